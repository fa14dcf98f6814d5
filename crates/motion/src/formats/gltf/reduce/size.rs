//! What a model and its animations take.

use std::collections::BTreeSet;

use super::options::AnimationSize;
use crate::formats::gltf::{
    clips::encode::accessors_of,
    data::{layout::Layout, meshopt::Packed},
    document::Document,
};

/// Its JSON without blanks, and its buffers.
pub fn of_model(document: &Document) -> usize {
    let buffers = document.buffers.iter().filter_map(|buffer| buffer.data());
    document.json.view().size()
        + buffers.map(|bytes| bytes.len().next_multiple_of(4)).sum::<usize>()
}

pub fn of_animations(document: &Document) -> AnimationSize {
    let [animations, accessors] = ["animations", "accessors"].map(|key| document.json.get(key));
    let mut bytes = 0;
    let mut views = BTreeSet::new();
    for index in accessors_of(animations.items()) {
        bytes += accessors.item(index).size() + 1;
        for run in Layout::parse(document, index).iter().flat_map(Layout::runs) {
            let view = document.at("bufferViews").item(run.view);
            let packed = Packed::of(&view).and_then(|own| own.source(document).ok());
            if views.insert(run.view) {
                bytes += view.value.size() + 1 + packed.as_ref().map_or(0, |own| own.1.len());
            }
            bytes += if packed.is_none() { run.bytes.len() } else { 0 };
        }
    }
    bytes += animations.items().map(|animation| animation.size() + 1).sum::<usize>();
    let samplers = animations.items().flat_map(|animation| animation.get("samplers").items());
    let inputs = samplers.filter_map(|sampler| sampler.get("input").as_whole());
    let keys = inputs.filter_map(|input| accessors.item(input).get("count").as_whole()).sum();
    AnimationSize { bytes: bytes as u64, keys }
}
