//! Finds, embeds and rewrites the URIs of a glTF model's assets.
//!
//! An *asset* is an external file that is not a buffer: an image, or a file that an extension
//! refers to. An image is *unavailable* if its file cannot be copied. The URI of such an image is
//! written back unchanged.

use std::collections::{HashMap, HashSet};
use std::{path::PathBuf, sync::Arc};

use serde_json::{Value, json};

use super::uri;
use crate::formats::gltf::document::{BufferContents, Document};
use crate::formats::gltf::json::{Json, remove_members, visit_extensions};
use crate::formats::gltf::limits;
use crate::motion::{Error, ErrorKind, Result, WarningKind};

/// The media type for data of an unknown kind.
const OCTET_STREAM: &str = "application/octet-stream";

/// An image whose data is in a separate file.
struct ExternalImage {
    /// The index in the model's `images`.
    index: usize,
    uri: String,
    /// The JSON path of the URI, for messages.
    json_path: String,
}

/// The buffer view that an image file was copied into.
#[derive(Clone, Copy)]
struct EmbeddedImage {
    view: usize,
    media_type: &'static str,
}

impl Document {
    /// Returns the canonical paths of the model and of the external files that it refers to.
    pub fn source_files(&self) -> Vec<PathBuf> {
        let mut files = self.files_read.clone();
        // `rewrite_asset_uris` is used here only to visit each URI, so it gets a copy of the JSON.
        // The callback skips files that cannot be found, and never fails.
        let _ = self.rewrite_asset_uris(&mut self.json.clone(), |uri, json_path| {
            files.extend(uri::resolve(self.folders.as_ref(), uri, json_path));
            Ok(uri.to_owned())
        });
        files
    }

    /// Returns a copy of the model that embeds its buffers, its images and all its other external
    /// files. The copy is written as a single file. If an image could not be found when the model
    /// was opened, it is not embedded and keeps its URI.
    ///
    /// # Errors
    ///
    /// - `Io` if a file cannot be read.
    /// - `ForbiddenUri` if an image is outside the model's folder and outside the
    ///   [asset root](super::read::ReadOptions::asset_root).
    /// - `Limit` if the embedded model would exceed [`MAX_BYTES`](Self::MAX_BYTES).
    pub fn embedded(&self) -> Result<Self> {
        self.check_size_with_assets()?;
        let mut model = self.clone();
        model.files_read = self.source_files();
        let read_asset = |uri: &str, json_path: &str| {
            let path = uri::resolve(self.folders.as_ref(), uri, json_path)?;
            uri::read_file(&path, u64::MAX, json_path)
        };

        // Images move into buffer views. Images with the same URI share one view.
        let mut embedded_by_uri = HashMap::new();
        for ExternalImage { index, uri, json_path } in self.external_images(&self.json) {
            if !embedded_by_uri.contains_key(&uri) {
                let bytes = read_asset(&uri, &json_path)?;
                let view = model.append_view(&bytes)?;
                let media_type = detect_media_type(&bytes);
                embedded_by_uri.insert(uri.clone(), EmbeddedImage { view, media_type });
            }
            let EmbeddedImage { view, media_type } = embedded_by_uri[&uri];
            model.json.edit_array_item("images", index, |image| {
                remove_members(image, &["uri"]);
                image["bufferView"] = view.into();
                if media_type != OCTET_STREAM || image["mimeType"].is_null() {
                    image["mimeType"] = media_type.into();
                }
            });
        }

        // The files that extensions refer to become data URIs.
        let data_uri_header = format!("data:{OCTET_STREAM};base64,");
        self.rewrite_asset_uris(&mut model.json, |uri, json_path| {
            Ok(uri::encode_data(&data_uri_header, &read_asset(uri, json_path)?))
        })?;

        // Each buffer's URI becomes just the header of a data URI. When the model is saved, the
        // buffer's bytes are appended to that header in base64.
        for (index, buffer) in model.buffers.iter().enumerate() {
            if buffer.data().is_some() {
                model.json.edit_array_item("buffers", index, |json| {
                    json["uri"] = data_uri_header.as_str().into()
                });
            }
        }
        Ok(model)
    }

    /// Fails if the buffers and the assets together exceed [`Self::MAX_BYTES`]. Only the sizes of
    /// the assets are looked up, and their contents are not read.
    pub(super) fn check_size_with_assets(&self) -> Result<()> {
        // `source_files` lists `files_read` first, and then the assets.
        let assets: HashSet<PathBuf> = self.source_files().drain(self.files_read.len()..).collect();
        let asset_sizes = assets.iter().flat_map(std::fs::metadata).map(|metadata| metadata.len());
        let buffer_sizes =
            self.buffers.iter().flat_map(BufferContents::data).map(|bytes| bytes.len() as u64);
        limits::check_output_size(asset_sizes.chain(buffer_sizes).sum())
    }

    /// Returns the index of the first buffer that has data. Adds an empty buffer if there is none.
    pub(crate) fn ensure_data_buffer(&mut self) -> usize {
        self.buffers.iter().position(|buffer| buffer.data().is_some()).unwrap_or_else(|| {
            self.buffers.push(BufferContents::Data(Vec::new().into()));
            self.json.push_to_array("buffers", json!({ "byteLength": 0 }))
        })
    }

