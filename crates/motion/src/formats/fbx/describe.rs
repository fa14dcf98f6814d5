//! What a description says about an FBX file.

use serde_json::json;
use ufbx::Scene;

use crate::formats::file::{Description, Origin};
use crate::motion::Result;

/// What a file said of itself.
#[derive(Clone, Debug)]
pub struct Facts {
    version: u32,
    is_text: bool,
    creator: String,
    metres_per_unit: f64,
    /// Such as `+z`.
    up: Option<&'static str>,
    meshes: usize,
}

impl Facts {
    pub(super) fn of(scene: &Scene) -> Self {
        Self {
            version: scene.metadata.version,
            is_text: scene.metadata.ascii,
            creator: scene.metadata.creator.to_string(),
            metres_per_unit: scene.settings.unit_meters,
            up: ["+x", "-x", "+y", "-y", "+z", "-z"].get(scene.settings.axes.up as usize).copied(),
            meshes: scene.meshes.len(),
        }
    }
}

pub fn describe(facts: &mut Description) -> Result<()> {
    let motion = facts.motion;
    let Some(Origin::Fbx(file)) = &motion.origin else { return Description::add_basics(facts) };
    let Facts { version, is_text, creator, metres_per_unit, up, meshes } = file;
    let unit = *metres_per_unit as f32;
    let axis = up.unwrap_or("no axis");
    let form = if *is_text { "text" } else { "binary" };
    facts.line("format", format!("FBX {version}, {form}, by {creator}"));
    facts.line("joints", motion.joints().len());
    facts.line("space", format!("units of {unit} m with {axis} up, read as metres with y up"));
    facts.line("meshes", meshes);
    facts.add(json!({
        "format": "fbx",
        "fbx_version": version,
        "binary": !is_text,
        "creator": creator,
        "metres_per_unit": metres_per_unit,
        "up": up,
        "joints": motion.joints().len(),
        "meshes": meshes,
    }));
    let Some(label) = facts.add_animations() else { return Ok(()) };
    facts.line("animation", label);
    match motion.keys().curves().is_some_and(|clip| clip.noted_rate == Some(motion.rate())) {
        true => facts.add_frames("header", "the scene's"),
        false => facts.add_frames("keys", "that of its keys"),
    }
    Ok(())
}
