//! Saves the motion that a subcommand produced, and describes it for the summary line.
//!
//! [`SaveArgs`] has the options that control BVH and glTF output. A [`Job`] is one input file
//! together with its output path.

use anyhow::Result;

use quatrack_core::EulerAxes;
use quatrack_motion::bvh::{Translations, WriteOptions};
use quatrack_motion::file::{Format, SaveOptions};
use quatrack_motion::{Motion, text::counted};

use super::{folders::Job, messages};

#[derive(clap::Args)]
#[command(next_help_heading = "BVH output")]
pub struct SaveArgs {
    /// The order of every joint's rotation channels, such as ZYX [default: as in the input, otherwise ZXY]
    #[arg(long, value_name = "ORDER", value_parser = parse_rotation_order)]
    rotation_order: Option<EulerAxes>,
    /// The joints that get position channels [default: as in the input, otherwise `moving`]
    #[arg(long, value_name = "JOINTS")]
    translations: Option<TranslatedJoints>,
    /// Choose joint axes so that zero angles give the model's rest pose, as retargeting tools expect [default]
    #[arg(long, overrides_with = "no_align_to_rest")]
    align_to_rest: bool,
    /// Keep the model's joint axes, so that the rotations equal those in the model
    #[arg(long, overrides_with = "align_to_rest")]
    no_align_to_rest: bool,
    /// The name of the animation that is written [default: its name in the input]
    #[arg(long, help_heading = "glTF output")]
    name: Option<String>,
    /// Store a model's images and buffers inside the output file, instead of in separate files
    #[arg(long, help_heading = "glTF output")]
    embed: bool,
}

/// The values of `--translations`.
#[derive(clap::ValueEnum, Clone, Copy)]
enum TranslatedJoints {
    /// Only the roots
    Root,
    /// The roots, and the joints whose translation changes
    Moving,
    /// Every joint
    All,
}

/// Parses `--rotation-order`. Orders such as ZXZ are refused, because few BVH readers support them.
fn parse_rotation_order(text: &str) -> Result<EulerAxes, &'static str> {
    let matches_text = |order: &EulerAxes| {
        order.to_axes()[0] != order.to_axes()[2] && format!("{order:?}").eq_ignore_ascii_case(text)
    };
    EulerAxes::ALL.into_iter().find(matches_text).ok_or("expected XYZ, XZY, YXZ, YZX, ZXY or ZYX")
}

impl SaveArgs {
    /// Returns the format for an extension. Fails if that format cannot be written, or if one of
    /// these options does not apply to it.
    pub fn checked_format(&self, extension: &str) -> Result<Format> {
        let format = Format::for_writing(extension);
        messages::usage_error_if(
            self.no_align_to_rest && format.as_ref().is_ok_and(|&format| format != Format::Bvh),
            "--no-align-to-rest applies only to BVH output",
        )?;
        let checked = format.and_then(|format| self.options().check(format).map(|()| format));
        checked.map_err(|error| messages::usage_error(error.to_text(&messages::remedy_flag)))
    }

    /// Returns the format for an extension, as [`checked_format`](Self::checked_format) does. If
    /// the format cannot be written, the message also names the job's output file, or suggests
    /// `--to` for an output folder.
    pub fn checked_format_for_job(&self, job: &Job, extension: &str) -> Result<Format> {
        // A job has a relative path only if its output goes into a folder.
        match (Format::for_writing(extension), &job.relative_path) {
            (Ok(_), _) => self.checked_format(extension),
            (Err(error), None) => Err(messages::usage_error(error.in_file(job.output.display()))),
            (Err(error), Some(_)) => Err(messages::usage_error(format_args!(
                "{error}; for an output folder, choose the format with --to"
            ))),
        }
    }

    /// Converts the command-line options to the library's options for saving.
    pub fn options(&self) -> SaveOptions {
        let translations = self.translations.map(|joints| match joints {
            TranslatedJoints::Root => Translations::Root,
            TranslatedJoints::Moving => Translations::Moving,
            TranslatedJoints::All => Translations::All,
        });
        let bvh_options = WriteOptions::default()
            .rotation_order(self.rotation_order)
            .translations(translations)
            .align_to_rest(
                (self.align_to_rest || self.no_align_to_rest).then_some(self.align_to_rest),
            );
        SaveOptions::default().bvh(bvh_options).embed(self.embed).animation_name(self.name.clone())
    }
}

/// Writes a job's result in the format of `extension`, and prints the warnings.
pub fn write(motion: &Motion, extension: &str, options: &SaveOptions, job: &Job) -> Result<()> {
    let destination = job.destination(motion)?.with_extension(extension);
    messages::warn_about(motion.name(), &motion.save_to(destination, options)?);
    Ok(())
}

/// Returns text such as `481 frames at 120 fps`.
pub fn describe_frames(motion: &Motion) -> Result<String> {
    Ok(format!("{} at {} fps", counted(motion.frame_count()?, "frame"), motion.rate()))
}

/// Returns text such as `481 rows at 120 fps` for a table, and counts frames for any other motion.
pub fn describe_rows_or_frames(motion: &Motion) -> Result<String> {
    match motion.row_count() {
        Some(count) => Ok(format!("{} at {} fps", counted(count, "row"), motion.rate())),
        None => describe_frames(motion),
    }
}

/// Describes the content of a motion that is written in `format`.
///
/// A glTF model that stays glTF is described by its number of animations. Any other motion is
/// described by its frames or rows.
pub fn describe(motion: &Motion, format: Format) -> Result<String> {
    let keeps_format = motion.format() == Some(format);
    match motion.row_count() {
        Some(_) => describe_rows_or_frames(motion),
        _ if keeps_format && format.has_several_animations() => {
            Ok(counted(motion.animation_names().len(), "animation"))
        }
        _ => describe_frames(motion),
    }
}
