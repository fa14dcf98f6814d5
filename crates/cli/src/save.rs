//! Writes the motion that a command made.

use anyhow::Result;

use quatrack_core::EulerAxes;
use quatrack_motion::bvh::{Translations, WriteOptions};
use quatrack_motion::file::{Format, SaveOptions};
use quatrack_motion::{Motion, text::counted};

use super::{folders::Job, messages};

#[derive(clap::Args)]
#[command(next_help_heading = "BVH output")]
pub struct SaveArgs {
    /// The order of every joint's rotation channels, such as ZYX [default: the input's, else ZXY]
    #[arg(long, value_name = "ORDER", value_parser = order)]
    rotation_order: Option<EulerAxes>,
    /// The joints that get position channels [default: the input's, else moving]
    #[arg(long, value_name = "JOINTS")]
    translations: Option<Joints>,
    /// Make zero angles the model's rest pose, as retargeting tools expect [default]
    #[arg(long, overrides_with = "no_align_to_rest")]
    align_to_rest: bool,
    /// Keep each joint's own axes, so that its rotations are the model's
    #[arg(long, overrides_with = "align_to_rest")]
    no_align_to_rest: bool,
    /// The name of the animation that is written [default: its own]
    #[arg(long, help_heading = "glTF output")]
    name: Option<String>,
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
    /// Returns the format of an extension. Fails if it cannot be written, or has no use for an option.
    pub fn check(&self, extension: &str) -> Result<Format> {
        let format = Format::for_writing(extension);
        messages::refuse(
            self.no_align_to_rest && format.as_ref().is_ok_and(|&format| format != Format::Bvh),
            "--no-align-to-rest is for BVH output",
        )?;
        let checked = format.and_then(|format| self.options().check(format).map(|()| format));
        checked.map_err(|error| messages::usage(error.to_text(&messages::spell)))
    }

    /// As [`check`](Self::check), for the result of one job.
    pub fn check_for(&self, job: &Job, extension: &str) -> Result<Format> {
        match (Format::for_writing(extension), &job.relative) {
            (Ok(_), _) => self.check(extension),
            (Err(error), None) => Err(messages::usage(error.in_file(job.output.display()))),
            (Err(error), Some(_)) => {
                Err(messages::usage(format_args!("{error}; for a folder, give --to")))
            }
        }
    }

    pub fn options(&self) -> SaveOptions {
        let translations = self.translations.map(|joints| match joints {
            Joints::Root => Translations::Root,
            Joints::Moving => Translations::Moving,
            Joints::All => Translations::All,
        });
        let layout = WriteOptions::default()
            .rotation_order(self.rotation_order)
            .translations(translations)
            .align_to_rest(
                (self.align_to_rest || self.no_align_to_rest).then_some(self.align_to_rest),
            );
        SaveOptions::default().bvh(layout).embed(self.embed).animation_name(self.name.clone())
    }
}

/// Writes a job's result in the format of `extension`, and prints the warnings.
pub fn write(motion: &Motion, extension: &str, options: &SaveOptions, job: &Job) -> Result<()> {
    let destination = job.destination(motion)?.with_extension(extension);
    messages::warn_about(motion.name(), &motion.save_to(destination, options)?);
    Ok(())
}

pub fn describe_frames(motion: &Motion) -> Result<String> {
    Ok(format!("{} at {} fps", counted(motion.frame_count()?, "frame"), motion.rate()))
}

/// As [`describe_frames`], but a table has rows.
pub fn describe_rows(motion: &Motion) -> Result<String> {
    match motion.row_count() {
        Some(count) => Ok(format!("{} at {} fps", counted(count, "row"), motion.rate())),
        None => describe_frames(motion),
    }
}

/// Counts a motion's frames or rows, or its animations if it keeps those as `format`.
pub fn describe(motion: &Motion, format: Format) -> Result<String> {
    let keeps_format = motion.format() == Some(format);
    match motion.row_count() {
        Some(_) => describe_rows(motion),
        _ if keeps_format && format.has_several_animations() => {
            Ok(counted(motion.animation_names().len(), "animation"))
        }
        _ => describe_frames(motion),
    }
}
