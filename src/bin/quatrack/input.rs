//! Opens a file of either format.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::Path,
};

use anyhow::{Context, Result, bail};
use quatrack::{
    FrameRate,
    bvh::{self, PositionChannels, Take},
    gltf::{self, Animation, Document},
};

use crate::{Global, messages, output, threads};

/// Enough of a file to tell glTF from BVH.
const HEAD_SIZE: u64 = 256;

/// What a BVH file does not say, or says wrongly.
#[derive(clap::Args, Clone, Copy, Default)]
pub struct TakeArgs {
    /// The true rate of BVH input, in place of its Frame Time
    #[arg(long, value_name = "RATE")]
    pub input_fps: Option<FrameRate>,
    /// What a BVH position channel does to its joint's OFFSET
    #[arg(long, value_name = "RULE", default_value = "replace")]
    pub position_channels: PositionRule,
}

#[derive(clap::ValueEnum, Clone, Copy, Default)]
pub enum PositionRule {
    /// It replaces that axis, as in Blender and assimp
    #[default]
    Replace,
    /// It is added, as in three.js
    Add,
}

impl TakeArgs {
    fn options(&self) -> bvh::ReadOptions {
        let rule = match self.position_channels {
            PositionRule::Replace => PositionChannels::Replace,
            PositionRule::Add => PositionChannels::Add,
        };
        bvh::ReadOptions::default().rate(self.input_fps).position_channels(rule)
    }
}

/// The content of a file.
pub enum Input {
    Take(Take),
    Model(Box<Document>),
}

impl Input {
    pub fn warnings(&self) -> Vec<String> {
        match self {
            Self::Take(take) => take.warnings().iter().map(ToString::to_string).collect(),
            Self::Model(model) => model.warnings().iter().map(ToString::to_string).collect(),
        }
    }
}

/// What messages call an input path.
pub fn name_of(path: &Path) -> String {
    match output::is_standard_stream(path) {
        true => "standard input".to_owned(),
        false => path.display().to_string(),
    }
}

/// Whether a path ends in `.gltf` or `.glb`.
pub fn is_model_name(path: &Path) -> bool {
    matches!(output::extension(path).as_str(), "gltf" | "glb")
}

/// Fails if more than one of `paths` is standard input.
pub fn check_one_stream(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
    match paths.into_iter().filter(|path| output::is_standard_stream(path.as_ref())).count() {
        0 | 1 => Ok(()),
        _ => Err(messages::usage("standard input (`-`) can be read only once")),
    }
}

/// Reads a file, or standard input for `-`, and prints its warnings.
pub fn open(path: &Path, args: &TakeArgs, global: &Global) -> Result<Input> {
    let input = open_silently(path, args, global)?;
    messages::warn_about(&name_of(path), &input.warnings());
    Ok(input)
}

/// As [`open`], but leaves the warnings to the caller.
pub fn open_silently(path: &Path, args: &TakeArgs, global: &Global) -> Result<Input> {
    let input = read(path, args, global).with_context(|| name_of(path))?;
    if matches!(input, Input::Model(_)) && args.input_fps.is_some() {
        let name = name_of(path);
        messages::warn(format_args!("{name}: glTF keys are in seconds, so --input-fps is ignored"));
    }
    Ok(input)
}

/// As [`open`], for a command that needs glTF.
pub fn open_model(path: &Path, global: &Global) -> Result<Document> {
    match open(path, &TakeArgs::default(), global)? {
        Input::Model(model) => Ok(*model),
        Input::Take(_) => {
            bail!("{}: this is BVH, which has no mesh; glTF is needed", name_of(path))
        }
    }
}

/// The animation that `--animation` names, or else the first, or else the rest pose.
pub fn choose_animation(model: &Document, global: &Global) -> Result<Animation> {
    Ok(match &global.animation {
        Some(wanted) => model.animation(model.find_animation(wanted)?)?,
        None if model.animation_count() == 0 => model.still()?,
        None => model.animation(0)?,
    })
}

fn read(path: &Path, args: &TakeArgs, global: &Global) -> Result<Input> {
    if output::is_standard_stream(path) {
        return read_stream(io::stdin().lock(), args);
    }
    let metadata = fs::metadata(path)?;
    if metadata.is_dir() {
        bail!("this is a folder, and the command reads a file");
    }
    // A pipe can be read only once, so it cannot be looked at first.
    if !metadata.is_file() {
        return read_stream(File::open(path)?, args);
    }
    threads::prepare_for(metadata.len());
    if is_model_name(path) || gltf::is_gltf(&head(&mut File::open(path)?)?) {
        let options = match &global.asset_root {
            Some(folder) => gltf::ReadOptions::default().asset_root(folder),
            None => gltf::ReadOptions::default(),
        };
        return Ok(Input::Model(Document::open_with(path, &options)?.into()));
    }
    Take::open_with(path, &args.options()).map(Input::Take).map_err(with_remedy)
}

fn read_stream(mut stream: impl Read, args: &TakeArgs) -> Result<Input> {
    let mut bytes = head(&mut stream)?;
    if gltf::is_gltf(&bytes) {
        stream.take(Document::MAX_BYTES).read_to_end(&mut bytes)?;
        return Ok(Input::Model(Document::from_bytes(&bytes)?.into()));
    }
    Take::from_reader(bytes.chain(stream), &args.options()).map(Input::Take).map_err(with_remedy)
}

fn head(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(HEAD_SIZE).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn with_remedy(error: bvh::Error) -> anyhow::Error {
    use bvh::Cause::{InvalidFrameTime, MissingFrameTime};
    match error {
        bvh::Error::Line { cause: MissingFrameTime | InvalidFrameTime(_), .. } => {
            anyhow::anyhow!("{error}; give the rate with --input-fps")
        }
        other => other.into(),
    }
}
