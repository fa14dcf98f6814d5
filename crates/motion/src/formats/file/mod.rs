//! Opens, describes and saves a [`Motion`](crate::Motion) in any supported file format.
//!
//! [`Format`] lists the formats, and selects the code that reads, describes or writes each one.
//! [`OpenOptions`] supplies information that a file lacks, and [`SaveOptions`] controls how a file
//! is written. A [`Destination`] is the file or stream to write to. A [`Description`] is a summary
//! of a motion, as text or as JSON.

mod describe;
mod format;
mod open;
mod origin;
mod save;

pub use super::stream::destination::Destination;
pub use super::stream::encoding::{Encoding, decode_text};
pub use super::stream::links::{is_stream, real_file};
pub use super::stream::names::{extension, unpacked};
pub use super::stream::temporary_file::{clean_up_and, interrupt_flag, remove_stale_files};
pub use describe::Description;
#[cfg(any(
    feature = "bvh",
    feature = "fbx",
    feature = "gltf",
    feature = "smpl",
    feature = "tables"
))]
pub(crate) use format::Codec;
pub use format::Format;
pub use open::OpenOptions;
pub(crate) use origin::FileOrigin;
pub use save::SaveOptions;
