//! From bytes to a checked document and back, with the files beside it.

mod assets;
mod buffers;
pub(super) mod container;

pub(super) mod read;
mod side_files;
pub(super) mod uri;
pub(super) mod write;
