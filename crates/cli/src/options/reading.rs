//! Defines the options that supply what an input file does not state, such as `--input-fps` and
//! `--columns`, and opens input files with them.

use std::{fs, io, path::Path, path::PathBuf, sync::OnceLock};

use quatrack_core::FrameRate;
use quatrack_motion::bvh::{self, PositionChannels};
use quatrack_motion::motion::{Motion, Result};
use quatrack_motion::table::{self, TimeUnit};
use quatrack_motion::{file::OpenOptions, gltf, smpl};

use super::global::GlobalArgs;
use crate::{output, process};

/// The name of the input `-` in messages.
pub const STANDARD_INPUT: &str = "standard input";

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Input")]
pub struct ReadArgs {
    /// The frame rate of the input, for an array or for a file whose rate is missing or wrong
    #[arg(long, value_name = "RATE")]
    pub input_fps: Option<FrameRate>,
    /// How a position channel in BVH input combines with its joint's OFFSET [default: replace, unless that would make most bones far too short]
    #[arg(long, value_name = "RULE")]
    pub position_channels: Option<PositionChannelRule>,
    /// Name a table's first columns, such as time,x,y,z,qx,qy,qz,qw; columns that you name `_` or do not name are kept as plain data
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub columns: Vec<String>,
    /// The unit of a table's times: s, ms, us, ns, min, h or d [default: the unit in the table's header, otherwise s]
    #[arg(long, value_name = "UNIT")]
    pub time_unit: Option<TimeUnit>,
    /// A BVH, glTF or FBX file that supplies the skeleton for SMPL or array input
    #[arg(long, value_name = "FILE")]
    pub skeleton: Option<PathBuf>,
    /// The content of the `--skeleton` file, which is read once for all inputs.
    #[arg(skip)]
    pub loaded_skeleton: OnceLock<Result<Motion>>,
}

/// The values of `--position-channels`.
#[derive(clap::ValueEnum, Clone, Copy)]
pub enum PositionChannelRule {
    /// The channel replaces that component of the offset, as in Blender and assimp
    Replace,
    /// The channel is added to the offset, as in three.js
    Add,
}

impl ReadArgs {
    fn table_options(&self) -> table::ReadOptions {
        table::ReadOptions::default().columns(&self.columns).time_unit(self.time_unit)
    }

    /// Converts the options to the library's type. This loads the `--skeleton` file on first use.
    pub fn options(&self, global: &GlobalArgs) -> Result<OpenOptions> {
        let rule = self.position_channels.map(|rule| match rule {
            PositionChannelRule::Replace => PositionChannels::Replace,
            PositionChannelRule::Add => PositionChannels::Add,
        });
        let open_skeleton = |path| open_file(path, &Self::default().options(global)?);
        let skeleton = self
            .skeleton
            .as_deref()
            .map(|path| self.loaded_skeleton.get_or_init(|| open_skeleton(path)));
        // An option that does not apply to this file causes only a warning here. `input::Reader`
        // turns that warning into an error if the option applies to none of the input files.
        Ok(OpenOptions::default()
            .allow_unused(true)
            .input_fps(self.input_fps)
            .encoding(global.encoding)
            .bvh(bvh::ReadOptions::default().position_channels(rule))
            .gltf(global.asset_root.iter().fold(Default::default(), gltf::ReadOptions::asset_root))
            .smpl(smpl::ReadOptions::default().skeleton(skeleton.cloned().transpose()?))
            .table(self.table_options()))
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
    // Start the thread pool early for a large file, which has enough work for several threads.
    process::start_pool_if_large(fs::metadata(path).map_or(0, |metadata| metadata.len()));
    Motion::open_with(path, options)
}
