//! The report of a hole in a track.

use std::{fmt, ops::Range};

/// A span of time over which a track's values are not known.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// The track's index.
    pub track: usize,
    /// The frames whose keys are missing. Empty where two neighbouring frames are too far apart.
    pub frames: Range<usize>,
    /// The time of the key before, in seconds; of the first frame if there is none.
    pub start: f64,
    /// The time of the key after; of the last frame if there is none.
    pub end: f64,
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "track {} has a gap from {} s to {} s", self.track, self.start, self.end)
    }
}
