//! Writing a model as `.glb` or `.gltf`, with its external files beside it.

use std::io::{self, Write};
use std::path::Path;

use super::{container::Glb, side_files::SideFiles, uri};
use crate::formats::gltf::document::{Buffer, Document};
use crate::formats::gltf::{json::Json, limits};
use crate::formats::stream::destination::Destination;
use crate::motion::Setting;
use crate::motion::{Error, ErrorKind, Result, Warning};
use crate::text::{Safe, counted, listed};

/// The model's own file, which is printed as it is written.
enum Container {
    Binary(Glb),
    Text(Json),
    CompactText(Json),
}

impl Container {
    fn size(&self) -> u64 {
        let json = match self {
            Self::Binary(glb) => return glb.size(),
            Self::CompactText(json) => return json.view().size() as u64,
            Self::Text(json) => json,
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
            Self::Text(json) => json.write_indented(&mut |text| out.write_all(text.as_bytes())),
        }
    }
}

impl Document {
    /// Writes a `.glb`, `.gltf`, `.vrm` or `.vrma` file, and returns warnings about the files beside it.
    ///
    /// Buffers are named after the model, and an external image keeps its relative path. One that is
    /// there already is left alone, and one whose name holds other bytes is named by its content. So no
    /// file but `path` is replaced, and that one last. If `path` is a link, they go beside the real file.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        self.write(Destination::file(path.as_ref()))
    }

    /// The bytes of one file with this extension, which embeds the buffers and images.
    pub fn to_bytes(&self, extension: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.write(Destination::stream(&mut bytes, "").with_extension(extension))?;
        Ok(bytes)
    }

    /// One GLB that holds all that can be read. An image that cannot keeps its URI.
    #[cfg(feature = "snapshot")]
    pub(crate) fn to_portable_glb(&self) -> Result<Vec<u8>> {
        self.clone().without_unreachable_images().to_bytes("glb")
    }

    pub(crate) fn write(&self, destination: Destination) -> Result<Vec<Warning>> {
        let extension = destination.extension.clone();
        self.check_suits(&extension)?;
        let Some(path) = destination.path() else {
            let model = self.embedded()?.plan("model".as_ref(), &extension)?.0;
            return destination.write(|out| Ok(model.write_to(out)?)).map(|()| Vec::new());
        };
        let (mut model, mut beside) = self.plan(path, &extension)?;
        destination.write(|out| {
            // If another writer takes a name first, the next plan allows for its file.
            while !beside.write()? {
                (model, beside) = self.plan(path, &extension)?;
            }
            Ok(model.write_to(out)?)
        })?;
        Ok(side_file_warnings(beside, &extension))
    }

    fn check_suits(&self, extension: &str) -> Result<()> {
        let is_vrm = |name: &String| match name.as_str() {
            "VRM" | "VRMC_vrm" => extension == "vrm",
            name => name == "VRMC_vrm_animation" && extension == "vrma",
        };
        let cause = match extension {
            "vrm" | "vrma" if !self.extensions_used.iter().any(is_vrm) => {
                format!("it has no VRM data, so it cannot be a .{extension}; write .glb")
            }
            "gltf" if !self.other_chunks.is_empty() => {
                "the GLB has extra chunks, which a .gltf file cannot hold; write .glb".to_owned()
            }
            "glb" | "gltf" | "vrm" | "vrma" => return Ok(()),
            _ => return Err(Error::argument("the name ends in neither .glb nor .gltf")),
        };
        Err(Error::new(ErrorKind::Unsupported, cause))
    }

    fn plan<'a>(&'a self, path: &'a Path, extension: &str) -> Result<(Container, SideFiles<'a>)> {
        let is_binary = extension != "gltf";
        self.check_size_with_assets()?;
        let mut json = self.json.clone();
        let mut beside = SideFiles::new(self, path)?;
        let mut chunk = None;
        for (index, buffer) in self.buffers.iter().enumerate() {
            let bytes = match buffer {
                Buffer::Data(bytes) => bytes,
                Buffer::Absent => continue,
                Buffer::Unreadable(error) if self.is_in_use(index) => return Err(error.clone()),
                Buffer::Unreadable(_) => continue,
            };
            let buffer = &mut json.member("buffers").items_mut()[index];
            if is_binary && index == 0 {
                buffer.remove("uri");
                chunk = Some(bytes.clone());
            } else if let Some(header) =
                buffer.get("uri").as_str().filter(|text| uri::is_data(text))
            {
                let text = uri::encode_data(&header, bytes);
                buffer.set("uri", text);
            } else {
                buffer.set("uri", beside.add_buffer(index, bytes.clone())?);
            }
        }
        self.rewrite_asset_uris(&mut json, |text, json_path| beside.add_asset(text, json_path))?;

        // Tables of 64-bit numbers are read where they lie in the file.
        let alignment =
            if self.extensions_used.iter().any(|name| name.ends_with("_metadata")) { 8 } else { 4 };
        let model = match is_binary {
            true => Container::Binary(Glb::new(json, chunk, &self.other_chunks, alignment)?),
            false if self.is_compact => Container::CompactText(json),
            false => Container::Text(json),
        };
        limits::check("", beside.size + model.size(), limits::MAX_BYTES, "bytes of output")?;
        Ok((model, beside))
    }
}

fn side_file_warnings(beside: SideFiles, extension: &str) -> Vec<Warning> {
    let count = counted(beside.uris.len(), "file");
    let names = listed(&Vec::from_iter(beside.uris.iter().map(Safe)));
    let not_alone = (extension != "gltf" && !beside.uris.is_empty()).then(|| {
        Warning::caution(format!("the .{extension} needs {count} beside it: {names}"))
            .remedy(Setting::Embed, "{} would make it one file")
    });
    Vec::from_iter(not_alone)
}
