//! The indices by which the parts of a model refer to each other.

use super::at::At;
use crate::motion::Result;

/// Where the core specification puts an index, and the array it points into. `[]` is every item
/// of an array and `{}` every member of an object.
pub(crate) const REFERENCES: [(&str, &str); 23] = [
    ("scene", "scenes"),
    ("scenes.[].nodes.[]", "nodes"),
    ("nodes.[].children.[]", "nodes"),
    ("nodes.[].mesh", "meshes"),
    ("nodes.[].skin", "skins"),
    ("nodes.[].camera", "cameras"),
    ("skins.[].joints.[]", "nodes"),
    ("skins.[].skeleton", "nodes"),
    ("skins.[].inverseBindMatrices", "accessors"),
    ("meshes.[].primitives.[].attributes.{}", "accessors"),
    ("meshes.[].primitives.[].targets.[].{}", "accessors"),
    ("meshes.[].primitives.[].indices", "accessors"),
    ("meshes.[].primitives.[].material", "materials"),
    ("materials.[].pbrMetallicRoughness.baseColorTexture.index", "textures"),
    ("materials.[].pbrMetallicRoughness.metallicRoughnessTexture.index", "textures"),
    ("materials.[].normalTexture.index", "textures"),
    ("materials.[].occlusionTexture.index", "textures"),
    ("materials.[].emissiveTexture.index", "textures"),
    ("textures.[].source", "images"),
    ("textures.[].sampler", "samplers"),
    ("images.[].bufferView", "bufferViews"),
    ("animations.[].samplers.[].input", "accessors"),
    ("animations.[].samplers.[].output", "accessors"),
];

/// Calls `found` on each value at a pattern of [`REFERENCES`], and on each fault on the way.
pub(crate) fn visit<'a>(at: At<'a>, pattern: &str, found: &mut dyn FnMut(Result<At<'a>>)) {
    let (step, rest) = pattern.split_once('.').unwrap_or((pattern, ""));
    if step.is_empty() {
        return found(Ok(at));
    }
    let next = |at| visit(at, rest, found);
    let outcome = match step {
        "[]" => at.items().map(|items| items.for_each(next)),
        "{}" => {
            at.members().map(|members| members.into_iter().map(|member| member.1).for_each(next))
        }
        key => at.object().map(|at| at.get(key).present().into_iter().for_each(next)),
    };
    if let Err(error) = outcome {
        found(Err(error));
    }
}
