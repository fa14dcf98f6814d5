//! glTF 2.0 models, as `.gltf` or `.glb`: read by the specification, written without loss.

mod accessor;
mod channel;
mod container;
mod cuts;
mod document;
mod error;
mod json;
mod layout;
pub mod limits;
mod repack;
mod uri;
mod validate;
mod write;

pub use container::is_gltf;
pub use document::{Document, ReadOptions};
pub use error::{Error, ErrorKind, Result, Warning};
pub use write::OutputFile;
