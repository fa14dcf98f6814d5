//! Names the buffers and images that go beside a model.
//!
//! Such a file is never replaced, as any other model may refer to it. Where its usual name holds other
//! bytes, it is named by its content instead. So a model and its files always belong together, even
//! if two runs write them at once or one is killed.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::path::{Component, Path, PathBuf};
use std::{io::Read, sync::Arc};

use super::uri;
use crate::formats::gltf::{document::Document, limits};
use crate::formats::stream::{destination::write_new, links, names::unpacked};
use crate::motion::{Error, ErrorKind, Result};

pub(crate) struct SideFiles<'a> {
    document: &'a Document,
    /// The folder of the real file, with links followed.
    folder: PathBuf,
    /// The folder of a link to the model. A reader looks there first.
    link_folder: &'a Path,
    stem: String,
    /// In lower case, because many file systems ignore case.
    taken: HashSet<String>,
    uri_by_source: HashMap<PathBuf, String>,
    /// Those to write.
    files: Vec<(PathBuf, Arc<Vec<u8>>)>,
    /// The URIs of all that the model refers to, written or there already.
    pub(crate) uris: Vec<String>,

    pub(crate) size: u64,
}

impl<'a> SideFiles<'a> {
    pub(crate) fn new(document: &'a Document, path: &'a Path) -> Result<Self> {
        let model = links::real_file(path).map_err(|cause| {
            Error::from(cause).during(format_args!("cannot write {}", path.display()))
        })?;

        Ok(Self {
            document,
            folder: links::folder_of(&model).to_owned(),
            link_folder: links::folder_of(path),
            stem: unpacked(&model).file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            taken: [model.file_name().unwrap_or_default().to_string_lossy().to_lowercase()].into(),
            uri_by_source: HashMap::new(),
            files: Vec::new(),
            uris: Vec::new(),

            size: 0,
        })
    }

    /// Finds a name for a buffer, and returns its URI.
    pub(crate) fn add_buffer(&mut self, index: usize, bytes: Arc<Vec<u8>>) -> Result<String> {
        let usual = match index {
            0 => format!("{}.bin", self.stem),
            _ => format!("{}.{index}.bin", self.stem),
        };
        let name = match self.claim(usual.as_ref(), &bytes)? {
            true => usual,
            false => self.claim_by_content("bin", &bytes)?,
        };
        self.uris.push(uri::encode_path(&name));
        Ok(uri::encode_path(&name))
    }

    /// Finds a name for the image or other file that the URI `text` names, and returns its new URI.
    pub(crate) fn add_asset(&mut self, text: &str, json_path: &str) -> Result<String> {
        let folders = self.document.folders.as_ref();
        let source = match uri::resolve(folders, text, json_path) {
            Err(error) if error.kind() == ErrorKind::ForbiddenUri => {
                // An image that may not be read cannot be copied, so its URI must still lead to it.
                if !self.leads_to_same_place(&uri::relative_path(text, json_path)?) {
                    return Err(error.during("the link to an image would break"));
                }
                self.uris.push(text.to_owned());
                return Ok(text.to_owned());
            }
            source => source?,
        };
        if let Some(known) = self.uri_by_source.get(&source) {
            return Ok(known.clone());
        }
        let bytes = Arc::new(uri::read_file(&source, u64::MAX, json_path)?);
        let relative = uri::relative_path(text, json_path)?;
        let stays_inside = relative.components().all(|part| part != Component::ParentDir);
        let new = if stays_inside && self.claim(&relative, &bytes)? {
            text.to_owned()
        } else {
            let file_name = relative.file_name().unwrap_or_default().to_string_lossy();
            uri::encode_path(&self.claim_by_content(&file_name, &bytes)?)
        };
        self.uri_by_source.insert(source, new.clone());
        self.uris.push(new.clone());
        Ok(new)
    }

    /// Writes the new files. Returns false if another writer has taken one of their names.
    pub(crate) fn write(&self) -> Result<bool> {
        self.files
            .iter()
            .try_fold(true, |is_free, (path, bytes)| Ok(is_free && write_new(path, bytes)?))
    }

    /// Whether a path names the same file from the output's folder as from the model's.
    fn leads_to_same_place(&self, relative: &Path) -> bool {
        let resolved = |folder: &Path| uri::without_dots(&folder.join(relative));
        let folder = fs::canonicalize(&self.folder).or_else(|_| std::path::absolute(&self.folder));
        let mut sources = self.document.folders.iter().flat_map(|folders| &folders.model);
        folder.is_ok_and(|folder| sources.all(|source| resolved(source) == resolved(&folder)))
    }

    /// Whether another file of this name lies beside a link to the model.
    fn is_shadowed(&self, name: &Path) -> bool {
        let [seen, real] =
            [self.link_folder, &self.folder].map(|folder| fs::canonicalize(folder.join(name)).ok());
        seen.is_some() && seen != real
    }

    /// Takes a name if it is free, or if its file holds these bytes already.
    fn claim(&mut self, name: &Path, bytes: &Arc<Vec<u8>>) -> Result<bool> {
        let path = self.folder.join(name);
        let is_free = fs::symlink_metadata(&path).is_err();
        let is_claimed = (is_free || holds(&path, bytes))
            && !self.is_shadowed(name)
            && self.taken.insert(name.to_string_lossy().to_lowercase());
        if is_claimed && is_free {
            self.size += bytes.len() as u64;
            self.files.push((path, bytes.clone()));
            limits::check("", self.size, limits::MAX_BYTES, "bytes of output")?;
        }
        Ok(is_claimed)
    }

    /// Takes a name such as `hero.1c291ca3.bin`, whose number is a checksum of the bytes.
    fn claim_by_content(&mut self, ending: &str, bytes: &Arc<Vec<u8>>) -> Result<String> {
        let mut checksum = flate2::Crc::new();
        checksum.update(bytes);
        let mut number = checksum.sum();
        loop {
            let name = format!("{}.{number:08x}.{ending}", self.stem);
            if self.claim(name.as_ref(), bytes)? {
                return Ok(name);
            }
            number = number.wrapping_add(1);
        }
    }
}

/// Whether a file holds exactly these bytes. It is read a block at a time, to spare memory.
fn holds(path: &Path, bytes: &[u8]) -> bool {
    let mut block = vec![0; 1 << 16];
    fs::metadata(path).is_ok_and(|found| found.is_file() && found.len() == bytes.len() as u64)
        && File::open(path).is_ok_and(|mut file| {
            bytes.chunks(block.len()).all(|expected| {
                let found = &mut block[..expected.len()];
                file.read_exact(found).is_ok() && found == expected
            })
        })
}
