//! Writes the motion that a command made.

use anyhow::Result;

use super::{
    edits::Clips,
    folders::Job,
    input::{self, PositionRule},
    messages::{self, refuse},
    output::{self, Inputs},
};
use crate::bvh::{Translations, WriteOptions};
use crate::file::{EXTENSIONS, Format, SaveOptions, WRITTEN};
use crate::formats::{rows::Rows, table::layout};
use crate::gltf::{self, Document};
use crate::text::counted;
use crate::{EulerAxes, Motion, motion};

/// The extensions of BVH and glTF.
pub const BVH_AND_GLTF: &[&str] = EXTENSIONS.split_at(5).0;

#[derive(clap::Args)]
#[command(next_help_heading = "BVH output")]
pub struct SaveArgs {
    /// The order of every joint's rotation channels, such as ZYX [default: the input's, else ZXY]
    #[arg(long, value_name = "ORDER", value_parser = order)]
    rotation_order: Option<EulerAxes>,
    /// The joints that get position channels [default: the input's, else moving]
    #[arg(long, value_name = "JOINTS")]
    translations: Option<Joints>,
    /// Make zero angles the model's rest pose, as retargeting tools expect
    #[arg(long)]
    align_to_rest: bool,
    /// Put a model's images and buffers inside it, so that it is one file
    #[arg(long, help_heading = "glTF output")]
    embed: bool,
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

impl SaveArgs {
    /// Fails if an option is given that `format` has no use for.
    pub fn check(&self, format: Format) -> Result<()> {
        refuse(
            format == Format::Fbx,
            &format!("FBX is only read; the output must end in {WRITTEN}; for a folder, give --to"),
        )?;
        let is_other = format != Format::Bvh;
        refuse(format != Format::Gltf && self.embed, "--embed is for glTF output")?;
        refuse(is_other && self.rotation_order.is_some(), "--rotation-order is for BVH output")?;
        refuse(is_other && self.translations.is_some(), "--translations is for BVH output")?;
        refuse(is_other && self.align_to_rest, "--align-to-rest is for BVH output")
    }

    fn layout(&self, rule: PositionRule) -> WriteOptions {
        let translations = self.translations.map(|joints| match joints {
            Joints::Root => Translations::Root,
            Joints::Moving => Translations::Moving,
            Joints::All => Translations::All,
        });
        let layout =
            WriteOptions::default().rotation_order(self.rotation_order).translations(translations);
        layout.position_channels(rule.channels()).align_to_rest(self.align_to_rest)
    }

    /// `unwraps` removes jumps from a take's Euler angles.
    pub fn write_motion(
        &self,
        motion: Motion,
        format: Format,
        rule: PositionRule,
        unwraps: bool,
        job: &Job,
        inputs: &Inputs,
    ) -> Result<()> {
        if format == Format::Gltf {
            let (model, warnings) = motion.to_document()?;
            messages::warn_about(motion.name(), &warnings);
            drop(motion);
            return self.write_model(model, job, inputs);
        }
        Inputs::new(&motion.files).check(&job.output)?;
        let motion = if unwraps { motion.unwrap_angles()? } else { motion };
        let options = SaveOptions::default().bvh(self.layout(rule));
        let (write, warnings) = motion.writer(format, &job.extension, &options)?;
        messages::warn_about(motion.name(), &warnings);
        let mut out = job.create(inputs)?;
        write(&mut out)?;
        Ok(out.finish()?)
    }

    pub fn write_model(&self, model: Document, job: &Job, inputs: &Inputs) -> Result<()> {
        write_model(model, self.embed, job, inputs)
    }
}

/// Writes a model and the files beside it.
pub fn write_model(mut model: Document, embeds: bool, job: &Job, inputs: &Inputs) -> Result<()> {
    job.check_folder()?;
    output::claim_stdout(&job.output);
    let named = |error: gltf::Error| motion::Error::from(error).in_file(input::name_of(&job.input));
    if embeds {
        model = model.embedded().map_err(named)?;
    }
    inputs.check(&job.output)?;
    Inputs::new(model.source_files()).check(&job.output)?;
    let warnings = model.save_as(&job.output, &job.extension).map_err(named)?;
    messages::warn_about(&output::name_of(&job.output), &warnings);
    Ok(())
}

pub fn clips_of(format: Format) -> Clips {
    if format == Format::Gltf { Clips::All } else { Clips::Chosen }
}

pub fn describe_frames(motion: &Motion) -> Result<String> {
    Ok(format!("{} at {} fps", counted(motion.frame_count()?, "frame"), motion.rate()))
}

/// As [`describe_frames`], but a table that stays one has rows.
pub fn describe_as(motion: &Motion, format: Format) -> Result<String> {
    match Rows::of::<layout::Layout>(motion).filter(|_| format == Format::Table) {
        Some((rows, _)) => {
            Ok(format!("{} at {} fps", counted(rows.times().len(), "row"), motion.rate()))
        }
        None => describe_frames(motion),
    }
}

/// A model's nodes and animations, or else its joints and frames.
pub fn describe(motion: &Motion, format: Format) -> Result<String> {
    if format == Format::Gltf && motion.rig.model.is_some() {
        return Ok(describe_model(motion.skeleton().joint_count(), motion.animation_names().len()));
    }
    Ok(format!("{}, {}", counted(motion.joints().len(), "joint"), describe_as(motion, format)?))
}

pub fn describe_model(nodes: usize, animations: usize) -> String {
    format!("{}, {}", counted(nodes, "node"), counted(animations, "animation"))
}
