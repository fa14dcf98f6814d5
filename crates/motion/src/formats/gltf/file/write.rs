//! Writes a glTF model as `.glb` or `.gltf`, together with its *side files*, which are the external
//! files that it refers to. An *asset* is a referenced file that is not a buffer, such as an image.

use std::io::{self, Write};
use std::path::Path;

use super::{container::Glb, side_files::SideFiles, uri};
use crate::formats::gltf::document::{BufferContents, Document};
use crate::formats::gltf::{json::Json, limits};
use crate::formats::stream::destination::Destination;
use crate::motion::Setting;
use crate::motion::{Error, ErrorKind, Result, Warning};
use crate::text::{Safe, counted, listed};

/// The `.glb` or `.gltf` file itself. Its JSON is formatted while it is written, so the whole text
/// is never in memory.
enum MainFile {
    Binary(Glb),
    IndentedText(Json),
    CompactText(Json),
}

/// The files that saving a model will write.
struct OutputPlan<'a> {
    main_file: MainFile,
    /// The external buffers and images that go next to the main file.
    side_files: SideFiles<'a>,
}

impl MainFile {
    /// Returns the size of the file in bytes.
    fn size(&self) -> u64 {
        let json = match self {
            Self::Binary(glb) => return glb.size(),
            Self::CompactText(json) => return json.view().text_length() as u64,
            Self::IndentedText(json) => json,
        };
        let mut size = 0;
        let _ = json.write_indented(&mut |text| {
            size += text.len() as u64;
            io::Result::Ok(())
        });
        size
    }

    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Binary(glb) => glb.write_to(out),
            Self::CompactText(json) => write!(out, "{}", json.view()),
            Self::IndentedText(json) => {
                json.write_indented(&mut |text| out.write_all(text.as_bytes()))
            }
        }
    }
}

