//! Defines [`Error`] and [`Warning`], which all file formats and edits share.
//!
//! Both consist of a kind, a location, a cause and any number of remedies. A remedy names a
//! setting that would avoid the problem. The front end decides how that setting is written: as a
//! flag on the command line, for example, or as an argument in Python.

use std::{fmt, io};

use quatrack_core::Error as CoreError;

use super::remedy::{Remedy, Spelling};
use crate::text::Safe;

/// The result of opening, editing or saving a motion.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The parts of the text of an error or a warning. Parts that do not apply are empty.
#[derive(Clone, Debug, Default, PartialEq)]
struct Message {
    /// The name of the file, escaped for output.
    file: String,
    /// The location in the file, such as `line 7`.
    location: String,
    /// The description of the problem.
    cause: String,
    remedies: Vec<Remedy>,
}

impl Message {
    fn new(cause: impl fmt::Display) -> Box<Self> {
        Box::new(Self { cause: cause.to_string(), ..Self::default() })
    }

    /// Joins the parts as `file: location: cause; remedy; remedy`.
    fn to_text(&self, format_remedy: Spelling) -> String {
        let parts = [&self.file, &self.location, &self.cause].map(String::as_str);
        let mut text = Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join(": ");
        for remedy in &self.remedies {
            text.push_str("; ");
            text.push_str(&remedy.advice.replace("{}", &format_remedy(remedy)));
        }
        text
    }
}

/// An error from opening, editing or saving a motion.
///
/// It prints as `file: location: cause; remedy`, without the parts that do not apply.
///
/// ```
/// # #[cfg(feature = "bvh")] {
/// use quatrack::{Motion, motion::{ErrorKind, Setting}};
///
/// let text = "HIERARCHY\nROOT Hips { OFFSET 0 0 0 CHANNELS 1 Xposition }\nMOTION\nFrames: 1\n0";
/// let error = Motion::from_reader(text.as_bytes(), &Default::default()).unwrap_err();
/// assert_eq!((error.kind(), error.place()), (ErrorKind::MissingRate, "line 5"));
/// assert_eq!(error.remedies()[0].setting, Setting::InputFps);
/// assert!(error.to_text(&|_| "the rate box".into()).ends_with("give the rate with the rate box"));
/// # }
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    kind: ErrorKind,
    /// The operating system's error code, for an I/O error that has one.
    os_code: Option<i32>,
    message: Box<Message>,
}

/// The category of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read or written.
    Io(io::ErrorKind),
    /// A file breaks the rules of its format, or contains numbers that cannot be used.
    Invalid,
    /// Text is not valid in the requested encoding, which is UTF-8 by default.
    Encoding,
    /// A file needs something that this build lacks, such as a decoder.
    Unsupported,
    /// A model's URI is absolute, has a scheme other than `data`, or leaves the allowed folders.
    ForbiddenUri,
    /// A file or a result is too large. The message names the limit.
    Limit,
    /// A result is within the limits, but there is not enough memory for it.
    OutOfMemory,
    /// An argument is invalid, or the operation does not apply to this motion.
    Argument,
    /// A file has no usable frame rate, and none was given.
    MissingRate,
    /// A file has no bone lengths, and no skeleton was given.
    MissingSkeleton,
    /// Keys are missing, and were not filled.
    Gap,
    /// A file has more than one interpretation, such as two possible units. The remedy names the
    /// setting that decides between them.
    Ambiguous,
    /// A file is valid but contains no motion, such as an `.npz` archive of unrelated arrays.
    NoMotion,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        Self { kind, os_code: None, message: Message::new(cause) }
    }

    pub(crate) fn invalid(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Invalid, cause)
    }

    pub(crate) fn argument(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Argument, cause)
    }

    /// Creates the error for a file without a usable frame rate, with the remedy of supplying one.
    #[cfg(any(feature = "bvh", feature = "smpl", feature = "tables"))]
    pub(crate) fn missing_rate(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::MissingRate, cause)
            .remedy(super::Setting::InputFps, "give the rate with {}")
    }

    /// Fails if `count` exceeds `limit`. `unit` is a plural noun for the things that were counted.
    pub(crate) fn check_limit(count: u128, limit: u128, unit: &str) -> Result<()> {
        let cause = || format!("{count} {unit} exceed the limit of {limit}");
        if count <= limit { Ok(()) } else { Err(Self::new(ErrorKind::Limit, cause())) }
    }

    /// Prefixes the cause with the action that failed, such as `cannot write walk.bvh`.
    #[cfg(feature = "files")]
    pub(crate) fn with_context(mut self, action: impl fmt::Display) -> Self {
        self.message.cause = format!("{action}: {}", self.message.cause);
        self
    }

    /// Sets the name of the file, unless the error already names a file.
    #[must_use]
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        if self.message.file.is_empty() {
            self.message.file = Safe(file).to_string();
        }
        self
    }

    /// Returns the category of the error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Returns the operating system's error code, if it reported one.
    pub fn raw_os_error(&self) -> Option<i32> {
        self.os_code
    }

    /// Returns the name of the file, or an empty string if the error names no file.
    pub fn file(&self) -> &str {
        &self.message.file
    }

    /// Converts an error that was worked around into a warning. `outcome` describes the workaround.
    pub(crate) fn into_warning(mut self, kind: WarningKind, outcome: &str) -> Warning {
        self.message.cause = format!("{}; {outcome}", self.message.cause);
        Warning { kind, message: self.message }
    }
}

