//! The choices when a motion is resampled.

use std::{fmt, str::FromStr};

use quatrack_core::{Error, Fault, FrameRate, Interpolation, Result};

/// How a motion, a BVH take or a glTF model is resampled.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ResampleOptions {
    pub(crate) interpolation: Interpolation,
    pub(crate) lowpass: Lowpass,
    /// Whether the first frame is only copied. The motion finds this out for each clip.
    pub(crate) has_reference_pose: bool,
}

impl ResampleOptions {
    /// How keys are joined. glTF's CUBICSPLINE keys always use their tangents. Default: slerp.
    #[must_use]
    pub fn interpolation(mut self, interpolation: Interpolation) -> Self {
        self.interpolation = interpolation;
        self
    }

    /// The filter applied first. Default: none.
    #[must_use]
    pub fn lowpass(mut self, lowpass: Lowpass) -> Self {
        self.lowpass = lowpass;
        self
    }
}

/// Whether to smooth a file's motion before it is resampled.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Lowpass {
    /// Leave the motion as it is.
    #[default]
    Off,
    /// Remove what the target rate cannot hold. It does nothing unless the rate falls.
    Auto,
    /// Cut off at this frequency, in hertz.
    Hz(f64),
}

impl Lowpass {
    /// The cutoff in hertz, if any, for frames that go from one rate to another.
    pub fn cutoff(self, rate: FrameRate, new_rate: FrameRate) -> Option<f64> {
        match self {
            Self::Hz(hz) => Some(hz),
            Self::Auto if new_rate < rate => Some(new_rate.antialias_cutoff()),
            Self::Auto | Self::Off => None,
        }
    }
}

/// Reads `off`, `auto` or a positive number of hertz.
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
