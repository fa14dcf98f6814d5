//! Writing a model as `.glb` or `.gltf`, with its external files beside it.

use std::{
    collections::{HashMap, HashSet},
    fs,
    io::{self, Write},
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use serde_json::Value;

use super::{
    container,
    document::Document,
    error::{Error, ErrorKind, Result, printable},
    json::{remove, visit_extensions},
    limits, uri,
};
use crate::formats::staged::Staged;

/// One of the files that make up a written model.
#[derive(Clone)]
pub struct OutputFile {
    path: PathBuf,
    bytes: Arc<Vec<u8>>,
}

impl OutputFile {
    /// Where the file belongs. Its folder may not exist yet.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its contents.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

impl std::fmt::Debug for OutputFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "OutputFile({:?}, {} bytes)", self.path, self.bytes.len())
    }
}

impl Document {
    /// The files that hold this model at `path`, which ends in `.glb` or `.gltf`. Nothing is
    /// written. The model is last, so that written in order it never refers to a missing file.
    ///
    /// Buffers are named after the model. An external image keeps its relative path; it is left
    /// out if it is already there, and renamed if another file is. No file that the model was
    /// read from is among them, unless `path` is one.
    pub fn to_files(&self, path: impl AsRef<Path>) -> Result<Vec<OutputFile>> {
        let path = path.as_ref();
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_binary = extension == "glb";
        if !is_binary && extension != "gltf" {
            let cause = format!("`{}` ends in neither .glb nor .gltf", path.display());
            return Err(Error::argument(cause));
        }
        if !is_binary && !self.other_chunks.is_empty() {
            let cause = "the GLB has extra chunks, which a .gltf file cannot hold; write .glb";
            return Err(Error::new(ErrorKind::Unsupported, "", cause));
        }

        let mut json = self.json.clone();
        let mut beside = SideFiles::new(self, path);
        let mut chunk = None;
        for (index, bytes) in self.buffers.iter().enumerate() {
            let (Some(bytes), buffer) = (bytes, &mut json["buffers"][index]) else { continue };
            if is_binary && index == 0 {
                remove(buffer, &["uri"]);
                chunk = Some(bytes.as_slice());
            } else if let Some(header) = buffer["uri"].as_str().filter(|text| uri::is_data(text)) {
                buffer["uri"] = uri::encode_data(header, bytes).into();
            } else {
                buffer["uri"] = beside.add_buffer(index, is_binary, bytes.clone())?.into();
            }
        }
        rewrite_asset_uris(&mut json, |text, json_path| beside.add_asset(text, json_path))?;

        let model = match is_binary {
            true => container::join_glb(&json, chunk, &self.other_chunks)?,
            false => format!("{json:#}\n").into_bytes(),
        };
        beside.push(path.to_owned(), model.into())?;
        Ok(beside.files)
    }

    /// Writes [`to_files`](Self::to_files). Each file is written under a temporary name, and
    /// none is renamed until all are whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let files = self.to_files(path)?;
        let failed = |file: &OutputFile, cause: io::Error| {
            let path = printable(&file.path.to_string_lossy());
            Error::new(ErrorKind::Io, "", format!("cannot write `{path}`: {cause}"))
        };
        let mut staged = Vec::new();
        for file in &files {
            let written = Staged::write(&file.path, |mut out| out.write_all(file.bytes()));
            staged.push((file, written.map_err(|cause| failed(file, cause))?));
        }
        staged
            .into_iter()
            .try_for_each(|(file, staged)| staged.rename().map_err(|cause| failed(file, cause)))
    }

    /// The canonical paths of the model and of the external files it refers to.
    pub fn source_files(&self) -> Vec<PathBuf> {
        let mut files = self.files_read.clone();
        // A file that cannot be found is no source, so nothing here fails.
        let _ = rewrite_asset_uris(&mut self.json.clone(), |text, json_path| {
            files.extend(uri::resolve(self.folders.as_ref(), text, json_path));
            Ok(text.to_owned())
        });
        files
    }
}

