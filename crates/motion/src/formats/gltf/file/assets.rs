//! The external files that are not buffers: images, and whatever extensions refer to.

use std::collections::{HashMap, HashSet};
use std::{path::PathBuf, sync::Arc};

use serde_json::{Value, json};

use super::uri;
use crate::formats::gltf::document::{Buffer, Document};
use crate::formats::gltf::json::{Json, remove, visit_extensions};
use crate::formats::gltf::limits;
use crate::motion::{Error, ErrorKind, Result, WarningKind};

const BYTES: &str = "application/octet-stream";

impl Document {
    /// The canonical paths of the model and of the external files it refers to.
    pub fn source_files(&self) -> Vec<PathBuf> {
        let mut files = self.files_read.clone();
        // A file that cannot be found is no source, so nothing here fails.
        let _ = self.rewrite_asset_uris(&mut self.json.clone(), |text, json_path| {
            files.extend(uri::resolve(self.folders.as_ref(), text, json_path));
            Ok(text.to_owned())
        });
        files
    }

    /// A copy that holds its images, and whatever else it refers to, and so is written as one file.
    pub fn embedded(&self) -> Result<Self> {
        self.check_size_with_assets()?;
        let mut model = self.clone();
        model.files_read = self.source_files();
        let read = |text: &str, json_path: &str| {
            uri::read_file(
                &uri::resolve(self.folders.as_ref(), text, json_path)?,
                u64::MAX,
                json_path,
            )
        };
        let mut views = HashMap::new();
        for (index, text, json_path) in self.external_images(&self.json) {
            if !views.contains_key(&text) {
                let bytes = read(&text, &json_path)?;
                views.insert(text.clone(), (model.append_view(&bytes)?, media_type(&bytes)));
            }
            let (view, media_type) = views[&text];
            model.json.update("images", index, |image| {
                remove(image, &["uri"]);
                image["bufferView"] = view.into();
                if media_type != BYTES || image["mimeType"].is_null() {
                    image["mimeType"] = media_type.into();
                }
            });
        }
        self.rewrite_asset_uris(&mut model.json, |text, json_path| {
            Ok(uri::encode_data(&format!("data:{BYTES};base64,"), &read(text, json_path)?))
        })?;
        for index in (0..model.buffers.len()).filter(|&index| model.buffers[index].data().is_some())
        {
            model.json.update("buffers", index, |buffer| {
                buffer["uri"] = format!("data:{BYTES};base64,").into()
            });
        }
        Ok(model)
    }

    /// Fails, before any of them is read, if they would take the output past its limit.
    pub(super) fn check_size_with_assets(&self) -> Result<()> {
        let assets: HashSet<PathBuf> = self.source_files().drain(self.files_read.len()..).collect();
        let sizes = assets.iter().flat_map(std::fs::metadata).map(|found| found.len());
        let buffers = self.buffers.iter().flat_map(Buffer::data).map(|bytes| bytes.len() as u64);
        limits::check("", sizes.chain(buffers).sum(), limits::MAX_BYTES, "bytes of output")
    }

    /// The first buffer that has data. One is added if there is none.
    pub(crate) fn buffer_with_data(&mut self) -> usize {
        self.buffers.iter().position(|buffer| buffer.data().is_some()).unwrap_or_else(|| {
            self.buffers.push(Buffer::Data(Vec::new().into()));
            self.json.push("buffers", json!({ "byteLength": 0 }))
        })
    }

    pub(crate) fn append_view(&mut self, bytes: &[u8]) -> Result<usize> {
        let buffer = self.buffer_with_data();
        let Buffer::Data(data) = &mut self.buffers[buffer] else { unreachable!("it has data") };
        let data = Arc::make_mut(data);
        let offset = self.json.get("buffers").item(buffer).get("byteLength");
        let offset = offset.as_whole().unwrap_or(0).next_multiple_of(4);
        limits::check(
            "",
            offset as u64 + bytes.len() as u64,
            limits::MAX_BYTES,
            "bytes of output",
        )?;
        data.resize(offset, 0);
        data.extend(bytes);
        self.json.update("buffers", buffer, |json| json["byteLength"] = data.len().into());
        Ok(self.json.push(
            "bufferViews",
            json!({ "buffer": buffer, "byteOffset": offset, "byteLength": bytes.len() }),
        ))
    }

    /// Notes the images that are missing, or not where a model may refer to. No job needs them.
    pub(super) fn find_lost_images(&mut self) {
        for (_, text, json_path) in self.external_images(&self.json) {
            let found = uri::resolve(self.folders.as_ref(), &text, &json_path);
            let is_lost = |error: &Error| {
                matches!(error.kind(), ErrorKind::Io(_)) || uri::relative_path(&text, "").is_err()
            };
            if let Some(error) = found.err().filter(is_lost) {
                self.warnings.push(
                    error.clone().into_warning(
                        WarningKind::Oddity,
                        "the URI is kept, and no image is copied",
                    ),
                );
                self.lost_images.insert(text);
            }
        }
    }

    /// Counts as lost the images that may not be read, or have gone since the model was opened.
    #[cfg(feature = "snapshot")]
    pub(super) fn without_unreachable_images(mut self) -> Self {
        let texts = self.external_images(&self.json).into_iter().map(|image| image.1);
        self.lost_images
            .extend(texts.filter(|text| uri::resolve(self.folders.as_ref(), text, "").is_err()));
        self
    }

    /// The index, URI and JSON path of each that is not lost.
    fn external_images(&self, json: &Json) -> Vec<(usize, String, String)> {
        let uris = json.get("images").items().map(|image| image.get("uri").as_str()).enumerate();
        let external = uris.filter_map(|(index, text)| {
            let text =
                text.filter(|text| !uri::is_data(text) && !self.lost_images.contains(&**text))?;
            Some((index, text.into_owned(), format!("images[{index}].uri")))
        });
        external.collect()
    }

    /// Maps the URI of every such file in `json`. `rewrite` also gets its JSON path.
    pub(super) fn rewrite_asset_uris(
        &self,
        json: &mut Json,
        mut rewrite: impl FnMut(&str, &str) -> Result<String>,
    ) -> Result<()> {
        for (index, text, json_path) in self.external_images(json) {
            let new = rewrite(&text, &json_path)?;
            json.update("images", index, |image| image["uri"] = new.into());
        }
        let mut outcome = Ok(());
        visit_extensions(json, &mut |object| {
            for key in ["uri", "schemaUri"] {
                // What an unknown extension calls a URI need not be a file, so one that names no
                // file that may be read is left as it is.
                if let Some(Value::String(text)) = object.get_mut(key)
                    && uri::resolve(self.folders.as_ref(), text, "").is_ok()
                {
                    match rewrite(text, "extensions") {
                        Ok(new) => *text = new,
                        Err(error) => outcome = Err(error),
                    }
                }
            }
        });
        outcome
    }
}

fn media_type(image: &[u8]) -> &'static str {
    let signatures: [(usize, &[u8], _); 6] = [
        (0, b"\x89PNG", "image/png"),
        (0, b"\xff\xd8\xff", "image/jpeg"),
        (8, b"WEBP", "image/webp"),
        (0, b"\xabKTX 20", "image/ktx2"),
        (4, b"ftypavi", "image/avif"),
        (0, b"DDS ", "image/vnd-ms.dds"),
    ];
    let found = signatures
        .iter()
        .find(|(at, mark, _)| image.get(*at..).is_some_and(|rest| rest.starts_with(mark)));
    found.map_or(BYTES, |found| found.2)
}
