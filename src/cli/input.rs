//! Opens the files that a command names, and prints their warnings.

use std::{fs, io, path::Path};

use anyhow::{Result, anyhow, bail};

use super::{global::Global, messages, output, process, reading::FormatArgs};
use crate::bvh::{self, PositionChannels};
use crate::file::{Contents, Format, OpenOptions};
use crate::formats::stream::gzip::Source;
use crate::gltf::{self, Animation, Document};
use crate::motion::{self, ErrorKind};
use crate::{FrameRate, Motion};

/// What a file does not say, or says wrongly.
#[derive(clap::Args, Clone, Copy, Default)]
pub struct TakeArgs {
    /// The true rate of input that states none, or a wrong one
    #[arg(long, value_name = "RATE")]
    pub input_fps: Option<FrameRate>,
    /// What a BVH position channel does to its joint's OFFSET
    #[arg(long, value_name = "RULE", default_value = "replace")]
    pub position_channels: PositionRule,
}

#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq)]
pub enum PositionRule {
    /// It replaces that axis, as in Blender and assimp
    #[default]
    Replace,
    /// It is added, as in three.js
    Add,
}

impl PositionRule {
    pub fn channels(self) -> PositionChannels {
        match self {
            Self::Replace => PositionChannels::Replace,
            Self::Add => PositionChannels::Add,
        }
    }
}

/// Reads files with one command's options.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub take: TakeArgs,
    pub global: &'a Global,
    pub formats: Option<&'a FormatArgs>,
    /// `None` if the command has no `--fill-gaps`.
    pub fills_gaps: Option<bool>,
    /// The formats of all the files that these options are for, if there are several.
    pub run_formats: &'a [Format],
}

impl<'a> Reader<'a> {
    pub fn new(take: TakeArgs, global: &'a Global) -> Self {
        Self { take, global, formats: None, fills_gaps: None, run_formats: &[] }
    }

    pub fn with(self, formats: &'a FormatArgs) -> Self {
        Self { formats: Some(formats), ..self }
    }

    pub fn among(self, run_formats: &'a [Format]) -> Self {
        Self { run_formats, ..self }
    }

    fn options(&self) -> Result<OpenOptions> {
        let take =
            bvh::ReadOptions::default().rate(self.take.input_fps).encoding(self.global.encoding);
        let model = self.global.asset_root.iter().fold(
            gltf::ReadOptions::default().encoding(self.global.encoding),
            gltf::ReadOptions::asset_root,
        );
        let take = take.position_channels(self.take.position_channels.channels());
        let options =
            OpenOptions::default().bvh(take).gltf(model).keep_gaps(self.fills_gaps == Some(true));
        let Some(formats) = self.formats else { return Ok(options) };
        formats.add_to(options, (self.take.input_fps, self.global.encoding), |path| {
            let global = Global { animation: None, ..self.global.clone() };
            let reader = Reader::new(TakeArgs::default(), &global);
            reader.to_motion(reader.contents_silently(path)?, path)
        })
    }

    /// Reads a file, or standard input for `-`.
    pub fn contents(&self, path: &Path) -> Result<Contents> {
        Ok(self.all_contents(&[path])?.remove(0))
    }

    /// Fails on an option that none of the files has a use for.
    fn all_contents(&self, paths: &[impl AsRef<Path>]) -> Result<Vec<Contents>> {
        let (options, mut all) = (self.options()?, Vec::new());
        for path in paths {
            let (contents, name) = (self.contents_silently(path.as_ref())?, name_of(path.as_ref()));
            if contents.format() == Format::Gltf && self.take.input_fps.is_some() {
                messages::warn(format_args!(
                    "{name}: glTF keys are in seconds, so --input-fps is ignored"
                ));
            }
            messages::warn_about(&name, &contents.warnings());
            all.push(contents);
        }
        let (name, format) = (name_of(paths[0].as_ref()), all[0].format());
        let is_idle =
            |option: &&str| all.iter().all(|own| own.idle_options(&options).contains(option));
        for option in all[0].idle_options(&options).into_iter().filter(is_idle) {
            let (meant, formats) = use_of(option);
            let may_use = self.run_formats.iter().filter(|own| formats.contains(own)).count();
            if may_use <= usize::from(formats.contains(&format)) {
                return Err(messages::usage(format_args!("{name}: {option} is for {meant}")));
            }
            // These two could be thought to apply.
            if option == "--input-fps" || formats.contains(&format) {
                messages::warn_about(&name, &[Contents::idle_warning(option)]);
            }
        }
        Ok(all)
    }

