//! The one error type of the core library.

use std::fmt;

/// The result of a library call that checks its input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call refused its input. A call that fails leaves its output as it was.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument has the wrong number of items.
    #[error("`{name}` has length {found}, expected {expected}")]
    LengthMismatch {
        /// The argument's name.
        name: &'static str,
        /// The length that the other arguments call for.
        expected: usize,
        /// The length it has.
        found: usize,
    },
    /// An argument that needs at least one item has none.
    #[error("`{name}` is empty")]
    Empty {
        /// The argument's name.
        name: &'static str,
    },
    /// A value cannot be used.
    #[error("{place} {fault}")]
    Invalid {
        /// Where the value is.
        place: Place,
        /// What is wrong with it.
        fault: Fault,
    },
    /// A frame rate is not a positive fraction.
    #[error("invalid frame rate `{text}`: {reason}")]
    InvalidRate {
        /// The rate as it was given.
        text: String,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// A name matches no variant of an enum.
    #[error("unknown {kind} `{name}`, expected {expected}")]
    UnknownName {
        /// What was to be named, such as `back end`.
        kind: &'static str,
        /// The name as it was given.
        name: String,
        /// The names that exist.
        expected: &'static str,
    },
    /// This CPU lacks the instructions of a back end.
    #[error("this CPU cannot run the {name} back end")]
    UnsupportedBackend {
        /// The back end's name.
        name: &'static str,
    },
    /// A result would not fit in memory, or would exceed the frame limit.
    #[error("a result of {count} {unit} is too large")]
    TooLarge {
        /// The size that was asked for.
        count: u128,
        /// What is counted, such as `frames`.
        unit: &'static str,
    },
}

/// Where an invalid value is. Indices start at 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Place {
    /// The argument with this name.
    Argument(&'static str),
    /// One element of an array argument.
    Element {
        /// The argument's name.
        name: &'static str,
        /// The element's index.
        index: usize,
    },
    /// One key in a store of tracks.
    Key {
        /// The track's index.
        track: usize,
        /// The key's frame.
        frame: usize,
    },
    /// The track with this index.
    Track(usize),
    /// The joint with this index.
    Joint(usize),
    /// The vertex with this index.
    Vertex(usize),
}

/// What is wrong with an invalid value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// It holds a NaN or an infinity.
    NotFinite,
    /// A rotation or a direction has length zero.
    ZeroLength,
    /// Two directions that must span a plane do not.
    Parallel,
    /// A matrix mirrors space.
    Reflection,
    /// A matrix or a transform scales or shears.
    NotRigid,
    /// A matrix shears, so no rotation and scale compose to it.
    Sheared,
    /// A matrix has no inverse.
    Singular,
    /// A 4x4 matrix has a last row other than `0 0 0 1`.
    NotAffine,
    /// A weight is below zero.
    Negative,
    /// A number, or a sum of weights, must be above zero.
    NotPositive,
    /// A key time is earlier than the one before it.
    TimeGoesBackwards,
    /// A track has no keys.
    NoKeys,
    /// A track has a number of keys other than the first track's.
    KeyCount {
        /// The first track's number of keys.
        expected: usize,
        /// This track's number of keys.
        found: usize,
    },
    /// Tracks that must share one frame rate do not.
    DifferentRate,
    /// An index is past the end of what it points into.
    OutOfRange {
        /// The index.
        index: usize,
        /// The number of items that exist.
        count: usize,
    },
    /// A joint is its own ancestor.
    Cycle,
    /// A rotation track spins too fast for a low-pass filter to leave a rotation.
    SpinsPastCutoff,
    /// The output cannot stand in for this input, which has another type.
    NotInPlace,
    /// Poses or tracks have a number of joints or tracks other than another operand's.
    JointCount {
        /// The other operand's number.
        expected: usize,
        /// This operand's number.
        found: usize,
    },
    /// A strided view reaches outside the numbers that it was given.
    OutsideData,
    /// Two components of a strided output lie in the same place.
    Overlapping,
    /// A time is before the first key or after the last, under [`Wrap::Error`](crate::Wrap::Error).
    OutsideKeys,
    /// A key is missing where every key is needed.
    Missing,
    /// Keys turn so abruptly beside so long a step that no smooth curve was found.
    TooAbrupt,
}

impl Error {
    #[doc(hidden)]
    pub fn invalid(place: Place, fault: Fault) -> Self {
        Self::Invalid { place, fault }
    }

    #[doc(hidden)]
    pub fn argument(name: &'static str, fault: Fault) -> Self {
        Self::invalid(Place::Argument(name), fault)
    }

    #[doc(hidden)]
    pub fn element(name: &'static str, index: usize, fault: Fault) -> Self {
        Self::invalid(Place::Element { name, index }, fault)
    }

    /// Fails on the first element that `test` refuses.
    pub(crate) fn check_each<T>(
        name: &'static str,
        values: &[T],
        test: impl Fn(&T) -> Result<(), Fault>,
    ) -> Result<()> {
        values.iter().enumerate().try_for_each(|(index, value)| {
            test(value).map_err(|fault| Self::element(name, index, fault))
        })
    }

    #[inline]
    #[doc(hidden)]
    pub fn check_index(name: &'static str, index: usize, count: usize) -> Result<()> {
        if index < count {
            Ok(())
        } else {
            Err(Self::argument(name, Fault::OutOfRange { index, count }))
        }
    }

    #[inline]
    #[doc(hidden)]
    pub fn check_length(name: &'static str, found: usize, expected: usize) -> Result<()> {
        if found == expected { Ok(()) } else { Err(Self::LengthMismatch { name, expected, found }) }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Argument(name) => write!(f, "`{name}`"),
            Self::Element { name, index } => write!(f, "`{name}[{index}]`"),
            Self::Key { track, frame } => write!(f, "the key of track {track} at frame {frame}"),
            Self::Track(track) => write!(f, "track {track}"),
            Self::Joint(joint) => write!(f, "joint {joint}"),
            Self::Vertex(vertex) => write!(f, "vertex {vertex}"),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotFinite => "holds a NaN or an infinity",
            Self::ZeroLength => "has length zero",
            Self::Parallel => "has two directions that are parallel or zero",
            Self::Reflection => "is a reflection, not a rotation",
            Self::NotRigid => "scales or shears, so it is not a rotation",
            Self::Sheared => "shears, so no rotation and scale compose to it",
            Self::Singular => "has no inverse",
            Self::NotAffine => "has a last row other than 0 0 0 1",
            Self::Negative => "has a negative weight",
            Self::NotPositive => "is not above zero",
            Self::TimeGoesBackwards => "is earlier than the key before it",
            Self::NoKeys => "has no keys",
            Self::KeyCount { expected, found } => {
                return write!(f, "has {found} keys, expected {expected}");
            }
            Self::DifferentRate => "has a different frame rate",
            Self::OutOfRange { index, count } => {
                return write!(f, "refers to index {index}, but only {count} exist");
            }
            Self::Cycle => "is its own ancestor",
            Self::SpinsPastCutoff => "spins too fast for this low-pass cutoff; raise the cutoff",
            Self::NotInPlace => "cannot be in place: its type is not the output's",
            Self::JointCount { expected, found } => {
                return write!(f, "has {found} joints or tracks, expected {expected}");
            }
            Self::OutsideData => "reaches outside the data",
            Self::Overlapping => "makes two components of an output share a place",
            Self::OutsideKeys => "is before the first key or after the last",
            Self::Missing => "lies in a gap, which must be filled first",
            Self::TooAbrupt => "turns too abruptly for a C2 spline; use another method",
        })
    }
}
