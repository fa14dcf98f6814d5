//! Warns about the extensions of a glTF model that would change poses or vertices, but that
//! quatrack does not apply.

use super::CheckReport;
use crate::formats::gltf::document::Document;
use crate::text::printable;

/// An extension whose name contains one of these fragments needs no warning. Either quatrack
/// applies it, or it cannot change a pose or a vertex.
const HARMLESS_NAME_FRAGMENTS: [&str; 11] = [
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

/// Returns a phrase for the effect that poses lack because quatrack does not apply this extension,
/// or `None` if no such effect is known. An extension with a phrase gets a warning even if the
/// model does not require it.
fn unapplied_feature(extension_name: &str) -> Option<&'static str> {
    Some(match extension_name {
        "AGI_articulations" => "articulations",
        "CESIUM_RTC" => "offset of the whole model",
        "KHR_billboard" => "rotation towards the viewer",
        "KHR_interactivity" => "behaviours",
        "KHR_physics_rigid_bodies" | "OMI_physics_body" => "physics",
        "VRM" | "VRMC_springBone" => "spring bones",
        "VRMC_node_constraint" => "constraints",
        "VRMC_vrm_animation" => "expressions and gaze",
        _ => return None,
    })
}

/// Warns about each required extension that is not known to be harmless, and about each optional
/// extension that is known to move nodes.
pub fn check_extensions(document: &Document, report: &mut CheckReport) {
    let required = report.ok_or_record(document.top_level("extensionsRequired").items());
    let mut already_warned = Vec::new();
    for entry in required.into_iter().flatten() {
        let Some(name) = report.ok_or_record(entry.string()) else { continue };
        if !HARMLESS_NAME_FRAGMENTS.iter().any(|fragment| name.contains(fragment)) {
            report.warn(
                &entry.path,
                format!("{} is kept when writing, but not applied", printable(&name)),
            );
            already_warned.push(name);
        }
    }

    for (index, name) in document.extensions_used.iter().enumerate() {
        let extension = document.json.get("extensions").get(name);
        // These two extensions affect poses only if the model uses their spring bones, expressions
        // or gaze.
        let has_no_effect = match name.as_str() {
            "VRM" => extension.get("secondaryAnimation").get("boneGroups").len() == 0,
            "VRMC_vrm_animation" => {
                !extension.has_member("expressions") && !extension.has_member("lookAt")
            }
            _ => false,
        };
        if let Some(feature) = unapplied_feature(name)
            && !has_no_effect
            && !already_warned.iter().any(|other| other == name)
        {
            let message =
                format!("{name} is kept when writing, but not applied: poses lack its {feature}");
            report.warn(format!("extensionsUsed[{index}]"), message);
        }
    }
}
