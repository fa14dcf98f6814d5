//! Reads the meshes and skins of a glTF model, and deforms them.
//!
//! `primitive` decodes one mesh primitive, with the help of `attributes` and `texture`.
//! `placement` finds the nodes that show a mesh. A `Part` is one primitive of one such node,
//! together with its skin. A `Scene` poses all parts with an animation, and `obj` writes the posed
//! meshes as a Wavefront OBJ file.

pub(super) mod attributes;
pub mod obj;
pub(super) mod part;
pub(super) mod placement;
pub(super) mod primitive;
pub(super) mod scene;
mod texture;
