//! Reduced clips into a model, with as little JSON as glTF allows.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};

use super::pack::Packer;
use crate::edit::reduce::{Fate, Grid, Stored};
use crate::formats::gltf::{
    clips::encode::accessors_of,
    data::{layout::Shape, renumber::remove_accessors},
    document::Document,
    json::{Json, Ref, remove},
};
use crate::motion::{Channels, Mode, Result};

/// A copy of `document` in which each clip that has fates has met them.
pub fn with_fates(
    document: &Document,
    clips: &[Channels],
    fates: &[Option<&[Fate]>],
    packs: bool,
) -> Result<Document> {
    let mut result = document.clone();
    let mut packer = Packer::default();
    let old = accessors_of(document.json.get("animations").items());
    let mut new_samplers = Vec::new();
    for (index, (clip, fates)) in clips.iter().zip(fates).enumerate() {
        if let Some(fates) = fates {
            let json = &mut result.json.member("animations").items_mut()[index];
            let samplers = rewrite(json, clip, fates, &mut packer);
            new_samplers.extend(samplers.into_iter().map(|sampler| (index, sampler)));
        }
    }
    let released: BTreeSet<usize> = &old - &accessors_of(result.json.get("animations").items());
    remove_accessors(&mut result, released)?;
    let first = packer.append_to(&mut result, packs)?;
    for (animation, (sampler, [input, output])) in new_samplers {
        result.json.member("animations").items_mut()[animation].update(
            "samplers",
            sampler,
            |json| {
                (json["input"], json["output"]) = ((first + input).into(), (first + output).into());
            },
        );
    }
    Ok(result)
}

/// Gives an animation its new channels and samplers. Returns the samplers that name no accessors yet, each
/// with the two that it has in `packer`.
fn rewrite(
    json: &mut Json,
    clip: &Channels,
    fates: &[Fate],
    packer: &mut Packer,
) -> Vec<(usize, [usize; 2])> {
    let [old_channels, old_samplers] =
        ["channels", "samplers"].map(|key| Vec::from_iter(json.get(key).items().map(Ref::to_json)));
    let mut channels = Vec::new();
    let mut samplers = Vec::new();
    let mut new = Vec::new();
    let mut known = HashMap::new();
    for ((mut channel, own), fate) in old_channels.into_iter().zip(clip.channels()).zip(fates) {
        let old = channel.get("sampler").as_whole().and_then(|index| old_samplers.get(index));
        let mut sampler = old.map_or(json!({}), |old| old.view().to_value());
        let accessors = match (fate, own.target) {
            (Fate::Dropped, _) => continue,
            (Fate::Stored(Stored { curve, grid }), Some((_, property))) => {
                (sampler["input"], sampler["output"]) = (Value::Null, Value::Null);
                if curve.mode == Mode::Linear {
                    remove(&mut sampler, &["interpolation"]);
                }
                let input = packer.add(&curve.times, Shape::SCALAR, Grid::Float, None);
                Some([input, packer.add(&curve.values, property.shape(), *grid, Some(curve.width))])
            }
            _ => None,
        };
        let index = *known.entry((accessors, sampler.to_string())).or_insert_with(|| {
            new.extend(accessors.map(|accessors| (samplers.len(), accessors)));
            samplers.push(Json::from(sampler));
            samplers.len() - 1
        });
        channel.set("sampler", index);
        channels.push(channel);
    }
    *json.member("channels").items_mut() = channels;
    *json.member("samplers").items_mut() = samplers;
    new
}
