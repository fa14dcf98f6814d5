//! Loads the buffers of a glTF model from the GLB binary chunk, from data URIs and from files.

use std::{fs, path::PathBuf};

use super::uri;
use crate::formats::gltf::document::{BufferContents, Document};
use crate::formats::gltf::{json::JsonCursor, limits};
use crate::formats::stream::file_kinds;
use crate::motion::{ErrorKind, Result, Warning};
use crate::text::printable;

/// The minimum number of bytes to read from a buffer's file, even if the buffer is shorter. This
/// many are needed to recognise a Git LFS pointer or a web page that was saved by mistake.
const MIN_BYTES_READ: usize = 512;

impl Document {
    /// Fills `self.buffers`. If a buffer cannot be read, its error is added to `self.defects`.
    /// Loading fails only if a size limit is exceeded, or if there is a defect and no buffer has
    /// any data.
    pub(super) fn load_buffers(&mut self, mut binary_chunk: Option<Vec<u8>>) -> Result<()> {
        let json = self.json.clone();
        let buffers = Vec::from_iter(JsonCursor::root(&json).get("buffers").objects()?);
        let files =
            buffers.iter().map(|buffer| self.resolve_buffer_file(buffer)).collect::<Vec<_>>();

        // Check the total size before any file is read.
        for (buffer, file) in buffers.iter().zip(&files) {
            if let Ok(Some(path)) = file {
                let length = buffer.get("byteLength").whole_number().unwrap_or(0) as u64;
                let file_size = fs::metadata(path).map_or(0, |metadata| metadata.len());
                self.stored_size += length.min(file_size);
                limits::check_input_size(&buffer.path, self.stored_size)?;
                self.files_read.push(path.clone());
            }
        }

        for (index, (buffer, file)) in buffers.iter().zip(files).enumerate() {
            let chunk_of_buffer =
                binary_chunk.take_if(|_| index == 0 && !buffer.value.has_member("uri"));
            match file.and_then(|file| self.load_buffer(index, buffer, file, chunk_of_buffer)) {
                Ok(buffer) => self.buffers.push(buffer),
                Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
                Err(error) => self.buffers.push(BufferContents::Unreadable(error)),
            }
        }
        if binary_chunk.is_some_and(|unused| !unused.is_empty()) {
            let warning = Warning::oddity("no buffer uses the BIN chunk; it is ignored");
            self.warnings.push(warning.at("buffers"));
        }

        for buffer in &self.buffers {
            if let BufferContents::Unreadable(error) = buffer {
                self.defects.push(error.clone());
            }
        }
        // A model without any readable data is of little use, so it fails to open.
        match self.defects.first() {
            Some(error) if self.buffers.iter().all(|buffer| buffer.data().is_none()) => {
                Err(error.clone())
            }
            _ => Ok(()),
        }
    }

    /// Returns the path of a buffer's external file, or `None` if the buffer is not external.
    fn resolve_buffer_file(&self, buffer: &JsonCursor) -> Result<Option<PathBuf>> {
        let Some(uri_member) = buffer.get("uri").if_present() else { return Ok(None) };
        let uri = uri_member.string()?;
        if uri::is_data(&uri) {
            return Ok(None);
        }
        uri::resolve(self.folders.as_ref(), &uri, &uri_member.path).map(Some)
    }

    /// Loads one buffer from `file`, from `binary_chunk` or from its data URI. The JSON keeps only
    /// the start of a data URI, up to the comma, so that the data is not stored twice.
    fn load_buffer(
        &mut self,
        index: usize,
        buffer: &JsonCursor,
        file: Option<PathBuf>,
        binary_chunk: Option<Vec<u8>>,
    ) -> Result<BufferContents> {
        let length = buffer.get("byteLength").whole_number()?;
        let uri_member = buffer.get("uri");
        let mut bytes = match (file, binary_chunk) {
            (Some(path), _) => {
                let max_bytes = length.max(MIN_BYTES_READ) as u64;
                let bytes = uri::read_file(&path, max_bytes, &uri_member.path)?;
                if let Some(description) = file_kinds::describe_placeholder(&bytes) {
                    return Err(uri_member.invalid(format!(
                        "`{}` is {description}",
                        printable(&uri_member.string()?)
                    )));
                }
                bytes
            }
            (_, Some(binary_chunk)) => binary_chunk,
            _ if uri_member.exists() => {
                let uri::DataUri { header, bytes } =
                    uri::decode_data(&uri_member.string()?, &uri_member.path)?;
                self.json.member_mut("buffers").items_mut()[index].set("uri", header);
                bytes
            }
            // The buffer needs no data if an extension such as meshopt supplies its views' bytes.
            _ if buffer.value.has_member("extensions") || self.uses_meshopt() => {
                return Ok(BufferContents::Placeholder);
            }
            _ => return Err(buffer.invalid("has neither a `uri` nor a GLB BIN chunk")),
        };

        if bytes.len() < length {
            let cause = format!("is {length}, but the buffer has only {} bytes", bytes.len());
            return Err(buffer.get("byteLength").invalid(cause));
        }
        bytes.truncate(length);
        Ok(BufferContents::Data(bytes.into()))
    }

    /// Returns whether any buffer view, or any extension of a buffer view, refers to this buffer.
    pub(crate) fn is_buffer_in_use(&self, buffer: usize) -> bool {
        let views = self.json.get("bufferViews").items();
        let mut views_and_extensions = views.flat_map(|view| {
            view.get("extensions").members().map(|(_, extension)| extension).chain([view])
        });
        views_and_extensions.any(|object| object.get("buffer").as_whole_number() == Some(buffer))
    }

    /// Returns whether the model declares a meshopt compression extension, under any prefix.
    fn uses_meshopt(&self) -> bool {
        self.extensions_used.iter().any(|name| name.ends_with("_meshopt_compression"))
    }
}
