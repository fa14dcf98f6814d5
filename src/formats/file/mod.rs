//! Opening and saving a [`Motion`](crate::Motion), whatever the format.

mod format;
mod open;
mod save;

pub use super::stream::encoding::Encoding;
pub use format::Format;
#[cfg(feature = "cli")]
pub(crate) use open::Contents;
pub use open::OpenOptions;
pub use save::SaveOptions;
#[cfg(feature = "cli")]
pub(crate) use save::{EXTENSIONS, WRITTEN};
