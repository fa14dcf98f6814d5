//! The options that say what an input does not.

use std::{fs, io, path::Path, path::PathBuf, sync::OnceLock};

use quatrack_core::FrameRate;
use quatrack_motion::bvh::{self, PositionChannels};
use quatrack_motion::motion::{Motion, Result};
use quatrack_motion::table::{self, TimeUnit};
use quatrack_motion::{file::OpenOptions, gltf, smpl};

use crate::{global::Global, output, process};

pub const STANDARD_INPUT: &str = "standard input";

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Input")]
pub struct ReadArgs {
    /// The rate of an array, or the true rate of input that states none or a wrong one
    #[arg(long, value_name = "RATE")]
    pub input_fps: Option<FrameRate>,
    /// In BVH input, what a position channel does to its joint's OFFSET [default: replace, unless that would collapse the bones]
    #[arg(long, value_name = "RULE")]
    pub position_channels: Option<PositionRule>,
    /// Name a table's first columns, such as time,x,y,z,qx,qy,qz,qw; `_` and the rest are carried
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub columns: Vec<String>,
    /// The unit of a table's times: s, ms, us, ns, min, h or d [default: what its header says, else s]
    #[arg(long, value_name = "UNIT")]
    pub time_unit: Option<TimeUnit>,
    /// A BVH, glTF or FBX file with the bones that SMPL input, or an array, lacks
    #[arg(long, value_name = "FILE")]
    pub skeleton: Option<PathBuf>,
    /// That file, which is read once for all inputs.
    #[arg(skip)]
    pub bones: OnceLock<Result<Motion>>,
}

#[derive(clap::ValueEnum, Clone, Copy)]
pub enum PositionRule {
    /// It replaces that axis, as in Blender and assimp
    Replace,
    /// It is added, as in three.js
    Add,
}

impl ReadArgs {
    fn for_tables(&self) -> table::ReadOptions {
        table::ReadOptions::default().columns(&self.columns).time_unit(self.time_unit)
    }

    pub fn options(&self, global: &Global) -> Result<OpenOptions> {
        let rule = self.position_channels.map(|rule| match rule {
            PositionRule::Replace => PositionChannels::Replace,
            PositionRule::Add => PositionChannels::Add,
        });
        let open = |path| open_file(path, &Self::default().options(global)?);
        let bones = self.skeleton.as_deref().map(|path| self.bones.get_or_init(|| open(path)));
        Ok(OpenOptions::default()
            .allow_unused(true)
            .input_fps(self.input_fps)
            .encoding(global.encoding)
            .bvh(bvh::ReadOptions::default().position_channels(rule))
            .gltf(global.asset_root.iter().fold(Default::default(), gltf::ReadOptions::asset_root))
            .smpl(smpl::ReadOptions::default().skeleton(bones.cloned().transpose()?))
            .table(self.for_tables()))
    }
}

/// Reads a file, or standard input for `-`.
pub fn open_file(path: &Path, options: &OpenOptions) -> Result<Motion> {
    if output::is_standard_stream(path) {
        let motion = Motion::from_reader(io::stdin().lock(), options);
        return Ok(motion
            .map_err(|error| error.in_file(STANDARD_INPUT))?
            .with_name(STANDARD_INPUT));
    }
    process::prepare_for(fs::metadata(path).map_or(0, |found| found.len()));
    Motion::open_with(path, options)
}