    pub fn contents_silently(&self, path: &Path) -> Result<Contents> {
        let options = self.options()?;
        let contents = if output::is_standard_stream(path) {
            Source::new(io::stdin().lock(), 0)
                .map_err(Into::into)
                .and_then(|source| Contents::read(source, &options))
        } else {
            process::prepare_for(fs::metadata(path).map_or(0, |found| found.len()));
            Contents::open(path, &options)
        };
        contents.map_err(|error| self.with_remedy(error.in_file(name_of(path))))
    }

    /// With the clip that `--animation` names chosen.
    pub fn motion(&self, path: &Path) -> Result<Motion> {
        self.to_motion(self.contents(path)?, path)
    }

    /// Files that are used together, so that an option need suit only one.
    pub fn motions(&self, paths: &[impl AsRef<Path>]) -> Result<Vec<Motion>> {
        let all = self.all_contents(paths)?.into_iter().zip(paths);
        all.map(|(contents, path)| self.to_motion(contents, path.as_ref())).collect()
    }

    pub fn to_motion(self, contents: Contents, path: &Path) -> Result<Motion> {
        let wanted = self
            .global
            .animation
            .as_ref()
            .filter(|_| matches!(contents.format(), Format::Gltf | Format::Fbx));
        let motion =
            contents.into_motion(&self.options()?).map_err(|error| error.in_file(name_of(path)))?;
        let mut motion = motion.with_name(name_of(path));
        motion.files.push(path.to_owned());
        motion.warnings.clear();
        Ok(match wanted {
            Some(wanted) => motion.select_animation(wanted)?,
            None => motion,
        })
    }

    /// For a command that needs glTF.
    pub fn model(&self, path: &Path) -> Result<Document> {
        match self.contents(path)? {
            Contents::Model(model) => Ok(*model),
            other if other.format() == Format::Fbx => {
                bail!("{}: this is FBX, whose meshes are not read; glTF is needed", name_of(path))
            }
            other => {
                bail!(
                    "{}: this is {}, which has no mesh; glTF is needed",
                    name_of(path),
                    other.format()
                )
            }
        }
    }

    fn with_remedy(&self, error: motion::Error) -> anyhow::Error {
        match error.kind() {
            ErrorKind::MissingRate => anyhow!("{error}; give the rate with --input-fps"),
            ErrorKind::Gap if self.fills_gaps.is_some() => {
                anyhow!("{error}; --fill-gaps SECONDS would interpolate it")
            }
            ErrorKind::Gap => {
                anyhow!("{error}; `quatrack convert --fill-gaps SECONDS` would interpolate it")
            }
            _ => error.into(),
        }
    }
}

/// What an option that describes input is for, in words and as formats.
fn use_of(option: &str) -> (&'static str, &'static [Format]) {
    match option {
        "--columns" => ("tables", &[Format::Table]),
        "--time-unit" => ("tables with a time column", &[Format::Table]),
        "--skeleton" => ("SMPL and for arrays", &[Format::Smpl]),
        _ => ("input without times of its own", &[Format::Bvh, Format::Smpl, Format::Table]),
    }
}

/// What messages call an input path.
pub fn name_of(path: &Path) -> String {
    match output::is_standard_stream(path) {
        true => "standard input".to_owned(),
        false => path.display().to_string(),
    }
}

/// Fails if more than one of `paths` is standard input.
pub fn check_one_stream(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
    let count = paths.into_iter().filter(|path| output::is_standard_stream(path.as_ref())).count();
    messages::refuse(count > 1, "standard input (`-`) can be read only once")
}

/// The animation that `--animation` names, or else the first, or else the rest pose.
pub fn choose_animation(model: &Document, global: &Global) -> Result<Animation> {
    Ok(match &global.animation {
        Some(wanted) => model.animation(model.find_animation(wanted)?)?,
        None if model.animation_count() == 0 => model.still()?,
        None => model.animation(0)?,
    })
}
