//! Decodes the animations of a glTF model into the curves that quatrack uses for all formats.
//!
//! A *sampler* is glTF's word for a curve. Its *input* accessor contains the key times, and its
//! *output* accessor contains the values.

use std::collections::HashMap;
use std::sync::Arc;

use super::channel::{GltfChannel, GltfSampler, read_key_times};
use crate::formats::gltf::data::accessor::{Accessor, AccessorReader};
use crate::formats::gltf::{data::layout::AccessorType, document::Document, json::JsonCursor};
use crate::motion::{
    ChannelTarget, Curve, CurveAnimation, CurveChannel, CurveMode, Error, ErrorKind, Property,
    Result, Setting,
};
use crate::text::printable;
use quatrack_core::FrameRate;
use quatrack_core::internal::KeyKind;

/// The member of an animation's `extras` in which quatrack stores the exact frame rate.
pub(crate) const FRAME_RATE_KEY: &str = "frameRate";

/// Decoded key times, by the index of their accessor.
type KeyTimesCache = HashMap<usize, Arc<[f32]>>;

/// The properties that two samplers must have in common to share one decoded curve.
#[derive(PartialEq, Eq, Hash)]
struct CurveCacheKey {
    input_accessor: usize,
    output_accessor: usize,
    mode: CurveMode,
    /// The `KeyKind::width` of the curve, which identifies its type of value: 4 for rotations, 3
    /// for vectors and 1 for plain numbers.
    kind_width: usize,
}

/// Decodes the animations of one document. Results are cached, so samplers that share accessors
/// also share their key times or their whole curve in memory.
pub(crate) struct AnimationDecoder<'a> {
    document: &'a Document,
    reader: AccessorReader<'a>,
    /// Whether a NaN key is kept as a gap, instead of making its channel unreadable.
    keeps_gaps: bool,
    /// Whether key times that the exporter rounded are moved to the exact frame times.
    corrects_rounded_times: bool,
    key_times: KeyTimesCache,
    curves: HashMap<CurveCacheKey, Arc<Curve>>,
}

impl<'a> AnimationDecoder<'a> {
    /// Creates a decoder that corrects rounded key times.
    pub fn new(document: &'a Document, keeps_gaps: bool) -> Self {
        Self {
            document,
            reader: AccessorReader::new(document),
            keeps_gaps,
            corrects_rounded_times: true,
            key_times: HashMap::new(),
            curves: HashMap::new(),
        }
    }

    /// Creates a decoder that keeps key times exactly as they are stored, as other programs do. A
    /// NaN key makes its channel unreadable.
    pub fn with_stored_times(document: &'a Document) -> Self {
        let keeps_gaps = false;
        Self { corrects_rounded_times: false, ..Self::new(document, keeps_gaps) }
    }

    /// Decodes every animation of the document.
    pub fn decode_all(mut self) -> Vec<CurveAnimation> {
        (0..self.document.animation_count()).map(|index| self.decode_animation(index)).collect()
    }

    /// Decodes the animation at `index`. A channel that cannot be read stores its error, so that
    /// only an operation that needs this channel fails.
    pub fn decode_animation(&mut self, index: usize) -> CurveAnimation {
        let json = self.document.top_level("animations").item(index);

        let mut channels = Vec::with_capacity(json.value.get("channels").len());
        for (channel_index, channel) in GltfChannel::parse_all(self.document, &json).enumerate() {
            channels.push(match channel {
                Ok(channel) => self.decode_channel(&json, &channel, channel_index),
                Err(error) => CurveChannel::unreadable(channel_index, error),
            });
        }

        let mut animation = CurveAnimation::new(channels);
        animation.name = self.document.animation_names[index].clone();
        animation.source_index = Some(index);
        animation.declared_rate = read_stored_frame_rate(&json);
        if self.corrects_rounded_times {
            animation.correct_rounded_times();
        }
        animation
    }

