//! Why a BVH take is refused.

use std::io;

use super::{Channel, Joint, Limit};
use crate::{error::Fault, formats::stream::encoding::Encoding, text};

/// The result of a BVH call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a take could not be read, built or changed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read past this line.
    #[error("line {line}: {cause}{}", column.as_ref().map(|own| format!(", in the {own}")).unwrap_or_default())]
    #[non_exhaustive]
    Line {
        /// The line, counted from 1.
        line: usize,
        /// What is wrong there.
        cause: Cause,
        /// The channel and joint of a value that is not finite, such as ``Xrotation of joint `Hips` ``.
        column: Option<String>,
    },
    /// A joint cannot be part of a take, or its motion cannot be resampled.
    #[error("joint {joint} {}: {cause}", quoted(name.as_bytes()))]
    #[non_exhaustive]
    Joint {
        /// The joint's index.
        joint: usize,
        /// The joint's name.
        name: String,
        /// What is wrong with it.
        cause: Cause,
    },
    /// A file or a result is too large.
    #[error("past {0}")]
    Limit(Limit),
    /// The library's core refused a value.
    #[error(transparent)]
    Core(#[from] crate::error::Error),
    /// A file or stream could not be read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// What is wrong with a line or a joint.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The text does not begin as BVH does.
    #[error("not a BVH file: expected HIERARCHY, found {found}")]
    #[non_exhaustive]
    NotBvh {
        /// What stands there.
        found: String,
    },
    /// A name is not text in the encoding that was given.
    #[error("the name is not {0}; is that the file's encoding?")]
    NotInEncoding(Encoding),
    /// A word is out of place, or the file ends early.
    #[error("expected {expected}, found {found}")]
    #[non_exhaustive]
    Unexpected {
        /// What may stand here.
        expected: &'static str,
        /// What stands there.
        found: String,
    },
    /// A `{` is never closed.
    #[error("unbalanced braces: the `{{` on line {opened} is never closed")]
    #[non_exhaustive]
    UnclosedBrace {
        /// The line of the innermost open brace.
        opened: usize,
    },
    /// A `}` closes nothing.
    #[error("unbalanced braces: this `}}` closes nothing")]
    StrayBrace,
    /// A channel's name is not known.
    #[error("unknown channel {0}: expected X, Y or Z followed by position, rotation or scale")]
    UnknownChannel(String),
    /// `CHANNELS` lists more or fewer names than it says.
    #[error("CHANNELS announces {declared} channels but lists {found}")]
    #[non_exhaustive]
    ChannelCount {
        /// The number after `CHANNELS`.
        declared: usize,
        /// The number of names.
        found: usize,
    },
    /// A joint lists a channel twice, other than as the first and last of three rotations.
    #[error("the channel {0} is repeated")]
    RepeatedChannel(Channel),
    /// A word stands where a number must.
    #[error("{0} is not a number{hint}", hint = diagnosis(.0))]
    NotANumber(String),
    /// A number is NaN, infinite or past the range of `f32`.
    #[error("{0} is not a finite 32-bit number")]
    NotFinite(String),
    /// A row has too many or too few values.
    #[error("the row has {found} values, but the hierarchy has {expected} channels")]
    #[non_exhaustive]
    RowWidth {
        /// The number of channels.
        expected: usize,
        /// The number of values in the row.
        found: usize,
    },
    /// Rows that take several lines are not as many as `Frames:` says.
    #[error(
        "the rows seem to be wrapped, but their {value_count} values are not \
         `Frames:` times {width} channels; is the file cut off?"
    )]
    #[non_exhaustive]
    WrappedRows {
        /// The number of channels.
        width: usize,
        /// The number of values in all rows.
        value_count: usize,
    },
    /// There is no frame time, and no rate was given in its place.
    #[error("`Frame Time` is missing")]
    MissingFrameTime,
    /// The frame time cannot be used, and no rate was given in its place.
    #[error("`Frame Time` {0} is not a positive number of seconds in range")]
    InvalidFrameTime(String),
    /// A name would not read back as it is.
    #[error("the name has a line break, blank ends, or a `{{` before a keyword")]
    UnwritableName,
    /// Joints are not in the order in which a file lists them.
    #[error("the joint does not follow its parent or its parent's other descendants")]
    NotInFileOrder,
    /// A joint's motion cannot be filtered or interpolated.
    #[error("its motion {0}")]
    Motion(Fault),
    /// Something is too large.
    #[error("past {0}")]
    Limit(Limit),
}

impl From<Limit> for Error {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

impl Cause {
    pub(super) fn at(self, line: usize) -> Error {
        Error::Line { line: line.max(1), cause: self, column: None }
    }

    /// For a fault of the value in this column of a row.
    pub(super) fn at_column(self, line: usize, column: usize, joints: &[Joint]) -> Error {
        let mut channels = joints
            .iter()
            .flat_map(|joint| joint.channels.iter().map(move |channel| (joint, channel)));
        let own = channels.nth(column).filter(|_| matches!(self, Self::NotFinite(_)));
        let column = own.map(|(joint, channel)| {
            format!("{channel} of joint {}", quoted(joint.name().as_bytes()))
        });
        Error::Line { line, cause: self, column }
    }

    pub(super) fn in_joint(self, joint: usize, joints: &[Joint]) -> Error {
        Error::Joint { joint, name: joints[joint].name().into_owned(), cause: self }
    }
}

/// A word from a file as a message shows it: short, quoted and free of control characters.
pub(super) fn quoted(word: &[u8]) -> String {
    format!("`{}`", text::shortened(&String::from_utf8_lossy(word), 40))
}

/// What a word that is no number, as a message quotes it, seems to be instead.
fn diagnosis(word: &str) -> &'static str {
    let digits = word.trim_matches('`').trim_end_matches("...");
    let is_list = |separator: char| {
        let mut parts = digits.split(separator).filter(|part| !part.is_empty());
        digits.contains(separator)
            && parts.next().is_none_or(|first| {
                fast_float2::parse::<f32, _>(first.trim_matches('"').replace(',', ".")).is_ok()
            })
    };
    match () {
        () if digits.contains(['\u{2212}', '\u{2013}']) => {
            "; its minus sign is typographic, and must be `-`"
        }
        () if is_list(';') => "; BVH separates values by spaces, not semicolons",
        () if is_list('|') => "; BVH separates values by spaces, not bars",
        () if is_list(',') => {
            "; BVH separates values by spaces, not commas, and does not group digits"
        }
        () if digits.starts_with('"') => "; BVH has no quotes",
        () => "",
    }
}
