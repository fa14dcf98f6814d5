//! The extensions that would change a result, and are not applied.

use super::Findings;
use crate::formats::gltf::document::Document;
use crate::text::printable;

/// Parts of the names of extensions that are applied, or that cannot change a pose or a vertex.
const HARMLESS: [&str; 11] = [
    "EXT_mesh_gpu_instancing",
    "KHR_animation_pointer",
    "KHR_draco_mesh_compression",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "_meshopt_compression",
    "_materials_",
    "_texture_",
    "_lights_",
    "_techniques_",
    "_xmp",
];

/// Extensions that a reader may ignore, although they move things.
const MOVING: [(&str, &str); 10] = [
    ("AGI_articulations", "articulations"),
    ("CESIUM_RTC", "offset of the whole model"),
    ("KHR_billboard", "turns towards the viewer"),
    ("KHR_interactivity", "behaviours"),
    ("KHR_physics_rigid_bodies", "physics"),
    ("OMI_physics_body", "physics"),
    ("VRM", "spring bones"),
    ("VRMC_node_constraint", "constraints"),
    ("VRMC_springBone", "spring bones"),
    ("VRMC_vrm_animation", "expressions and gaze"),
];

pub fn check(document: &Document, findings: &mut Findings) {
    let required = findings.note(document.at("extensionsRequired").items());
    let mut warned = Vec::new();
    for name in required.into_iter().flatten() {
        let Some(text) = findings.note(name.text()) else { continue };
        if !HARMLESS.iter().any(|part| text.contains(part)) {
            findings.warn(
                &name.path,
                format!("{} is kept when writing, but not applied", printable(&text)),
            );
            warned.push(text);
        }
    }
    for (index, name) in document.extensions_used.iter().enumerate() {
        let own = document.json.get("extensions").get(name);
        let is_idle = match name.as_str() {
            "VRM" => own.get("secondaryAnimation").get("boneGroups").len() == 0,
            "VRMC_vrm_animation" => !own.has("expressions") && !own.has("lookAt"),
            _ => false,
        };
        if let Some((_, what)) = MOVING.iter().find(|known| known.0 == name)
            && !is_idle
            && !warned.iter().any(|other| other == name)
        {
            let message =
                format!("{name} is kept when writing, but not applied: poses lack its {what}");
            findings.warn(format!("extensionsUsed[{index}]"), message);
        }
    }
}
