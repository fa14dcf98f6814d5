//! Animations as clips of curves.

use std::{collections::HashMap, sync::Arc};

use super::channel::{Channel, Sampler};
use crate::formats::gltf::{
    data::{accessor::Reader, layout::Shape},
    document::Document,
    error::Result,
    json::At,
};
use crate::motion::{self, Channels, Curve, Mode, Property};
use crate::tracks::key::Kind;

/// The member of an animation's `extras` in which quatrack notes the exact rate.
pub(crate) const RATE_NOTE: &str = "frameRate";

/// Decodes each accessor once, so that what samplers share, their curves share.
pub(crate) struct Decoder<'a> {
    document: &'a Document,
    reader: Reader<'a>,
    keeps_gaps: bool,
    times: HashMap<usize, Arc<[f32]>>,
    curves: HashMap<(usize, usize, Mode, usize), Arc<Curve>>,
}

impl<'a> Decoder<'a> {
    pub fn new(document: &'a Document, keeps_gaps: bool) -> Self {
        let (times, curves) = Default::default();
        Self { document, reader: Reader::new(document), keeps_gaps, times, curves }
    }

    pub fn all(mut self) -> Result<Vec<Channels>> {
        (0..self.document.animation_count()).map(|index| self.clip(index)).collect()
    }

    /// Keys that cannot be read fail only what later needs them.
    pub fn clip(&mut self, index: usize) -> Result<Channels> {
        let (json, mut channels) = (self.document.at("animations").item(index), Vec::new());
        for (source, channel) in Channel::parse_all(self.document, &json)?.into_iter().enumerate() {
            let sampler = json.get("samplers").item(channel.sampler);
            let curve = self.curve(&sampler, channel.property).map_err(motion::Error::from);
            let is_unread_step =
                curve.is_err() && sampler.value["interpolation"] == Mode::Step.name();
            let [times_place, place] =
                ["input", "output"].map(|key| format!("accessors[{}]", sampler.value[key]));
            channels.push(motion::Channel {
                target: channel.node.zip(channel.property),
                curve,
                place,
                times_place,
                source: Some(source),
                is_edited: false,
                keeps_times: channel.is_pointer || channel.property.is_none() || is_unread_step,
            });
        }
        let mut clip = Channels::new(channels);
        (clip.name, clip.source) = (json.value["name"].as_str().map(str::to_owned), Some(index));
        clip.noted_rate =
            json.value["extras"][RATE_NOTE].as_str().and_then(|text| text.parse().ok());
        Ok(clip)
    }

    fn curve(&mut self, sampler: &At, property: Option<Property>) -> Result<Arc<Curve>> {
        let sampler = Sampler::parse(&self.reader, sampler, property)?;
        let kind = match property.map(Property::shape) {
            Some(Shape::VEC4) => Kind::Rotation,
            Some(Shape::VEC3) => Kind::Vector,
            _ => Kind::Number,
        };
        let identity = (sampler.input.index, sampler.output.index, sampler.mode, kind.width());
        if let Some(known) = self.curves.get(&identity) {
            return Ok(known.clone());
        }
        let times = match self.times.get(&sampler.input.index) {
            Some(known) => known.clone(),
            None => sampler.times()?.into(),
        };
        self.times.insert(sampler.input.index, times.clone());
        let values = sampler.output.floats_or_gaps(self.keeps_gaps)?;
        let curve =
            Arc::new(Curve { times, values, width: sampler.width, kind, mode: sampler.mode });
        Ok(self.curves.entry(identity).or_insert(curve).clone())
    }
}
