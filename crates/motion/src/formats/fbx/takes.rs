//! Takes, with their layers, pivots and pre-rotations baked into plain keys.

use ufbx::{AnimLayer, AnimOpts, AnimStack, BakeOpts, BakedAnimRoot, BakedNode, Node, Scene};

use super::{allocator, refusal};
use crate::motion::{Error, Result, Warning, period::nearest_rate};
use crate::text::{listed, printable};
use quatrack_core::FrameRate;

/// A curve between two keys gets a key at each frame, up to this many.
const MAX_SEGMENTS: usize = 1 << 14;

const MAX_KEYS: u128 = 1 << 26;

pub struct Take {
    pub name: String,
    pub baked: BakedAnimRoot,
    /// In the file's seconds: as it states them, or else from its first key to its last.
    pub start: f64,
    pub duration: f64,
}

pub fn rate_of(scene: &Scene) -> Result<FrameRate> {
    let stated = nearest_rate(scene.settings.frames_per_second, 1e-5);
    Ok(stated.filter(|rate| rate.fps() <= 1000.0).map_or(FrameRate::whole(30), Ok)?)
}

/// Those that move a node. Mixamo's files start with one that does not.
pub fn bake(scene: &Scene, memory: usize) -> Result<(Vec<Take>, Vec<Warning>)> {
    let (mut takes, mut empty, mut key_count) = (Vec::new(), Vec::new(), 0);
    let (fps, mut warnings) = (rate_of(scene)?.fps(), Vec::new());
    for stack in &scene.anim_stacks {
        let options = BakeOpts {
            temp_allocator: allocator(memory),
            result_allocator: allocator(memory),
            // Its own trimming of the start leaves the bones below a scale helper at the wrong time.
            trim_start_time: false,
            resample_rate: fps,
            // Only keys at about every frame say all that their curves do.
            minimum_sample_rate: 0.75 * fps,
            // By default a step widens with its time, and late ones become ramps.
            step_handling: ufbx::BakeStepHandling::CustomDuration,
            step_custom_duration: 1e-3,
            max_keyframe_segments: MAX_SEGMENTS,
            ..Default::default()
        };
        let name = stack.element.name.to_string();
        if stack.layers.first().is_some_and(|base| has_flag(base, "Mute")) {
            warnings.push(Warning::loss("its base layer is muted, but is played").at(place(&name)));
        }
        let baked = bake_layers(scene, stack, options)
            .map_err(|error| refusal(&error, memory).at(place(&name)))?;
        let count = |own: &BakedNode| {
            own.translation_keys.len() + own.rotation_keys.len() + own.scale_keys.len()
        };
        key_count += baked.nodes.iter().map(count).sum::<usize>() as u128;
        Error::check_limit(key_count, MAX_KEYS, "baked keys")?;
        match baked.nodes.is_empty() {
            true => empty.push(printable(&name)),
            false => {
                let (start, end) = range_of(stack);
                takes.push(Take { name, baked, start, duration: (end - start).max(0.0) });
            }
        }
    }
    let message = format!("takes that move no node are left out: {}", listed(&empty));
    warnings.extend((!empty.is_empty()).then(|| Warning::loss(message)));
    Ok((takes, warnings))
}

fn has_flag(layer: &AnimLayer, flag: &str) -> bool {
    layer.element.props.find_prop(flag).is_some_and(|own| own.value_int != 0)
}

/// ufbx would also play one that is muted, or beside one that is solo. The base always plays, as ufbx
/// takes the first that it is given for the base.
fn playing_layers(stack: &AnimStack) -> Vec<&AnimLayer> {
    let has_solo = stack.layers.iter().any(|layer| has_flag(layer, "Solo"));
    let plays =
        |layer: &AnimLayer| !has_flag(layer, "Mute") && (!has_solo || has_flag(layer, "Solo"));
    let layers = stack.layers.iter().enumerate().filter(|own| own.0 == 0 || plays(own.1));
    layers.map(|own| &**own.1).collect()
}

/// ufbx bakes a key at 0 into a take that states no range, so this looks at the curves.
fn range_of(stack: &AnimStack) -> (f64, f64) {
    if stack.time_end > stack.time_begin {
        return (stack.time_begin, stack.time_end);
    }
    let values = playing_layers(stack).into_iter().flat_map(|layer| &layer.anim_values);
    let curves = values.flat_map(|value| value.curves.iter().flatten());
    let times = curves.flat_map(|curve| &curve.keyframes).map(|key| (key.time, key.time));
    times.reduce(|all, own| (all.0.min(own.0), all.1.max(own.1))).unwrap_or_default()
}

fn bake_layers(
    scene: &Scene,
    stack: &AnimStack,
    options: BakeOpts,
) -> std::result::Result<BakedAnimRoot, Box<ufbx::Error>> {
    let ids = Vec::from_iter(playing_layers(stack).iter().map(|own| own.element.typed_id));
    if ids.len() == stack.layers.len() {
        return Ok(ufbx::bake_anim(scene, &stack.anim, options)?);
    }
    let layers =
        ufbx::create_anim(scene, AnimOpts { layer_ids: ids.into(), ..Default::default() })?;
    Ok(ufbx::bake_anim(scene, &layers, options)?)
}

pub fn place(name: &str) -> String {
    format!("take `{}`", printable(name))
}

impl Take {
    pub fn node(&self, node: &Node) -> Option<&BakedNode> {
        let found =
            self.baked.nodes.binary_search_by_key(&node.element.typed_id, |own| own.typed_id);
        found.ok().map(|index| &self.baked.nodes[index])
    }
}
