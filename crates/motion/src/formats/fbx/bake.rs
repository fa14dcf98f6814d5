//! Bakes the takes of an FBX scene into plain translation, rotation and scale keys.
//!
//! A *take* is FBX's word for an animation, and the parser library `ufbx` calls it an `AnimStack`.
//! A take consists of *layers*, which are sets of curves that are blended together. The lowest is
//! the *base layer*. Baking evaluates the layers, pivots, pre-rotations and repeating curves, so
//! that the resulting keys only need to be interpolated linearly.

use std::collections::BTreeMap;

use ufbx::{
    Anim, AnimCurve, AnimLayer, AnimOpts, AnimStack, BakeOpts, ExtrapolationMode, Node, Scene,
};

use super::constraints::{self, UnbakedConstraint};
use super::{allocator_options, convert_error, names::NameDecoder};
use crate::motion::{Error, ErrorKind, Result, Warning, period::nearest_rate};
use crate::text::{listed, printable};
use quatrack_core::FrameRate;

/// The most keys that are baked between two of the file's keys. Up to this limit, a curved segment
/// gets one key for each frame.
const MAX_KEYS_PER_SEGMENT: usize = 1 << 14;

/// The largest number of baked keys in all takes of a file together.
const MAX_BAKED_KEYS: u128 = 1 << 26;

/// One animation of an FBX file, as plain keys.
pub struct BakedTake {
    pub name: String,
    /// The keys of each animated node, by the node's index in `Scene::nodes`.
    pub nodes: BTreeMap<usize, NodeKeys>,
    /// The time at which the take starts on the file's timeline, in seconds.
    pub start: f64,
    /// The length in seconds.
    pub duration: f64,
    /// The constraints whose effect the exporter has not stored as keys.
    pub unbaked_constraints: Vec<UnbakedConstraint>,
}

/// The baked keys of one node, relative to its parent.
#[derive(Default)]
pub struct NodeKeys {
    pub translations: Vec<BakedKey<ufbx::Vec3>>,
    pub rotations: Vec<BakedKey<ufbx::Quat>>,
    pub scales: Vec<BakedKey<ufbx::Vec3>>,
}

/// The value of one property of a node at one time.
#[derive(Clone, Copy)]
pub struct BakedKey<T> {
    /// The time on the file's timeline, in seconds.
    pub time: f64,
    pub value: T,
}

impl<T> BakedKey<T> {
    /// Returns a key at the same time, whose value is converted by `convert`.
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> BakedKey<U> {
        BakedKey { time: self.time, value: convert(self.value) }
    }
}

/// The start and end of a take on the file's timeline, in seconds.
#[derive(Clone, Copy, Default)]
struct TakeTimeRange {
    start: f64,
    end: f64,
}

impl BakedTake {
    /// Returns the keys of `node`, or `None` if this take does not animate it.
    pub fn keys_of(&self, node: &Node) -> Option<&NodeKeys> {
        self.nodes.get(&(node.element.typed_id as usize))
    }
}

/// Returns the scene's frame rate, or 30 fps if the stated rate is invalid or above 1000 fps.
pub fn scene_rate(scene: &Scene) -> Result<FrameRate> {
    /// A stated rate within this fraction of a whole or NTSC rate is treated as that rate.
    const RATE_TOLERANCE: f64 = 1e-5;

    let stated_rate = nearest_rate(scene.settings.frames_per_second, RATE_TOLERANCE);
    match stated_rate {
        Some(rate) if rate.fps() <= 1000.0 => Ok(rate),
        _ => Ok(FrameRate::whole(30)?),
    }
}

/// Returns the text that identifies a take in an error message.
pub fn take_location(name: &str) -> String {
    format!("take `{}`", printable(name))
}

