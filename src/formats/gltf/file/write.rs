//! Writing a model as `.glb` or `.gltf`, with its external files beside it.

use std::{
    io,
    path::Path,
    sync::{Mutex, PoisonError},
};

use crate::formats::gltf::{
    document::Document,
    error::{Error, ErrorKind, Result},
    file::container,
    file::side_files::{OutputFile, SideFiles, rewrite_asset_uris},
    file::uri,
    json::remove,
};
use crate::{formats::output::Output, text::Safe};

impl Document {
    /// The files that hold this model at `path`, which ends in `.glb` or `.gltf`. Nothing is
    /// written. The model is last, so that written in order it never refers to a missing file.
    ///
    /// Buffers are named after the model. An external image keeps its relative path; it is left
    /// out if it is already there. A name that another file has is numbered instead, so the only
    /// files replaced are `path` and those that the model now at `path` refers to, and of those
    /// none that this model was read from.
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
        self.save_checked(path.as_ref(), |_| Ok(()))
    }

    /// Writes nothing unless `check` accepts the path of every file.
    pub(crate) fn save_checked(
        &self,
        path: &Path,
        check: impl Fn(&Path) -> io::Result<()>,
    ) -> Result<()> {
        // A model chooses the names of its images by what is already there.
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let _guard = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);

        let files = self.to_files(path)?;
        let written = files.iter().try_for_each(|file| check(file.path())).and_then(|()| {
            Output::write_together(files.iter().map(|file| (file.path(), file.bytes())))
        });
        written.map_err(|cause| Error::new(ErrorKind::Io, "", Safe(cause)))
    }
}
