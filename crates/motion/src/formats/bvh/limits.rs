//! The sizes past which a take is refused.

use std::fmt;

/// A bound on the size of a take. Each lies well above real use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// Joints and End Sites together.
    Joints,
    /// Levels of nested joints.
    Depth,
    /// Bytes in a joint's name.
    NameLength,
    /// Bytes in a line.
    LineLength,
    /// Bytes in a file that is read.
    InputSize,
    /// Numbers in a take, whether read or computed: frames times channels.
    Values,
}

impl Limit {
    /// The largest size that is accepted.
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
            Self::Values => "values in a take (frames times channels)",
        };
        write!(f, "the limit of {} {unit}", self.max())
    }
}