/// Bakes the takes of `scene`. `memory_limit` is the size of each `ufbx` memory pool in bytes.
///
/// Takes that animate no node are left out, with a warning. Files from Mixamo have such an empty
/// take as their first.
pub fn bake_takes(
    scene: &Scene,
    names: NameDecoder,
    memory_limit: usize,
) -> Result<(Vec<BakedTake>, Vec<Warning>)> {
    let mut baker = TakeBaker { scene, rate: scene_rate(scene)?, memory_limit, key_count: 0 };
    let mut takes = Vec::new();
    let mut empty_take_names = Vec::new();
    for stack in &scene.anim_stacks {
        let locate_error = |error: Error| error.at(take_location(&stack.element.name));
        check_times(stack).map_err(locate_error)?;
        let layers = playing_layers(stack).map_err(locate_error)?;
        let time_range = take_time_range(stack, &layers);
        let nodes = baker.bake_layers(stack, &layers, time_range).map_err(locate_error)?;

        // A take that is empty only because all its layers are muted is kept.
        let is_muted = layers.is_empty()
            && curves_of(stack.layers.iter().map(|layer| &**layer)).next().is_some();
        if nodes.is_empty() && !is_muted {
            empty_take_names.push(printable(&stack.element.name));
            continue;
        }
        takes.push(BakedTake {
            name: names.decode(&stack.element)?,
            nodes,
            start: time_range.start,
            duration: (time_range.end - time_range.start).max(0.0),
            unbaked_constraints: constraints::find_unbaked(scene, &layers),
        });
    }

    let mut warnings = Vec::new();
    if !empty_take_names.is_empty() {
        let list = listed(&empty_take_names);
        warnings.push(Warning::loss(format!("takes that move no node are left out: {list}")));
    }
    Ok((takes, warnings))
}

/// Returns all curves of `layers`.
fn curves_of<'a>(
    layers: impl IntoIterator<Item = &'a AnimLayer>,
) -> impl Iterator<Item = &'a AnimCurve> {
    let values = layers.into_iter().flat_map(|layer| &layer.anim_values);
    values.flat_map(|value| value.curves.iter().flatten()).map(|curve| &**curve)
}

/// Fails if a take has a time that is NaN or extremely large.
///
/// `ufbx` steps from key to key as it bakes, and would never get past such a time.
fn check_times(stack: &AnimStack) -> Result<()> {
    /// The largest number of seconds that FBX's 64-bit times can store.
    const MAX_SECONDS: f64 = 2e8;

    let is_valid = |time: f64| time.abs() <= MAX_SECONDS;
    let mut curves = curves_of(stack.layers.iter().map(|layer| &**layer));
    let are_keys_valid = curves.all(|curve| curve.keyframes.iter().all(|key| is_valid(key.time)));
    match are_keys_valid && is_valid(stack.time_begin) && is_valid(stack.time_end) {
        true => Ok(()),
        false => Err(Error::invalid(format!(
            "a key's time is not finite or is beyond ±{MAX_SECONDS} s, or the take's start or end \
             time is invalid"
        ))),
    }
}

/// Returns whether the layer's Boolean property named `flag` is set.
fn has_flag(layer: &AnimLayer, flag: &str) -> bool {
    layer.element.props.find_prop(flag).is_some_and(|property| property.value_int != 0)
}

/// Returns the layers of a take that contribute to the animation.
///
/// Muted layers are left out. If any layer is marked as solo, the others are left out too, except
/// for the base layer. `ufbx` ignores these flags, and would play every layer.
fn playing_layers(stack: &AnimStack) -> Result<Vec<&AnimLayer>> {
    let has_solo_layer = stack.layers.iter().any(|layer| has_flag(layer, "Solo"));
    let is_playing = |&(index, layer): &(usize, &AnimLayer)| {
        !has_flag(layer, "Mute") && (index == 0 || !has_solo_layer || has_flag(layer, "Solo"))
    };
    let playing =
        Vec::from_iter(stack.layers.iter().map(|layer| &**layer).enumerate().filter(is_playing));

    // `ufbx` treats the first layer that it is given as the base, and ignores its blend mode and
    // weight. That would be wrong for a higher layer that is meant to be blended.
    if let Some(&(index, lowest_layer)) = playing.first()
        && index > 0
        && (lowest_layer.additive || lowest_layer.weight < 1.0 || lowest_layer.weight_is_animated)
    {
        let cause = "the base layer is muted, but a layer above it blends with it; \
                     bake the take when you export it";
        return Err(Error::new(ErrorKind::Unsupported, cause));
    }
    Ok(playing.into_iter().map(|(_, layer)| layer).collect())
}

