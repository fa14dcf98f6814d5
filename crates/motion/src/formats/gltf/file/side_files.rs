//! Names and writes the side files of a glTF model: its external buffers and images.
//!
//! An existing side file is never replaced, because another model may refer to it. If the default
//! name is taken by a file with different contents, the new file gets a checksum in its name. So a
//! model always matches its side files, even if two processes write them at once or one is killed.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::path::{Component, Path, PathBuf};
use std::{io::Read, sync::Arc};

use super::uri;
use crate::formats::gltf::{document::Document, limits};
use crate::formats::stream::{destination::write_if_absent, links, names::unpacked};
use crate::motion::{Error, ErrorKind, Result};

/// The side files of one output model. Names are chosen first, and the files are written later.
pub(crate) struct SideFiles<'a> {
    document: &'a Document,
    /// The folder of the output model, after symbolic links are resolved.
    folder: PathBuf,
    /// The folder of the output path as it was given. It differs from `folder` if that path is a
    /// symbolic link. Programs that open the model look for its side files here first.
    link_folder: &'a Path,
    /// The output model's file name without its extension.
    model_stem: String,
    /// The names in use by this model. They are in lower case, because many file systems ignore
    /// case.
    claimed_names: HashSet<String>,
    /// The new URI of each image or other asset, by the canonical path of its source file.
    uri_by_source: HashMap<PathBuf, String>,
    /// The files that do not exist yet and must be written.
    new_files: Vec<NewFile>,
    /// The URIs of all side files, including those that already exist.
    pub(crate) uris: Vec<String>,
    /// The total size of `new_files` in bytes.
    pub(crate) new_files_size: u64,
}

/// A side file that is waiting to be written.
struct NewFile {
    path: PathBuf,
    bytes: Arc<Vec<u8>>,
}

impl<'a> SideFiles<'a> {
    /// Creates an empty set of side files for a model that will be saved at `path`.
    pub(crate) fn new(document: &'a Document, path: &'a Path) -> Result<Self> {
        let real_path = links::real_file(path).map_err(|cause| {
            Error::from(cause).with_context(format_args!("cannot write {}", path.display()))
        })?;
        // A final `.gz` is removed first, so the stem of `hero.gltf.gz` is `hero`.
        let model_stem =
            unpacked(&real_path).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let model_name = real_path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();

        Ok(Self {
            document,
            folder: links::folder_of(&real_path).to_owned(),
            link_folder: links::folder_of(path),
            model_stem,
            claimed_names: [model_name].into(),
            uri_by_source: HashMap::new(),
            new_files: Vec::new(),
            uris: Vec::new(),
            new_files_size: 0,
        })
    }

    /// Chooses a file name for a buffer, and returns the buffer's URI.
    pub(crate) fn add_buffer(&mut self, index: usize, bytes: Arc<Vec<u8>>) -> Result<String> {
        let default_name = match index {
            0 => format!("{}.bin", self.model_stem),
            _ => format!("{}.{index}.bin", self.model_stem),
        };
        let name = match self.try_claim_name(default_name.as_ref(), &bytes)? {
            true => default_name,
            false => self.claim_checksum_name("bin", &bytes)?,
        };
        self.uris.push(uri::encode_path(&name));
        Ok(uri::encode_path(&name))
    }

    /// Chooses a file name for the image or other asset at `uri`, and returns the asset's new URI.
    /// `json_path` is the location of the URI in the model, for error messages.
    pub(crate) fn add_asset(&mut self, uri: &str, json_path: &str) -> Result<String> {
        let folders = self.document.folders.as_ref();
        let source = match uri::resolve(folders, uri, json_path) {
            Err(error) if error.kind() == ErrorKind::ForbiddenUri => {
                // For safety, only files in certain folders are read, so this file cannot be
                // copied. Its URI is kept if the URI still leads to the file from the output
                // folder. Otherwise saving fails.
                if !self.resolves_to_same_file(&uri::relative_path(uri, json_path)?) {
                    return Err(error.with_context("the link to an image would break"));
                }
                self.uris.push(uri.to_owned());
                return Ok(uri.to_owned());
            }
            source => source?,
        };
        if let Some(known_uri) = self.uri_by_source.get(&source) {
            return Ok(known_uri.clone());
        }

        let bytes = Arc::new(uri::read_file(&source, u64::MAX, json_path)?);
        let relative = uri::relative_path(uri, json_path)?;
        let stays_inside = relative.components().all(|component| component != Component::ParentDir);
        let new_uri = if stays_inside && self.try_claim_name(&relative, &bytes)? {
            uri.to_owned()
        } else {
            let file_name = relative.file_name().unwrap_or_default().to_string_lossy();
            uri::encode_path(&self.claim_checksum_name(&file_name, &bytes)?)
        };
        self.uri_by_source.insert(source, new_uri.clone());
        self.uris.push(new_uri.clone());
        Ok(new_uri)
    }

