//! Reads a glTF file, or its bytes, into a checked [`Document`].

use std::path::{Path, PathBuf};
use std::{borrow::Cow, fs};

use super::container;
use crate::formats::gltf::document::{AllowedFolders, BufferContents, Document};
use crate::formats::gltf::json::{Json, JsonCursor};
use crate::formats::gltf::{check, limits};
use crate::formats::stream::gzip::{InputSource, read_up_to};
use crate::formats::stream::{encoding::Encoding, links};
use crate::motion::{Error, Result};

/// Options for [`Document::open_with`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    asset_root: Option<PathBuf>,
    pub(crate) encoding: Option<Encoding>,
}

impl ReadOptions {
    /// Allows external files to be read from this folder, called the asset root, in addition to the
    /// model's folder. By default only the model's folder is allowed.
    #[must_use]
    pub fn asset_root(mut self, folder: impl Into<PathBuf>) -> Self {
        self.asset_root = Some(folder.into());
        self
    }

    /// Sets a fallback encoding for JSON that has no byte-order mark and is not valid UTF-8. By
    /// default such JSON is an error, because glTF requires UTF-8.
    #[must_use]
    pub fn encoding(mut self, encoding: impl Into<Option<Encoding>>) -> Self {
        self.encoding = encoding.into();
        self
    }
}

impl Document {
    /// Reads a `.gltf`, `.glb`, `.vrm` or `.vrma` file, which may be compressed with gzip. External
    /// buffers are read from the file's folder and its subfolders.
    ///
    /// # Errors
    ///
    /// - `Io` if the file cannot be read.
    /// - `Invalid` if the file is not glTF or is truncated, if the node hierarchy is not a set of
    ///   trees, or if a skin in use refers to a node that does not exist.
    /// - `Encoding` if the JSON cannot be decoded as text.
    /// - `Unsupported` if the version is not 2.0.
    /// - `Limit` if the model exceeds [`MAX_BYTES`](Self::MAX_BYTES) or a million nodes.
    /// - The error of the first unreadable buffer, if no buffer can be read.
    ///
    /// Other problems do not stop the model from opening, and become [`warnings`](Self::warnings).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// Reads a model like [`open`](Self::open), with options.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`open`](Self::open), and with an `Io` error if the asset root
    /// cannot be opened.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        let source = InputSource::open(path).map_err(Error::from);
        let document = source.and_then(|source| Self::from_source(source, options));
        document.map_err(|error| error.in_file(path.display()))
    }

    /// Reads a model that embeds its buffers. This never accesses the file system.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`open`](Self::open). An external buffer counts as unreadable.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let source = InputSource::new(bytes, bytes.len() as u64)?;
        // `source.size` is zero if the uncompressed size is unknown, as for gzip. The bytes are
        // then read as a stream. Otherwise they are parsed in place, without a copy.
        match source.size {
            0 => Self::from_source(source, &ReadOptions::default()),
            _ => Self::read(bytes.into(), None, &ReadOptions::default()),
        }
    }

    /// Reads a model from an opened stream. External files can be read only if `source` has a path.
    pub(crate) fn from_source(mut source: InputSource, options: &ReadOptions) -> Result<Self> {
        let size = source.size;
        let path = source.path.take();
        limits::check_input_size("", size)?;
        // Reading one byte beyond the limit reveals a stream that is too long.
        let bytes = read_up_to(source.into_reader(), size, limits::MAX_BYTES + 1)?.into();
        let Some(path) = path else { return Self::read(bytes, None, options) };

        // If the model is a symbolic link, external files may also be next to the link's target.
        let real_path = fs::canonicalize(&path).unwrap_or_else(|_| path.clone());
        let mut folders = AllowedFolders {
            model: vec![canonical_folder(links::folder_of(&path))?],
            asset_root: options.asset_root.as_deref().map(canonical_folder).transpose()?,
        };
        folders
            .model
            .extend(real_path.parent().filter(|_| real_path.is_file()).map(Path::to_owned));
        folders.model.dedup();

        let mut document = Self::read(bytes, Some(folders), options)?;
        document.files_read.insert(0, real_path);
        Ok(document)
    }

    /// Parses the uncompressed bytes of a model, loads its buffers and checks its structure.
    fn read(
        bytes: Cow<[u8]>,
        folders: Option<AllowedFolders>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let size = bytes.len() as u64;
        let mut warnings = Vec::new();
        limits::check_input_size("", size)?;
        let contents = container::parse(bytes, options.encoding, &mut warnings)?;
        check::check_version(&JsonCursor::root(&contents.json))?;

        let mut document = Self {
            other_chunks: contents.other_chunks,
            folders,
            stored_size: size,
            warnings,
            ..Self::from_unchecked_json(contents.json)
        };
        document.load_buffers(contents.binary_chunk)?;
        document.mark_missing_images_unavailable();
        check::check_structure(document)
    }

    /// Creates a checked document from generated JSON. `buffer` is the data of the model's only
    /// buffer, whose entry in the JSON has no URI.
    pub(crate) fn from_json_and_buffer(json: Json, buffer: Vec<u8>) -> Result<Self> {
        check::check_structure(Self {
            stored_size: buffer.len() as u64,
            buffers: vec![BufferContents::Data(buffer.into())],
            ..Self::from_unchecked_json(json)
        })
    }

    /// Creates a document that has JSON, but no buffers and no node hierarchy yet.
    fn from_unchecked_json(json: Json) -> Self {
        let extensions = json.get("extensionsUsed").items().flat_map(|name| name.as_str());
        let mut document = Self {
            extensions_used: extensions.map(Into::into).collect(),
            json,
            buffers: Vec::new(),
            other_chunks: Vec::new(),
            folders: None,
            files_read: Vec::new(),
            stored_size: 0,
            hierarchy: Default::default(),
            warnings: Vec::new(),
            defects: Vec::new(),
            unavailable_images: Default::default(),
            animation_names: Vec::new(),
            writes_compact_json: false,
        };
        document.refresh_animation_names();
        document
    }
}

/// Returns the canonical path of a folder, or an error that names the folder.
fn canonical_folder(folder: &Path) -> Result<PathBuf> {
    fs::canonicalize(folder).map_err(|cause| {
        Error::from(cause).with_context(format_args!("cannot open folder `{}`", folder.display()))
    })
}
