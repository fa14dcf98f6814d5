//! Edited clips back into the model that they came from. Only what changed is rewritten.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use serde_json::{Value, json};

use super::decode::RATE_NOTE;
use crate::formats::gltf::data::layout::{Component, Layout, Shape};
use crate::formats::gltf::data::repack::{KeyData, replace_accessors};
use crate::formats::gltf::document::Document;
use crate::formats::gltf::json::{Json, Ref, as_whole};
use crate::motion::{Channels, Curve, Mode, Property, Result};

/// A copy of `document` whose animations are `clips`.
pub(crate) fn with_clips(document: &Document, clips: &[&Channels]) -> Result<Document> {
    let mut encoder = Encoder { document, samplers: Vec::new() };
    let mut animations = Vec::from_iter(
        clips.iter().enumerate().map(|(index, clip)| encoder.animation(index, clip)),
    );
    let mut result = document.clone();
    let old = document.json.get("animations");
    if encoder.samplers.is_empty() && old.items().map(Ref::to_json).eq(animations.iter().cloned()) {
        return Ok(result);
    }

    let (data, slots) = encoder.data()?;
    let released = &accessors_of(old.items()) - &accessors_of(animations.iter().map(Json::view));
    let indices = replace_accessors(&mut result, released, data)?;
    for (new, [input, output]) in encoder.samplers.iter().zip(slots) {
        animations[new.animation].update("samplers", new.index, |sampler| {
            (sampler["input"], sampler["output"]) = (indices[input].into(), indices[output].into());
        });
    }
    *result.json.member("animations").items_mut() = animations;
    if clips.is_empty() {
        result.json.remove("animations");
    }
    result.read_names();
    Ok(result)
}

pub(crate) fn accessors_of<'a>(animations: impl Iterator<Item = Ref<'a>>) -> BTreeSet<usize> {
    let samplers = animations.flat_map(|animation| animation.get("samplers").items());
    samplers
        .flat_map(|sampler| [sampler.get("input"), sampler.get("output")])
        .flat_map(Ref::as_whole)
        .collect()
}

/// A sampler that gets new keys.
struct NewKeys<'a> {
    animation: usize,
    index: usize,
    curve: &'a Arc<Curve>,
    property: Option<Property>,
    /// The accessors of the keys that these replace.
    old: [Option<usize>; 2],
}

struct Encoder<'a> {
    document: &'a Document,
    samplers: Vec<NewKeys<'a>>,
}

impl<'a> Encoder<'a> {
    /// A clip's JSON, in which the samplers that get new keys name no accessors yet.
    fn animation(&mut self, animation: usize, clip: &'a Channels) -> Json {
        let mut json = clip.source.map_or_else(
            || empty_animation(clip),
            |source| self.document.json.get("animations").item(source).to_json(),
        );
        if let Some(name) = clip.name.as_deref().filter(|name| !json.get("name").is(name)) {
            json.set("name", name);
        }
        // Keys on the frames that were meant would differ from those that kept the file's times.
        let rewrites_all =
            clip.is_retimed && clip.channels().iter().any(|channel| channel.is_edited);
        // By old sampler, with none last: the channels that leave it, and their curves.
        let mut leaving = BTreeMap::<_, Vec<_>>::new();
        let mut staying = BTreeSet::new();
        for channel in clip.channels() {
            let index = channel
                .source
                .unwrap_or_else(|| json.push("channels", channel_json(0, channel.target)));
            let sampler =
                channel.source.and(json.get("channels").item(index).get("sampler").as_whole());
            match (&channel.curve, channel.is_edited || rewrites_all) {
                (Ok(curve), true) => leaving
                    .entry((sampler.is_none(), sampler))
                    .or_default()
                    .push((index, curve, channel.target)),
                _ => drop(staying.insert(sampler)),
            }
        }
        for ((_, old), channels) in leaving {
            let template =
                old.map_or(json!({}).into(), |old| json.get("samplers").item(old).to_json());
            let mut free = old.filter(|_| !staying.contains(&old));
            let mut made = HashMap::new();
            for (channel, curve, target) in channels {
                let index = *made.entry(Arc::as_ptr(curve)).or_insert_with(|| {
                    let index =
                        free.take().unwrap_or_else(|| json.push("samplers", template.clone()));
                    let old = json.update("samplers", index, |sampler| {
                        let old = ["input", "output"].map(|key| as_whole(&sampler[key].take()));
                        if curve.mode != Mode::Linear || sampler.get("interpolation").is_some() {
                            sampler["interpolation"] = curve.mode.name().into();
                        }
                        old
                    });
                    self.samplers.push(NewKeys {
                        animation,
                        index,
                        curve,
                        property: target.map(|target| target.1),
                        old,
                    });
                    index
                });
                if old != Some(index) {
                    json.update("channels", channel, |channel| channel["sampler"] = index.into());
                }
            }
        }
        json
    }

    /// The new accessors, each with the one that it replaces, and the two that each sampler uses.
    /// Samplers that shared times or values go on sharing them where they still can.
    #[expect(clippy::type_complexity)]
    fn data(&self) -> Result<(Vec<(Option<usize>, KeyData<'a>)>, Vec<[usize; 2]>)> {
        let mut data = Vec::<(_, KeyData)>::new();
        let mut slots = vec![[0; 2]; self.samplers.len()];
        let mut by_input = Vec::from_iter(0..self.samplers.len());
        by_input.sort_by_key(|&sampler| self.samplers[sampler].old[0].unwrap_or(usize::MAX));
        for (part, order) in [by_input, (0..self.samplers.len()).collect()].into_iter().enumerate()
        {
            let mut known = HashMap::<_, Vec<usize>>::new();
            for sampler in order {
                let new = &self.samplers[sampler];
                let keys =
                    if part == 0 { KeyData::times(&new.curve.times) } else { self.values(new)? };
                // New keys replace nothing, and are alike only if they are the same.
                let alike = known.entry(new.old[part].ok_or(keys.values.as_ptr())).or_default();
                slots[sampler][part] = alike
                    .iter()
                    .rev()
                    .take(8)
                    .copied()
                    .find(|&slot| data[slot].1 == keys)
                    .unwrap_or_else(|| {
                        alike.push(data.len());
                        data.push((new.old[part], keys));
                        data.len() - 1
                    });
            }
        }
        Ok((data, slots))
    }

    fn values(&self, new: &NewKeys<'a>) -> Result<KeyData<'a>> {
        let values = &new.curve.values[..];
        let (None, Some(old)) = (new.property, new.old[1]) else {
            return Ok(KeyData::floats(
                values,
                new.property.map_or(Shape::SCALAR, Property::shape),
            ));
        };
        // What an extension animates may be a whole number, such as a flag.
        let Layout { shape, component, normalized, .. } = Layout::parse(self.document, old)?;
        Ok(KeyData {
            component: if normalized { Component::F32 } else { component },
            ..KeyData::floats(values, shape)
        })
    }
}

pub(crate) fn empty_animation(clip: &Channels) -> Json {
    let mut json = json!({});
    clip.name.iter().for_each(|name| json["name"] = name.as_str().into());
    clip.noted_rate.iter().for_each(|rate| json["extras"] = json!({ RATE_NOTE: rate.to_string() }));
    json.into()
}

pub(crate) fn channel_json(sampler: usize, target: Option<(usize, Property)>) -> Value {
    let target = target.map(|(node, property)| json!({ "node": node, "path": property.name() }));
    json!({ "sampler": sampler, "target": target })
}