    /// Writes the new files. Stops and returns `false` if another process has taken one of the
    /// names in the meantime.
    pub(crate) fn write(&self) -> Result<bool> {
        for file in &self.new_files {
            if !write_if_absent(&file.path, &file.bytes)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns whether a relative path names the same file from the output folder as from the
    /// source model's folder.
    fn resolves_to_same_file(&self, relative: &Path) -> bool {
        let resolve = |folder: &Path| uri::normalize_dots(&folder.join(relative));
        let output_folder =
            fs::canonicalize(&self.folder).or_else(|_| std::path::absolute(&self.folder));
        let mut source_folders = self.document.folders.iter().flat_map(|folders| &folders.model);
        output_folder
            .is_ok_and(|output| source_folders.all(|source| resolve(source) == resolve(&output)))
    }

    /// Returns whether `link_folder` has a different file of this name. A program that opens the
    /// model would find that file instead of the side file.
    fn is_shadowed(&self, name: &Path) -> bool {
        let [beside_link, beside_target] =
            [self.link_folder, &self.folder].map(|folder| fs::canonicalize(folder.join(name)).ok());
        beside_link.is_some() && beside_link != beside_target
    }

    /// Reserves a file name for `bytes`, and returns whether that succeeded.
    ///
    /// The name must be new, or belong to a file that already contains exactly `bytes`. It must not
    /// be [shadowed](Self::is_shadowed), or be in use by another file of this model.
    fn try_claim_name(&mut self, name: &Path, bytes: &Arc<Vec<u8>>) -> Result<bool> {
        let path = self.folder.join(name);
        let is_new_file = fs::symlink_metadata(&path).is_err();
        let can_use_name = (is_new_file || file_equals(&path, bytes))
            && !self.is_shadowed(name)
            && self.claimed_names.insert(name.to_string_lossy().to_lowercase());
        if can_use_name && is_new_file {
            self.new_files_size += bytes.len() as u64;
            self.new_files.push(NewFile { path, bytes: bytes.clone() });
            limits::check_output_size(self.new_files_size)?;
        }
        Ok(can_use_name)
    }

    /// Claims and returns a name such as `hero.1c291ca3.bin`. The number is the CRC-32 of the
    /// bytes, and is incremented until the name can be claimed.
    fn claim_checksum_name(&mut self, suffix: &str, bytes: &Arc<Vec<u8>>) -> Result<String> {
        let mut checksum = flate2::Crc::new();
        checksum.update(bytes);
        let mut number = checksum.sum();
        loop {
            let name = format!("{}.{number:08x}.{suffix}", self.model_stem);
            if self.try_claim_name(name.as_ref(), bytes)? {
                return Ok(name);
            }
            number = number.wrapping_add(1);
        }
    }
}

/// Returns whether a file contains exactly these bytes. It is read in blocks to save memory.
fn file_equals(path: &Path, bytes: &[u8]) -> bool {
    let mut block = vec![0; 1 << 16];
    fs::metadata(path)
        .is_ok_and(|metadata| metadata.is_file() && metadata.len() == bytes.len() as u64)
        && File::open(path).is_ok_and(|mut file| {
            bytes.chunks(block.len()).all(|expected| {
                let actual = &mut block[..expected.len()];
                file.read_exact(actual).is_ok() && actual == expected
            })
        })
}
