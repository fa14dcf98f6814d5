//! The library's remedies, spelt as this program's options.

use quatrack_motion::motion::{Remedy, Setting};

/// Spells a remedy, such as `--input-fps 30`.
pub fn spell(remedy: &Remedy) -> String {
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
        Some(value) if value.starts_with('-') => format!("{flag}={value}"),
        Some(value) => format!("{flag} {value}"),
        None => flag.to_owned(),
    }
}

/// Spells a remedy for a command that takes no edits.
pub fn spell_without_edits(remedy: &Remedy) -> String {
    match remedy.setting {
        Setting::FillGaps => format!("`quatrack convert {}`", spell(remedy)),
        _ => spell(remedy),
    }
}

/// Spells a remedy for the table that `--like` names.
pub fn spell_for_like(remedy: &Remedy) -> String {
    match remedy.setting {
        Setting::TimeUnit | Setting::Columns => spell(remedy).replacen("--", "--like-", 1),
        _ => spell(remedy),
    }
}
