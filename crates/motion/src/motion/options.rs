//! Defines the options for resampling a motion: the interpolation and the low-pass filter.

use std::{fmt, str::FromStr};

use quatrack_core::{Error, Fault, FrameRate, Interpolation, Result};

/// Options for resampling a motion, a BVH file or a glTF model.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ResampleOptions {
    pub(crate) interpolation: Interpolation,
    pub(crate) lowpass: Lowpass,
    /// Whether the first frame is a reference pose, such as a T-pose, which is copied instead of
    /// interpolated. Users cannot set this field. `Motion` sets it for each animation.
    pub(crate) has_reference_pose: bool,
}

impl ResampleOptions {
    /// Sets the interpolation between keys. The default is slerp. glTF's CUBICSPLINE keys always
    /// use their tangents instead.
    #[must_use]
    pub fn interpolation(mut self, interpolation: Interpolation) -> Self {
        self.interpolation = interpolation;
        self
    }

    /// Sets the low-pass filter that is applied before resampling. The default is no filter.
    #[must_use]
    pub fn lowpass(mut self, lowpass: Lowpass) -> Self {
        self.lowpass = lowpass;
        self
    }
}

/// The low-pass filter that smooths a motion before it is resampled.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Lowpass {
    /// Apply no filter.
    #[default]
    Off,
    /// Remove the frequencies that are too high for the new rate. This does nothing unless the new
    /// rate is lower than the old rate.
    Auto,
    /// Cut off at this frequency, in hertz.
    Hz(f64),
}

impl Lowpass {
    /// Returns the cutoff in hertz for resampling from `rate` to `new_rate`, or `None` if no filter
    /// applies.
    pub fn cutoff(self, rate: FrameRate, new_rate: FrameRate) -> Option<f64> {
        match self {
            Self::Hz(hz) => Some(hz),
            Self::Auto if new_rate < rate => Some(new_rate.antialias_cutoff()),
            Self::Auto | Self::Off => None,
        }
    }
}

/// Parses `off`, `auto` or a positive number of hertz.
impl FromStr for Lowpass {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match (text.to_ascii_lowercase().as_str(), text.parse::<f64>()) {
            ("off", _) => Ok(Self::Off),
            ("auto", _) => Ok(Self::Auto),
            (_, Ok(hz)) if !hz.is_finite() => Err(Error::argument("cutoff", Fault::NotFinite)),
            (_, Ok(hz)) if hz <= 0.0 => Err(Error::argument("cutoff", Fault::NotPositive)),
            (_, Ok(hz)) => Ok(Self::Hz(hz)),
            (_, Err(_)) => Err(Error::UnknownName {
                kind: "low-pass cutoff",
                name: text.to_owned(),
                expected: "auto, off or a number of hertz",
            }),
        }
    }
}

impl fmt::Display for Lowpass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Off => f.pad("off"),
            Self::Auto => f.pad("auto"),
            Self::Hz(hz) => hz.fmt(f),
        }
    }
}
