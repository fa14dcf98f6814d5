//! The subcommand `quatrack skin`, which writes the deformed vertices of a glTF model.

use std::{path::PathBuf, time::Instant};

use anyhow::Result;

use crate::input::Reader;
use crate::options::global::GlobalArgs;
use crate::{messages, output};
use quatrack_core::{FrameRate, Skinning};
use quatrack_motion::text::counted;

/// Write the deformed vertices of a glTF model, at one time or for a whole animation
#[derive(clap::Args)]
#[command(after_help = "\
Vertices are in world space. The output has the vertices of every mesh in the default scene, ordered by node
index and then by primitive.

Examples:
  quatrack skin character.glb --animation Wave --time 1 -o wave.obj
  quatrack skin character.glb --fps 30 --method dual-quaternion -o walk.npy")]
#[command(group = clap::ArgGroup::new("when").required(true))]
pub struct Args {
    /// A .gltf or .glb file
    model: PathBuf,
    /// The file to write: a .npy array of shape (frames, vertices, 3), or a .obj mesh of one pose
    #[arg(long, short, value_name = "OUT.npy|OUT.obj")]
    output: PathBuf,
    /// Pose the model at this time
    #[arg(long, group = "when", value_name = "SECONDS", value_parser = parse_seconds, allow_negative_numbers = true)]
    time: Option<f64>,
    /// Write the whole animation at this rate, such as 30 or 29.97
    #[arg(long, group = "when", value_name = "RATE")]
    fps: Option<FrameRate>,
    /// The skinning method, which combines the joints that influence a vertex
    #[arg(long, default_value = "linear")]
    method: Method,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// Blend matrices, as glTF specifies
    Linear,
    /// Blend dual quaternions, which keeps the volume of a twisted limb
    DualQuaternion,
}

fn parse_seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|time: &f64| time.is_finite()).ok_or("expected a number of seconds")
}

pub fn run(args: &Args, global: &GlobalArgs) -> Result<()> {
    let start = Instant::now();
    let is_obj = match (output::extension(&args.output).as_str(), args.fps) {
        ("npy", _) => false,
        ("obj", None) => true,
        ("obj", Some(_)) => {
            return Err(messages::usage_error(
                "a .obj file stores only one pose; use --time instead of --fps, or name a .npy file as the output",
            ));
        }
        _ => return Err(messages::usage_error("the output of skin must end in .npy or .obj")),
    };
    let method = match args.method {
        Method::Linear => Skinning::Linear,
        Method::DualQuaternion => Skinning::DualQuaternion,
    };
    let motion = Reader::new(&Default::default(), global).motion(&args.model)?;
    let name = motion.name();
    messages::warn_about_default_animation(&motion);
    let mut scene = motion.to_scene(method)?;
    messages::warn_about(name, &scene.warnings());
    if let Some(rate) = args.fps {
        messages::warn_about_rate(&motion, rate);
    }
    let duration = motion.duration() as f32;
    if let Some(time) =
        args.time.filter(|&time| !motion.animation_names().is_empty() && time as f32 > duration)
    {
        messages::warn(format_args!(
            "{name}: the animation ends at {duration} s, so its last pose is used for {time} s"
        ));
    }
    let frame_count = args.fps.map_or(Ok(1), |rate| scene.animation().frame_count(rate));
    let frame_count = frame_count.map_err(|error| error.in_file(name))?;
    let time_of = |frame| args.fps.map(|rate| rate.time_of(frame)).or(args.time).unwrap_or(0.0);

    output::check_folder_exists(&args.output)?;
    // The output must not overwrite any file that the model was read from.
    let protected_files =
        output::protected_inputs(motion.source_files().iter().chain([&args.model]));
    let written = output::destination(&args.output, &protected_files)?.write(|out| match is_obj {
        true => scene.write_obj(time_of(0), out),
        false => scene.write_npy(
            messages::progress_bar(frame_count).wrap_iter(0..frame_count).map(time_of),
            out,
        ),
    });
    written.map_err(|error| error.in_file(name))?;
    messages::summary(format_args!(
        "{} -> {}: {} vertices in {}, {}, {}",
        name,
        args.output.display(),
        scene.vertex_count(),
        counted(scene.parts().len(), "part"),
        counted(frame_count, "frame"),
        messages::format_duration(start.elapsed()),
    ));
    Ok(())
}
