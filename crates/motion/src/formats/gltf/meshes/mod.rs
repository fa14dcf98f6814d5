//! Meshes with their skins, and posing them.

pub mod obj;
pub(super) mod part;
pub(super) mod placement;
pub(super) mod primitive;
pub(super) mod scene;
mod texture;
