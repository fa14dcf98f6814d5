//! Defines how a track is sampled between its keys ([`Interpolation`]) and outside them ([`Wrap`]).

use std::{fmt, str::FromStr};

use crate::error::{Error, Result};

/// The method of interpolating between two keys. Rotations always follow the shortest path.
///
/// `Slerp`, `Nlerp` and `CorrectedNlerp` differ only for rotations. All three interpolate vectors
/// and numbers linearly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interpolation {
    /// Spherical linear interpolation: follows the arc between two keys at constant speed.
    #[default]
    Slerp,
    /// Normalised linear interpolation: follows the same arc as slerp at a varying speed. The error
    /// is up to 0.142 radians, for keys 180° apart.
    Nlerp,
    /// Nlerp with a speed correction, which keeps it within 1e-4 radians of slerp.
    CorrectedNlerp,
    /// A smooth curve through the keys: Shoemake's spherical Bézier spline, or a cubic Hermite
    /// curve for vectors and numbers.
    Spline,
    /// No interpolation: each key's value lasts until the next key.
    Step,
}

impl Interpolation {
    /// All interpolation methods.
    pub const ALL: &'static [Self] =
        &[Self::Slerp, Self::Nlerp, Self::CorrectedNlerp, Self::Spline, Self::Step];

    /// Returns the name that [`FromStr`] parses: `slerp`, `nlerp`, `corrected-nlerp`, `spline` or
    /// `step`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Slerp => "slerp",
            Self::Nlerp => "nlerp",
            Self::CorrectedNlerp => "corrected-nlerp",
            Self::Spline => "spline",
            Self::Step => "step",
        }
    }
}

impl FromStr for Interpolation {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let method = Self::ALL.iter().find(|method| method.name().eq_ignore_ascii_case(name));
        method.copied().ok_or_else(|| Error::UnknownName {
            kind: "interpolation",
            name: name.to_owned(),
            expected: "slerp, nlerp, corrected-nlerp, spline or step",
        })
    }
}

impl fmt::Display for Interpolation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The wrap mode: the behaviour of a track before its first key and after its last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// The track keeps the value of its first or last key.
    #[default]
    Clamp,
    /// The track repeats, with the time from the first key to the last as its period. The last key
    /// should equal the first; a spline is then smooth where the loop restarts.
    Loop,
    /// Sampling fails with an error that identifies the time. A time that is outside the keys only
    /// by rounding error counts as inside.
    Error,
    /// Sampling returns NaN. A time that is outside the keys only by rounding error counts as
    /// inside.
    Nan,
}
