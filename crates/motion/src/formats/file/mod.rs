//! Opening, describing and saving a [`Motion`](crate::Motion), whatever the format.
//!
//! [`Format`] is the table that all three go by. [`OpenOptions`] and [`SaveOptions`] hold what a file
//! does not say, and a [`Destination`] is a file or a stream to write to.

mod describe;
mod format;
mod open;
mod origin;
mod save;

pub use super::stream::destination::Destination;
pub use super::stream::encoding::{Encoding, decode_text};
pub use super::stream::links::{is_stream, real_file};
pub use super::stream::names::{extension, unpacked};
pub use super::stream::pending::{clean_up_and, interrupt_flag, remove_stale_files};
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
pub(crate) use origin::Origin;
pub use save::SaveOptions;
