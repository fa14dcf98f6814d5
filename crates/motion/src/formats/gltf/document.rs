//! Defines `Document`, a glTF model in memory: its JSON as it was read, and its buffers.
//!
//! The other modules of `gltf` add the methods that read, check, decode and write a document.

use std::{collections::HashSet, path::PathBuf, sync::Arc};

use crate::formats::gltf::json::{Json, JsonCursor};
use crate::formats::gltf::limits;
use crate::motion::{Error, Result, Warning, find_animation};

/// A glTF 2.0 model whose structure has been checked.
///
/// A defect in one mesh, material or animation does not stop the model from opening. The defect is
/// reported as a warning, and only the calls that need the defective object fail.
///
/// The document stores the JSON as it was read, so everything that an edit does not touch is
/// written back unchanged, including unknown extensions and extras.
#[derive(Clone)]
pub struct Document {
    /// The model's JSON. If a buffer is embedded as a data URI, only the URI's prefix is kept here,
    /// because the decoded bytes are in `buffers`.
    pub(crate) json: Json,
    /// The contents of each entry of the JSON's `buffers` array.
    pub(crate) buffers: Vec<BufferContents>,
    /// The GLB chunks other than the JSON chunk and the binary chunk.
    pub(crate) other_chunks: Vec<GlbChunk>,
    /// The folders that external files may be read from, or `None` if the model has no path.
    pub(crate) folders: Option<AllowedFolders>,
    /// The canonical paths of the model and its external buffers.
    pub(crate) files_read: Vec<PathBuf>,
    /// The size of the model and its buffers in bytes. It limits how much data may be decoded.
    pub(crate) stored_size: u64,
    pub(crate) hierarchy: NodeHierarchy,
    pub(crate) warnings: Vec<Warning>,
    /// Errors that affect only one object of the model. Each is also reported in `warnings`.
    pub(crate) defects: Vec<Error>,
    /// The URIs of the image files that cannot be copied to an output. These URIs are written back
    /// unchanged.
    pub(crate) unavailable_images: HashSet<String>,
    /// The names in `extensionsUsed`, with JSON escapes decoded.
    pub(crate) extensions_used: Vec<String>,
    /// The name of each animation, with JSON escapes decoded.
    pub(crate) animation_names: Vec<Option<String>>,
    /// Whether the JSON of a `.gltf` output file is written without whitespace.
    pub(crate) writes_compact_json: bool,
}

/// A GLB chunk of a type that an extension defines.
#[derive(Clone, Debug)]
pub(crate) struct GlbChunk {
    /// The chunk type from the chunk's header.
    pub kind: [u8; 4],
    pub data: Arc<Vec<u8>>,
}

/// The folders that a model's external files may be read from. All paths are canonical.
#[derive(Clone, Debug)]
pub(crate) struct AllowedFolders {
    /// The model's folder and, if the model is a symbolic link, the folder of the link's target.
    pub model: Vec<PathBuf>,
    /// An additional folder that the user has allowed.
    pub asset_root: Option<PathBuf>,
}

/// The contents of one glTF buffer.
#[derive(Clone)]
pub(crate) enum BufferContents {
    Data(Arc<Vec<u8>>),
    /// A buffer that has no data, such as the fallback buffer of the meshopt compression extension.
    /// Its views get their contents by decompressing data from another buffer.
    Placeholder,
    /// A buffer that could not be loaded, with the reason.
    Unreadable(Error),
}

impl BufferContents {
    /// Returns the buffer's bytes, if it has any.
    pub fn data(&self) -> Option<&Arc<Vec<u8>>> {
        if let Self::Data(bytes) = self { Some(bytes) } else { None }
    }
}

/// The parent-child relations of a model's nodes.
#[derive(Clone, Default)]
pub(crate) struct NodeHierarchy {
    /// The parent of each node, or `None` for a root.
    pub parents: Vec<Option<usize>>,
    /// All node indices in depth-first order, so that a parent precedes its children.
    pub order: Vec<usize>,
}

impl Document {
    /// The maximum size in bytes of a model with its buffers, for both reading and writing. It is
    /// the largest length that a GLB header can state.
    pub const MAX_BYTES: u64 = limits::MAX_BYTES;

    /// Returns a top-level member of the JSON, such as `nodes`.
    pub(crate) fn top_level(&self, key: &str) -> JsonCursor<'_> {
        JsonCursor::root(&self.json).get(key)
    }

    /// Copies the animation names from the JSON. Call this whenever the animations change.
    pub(crate) fn refresh_animation_names(&mut self) {
        let names =
            self.json.get("animations").items().map(|animation| animation.get("name").as_str());
        self.animation_names = names.map(|name| name.map(Into::into)).collect();
    }

    /// Returns the problems that were found while reading the model, and how each was handled.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Returns the number of nodes.
    pub fn node_count(&self) -> usize {
        self.hierarchy.parents.len()
    }

    /// Returns the number of meshes.
    pub fn mesh_count(&self) -> usize {
        self.top_level("meshes").len()
    }

    /// Returns the number of skins.
    pub fn skin_count(&self) -> usize {
        self.top_level("skins").len()
    }

    /// Returns the number of animations.
    pub fn animation_count(&self) -> usize {
        self.top_level("animations").len()
    }

    /// Returns the names in `extensionsUsed`.
    pub fn extensions_used(&self) -> Vec<&str> {
        self.extensions_used.iter().map(String::as_str).collect()
    }

    /// Returns the name of each animation, or `None` for an unnamed animation.
    pub fn animation_names(&self) -> Vec<Option<&str>> {
        self.animation_names.iter().map(Option::as_deref).collect()
    }

    /// Returns the index of the first animation with this name. If no name matches, the text is
    /// read as an index.
    ///
    /// # Errors
    ///
    /// Returns an `Argument` error if there is no such animation. The message lists the animations
    /// that exist.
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
