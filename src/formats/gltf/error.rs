//! Errors and warnings, each tied to a place in the JSON.

use std::fmt;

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
    /// The model needs something this crate lacks, such as a decoder for compressed data.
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

    pub(crate) fn at(self, path: String) -> Self {
        Self { path, ..self }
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

fn write_located(f: &mut fmt::Formatter<'_>, path: &str, text: &str) -> fmt::Result {
    if path.is_empty() { f.write_str(text) } else { write!(f, "{path}: {text}") }
}

/// Text from a file, made fit for a message: shortened, with control characters escaped.
pub(crate) fn printable(text: &str) -> String {
    const MAX_CHARS: usize = 120;
    let mut shown = String::new();
    for (position, character) in text.chars().enumerate() {
        if position == MAX_CHARS {
            return shown + "...";
        } else if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