/// Maps the URI of every external file that is not a buffer: images, and whatever extensions
/// refer to, such as audio.
fn rewrite_asset_uris(
    json: &mut Value,
    mut rewrite: impl FnMut(&str, &str) -> Result<String>,
) -> Result<()> {
    let images = json.get_mut("images").and_then(Value::as_array_mut);
    for (index, image) in images.into_iter().flatten().enumerate() {
        if let Some(text) = image["uri"].as_str().filter(|text| !uri::is_data(text)) {
            image["uri"] = rewrite(text, &format!("images[{index}].uri"))?.into();
        }
    }
    let mut outcome = Ok(());
    visit_extensions(json, |object| {
        for key in ["uri", "schemaUri"] {
            // What an unknown extension calls a URI need not be a file, so one that names no
            // file beside the model is left as it is.
            if let Some(Value::String(text)) = object.get_mut(key)
                && uri::relative_path(text, "").is_ok()
            {
                match rewrite(text, "extensions") {
                    Ok(new) => *text = new,
                    Err(error) if error.kind() == ErrorKind::Io => {}
                    Err(error) => outcome = Err(error),
                }
            }
        }
    });
    outcome
}

/// Chooses names for the files that go beside a model.
struct SideFiles<'a> {
    document: &'a Document,
    folder: &'a Path,
    stem: String,
    sources: HashSet<PathBuf>,
    /// In lower case, because many file systems ignore case.
    taken: HashSet<String>,
    uri_by_source: HashMap<PathBuf, String>,
    files: Vec<OutputFile>,
    size: u64,
}

impl<'a> SideFiles<'a> {
    fn new(document: &'a Document, model: &'a Path) -> Self {
        Self {
            document,
            folder: model.parent().unwrap_or(Path::new("")),
            stem: model.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            sources: document.source_files().into_iter().collect(),
            taken: [model.file_name().unwrap_or_default().to_string_lossy().to_lowercase()].into(),
            uri_by_source: HashMap::new(),
            files: Vec::new(),
            size: 0,
        }
    }

    fn add_buffer(&mut self, index: usize, of_glb: bool, bytes: Arc<Vec<u8>>) -> Result<String> {
        // `a.gltf` and `a.glb` may share a folder.
        let stem = if of_glb { format!("{}.glb", self.stem) } else { self.stem.clone() };
        let name = self.claim_numbered(index, |number| match number {
            0 => format!("{stem}.bin"),
            _ => format!("{stem}.{number}.bin"),
        });
        self.push(self.folder.join(&name), bytes)?;
        Ok(uri::encode_path(&name))
    }

    fn add_asset(&mut self, text: &str, json_path: &str) -> Result<String> {
        let source = uri::resolve(self.document.folders.as_ref(), text, json_path)?;
        if let Some(known) = self.uri_by_source.get(&source) {
            return Ok(known.clone());
        }
        let bytes = uri::read_file(&source, u64::MAX, json_path)?;
        let relative = uri::relative_path(text, json_path)?;
        let stays_inside = relative.components().all(|part| part != Component::ParentDir);
        let destination = self.folder.join(&relative);
        let is_there = destination.is_file()
            && uri::read_file(&destination, bytes.len() as u64 + 1, "")
                .is_ok_and(|old| old == bytes);

        let is_free = is_there || fs::symlink_metadata(&destination).is_err();
        let new = if stays_inside
            && is_free
            && self.taken.insert(relative.to_string_lossy().to_lowercase())
        {
            if !is_there {
                self.push(destination, bytes.into())?;
            }
            text.to_owned()
        } else {
            let (stem, file) = (self.stem.clone(), relative.file_name().unwrap_or_default());
            let name = self.claim_numbered(0, |number| match number {
                0 => format!("{stem}.{}", file.display()),
                _ => format!("{stem}.{number}.{}", file.display()),
            });
            self.push(self.folder.join(&name), bytes.into())?;
            uri::encode_path(&name)
        };
        self.uri_by_source.insert(source, new.clone());
        Ok(new)
    }

    /// The first name, counting from `number`, that neither a source nor another output has.
    fn claim_numbered(&mut self, mut number: usize, name_of: impl Fn(usize) -> String) -> String {
        loop {
            let name = name_of(number);
            let existing = fs::canonicalize(self.folder.join(&name));
            let is_source = existing.is_ok_and(|path| self.sources.contains(&path));
            if !is_source && self.taken.insert(name.to_lowercase()) {
                return name;
            }
            number += 1;
        }
    }

    fn push(&mut self, path: PathBuf, bytes: Arc<Vec<u8>>) -> Result<()> {
        self.size += bytes.len() as u64;
        self.files.push(OutputFile { path, bytes });
        limits::check("", self.size, limits::MAX_BYTES, "bytes of output")
    }
}
