//! A model in memory: its JSON as it was read, and its buffers.

use std::{collections::HashSet, path::PathBuf, sync::Arc};

use crate::formats::gltf::json::{At, Json};
use crate::formats::gltf::limits;
use crate::motion::{Error, Result, Warning, find_animation};

/// A glTF 2.0 model whose structure has been checked. A flaw in one mesh, material or animation is
/// a warning, and fails only the calls that need that part.
///
/// It holds the JSON as it was read, so whatever an edit does not concern is written back
/// unchanged, unknown extensions and extras included.
#[derive(Clone)]
pub struct Document {
    /// A buffer's data URI keeps only its header here; the bytes are in `buffers`.
    pub(crate) json: Json,
    pub(crate) buffers: Vec<Buffer>,
    pub(crate) other_chunks: Vec<Chunk>,
    pub(crate) folders: Option<Folders>,
    /// The canonical paths of the model and its external buffers.
    pub(crate) files_read: Vec<PathBuf>,
    /// The bytes that the model stores, which bound what it may decode to.
    pub(crate) size: u64,
    pub(crate) hierarchy: Hierarchy,
    pub(crate) warnings: Vec<Warning>,
    /// Faults that stop only what needs their part. Each is among the warnings too.
    pub(crate) flaws: Vec<Error>,
    /// The URIs of the images that cannot be copied, and stay as they are.
    pub(crate) lost_images: HashSet<String>,
    /// From the JSON, where they may be escaped.
    pub(crate) extensions_used: Vec<String>,
    pub(crate) animation_names: Vec<Option<String>>,
    /// Whether a `.gltf` file of it is written without blanks.
    pub(crate) is_compact: bool,
}

/// A GLB chunk of a type that an extension defines.
#[derive(Clone, Debug)]
pub(crate) struct Chunk {
    pub kind: [u8; 4],
    pub data: Arc<Vec<u8>>,
}

/// Where a model's external files may be read from. All paths are canonical.
#[derive(Clone, Debug)]
pub(crate) struct Folders {
    /// The model's folder and, if the model is a link, that of the real file.
    pub model: Vec<PathBuf>,
    pub asset_root: Option<PathBuf>,
}

#[derive(Clone)]
pub(crate) enum Buffer {
    Data(Arc<Vec<u8>>),
    /// A placeholder for what a decompressor makes.
    Absent,
    Unreadable(Error),
}

impl Buffer {
    pub fn data(&self) -> Option<&Arc<Vec<u8>>> {
        if let Self::Data(bytes) = self { Some(bytes) } else { None }
    }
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

    /// To be called whenever the animations change.
    pub(crate) fn read_names(&mut self) {
        let names =
            self.json.get("animations").items().map(|animation| animation.get("name").as_str());
        self.animation_names = names.map(|name| name.map(Into::into)).collect();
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
        self.extensions_used.iter().map(String::as_str).collect()
    }

    /// Each animation's name, if it has one.
    pub fn animation_names(&self) -> Vec<Option<&str>> {
        self.animation_names.iter().map(Option::as_deref).collect()
    }

    /// The index of the first animation with this name or, failing that, of the one with this
    /// number. The error lists the animations that exist.
    pub fn find_animation(&self, name_or_index: &str) -> Result<usize> {
        find_animation(&self.animation_names(), name_or_index)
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
