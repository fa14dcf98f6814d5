//! From a file or its bytes to a checked [`Document`].

use std::{
    fs,
    path::{Path, PathBuf},
};

use serde_json::Value;

use crate::formats::gltf::{
    document::Document,
    error::{Error, ErrorKind, Result, Warning},
    file::container,
    file::uri::{self, Folders},
    file::validate,
    json::At,
    limits,
};

/// How [`Document::open_with`] reads a model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    asset_root: Option<PathBuf>,
}

impl ReadOptions {
    /// A folder from which external files may be read, besides the model's own. Default: none.
    #[must_use]
    pub fn asset_root(mut self, folder: impl Into<PathBuf>) -> Self {
        self.asset_root = Some(folder.into());
        self
    }
}

impl Document {
    /// Reads a `.gltf` or `.glb` file, and the buffers in or below its folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// As [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        let bytes = uri::read_file(path, u64::MAX, "")?;
        let folder = path.parent().filter(|folder| *folder != Path::new(""));
        let folders = Folders {
            model: canonical_folder(folder.unwrap_or(Path::new(".")))?,
            asset_root: options.asset_root.as_deref().map(canonical_folder).transpose()?,
        };
        let mut document = Self::read(&bytes, Some(folders))?;
        document.files_read.insert(0, fs::canonicalize(path).unwrap_or_else(|_| path.into()));
        Ok(document)
    }

    /// Reads a model that embeds its buffers. It never touches the file system.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::read(bytes, None)
    }

    fn read(bytes: &[u8], folders: Option<Folders>) -> Result<Self> {
        limits::check("", bytes.len() as u64, limits::MAX_BYTES, "bytes of input")?;
        let mut warnings = Vec::new();
        let contents = container::split(bytes, &mut warnings)?;
        validate::version(&At::root(&contents.json))?;
        let mut document = Self {
            other_chunks: contents.other_chunks,
            folders,
            size: bytes.len() as u64,
            warnings,
            ..Self::unchecked(contents.json)
        };
        document.load_buffers(contents.binary)?;
        document.checked()
    }

    /// A model made in memory, whose one buffer has no URI.
    pub(crate) fn from_parts(json: Value, buffer: Vec<u8>) -> Result<Self> {
        let size = buffer.len() as u64;
        Self { size, buffers: vec![Some(buffer.into())], ..Self::unchecked(json) }.checked()
    }

    fn unchecked(json: Value) -> Self {
        Self {
            json,
            buffers: Vec::new(),
            other_chunks: Vec::new(),
            folders: None,
            files_read: Vec::new(),
            size: 0,
            hierarchy: Default::default(),
            warnings: Vec::new(),
        }
    }

    fn checked(mut self) -> Result<Self> {
        let (hierarchy, warnings) = validate::structure(&self)?;
        self.hierarchy = hierarchy;
        self.warnings.extend(warnings);
        Ok(self)
    }

    fn load_buffers(&mut self, mut chunk: Option<&[u8]>) -> Result<()> {
        let mut headers = Vec::new();
        for (index, buffer) in At::root(&self.json).get("buffers").objects()?.iter().enumerate() {
            let (length, source) = (buffer.get("byteLength").whole()?, buffer.get("uri"));
            let mut bytes = if !source.exists() {
                match chunk.take_if(|_| index == 0) {
                    Some(chunk) => chunk.to_vec(),
                    None if buffer.get("extensions").exists() || self.requires_meshopt() => {
                        self.buffers.push(None);
                        continue;
                    }
                    None => return Err(buffer.invalid("has neither a `uri` nor a GLB BIN chunk")),
                }
            } else if uri::is_data(source.text()?) {
                let (header, bytes) = uri::decode_data(source.text()?, &source.path)?;
                headers.push((index, header.to_owned()));
                bytes
            } else {
                let path = uri::resolve(self.folders.as_ref(), source.text()?, &source.path)?;
                let bytes = uri::read_file(&path, length as u64, &source.path)?;
                self.size += bytes.len() as u64;
                limits::check(&buffer.path, self.size, limits::MAX_BYTES, "bytes of input")?;
                self.files_read.push(path);
                bytes
            };
            if bytes.len() < length {
                let cause = format!("is {length}, but the data has only {} bytes", bytes.len());
                return Err(buffer.get("byteLength").invalid(cause));
            }
            bytes.truncate(length);
            self.buffers.push(Some(bytes.into()));
        }
        if chunk.is_some_and(|unused| !unused.is_empty()) {
            self.warnings.push(Warning::new("buffers", "none uses the BIN chunk; it is ignored"));
        }
        for (index, header) in headers {
            self.json["buffers"][index]["uri"] = header.into();
        }
        Ok(())
    }

    fn requires_meshopt(&self) -> bool {
        self.extensions_used().iter().any(|name| name.ends_with("_meshopt_compression"))
    }
}

fn canonical_folder(folder: &Path) -> Result<PathBuf> {
    fs::canonicalize(folder).map_err(|cause| {
        Error::new(ErrorKind::Io, "", format!("cannot open folder `{}`: {cause}", folder.display()))
    })
}
