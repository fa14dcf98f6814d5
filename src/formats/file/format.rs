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
        Self::of_extension(&extension(path.as_ref()))
    }

    pub(crate) fn of_extension(extension: &str) -> Option<Self> {
        match extension {
            "bvh" => Some(Self::Bvh),
            "glb" | "gltf" | "vrm" | "vrma" => Some(Self::Gltf),
            _ => None,
        }
    }
}