/// Returns the time range that a take states, or else the range from its first key to its last.
///
/// The keys are read from the file's curves. The baked keys would be misleading, because `ufbx`
/// adds a key at time 0 to a take that states no range.
fn take_time_range(stack: &AnimStack, layers: &[&AnimLayer]) -> TakeTimeRange {
    if stack.time_end > stack.time_begin {
        return TakeTimeRange { start: stack.time_begin, end: stack.time_end };
    }
    curves_of(layers.iter().copied())
        .flat_map(|curve| &curve.keyframes)
        .map(|key| TakeTimeRange { start: key.time, end: key.time })
        .reduce(|a, b| TakeTimeRange { start: a.start.min(b.start), end: a.end.max(b.end) })
        .unwrap_or_default()
}

/// Returns whether `curve` keeps moving before its first key or after its last, within
/// `time_range`. A curve that repeats is an example.
fn extrapolates_within(curve: &AnimCurve, time_range: TakeTimeRange) -> bool {
    let is_moving =
        |extrapolation: &ufbx::Extrapolation| extrapolation.mode != ExtrapolationMode::Constant;
    let (Some(first_key), Some(last_key)) = (curve.keyframes.first(), curve.keyframes.last())
    else {
        return false;
    };
    (is_moving(&curve.pre_extrapolation) && time_range.start < first_key.time)
        || (is_moving(&curve.post_extrapolation) && last_key.time < time_range.end)
}

/// Bakes the takes of one scene, and enforces the limit on their total number of keys.
struct TakeBaker<'a> {
    scene: &'a Scene,
    /// The scene's frame rate, at which curves are sampled.
    rate: FrameRate,
    /// The size of each of `ufbx`'s memory pools, in bytes.
    memory_limit: usize,
    /// The number of keys baked so far, in all takes.
    key_count: u128,
}

