//! The numbers in buffers: where they lie, reading them and replacing them.

pub(super) mod accessor;
pub(super) mod cuts;
pub(super) mod draco;
pub(super) mod layout;
pub(super) mod meshopt;
pub(super) mod renumber;
pub(super) mod repack;
pub(super) mod views;
