//! Fills in the `Description` of a glTF model, which is the summary that the `info` command prints.

use serde_json::json;

use super::Animation;
use crate::formats::file::Description;
use crate::motion::{Result, WarningKind};
use crate::text::{counted, listed};

/// Adds the model's node, mesh and skin counts and its extensions to `description`. Also adds the
/// statistics of the motion's chosen animation, which the user selected or which is the default.
pub fn describe(description: &mut Description) -> Result<()> {
    let motion = description.motion;
    let (Some(model), Some(curves)) = (motion.document(), motion.animation().as_curves()) else {
        return Description::add_basics(description);
    };
    let joint_count = motion.joints().len();
    let node_count = model.node_count();
    let mesh_count = model.mesh_count();
    let skin_count = model.skin_count();
    let extensions = model.extensions_used();
    if joint_count > 0 {
        motion.rig.check_rest_pose()?;
    }

    description.add_line("format", "glTF");
    description.add_line("joints", format!("{joint_count}, among {}", counted(node_count, "node")));
    description.add_line("meshes", format!("{mesh_count}, and {}", counted(skin_count, "skin")));
    if !extensions.is_empty() {
        description.add_line("extensions", listed(&extensions));
    }
    description.add_json(json!({
        "format": "gltf",
        "joints": joint_count,
        "nodes": node_count,
        "meshes": mesh_count,
        "skins": skin_count,
        "extensions": extensions,
    }));
    let Some(label) = description.add_animations() else { return Ok(()) };

    // An animation with unusable keys normally only adds a note to the description. The description
    // fails if this error was already found when the model was opened, and no pose can be sampled.
    let animation = match Animation::new(curves.clone(), Vec::new()) {
        Ok(animation) => animation,
        Err(error) if model.defects.contains(&error) && curves.pose_sampler().is_err() => {
            return Err(error);
        }
        Err(error) => {
            description
                .notes
                .push(error.into_warning(WarningKind::Oddity, "the animation cannot be read"));
            return Ok(());
        }
    };

    // The count is not needed here, but the call fails if the animation has too many frames.
    motion.frame_count()?;
    let channel_count = animation.channel_count();
    let key_count = animation.key_count();
    description.add_line(
        "animation",
        format!("{label}: {}, {}", counted(channel_count, "channel"), counted(key_count, "key")),
    );
    // `add_frames` reports the frames and their rate. Its arguments say where the rate came from:
    // first as the JSON's `rate_source`, and then as a phrase for the text output.
    match animation.key_rate() {
        Some(rate) if rate == motion.rate() => {
            description.add_frames("keys", "the rate of the keys")
        }
        Some(rate) => description.add_frames("chosen", &format!("chosen for keys at {rate} fps")),
        None => description.add_frames("chosen", "chosen, because the keys have no regular rate"),
    }
    description.add_json(json!({ "channels": channel_count, "keys": key_count }));
    Ok(())
}
