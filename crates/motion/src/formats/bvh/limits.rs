//! Defines the size limits for BVH data. Anything larger is refused with an error.

use std::fmt;

/// A limit on the size of a BVH file, on disk or in memory. Real files are far below each limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// The number of joints and End Sites together.
    Joints,
    /// The number of levels of nested joints.
    Depth,
    /// The length of a joint's name, in bytes.
    NameLength,
    /// The length of a line, in bytes.
    LineLength,
    /// The size of an input file, in bytes.
    InputSize,
    /// The number of frames times the number of channels. This limit also applies to frames that
    /// are computed, for example by resampling.
    Values,
}

impl Limit {
    /// Returns the largest size that is accepted.
    pub const fn max(self) -> u64 {
        match self {
            Self::Joints => 1 << 16,
            Self::Depth => 1 << 12,
            Self::NameLength => 1 << 10,
            Self::LineLength => 1 << 26,
            Self::InputSize => 1 << 34,
            Self::Values => 1 << 30,
        }
    }

    /// Returns this limit as the error if `size` exceeds it.
    pub(super) fn check(self, size: usize) -> Result<(), Self> {
        if size as u64 > self.max() { Err(self) } else { Ok(()) }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = match self {
            Self::Joints => "joints and End Sites",
            Self::Depth => "levels of nested joints",
            Self::NameLength => "bytes in a name",
            Self::LineLength => "bytes in a line",
            Self::InputSize => "bytes in a file",
            Self::Values => "values in an animation (frames times channels)",
        };
        write!(f, "the limit of {} {unit}", self.max())
    }
}
