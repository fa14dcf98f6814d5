//! Names the files that go beside a model, so that nothing is lost.

use std::{
    cell::OnceCell,
    collections::{HashMap, HashSet},
    fs,
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use super::{earlier, uri};
use crate::formats::gltf::{
    document::Document,
    error::{Error, ErrorKind, Result},
    limits,
};
use crate::formats::stream::{links, names::unpacked};

pub(crate) struct SideFiles<'a> {
    document: &'a Document,
    /// The real file, with links followed.
    model: PathBuf,
    folder: PathBuf,
    /// The folder of a link to the model. A reader looks there first.
    link_folder: &'a Path,
    stem: String,
    /// The canonical paths of the files that may be written over.
    replaceable: OnceCell<HashSet<PathBuf>>,
    /// In lower case, because many file systems ignore case.
    taken: HashSet<String>,
    uri_by_source: HashMap<PathBuf, String>,
    /// Those to write.
    pub(crate) files: Vec<(PathBuf, Arc<Vec<u8>>)>,
    /// The URIs of all that the model refers to, written or there already.
    pub(crate) uris: Vec<String>,
    /// Why images that may not be read were not copied.
    pub(crate) out_of_reach: Vec<Error>,
    pub(crate) size: u64,
}

impl<'a> SideFiles<'a> {
    pub(crate) fn new(document: &'a Document, path: &'a Path) -> Result<Self> {
        let model = links::real_file(path).map_err(|cause| {
            Error::new(ErrorKind::Io, "", format!("cannot write {}: {cause}", path.display()))
        })?;
        let model = if links::is_descriptor(path) { path.to_owned() } else { model };
        Ok(Self {
            document,
            folder: model.parent().unwrap_or(Path::new("")).to_owned(),
            link_folder: links::folder_of(path),
            stem: unpacked(&model).file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            replaceable: OnceCell::new(),
            taken: [model.file_name().unwrap_or_default().to_string_lossy().to_lowercase()].into(),
            uri_by_source: HashMap::new(),
            files: Vec::new(),
            uris: Vec::new(),
            out_of_reach: Vec::new(),
            size: 0,
            model,
        })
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
        self.uris.push(uri::encode_path(&name));
        Ok(uri::encode_path(&name))
    }

    pub(crate) fn add_asset(&mut self, text: &str, json_path: &str) -> Result<String> {
        let folders = self.document.folders.as_ref();
        let source = match uri::resolve(folders, text, json_path) {
            Err(error) if error.kind() == ErrorKind::ForbiddenUri => {
                // From the model's own folder, the URI leads where it did.
                match self.is_beside_source() {
                    true => self.uris.push(text.to_owned()),
                    false => self.out_of_reach.push(error),
                }
                return Ok(text.to_owned());
            }
            source => source?,
        };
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

        let is_free = (is_there || fs::symlink_metadata(&destination).is_err())
            && !self.is_shadowed(&relative);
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
        self.uris.push(new.clone());
        Ok(new)
    }

    fn is_beside_source(&self) -> bool {
        let (own, folders) =
            (fs::canonicalize(links::folder_of(&self.model)), &self.document.folders);
        own.is_ok_and(|own| folders.as_ref().is_some_and(|folders| folders.model == [own]))
    }

    /// Whether another file of this name lies beside a link to the model.
    fn is_shadowed(&self, name: &Path) -> bool {
        let [seen, own] =
            [self.link_folder, &self.folder].map(|folder| fs::canonicalize(folder.join(name)).ok());
        seen.is_some() && seen != own
    }

    fn is_replaceable(&self, path: &Path) -> bool {
        let earlier = || {
            &earlier::files_of(&self.model) - &self.document.source_files().into_iter().collect()
        };
        fs::canonicalize(path)
            .is_ok_and(|path| self.replaceable.get_or_init(earlier).contains(&path))
    }

    /// The first name, counting from `number`, that is free or may be written over.
    fn claim_numbered(&mut self, mut number: usize, name_of: impl Fn(usize) -> String) -> String {
        loop {
            let name = name_of(number);
            let path = self.folder.join(&name);
            let is_free = fs::symlink_metadata(&path).is_err() || self.is_replaceable(&path);
            if is_free && !self.is_shadowed(name.as_ref()) && self.taken.insert(name.to_lowercase())
            {
                return name;
            }
            number += 1;
        }
    }

    fn push(&mut self, path: PathBuf, bytes: Arc<Vec<u8>>) -> Result<()> {
        self.size += bytes.len() as u64;
        self.files.push((path, bytes));
        limits::check("", self.size, limits::MAX_BYTES, "bytes of output")
    }
}
