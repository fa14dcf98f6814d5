//! Faults that the reader works around.

use std::fmt;

/// Something wrong with a file that was read all the same. Lines count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Warning {
    /// `Frames:` disagrees with the rows. The rows win.
    #[non_exhaustive]
    FrameCount {
        /// The line of `Frames:`, or of `MOTION` if there is none.
        line: usize,
        /// The count that the file states, if it states a usable one.
        declared: Option<u64>,
        /// The number of frames read.
        found: usize,
    },
    /// The last row is cut off. It is dropped.
    #[non_exhaustive]
    CutOffRow {
        /// The row's line.
        line: usize,
    },
    /// A joint or End Site has no `OFFSET`. It is taken as zero.
    #[non_exhaustive]
    MissingOffset {
        /// The line of its opening brace.
        line: usize,
    },
    /// There is text before `HIERARCHY`. It is passed over.
    #[non_exhaustive]
    Title {
        /// The line of `HIERARCHY`.
        line: usize,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::FrameCount { line, declared: Some(declared), found } => {
                write!(f, "line {line}: `Frames:` says {declared}, but the file holds {found}")
            }
            Self::FrameCount { line, declared: None, found } => {
                write!(f, "line {line}: there is no usable `Frames:` count; the file holds {found}")
            }
            Self::CutOffRow { line } => {
                write!(f, "line {line}: the last row is cut off and is dropped")
            }
            Self::Title { line } => {
                write!(f, "line {line}: the text before HIERARCHY is passed over")
            }
            Self::MissingOffset { line } => {
                write!(f, "line {line}: this joint has no OFFSET; taking 0 0 0")
            }
        }
    }
}
