//! Applies `KHR_texture_transform` to the texture coordinates of a glTF primitive. A model that
//! stores its texture coordinates as integers uses this extension to scale them back.

use crate::formats::gltf::{document::Document, json::JsonCursor};
use crate::motion::Result;

/// The JSON paths from a material to its textures, in order of preference. The colour textures come
/// first.
const TEXTURE_PATHS: [&str; 6] = [
    "pbrMetallicRoughness.baseColorTexture",
    "extensions.KHR_materials_pbrSpecularGlossiness.diffuseTexture",
    "emissiveTexture",
    "normalTexture",
    "pbrMetallicRoughness.metallicRoughnessTexture",
    "occlusionTexture",
];

/// Transforms a primitive's `TEXCOORD_0` coordinates in place.
///
/// Each texture of the primitive's material may have a different transform. This finds the first
/// texture that uses `TEXCOORD_0`, and applies that texture's transform if it has one.
pub fn apply_transform(
    document: &Document,
    primitive: &JsonCursor,
    coordinates: &mut [[f32; 2]],
) -> Result<()> {
    let Some(index) = primitive.value.get("material").as_whole_number() else { return Ok(()) };
    let material = document.top_level("materials").item(index);
    let preferred_textures = TEXTURE_PATHS.iter().filter_map(|path| {
        path.split('.').fold(material.clone(), |object, key| object.get(key)).if_present()
    });
    let extensions = material.get("extensions").members().unwrap_or_default();
    let extension_textures = extensions
        .iter()
        .flat_map(|(_, extension)| extension.members().unwrap_or_default())
        .filter_map(|(key, value)| key.ends_with("Texture").then_some(value));

    let first_transform = preferred_textures.chain(extension_textures).find_map(|texture| {
        let transform = texture.get("extensions").get("KHR_texture_transform");
        // The transform's `texCoord` overrides the texture's.
        let coordinate_set = [&transform, &texture]
            .into_iter()
            .find_map(|object| object.value.get("texCoord").as_whole_number());
        (coordinate_set.unwrap_or(0) == 0).then_some(transform)
    });
    let Some(transform) = first_transform.and_then(JsonCursor::if_present) else { return Ok(()) };

    let offset = transform.get("offset").numbers_or([0.0; 2])?;
    let scale = transform.get("scale").numbers_or([1.0; 2])?;
    let (sin, cos) = transform.value.get("rotation").as_f64().unwrap_or(0.0).sin_cos();
    for point in coordinates {
        let [u, v] = [0, 1].map(|axis| f64::from(point[axis]) * f64::from(scale[axis]));
        *point = [(cos * u + sin * v) as f32 + offset[0], (cos * v - sin * u) as f32 + offset[1]];
        if !point.iter().all(|coordinate| coordinate.is_finite()) {
            return Err(transform.invalid("moves a coordinate out of the range of 32-bit numbers"));
        }
    }
    Ok(())
}
