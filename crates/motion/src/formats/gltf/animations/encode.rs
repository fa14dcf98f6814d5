//! Writes edited animations back into the glTF model that they came from.
//!
//! Only the samplers whose curves have changed get new accessors. Everything else keeps its JSON
//! and its bytes.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use serde_json::{Value, json};

use super::decode::FRAME_RATE_KEY;
use crate::formats::gltf::data::accessor_data::AccessorData;
use crate::formats::gltf::data::layout::{AccessorLayout, AccessorType, ComponentType};
use crate::formats::gltf::data::repack::{NewAccessor, replace_accessors};
use crate::formats::gltf::document::Document;
use crate::formats::gltf::json::{Json, JsonRef, as_whole_number};
use crate::motion::{ChannelTarget, Curve, CurveAnimation, CurveMode, Property, Result};

/// New data is compared with at most this many earlier accessors, to find an equal accessor that it
/// can share. The limit keeps the search from taking quadratic time.
const MAX_SHARING_CANDIDATES: usize = 8;

/// Returns a copy of `document` whose animations are replaced with `animations`.
pub(crate) fn with_animations(
    document: &Document,
    animations: &[&CurveAnimation],
) -> Result<Document> {
    let mut encoder = AnimationEncoder { document, pending_samplers: Vec::new() };
    let mut new_json = Vec::from_iter(
        animations
            .iter()
            .enumerate()
            .map(|(index, animation)| encoder.animation_json(index, animation)),
    );
    let mut result = document.clone();
    let old_json = document.json.get("animations");
    if encoder.pending_samplers.is_empty()
        && old_json.items().map(JsonRef::to_json).eq(new_json.iter().cloned())
    {
        return Ok(result);
    }

    // Store the new keys, and point the pending samplers at their accessors.
    let AccessorPlan { accessors, inputs, outputs } = encoder.plan_accessors()?;
    let obsolete_accessors =
        &sampler_accessors(old_json.items()) - &sampler_accessors(new_json.iter().map(Json::view));
    let accessor_indices = replace_accessors(&mut result, obsolete_accessors, accessors)?;
    for (pending_index, pending) in encoder.pending_samplers.iter().enumerate() {
        new_json[pending.animation].edit_array_item("samplers", pending.sampler, |sampler| {
            sampler["input"] = accessor_indices[inputs[pending_index]].into();
            sampler["output"] = accessor_indices[outputs[pending_index]].into();
        });
    }

    *result.json.member_mut("animations").items_mut() = new_json;
    if animations.is_empty() {
        result.json.remove("animations");
    }
    result.refresh_animation_names();
    Ok(result)
}

/// Returns the indices of the accessors that the samplers of these animations use.
pub(crate) fn sampler_accessors<'a>(
    animations: impl Iterator<Item = JsonRef<'a>>,
) -> BTreeSet<usize> {
    let samplers = animations.flat_map(|animation| animation.get("samplers").items());
    samplers
        .flat_map(|sampler| [sampler.get("input"), sampler.get("output")])
        .flat_map(JsonRef::as_whole_number)
        .collect()
}

/// A channel whose curve must be written.
struct ChangedChannel<'a> {
    /// The index in the animation's `channels`.
    index: usize,
    curve: &'a Arc<Curve>,
    /// The animated property, or `None` if an extension defines the target.
    property: Option<Property>,
}

/// A sampler that exists in the JSON, but whose new accessors have not been stored yet.
struct PendingSampler<'a> {
    /// The index of the sampler's animation in the output.
    animation: usize,
    /// The index in that animation's `samplers`.
    sampler: usize,
    curve: &'a Arc<Curve>,
    property: Option<Property>,
    /// The accessor of the key times that are being replaced.
    old_input: Option<usize>,
    /// The accessor of the key values that are being replaced.
    old_output: Option<usize>,
}

/// The accessors to store for the pending samplers.
struct AccessorPlan<'a> {
    accessors: Vec<NewAccessor<'a>>,
    /// For each pending sampler, the index of its key times in `accessors`.
    inputs: Vec<usize>,
    /// For each pending sampler, the index of its key values in `accessors`.
    outputs: Vec<usize>,
}

/// Builds the JSON of animations, and collects the samplers that need new accessors.
struct AnimationEncoder<'a> {
    /// The model before the edit.
    document: &'a Document,
    pending_samplers: Vec<PendingSampler<'a>>,
}

