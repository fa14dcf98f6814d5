//! A model in memory: its JSON as it was read, and its buffers.

use std::{path::PathBuf, sync::Arc};

use serde_json::Value;

use super::{
    container::Chunk,
    error::{Error, Result, Warning, printable},
    json::At,
    limits,
    uri::Folders,
};

/// A glTF 2.0 model whose structure has been checked.
///
/// It holds the JSON as it was read, so whatever an edit does not concern is written back
/// unchanged, unknown extensions and extras included.
#[derive(Clone)]
pub struct Document {
    /// A buffer's data URI keeps only its header here; the bytes are in `buffers`.
    pub(super) json: Value,
    /// `None` for a placeholder that a decompressor is meant to fill.
    pub(super) buffers: Vec<Option<Arc<Vec<u8>>>>,
    pub(super) other_chunks: Vec<Chunk>,
    pub(super) folders: Option<Folders>,
    /// The canonical paths of the model and its external buffers.
    pub(super) files_read: Vec<PathBuf>,
    /// The bytes that the model stores, which bound what it may decode to.
    pub(super) size: u64,
    pub(super) parents: Vec<Option<usize>>,
    pub(super) warnings: Vec<Warning>,
}

impl Document {
    /// The most bytes in a model with its buffers, read or written: what a GLB header can state.
    pub const MAX_BYTES: u64 = limits::MAX_BYTES;

    /// A top-level member, such as `nodes`.
    pub(super) fn at(&self, key: &str) -> At<'_> {
        At::root(&self.json).get(key)
    }

    /// What was odd about the model, and how it was read.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.parents.len()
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
        let names = self.animation_names();
        let by_name = names.iter().position(|name| *name == Some(name_or_index));
        let by_index = name_or_index.parse().ok().filter(|index| *index < names.len());
        by_name.or(by_index).ok_or_else(|| self.no_such_animation(name_or_index))
    }

    pub(super) fn no_such_animation(&self, wanted: &str) -> Error {
        const MAX_LISTED: usize = 50;
        let names = self.animation_names();
        let describe = |(index, name): (usize, &Option<&str>)| match name {
            Some(name) => format!("{index} `{}`", printable(name)),
            None => format!("{index} (unnamed)"),
        };
        let listed: Vec<_> = names.iter().enumerate().take(MAX_LISTED).map(describe).collect();
        let known = match names.len() {
            0 => "none".to_owned(),
            1..=MAX_LISTED => listed.join(", "),
            count => format!("{} and {} more", listed.join(", "), count - MAX_LISTED),
        };
        Error::argument(format!("no animation `{}`; the model has {known}", printable(wanted)))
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
