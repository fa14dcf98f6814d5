//! The formats, by their extensions.

use std::path::Path;

use crate::formats::stream::output::extension;

/// A format that holds motion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// `.bvh`. It needs the feature `bvh`.
    Bvh,
    /// `.glb`, `.gltf`, `.vrm` and `.vrma`. It needs the feature `gltf`.
    Gltf,
}

impl Format {
    /// The format that a path's extension names, in any letter case and before any `.gz`.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        match extension(path.as_ref()).as_str() {
            "bvh" => Some(Self::Bvh),
            "glb" | "gltf" | "vrm" | "vrma" => Some(Self::Gltf),
            _ => None,
        }
    }
}
