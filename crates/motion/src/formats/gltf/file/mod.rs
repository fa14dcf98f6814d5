//! Reads a glTF `Document` from a file or from bytes, and writes it back.
//!
//! `read` and `write` are the entry points. `container` handles the two file layouts, JSON text and
//! binary GLB. `buffers` loads the buffers, `assets` handles images and other referenced files, and
//! `uri` decodes and resolves their URIs. `side_files` names the external files that are written
//! next to an output model.

mod assets;
mod buffers;
pub(super) mod container;
pub(super) mod read;
mod side_files;
pub(super) mod uri;
pub(super) mod write;