impl Document {
    /// Writes a `.glb`, `.gltf`, `.vrm` or `.vrma` file, with its external files next to it.
    /// Returns a warning if a binary model needs external files.
    ///
    /// Buffers are named after the model, and an external image keeps its relative path. An
    /// external file that already exists with the same contents is left alone. If its name is taken
    /// by a different file, the new file gets a checksum in its name. So only `path` is ever
    /// replaced, and it is replaced last. If `path` is a symbolic link, the external files go next
    /// to the link's target.
    ///
    /// # Errors
    ///
    /// - `Argument` if the file extension is not one of those above.
    /// - `Unsupported` for `.vrm` or `.vrma` if the model has no such VRM data, and for `.gltf` if
    ///   the model has extra GLB chunks.
    /// - `Io` if an image cannot be read or a file cannot be written.
    /// - `ForbiddenUri` if an image can be neither copied nor referred to: it is outside the
    ///   folders that may be read, and its URI would not lead to it from the new location.
    /// - `Limit` if the output exceeds [`MAX_BYTES`](Self::MAX_BYTES).
    /// - If a buffer in use could not be loaded, the error from loading it.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        self.write(Destination::file(path.as_ref()))
    }

    /// Returns the model as a single file that embeds the buffers and images. `extension` is a
    /// file extension without the dot, such as `"glb"`.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`embedded`](Self::embedded) and [`save`](Self::save), except
    /// that no file is written.
    pub fn to_bytes(&self, extension: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.write(Destination::stream(&mut bytes, "").with_extension(extension))?;
        Ok(bytes)
    }

    /// Returns a GLB that embeds every readable file. An unreadable image keeps its URI.
    #[cfg(feature = "snapshot")]
    pub(crate) fn to_portable_glb(&self) -> Result<Vec<u8>> {
        let mut model = self.clone();
        model.mark_unreadable_images_unavailable();
        model.to_bytes("glb")
    }

    /// Writes the model to a file or a stream. A stream gets a model with everything embedded.
    pub(crate) fn write(&self, destination: Destination) -> Result<Vec<Warning>> {
        let extension = destination.extension.clone();
        self.check_file_extension(&extension)?;
        let Some(path) = destination.path() else {
            let main_file = self.embedded()?.plan_output("model".as_ref(), &extension)?.main_file;
            return destination.write(|out| Ok(main_file.write_to(out)?)).map(|()| Vec::new());
        };

        let mut plan = self.plan_output(path, &extension)?;
        destination.write(|out| {
            // Writing returns `false` if another process has just created a file with one of the
            // planned names. A new plan then avoids that name.
            while !plan.side_files.write()? {
                plan = self.plan_output(path, &extension)?;
            }
            Ok(plan.main_file.write_to(out)?)
        })?;
        Ok(side_file_warnings(plan.side_files, &extension))
    }

    /// Fails if the model cannot be stored in a file with this file extension.
    fn check_file_extension(&self, extension: &str) -> Result<()> {
        let matches_vrm_file = |name: &String| match name.as_str() {
            "VRM" | "VRMC_vrm" => extension == "vrm",
            name => name == "VRMC_vrm_animation" && extension == "vrma",
        };
        let cause = match extension {
            "vrm" | "vrma" if !self.extensions_used.iter().any(matches_vrm_file) => {
                format!(
                    "the model has no VRM data, so it cannot be a .{extension}; \
                     save it as .glb instead"
                )
            }
            "gltf" if !self.other_chunks.is_empty() => {
                "the GLB has extra chunks, which a .gltf file cannot store; save it as .glb instead"
                    .to_owned()
            }
            "glb" | "gltf" | "vrm" | "vrma" => return Ok(()),
            _ => return Err(Error::argument("the file name ends in neither .glb nor .gltf")),
        };
        Err(Error::new(ErrorKind::Unsupported, cause))
    }

    /// Decides where each buffer, image and other external file is stored, and rewrites their URIs
    /// in a copy of the JSON. Nothing is written yet.
    fn plan_output<'a>(&'a self, path: &'a Path, extension: &str) -> Result<OutputPlan<'a>> {
        let is_binary = extension != "gltf";
        self.check_size_with_assets()?;

        let mut json = self.json.clone();
        let mut side_files = SideFiles::new(self, path)?;
        let mut binary_chunk = None;
        for (index, buffer) in self.buffers.iter().enumerate() {
            let bytes = match buffer {
                BufferContents::Data(bytes) => bytes,
                BufferContents::Placeholder => continue,
                BufferContents::Unreadable(error) if self.is_buffer_in_use(index) => {
                    return Err(error.clone());
                }
                BufferContents::Unreadable(_) => continue,
            };

            // A GLB's first buffer becomes its binary chunk, an embedded buffer stays a data URI,
            // and any other buffer becomes a file next to the model.
            let buffer_json = &mut json.member_mut("buffers").items_mut()[index];
            if is_binary && index == 0 {
                buffer_json.remove("uri");
                binary_chunk = Some(bytes.clone());
            } else if let Some(old_uri) =
                buffer_json.get("uri").as_str().filter(|uri| uri::is_data(uri))
            {
                let uri = uri::encode_data(&old_uri, bytes);
                buffer_json.set("uri", uri);
            } else {
                buffer_json.set("uri", side_files.add_buffer(index, bytes.clone())?);
            }
        }
        self.rewrite_asset_uris(&mut json, |uri, json_path| side_files.add_asset(uri, json_path))?;

        // The metadata extensions store tables of 64-bit numbers that viewers read in place, so
        // their binary data must be aligned to 8 bytes.
        let alignment =
            if self.extensions_used.iter().any(|name| name.ends_with("_metadata")) { 8 } else { 4 };
        let main_file = match is_binary {
            true => MainFile::Binary(Glb::new(json, binary_chunk, &self.other_chunks, alignment)?),
            false if self.writes_compact_json => MainFile::CompactText(json),
            false => MainFile::IndentedText(json),
        };
        limits::check_output_size(side_files.new_files_size + main_file.size())?;
        Ok(OutputPlan { main_file, side_files })
    }
}

/// Warns if a binary model has external files, because users expect a `.glb` to be self-contained.
fn side_file_warnings(side_files: SideFiles, extension: &str) -> Vec<Warning> {
    let count = counted(side_files.uris.len(), "file");
    let names = listed(&Vec::from_iter(side_files.uris.iter().map(Safe)));
    let warning = (extension != "gltf" && !side_files.uris.is_empty()).then(|| {
        // The front end replaces `{}` in a remedy with its name for the option.
        Warning::caution(format!("the .{extension} needs {count} beside it: {names}"))
            .remedy(Setting::Embed, "{} would store everything in one file")
    });
    Vec::from_iter(warning)
}
