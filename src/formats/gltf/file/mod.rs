//! From bytes to a checked document and back, with the files beside it.

pub(super) mod container;
pub(super) mod read;
pub(super) mod side_files;
pub(super) mod uri;
pub(super) mod validate;
pub(super) mod write;
