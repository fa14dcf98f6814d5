//! Errors and warnings, each tied to a place in the JSON.

use std::fmt;

use crate::motion::{self, write_located};
pub(crate) use crate::text::printable;

/// The result of reading, editing or writing glTF.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a model was refused. It prints as `accessors[3].bufferView: cause`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    path: String,
    cause: String,
}

/// The broad reason for an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read or written.
    Io,
    /// The model breaks the glTF specification.
    Invalid,
    /// The model needs something this crate lacks, such as a decoder whose feature is off.
    Unsupported,
    /// A URI is absolute, has a scheme other than `data`, or leaves the asset root.
    ForbiddenUri,
    /// The model or a result is too large. The message names the limit.
    Limit,
    /// The caller asked for something the model lacks, or passed an unusable argument.
    Argument,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, path: impl Into<String>, cause: impl fmt::Display) -> Self {
        Self { kind, path: path.into(), cause: cause.to_string() }
    }

    pub(crate) fn invalid(path: impl Into<String>, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Invalid, path, cause)
    }

    pub(crate) fn argument(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Argument, "", cause)
    }

    pub(crate) fn io(
        path: impl Into<String>,
        file: &std::path::Path,
        cause: std::io::Error,
    ) -> Self {
        use std::io::ErrorKind::{FileTooLarge, OutOfMemory};
        let kind = if matches!(cause.kind(), FileTooLarge | OutOfMemory) {
            ErrorKind::Limit
        } else {
            ErrorKind::Io
        };
        Self::new(
            kind,
            path,
            format!("cannot read `{}`: {cause}", printable(&file.to_string_lossy())),
        )
    }

    /// `feature` is the one that would bring the decoder, if any.
    pub(crate) fn lacks_decoder(path: &str, extension: &str, feature: Option<&str>) -> Self {
        let remedy = feature.map_or("decompress the model first".to_owned(), |name| {
            format!("that needs quatrack's feature `{name}`")
        });
        Self::new(
            ErrorKind::Unsupported,
            path,
            format!("its data is compressed with {}; {remedy}", printable(extension)),
        )
    }

    /// The broad reason.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The JSON path of the fault, such as `nodes[2].children[0]`; empty if it has none.
    pub fn json_path(&self) -> &str {
        &self.path
    }
}

impl From<crate::error::Error> for Error {
    fn from(error: crate::error::Error) -> Self {
        match error {
            crate::error::Error::TooLarge { .. } => Self::new(ErrorKind::Limit, "", error),
            _ => Self::argument(error),
        }
    }
}

impl From<motion::Error> for Error {
    fn from(error: motion::Error) -> Self {
        let kind = match error.kind() {
            motion::ErrorKind::Io(_) => ErrorKind::Io,
            motion::ErrorKind::Unsupported => ErrorKind::Unsupported,
            motion::ErrorKind::Limit => ErrorKind::Limit,
            motion::ErrorKind::Argument => ErrorKind::Argument,
            _ => ErrorKind::Invalid,
        };
        Self::new(kind, error.place, error.cause)
    }
}

impl From<Error> for motion::Error {
    fn from(error: Error) -> Self {
        let kind = match error.kind {
            ErrorKind::Io => motion::ErrorKind::Io(std::io::ErrorKind::Other),
            ErrorKind::Invalid | ErrorKind::ForbiddenUri => motion::ErrorKind::Invalid,
            ErrorKind::Unsupported => motion::ErrorKind::Unsupported,
            ErrorKind::Limit => motion::ErrorKind::Limit,
            ErrorKind::Argument => motion::ErrorKind::Argument,
        };
        Self::new(kind, error.cause).at(error.path)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_located(f, &self.path, &self.cause)
    }
}

impl std::error::Error for Error {}

/// Something odd that was read by a stated rule, or that a conversion had to leave out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    path: String,
    message: String,
}

impl Warning {
    pub(crate) fn new(path: impl Into<String>, message: impl Into<String>) -> Self {
        Self { path: path.into(), message: message.into() }
    }

    /// A fault that is worked around, or that matters only to some jobs. `outcome` says which.
    pub(crate) fn of(error: &Error, outcome: &str) -> Self {
        Self::new(&error.path, format!("{}; {outcome}", error.cause))
    }

    /// The JSON path it concerns; empty if it has none.
    pub fn json_path(&self) -> &str {
        &self.path
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_located(f, &self.path, &self.message)
    }
}

impl From<motion::Warning> for Warning {
    fn from(warning: motion::Warning) -> Self {
        Self::new(warning.place, warning.message)
    }
}

impl From<&Warning> for motion::Warning {
    fn from(warning: &Warning) -> Self {
        Self::at(&warning.path, &warning.message)
    }
}
