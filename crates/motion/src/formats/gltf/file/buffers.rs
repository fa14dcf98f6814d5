//! Loads a model's buffers: the GLB's own, data URIs and files.

use std::{fs, path::PathBuf};

use super::uri;
use crate::formats::gltf::document::{Buffer, Document};
use crate::formats::gltf::{json::At, limits};
use crate::formats::stream::foreign;
use crate::motion::{ErrorKind, Result, Warning};
use crate::text::printable;

impl Document {
    pub(super) fn load_buffers(&mut self, mut chunk: Option<Vec<u8>>) -> Result<()> {
        let json = self.json.clone();
        let buffers = Vec::from_iter(At::root(&json).get("buffers").objects()?);
        let files = buffers.iter().map(|buffer| self.find_file(buffer)).collect::<Vec<_>>();
        // All sizes are known before any file is read.
        for (buffer, file) in buffers.iter().zip(&files) {
            if let Ok(Some(path)) = file {
                let length = buffer.get("byteLength").whole().unwrap_or(0) as u64;
                self.size += length.min(fs::metadata(path).map_or(0, |found| found.len()));
                limits::check(&buffer.path, self.size, limits::MAX_BYTES, "bytes of input")?;
                self.files_read.push(path.clone());
            }
        }
        for (index, (buffer, file)) in buffers.iter().zip(files).enumerate() {
            let own_chunk = chunk.take_if(|_| index == 0 && !buffer.value.has("uri"));
            match file.and_then(|file| self.load(index, buffer, file, own_chunk)) {
                Ok(buffer) => self.buffers.push(buffer),
                Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
                Err(error) => self.buffers.push(Buffer::Unreadable(error)),
            }
        }
        if chunk.is_some_and(|unused| !unused.is_empty()) {
            self.warnings
                .push(Warning::oddity("none uses the BIN chunk; it is ignored").at("buffers"));
        }
        for buffer in &self.buffers {
            if let Buffer::Unreadable(error) = buffer {
                self.flaws.push(error.clone());
            }
        }
        // With no data at all, there is little left to work on.
        match self.flaws.first() {
            Some(error) if self.buffers.iter().all(|buffer| buffer.data().is_none()) => {
                Err(error.clone())
            }
            _ => Ok(()),
        }
    }

    fn find_file(&self, buffer: &At) -> Result<Option<PathBuf>> {
        let Some(source) = buffer.get("uri").present() else { return Ok(None) };
        let text = source.text()?;
        (!uri::is_data(&text))
            .then(|| uri::resolve(self.folders.as_ref(), &text, &source.path))
            .transpose()
    }

    fn load(
        &mut self,
        index: usize,
        buffer: &At,
        file: Option<PathBuf>,
        chunk: Option<Vec<u8>>,
    ) -> Result<Buffer> {
        let length = buffer.get("byteLength").whole()?;
        let source = buffer.get("uri");
        let mut bytes = match (file, chunk) {
            (Some(path), _) => {
                // Even a short buffer must not be read from a file that only stands in for it.
                let bytes = uri::read_file(&path, length.max(512) as u64, &source.path)?;
                if let Some(other) = foreign::stand_in(&bytes) {
                    return Err(
                        source.invalid(format!("`{}` is {other}", printable(&source.text()?)))
                    );
                }
                bytes
            }
            (_, Some(chunk)) => chunk,
            _ if source.exists() => {
                let (header, bytes) = uri::decode_data(&source.text()?, &source.path)?;
                self.json.member("buffers").items_mut()[index].set("uri", header);
                bytes
            }
            _ if buffer.value.has("extensions") || self.uses_meshopt() => {
                return Ok(Buffer::Absent);
            }
            _ => return Err(buffer.invalid("has neither a `uri` nor a GLB BIN chunk")),
        };
        if bytes.len() < length {
            let cause = format!("is {length}, but the data has only {} bytes", bytes.len());
            return Err(buffer.get("byteLength").invalid(cause));
        }
        bytes.truncate(length);
        Ok(Buffer::Data(bytes.into()))
    }

    /// Whether any view has its data in this buffer.
    pub(crate) fn is_in_use(&self, buffer: usize) -> bool {
        let views = self.json.get("bufferViews").items();
        let mut holders =
            views.flat_map(|view| view.get("extensions").members().map(|own| own.1).chain([view]));
        holders.any(|holder| holder.get("buffer").as_whole() == Some(buffer))
    }

    fn uses_meshopt(&self) -> bool {
        self.extensions_used.iter().any(|name| name.ends_with("_meshopt_compression"))
    }
}
