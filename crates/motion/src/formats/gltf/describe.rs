//! What a description says about a glTF model.

use serde_json::json;

use super::Animation;
use crate::formats::file::Description;
use crate::motion::{Result, WarningKind};
use crate::text::{counted, listed};

pub fn describe(facts: &mut Description) -> Result<()> {
    let motion = facts.motion;
    let (Some(model), Some(clip)) = (motion.document(), motion.keys().curves()) else {
        return Description::add_basics(facts);
    };
    let joints = motion.joints().len();
    let nodes = model.node_count();
    let meshes = model.mesh_count();
    let skins = model.skin_count();
    let extensions = model.extensions_used();
    if joints > 0 {
        motion.rig.check_rest()?;
    }
    facts.line("format", "glTF");
    facts.line("joints", format!("{joints}, among {}", counted(nodes, "node")));
    facts.line("meshes", format!("{meshes}, and {}", counted(skins, "skin")));
    if !extensions.is_empty() {
        facts.line("extensions", listed(&extensions));
    }
    facts.add(json!({
        "format": "gltf",
        "joints": joints,
        "nodes": nodes,
        "meshes": meshes,
        "skins": skins,
        "extensions": extensions,
    }));
    let Some(label) = facts.add_animations() else { return Ok(()) };
    // Keys that cannot be used are one more fact about the file, unless its structure is at fault.
    let animation = match Animation::new(clip.clone(), Vec::new()) {
        Ok(animation) => animation,
        Err(error) if model.flaws.contains(&error) && clip.player().is_err() => return Err(error),
        Err(error) => {
            facts
                .notes
                .push(error.into_warning(WarningKind::Oddity, "the animation cannot be read"));
            return Ok(());
        }
    };
    motion.frame_count()?;
    let channels = animation.channel_count();
    let keys = animation.key_count();
    facts.line(
        "animation",
        format!("{label}: {}, {}", counted(channels, "channel"), counted(keys, "key")),
    );
    match animation.key_rate() {
        Some(rate) if rate == motion.rate() => facts.add_frames("keys", "that of its keys"),
        Some(rate) => facts.add_frames("chosen", &format!("chosen for keys at {rate} fps")),
        None => facts.add_frames("chosen", "chosen, as the keys have no rate"),
    }
    facts.add(json!({ "channels": channels, "keys": keys }));
    Ok(())
}
