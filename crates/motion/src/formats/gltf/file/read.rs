//! From a file or its bytes to a checked [`Document`].

use std::path::{Path, PathBuf};
use std::{borrow::Cow, fs};

use super::container;
use crate::formats::gltf::document::{Buffer, Document, Folders};
use crate::formats::gltf::json::{At, Json};
use crate::formats::gltf::{check, limits};
use crate::formats::stream::gzip::{Source, read_up_to};
use crate::formats::stream::{encoding::Encoding, links};
use crate::motion::{Error, Result};

/// How [`Document::open_with`] reads a model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    asset_root: Option<PathBuf>,
    pub(crate) encoding: Option<Encoding>,
}

impl ReadOptions {
    /// A folder from which external files may be read, besides the model's own. Default: none.
    #[must_use]
    pub fn asset_root(mut self, folder: impl Into<PathBuf>) -> Self {
        self.asset_root = Some(folder.into());
        self
    }

    /// The encoding of JSON that is not UTF-8, as glTF demands, and has no byte-order mark.
    #[must_use]
    pub fn encoding(mut self, encoding: impl Into<Option<Encoding>>) -> Self {
        self.encoding = encoding.into();
        self
    }
}

impl Document {
    /// Reads a `.gltf`, `.glb`, `.vrm` or `.vrma` file, which may be in gzip, and the buffers in or
    /// below its folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// As [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        let source = Source::open(path).map_err(Error::from);
        let document = source.and_then(|source| Self::from_source(source, options));
        document.map_err(|error| error.in_file(path.display()))
    }

    /// Reads a model that embeds its buffers. It never touches the file system.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let source = Source::new(bytes, bytes.len() as u64)?;
        match source.size {
            0 => Self::from_source(source, &ReadOptions::default()),
            _ => Self::read(bytes.into(), None, &ReadOptions::default()),
        }
    }

    pub(crate) fn from_source(mut source: Source, options: &ReadOptions) -> Result<Self> {
        let size = source.size;
        let path = source.path.take();
        limits::check("", size, limits::MAX_BYTES, "bytes of input")?;
        let bytes = read_up_to(source.into_reader(), size, limits::MAX_BYTES + 1)?.into();
        let Some(path) = path else { return Self::read(bytes, None, options) };
        let real = fs::canonicalize(&path).unwrap_or_else(|_| path.clone());
        let mut folders = Folders {
            model: vec![canonical_folder(links::folder_of(&path))?],
            asset_root: options.asset_root.as_deref().map(canonical_folder).transpose()?,
        };
        folders.model.extend(real.parent().filter(|_| real.is_file()).map(Path::to_owned));
        folders.model.dedup();
        let mut document = Self::read(bytes, Some(folders), options)?;
        document.files_read.insert(0, real);
        Ok(document)
    }

    fn read(bytes: Cow<[u8]>, folders: Option<Folders>, options: &ReadOptions) -> Result<Self> {
        let size = bytes.len() as u64;
        let mut warnings = Vec::new();
        limits::check("", size, limits::MAX_BYTES, "bytes of input")?;
        let contents = container::split(bytes, options.encoding, &mut warnings)?;
        check::version(&At::root(&contents.json))?;
        let mut document = Self {
            other_chunks: contents.other_chunks,
            folders,
            size,
            warnings,
            ..Self::unchecked(contents.json)
        };
        document.load_buffers(contents.binary)?;
        document.find_lost_images();
        check::structure(document)
    }

    /// A model made in memory, whose one buffer has no URI.
    pub(crate) fn from_parts(json: Json, buffer: Vec<u8>) -> Result<Self> {
        let size = buffer.len() as u64;
        check::structure(Self {
            size,
            buffers: vec![Buffer::Data(buffer.into())],
            ..Self::unchecked(json)
        })
    }

    fn unchecked(json: Json) -> Self {
        let extensions = json.get("extensionsUsed").items().flat_map(|name| name.as_str());
        let mut document = Self {
            extensions_used: extensions.map(Into::into).collect(),
            json,
            buffers: Vec::new(),
            other_chunks: Vec::new(),
            folders: None,
            files_read: Vec::new(),
            size: 0,
            hierarchy: Default::default(),
            warnings: Vec::new(),
            flaws: Vec::new(),
            lost_images: Default::default(),
            animation_names: Vec::new(),
            is_compact: false,
        };
        document.read_names();
        document
    }
}

fn canonical_folder(folder: &Path) -> Result<PathBuf> {
    fs::canonicalize(folder).map_err(|cause| {
        Error::from(cause).during(format_args!("cannot open folder `{}`", folder.display()))
    })
}
