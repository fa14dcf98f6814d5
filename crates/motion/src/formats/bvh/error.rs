//! Lists the problems that a BVH file can have, and turns them into errors that name a line or a
//! joint.

use quatrack_core::Fault;

use super::{Channel, Joint, Limit, read::number};
use crate::motion::{Error, ErrorKind, Setting};
use crate::text;

/// A problem in a BVH file, before its line or joint is attached.
///
/// Text that comes from the file has already been passed through [`quoted`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(super) enum BvhProblem {
    #[error("not a BVH file: expected HIERARCHY, found {found}")]
    NotBvh { found: String },
    #[error("expected {expected}, found {found}")]
    Unexpected { expected: &'static str, found: String },
    #[error("unbalanced braces: the `{{` on line {opening_line} is never closed")]
    UnclosedBrace { opening_line: usize },
    #[error("unbalanced braces: this `}}` has no matching `{{`")]
    StrayBrace,
    #[error("unknown channel {0}: expected X, Y or Z followed by position, rotation or scale")]
    UnknownChannel(String),
    #[error("CHANNELS announces {declared} channels but lists {found}")]
    ChannelCount { declared: usize, found: usize },
    #[error("the channel {0} is repeated")]
    RepeatedChannel(Channel),
    #[error("{0} is not a number{hint}", hint = number_format_hint(.0))]
    UnparsableNumber(String),
    #[error("{0} is not a finite 32-bit number")]
    NotFinite(String),
    #[error("the row has {found} values, but the hierarchy has {expected} channels")]
    RowWidth { expected: usize, found: usize },
    #[error(
        "the rows seem to be wrapped over several lines, but their {value_count} values do not \
         equal `Frames:` times {width} channels; is the file cut off?"
    )]
    WrappedRows { width: usize, value_count: usize },
    #[error("`Frame Time` is missing")]
    MissingFrameTime,
    #[error("`Frame Time` {0} is not a positive number of seconds in the supported range")]
    InvalidFrameTime(String),
    #[error(
        "the joint's name cannot be written to BVH: it has a line break, leading or trailing \
         whitespace, or a `{{` before OFFSET, CHANNELS or JOINT"
    )]
    UnwritableName,
    #[error(
        "the joint is out of order: it must directly follow its parent or another descendant of \
         its parent"
    )]
    NotInFileOrder,
    /// The [`Fault`] prints as the rest of the sentence.
    #[error("the joint's animation {0}")]
    InvalidAnimation(Fault),
    /// The [`Limit`] prints as "the limit of", followed by its number and unit.
    #[error("the BVH data is past {0}")]
    Limit(Limit),
}

impl From<BvhProblem> for Error {
    fn from(problem: BvhProblem) -> Self {
        match problem {
            BvhProblem::MissingFrameTime | BvhProblem::InvalidFrameTime(_) => {
                Self::missing_rate(problem)
            }
            BvhProblem::Limit(_) => Self::new(ErrorKind::Limit, problem),
            _ => Self::invalid(problem),
        }
    }
}

impl From<Limit> for Error {
    fn from(limit: Limit) -> Self {
        BvhProblem::Limit(limit).into()
    }
}

impl BvhProblem {
    /// Returns an error that names `line`. Line 0, which an empty file has, is reported as line 1.
    pub fn at_line(self, line: usize) -> Error {
        Error::from(self).at_line(line.max(1))
    }

    /// Returns an error for the value in `column` of the row on `line`.
    ///
    /// If the value is not finite, the error also names the column's channel and joint.
    pub fn at_column(self, line: usize, column: usize, joints: &[Joint]) -> Error {
        let mut channels = joints
            .iter()
            .flat_map(|joint| joint.channels.iter().map(move |channel| (joint, channel)));
        let (Self::NotFinite(word), Some((joint, channel))) = (&self, channels.nth(column)) else {
            return self.at_line(line);
        };

        let cause =
            format!("{self}, in the {channel} of joint {}", quoted(joint.name().as_bytes()));
        let error = if number::is_nan(word.trim_matches('`').as_bytes()) {
            // The front end replaces `{}` in a remedy with its name for the option.
            Error::new(ErrorKind::Gap, cause)
                .remedy(Setting::FillGaps, "{} would interpolate the missing value")
        } else {
            Error::invalid(cause)
        };
        error.at_line(line)
    }

    /// Returns an error that names the joint with index `joint`.
    pub fn in_joint(self, joint: usize, joints: &[Joint]) -> Error {
        Error::from(self).at(format!("joint {joint} {}", quoted(joints[joint].name().as_bytes())))
    }
}

/// Formats a word from a file for a message: shortened, in backticks and free of control
/// characters.
pub(super) fn quoted(word: &[u8]) -> String {
    format!("`{}`", text::shortened(&String::from_utf8_lossy(word), 40))
}

/// Returns a hint to append to "is not a number", or an empty string if the word shows none of the
/// common mistakes. `quoted_word` is a result of [`quoted`].
fn number_format_hint(quoted_word: &str) -> &'static str {
    let word = quoted_word.trim_matches('`').trim_end_matches("...");
    let is_number =
        |text: &str| fast_float2::parse::<f32, _>(text.trim_matches('"').replace(',', ".")).is_ok();
    let is_list_separated_by = |separator: char| {
        let first_item = word.split(separator).find(|item| !item.is_empty());
        word.contains(separator) && first_item.is_none_or(is_number)
    };

    // These are the Unicode minus sign and the en dash.
    if word.contains(['\u{2212}', '\u{2013}']) {
        "; its minus sign is typographic, and must be `-`"
    } else if is_list_separated_by(';') {
        "; BVH separates values by spaces, not semicolons"
    } else if is_list_separated_by('|') {
        "; BVH separates values by spaces, not bars"
    } else if is_list_separated_by(',') {
        "; BVH separates values by spaces, not commas, and does not group digits"
    } else if word.starts_with('"') {
        "; BVH does not put values in quotes"
    } else {
        ""
    }
}
