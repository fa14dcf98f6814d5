//! Builds the summary of an FBX file that `quatrack info` prints, as text and as JSON.

use serde_json::json;
use ufbx::Scene;

use crate::formats::file::{Description, FileOrigin};
use crate::motion::Result;

/// The metadata of an FBX file, which a motion keeps so that the file can be described later.
#[derive(Clone, Debug)]
pub struct FbxMetadata {
    /// The format's version, such as 7400 for FBX 7.4.
    version: u32,
    /// Whether the file is text rather than binary.
    is_text: bool,
    /// The program that wrote the file.
    creator: String,
    /// The file's unit of length. The reader converts the motion from this unit to metres.
    metres_per_unit: f64,
    /// The file's up axis, such as `+z`. The reader converts the motion to Y up.
    up_axis: Option<&'static str>,
    mesh_count: usize,
}

impl FbxMetadata {
    pub(super) fn from_scene(scene: &Scene) -> Self {
        Self {
            version: scene.metadata.version,
            is_text: scene.metadata.ascii,
            creator: scene.metadata.creator.to_string(),
            metres_per_unit: scene.settings.unit_meters,
            up_axis: ["+x", "-x", "+y", "-y", "+z", "-z"]
                .get(scene.settings.axes.up as usize)
                .copied(),
            mesh_count: scene.meshes.len(),
        }
    }
}

/// Adds an FBX file's metadata and its list of animations to `description`. Also adds the frame
/// count, frame rate and duration of the chosen animation.
pub fn describe(description: &mut Description) -> Result<()> {
    let motion = description.motion;
    let Some(FileOrigin::Fbx(metadata)) = &motion.origin else {
        return Description::add_basics(description);
    };
    let FbxMetadata { version, is_text, creator, metres_per_unit, up_axis, mesh_count } = metadata;

    let unit = *metres_per_unit as f32;
    let axis = up_axis.unwrap_or("no axis");
    let form = if *is_text { "text" } else { "binary" };
    description.add_line("format", format!("FBX {version}, {form}, by {creator}"));
    description.add_line("joints", motion.joints().len());
    description
        .add_line("space", format!("units of {unit} m with {axis} up, read as metres with y up"));
    description.add_line("meshes", mesh_count);
    description.add_json(json!({
        "format": "fbx",
        "fbx_version": version,
        "binary": !is_text,
        "creator": creator,
        "metres_per_unit": metres_per_unit,
        "up": up_axis,
        "joints": motion.joints().len(),
        "meshes": mesh_count,
    }));

    let Some(label) = description.add_animations() else { return Ok(()) };
    description.add_line("animation", label);
    let uses_scene_rate = motion
        .animation()
        .as_curves()
        .is_some_and(|animation| animation.declared_rate == Some(motion.rate()));
    // `add_frames` takes the source of the rate twice: as a JSON keyword, and as a phrase.
    if uses_scene_rate {
        description.add_frames("header", "the scene's rate");
    } else {
        description.add_frames("keys", "the rate of the keys");
    }
    Ok(())
}
