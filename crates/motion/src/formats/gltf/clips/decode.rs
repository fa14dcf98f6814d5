//! Animations as clips of curves.

use std::collections::HashMap;
use std::sync::Arc;

use super::channel::{Channel, Sampler, key_times};
use crate::formats::gltf::data::accessor::{Accessor, Reader};
use crate::formats::gltf::{data::layout::Shape, document::Document, json::At};
use crate::motion;
use crate::motion::Setting;

use crate::motion::{Channels, Curve, Error, ErrorKind, Mode, Property, Result};
use crate::text::printable;
use quatrack_core::FrameRate;
use quatrack_core::internal::Kind;

/// The member of an animation's `extras` in which quatrack notes the exact rate.
pub(crate) const RATE_NOTE: &str = "frameRate";

/// Decodes each accessor once, so that what samplers share, their curves share.
pub(crate) struct Decoder<'a> {
    document: &'a Document,
    reader: Reader<'a>,
    keeps_gaps: bool,
    retimes: bool,
    /// By accessor.
    times: Times,
    curves: HashMap<(*const f32, usize, Mode, usize), Arc<Curve>>,
}

impl<'a> Decoder<'a> {
    pub fn new(document: &'a Document, keeps_gaps: bool) -> Self {
        let (times, curves) = Default::default();
        Self { document, reader: Reader::new(document), keeps_gaps, retimes: true, times, curves }
    }

    /// One that leaves rounded key times where they are, as other programs do.
    pub fn literal(document: &'a Document) -> Self {
        Self { retimes: false, ..Self::new(document, false) }
    }

    pub fn all(mut self) -> Vec<Channels> {
        (0..self.document.animation_count()).map(|index| self.clip(index)).collect()
    }

    /// Keys that cannot be read fail only what later needs them.
    pub fn clip(&mut self, index: usize) -> Channels {
        let json = self.document.at("animations").item(index);

        let mut channels = Vec::with_capacity(json.value.get("channels").len());
        for (source, channel) in Channel::parse_all(self.document, &json).enumerate() {
            channels.push(match channel {
                Ok(channel) => self.channel(&json, &channel, source),
                Err(error) => motion::Channel::unreadable(source, error),
            });
        }
        let mut clip = Channels::new(channels);
        (clip.name, clip.source) = (self.document.animation_names[index].clone(), Some(index));
        clip.noted_rate = noted_rate(&json);
        if self.retimes {
            clip.find_rounded_rate();
        }
        clip
    }

    fn channel(&mut self, animation: &At, channel: &Channel, source: usize) -> motion::Channel {
        let sampler = animation.value.get("samplers").item(channel.sampler);
        let [times_place, place] = ["input", "output"]
            .map(|key| format!("accessors[{}]", printable(&sampler.get(key).to_string())));
        let curve = self.curve(animation, channel).and_then(|curve| {
            let Some(number) =
                curve.values.iter().position(|value| value.is_nan()).filter(|_| !self.keeps_gaps)
            else {
                return Ok(curve);
            };
            let element = number / if curve.kind == Kind::Number { 1 } else { curve.width };
            let joint = channel
                .node
                .map(|node| format!(", for joint `{}`", printable(&self.document.node_name(node))));
            let cause = format!("element {element} holds a NaN{}", joint.unwrap_or_default());
            let error = Error::new(ErrorKind::Gap, cause).at(&place);
            Err(error.remedy(Setting::FillGaps, "{} would interpolate it"))
        });
        let is_unread_step = curve.is_err() && sampler.get("interpolation").is(Mode::Step.name());
        motion::Channel {
            target: channel.node.zip(channel.property),
            curve,
            place,
            times_place,
            source: Some(source),
            is_edited: false,
            keeps_times: channel.pointer.is_some() || channel.property.is_none() || is_unread_step,
        }
    }

    fn curve(&mut self, animation: &At, channel: &Channel) -> Result<Arc<Curve>> {
        let sampler = Sampler::of(&self.reader, animation, channel)?;
        let kind = match channel.property.map(Property::shape) {
            Some(Shape::VEC4) => Kind::Rotation,
            Some(Shape::VEC3) => Kind::Vector,
            _ => Kind::Number,
        };
        let times = times_of(&mut self.times, &sampler.input)?;
        let identity = (times.as_ptr(), sampler.output.index, sampler.mode, kind.width());
        if let Some(known) = self.curves.get(&identity) {
            return Ok(known.clone());
        }
        let values = sampler.output.floats_or_gaps(true)?;
        let curve =
            Arc::new(Curve { times, values, width: sampler.width, kind, mode: sampler.mode });
        Ok(self.curves.entry(identity).or_insert(curve).clone())
    }
}

fn noted_rate(animation: &At) -> Option<FrameRate> {
    animation.value.get("extras").get(RATE_NOTE).as_str()?.parse().ok()
}

type Times = HashMap<usize, Arc<[f32]>>;

fn times_of(known: &mut Times, input: &Accessor) -> Result<Arc<[f32]>> {
    if let Some(times) = known.get(&input.index) {
        return Ok(times.clone());
    }
    Ok(known.entry(input.index).or_insert(key_times(input)?.into()).clone())
}
