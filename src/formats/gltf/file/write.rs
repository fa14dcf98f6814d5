//! Writing a model as `.glb` or `.gltf`, with its external files beside it.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{container::Glb, side_files::SideFiles, uri};
use crate::formats::gltf::{
    document::{Buffer, Document},
    error::{Error, ErrorKind, Result, Warning},
    json::Json,
    limits,
};
use crate::formats::stream::{names::extension, output::Output};
use crate::text::{Safe, counted, listed};

/// The extensions of the binary container.
const BINARY_EXTENSIONS: [&str; 3] = ["glb", "vrm", "vrma"];

/// One of the files that make up a written model.
#[derive(Clone)]
pub struct OutputFile {
    path: PathBuf,
    bytes: Arc<Vec<u8>>,
}

impl OutputFile {
    /// Where the file belongs. Its folder may not exist yet.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its contents.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

impl std::fmt::Debug for OutputFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "OutputFile({:?}, {} bytes)", self.path, self.bytes.len())
    }
}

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

    fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = limits::zeros("", self.size() as usize)?;
        self.write_to(&mut &mut bytes[..]).map_err(failed)?;
        Ok(bytes)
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
    /// The files that hold this model at `path`, which ends in `.glb`, `.gltf`, `.vrm` or `.vrma`.
    /// Nothing is written. The model is last, so that written in order it never refers to a missing file.
    ///
    /// Buffers are named after the model, and an external image keeps its relative path. One that is
    /// there already is left out, and one whose name holds other bytes is named by its content. If
    /// `path` is a link, they go beside the real file.
    pub fn to_files(&self, path: impl AsRef<Path>) -> Result<Vec<OutputFile>> {
        let (model, beside) = self.whole_plan(path.as_ref())?;
        let bytes = model.to_bytes()?;
        let files = beside.files.into_iter().chain([(path.as_ref().to_owned(), bytes.into())]);
        Ok(files.map(|(path, bytes)| OutputFile { path, bytes }).collect())
    }

    /// Writes [`to_files`](Self::to_files). No file but `path` is replaced, and that one last.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.write(path.as_ref(), || self.whole_plan(path.as_ref())).map(drop)
    }

    /// Writes a file of the kind that `extension` names. An image that may not be read is only warned of.
    pub(crate) fn save_as(&self, path: &Path, extension: &str) -> Result<Vec<Warning>> {
        let beside = self.write(path, || self.plan(path, extension))?;
        let left = beside
            .out_of_reach
            .iter()
            .map(|error| Warning::of(error, "the URI is kept, and no image is copied"));
        Ok(left.chain(self.surprises(extension, &beside.uris)).collect())
    }

    /// One GLB that holds all that can be read. An image that cannot keeps its URI.
    #[cfg(feature = "snapshot")]
    pub(crate) fn to_portable_glb(&self) -> Result<Vec<u8>> {
        let model = self.clone().without_unreachable_images().embedded()?;
        let (container, _) = model.plan(Path::new("model.glb"), "glb")?;
        container.to_bytes()
    }

    /// For a caller that cannot be warned.
    fn whole_plan<'a>(&'a self, path: &'a Path) -> Result<(Container, SideFiles<'a>)> {
        let (model, beside) = self.plan(path, &extension(path))?;
        beside.out_of_reach.first().cloned().map_or(Ok((model, beside)), Err)
    }

    fn write<'a>(
        &self,
        path: &Path,
        plan: impl Fn() -> Result<(Container, SideFiles<'a>)>,
    ) -> Result<SideFiles<'a>> {
        loop {
            let (model, beside) = plan()?;
            let mut out = Output::create(path).map_err(failed)?;
            model.write_to(&mut out).and_then(|()| out.flush()).map_err(failed)?;
            let failure = beside.files.iter().find_map(|(path, bytes)| {
                Output::write_new(path, bytes).err().map(|error| (path, error))
            });
            match failure {
                None => return out.finish().map(|()| beside).map_err(failed),
                // Another writer took the name first, so the next plan will allow for its file.
                Some((path, _)) if path.symlink_metadata().is_ok() => {}
                Some((_, error)) => return Err(failed(error)),
            }
        }
    }

    /// What a file of this extension is expected to be, and is not.
    fn surprises(&self, extension: &str, beside: &[String]) -> Vec<Warning> {
        let mut messages = Vec::new();
        if extension != "gltf" && !beside.is_empty() {
            let (count, names) =
                (counted(beside.len(), "file"), listed(&Vec::from_iter(beside.iter().map(Safe))));
            messages.push(format!(
                "the .{extension} needs {count} beside it: {names}; --embed would make it one file"
            ));
        }
        let is_vrm = |name: &String| match name.as_str() {
            "VRM" | "VRMC_vrm" => extension == "vrm",
            name => name == "VRMC_vrm_animation" && extension == "vrma",
        };
        if extension.starts_with("vrm") && !self.extensions_used.iter().any(is_vrm) {
            messages.push(format!(
                "the model lacks the extension that makes a GLB a .{extension}, so VRM \
                 programs will refuse it"
            ));
        }
        messages.into_iter().map(|message| Warning::new("", message)).collect()
    }

    fn plan<'a>(&'a self, path: &'a Path, extension: &str) -> Result<(Container, SideFiles<'a>)> {
        let is_binary = BINARY_EXTENSIONS.contains(&extension);
        if !is_binary && extension != "gltf" {
            let cause = format!("`{}` ends in neither .glb nor .gltf", path.display());
            return Err(Error::argument(cause));
        }
        if !is_binary && !self.other_chunks.is_empty() {
            let cause = "the GLB has extra chunks, which a .gltf file cannot hold; write .glb";
            return Err(Error::new(ErrorKind::Unsupported, "", cause));
        }

        self.check_size_with_assets()?;
        let (mut json, mut beside, mut chunk) =
            (self.json.clone(), SideFiles::new(self, path)?, None);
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

fn failed(cause: io::Error) -> Error {
    Error::new(ErrorKind::Io, "", Safe(cause))
}
