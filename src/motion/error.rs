//! Errors and warnings, for motion of any format.

use std::{fmt, io};

use crate::error::Error as CoreError;
use crate::text::Safe;

/// The result of opening, editing or saving a motion.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a motion was refused. It prints as `file: place: cause`, with the parts that apply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    file: String,
    pub(crate) place: String,
    pub(crate) cause: String,
}

/// The broad reason for an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read or written.
    Io(io::ErrorKind),
    /// A file breaks its format's rules, or holds numbers that cannot be used.
    Invalid,
    /// A file needs something that this build lacks, such as a decoder.
    Unsupported,
    /// A file or a result is too large. The message names the limit.
    Limit,
    /// What was asked does not fit this motion.
    Argument,
    /// A file has no usable frame rate, and none was given.
    MissingRate,
    /// A file has no bone lengths, and no skeleton was given.
    MissingSkeleton,
    /// Keys are missing, and were not filled.
    Gap,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        Self { kind, file: String::new(), place: String::new(), cause: cause.to_string() }
    }

    pub(crate) fn invalid(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Invalid, cause)
    }

    pub(crate) fn argument(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Argument, cause)
    }

    pub(crate) fn check_limit(found: u128, limit: u128, unit: &str) -> Result<()> {
        match found <= limit {
            true => Ok(()),
            false => Err(Self::new(
                ErrorKind::Limit,
                format!("{found} {unit} exceed the limit of {limit}"),
            )),
        }
    }

    /// Names the place, unless a closer one is named already.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        if self.place.is_empty() {
            self.place = place.to_string();
        }
        self
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        if self.file.is_empty() {
            self.file = Safe(file).to_string();
        }
        self
    }

    /// The broad reason.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl From<CoreError> for Error {
    fn from(error: CoreError) -> Self {
        match error {
            CoreError::TooLarge { .. } => Self::new(ErrorKind::Limit, error),
            _ => Self::argument(error),
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Io(error.kind()), error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_located(f, &self.file, "")?;
        write_located(f, &self.place, &self.cause)
    }
}

impl std::error::Error for Error {}

/// Something odd that was read by a stated rule, or that an edit or a format had to leave out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub(crate) place: String,
    pub(crate) message: String,
}

impl Warning {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self::at("", message)
    }

    pub(crate) fn at(place: impl fmt::Display, message: impl fmt::Display) -> Self {
        Self { place: place.to_string(), message: message.to_string() }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_located(f, &self.place, &self.message)
    }
}

pub(crate) fn write_located(f: &mut fmt::Formatter<'_>, place: &str, text: &str) -> fmt::Result {
    if place.is_empty() { f.write_str(text) } else { write!(f, "{place}: {text}") }
}
