//! A take's errors as a motion's.

use crate::formats::bvh::{Cause, Error, read::number};
use crate::motion;

impl From<Error> for motion::Error {
    fn from(error: Error) -> Self {
        use motion::ErrorKind as Kind;
        let kind = match error {
            Error::Io(error) => return error.into(),
            Error::Core(error) => return error.into(),
            Error::Limit(_) => Kind::Limit,
            Error::Line { ref cause, .. } | Error::Joint { ref cause, .. } => match cause {
                Cause::MissingFrameTime | Cause::InvalidFrameTime(_) => Kind::MissingRate,
                Cause::NotFinite(word)
                    if matches!(error, Error::Line { column: Some(_), .. })
                        && number::is_nan(word.trim_matches('`').as_bytes()) =>
                {
                    Kind::Gap
                }
                Cause::Limit(_) => Kind::Limit,
                _ => Kind::Invalid,
            },
        };
        Self::new(kind, error)
    }
}