impl<'a> AnimationEncoder<'a> {
    /// Returns the JSON for the animation that will be at `animation_index`. The samplers of
    /// changed channels are added to `pending_samplers`, and their `input` and `output` are left
    /// `null`.
    fn animation_json(&mut self, animation_index: usize, animation: &'a CurveAnimation) -> Json {
        let mut json = animation.source_index.map_or_else(
            || empty_animation_json(animation),
            |source| self.document.json.get("animations").item(source).to_json(),
        );
        if let Some(name) =
            animation.name.as_deref().filter(|name| !json.get("name").equals_str(name))
        {
            json.set("name", name);
        }

        // `is_retimed` means that the reader moved the file's rounded key times onto exact frames.
        // One edit then forces all channels to be rewritten, so that the file does not mix
        // corrected and uncorrected key times.
        let rewrites_all =
            animation.is_retimed && animation.channels().iter().any(|channel| channel.is_edited);

        // Group the changed channels by their old sampler. New channels have no old sampler, and
        // the `is_none()` in the map's key puts them last.
        let mut changed_by_sampler = BTreeMap::<_, Vec<ChangedChannel>>::new();
        let mut samplers_still_used = BTreeSet::new();
        for channel in animation.channels() {
            // A new channel gets its sampler further down.
            let placeholder_sampler = 0;
            // `source_index` is the channel's index in the original file, if it had one.
            let index = channel.source_index.unwrap_or_else(|| {
                json.push_to_array("channels", channel_json(placeholder_sampler, channel.target))
            });
            let old_sampler = channel
                .source_index
                .and(json.get("channels").item(index).get("sampler").as_whole_number());
            match &channel.curve {
                Ok(curve) if channel.is_edited || rewrites_all => {
                    let property = channel.target.map(|target| target.property);
                    changed_by_sampler
                        .entry((old_sampler.is_none(), old_sampler))
                        .or_default()
                        .push(ChangedChannel { index, curve, property });
                }
                _ => {
                    samplers_still_used.insert(old_sampler);
                }
            }
        }

        // Give each distinct curve of a group a sampler. The first curve takes over the old
        // sampler, unless an unchanged channel still uses it. The other curves get copies of the
        // old sampler.
        for ((_, old_sampler), channels) in changed_by_sampler {
            let template = old_sampler
                .map_or(json!({}).into(), |index| json.get("samplers").item(index).to_json());
            let mut reusable_sampler =
                old_sampler.filter(|_| !samplers_still_used.contains(&old_sampler));
            let mut sampler_by_curve = HashMap::new();
            for channel in channels {
                let sampler =
                    *sampler_by_curve.entry(Arc::as_ptr(channel.curve)).or_insert_with(|| {
                        let sampler = reusable_sampler
                            .take()
                            .unwrap_or_else(|| json.push_to_array("samplers", template.clone()));
                        self.add_pending_sampler(&mut json, animation_index, sampler, &channel);
                        sampler
                    });
                if old_sampler != Some(sampler) {
                    json.edit_array_item("channels", channel.index, |channel_json| {
                        channel_json["sampler"] = sampler.into()
                    });
                }
            }
        }
        json
    }

    /// Detaches a sampler from its old accessors, sets its interpolation mode to that of the
    /// channel's curve, and adds it to `pending_samplers`.
    fn add_pending_sampler(
        &mut self,
        animation_json: &mut Json,
        animation: usize,
        sampler: usize,
        &ChangedChannel { curve, property, .. }: &ChangedChannel<'a>,
    ) {
        let pending = animation_json.edit_array_item("samplers", sampler, |json| {
            let old_input = as_whole_number(&json["input"].take());
            let old_output = as_whole_number(&json["output"].take());
            if curve.mode != CurveMode::Linear || json.get("interpolation").is_some() {
                json["interpolation"] = curve.mode.name().into();
            }
            PendingSampler { animation, sampler, curve, property, old_input, old_output }
        });
        self.pending_samplers.push(pending);
    }

    /// Lists the accessors that the pending samplers need: first all key times, in the order of the
    /// accessors that they replace, and then all key values. Samplers that shared an accessor keep
    /// sharing one if their new data is equal.
    fn plan_accessors(&self) -> Result<AccessorPlan<'a>> {
        let samplers = &self.pending_samplers;
        let mut accessors = Vec::new();

