//! Translates the library's remedies into this program's options.
//!
//! An error or a warning of the library may carry a [`Remedy`], which names a setting that would
//! avoid the problem. The library does not know the command-line options, so this file maps each
//! setting to its option.

use quatrack_motion::motion::{Remedy, Setting};

/// Returns the option for a remedy, with its value if it has one, such as `--input-fps 30`.
pub fn to_flag(remedy: &Remedy) -> String {
    let flag = match remedy.setting {
        Setting::AlignToRest => "--align-to-rest",
        Setting::Animation => "--animation",
        Setting::Name => "--name",
        Setting::AssetRoot => "--asset-root DIR",
        Setting::Columns => "--columns",
        Setting::DropReferencePose => "--drop-reference-pose",
        Setting::Embed => "--embed",
        Setting::Encoding => "--encoding",
        Setting::FillGaps => "--fill-gaps SECONDS",
        Setting::FindMap => "--print-map",
        Setting::Fps => "--fps",
        Setting::InputFps => "--input-fps",
        Setting::Joints => "--joints",
        Setting::Like => "--like",
        Setting::Rest => "--rest",
        Setting::Lowpass => "--lowpass",
        Setting::Map => "--map",
        Setting::Offset => "--offset",
        Setting::Overlap => "--overlap",
        Setting::PinFeet => "--pin-feet",
        Setting::PositionChannels => "--position-channels",
        Setting::ReferenceFrame => "--reference-frame",
        Setting::RotationOrder => "--rotation-order",
        Setting::Scale => "--scale",
        Setting::Skeleton => "--skeleton",
        Setting::TimeUnit => "--time-unit",
        Setting::ToUp => "--to-up",
        Setting::Translations => "--translations",
        Setting::Unwrap => "--unwrap",
        Setting::Up | Setting::UpOfPositions => "--up",
    };
    match remedy.value.as_ref().map(ToString::to_string) {
        // A value such as `-z` needs `=`, or it would be parsed as another option.
        Some(value) if value.starts_with('-') => format!("{flag}={value}"),
        Some(value) => format!("{flag} {value}"),
        None => flag.to_owned(),
    }
}

/// Returns the option for a remedy in a subcommand that cannot edit a motion, such as `info`.
///
/// Such a subcommand lacks `--fill-gaps`, so the text tells the user to run `convert` with it.
pub fn to_flag_without_edits(remedy: &Remedy) -> String {
    match remedy.setting {
        Setting::FillGaps => format!("`quatrack convert {}`", to_flag(remedy)),
        _ => to_flag(remedy),
    }
}

/// Returns the option for a remedy that concerns the `--like` table, which supplies the timestamps
/// to resample at. That table has its own options, such as `--like-columns`.
pub fn to_like_flag(remedy: &Remedy) -> String {
    match remedy.setting {
        Setting::TimeUnit | Setting::Columns => to_flag(remedy).replacen("--", "--like-", 1),
        _ => to_flag(remedy),
    }
}
