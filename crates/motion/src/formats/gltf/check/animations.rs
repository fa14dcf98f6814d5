//! The channels and key times of every animation.

use std::collections::HashSet;

use super::Findings;
use crate::formats::gltf::{
    clips::channel::{Channel, Sampler, key_times, morph_target_count},
    data::accessor::Reader,
    document::Document,
    json::At,
};
use crate::motion::{ErrorKind, Property, Result};
use crate::text::printable;

pub fn check(document: &Document, findings: &mut Findings) {
    let reader = Reader::new(document);
    let mut inputs_seen = HashSet::new();

    for animation in findings.note(document.at("animations").objects()).into_iter().flatten() {
        let mut targets_seen = HashSet::new();
        for channel in Channel::parse_all(document, &animation) {
            let Some(channel) = findings.note(channel) else { continue };
            let Some(property) = channel.property else {
                unapplied(&channel)
                    .into_iter()
                    .for_each(|message| findings.warn(&channel.path, message));
                continue;
            };
            if let Some(node) = channel.node {
                let mut warn = |message: String| findings.warn(&channel.path, message);
                if !targets_seen.insert((node, property)) {
                    warn(format!(
                        "the {} of nodes[{node}] is animated twice; the last wins",
                        property.name()
                    ));
                }
                if !property.is_weight() && document.json.get("nodes").item(node).has("matrix") {
                    warn(format!(
                        "nodes[{node}] is animated but has a matrix, which is decomposed"
                    ));
                }
                match (property, morph_target_count(document, node)) {
                    (Property::Weights, 0) => {
                        warn(format!("nodes[{node}] has no morph targets to animate"))
                    }
                    (Property::Weight(target), count) if target >= count => {
                        warn(format!("nodes[{node}] has no morph target {target} to animate"));
                    }
                    _ => {}
                }
            }
            let outcome = check_keys(&reader, &animation, &channel, &mut inputs_seen, findings);
            // A missing decoder is no flaw of the model's.
            findings.note(outcome.or_else(|error| {
                if error.kind() == ErrorKind::Unsupported { Ok(()) } else { Err(error) }
            }));
        }
    }
}

/// The warning for a channel that moves no node here, unless it would move nothing anywhere.
fn unapplied(channel: &Channel) -> Option<String> {
    let Some(pointer) = &channel.pointer else {
        return Some("its target path is unknown; it is kept, but not applied".to_owned());
    };
    if channel.toggled_node().is_some() {
        return Some(
            "animated visibility is kept, but not applied: `skin` always writes the node"
                .to_owned(),
        );
    }
    let places = ["/nodes/", "/meshes/", "/skins/"].iter().any(|start| pointer.starts_with(start));
    let matters = (places && !pointer.contains("/extensions/") && !pointer.contains("/extras"))
        || pointer.contains("/baseColorTexture/extensions/KHR_texture_transform/");
    matters.then(|| format!("`{}` is kept, but not applied", printable(pointer)))
}

fn check_keys(
    reader: &Reader,
    animation: &At,
    channel: &Channel,
    inputs_seen: &mut HashSet<usize>,
    findings: &mut Findings,
) -> Result<()> {
    let sampler = Sampler::of(reader, animation, channel)?;
    if !inputs_seen.insert(sampler.input.index) {
        return Ok(());
    }
    let times = key_times(&sampler.input)?;
    let mut warn = |message| findings.warn(sampler.input.path(), message);
    if let Some(key) = times.windows(2).position(|pair| pair[0] == pair[1]) {
        let next = key + 1;
        let time = times[key];
        warn(format!("keys {key} and {next} have the same time, {time} s; read as a jump"));
    }
    if times[0] < 0.0 {
        warn(format!("the first key is at {} s, before the animation starts at 0", times[0]));
    }
    Ok(())
}
