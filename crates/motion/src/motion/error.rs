//! The one error type and the one warning type of everything above the core.

use std::{fmt, io};

use quatrack_core::Error as CoreError;

use super::remedy::{Remedy, Spelling};
use crate::text::Safe;

/// The result of opening, editing or saving a motion.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What errors and warnings share. Parts that do not apply are empty.
#[derive(Clone, Debug, Default, PartialEq)]
struct Message {
    file: String,
    place: String,
    cause: String,
    remedies: Vec<Remedy>,
}

impl Message {
    fn new(cause: impl fmt::Display) -> Box<Self> {
        Box::new(Self { cause: cause.to_string(), ..Self::default() })
    }

    fn to_text(&self, spell: Spelling) -> String {
        let parts = [&self.file, &self.place, &self.cause].map(String::as_str);
        let text = Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join(": ");
        self.remedies.iter().fold(text, |text, remedy| {
            format!("{text}; {}", remedy.advice.replace("{}", &spell(remedy)))
        })
    }
}

/// Why a motion was refused. It prints as `file: place: cause; remedy`, with the parts that apply.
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
    os_code: Option<i32>,
    message: Box<Message>,
}

/// The broad reason for an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read or written.
    Io(io::ErrorKind),
    /// A file breaks its format's rules, or holds numbers that cannot be used.
    Invalid,
    /// Text is not in the encoding that was given, or else in UTF-8.
    Encoding,
    /// A file needs something that this build lacks, such as a decoder.
    Unsupported,
    /// A model's URI is absolute, has a scheme other than `data`, or leaves the allowed folders.
    ForbiddenUri,
    /// A file or a result is too large. The message names the limit.
    Limit,
    /// A result is within the limits, but there is not the memory for it.
    OutOfMemory,
    /// What was asked does not fit this motion.
    Argument,
    /// A file has no usable frame rate, and none was given.
    MissingRate,
    /// A file has no bone lengths, and no skeleton was given.
    MissingSkeleton,
    /// Keys are missing, and were not filled.
    Gap,
    /// A file can be understood in more than one way, such as in two units. The remedy settles it.
    Ambiguous,
    /// A file is sound, but holds no motion, such as an `.npz` archive of other arrays.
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

    #[cfg(any(feature = "bvh", feature = "smpl", feature = "tables"))]
    pub(crate) fn missing_rate(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::MissingRate, cause)
            .remedy(super::Setting::InputFps, "give the rate with {}")
    }

    pub(crate) fn check_limit(found: u128, limit: u128, unit: &str) -> Result<()> {
        let cause = || format!("{found} {unit} exceed the limit of {limit}");
        if found <= limit { Ok(()) } else { Err(Self::new(ErrorKind::Limit, cause())) }
    }

    /// Says what could not be done, ahead of the cause.
    #[cfg(feature = "files")]
    pub(crate) fn during(mut self, action: impl fmt::Display) -> Self {
        self.message.cause = format!("{action}: {}", self.message.cause);
        self
    }

    /// Names the file, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        if self.message.file.is_empty() {
            self.message.file = Safe(file).to_string();
        }
        self
    }

    /// The broad reason.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The operating system's number for the fault, if it reported one.
    pub fn raw_os_error(&self) -> Option<i32> {
        self.os_code
    }

    /// The name of the file, or nothing.
    pub fn file(&self) -> &str {
        &self.message.file
    }

    /// Turns a fault that was worked around into a warning. `outcome` says what was done.
    pub(crate) fn into_warning(mut self, kind: WarningKind, outcome: &str) -> Warning {
        self.message.cause = format!("{}; {outcome}", self.message.cause);
        Warning { kind, message: self.message }
    }
}

impl From<CoreError> for Error {
    fn from(error: CoreError) -> Self {
        match error {
            CoreError::TooLarge { unit: "frames", .. } => Self::new(ErrorKind::Limit, error),
            CoreError::TooLarge { .. } => {
                Self::new(ErrorKind::OutOfMemory, format!("{error} for the memory that is free"))
            }
            _ => Self::argument(error),
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let kind = match error.kind() {
            io::ErrorKind::FileTooLarge if error.raw_os_error().is_none() => ErrorKind::Limit,
            io::ErrorKind::OutOfMemory => ErrorKind::OutOfMemory,
            kind => ErrorKind::Io(kind),
        };
        Self { os_code: error.raw_os_error(), ..Self::new(kind, error) }
    }
}

impl std::error::Error for Error {}

/// Something that did not stop a call, and that its caller should know. It prints as an [`Error`] does.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    kind: WarningKind,
    message: Box<Message>,
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// The input is odd or flawed, and was read by a stated rule.
    Oddity,
    /// The input does not say something, so it was assumed.
    Assumption,
    /// The result lacks something that the input had.
    Loss,
    /// The result is as asked, but may not be as meant, or may not suit some other program.
    Caution,
    /// An option was given that does not apply to the file. The remedy names it.
    UnusedOption,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, cause: impl fmt::Display) -> Self {
        Self { kind, message: Message::new(cause) }
    }

    pub(crate) fn oddity(cause: impl fmt::Display) -> Self {
        Self::new(WarningKind::Oddity, cause)
    }

    pub(crate) fn assumption(cause: impl fmt::Display) -> Self {
        Self::new(WarningKind::Assumption, cause)
    }

    pub(crate) fn loss(cause: impl fmt::Display) -> Self {
        Self::new(WarningKind::Loss, cause)
    }

    pub(crate) fn caution(cause: impl fmt::Display) -> Self {
        Self::new(WarningKind::Caution, cause)
    }

    #[cfg(feature = "files")]
    pub(crate) fn into_error(self) -> Error {
        Error { kind: ErrorKind::Argument, os_code: None, message: self.message }
    }

    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }
}

macro_rules! message_methods {
    ($($name:ident),+) => {$(
        impl $name {
            /// Names the place, unless a closer one is named already.
            pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
                if self.message.place.is_empty() {
                    self.message.place = place.to_string();
                }
                self
            }

            #[cfg(any(feature = "bvh", feature = "tables"))]
            pub(crate) fn at_line(self, line: usize) -> Self {
                self.at(format!("line {line}"))
            }

            /// Adds a remedy. `advice` has `{}` where the front end's name for it belongs.
            pub(crate) fn remedy(mut self, remedy: impl Into<Remedy>, advice: &str) -> Self {
                self.message.remedies.push(Remedy { advice: advice.to_owned(), ..remedy.into() });
                self
            }

            /// Where in the file it is, such as `line 7` or `nodes[2].children[0]`; or nothing.
            pub fn place(&self) -> &str {
                &self.message.place
            }

            /// What is the matter, without the file, the place or a remedy.
            pub fn cause(&self) -> &str {
                &self.message.cause
            }

            /// The settings that would avoid it, if there are any.
            pub fn remedies(&self) -> &[Remedy] {
                &self.message.remedies
            }

            /// The whole message, with each remedy as a front end spells it.
            pub fn to_text(&self, spell: Spelling) -> String {
                self.message.to_text(spell)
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
