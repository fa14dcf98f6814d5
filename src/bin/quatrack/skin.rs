//! `quatrack skin`.

use std::{collections::HashMap, path::PathBuf, ptr, time::Instant};

use anyhow::{Context, Result, bail};
use quatrack::{
    Affine, Deformed, FrameRate, Interpolation, Mesh, Pose, Skeleton, Skinning,
    gltf::{Animation, Part},
    npy, obj,
};

use crate::{
    Global, input,
    messages::{self, counted},
    output::{self, Inputs, Output},
};

const MAX_OUTPUT_BYTES: u128 = 1 << 38;

/// Write the deformed vertices of a glTF model, at one time or for a whole clip
#[derive(clap::Args)]
#[command(after_help = "\
Vertices are in world space: the default scene's meshes by node index, then by primitive.

Examples:
  quatrack skin character.glb --animation Wave --time 1 -o wave.obj
  quatrack skin character.glb --fps 30 --method dual-quaternion -o walk.npy")]
#[command(group = clap::ArgGroup::new("when").required(true))]
pub struct Args {
    /// A .gltf or .glb file
    model: PathBuf,
    /// A .npy array of (frames, vertices, 3), or a .obj mesh of one pose
    #[arg(long, short, value_name = "OUT.npy|OUT.obj")]
    output: PathBuf,
    /// Pose the model at this time
    #[arg(long, group = "when", value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time: Option<f64>,
    /// Write the whole animation at this rate, such as 30 or 29.97
    #[arg(long, group = "when", value_name = "RATE")]
    fps: Option<FrameRate>,
    /// How joints are blended
    #[arg(long, default_value = "linear")]
    method: Method,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// Blend matrices, as glTF specifies
    Linear,
    /// Blend rigid motions, which keeps the volume of a twisted limb
    DualQuaternion,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|time: &f64| time.is_finite()).ok_or("expected a number of seconds")
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    let start = Instant::now();
    let is_obj = match (output::extension(&args.output).as_str(), args.fps) {
        ("npy", _) => false,
        ("obj", None) => true,
        ("obj", Some(_)) => {
            return Err(messages::usage("a .obj file holds one pose: use --time, or write .npy"));
        }
        _ => return Err(messages::usage("the output of skin must end in .npy or .obj")),
    };
    let name = || input::name_of(&args.model);
    let model = input::open_model(&args.model, global)?;
    let animation = input::choose_animation(&model, global).with_context(name)?;
    let parts = model.parts().with_context(name)?;
    if parts.is_empty() {
        bail!("{}: the default scene has no mesh", name());
    }
    if let Some(time) = args
        .time
        .filter(|&time| model.animation_count() > 0 && time as f32 > animation.duration() as f32)
    {
        let end = animation.duration() as f32;
        messages::warn(format_args!(
            "{}: the animation ends at {end} s, so {time} s is its last pose",
            name()
        ));
    }

    let frame_count =
        args.fps.map_or(Ok(1), |rate| animation.frame_count(rate)).with_context(name)?;
    let vertex_count: usize = parts.iter().map(|part| part.mesh().vertex_count()).sum();
    let bytes = frame_count as u128 * vertex_count as u128 * 12;
    if bytes > MAX_OUTPUT_BYTES {
        bail!("{}: {bytes} bytes of vertices exceed the limit of {MAX_OUTPUT_BYTES}", name());
    }
    let mut scene =
        Scene::new(name(), model.skeleton().with_context(name)?, &animation, &parts, args.method);
    let time_of = |frame| args.fps.map(|rate| rate.time_of(frame)).or(args.time).unwrap_or(0.0);

    let mut out = Output::create(&args.output, &Inputs::new(model.source_files()))?;
    if is_obj {
        let mut writer = obj::Writer::new(&mut out);
        scene.deform(time_of(0), |part, palette, vertices| {
            writer.write_part(part, palette, vertices)
        })?;
    } else {
        let mut writer = npy::Writer::new(&[frame_count, vertex_count, 3], &mut out)?;
        let bar = messages::progress_bar(frame_count);
        for frame in bar.wrap_iter(0..frame_count) {
            scene.deform(time_of(frame), |_, _, vertices| {
                writer.write_values(bytemuck::cast_slice(vertices.positions()))
            })?;
        }
        writer.finish()?;
    }
    out.finish()?;
    messages::summary(format_args!(
        "{} -> {}: {vertex_count} vertices in {}, {}, {}",
        name(),
        args.output.display(),
        counted(parts.len(), "part"),
        counted(frame_count, "frame"),
        messages::elapsed(start.elapsed()),
    ));
    Ok(())
}

/// A model and the buffers that posing it reuses from frame to frame.
struct Scene<'a> {
    name: String,
    skeleton: Skeleton,
    animation: &'a Animation,
    parts: &'a [Part],
    method: Method,
    pose: Pose,
    matrices: Vec<Affine>,
    palette: Vec<Affine>,
    morph_weights: Vec<f32>,
    /// By mesh, so that a thousand instances of one cost the memory of one.
    vertices: HashMap<*const Mesh, Deformed>,
}

impl<'a> Scene<'a> {
    fn new(
        name: String,
        skeleton: Skeleton,
        animation: &'a Animation,
        parts: &'a [Part],
        method: Method,
    ) -> Self {
        Self {
            pose: skeleton.rest_pose(),
            matrices: vec![Affine::default(); skeleton.joints().len()],
            palette: Vec::new(),
            morph_weights: Vec::new(),
            vertices: HashMap::new(),
            name,
            skeleton,
            animation,
            parts,
            method,
        }
    }

    /// Hands each part to `write`, with its palette and its vertices at `time`.
    fn deform(
        &mut self,
        time: f64,
        mut write: impl FnMut(&Part, &[Affine], &Deformed) -> std::io::Result<()>,
    ) -> Result<()> {
        let place = || format!("{}: at {time} s", self.name);
        self.animation.sample(time, Interpolation::Slerp, &mut self.pose).with_context(place)?;
        self.skeleton.model_matrices(&self.pose, &mut self.matrices).with_context(place)?;
        for part in self.parts {
            let place = || format!("{}: nodes[{}] at {time} s", self.name, part.node());
            let method = match self.method {
                Method::DualQuaternion if part.is_skinned() => Skinning::DualQuaternion,
                _ => Skinning::Linear,
            };
            let mesh = part.mesh();
            let vertices =
                self.vertices.entry(ptr::from_ref(mesh)).or_insert_with(|| Deformed::new(mesh));
            self.palette.resize(part.skin().joint_count(), Affine::default());
            self.morph_weights.resize(part.morph_weights().len(), 0.0);

            part.skin().palette(&self.matrices, &mut self.palette).with_context(place)?;
            self.animation
                .sample_morph_weights(part, time, Interpolation::Slerp, &mut self.morph_weights)
                .with_context(place)?;
            mesh.skin(&self.palette, &self.morph_weights, method, vertices).with_context(place)?;
            let coordinates: &[f32] = bytemuck::cast_slice(vertices.positions());
            if !coordinates.iter().all(|value| value.is_finite()) {
                bail!("{}: a vertex leaves the range of 32-bit numbers", place());
            }
            write(part, &self.palette, vertices)?;
        }
        Ok(())
    }
}