impl From<CoreError> for Error {
    fn from(error: CoreError) -> Self {
        match error {
            // The core has a fixed limit on frames. Any other size is limited only by memory.
            CoreError::TooLarge { unit: "frames", .. } => Self::new(ErrorKind::Limit, error),
            CoreError::TooLarge { .. } => {
                Self::new(ErrorKind::OutOfMemory, format!("{error} for the available memory"))
            }
            _ => Self::argument(error),
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let kind = match error.kind() {
            // Without an error code, the error comes from a size limit in this program, not from
            // the operating system.
            io::ErrorKind::FileTooLarge if error.raw_os_error().is_none() => ErrorKind::Limit,
            io::ErrorKind::OutOfMemory => ErrorKind::OutOfMemory,
            kind => ErrorKind::Io(kind),
        };
        Self { os_code: error.raw_os_error(), ..Self::new(kind, error) }
    }
}

impl std::error::Error for Error {}

/// A problem that did not stop an operation, but that the caller should know about.
///
/// It prints in the same form as an [`Error`].
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    kind: WarningKind,
    message: Box<Message>,
}

/// The category of a [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// The input is unusual or defective. The message says how it was interpreted.
    Oddity,
    /// The input leaves something unspecified, so a value was assumed.
    Assumption,
    /// The result lacks something that the input had.
    Loss,
    /// The result is what was requested, but may not be what was intended, or may not work in
    /// another program.
    Caution,
    /// An option was given that does not apply to the file. The remedy names that option.
    UnusedOption,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, cause: impl fmt::Display) -> Self {
        Self { kind, message: Message::new(cause) }
    }

    /// Creates a warning that the input is unusual or defective.
    pub(crate) fn oddity(cause: impl fmt::Display) -> Self {
        Self::new(WarningKind::Oddity, cause)
    }

    /// Creates a warning that a value was assumed.
    pub(crate) fn assumption(cause: impl fmt::Display) -> Self {
        Self::new(WarningKind::Assumption, cause)
    }

    /// Creates a warning that the result lacks something that the input had.
    pub(crate) fn loss(cause: impl fmt::Display) -> Self {
        Self::new(WarningKind::Loss, cause)
    }

    /// Creates a warning that the result may not be what the caller intended.
    pub(crate) fn caution(cause: impl fmt::Display) -> Self {
        Self::new(WarningKind::Caution, cause)
    }

    /// Converts the warning into an error of the kind [`ErrorKind::Argument`].
    #[cfg(feature = "files")]
    pub(crate) fn into_error(self) -> Error {
        Error { kind: ErrorKind::Argument, os_code: None, message: self.message }
    }

    /// Returns the category of the warning.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }
}

/// Implements the methods that [`Error`] and [`Warning`] have in common.
macro_rules! message_methods {
    ($($name:ident),+) => {$(
        impl $name {
            /// Sets the location, unless one is already set. The first location is the most
            /// specific, because it was set nearest to the problem.
            pub(crate) fn at(mut self, location: impl fmt::Display) -> Self {
                if self.message.location.is_empty() {
                    self.message.location = location.to_string();
                }
                self
            }

            /// Sets the location to a line number, unless a location is already set.
            #[cfg(any(feature = "bvh", feature = "tables"))]
            pub(crate) fn at_line(self, line: usize) -> Self {
                self.at(format!("line {line}"))
            }

            /// Adds a remedy. `advice` is its text, with `{}` where the setting's name belongs.
            pub(crate) fn remedy(mut self, remedy: impl Into<Remedy>, advice: &str) -> Self {
                self.message.remedies.push(Remedy { advice: advice.to_owned(), ..remedy.into() });
                self
            }

            /// Returns the location in the file, such as `line 7` or `nodes[2].children[0]`. It is
            /// empty if the problem has no location.
            pub fn place(&self) -> &str {
                &self.message.location
            }

            /// Returns the description of the problem, without the file, location or remedies.
            pub fn cause(&self) -> &str {
                &self.message.cause
            }

            /// Returns the settings that would avoid the problem. There may be none.
            pub fn remedies(&self) -> &[Remedy] {
                &self.message.remedies
            }

            /// Returns the whole message. `format_remedy` is a function that writes a remedy's
            /// setting in the caller's notation, such as a command-line flag.
            pub fn to_text(&self, format_remedy: Spelling) -> String {
                self.message.to_text(format_remedy)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.to_text(&Remedy::to_string))
            }
        }
    )+};
}

message_methods!(Error, Warning);
