//! Checks the channels and key times of every animation when a glTF model is opened.

use std::collections::HashSet;

use super::CheckReport;
use crate::formats::gltf::{
    animations::channel::{GltfChannel, GltfSampler, morph_target_count, read_key_times},
    data::accessor::AccessorReader,
    document::Document,
    json::JsonCursor,
};
use crate::motion::{ErrorKind, Property, Result};
use crate::text::printable;

/// Adds the defects of all animations to `report`. Also warns about channels that quatrack ignores
/// or whose meaning is unclear, such as two channels with the same target.
pub fn check_animations(document: &Document, report: &mut CheckReport) {
    let reader = AccessorReader::new(document);
    let mut checked_inputs = HashSet::new();

    for animation in
        report.ok_or_record(document.top_level("animations").objects()).into_iter().flatten()
    {
        let mut animated_targets = HashSet::new();
        for channel in GltfChannel::parse_all(document, &animation) {
            let Some(channel) = report.ok_or_record(channel) else { continue };
            let Some(property) = channel.property else {
                if let Some(message) = unapplied_channel_warning(&channel) {
                    report.warn(&channel.path, message);
                }
                continue;
            };

            if let Some(node) = channel.node {
                let mut warn = |message: String| report.warn(&channel.path, message);
                if !animated_targets.insert((node, property)) {
                    warn(format!(
                        "the {} of nodes[{node}] is animated twice; the last channel is used",
                        property.name()
                    ));
                }
                if !property.is_weight()
                    && document.json.get("nodes").item(node).has_member("matrix")
                {
                    warn(format!(
                        "nodes[{node}] is animated but has a matrix, which glTF does not allow; \
                         the matrix is decomposed into a translation, a rotation and a scale"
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

            let outcome = check_sampler(&reader, &animation, &channel, &mut checked_inputs, report);
            // If the keys are compressed in a way that this build cannot decode, that is not a
            // defect of the model.
            report.ok_or_record(outcome.or_else(|error| {
                if error.kind() == ErrorKind::Unsupported { Ok(()) } else { Err(error) }
            }));
        }
    }
}

/// Returns the warning for a channel whose target quatrack does not animate. Returns `None` if the
/// target could not change a vertex anyway, such as a material's colour.
fn unapplied_channel_warning(channel: &GltfChannel) -> Option<String> {
    // A pointer is the JSON path by which `KHR_animation_pointer` targets any value of the model.
    let Some(pointer) = &channel.pointer else {
        return Some(
            "the channel's target path is unknown; the channel is kept, but not applied".to_owned(),
        );
    };
    if channel.visibility_target().is_some() {
        return Some(
            "animated visibility is kept, but not applied: skinning always outputs the node's mesh"
                .to_owned(),
        );
    }

    let targets_geometry =
        ["/nodes/", "/meshes/", "/skins/"].iter().any(|prefix| pointer.starts_with(prefix))
            && !pointer.contains("/extensions/")
            && !pointer.contains("/extras");
    let targets_texture_coordinates =
        pointer.contains("/baseColorTexture/extensions/KHR_texture_transform/");
    (targets_geometry || targets_texture_coordinates)
        .then(|| format!("the animation of `{}` is kept, but not applied", printable(pointer)))
}

/// Checks a channel's sampler, and warns about duplicate or negative key times. `checked_inputs`
/// contains the input accessors that have been checked, so that shared key times are read once.
fn check_sampler(
    reader: &AccessorReader,
    animation: &JsonCursor,
    channel: &GltfChannel,
    checked_inputs: &mut HashSet<usize>,
    report: &mut CheckReport,
) -> Result<()> {
    let sampler = GltfSampler::parse(reader, animation, channel)?;
    if !checked_inputs.insert(sampler.input.index) {
        return Ok(());
    }

    let times = read_key_times(&sampler.input)?;
    let mut warn = |message| report.warn(sampler.input.path(), message);
    if let Some(key) = times.windows(2).position(|pair| pair[0] == pair[1]) {
        let next_key = key + 1;
        let time = times[key];
        warn(format!(
            "keys {key} and {next_key} have the same time, {time} s; they are read as a jump"
        ));
    }
    if times[0] < 0.0 {
        warn(format!("the first key is at {} s, before the animation starts at 0", times[0]));
    }
    Ok(())
}
