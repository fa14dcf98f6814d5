//! What `info` says about an FBX file.

use serde_json::json;

use super::{model::clip_labels, report::Report};
use crate::{Motion, formats::fbx::Facts};

pub fn describe(motion: &Motion, facts: &Facts) -> Report {
    let Facts { version, is_text, creator, metres_per_unit, up, meshes } = facts;
    let (names, joints) = (motion.animation_names(), motion.joints().len());
    let (labels, form) = (clip_labels(&names), if *is_text { "text" } else { "binary" });
    let unit = *metres_per_unit as f32;
    let mut report = Report {
        lines: vec![
            ("format", format!("FBX {version}, {form}, by {creator}")),
            ("joints", joints.to_string()),
            (
                "space",
                format!(
                    "units of {unit} m with {} up, read as metres with y up",
                    up.unwrap_or("no axis")
                ),
            ),
            ("meshes", meshes.to_string()),
            ("animations", if names.is_empty() { "none".to_owned() } else { labels.join(", ") }),
        ],
        fields: json!({
            "format": "fbx",
            "fbx_version": version,
            "binary": !is_text,
            "creator": creator,
            "metres_per_unit": metres_per_unit,
            "up": up,
            "joints": joints,
            "meshes": meshes,
            "animations": names,
            "animation": (!names.is_empty()).then_some(motion.chosen),
        }),
        notes: Vec::new(),
    };
    if let Some(clip) = motion.keys().as_channels().filter(|_| !names.is_empty()) {
        report.lines.push(("animation", labels[motion.chosen].clone()));
        let is_own = clip.noted_rate == Some(motion.rate());
        report.add_frames(
            motion,
            if is_own { ("header", "the scene's") } else { ("keys", "that of its keys") },
        );
    }
    report
}
