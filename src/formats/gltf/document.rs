//! A model in memory: its JSON as it was read, and its buffers.

use std::{path::PathBuf, sync::Arc};

use serde_json::Value;

use crate::formats::gltf::{
    error::{Result, Warning},
    file::container::Chunk,
    file::uri::Folders,
    json::At,
    limits,
};
use crate::motion::find_clip;

/// A glTF 2.0 model whose structure has been checked.
///
/// It holds the JSON as it was read, so whatever an edit does not concern is written back
/// unchanged, unknown extensions and extras included.
#[derive(Clone)]
pub struct Document {
    /// A buffer's data URI keeps only its header here; the bytes are in `buffers`.
    pub(crate) json: Value,
    /// `None` for a placeholder that a decompressor is meant to fill.
    pub(crate) buffers: Vec<Option<Arc<Vec<u8>>>>,
    pub(crate) other_chunks: Vec<Chunk>,
    pub(crate) folders: Option<Folders>,
    /// The canonical paths of the model and its external buffers.
    pub(crate) files_read: Vec<PathBuf>,
    /// The bytes that the model stores, which bound what it may decode to.
    pub(crate) size: u64,
    pub(crate) hierarchy: Hierarchy,
    pub(crate) warnings: Vec<Warning>,
}

#[derive(Clone, Default)]
pub(crate) struct Hierarchy {
    pub parents: Vec<Option<usize>>,
    /// Every node, depth first.
    pub order: Vec<usize>,
}

impl Document {
    /// The most bytes in a model with its buffers, read or written: what a GLB header can state.
    pub const MAX_BYTES: u64 = limits::MAX_BYTES;

    /// A top-level member, such as `nodes`.
    pub(crate) fn at(&self, key: &str) -> At<'_> {
        At::root(&self.json).get(key)
    }

    /// What was odd about the model, and how it was read.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.hierarchy.parents.len()
    }

    /// The number of meshes.
    pub fn mesh_count(&self) -> usize {
        self.at("meshes").len()
    }

    /// The number of skins.
    pub fn skin_count(&self) -> usize {
        self.at("skins").len()
    }

    /// The number of animations.
    pub fn animation_count(&self) -> usize {
        self.at("animations").len()
    }

    /// The names in `extensionsUsed`.
    pub fn extensions_used(&self) -> Vec<&str> {
        self.json["extensionsUsed"]
            .as_array()
            .into_iter()
            .flatten()
            .flat_map(Value::as_str)
            .collect()
    }

    /// Each animation's name, if it has one.
    pub fn animation_names(&self) -> Vec<Option<&str>> {
        let animations = self.json["animations"].as_array().into_iter().flatten();
        animations.map(|animation| animation["name"].as_str()).collect()
    }

    /// The index of the first animation with this name or, failing that, of the one with this
    /// number. The error lists the animations that exist.
    pub fn find_animation(&self, name_or_index: &str) -> Result<usize> {
        Ok(find_clip(&self.animation_names(), name_or_index)?)
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Document")
            .field("nodes", &self.node_count())
            .field("meshes", &self.mesh_count())
            .field("skins", &self.skin_count())
            .field("animations", &self.animation_names())
            .finish_non_exhaustive()
    }
}
