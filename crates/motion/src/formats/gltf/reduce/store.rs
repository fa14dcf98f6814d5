//! Writes reduced animations into a copy of a glTF model, with as little JSON as glTF allows.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};

use super::new_accessors::NewAccessors;
use crate::edit::reduce::{ChannelAction, ReducedCurve};
use crate::formats::gltf::{
    animations::encode::sampler_accessors,
    data::renumber::remove_accessors,
    document::Document,
    json::{Json, JsonRef, remove_members},
};
use crate::motion::{ChannelTarget, CurveAnimation, CurveMode, Result};

/// The accessors of a sampler, as indices into [`NewAccessors`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SamplerAccessors {
    times: usize,
    values: usize,
}

/// A rewritten sampler whose accessors are not yet in the document, which makes it *pending*.
struct RewrittenSampler {
    /// The sampler's index in its animation.
    index: usize,
    accessors: SamplerAccessors,
}

/// Returns a copy of `document` in which each channel is kept, dropped or given its reduced keys.
///
/// `actions_by_animation` has one entry for each animation. The entry lists the [`ChannelAction`]
/// of each channel, or is `None` if the animation stays as it is.
pub fn apply_actions(
    document: &Document,
    animations: &[CurveAnimation],
    actions_by_animation: &[Option<&[ChannelAction]>],
    uses_meshopt: bool,
) -> Result<Document> {
    let mut result = document.clone();
    let mut new_accessors = NewAccessors::default();
    let mut pending_samplers = Vec::new();
    for (index, (animation, actions)) in animations.iter().zip(actions_by_animation).enumerate() {
        if let Some(actions) = actions {
            let json = &mut result.json.member_mut("animations").items_mut()[index];
            let samplers = rewrite_animation(json, animation, actions, &mut new_accessors);
            pending_samplers.extend(samplers.into_iter().map(|sampler| (index, sampler)));
        }
    }

    let used_before = sampler_accessors(document.json.get("animations").items());
    let still_used = sampler_accessors(result.json.get("animations").items());
    let unused: BTreeSet<usize> = &used_before - &still_used;
    remove_accessors(&mut result, unused)?;

    // The removal renumbers accessors, so the new accessors get their indices only after it.
    let first_new_accessor = new_accessors.append_to(&mut result, uses_meshopt)?;
    for (animation, RewrittenSampler { index, accessors }) in pending_samplers {
        let json = &mut result.json.member_mut("animations").items_mut()[animation];
        json.edit_array_item("samplers", index, |sampler| {
            sampler["input"] = (first_new_accessor + accessors.times).into();
            sampler["output"] = (first_new_accessor + accessors.values).into();
        });
    }
    Ok(result)
}

/// Replaces the channels and samplers in an animation's JSON, and adds the new keys to
/// `new_accessors`. Returns the pending samplers, whose `input` and `output` are still `null`.
fn rewrite_animation(
    json: &mut Json,
    animation: &CurveAnimation,
    actions: &[ChannelAction],
    new_accessors: &mut NewAccessors,
) -> Vec<RewrittenSampler> {
    let old_channels = Vec::from_iter(json.get("channels").items().map(JsonRef::to_json));
    let old_samplers = Vec::from_iter(json.get("samplers").items().map(JsonRef::to_json));
    let mut channels = Vec::new();
    let mut samplers = Vec::new();
    let mut pending_samplers = Vec::new();
    let mut sampler_indices_by_content = HashMap::new();
    for ((mut channel_json, channel), action) in
        old_channels.into_iter().zip(animation.channels()).zip(actions)
    {
        let old_sampler =
            channel_json.get("sampler").as_whole_number().and_then(|index| old_samplers.get(index));
        let mut sampler = old_sampler.map_or(json!({}), |old| old.view().to_value());
        let accessors = match (action, channel.target) {
            (ChannelAction::Drop, _) => continue,
            (
                ChannelAction::Replace(ReducedCurve { curve, grid }),
                Some(ChannelTarget { property, .. }),
            ) => {
                sampler["input"] = Value::Null;
                sampler["output"] = Value::Null;
                // Linear interpolation is glTF's default.
                if curve.mode == CurveMode::Linear {
                    remove_members(&mut sampler, &["interpolation"]);
                }
                let times = new_accessors.add_times(&curve.times);
                let values = new_accessors.add_values(
                    &curve.values,
                    property.accessor_type(),
                    *grid,
                    curve.width,
                );
                Some(SamplerAccessors { times, values })
            }
            _ => None,
        };

        // Channels whose samplers are equal share one sampler.
        let content = (accessors, sampler.to_string());
        let sampler_index = *sampler_indices_by_content.entry(content).or_insert_with(|| {
            let index = samplers.len();
            pending_samplers
                .extend(accessors.map(|accessors| RewrittenSampler { index, accessors }));
            samplers.push(Json::from(sampler));
            index
        });
        channel_json.set("sampler", sampler_index);
        channels.push(channel_json);
    }
    *json.member_mut("channels").items_mut() = channels;
    *json.member_mut("samplers").items_mut() = samplers;
    pending_samplers
}
