//! `KHR_texture_transform`, which quantised models use to restore their texture coordinates.

use crate::formats::gltf::{document::Document, json::At};
use crate::motion::Result;

/// Where a material names its textures, with the one that gives the colour first.
const TEXTURES: [&str; 6] = [
    "pbrMetallicRoughness.baseColorTexture",
    "extensions.KHR_materials_pbrSpecularGlossiness.diffuseTexture",
    "emissiveTexture",
    "normalTexture",
    "pbrMetallicRoughness.metallicRoughnessTexture",
    "occlusionTexture",
];

/// Moves the first set of coordinates as the first of a primitive's textures that uses it does.
pub fn transform(document: &Document, primitive: &At, coordinates: &mut [[f32; 2]]) -> Result<()> {
    let Some(index) = primitive.value.get("material").as_whole() else { return Ok(()) };
    let material = document.at("materials").item(index);
    let textures = TEXTURES
        .iter()
        .filter_map(|path| path.split('.').fold(material.clone(), |at, key| at.get(key)).present());
    let extensions = material.get("extensions").members().unwrap_or_default();
    let others = extensions.iter().flat_map(|extension| extension.1.members().unwrap_or_default());
    let others = others.filter(|member| member.0.ends_with("Texture")).map(|member| member.1);
    let mut transforms = textures.chain(others).filter_map(|texture| {
        let transform = texture.get("extensions").get("KHR_texture_transform");
        let set =
            [&transform, &texture].into_iter().find_map(|at| at.value.get("texCoord").as_whole());
        (set.unwrap_or(0) == 0).then_some(transform)
    });
    let Some(transform) = transforms.next().and_then(At::present) else { return Ok(()) };
    let offset = transform.get("offset").numbers_or([0.0; 2])?;
    let scale = transform.get("scale").numbers_or([1.0; 2])?;
    let (sin, cos) = transform.value.get("rotation").as_f64().unwrap_or(0.0).sin_cos();
    for point in coordinates {
        let [u, v] = [0, 1].map(|axis| f64::from(point[axis]) * f64::from(scale[axis]));
        *point = [(cos * u + sin * v) as f32 + offset[0], (cos * v - sin * u) as f32 + offset[1]];
        if !point.iter().all(|part| part.is_finite()) {
            return Err(transform.invalid("takes a coordinate out of the range of 32-bit numbers"));
        }
    }
    Ok(())
}
