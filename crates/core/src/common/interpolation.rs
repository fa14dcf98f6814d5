//! The choices of what happens between keys and beyond them.

use std::{fmt, str::FromStr};

use crate::error::{Error, Result};

/// How a track gets from one key to the next. Rotations always take the short way.
///
/// The first three differ only for rotations; vectors and numbers move in a straight line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interpolation {
    /// Along the arc between two keys, at even speed.
    #[default]
    Slerp,
    /// Along the same arc at uneven speed: up to 0.142 radians off for keys 180° apart.
    Nlerp,
    /// Within 1e-4 radians of slerp.
    CorrectedNlerp,
    /// A smooth curve through the keys: Shoemake's spherical Bézier spline, or a cubic Hermite
    /// curve for vectors and numbers.
    Spline,
    /// Each key holds until the next.
    Step,
}

impl Interpolation {
    /// Every method.
    pub const ALL: &'static [Self] =
        &[Self::Slerp, Self::Nlerp, Self::CorrectedNlerp, Self::Spline, Self::Step];

    /// The name that [`FromStr`] reads: `slerp`, `nlerp`, `corrected-nlerp`, `spline` or `step`.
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
        let found = Self::ALL.iter().find(|method| method.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| Error::UnknownName {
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

/// What a track does before its first key and after its last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// It holds the nearer end.
    #[default]
    Clamp,
    /// It repeats, with the time from the first key to the last as its period. The last key should
    /// equal the first; a spline is then smooth across the seam.
    Loop,
    /// The call fails, and names the time. One that is outside only by rounding counts as inside.
    Error,
    /// Its values are NaN. A time that is outside only by rounding counts as inside.
    Nan,
}
