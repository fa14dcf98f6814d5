//! `quatrack export`.

use std::{collections::HashSet, path::PathBuf, time::Instant};

use anyhow::{Result, bail};
use bytemuck::cast_vec;
use quatrack::{FrameRate, Mat3, Quat, batch, csv, npy};

use crate::{
    Global,
    input::TakeArgs,
    messages::{self, counted},
    method::MethodArgs,
    motion::{Motion, Poses},
    output::{self, Inputs, Output},
};

const MAX_VALUES: u128 = 1 << 34;

/// Write joint positions or rotations as a NumPy array or a CSV table
#[derive(clap::Args)]
#[command(after_help = "\
Joints come in file order, End Sites left out. Arrays are little-endian f32.

Examples:
  quatrack export walk.bvh --data positions -o walk.npy
  quatrack export walk.bvh --data quaternions --order wxyz --fps 30 -o walk.csv")]
pub struct Args {
    /// A BVH or glTF file; `-` is standard input
    file: PathBuf,
    /// A .npy or .csv file; `-` is CSV on standard output
    #[arg(long, short, value_name = "OUT.npy|OUT.csv")]
    output: PathBuf,
    /// What to write for each joint
    #[arg(long)]
    data: Data,
    /// The order of a quaternion's components [default: xyzw]
    #[arg(long)]
    order: Option<Order>,
    /// Write rotations relative to the world, not to each joint's parent
    #[arg(long)]
    world: bool,
    /// Resample to this rate [default: the file's own]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    take: TakeArgs,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Data {
    /// World positions: (frames, joints, 3)
    Positions,
    /// Unit quaternions, with no sign flip from frame to frame: (frames, joints, 4)
    Quaternions,
    /// Rotation matrices for column vectors, by rows: (frames, joints, 3, 3)
    Matrices,
    /// The first column of each matrix, then the second: (frames, joints, 6)
    #[value(name = "6d")]
    SixD,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Order {
    /// Scalar last, as in SciPy, glTF and glam
    Xyzw,
    /// Scalar first, as in PyTorch3D, MuJoCo and Blender
    Wxyz,
}

/// What one joint has at one frame.
struct Layout {
    description: &'static str,
    shape: &'static [usize],
    /// The endings of its CSV columns.
    parts: &'static str,
}

impl Args {
    fn layout(&self) -> Layout {
        let (description, shape, parts): (_, &[usize], _) = match (self.data, self.order) {
            (Data::Positions, _) => ("positions", &[3], "x y z"),
            (Data::Quaternions, Some(Order::Wxyz)) => ("quaternions (wxyz)", &[4], "qw qx qy qz"),
            (Data::Quaternions, _) => ("quaternions (xyzw)", &[4], "qx qy qz qw"),
            (Data::Matrices, _) => ("matrices", &[3, 3], "m00 m01 m02 m10 m11 m12 m20 m21 m22"),
            (Data::SixD, _) => ("6D rotations", &[6], "m00 m10 m20 m01 m11 m21"),
        };
        Layout { description, shape, parts }
    }
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let start = Instant::now();
    let extension = output::extension(&args.output);
    let is_csv = extension == "csv" || output::is_standard_stream(&args.output);
    if !is_csv && extension != "npy" {
        return Err(messages::usage("the output of export must end in .npy or .csv, or be `-`"));
    }
    if args.order.is_some() && args.data != Data::Quaternions {
        return Err(messages::usage("--order applies only to --data quaternions"));
    }
    let motion = Motion::open(&args.file, &args.take, global)?;
    let rate = args.fps.unwrap_or(motion.rate);
    let motion = motion.resampled(rate, args.method, global)?;

    let layout = args.layout();
    let shape = [&[motion.frame_count, motion.joints.len()], layout.shape].concat();
    let count: u128 = shape.iter().map(|&size| size as u128).product();
    if count > MAX_VALUES {
        bail!("{}: {count} values are past the limit of {MAX_VALUES} in an export", motion.name);
    }
    let mut out = Output::create(&args.output, &Inputs::new(&motion.files))?;
    if is_csv {
        let columns = column_names(&motion.joint_names(), layout.parts);
        let mut writer = csv::Writer::new(&columns, &mut out)?;
        let mut times = (0..).map(|frame| rate.time_of(frame));
        for_each_window(&motion, args, |values| {
            let mut rows = values.chunks(columns.len()).zip(&mut times);
            rows.try_for_each(|(row, time)| writer.write_row(time, row))
        })?;
    } else {
        let mut writer = npy::Writer::new(&shape, &mut out)?;
        for_each_window(&motion, args, |values| writer.write_values(values))?;
        writer.finish()?;
    }
    out.finish()?;
    messages::summary(format_args!(
        "{} -> {}: {} {} of {}, {} at {rate} fps ({})",
        motion.name,
        output::name_of(&args.output),
        if args.world || args.data == Data::Positions { "world" } else { "local" },
        layout.description,
        counted(motion.joints.len(), "joint"),
        counted(motion.frame_count, "frame"),
        messages::elapsed(start.elapsed()),
    ));
    Ok(())
}

fn for_each_window(
    motion: &Motion,
    args: &Args,
    mut write: impl FnMut(&[f32]) -> std::io::Result<()>,
) -> Result<()> {
    let bar = messages::progress_bar(motion.frame_count);
    let mut previous = vec![Quat::IDENTITY; motion.joints.len()];
    for frames in motion.windows(motion.frame_count) {
        bar.set_position(frames.start as u64);
        write(&values(&motion.poses(frames)?, args, &mut previous)?)?;
    }
    Ok(())
}

/// `previous` holds each joint's quaternion in the frame before.
fn values(poses: &Poses, args: &Args, previous: &mut [Quat]) -> Result<Vec<f32>> {
    let rotations = || if args.world { poses.world_rotations() } else { poses.local_rotations() };
    Ok(match args.data {
        Data::Positions => cast_vec(poses.world_positions()?),
        Data::Quaternions => {
            let mut rotations = rotations()?;
            for pose in rotations.chunks_mut(previous.len()) {
                for (rotation, previous) in pose.iter_mut().zip(&mut *previous) {
                    *previous = if rotation.dot(*previous) < 0.0 { -*rotation } else { *rotation };
                    *rotation = *previous;
                }
            }
            let in_order =
                if args.order == Some(Order::Wxyz) { Quat::to_wxyz } else { Quat::to_xyzw };
            cast_vec(rotations.into_iter().map(in_order).collect())
        }
        Data::Matrices => {
            let rotations = rotations()?;
            let mut matrices = vec![Mat3::IDENTITY; rotations.len()];
            batch::to_matrix(&rotations, &mut matrices)?;
            cast_vec(matrices.into_iter().map(Mat3::to_rows).collect())
        }
        Data::SixD => {
            let rotations = rotations()?;
            let mut columns = vec![[0.0_f32; 6]; rotations.len()];
            batch::to_6d(&rotations, &mut columns)?;
            cast_vec(columns)
        }
    })
}

/// `Hips.x`, `Hips.y` and so on. A name that is taken gains its joint's index: `Hips#7.x`.
fn column_names(joints: &[&str], parts: &str) -> Vec<String> {
    let (mut taken, mut columns) = (HashSet::new(), Vec::new());
    for (index, joint) in joints.iter().enumerate() {
        let mut name = (*joint).to_owned();
        while !taken.insert(name.clone()) {
            name = format!("{name}#{index}");
        }
        columns.extend(parts.split(' ').map(|part| format!("{name}.{part}")));
    }
    columns
}
