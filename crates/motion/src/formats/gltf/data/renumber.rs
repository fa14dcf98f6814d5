//! Removes accessors and their buffer views for good, and renumbers those after them.

use std::collections::BTreeSet;

use serde_json::Value;

use super::meshopt;
use super::repack::{self, names_accessors, names_views, used_by_extensions};
use crate::formats::gltf::document::{Buffer, Document};
use crate::formats::gltf::{json::as_whole, json::references::REFERENCES};
use crate::motion::Result;

/// Where an accessor names a buffer view.
const OF_ACCESSORS: [&str; 3] = [
    "accessors.[].bufferView",
    "accessors.[].sparse.indices.bufferView",
    "accessors.[].sparse.values.bufferView",
];

/// The starts of the names of extensions that hold no accessor or view, or only where
/// [`used_by_extensions`] looks.
const UNDERSTOOD: [&str; 13] = [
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

/// No sampler uses the `released` accessors any more. An index that an extension may hold cannot be
/// changed, so whatever lies before it stays as a stub.
pub(crate) fn remove_accessors(document: &mut Document, released: BTreeSet<usize>) -> Result<()> {
    let is_understood = |name: &String| UNDERSTOOD.iter().any(|start| name.starts_with(start));
    let mut pinned =
        [names_accessors, names_views].map(|names| used_by_extensions(document, names));
    if !document.extensions_used.iter().all(is_understood) {
        let accessors = document.json.get("accessors");
        let view_of = |&index: &usize| accessors.item(index).get("bufferView").as_whole();
        let of_keys = BTreeSet::from_iter(released.iter().filter_map(view_of));
        pinned[0].extend((0..accessors.len()).filter(|index| !released.contains(index)));
        pinned[1]
            .extend((0..document.at("bufferViews").len()).filter(|view| !of_keys.contains(view)));
    }
    let [pinned_accessor, pinned_view] = pinned.map(|mut own| own.pop_last());
    let is_free = |index: usize, pinned: Option<usize>| pinned.is_none_or(|last| index > last);
    let [mut accessors, mut views] =
        repack::empty_accessors(document, released, |view| is_free(view, pinned_view))?;
    accessors.retain(|&accessor| is_free(accessor, pinned_accessor));
    views.retain(|&view| is_free(view, pinned_view));
    remove(document, "accessors", &Vec::from_iter(accessors), &[]);
    remove(document, "bufferViews", &Vec::from_iter(views), &OF_ACCESSORS);
    forget_idle_meshopt(document);
    Ok(())
}

/// A reader without meshopt refuses a model that names it, even if nothing is compressed any more.
fn forget_idle_meshopt(document: &mut Document) {
    while matches!(document.buffers.last(), Some(Buffer::Absent))
        && !document.is_in_use(document.buffers.len() - 1)
    {
        document.buffers.pop();
        document.json.member("buffers").items_mut().pop();
    }
    for name in meshopt::EXTENSIONS {
        let mut holders =
            ["bufferViews", "buffers"].into_iter().flat_map(|key| document.json.get(key).items());
        if holders.any(|own| own.get("extensions").has(name))
            || document.buffers.iter().any(|own| matches!(own, Buffer::Absent))
        {
            continue;
        }
        drop(holders);
        document.extensions_used.retain(|own| own != name);
        for list in ["extensionsUsed", "extensionsRequired"] {
            if document.json.get(list).items().all(|own| own.is(name)) {
                document.json.remove(list);
            } else {
                document.json.member(list).items_mut().retain(|own| !own.view().is(name));
            }
        }
    }
}

/// `gone` is sorted, and nothing refers to any of them.
fn remove(document: &mut Document, array: &str, gone: &[usize], more_patterns: &[&str]) {
    if gone.is_empty() {
        return;
    }
    let mut indices = 0..;
    let stays = |_: &_| indices.next().is_some_and(|index| gone.binary_search(&index).is_err());
    document.json.member(array).items_mut().retain(stays);
    let patterns = REFERENCES.into_iter().filter(|own| own.1 == array).map(|own| own.0);
    for pattern in patterns.chain(more_patterns.iter().copied()) {
        let steps = Vec::from_iter(pattern.split('.'));
        for item in 0..document.json.get(steps[0]).len() {
            document.json.update(steps[0], item, |json| shift(json, &steps[2..], gone));
        }
    }
}

fn shift(json: &mut Value, steps: &[&str], gone: &[usize]) {
    match (steps, json) {
        ([], json) => {
            if let Some(index) = as_whole(json).filter(|&index| index > gone[0]) {
                *json = (index - gone.partition_point(|&own| own < index)).into();
            }
        }
        (["[]", rest @ ..], Value::Array(items)) => {
            items.iter_mut().for_each(|own| shift(own, rest, gone))
        }
        (["{}", rest @ ..], Value::Object(members)) => {
            members.values_mut().for_each(|own| shift(own, rest, gone))
        }
        ([key, rest @ ..], json) => {
            json.get_mut(key).into_iter().for_each(|own| shift(own, rest, gone))
        }
    }
}
