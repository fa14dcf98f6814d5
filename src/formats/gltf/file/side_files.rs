//! The files that go beside a model: finding them, and naming them so that nothing is lost.

use std::{
    collections::{HashMap, HashSet},
    fs,
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use serde_json::Value;

use crate::formats::gltf::{
    document::Document,
    error::{ErrorKind, Result},
    file::container,
    file::uri,
    json::visit_extensions,
    limits,
};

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
pub(crate) fn rewrite_asset_uris(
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
pub(crate) struct SideFiles<'a> {
    document: &'a Document,
    folder: &'a Path,
    stem: String,
    /// The canonical paths of the files that may be written over.
    replaceable: HashSet<PathBuf>,
    /// In lower case, because many file systems ignore case.
    taken: HashSet<String>,
    uri_by_source: HashMap<PathBuf, String>,
    pub(crate) files: Vec<OutputFile>,
    size: u64,
}

impl<'a> SideFiles<'a> {
    pub(crate) fn new(document: &'a Document, model: &'a Path) -> Self {
        Self {
            document,
            folder: model.parent().unwrap_or(Path::new("")),
            stem: model.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            replaceable: &files_of_earlier(model) - &document.source_files().into_iter().collect(),
            taken: [model.file_name().unwrap_or_default().to_string_lossy().to_lowercase()].into(),
            uri_by_source: HashMap::new(),
            files: Vec::new(),
            size: 0,
        }
    }

    pub(crate) fn add_buffer(
        &mut self,
        index: usize,
        of_glb: bool,
        bytes: Arc<Vec<u8>>,
    ) -> Result<String> {
        // `a.gltf` and `a.glb` may share a folder.
        let stem = if of_glb { format!("{}.glb", self.stem) } else { self.stem.clone() };
        let name = self.claim_numbered(index, |number| match number {
            0 => format!("{stem}.bin"),
            _ => format!("{stem}.{number}.bin"),
        });
        self.push(self.folder.join(&name), bytes)?;
        Ok(uri::encode_path(&name))
    }

    pub(crate) fn add_asset(&mut self, text: &str, json_path: &str) -> Result<String> {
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

    /// The first name, counting from `number`, that is free or may be written over.
    fn claim_numbered(&mut self, mut number: usize, name_of: impl Fn(usize) -> String) -> String {
        loop {
            let name = name_of(number);
            let path = self.folder.join(&name);
            let is_free = fs::symlink_metadata(&path).is_err()
                || fs::canonicalize(&path).is_ok_and(|path| self.replaceable.contains(&path));
            if is_free && self.taken.insert(name.to_lowercase()) {
                return name;
            }
            number += 1;
        }
    }

    pub(crate) fn push(&mut self, path: PathBuf, bytes: Arc<Vec<u8>>) -> Result<()> {
        self.size += bytes.len() as u64;
        self.files.push(OutputFile { path, bytes });
        limits::check("", self.size, limits::MAX_BYTES, "bytes of output")
    }
}

/// The external files of the model that is about to be replaced, if there is one.
fn files_of_earlier(model: &Path) -> HashSet<PathBuf> {
    let bytes = model.is_file().then(|| uri::read_file(model, u64::MAX, "").ok()).flatten();
    let contents = bytes.as_deref().and_then(|bytes| container::split(bytes, &mut Vec::new()).ok());
    let Some(mut json) = contents.map(|contents| contents.json).filter(Value::is_object) else {
        return HashSet::new();
    };
    let buffers = json["buffers"].as_array().into_iter().flatten();
    let mut uris =
        Vec::from_iter(buffers.flat_map(|buffer| buffer["uri"].as_str()).map(str::to_owned));
    let _ = rewrite_asset_uris(&mut json, |text, _| {
        uris.push(text.to_owned());
        Ok(text.to_owned())
    });
    let relative = uris
        .iter()
        .filter(|text| !uri::is_data(text))
        .flat_map(|text| uri::relative_path(text, ""));
    let folder = model.parent().unwrap_or(Path::new(""));
    relative.flat_map(|path| fs::canonicalize(folder.join(path))).collect()
}
