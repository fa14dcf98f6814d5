//! Finds the accessors and buffer views that a glTF model's meshes, skins, images and extensions
//! refer to, so that rewriting an animation does not move or delete data that they need.

use std::collections::BTreeSet;

use serde_json::Map;

use crate::formats::gltf::document::Document;
use crate::formats::gltf::json::references::{self, REFERENCES};
use crate::formats::gltf::json::{JsonCursor, as_whole_number, visit_extensions};

/// Returns the indices of the items that the model refers to in a top-level array. `array` is its
/// name, such as `accessors`.
///
/// [`REFERENCES`] lists the JSON paths at which references can occur, as patterns. A path is
/// searched only if `includes_pattern` accepts its pattern.
pub(super) fn referenced_indices(
    document: &Document,
    array: &str,
    includes_pattern: fn(&str) -> bool,
) -> BTreeSet<usize> {
    let mut indices = BTreeSet::new();
    for reference in REFERENCES {
        if reference.array == array && includes_pattern(reference.pattern) {
            references::visit(JsonCursor::root(&document.json), reference.pattern, &mut |index| {
                indices.extend(index.ok().and_then(|index| index.value.as_whole_number()))
            });
        }
    }
    indices
}

/// Returns the indices of the items in the top-level `array` that are in use. References from
/// animations and accessors do not count. `is_reference_key` says which members of an extension are
/// references, as in [`indices_in_extensions`].
pub(super) fn indices_used_outside_animations(
    document: &Document,
    array: &str,
    is_reference_key: fn(&str) -> bool,
) -> BTreeSet<usize> {
    let outside_extensions =
        referenced_indices(document, array, |pattern| !pattern.starts_with("animations"));
    &outside_extensions | &indices_in_extensions(document, is_reference_key)
}

/// Returns the numbers in the model's extensions that appear to be indices into a top-level array.
///
/// The schema of an extension may be unknown, so this guesses from member names. A member is
/// treated as an index, or as an array or object of indices, if its lower-case name satisfies
/// `is_reference_key`.
pub(super) fn indices_in_extensions(
    document: &Document,
    is_reference_key: fn(&str) -> bool,
) -> BTreeSet<usize> {
    let mut indices = BTreeSet::new();
    visit_extensions(&mut document.json.clone(), &mut |object| {
        // The mesh compression extension Draco has a `bufferView` beside its `attributes`. Those
        // attributes are IDs within the compressed stream, not accessor indices.
        let is_draco = object.contains_key("bufferView");
        for (key, value) in &*object {
            if is_reference_key(&key.to_ascii_lowercase()) && !(is_draco && key == "attributes") {
                let items = value.as_array().into_iter().flatten();
                let members = value.as_object().into_iter().flat_map(Map::values);
                indices.extend(items.chain(members).chain([value]).flat_map(as_whole_number));
            }
        }
    });
    indices
}

/// Returns whether an extension's member with this lower-case name may refer to an accessor.
pub(super) fn may_refer_to_accessor(key: &str) -> bool {
    key.contains("accessor") || ["attributes", "indices", "input", "output"].contains(&key)
}

/// Returns whether an extension's member with this lower-case name may refer to a buffer view. The
/// three exact names are those of the property tables in `EXT_structural_metadata`.
pub(super) fn may_refer_to_view(key: &str) -> bool {
    key.contains("bufferview") || ["values", "arrayoffsets", "stringoffsets"].contains(&key)
}