    /// Decodes the channel that is at `channel_index` in `animation`.
    fn decode_channel(
        &mut self,
        animation: &JsonCursor,
        channel: &GltfChannel,
        channel_index: usize,
    ) -> CurveChannel {
        let sampler = animation.value.get("samplers").item(channel.sampler);
        // These JSON paths, such as `accessors[7]`, identify the times and the values in messages.
        let [input_path, output_path] = ["input", "output"]
            .map(|key| format!("accessors[{}]", printable(&sampler.get(key).to_string())));
        let curve = self.decode_curve(animation, channel).and_then(|curve| {
            self.check_gaps(&curve, channel, &output_path)?;
            Ok(curve)
        });

        // Resampling skips channels that target a JSON pointer (`KHR_animation_pointer`) or an
        // unknown property. It also skips STEP curves, which it recognises by `Curve::mode`. An
        // unreadable STEP sampler has no curve, so its channel must be marked here instead.
        let is_unreadable_step =
            curve.is_err() && sampler.get("interpolation").equals_str(CurveMode::Step.name());
        let skips_resampling =
            channel.pointer.is_some() || channel.property.is_none() || is_unreadable_step;
        CurveChannel {
            target: channel
                .node
                .zip(channel.property)
                .map(|(node, property)| ChannelTarget { node, property }),
            curve,
            values_label: output_path,
            times_label: input_path,
            source_index: Some(channel_index),
            is_edited: false,
            skips_resampling,
        }
    }

    /// Returns a `Gap` error if a curve contains a NaN and this decoder does not keep gaps.
    fn check_gaps(&self, curve: &Curve, channel: &GltfChannel, output_path: &str) -> Result<()> {
        if self.keeps_gaps {
            return Ok(());
        }
        let Some(position) = curve.values.iter().position(|value| value.is_nan()) else {
            return Ok(());
        };

        let components_per_element = if curve.kind == KeyKind::Number { 1 } else { curve.width };
        let element = position / components_per_element;
        let joint_clause = channel
            .node
            .map(|node| format!(", for joint `{}`", printable(&self.document.node_name(node))));
        let cause = format!("element {element} contains a NaN{}", joint_clause.unwrap_or_default());
        let error = Error::new(ErrorKind::Gap, cause).at(output_path);
        // The front end replaces `{}` in a remedy with its name for the option.
        Err(error.remedy(Setting::FillGaps, "{} would interpolate it"))
    }

    /// Decodes a channel's sampler, or returns the cached curve. The values may contain NaN.
    fn decode_curve(
        &mut self,
        animation: &JsonCursor,
        channel: &GltfChannel,
    ) -> Result<Arc<Curve>> {
        let sampler = GltfSampler::parse(&self.reader, animation, channel)?;
        let kind = match channel.property.map(Property::accessor_type) {
            Some(AccessorType::VEC4) => KeyKind::Rotation,
            Some(AccessorType::VEC3) => KeyKind::Vector,
            _ => KeyKind::Number,
        };
        let times = cached_key_times(&mut self.key_times, &sampler.input)?;

        let cache_key = CurveCacheKey {
            input_accessor: sampler.input.index,
            output_accessor: sampler.output.index,
            mode: sampler.mode,
            kind_width: kind.width(),
        };
        if let Some(curve) = self.curves.get(&cache_key) {
            return Ok(curve.clone());
        }
        let values = sampler.output.read_floats_with_gaps()?;
        let curve =
            Arc::new(Curve { times, values, width: sampler.width, kind, mode: sampler.mode });
        Ok(self.curves.entry(cache_key).or_insert(curve).clone())
    }
}

/// Returns the frame rate that quatrack stored in an animation's `extras`, if there is one.
fn read_stored_frame_rate(animation: &JsonCursor) -> Option<FrameRate> {
    animation.value.get("extras").get(FRAME_RATE_KEY).as_str()?.parse().ok()
}

/// Returns the key times of an input accessor, and decodes them only if they are not in `cache`.
fn cached_key_times(cache: &mut KeyTimesCache, input: &Accessor) -> Result<Arc<[f32]>> {
    if let Some(times) = cache.get(&input.index) {
        return Ok(times.clone());
    }
    Ok(cache.entry(input.index).or_insert(read_key_times(input)?.into()).clone())
}
