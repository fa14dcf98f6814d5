//! Writes the motion that `resample` or `convert` made.

use anyhow::Result;

use super::{
    edits::Clips,
    folders::Job,
    input::{self, PositionRule},
    messages::{self, refuse},
    output::Inputs,
};
use crate::bvh::{Layout, Translations};
use crate::file::Format;
use crate::gltf::Document;
use crate::text::counted;
use crate::{EulerAxes, Motion};

pub const EXTENSIONS: &[&str] = &["bvh", "glb", "gltf"];

#[derive(clap::Args)]
#[command(next_help_heading = "BVH output")]
pub struct BvhArgs {
    /// The order of every joint's rotation channels, such as ZYX [default: the input's, else ZXY]
    #[arg(long, value_name = "ORDER", value_parser = order)]
    rotation_order: Option<EulerAxes>,
    /// The joints that get position channels [default: the input's, else moving]
    #[arg(long, value_name = "JOINTS")]
    translations: Option<Joints>,
    /// Make zero angles the model's rest pose, as retargeting tools expect
    #[arg(long)]
    align_to_rest: bool,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Joints {
    /// Only the roots
    Root,
    /// The roots, and the joints that move
    Moving,
    /// Every joint
    All,
}

/// Few readers take an order that ends on its first axis, so none is offered.
fn order(text: &str) -> Result<EulerAxes, &'static str> {
    let is_meant = |order: &EulerAxes| {
        order.to_axes()[0] != order.to_axes()[2] && format!("{order:?}").eq_ignore_ascii_case(text)
    };
    EulerAxes::ALL.into_iter().find(is_meant).ok_or("expected XYZ, XZY, YXZ, YZX, ZXY or ZYX")
}

impl BvhArgs {
    /// Fails if an option is given that `format` has no use for.
    pub fn check(&self, format: Format) -> Result<()> {
        let is_other = format != Format::Bvh;
        refuse(is_other && self.rotation_order.is_some(), "--rotation-order is for BVH output")?;
        refuse(is_other && self.translations.is_some(), "--translations is for BVH output")?;
        refuse(is_other && self.align_to_rest, "--align-to-rest is for BVH output")
    }

    pub fn layout(&self, rule: PositionRule) -> Layout {
        let translations = self.translations.map(|joints| match joints {
            Joints::Root => Translations::Root,
            Joints::Moving => Translations::Moving,
            Joints::All => Translations::All,
        });
        let layout =
            Layout::default().rotation_order(self.rotation_order).translations(translations);
        layout.position_channels(rule.channels()).align_to_rest(self.align_to_rest)
    }
}

pub fn clips_of(format: Format) -> Clips {
    if format == Format::Bvh { Clips::Chosen } else { Clips::All }
}

/// `unwraps` removes jumps from a take's Euler angles.
pub fn write_motion(
    motion: Motion,
    format: Format,
    layout: &Layout,
    unwraps: bool,
    job: &Job,
    inputs: &Inputs,
) -> Result<()> {
    if format == Format::Gltf {
        let (model, warnings) = motion.to_document()?;
        messages::warn_about(motion.name(), &warnings);
        drop(motion);
        return write_model(&model, job, inputs);
    }
    Inputs::new(&motion.files).check(&job.output)?;
    let motion = if unwraps { motion.unwrap_angles()? } else { motion };
    let (take, warnings) = motion.as_take(layout)?;
    messages::warn_about(motion.name(), &warnings);
    let mut out = job.create(inputs)?;
    take.write_to(&mut out)?;
    Ok(out.finish()?)
}

/// Writes a model and the files beside it.
pub fn write_model(model: &Document, job: &Job, inputs: &Inputs) -> Result<()> {
    job.check_folder()?;
    let own = Inputs::new(model.source_files());
    let saved = model.save_checked(&job.output, |path| inputs.check(path).and(own.check(path)));
    Ok(saved
        .map_err(|error| crate::motion::Error::from(error).in_file(input::name_of(&job.input)))?)
}

pub fn describe_frames(motion: &Motion) -> Result<String> {
    Ok(format!("{} at {} fps", counted(motion.frame_count()?, "frame"), motion.rate()))
}

pub fn describe_model(nodes: usize, animations: usize) -> String {
    format!("{}, {}", counted(nodes, "node"), counted(animations, "animation"))
}