impl TakeBaker<'_> {
    /// Blends `layers`, which belong to `stack`, and returns the keys of each animated node.
    fn bake_layers(
        &mut self,
        stack: &AnimStack,
        layers: &[&AnimLayer],
        time_range: TakeTimeRange,
    ) -> Result<BTreeMap<usize, NodeKeys>> {
        if layers.is_empty() {
            return Ok(BTreeMap::new());
        }

        let partial_animation;
        let animation: &Anim = if layers.len() == stack.layers.len() {
            &stack.anim
        } else {
            let layer_ids = Vec::from_iter(layers.iter().map(|layer| layer.element.typed_id));
            partial_animation = ufbx::create_anim(
                self.scene,
                AnimOpts { layer_ids: layer_ids.into(), ..Default::default() },
            )
            .map_err(|error| convert_error(&error, self.memory_limit))?;
            &partial_animation
        };

        let mut nodes = self.bake_keys(animation)?;
        if curves_of(layers.iter().copied()).any(|curve| extrapolates_within(curve, time_range)) {
            self.add_key_at_every_frame(animation, time_range, &mut nodes)?;
        }
        Ok(nodes)
    }

    /// Counts `count` more keys, and fails if the total exceeds the limit.
    fn add_to_key_count(&mut self, count: u128) -> Result<()> {
        self.key_count += count;
        // The keys must also fit within the memory limit, which is lower for a smaller file.
        let keys_that_fit = self.memory_limit / size_of::<BakedKey<ufbx::Quat>>();
        let limit = MAX_BAKED_KEYS.min(keys_that_fit as u128);
        Error::check_limit(self.key_count, limit, "baked keys")
    }

    /// Bakes `animation` with `ufbx`, which covers each curve from its first key to its last.
    fn bake_keys(&mut self, animation: &Anim) -> Result<BTreeMap<usize, NodeKeys>> {
        let options = BakeOpts {
            temp_allocator: allocator_options(self.memory_limit),
            result_allocator: allocator_options(self.memory_limit),
            // `ufbx` inserts an extra node, a *scale helper*, for an animated scale. Trimming the
            // start would shift the keys of the bones below that node to the wrong time.
            trim_start_time: false,
            resample_rate: self.rate.fps(),
            // A curve is sampled unless it already has a key at nearly every frame. Sparser keys do
            // not capture the curve's shape.
            minimum_sample_rate: 0.75 * self.rate.fps(),
            // A jump in a stepped curve becomes two keys a millisecond apart. By default `ufbx`
            // spaces them wider the later they are, which would turn late jumps into ramps.
            step_handling: ufbx::BakeStepHandling::CustomDuration,
            step_custom_duration: 1e-3,
            max_keyframe_segments: MAX_KEYS_PER_SEGMENT,
            ..Default::default()
        };
        let baked = ufbx::bake_anim(self.scene, animation, options)
            .map_err(|error| convert_error(&error, self.memory_limit))?;

        let mut nodes = BTreeMap::new();
        for node in &baked.nodes {
            let key_count =
                node.translation_keys.len() + node.rotation_keys.len() + node.scale_keys.len();
            self.add_to_key_count(key_count as u128)?;

            let vector_key = |key: &ufbx::BakedVec3| BakedKey { time: key.time, value: key.value };
            let rotation_key =
                |key: &ufbx::BakedQuat| BakedKey { time: key.time, value: key.value };
            let keys = NodeKeys {
                translations: node.translation_keys.iter().map(vector_key).collect(),
                rotations: node.rotation_keys.iter().map(rotation_key).collect(),
                scales: node.scale_keys.iter().map(vector_key).collect(),
            };
            nodes.insert(node.typed_id as usize, keys);
        }
        Ok(nodes)
    }

    /// Adds a key at every frame of `time_range` to each of `nodes`.
    ///
    /// Curves that extrapolate need this, because `ufbx` bakes only between a curve's keys.
    fn add_key_at_every_frame(
        &mut self,
        animation: &Anim,
        time_range: TakeTimeRange,
        nodes: &mut BTreeMap<usize, NodeKeys>,
    ) -> Result<()> {
        /// Times that are less than this many seconds apart are merged into one key.
        const MIN_KEY_INTERVAL: f64 = 1e-6;

        let frame_count = self.rate.frames_between(time_range.start, time_range.end)?;
        // Each frame adds a translation, a rotation and a scale to each node.
        self.add_to_key_count(3 * frame_count as u128 * nodes.len() as u128)?;

        for (&node, keys) in nodes {
            let frame_times =
                (0..frame_count).map(|frame| time_range.start + self.rate.time_of(frame));
            let mut times = Vec::from_iter(frame_times.chain([time_range.end]));
            times.extend(keys.translations.iter().chain(&keys.scales).map(|key| key.time));
            times.extend(keys.rotations.iter().map(|key| key.time));
            times.sort_by(f64::total_cmp);
            times.dedup_by(|later, earlier| *later - *earlier < MIN_KEY_INTERVAL);

            *keys = NodeKeys::default();
            for time in times {
                let transform = ufbx::evaluate_transform(animation, &self.scene.nodes[node], time);
                keys.translations.push(BakedKey { time, value: transform.translation });
                keys.rotations.push(BakedKey { time, value: transform.rotation });
                keys.scales.push(BakedKey { time, value: transform.scale });
            }
        }
        Ok(())
    }
}
