//! Takes, with their layers, pivots, pre-rotations and repeating curves baked into plain keys.

use std::collections::BTreeMap;

use ufbx::{
    Anim, AnimCurve, AnimLayer, AnimOpts, AnimStack, BakeOpts, ExtrapolationMode, Node, Scene,
};

use super::{allocator, constraints, names::Names, refusal};
use crate::motion::{Error, ErrorKind, Result, Warning, period::nearest_rate};
use crate::text::{listed, printable};
use quatrack_core::FrameRate;

/// A curve between two keys gets a key at each frame, up to this many.
const MAX_SEGMENTS: usize = 1 << 14;

const MAX_KEYS: u128 = 1 << 26;

pub struct Take {
    pub name: String,
    /// By the file's number for each node that it moves.
    pub nodes: BTreeMap<usize, NodeKeys>,
    /// In the file's seconds: as it states them, or else from its first key to its last.
    pub start: f64,
    pub duration: f64,
    /// The file's numbers of the nodes that only a constraint moves, each with the name of that constraint.
    pub constrained: Vec<(usize, String)>,
}

/// Times in the file's seconds, each with a value.
#[derive(Default)]
pub struct NodeKeys {
    pub translations: Vec<(f64, ufbx::Vec3)>,
    pub rotations: Vec<(f64, ufbx::Quat)>,
    pub scales: Vec<(f64, ufbx::Vec3)>,
}

impl Take {
    pub fn node(&self, node: &Node) -> Option<&NodeKeys> {
        self.nodes.get(&(node.element.typed_id as usize))
    }
}

pub fn rate_of(scene: &Scene) -> Result<FrameRate> {
    let stated = nearest_rate(scene.settings.frames_per_second, 1e-5);
    Ok(stated.filter(|rate| rate.fps() <= 1000.0).map_or(FrameRate::whole(30), Ok)?)
}

pub fn place(name: &str) -> String {
    format!("take `{}`", printable(name))
}

/// Bakes the takes that have keys for a node. Mixamo's files start with one that has none.
pub fn bake(scene: &Scene, names: Names, memory: usize) -> Result<(Vec<Take>, Vec<Warning>)> {
    let mut baker = Baker { scene, rate: rate_of(scene)?, memory, key_count: 0 };
    let mut takes = Vec::new();
    let mut empty = Vec::new();
    for stack in &scene.anim_stacks {
        let at_take = |error: Error| error.at(place(&stack.element.name));
        check_times(stack).map_err(at_take)?;
        let layers = playing_layers(stack).map_err(at_take)?;
        let (start, end) = range_of(stack, &layers);
        let nodes = baker.bake_layers(stack, &layers, [start, end]).map_err(at_take)?;
        let is_muted = layers.is_empty()
            && curves_of(stack.layers.iter().map(|layer| &**layer)).next().is_some();
        if nodes.is_empty() && !is_muted {
            empty.push(printable(&stack.element.name));
            continue;
        }
        let constrained =
            constraints::unbaked(scene, &layers).into_iter().map(|(node, constraint)| {
                (node.element.typed_id as usize, printable(&constraint.element.name))
            });
        let duration = (end - start).max(0.0);
        takes.push(Take {
            name: names.of(&stack.element)?,
            nodes,
            start,
            duration,
            constrained: constrained.collect(),
        });
    }
    let message = format!("takes that move no node are left out: {}", listed(&empty));
    Ok((takes, Vec::from_iter((!empty.is_empty()).then(|| Warning::loss(message)))))
}

fn curves_of<'a>(
    layers: impl IntoIterator<Item = &'a AnimLayer>,
) -> impl Iterator<Item = &'a AnimCurve> {
    let values = layers.into_iter().flat_map(|layer| &layer.anim_values);
    values.flat_map(|value| value.curves.iter().flatten()).map(|curve| &**curve)
}

/// ufbx steps from key to key as it bakes, and never gets past a time that is no number or is vast.
fn check_times(stack: &AnimStack) -> Result<()> {
    /// The most seconds that FBX's 64-bit times can hold.
    const LATEST: f64 = 2e8;
    let is_sound = |time: f64| time.abs() <= LATEST;
    let mut curves = curves_of(stack.layers.iter().map(|layer| &**layer));
    let are_keys_sound = curves.all(|curve| curve.keyframes.iter().all(|key| is_sound(key.time)));
    match are_keys_sound && is_sound(stack.time_begin) && is_sound(stack.time_end) {
        true => Ok(()),
        false => Err(Error::invalid("a key's time is not finite, or is out of range")),
    }
}

fn has_flag(layer: &AnimLayer, flag: &str) -> bool {
    layer.element.props.find_prop(flag).is_some_and(|property| property.value_int != 0)
}

/// Leaves out the layers that are muted, or beside one that is solo, which ufbx would play.
fn playing_layers(stack: &AnimStack) -> Result<Vec<&AnimLayer>> {
    let has_solo = stack.layers.iter().any(|layer| has_flag(layer, "Solo"));
    let plays = |&(index, layer): &(usize, &AnimLayer)| {
        !has_flag(layer, "Mute") && (index == 0 || !has_solo || has_flag(layer, "Solo"))
    };
    let playing =
        Vec::from_iter(stack.layers.iter().map(|layer| &**layer).enumerate().filter(plays));
    // ufbx takes the first layer that it is given as it stands, and blends it with nothing.
    if let Some(&(1.., first)) = playing.first()
        && (first.additive || first.weight < 1.0 || first.weight_is_animated)
    {
        let cause =
            "its base layer is muted below a layer that blends with it; export the take baked";
        return Err(Error::new(ErrorKind::Unsupported, cause));
    }
    Ok(playing.into_iter().map(|(_, layer)| layer).collect())
}