    /// Appends `bytes` to the first buffer that has data, and returns the index of a new buffer
    /// view for them. The view starts at a multiple of 4 bytes, as glTF requires for accessors.
    pub(crate) fn append_view(&mut self, bytes: &[u8]) -> Result<usize> {
        let buffer = self.ensure_data_buffer();
        let BufferContents::Data(data) = &mut self.buffers[buffer] else {
            unreachable!("`ensure_data_buffer` returns a buffer that has data")
        };
        let data = Arc::make_mut(data);
        let byte_length = self.json.get("buffers").item(buffer).get("byteLength");
        let offset = byte_length.as_whole_number().unwrap_or(0).next_multiple_of(4);
        limits::check_output_size(offset as u64 + bytes.len() as u64)?;

        data.resize(offset, 0);
        data.extend(bytes);
        self.json.edit_array_item("buffers", buffer, |json| json["byteLength"] = data.len().into());
        Ok(self.json.push_to_array(
            "bufferViews",
            json!({ "buffer": buffer, "byteOffset": offset, "byteLength": bytes.len() }),
        ))
    }

    /// Marks an image as unavailable, with a warning, if its file is missing or its URI is an
    /// absolute path or a URL. This is not an error, because no operation needs the pixels.
    pub(super) fn mark_missing_images_unavailable(&mut self) {
        for ExternalImage { uri, json_path, .. } in self.external_images(&self.json) {
            let resolved = uri::resolve(self.folders.as_ref(), &uri, &json_path);
            let is_unavailable = |error: &Error| {
                let is_absolute = uri::relative_path(&uri, &json_path).is_err();
                matches!(error.kind(), ErrorKind::Io(_)) || is_absolute
            };
            if let Some(error) = resolved.err().filter(is_unavailable) {
                let consequence = "the URI is kept, and no image is copied";
                self.warnings.push(error.clone().into_warning(WarningKind::Oddity, consequence));
                self.unavailable_images.insert(uri);
            }
        }
    }

    /// Marks every image that cannot be opened now as unavailable. Besides the missing images,
    /// these are the images outside the folders that may be read, and those that have been deleted
    /// since the model was opened.
    #[cfg(feature = "snapshot")]
    pub(super) fn mark_unreadable_images_unavailable(&mut self) {
        for ExternalImage { uri, json_path, .. } in self.external_images(&self.json) {
            if uri::resolve(self.folders.as_ref(), &uri, &json_path).is_err() {
                self.unavailable_images.insert(uri);
            }
        }
    }

    /// Returns the external images in `json`, except those that are marked as unavailable.
    fn external_images(&self, json: &Json) -> Vec<ExternalImage> {
        let images = json.get("images").items().enumerate().filter_map(|(index, image)| {
            let uri = image.get("uri").as_str()?;
            if uri::is_data(&uri) || self.unavailable_images.contains(&*uri) {
                return None;
            }
            let json_path = format!("images[{index}].uri");
            Some(ExternalImage { index, uri: uri.into_owned(), json_path })
        });
        images.collect()
    }

    /// Replaces the URI of every asset in `json`. `rewrite` receives the old URI and its JSON path,
    /// and returns the new URI.
    pub(super) fn rewrite_asset_uris(
        &self,
        json: &mut Json,
        mut rewrite: impl FnMut(&str, &str) -> Result<String>,
    ) -> Result<()> {
        for ExternalImage { index, uri, json_path } in self.external_images(json) {
            let new_uri = rewrite(&uri, &json_path)?;
            json.edit_array_item("images", index, |image| image["uri"] = new_uri.into());
        }

        let mut outcome = Ok(());
        visit_extensions(json, &mut |object| {
            for key in ["uri", "schemaUri"] {
                // A URI in an unknown extension need not name a file, so it is rewritten only if
                // it resolves to a file that may be read.
                if let Some(Value::String(uri)) = object.get_mut(key)
                    && uri::resolve(self.folders.as_ref(), uri, "extensions").is_ok()
                {
                    match rewrite(uri, "extensions") {
                        Ok(new_uri) => *uri = new_uri,
                        Err(error) => outcome = Err(error),
                    }
                }
            }
        });
        outcome
    }
}

/// Returns an image's media type from its file signature, or [`OCTET_STREAM`] if it is unknown.
fn detect_media_type(image: &[u8]) -> &'static str {
    let has_signature = |offset: usize, signature: &[u8]| {
        image.get(offset..).is_some_and(|bytes| bytes.starts_with(signature))
    };
    if has_signature(0, b"\x89PNG") {
        "image/png"
    } else if has_signature(0, b"\xff\xd8\xff") {
        "image/jpeg"
    } else if has_signature(8, b"WEBP") {
        "image/webp"
    } else if has_signature(0, b"\xabKTX 20") {
        "image/ktx2"
    } else if has_signature(4, b"ftypavi") {
        "image/avif"
    } else if has_signature(0, b"DDS ") {
        "image/vnd-ms.dds"
    } else {
        OCTET_STREAM
    }
}
