//! Lets the subcommand `convert` read NumPy arrays of rotations or positions, and animate a
//! skeleton with them.
//!
//! [`ArrayInputArgs`] has the options. It creates an [`ArrayReader`], which loads the `--skeleton`
//! file once and then turns each input array into a motion.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::folders::{self, Job};
use crate::input::{self, Reader};
use crate::messages::{self, usage_error_if};
use crate::options::arrays::{DataKind, QuaternionOrder};
use crate::options::reading::ReadArgs;
use crate::output;
use quatrack_core::FrameRate;
use quatrack_motion::array::{Joints, Options};
use quatrack_motion::{Motion, motion::Direction, npy::Array};

#[derive(clap::Args)]
#[command(next_help_heading = "Arrays as input")]
pub struct ArrayInputArgs {
    /// Read the inputs as .npy arrays of this kind, in the layout that `export` writes; --skeleton supplies the joints
    #[arg(long, requires_all = ["skeleton", "input_fps"])]
    data: Option<DataKind>,
    /// Which joints an array of positions contains [default: the joints of --skeleton, in the same order]
    #[arg(long, requires = "data")]
    joints: Option<JointOrder>,
    /// The order of a quaternion's components [default: xyzw]
    #[arg(long, requires = "data")]
    order: Option<QuaternionOrder>,
    /// The rotations are relative to the world, not to each joint's parent
    #[arg(long, requires = "data")]
    world: bool,
    /// An array with the root joint's world positions, of shape (frames, 3) or (frames, joints, 3); for several inputs, a folder of such arrays, named like the inputs
    #[arg(long, value_name = "POSITIONS.npy", requires = "data")]
    root: Option<PathBuf>,
}

/// The values of `--joints`.
#[derive(clap::ValueEnum, Clone, Copy)]
enum JointOrder {
    /// The first 22 or 24 joints of the SMPL body model; their movement is retargeted to --skeleton
    Smpl,
}

/// Turns input arrays into motions of one skeleton.
pub struct ArrayReader<'a> {
    skeleton: Motion,
    options: Options,
    rate: FrameRate,
    /// The value of `--root`: an array of the root joint's positions, or a folder of such arrays.
    root_positions_path: Option<&'a Path>,
    /// Whether the arrays contain rotations and `--root` is not given, so the root joint will not
    /// move.
    lacks_root_positions: bool,
}

impl ArrayInputArgs {
    /// Returns whether the arrays contain SMPL's joints, and so need retargeting to the skeleton.
    pub fn retargets(&self) -> bool {
        self.joints.is_some()
    }

    /// Checks the options and loads the skeleton. Returns `None` if the inputs are not arrays.
    ///
    /// `up` is the value of `--up`, which is needed to retarget SMPL positions.
    pub fn array_reader(
        &self,
        reader: Reader,
        inputs: &[PathBuf],
        up: Option<Direction>,
    ) -> Result<Option<ArrayReader<'_>>> {
        let skeleton_path = reader.args.skeleton.as_ref();
        let (Some(skeleton_file), Some(data), Some(rate)) =
            (skeleton_path, self.data, reader.args.input_fps)
        else {
            return Ok(None);
        };
        let has_positions = data == DataKind::Positions;
        usage_error_if(
            has_positions && self.root.is_some(),
            "--root applies only to rotations; an array of positions already contains the root's position",
        )?;
        usage_error_if(
            !has_positions && self.joints.is_some(),
            "--joints applies only to --data positions",
        )?;
        input::check_standard_input_used_once(
            inputs.iter().chain(skeleton_path).chain(&self.root),
        )?;
        let has_several_arrays =
            inputs.len() > 1 || inputs.iter().any(|input| folders::is_folder(input));
        let has_single_root_file = self.root.as_ref().is_some_and(|root| !folders::is_folder(root));
        usage_error_if(
            has_several_arrays && has_single_root_file,
            "with several input arrays, --root must be a folder that has a file of the same name for each",
        )?;

        let joints = self.joints.map_or(Joints::Skeleton, |JointOrder::Smpl| Joints::Smpl { up });
        let options = Options::new(data.with_order(self.order)?).world(self.world).joints(joints);
        // `--input-fps` is the rate of the arrays, so it is normally not applied to the skeleton
        // file. A BVH skeleton does get it, because BVH without a `Frame Time` would not open.
        let input_fps = Some(rate).filter(|_| output::extension(skeleton_file) == "bvh");
        let position_channels = reader.args.position_channels;
        let args = ReadArgs { input_fps, position_channels, ..ReadArgs::default() };
        let skeleton = Reader::new(&args, reader.global).motion(skeleton_file)?;
        // Importing an array uses the first frame of the skeleton file's chosen animation, so the
        // other animations are dropped.
        Ok(Some(ArrayReader {
            skeleton: skeleton.keep_chosen_animation(),
            options,
            rate,
            root_positions_path: self.root.as_deref(),
            lacks_root_positions: self.root.is_none() && !has_positions,
        }))
    }
}

impl ArrayReader<'_> {
    /// Returns the files that are read for every input array: the skeleton and the root positions.
    pub fn shared_inputs(&self) -> Vec<PathBuf> {
        self.skeleton
            .source_files()
            .iter()
            .cloned()
            .chain(self.root_positions_path.map(Path::to_owned))
            .collect()
    }

    /// Reads the input array of `job`, which is one file's conversion, as a motion. A NaN is an
    /// error unless `accepts_gaps` is set.
    pub fn motion(&self, job: &Job, accepts_gaps: bool) -> Result<Motion> {
        let name = input::name_of(&job.input);
        let file_name = Path::new(job.input.file_name().unwrap_or_default());
        let root_file = self.root_positions_path.map(|path| match folders::is_folder(path) {
            true => path.join(job.relative_path.as_deref().unwrap_or(file_name)),
            false => path.to_owned(),
        });
        let array = open_array(&job.input)?;
        let root_positions = root_file.as_deref().map(open_array).transpose()?;
        let motion = self.skeleton.clone().with_name(&name).import(
            &array,
            &self.options,
            self.rate,
            root_positions.as_ref(),
        );
        let motion = motion.map_err(|error| error.in_file(&name))?;
        if !accepts_gaps {
            motion.check_no_gaps()?;
        }
        if self.lacks_root_positions {
            messages::warn(format_args!(
                "{name}: without --root, the root joint stays where it is in the first frame of the --skeleton file"
            ));
        }

        // The animation is named after the input file, unless the input is standard input.
        Ok(match file_name.file_stem().filter(|_| !output::is_standard_stream(&job.input)) {
            Some(stem) => motion.with_animation_name(stem.to_string_lossy()),
            None => motion,
        })
    }
}

/// Reads an array from a file, or from standard input for `-`.
fn open_array(path: &Path) -> Result<Array> {
    let array = if output::is_standard_stream(path) {
        Array::from_reader(io::stdin().lock())
    } else {
        Array::open(path)
    };
    Ok(array.map_err(|error| error.in_file(input::name_of(path)))?)
}
