//! The options of `convert` that read arrays of rotations or positions for a known skeleton.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::arrays::{Data, Order};
use super::folders::{self, Job};
use super::input::{self, Reader};
use super::messages::{self, refuse};
use super::{output, reading::ReadArgs};
use quatrack_core::FrameRate;
use quatrack_motion::array::{Joints, Options};
use quatrack_motion::{Motion, motion::Direction, npy::Array};

#[derive(clap::Args)]
#[command(next_help_heading = "Arrays as input")]
pub struct ImportArgs {
    /// Read .npy arrays for the joints of --skeleton, which hold this, as `export` writes it
    #[arg(long, requires_all = ["skeleton", "input_fps"])]
    data: Option<Data>,
    /// Whose joints the positions are [default: the skeleton's, in its order]
    #[arg(long, requires = "data")]
    joints: Option<JointOrder>,
    /// The order of a quaternion's components [default: xyzw]
    #[arg(long, requires = "data")]
    order: Option<Order>,
    /// The rotations are relative to the world, not to each joint's parent
    #[arg(long, requires = "data")]
    world: bool,
    /// The root's positions, as (frames, 3) or as `export` writes them; for a folder of arrays, a folder
    #[arg(long, value_name = "POSITIONS.npy", requires = "data")]
    root: Option<PathBuf>,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum JointOrder {
    /// SMPL's first 22 or 24, which are retargeted onto the skeleton
    Smpl,
}

/// Turns each array into a motion.
pub struct Importer<'a> {
    skeleton: Motion,
    options: Options,
    rate: FrameRate,
    root: Option<&'a Path>,
    lacks_root: bool,
}

impl ImportArgs {
    /// Whether the arrays are of another body than the skeleton's.
    pub fn retargets(&self) -> bool {
        self.joints.is_some()
    }

    pub fn importer(
        &self,
        reader: Reader,
        inputs: &[PathBuf],
        up: Option<Direction>,
    ) -> Result<Option<Importer<'_>>> {
        let skeleton = reader.args.skeleton.as_ref();
        let (Some(path), Some(data), Some(rate)) = (skeleton, self.data, reader.args.input_fps)
        else {
            return Ok(None);
        };
        let has_positions = data == Data::Positions;
        refuse(
            has_positions && self.root.is_some(),
            "--root is for rotations; positions have the root's among them",
        )?;
        refuse(
            !has_positions && self.joints.is_some(),
            "--joints applies only to --data positions",
        )?;
        input::check_one_stream(inputs.iter().chain(skeleton).chain(&self.root))?;
        let is_many = inputs.len() > 1 || inputs.iter().any(|input| folders::is_folder(input));
        let is_one_root = self.root.as_ref().is_some_and(|root| !folders::is_folder(root));
        refuse(
            is_many && is_one_root,
            "several arrays need a folder as --root, with a file of the same name for each",
        )?;

        let joints = self.joints.map_or(Joints::Skeleton, |JointOrder::Smpl| Joints::Smpl { up });
        let options = Options::new(data.with_order(self.order)?).world(self.world).joints(joints);
        // The rate is the arrays', but a take without one of its own needs some rate too.
        let input_fps = Some(rate).filter(|_| output::extension(path) == "bvh");
        let position_channels = reader.args.position_channels;
        let args = ReadArgs { input_fps, position_channels, ..ReadArgs::default() };
        let skeleton = Reader::new(&args, reader.global).motion(path)?;
        Ok(Some(Importer {
            skeleton: skeleton.keep_chosen_animation(),
            options,
            rate,
            root: self.root.as_deref(),
            lacks_root: self.root.is_none() && !has_positions,
        }))
    }
}

impl Importer<'_> {
    /// The files that every job reads.
    pub fn shared_inputs(&self) -> Vec<PathBuf> {
        self.skeleton.source_files().iter().cloned().chain(self.root.map(Path::to_owned)).collect()
    }

    pub fn motion(&self, job: &Job, keeps_gaps: bool) -> Result<Motion> {
        let name = input::name_of(&job.input);
        let own_name = Path::new(job.input.file_name().unwrap_or_default());
        let root = self.root.map(|root| match folders::is_folder(root) {
            true => root.join(job.relative.as_deref().unwrap_or(own_name)),
            false => root.to_owned(),
        });
        let array = open(&job.input)?;
        let root = root.as_deref().map(open).transpose()?;
        let motion = self.skeleton.clone().with_name(&name).import(
            &array,
            &self.options,
            self.rate,
            root.as_ref(),
        );
        let motion = motion.map_err(|error| error.in_file(&name))?;
        if !keeps_gaps {
            motion.check_no_gaps()?;
        }
        if self.lacks_root {
            messages::warn(format_args!(
                "{name}: without --root, the root stays where the skeleton's first frame has it"
            ));
        }
        Ok(match own_name.file_stem().filter(|_| !output::is_standard_stream(&job.input)) {
            Some(stem) => motion.with_animation_name(stem.to_string_lossy()),
            None => motion,
        })
    }
}

fn open(path: &Path) -> Result<Array> {
    let array = if output::is_standard_stream(path) {
        Array::from_reader(io::stdin().lock())
    } else {
        Array::open(path)
    };
    Ok(array.map_err(|error| error.in_file(input::name_of(path)))?)
}
