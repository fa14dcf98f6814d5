//! Defines [`Gap`], which reports a span of missing keys in an animation track.

use std::{fmt, ops::Range};

/// A span of time over which a track's values are not known.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// The track's index.
    pub track: usize,
    /// The frames whose keys are missing. The range is empty for a dropout, in which two
    /// consecutive frames are further apart than the tracks' `max_gap`.
    pub frames: Range<usize>,
    /// The time in seconds of the last key before the gap, or of the first frame if there is none.
    pub start: f64,
    /// The time in seconds of the first key after the gap, or of the last frame if there is none.
    pub end: f64,
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "track {} has a gap from {} s to {} s", self.track, self.start, self.end)
    }
}
