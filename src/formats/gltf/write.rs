//! Writing a model as `.glb` or `.gltf`, with its external files beside it.

use std::{
    io::{self, Write},
    path::Path,
};

use super::{
    container,
    document::Document,
    error::{Error, ErrorKind, Result, printable},
    json::remove,
    side_files::{OutputFile, SideFiles, rewrite_asset_uris},
    uri,
};
use crate::formats::staged::Staged;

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
        let files = self.to_files(path)?;
        let failed = |file: &OutputFile, cause: io::Error| {
            let path = printable(&file.path().to_string_lossy());
            Error::new(ErrorKind::Io, "", format!("cannot write `{path}`: {cause}"))
        };
        let mut staged = Vec::new();
        for file in &files {
            let written = Staged::write(file.path(), |mut out| out.write_all(file.bytes()));
            staged.push((file, written.map_err(|cause| failed(file, cause))?));
        }
        staged
            .into_iter()
            .try_for_each(|(file, staged)| staged.rename().map_err(|cause| failed(file, cause)))
    }
}
