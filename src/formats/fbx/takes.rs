//! Takes, with their layers, pivots and pre-rotations baked into plain keys.

use ufbx::{BakedAnimRoot, BakedNode, Node, Scene};

use super::{allocator, refusal};
use crate::common::FrameRate;
use crate::motion::{Error, Result, Warning, period::nearest_rate};
use crate::text::{listed, printable};

/// A curve between two keys gets a key at each frame, up to this many.
const MAX_SEGMENTS: usize = 1 << 14;

const MAX_KEYS: u128 = 1 << 26;

pub struct Take {
    pub name: String,
    pub baked: BakedAnimRoot,
}

pub fn rate_of(scene: &Scene) -> Result<FrameRate> {
    let stated = nearest_rate(scene.settings.frames_per_second, 1e-5);
    Ok(stated.filter(|rate| rate.fps() <= 1000.0).map_or(FrameRate::whole(30), Ok)?)
}

/// Those that move a node. Mixamo's files start with one that does not.
pub fn bake(scene: &Scene, memory: usize) -> Result<(Vec<Take>, Vec<Warning>)> {
    let (mut takes, mut empty, mut key_count) = (Vec::new(), Vec::new(), 0);
    for stack in &scene.anim_stacks {
        let options = ufbx::BakeOpts {
            temp_allocator: allocator(memory),
            result_allocator: allocator(memory),
            // Its own trimming of the start leaves the bones below a scale helper at the wrong time.
            trim_start_time: false,
            resample_rate: rate_of(scene)?.fps(),
            max_keyframe_segments: MAX_SEGMENTS,
            ..Default::default()
        };
        let name = stack.element.name.to_string();
        let baked = ufbx::bake_anim(scene, &stack.anim, options)
            .map_err(|error| refusal(&error, memory).at(place(&name)))?;
        let count = |own: &BakedNode| {
            own.translation_keys.len() + own.rotation_keys.len() + own.scale_keys.len()
        };
        key_count += baked.nodes.iter().map(count).sum::<usize>() as u128;
        Error::check_limit(key_count, MAX_KEYS, "baked keys")?;
        match baked.nodes.is_empty() {
            true => empty.push(printable(&name)),
            false => takes.push(Take { name, baked }),
        }
    }
    let message = format!("takes that move no node are left out: {}", listed(&empty));
    Ok((takes, Vec::from_iter((!empty.is_empty()).then(|| Warning::new(message)))))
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
