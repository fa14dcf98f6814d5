//! Defines [`Error`], the error type of every core function that validates its input.
//!
//! Most errors are an [`Error::Invalid`], which combines the location of a value ([`Place`]) with
//! the problem that was found in it ([`Fault`]). The message joins the two as subject and
//! predicate: "track 3" "has no keys".

use std::fmt;

/// The result of a function that validates its input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The reason why a function rejected its input. A call that fails leaves its output unchanged.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument has the wrong number of items.
    #[error("`{name}` has length {found}, expected {expected}")]
    LengthMismatch {
        /// The argument's name.
        name: &'static str,
        /// The length that the other arguments require.
        expected: usize,
        /// The argument's actual length.
        found: usize,
    },
    /// A buffer of a [`Crowd`](crate::Crowd) does not have the same number of items for each character.
    #[error(
        "`{name}` has length {found}, but needs {per_character} for each of {characters} characters; {}",
        describe_crowd_length(*found, *characters, *per_character)
    )]
    CrowdLength {
        /// The argument's name.
        name: &'static str,
        /// The argument's actual length.
        found: usize,
        /// The number of characters.
        characters: usize,
        /// The number of items that each character needs.
        per_character: usize,
    },
    /// An argument that needs at least one item has none.
    #[error("`{name}` is empty")]
    Empty {
        /// The argument's name.
        name: &'static str,
    },
    /// An input value is invalid.
    #[error("{place} {fault}")]
    Invalid {
        /// The location of the value.
        place: Place,
        /// The problem with the value.
        fault: Fault,
    },
    /// A frame rate is not a positive fraction.
    #[error("invalid frame rate `{text}`: {reason}")]
    InvalidRate {
        /// The rate as the caller wrote it.
        text: String,
        /// The problem with the rate.
        reason: &'static str,
    },
    /// A name matches no variant of an enum.
    #[error("unknown {kind} `{name}`, expected {expected}")]
    UnknownName {
        /// The kind of thing that was being parsed, such as `back end`.
        kind: &'static str,
        /// The name that was not recognised.
        name: String,
        /// A list of the valid names.
        expected: &'static str,
    },
    /// This CPU does not support the instructions that a SIMD back end needs.
    #[error("this CPU cannot run the {name} back end")]
    UnsupportedBackend {
        /// The back end's name.
        name: &'static str,
    },
    /// A result would not fit in memory, or would exceed the frame limit.
    #[error("a result of {count} {unit} is too large")]
    TooLarge {
        /// The requested size.
        count: u128,
        /// The unit of `count`, such as `frames`.
        unit: &'static str,
    },
}

/// Says at which character a crowd's buffer of the wrong length ends.
fn describe_crowd_length(found: usize, characters: usize, per_character: usize) -> String {
    match found.checked_div(per_character) {
        Some(character) if character < characters => {
            format!("it ends before character {character} is complete")
        }
        _ if characters == 0 => "it must be empty".to_owned(),
        _ => format!("it continues past the last character, {}", characters - 1),
    }
}

/// The location of an invalid value in a function's input. Indices start at 0.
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
    /// One key in a set of tracks.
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
    /// The character with this index in a crowd.
    Character(usize),
    /// The world transform of the character with this index in a crowd.
    WorldTransform(usize),
    /// One field of a [`CrowdLayer`](crate::CrowdLayer).
    Layer {
        /// The character's index.
        character: usize,
        /// The layer's index among the layers of that character.
        layer: usize,
        /// The field's name, such as `time`.
        field: &'static str,
    },
}

