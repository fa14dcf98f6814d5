//! Deletes accessors and their buffer views from a glTF model. Later accessors and views move to
//! lower indices, so the references to them are renumbered.

use std::collections::BTreeSet;

use serde_json::Value;

use super::meshopt;
use super::repack::{self, EmptiedItems};
use super::usage::{indices_in_extensions, may_refer_to_accessor, may_refer_to_view};
use crate::formats::gltf::document::{BufferContents, Document};
use crate::formats::gltf::{json::as_whole_number, json::references::REFERENCES};
use crate::motion::Result;

/// The JSON locations where an accessor refers to a buffer view. A pattern is a path with dots
/// between its steps. `[]` stands for every item of an array, and `{}` for every member of an
/// object. [`REFERENCES`] lists the model's other references in this syntax.
const ACCESSOR_VIEW_PATTERNS: [&str; 3] = [
    "accessors.[].bufferView",
    "accessors.[].sparse.indices.bufferView",
    "accessors.[].sparse.values.bufferView",
];

/// Name prefixes of the known extensions. For these, [`indices_in_extensions`] finds every
/// reference to an accessor or a buffer view.
const KNOWN_EXTENSION_PREFIXES: [&str; 13] = [
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_",
    "KHR_animation_pointer",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_",
    "KHR_texture_",
    "KHR_xmp",
    "VRM",
];

/// Deletes the `obsolete` accessors, which no animation sampler uses any more. Also deletes the
/// buffer views that become empty.
///
/// An index that an extension may refer to is *pinned*: it must not change. Deleting an item would
/// change all later indices, so an item that comes before a pinned index stays as a placeholder.
pub(crate) fn remove_accessors(document: &mut Document, obsolete: BTreeSet<usize>) -> Result<()> {
    let mut pinned_accessors = indices_in_extensions(document, may_refer_to_accessor);
    let mut pinned_views = indices_in_extensions(document, may_refer_to_view);

    // An unknown extension may refer to anything, so everything but the obsolete data is pinned.
    let is_known =
        |name: &String| KNOWN_EXTENSION_PREFIXES.iter().any(|prefix| name.starts_with(prefix));
    if !document.extensions_used.iter().all(is_known) {
        let accessors = document.json.get("accessors");
        let view_of = |&index: &usize| accessors.item(index).get("bufferView").as_whole_number();
        let obsolete_views = BTreeSet::from_iter(obsolete.iter().filter_map(view_of));
        let view_count = document.top_level("bufferViews").len();
        pinned_accessors.extend((0..accessors.len()).filter(|index| !obsolete.contains(index)));
        pinned_views.extend((0..view_count).filter(|view| !obsolete_views.contains(view)));
    }

    let can_delete =
        |index: usize, pinned: &BTreeSet<usize>| pinned.last().is_none_or(|&last| index > last);
    let EmptiedItems { mut accessors, mut views } =
        repack::drop_accessor_data(document, obsolete, |view| can_delete(view, &pinned_views))?;
    accessors.retain(|&accessor| can_delete(accessor, &pinned_accessors));
    views.retain(|&view| can_delete(view, &pinned_views));

    delete_items(document, "accessors", &Vec::from_iter(accessors), &[]);
    delete_items(document, "bufferViews", &Vec::from_iter(views), &ACCESSOR_VIEW_PATTERNS);
    remove_unused_meshopt(document);
    Ok(())
}

/// Removes the traces of meshopt compression that are no longer needed.
///
/// Meshopt declares placeholder buffers, which have no data. Unused ones are removed from the end
/// of the buffer list. If nothing is compressed any more, the extension's name is removed too,
/// because a reader without meshopt support would refuse a model that lists it as required.
fn remove_unused_meshopt(document: &mut Document) {
    while matches!(document.buffers.last(), Some(BufferContents::Placeholder))
        && !document.is_buffer_in_use(document.buffers.len() - 1)
    {
        document.buffers.pop();
        document.json.member_mut("buffers").items_mut().pop();
    }

    for extension in meshopt::EXTENSIONS {
        let is_used = ["bufferViews", "buffers"]
            .into_iter()
            .flat_map(|array| document.json.get(array).items())
            .any(|item| item.get("extensions").has_member(extension));
        if is_used
            || document.buffers.iter().any(|buffer| matches!(buffer, BufferContents::Placeholder))
        {
            continue;
        }

        document.extensions_used.retain(|name| name != extension);
        for list in ["extensionsUsed", "extensionsRequired"] {
            // The specification does not allow these lists to be empty.
            if document.json.get(list).items().all(|name| name.equals_str(extension)) {
                document.json.remove(list);
            } else {
                document
                    .json
                    .member_mut(list)
                    .items_mut()
                    .retain(|name| !name.view().equals_str(extension));
            }
        }
    }
}

/// Deletes items from a top-level array, and renumbers the indices at [`REFERENCES`] and at
/// `extra_patterns`. `deleted` must be sorted, and nothing may refer to those items.
fn delete_items(document: &mut Document, array: &str, deleted: &[usize], extra_patterns: &[&str]) {
    if deleted.is_empty() {
        return;
    }
    let mut indices = 0..;
    let is_kept =
        |_: &_| indices.next().is_some_and(|index| deleted.binary_search(&index).is_err());
    document.json.member_mut(array).items_mut().retain(is_kept);

    let patterns = REFERENCES
        .into_iter()
        .filter(|reference| reference.array == array)
        .map(|reference| reference.pattern);
    for pattern in patterns.chain(extra_patterns.iter().copied()) {
        // Each of these patterns starts with the name of a top-level array, followed by `[]`.
        let steps = Vec::from_iter(pattern.split('.'));
        let referring_array = steps[0];
        let steps_within_item = &steps[2..];
        for item in 0..document.json.get(referring_array).len() {
            document.json.edit_array_item(referring_array, item, |json| {
                renumber(json, steps_within_item, deleted)
            });
        }
    }
}

/// Follows the `steps` of a pattern from `json`, and lowers each index that it reaches by the
/// number of `deleted` indices below it.
fn renumber(json: &mut Value, steps: &[&str], deleted: &[usize]) {
    match (steps, json) {
        ([], json) => {
            if let Some(index) = as_whole_number(json).filter(|&index| index > deleted[0]) {
                let deleted_below = deleted.partition_point(|&other| other < index);
                *json = (index - deleted_below).into();
            }
        }
        (["[]", rest @ ..], Value::Array(items)) => {
            items.iter_mut().for_each(|item| renumber(item, rest, deleted))
        }
        (["{}", rest @ ..], Value::Object(members)) => {
            members.values_mut().for_each(|member| renumber(member, rest, deleted))
        }
        ([key, rest @ ..], json) => {
            if let Some(member) = json.get_mut(key) {
                renumber(member, rest, deleted);
            }
        }
    }
}
