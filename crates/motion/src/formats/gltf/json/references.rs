//! Lists the JSON locations where one glTF object refers to another by index.
//!
//! The list is used to check that indices are in range, to find the objects that are in use, and
//! to renumber the indices after objects are removed.

use super::cursor::JsonCursor;
use crate::motion::Result;

/// A JSON location that contains an index into a top-level array.
#[derive(Clone, Copy)]
pub(crate) struct IndexReference {
    /// The steps from the root to the index, separated by dots. The step `[]` matches every item
    /// of an array, and `{}` matches every member of an object.
    pub pattern: &'static str,
    /// The name of the top-level array that the index refers to.
    pub array: &'static str,
}

const fn reference(pattern: &'static str, array: &'static str) -> IndexReference {
    IndexReference { pattern, array }
}

/// The references that glTF defines without extensions. Those inside accessors, buffer views and
/// animation channels are not listed, because the parsers of these objects check them.
pub(crate) const REFERENCES: [IndexReference; 23] = [
    reference("scene", "scenes"),
    reference("scenes.[].nodes.[]", "nodes"),
    reference("nodes.[].children.[]", "nodes"),
    reference("nodes.[].mesh", "meshes"),
    reference("nodes.[].skin", "skins"),
    reference("nodes.[].camera", "cameras"),
    reference("skins.[].joints.[]", "nodes"),
    reference("skins.[].skeleton", "nodes"),
    reference("skins.[].inverseBindMatrices", "accessors"),
    reference("meshes.[].primitives.[].attributes.{}", "accessors"),
    reference("meshes.[].primitives.[].targets.[].{}", "accessors"),
    reference("meshes.[].primitives.[].indices", "accessors"),
    reference("meshes.[].primitives.[].material", "materials"),
    reference("materials.[].pbrMetallicRoughness.baseColorTexture.index", "textures"),
    reference("materials.[].pbrMetallicRoughness.metallicRoughnessTexture.index", "textures"),
    reference("materials.[].normalTexture.index", "textures"),
    reference("materials.[].occlusionTexture.index", "textures"),
    reference("materials.[].emissiveTexture.index", "textures"),
    reference("textures.[].source", "images"),
    reference("textures.[].sampler", "samplers"),
    reference("images.[].bufferView", "bufferViews"),
    reference("animations.[].samplers.[].input", "accessors"),
    reference("animations.[].samplers.[].output", "accessors"),
];

/// Calls `on_match` with each value below `cursor` that matches an [`IndexReference::pattern`].
/// Where a value along the pattern has the wrong JSON type, `on_match` receives the error instead.
pub(crate) fn visit<'a>(
    cursor: JsonCursor<'a>,
    pattern: &str,
    on_match: &mut dyn FnMut(Result<JsonCursor<'a>>),
) {
    let (step, remaining_steps) = pattern.split_once('.').unwrap_or((pattern, ""));
    if step.is_empty() {
        return on_match(Ok(cursor));
    }

    let visit_child = |child| visit(child, remaining_steps, on_match);
    let outcome = match step {
        "[]" => cursor.items().map(|items| items.for_each(visit_child)),
        "{}" => cursor
            .members()
            .map(|members| members.into_iter().map(|(_, value)| value).for_each(visit_child)),
        key => cursor
            .require_object()
            .map(|object| object.get(key).if_present().into_iter().for_each(visit_child)),
    };
    if let Err(error) = outcome {
        on_match(Err(error));
    }
}
