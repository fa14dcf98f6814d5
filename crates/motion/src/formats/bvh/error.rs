//! What can be wrong with a line or a joint of a BVH file.

use quatrack_core::Fault;

use super::{Channel, Joint, Limit, read::number};
use crate::motion::{Error, ErrorKind, Setting};
use crate::text;

/// A fault that has no place yet. Each `String` is a word from the file, already [`quoted`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(super) enum Cause {
    #[error("not a BVH file: expected HIERARCHY, found {found}")]
    NotBvh { found: String },
    #[error("expected {expected}, found {found}")]
    Unexpected { expected: &'static str, found: String },
    #[error("unbalanced braces: the `{{` on line {opened} is never closed")]
    UnclosedBrace { opened: usize },
    #[error("unbalanced braces: this `}}` closes nothing")]
    StrayBrace,
    #[error("unknown channel {0}: expected X, Y or Z followed by position, rotation or scale")]
    UnknownChannel(String),
    #[error("CHANNELS announces {declared} channels but lists {found}")]
    ChannelCount { declared: usize, found: usize },
    #[error("the channel {0} is repeated")]
    RepeatedChannel(Channel),
    #[error("{0} is not a number{hint}", hint = diagnosis(.0))]
    NotANumber(String),
    #[error("{0} is not a finite 32-bit number")]
    NotFinite(String),
    #[error("the row has {found} values, but the hierarchy has {expected} channels")]
    RowWidth { expected: usize, found: usize },
    #[error(
        "the rows seem to be wrapped, but their {value_count} values are not \
         `Frames:` times {width} channels; is the file cut off?"
    )]
    WrappedRows { width: usize, value_count: usize },
    #[error("`Frame Time` is missing")]
    MissingFrameTime,
    #[error("`Frame Time` {0} is not a positive number of seconds in range")]
    InvalidFrameTime(String),
    #[error("the name has a line break, blank ends, or a `{{` before a keyword")]
    UnwritableName,
    #[error("the joint does not follow its parent or its parent's other descendants")]
    NotInFileOrder,
    #[error("its motion {0}")]
    Motion(Fault),
    #[error("past {0}")]
    Limit(Limit),
}

impl From<Cause> for Error {
    fn from(cause: Cause) -> Self {
        match cause {
            Cause::MissingFrameTime | Cause::InvalidFrameTime(_) => Self::missing_rate(cause),
            Cause::Limit(_) => Self::new(ErrorKind::Limit, cause),
            _ => Self::invalid(cause),
        }
    }
}

impl From<Limit> for Error {
    fn from(limit: Limit) -> Self {
        Cause::Limit(limit).into()
    }
}

impl Cause {
    pub fn at(self, line: usize) -> Error {
        Error::from(self).at_line(line.max(1))
    }

    /// Places a fault of the value in this column of a row.
    pub fn at_column(self, line: usize, column: usize, joints: &[Joint]) -> Error {
        let mut channels = joints
            .iter()
            .flat_map(|joint| joint.channels.iter().map(move |channel| (joint, channel)));
        let (Self::NotFinite(word), Some((joint, channel))) = (&self, channels.nth(column)) else {
            return self.at(line);
        };
        let cause =
            format!("{self}, in the {channel} of joint {}", quoted(joint.name().as_bytes()));
        match number::is_nan(word.trim_matches('`').as_bytes()) {
            true => Error::new(ErrorKind::Gap, cause)
                .remedy(Setting::FillGaps, "{} would interpolate it"),
            false => Error::invalid(cause),
        }
        .at_line(line)
    }

    pub fn in_joint(self, joint: usize, joints: &[Joint]) -> Error {
        Error::from(self).at(format!("joint {joint} {}", quoted(joints[joint].name().as_bytes())))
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