/// ufbx bakes a key at 0 into a take that states no range, so this looks at the curves.
fn range_of(stack: &AnimStack, layers: &[&AnimLayer]) -> (f64, f64) {
    if stack.time_end > stack.time_begin {
        return (stack.time_begin, stack.time_end);
    }
    let times = curves_of(layers.iter().copied())
        .flat_map(|curve| &curve.keyframes)
        .map(|key| (key.time, key.time));
    times.reduce(|all, key| (all.0.min(key.0), all.1.max(key.1))).unwrap_or_default()
}

/// Whether a curve goes on moving outside its keys, somewhere within these seconds.
fn repeats(curve: &AnimCurve, [start, end]: [f64; 2]) -> bool {
    let goes_on = |side: &ufbx::Extrapolation| side.mode != ExtrapolationMode::Constant;
    let (Some(first), Some(last)) = (curve.keyframes.first(), curve.keyframes.last()) else {
        return false;
    };
    (goes_on(&curve.pre_extrapolation) && start < first.time)
        || (goes_on(&curve.post_extrapolation) && last.time < end)
}

struct Baker<'a> {
    scene: &'a Scene,
    rate: FrameRate,
    memory: usize,
    /// Over all takes so far.
    key_count: u128,
}

impl Baker<'_> {
    fn bake_layers(
        &mut self,
        stack: &AnimStack,
        layers: &[&AnimLayer],
        range: [f64; 2],
    ) -> Result<BTreeMap<usize, NodeKeys>> {
        if layers.is_empty() {
            return Ok(BTreeMap::new());
        }
        let chosen_layers;
        let animation: &Anim = if layers.len() == stack.layers.len() {
            &stack.anim
        } else {
            let ids = Vec::from_iter(layers.iter().map(|layer| layer.element.typed_id));
            chosen_layers = ufbx::create_anim(
                self.scene,
                AnimOpts { layer_ids: ids.into(), ..Default::default() },
            )
            .map_err(|error| refusal(&error, self.memory))?;
            &chosen_layers
        };
        let mut nodes = self.bake_keys(animation)?;
        if curves_of(layers.iter().copied()).any(|curve| repeats(curve, range)) {
            self.sample_frames(animation, range, &mut nodes)?;
        }
        Ok(nodes)
    }

    fn count_keys(&mut self, count: u128) -> Result<()> {
        self.key_count += count;
        // A small file may not bake to more keys than fit in the memory that it is allowed.
        let limit = MAX_KEYS.min((self.memory / size_of::<(f64, ufbx::Quat)>()) as u128);
        Error::check_limit(self.key_count, limit, "baked keys")
    }

    fn bake_keys(&mut self, animation: &Anim) -> Result<BTreeMap<usize, NodeKeys>> {
        let options = BakeOpts {
            temp_allocator: allocator(self.memory),
            result_allocator: allocator(self.memory),
            // Its own trimming of the start leaves the bones below a scale helper at the wrong time.
            trim_start_time: false,
            resample_rate: self.rate.fps(),
            // Only keys at about every frame say all that their curves do.
            minimum_sample_rate: 0.75 * self.rate.fps(),
            // By default a step widens with its time, and late ones become ramps.
            step_handling: ufbx::BakeStepHandling::CustomDuration,
            step_custom_duration: 1e-3,
            max_keyframe_segments: MAX_SEGMENTS,
            ..Default::default()
        };
        let baked = ufbx::bake_anim(self.scene, animation, options)
            .map_err(|error| refusal(&error, self.memory))?;
        let mut nodes = BTreeMap::new();
        for node in &baked.nodes {
            self.count_keys(
                (node.translation_keys.len() + node.rotation_keys.len() + node.scale_keys.len())
                    as u128,
            )?;
            let keys = NodeKeys {
                translations: node
                    .translation_keys
                    .iter()
                    .map(|key| (key.time, key.value))
                    .collect(),
                rotations: node.rotation_keys.iter().map(|key| (key.time, key.value)).collect(),
                scales: node.scale_keys.iter().map(|key| (key.time, key.value)).collect(),
            };
            nodes.insert(node.typed_id as usize, keys);
        }
        Ok(nodes)
    }

    /// ufbx bakes only between a curve's keys. This gives each node a key at every frame of the take as well.
    fn sample_frames(
        &mut self,
        animation: &Anim,
        [start, end]: [f64; 2],
        nodes: &mut BTreeMap<usize, NodeKeys>,
    ) -> Result<()> {
        let frame_count = self.rate.frames_between(start, end)?;
        self.count_keys(3 * frame_count as u128 * nodes.len() as u128)?;
        for (&node, keys) in nodes {
            let mut times = Vec::from_iter(
                (0..frame_count).map(|frame| start + self.rate.time_of(frame)).chain([end]),
            );
            times.extend(keys.translations.iter().chain(&keys.scales).map(|key| key.0));
            times.extend(keys.rotations.iter().map(|key| key.0));
            times.sort_by(f64::total_cmp);
            times.dedup_by(|later, earlier| *later - *earlier < 1e-6);
            *keys = NodeKeys::default();
            for time in times {
                let pose = ufbx::evaluate_transform(animation, &self.scene.nodes[node], time);
                keys.translations.push((time, pose.translation));
                keys.rotations.push((time, pose.rotation));
                keys.scales.push((time, pose.scale));
            }
        }
        Ok(())
    }
}
