//! Measures the size in bytes of a glTF model and of its animations, so that key reduction can tell
//! whether it saved anything and report how much.

use std::collections::BTreeSet;

use super::options::AnimationSize;
use crate::formats::gltf::{
    animations::encode::sampler_accessors,
    data::{layout::AccessorLayout, meshopt::MeshoptView},
    document::Document,
};

/// Returns the size of a model's JSON without whitespace, plus the size of its padded buffers.
pub fn model_bytes(document: &Document) -> usize {
    let buffers = document.buffers.iter().filter_map(|buffer| buffer.data());
    let buffer_bytes = buffers.map(|bytes| bytes.len().next_multiple_of(4)).sum::<usize>();
    document.json.view().text_length() + buffer_bytes
}

/// Counts the keys of all animations, and the bytes of those keys and of the JSON that describes
/// them.
pub fn animation_size(document: &Document) -> AnimationSize {
    let animations = document.json.get("animations");
    let accessors = document.json.get("accessors");

    // Each JSON object counts one extra byte for the comma after it.
    let mut bytes = animations.items().map(|animation| animation.text_length() + 1).sum::<usize>();
    let mut counted_views = BTreeSet::new();
    for accessor in sampler_accessors(animations.items()) {
        bytes += accessors.item(accessor).text_length() + 1;
        for elements in AccessorLayout::parse(document, accessor)
            .iter()
            .flat_map(AccessorLayout::element_ranges)
        {
            let view = document.top_level("bufferViews").item(elements.view);
            let compressed_len = MeshoptView::from_view(&view)
                .and_then(|compression| compression.compressed_range(document).ok())
                .map(|range| range.bytes.len());
            // A buffer view's JSON is counted once. So are all the bytes of a view that meshopt
            // compresses. In any other view, only the bytes that this accessor uses are counted.
            if counted_views.insert(elements.view) {
                bytes += view.value.text_length() + 1 + compressed_len.unwrap_or(0);
            }
            if compressed_len.is_none() {
                bytes += elements.bytes.len();
            }
        }
    }

    let samplers = animations.items().flat_map(|animation| animation.get("samplers").items());
    let time_accessors = samplers.filter_map(|sampler| sampler.get("input").as_whole_number());
    let keys = time_accessors
        .filter_map(|index| accessors.item(index).get("count").as_whole_number())
        .sum();
    AnimationSize { bytes: bytes as u64, keys }
}