        let mut input_order = Vec::from_iter(0..samplers.len());
        input_order
            .sort_by_key(|&pending_index| samplers[pending_index].old_input.unwrap_or(usize::MAX));
        let mut inputs = vec![0; samplers.len()];
        let mut input_groups = SharingGroups::new();
        for pending_index in input_order {
            let sampler = &samplers[pending_index];
            let data = AccessorData::key_times(&sampler.curve.times);
            let accessor = NewAccessor { replaces: sampler.old_input, data };
            inputs[pending_index] = add_or_share(&mut accessors, &mut input_groups, accessor);
        }

        let mut outputs = Vec::with_capacity(samplers.len());
        let mut output_groups = SharingGroups::new();
        for sampler in samplers {
            let data = self.output_data(sampler)?;
            let accessor = NewAccessor { replaces: sampler.old_output, data };
            outputs.push(add_or_share(&mut accessors, &mut output_groups, accessor));
        }
        Ok(AccessorPlan { accessors, inputs, outputs })
    }

    /// Returns the data for a sampler's new output accessor.
    fn output_data(&self, sampler: &PendingSampler<'a>) -> Result<AccessorData<'a>> {
        let values = &sampler.curve.values[..];
        // The values are floats if the sampler is new, or animates a property of standard glTF.
        let (None, Some(old_output)) = (sampler.property, sampler.old_output) else {
            let accessor_type =
                sampler.property.map_or(AccessorType::SCALAR, Property::accessor_type);
            return Ok(AccessorData::floats(values, accessor_type));
        };

        // The target is defined by an extension and may need integers, as a Boolean flag does. So
        // the old accessor's type is kept, except that normalised integers become floats.
        let AccessorLayout { accessor_type, component_type, normalized, .. } =
            AccessorLayout::parse(self.document, old_output)?;
        Ok(AccessorData {
            component_type: if normalized { ComponentType::F32 } else { component_type },
            ..AccessorData::floats(values, accessor_type)
        })
    }
}

/// Identifies a group of new accessors that may be merged if their data is equal.
#[derive(PartialEq, Eq, Hash)]
enum SharingKey {
    /// The accessors replace the accessor with this index.
    Replaces(usize),
    /// The accessors replace nothing, and their values are at this address in memory.
    Address(*const f32),
}

/// The members of each group, as indices into the list of new accessors.
type SharingGroups = HashMap<SharingKey, Vec<usize>>;

/// Appends `accessor` to `accessors`, and returns its index there. If one of the last
/// [`MAX_SHARING_CANDIDATES`] accessors with the same [`SharingKey`] has equal data, this returns
/// that accessor's index and appends nothing.
fn add_or_share<'a>(
    accessors: &mut Vec<NewAccessor<'a>>,
    groups: &mut SharingGroups,
    accessor: NewAccessor<'a>,
) -> usize {
    let key = match accessor.replaces {
        Some(index) => SharingKey::Replaces(index),
        None => SharingKey::Address(accessor.data.values.as_ptr()),
    };
    let group = groups.entry(key).or_default();
    let mut candidates = group.iter().rev().take(MAX_SHARING_CANDIDATES);
    if let Some(&index) = candidates.find(|&&index| accessors[index].data == accessor.data) {
        return index;
    }
    group.push(accessors.len());
    accessors.push(accessor);
    accessors.len() - 1
}

/// Returns the JSON of an animation with its name and frame rate, but without channels or samplers.
pub(crate) fn empty_animation_json(animation: &CurveAnimation) -> Json {
    let mut json = json!({});
    if let Some(name) = &animation.name {
        json["name"] = name.as_str().into();
    }
    if let Some(rate) = animation.declared_rate {
        json["extras"] = json!({ FRAME_RATE_KEY: rate.to_string() });
    }
    json.into()
}

/// Returns the JSON of a channel that connects `sampler` to a node's property.
pub(crate) fn channel_json(sampler: usize, target: Option<ChannelTarget>) -> Value {
    let target = target
        .map(|ChannelTarget { node, property }| json!({ "node": node, "path": property.name() }));
    json!({ "sampler": sampler, "target": target })
}
