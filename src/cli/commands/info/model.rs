//! What `info` says about a glTF model.

use anyhow::Result;
use serde_json::json;

use super::report::Report;
use crate::cli::{global::Global, input};
use crate::text::{counted, listed};
use crate::{Motion, formats::json::Json, gltf::Document};

pub fn describe(model: &Document, global: &Global) -> Result<Report> {
    let (names, joints) = (model.animation_names(), model.joint_nodes());
    let (meshes, skins, extensions) =
        (model.mesh_count(), model.skin_count(), model.extensions_used());
    let mut lines = vec![
        ("format", "glTF".to_owned()),
        ("joints", format!("{}, among {}", joints.len(), counted(model.node_count(), "node"))),
        ("meshes", format!("{meshes}, and {}", counted(skins, "skin"))),
    ];
    if !extensions.is_empty() {
        lines.push(("extensions", listed(&extensions)));
    }
    let labels = clip_labels(&names);
    lines
        .push(("animations", if names.is_empty() { "none".to_owned() } else { labels.join(", ") }));

    let index = match &global.animation {
        Some(wanted) => Some(model.find_animation(wanted)?),
        None => (!names.is_empty()).then_some(0),
    };
    let mut fields = json!({
        "format": "gltf",
        "joints": joints.len(),
        "nodes": model.node_count(),
        "meshes": meshes,
        "skins": skins,
        "extensions": extensions,
        "animations": names,
        "animation": index,
    });
    let mut notes = Vec::new();
    // Keys that cannot be used are one more fact about the file, unless its structure is at fault.
    match (index, input::choose_animation(model, global)) {
        (None, _) => {}
        (Some(index), Err(error)) if model.has_flawed_joints(index) => return Err(error),
        (Some(_), Err(error)) => notes.push(format!("the animation cannot be read: {error}")),
        (Some(index), Ok(animation)) => {
            let (rate, duration) = (animation.frame_rate(), animation.duration());
            let (channels, keys) = (animation.channel_count(), animation.key_count());
            let frames = animation.frame_count(rate)?;
            let (source, how) = match animation.key_rate() {
                Some(own) if own == rate => ("keys", "that of its keys".to_owned()),
                Some(own) => ("chosen", format!("chosen for keys at {own} fps")),
                None => ("chosen", "chosen, as the keys have no rate".to_owned()),
            };
            lines.extend([
                (
                    "animation",
                    format!(
                        "{}: {}, {}",
                        labels[index],
                        counted(channels, "channel"),
                        counted(keys, "key")
                    ),
                ),
                ("frames", frames.to_string()),
                ("rate", format!("{rate} fps ({how})")),
                ("duration", format!("{duration:.3} s")),
            ]);
            (fields["frames"], fields["fps"], fields["rate"]) =
                (frames.into(), rate.fps().into(), rate.to_string().into());
            (fields["rate_source"], fields["duration"]) = (source.into(), duration.into());
            (fields["channels"], fields["keys"]) = (channels.into(), keys.into());
        }
    }
    fields["skeleton"] = json!([]);
    Ok(Report { lines, fields, notes })
}

pub fn clip_labels(names: &[Option<&str>]) -> Vec<String> {
    let label = |(index, name): (usize, &Option<&str>)| match name {
        Some(name) => format!("{index} `{name}`"),
        None => format!("{index} (unnamed)"),
    };
    names.iter().enumerate().map(label).collect()
}

pub fn skeleton(motion: &Motion) -> Json {
    let joints = motion.joint_names().into_iter().zip(motion.joint_parents()).zip(motion.joints());
    let describe = |((name, parent), node)| {
        Json::from(json!({ "name": name, "parent": parent, "node": node }))
    };
    Json::Array(Vec::from_iter(joints.map(describe)).into())
}