/// The problem with an invalid value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// The value contains a NaN or an infinity.
    NotFinite,
    /// A rotation or a direction has length zero.
    ZeroLength,
    /// Two directions that must span a plane are parallel, or one of them is zero.
    Parallel,
    /// A matrix is a reflection: its determinant is negative.
    Reflection,
    /// A matrix or a transform that must be rigid contains scale or shear.
    NotRigid,
    /// A matrix contains shear, so it cannot be decomposed into a rotation and a scale.
    Sheared,
    /// A matrix has no inverse.
    Singular,
    /// A 4x4 matrix has a last row other than `0 0 0 1`.
    NotAffine,
    /// The value has a negative weight.
    Negative,
    /// The value is itself a negative number.
    BelowZero,
    /// A number, or a sum of weights, is not greater than zero.
    NotPositive,
    /// A key time is earlier than the one before it.
    TimeGoesBackwards,
    /// A track has no keys.
    NoKeys,
    /// A track has a different number of keys from the first track.
    KeyCount {
        /// The first track's number of keys.
        expected: usize,
        /// This track's number of keys.
        found: usize,
    },
    /// Tracks that must share one frame rate have different rates.
    DifferentRate,
    /// An index is out of range.
    OutOfRange {
        /// The index.
        index: usize,
        /// The number of items that exist.
        count: usize,
    },
    /// A joint is its own ancestor.
    Cycle,
    /// A rotation track spins so fast that the low-pass filter averages its quaternions to nearly
    /// zero, which is not a rotation.
    SpinsPastCutoff,
    /// [`InPlace`](crate::batch::InPlace) was passed for an input whose type differs from the
    /// output's.
    NotInPlace,
    /// Two arguments have different numbers of joints or tracks.
    JointCount {
        /// The number of joints or tracks that the other arguments require.
        expected: usize,
        /// This argument's number of joints or tracks.
        found: usize,
    },
    /// A strided view extends beyond the slice that it refers to.
    OutsideData,
    /// Two components of a strided output have the same address.
    Overlapping,
    /// A time is before the first key or after the last, and the wrap mode is
    /// [`Wrap::Error`](crate::Wrap::Error).
    OutsideKeys,
    /// A key is missing, and the operation needs every key.
    Missing,
    /// The spline fit did not converge, because a short interval with a large rotation is next to a
    /// much longer interval.
    TooAbrupt,
    /// A matrix contains scale, shear or a reflection, so a dual quaternion cannot store it.
    NotDualQuaternion,
    /// All layers of a character are additive. At least one must be a blended (non-additive) layer,
    /// which supplies the pose that they are added to.
    NoBlendedLayer,
    /// A character has too many layers with a weight above zero.
    TooManyLayers {
        /// The number of such layers.
        found: usize,
        /// The largest number that is allowed.
        limit: usize,
    },
}

impl Error {
    /// Creates an [`Error::Invalid`].
    #[doc(hidden)]
    pub fn invalid(place: Place, fault: Fault) -> Self {
        Self::Invalid { place, fault }
    }

    /// Creates an error for the argument called `name`.
    #[doc(hidden)]
    pub fn argument(name: &'static str, fault: Fault) -> Self {
        Self::invalid(Place::Argument(name), fault)
    }

    /// Creates an error for element `index` of the array argument called `name`.
    #[doc(hidden)]
    pub fn element(name: &'static str, index: usize, fault: Fault) -> Self {
        Self::invalid(Place::Element { name, index }, fault)
    }

    /// Runs `check` on each element of the argument called `name`, and returns the first error.
    pub(crate) fn check_each<T>(
        name: &'static str,
        values: &[T],
        check: impl Fn(&T) -> Result<(), Fault>,
    ) -> Result<()> {
        values.iter().enumerate().try_for_each(|(index, value)| {
            check(value).map_err(|fault| Self::element(name, index, fault))
        })
    }

    /// Checks that `index`, the argument called `name`, is less than `count`.
    ///
    /// # Errors
    ///
    /// Returns [`Fault::OutOfRange`] otherwise.
    #[inline]
    #[doc(hidden)]
    pub fn check_index(name: &'static str, index: usize, count: usize) -> Result<()> {
        if index < count {
            Ok(())
        } else {
            Err(Self::argument(name, Fault::OutOfRange { index, count }))
        }
    }

    /// Checks that the argument called `name` has the expected length.
    ///
    /// # Errors
    ///
    /// Returns [`Error::LengthMismatch`] otherwise.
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
            Self::Character(character) => write!(f, "character {character}"),
            Self::WorldTransform(character) => {
                write!(f, "the world transform of character {character}")
            }
            Self::Layer { character, layer, field } => {
                write!(f, "the {field} in layer {layer} of character {character}")
            }
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotFinite => "contains a NaN or an infinity",
            Self::ZeroLength => "has length zero",
            Self::Parallel => "has two directions that are parallel or zero",
            Self::Reflection => "is a reflection, not a rotation",
            Self::NotRigid => "scales or shears, so it is not a rotation",
            Self::Sheared => "contains shear, so it cannot be decomposed into rotation and scale",
            Self::Singular => "has no inverse",
            Self::NotAffine => "has a last row other than 0 0 0 1",
            Self::Negative => "has a negative weight",
            Self::BelowZero => "is negative",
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
            Self::NotInPlace => "cannot be `InPlace`, because its type differs from the output's",
            Self::JointCount { expected, found } => {
                return write!(f, "has {found} joints or tracks, expected {expected}");
            }
            Self::OutsideData => "has a stride or an offset that runs past the end of its slice",
            Self::Overlapping => "makes two components of the output overlap in memory",
            Self::OutsideKeys => "is before the first key or after the last",
            Self::Missing => "lies in a gap, which must be filled first",
            Self::TooAbrupt => "changes too abruptly for a C2 spline; use another method",
            Self::NotDualQuaternion => {
                "scales or mirrors, which a dual quaternion cannot store; use matrices"
            }
            Self::NoBlendedLayer => {
                "has only additive layers, but needs a blended layer to add them to"
            }
            Self::TooManyLayers { found, limit } => {
                return write!(
                    f,
                    "has {found} layers with a weight above zero, but the limit is {limit}"
                );
            }
        })
    }
}
