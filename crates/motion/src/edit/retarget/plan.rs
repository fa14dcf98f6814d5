//! The arithmetic that turns a pose of the source into one of the target.

use super::kernels::{self, Record, Vector, inlined};
use super::mapping::{Both, Map};
use super::simd::{Block, Lanes};
use crate::motion::body::figure::Figure;
use crate::motion::body::place::{Place, even_scale};
use quatrack_core::internal::{Lanewise, floats};
use quatrack_core::{Quat, Vec3};

/// Blocks for a source node's rotation, position and scale, and for a target node's rotation.
const PLACE: usize = 8;
const TURN: usize = 4;

/// The source's nodes whose positions are wanted: its root, its ankles and its thighs.
pub const WATCHED: usize = 5;

/// A source bone that is shorter than this share of its length at rest has no direction to follow.
const COLLAPSED: f32 = 0.25;

/// The world rotation of a source node, times a constant.
#[derive(Clone, Copy, Debug)]
struct Follow {
    slot: usize,
    offset: Quat,
}

/// Keeps a bone exactly along the source's, whatever moves between that one's two joints.
#[derive(Clone, Copy, Debug)]
struct Aim {
    /// In the joint's own axes.
    bone: Vec3,
    end: usize,
    least: f32,
}

/// A node of the target that moves.
#[derive(Clone, Debug)]
struct Link {
    /// The nearest link above it, and the rotation from that to this node's parent.
    above: Option<usize>,
    between: Quat,
    follows: Follow,
    /// Another to follow, and by how much.
    shares: Option<(Follow, f32)>,
    aim: Option<Aim>,
}

/// What a plan is made from.
pub struct Recipe<'a> {
    pub figures: Both<&'a Figure>,
    pub map: &'a Map,
    /// From the source's reference pose to the target's axes.
    pub turn: Quat,
    /// By node of the target: the turn that puts it as the source's is. Without, it is its parent's.
    pub alignments: Vec<Option<Quat>>,
    /// Nodes of the target, each with two mapped ones and how far it is from the first to the second.
    pub shared: Vec<(usize, [usize; 2], f32)>,
    /// Bones of the target that are aimed, by their two ends.
    pub aimed: Vec<[usize; 2]>,
    /// Nodes of the source whose positions are wanted.
    pub watched: [usize; WATCHED],
}

#[derive(Clone, Debug)]
pub struct Plan {
    /// The nodes of the source that matter, each with the slot of its parent. Slot 0 is the world.
    walk: Vec<(usize, usize)>,
    links: Vec<Link>,
    /// The target's node of each link.
    pub nodes: Vec<usize>,
    watched: [usize; WATCHED],
}

impl Plan {
    pub fn new(recipe: &Recipe) -> Self {
        let Recipe { figures: [source, target], map, .. } = *recipe;
        let needed = source.real.count_below(map.iter().flatten().chain(&recipe.watched).copied());
        let mut walk = Vec::new();
        let mut slots = vec![0; needed.len()];
        for &(node, parent) in source.real.order().iter().filter(|link| needed[link.0] > 0) {
            walk.push((node, parent.map_or(0, |parent| slots[parent])));
            slots[node] = walk.len();
        }

        let mut links = Vec::new();
        let mut nodes = Vec::new();
        // By node: its alignment, the nearest link at or above it, and the rotation from there.
        let mut state = vec![(Quat::IDENTITY, None, Quat::IDENTITY); map.len()];
        for &(node, parent) in target.rig.order() {
            let (inherited, above, between) =
                parent.map(|parent| state[parent]).unwrap_or_default();
            let alignment = recipe.alignments[node].unwrap_or(inherited);
            let aligned = alignment * target.places[node].rotation;
            let follow = |leader: usize| {
                let from = map[leader]?;
                Some(Follow {
                    slot: slots[from],
                    offset: (recipe.turn * source.places[from].rotation).conjugate() * aligned,
                })
            };
            let shared = recipe.shared.iter().find(|own| own.0 == node);
            let Some(follows) = follow(shared.map_or(node, |own| own.1[0])) else {
                state[node] = (alignment, above, between * target.local[node].rotation);
                continue;
            };
            let aim = recipe.aimed.iter().find(|own| own[0] == node).and_then(|&[_, end]| {
                let from = map[node]?;
                let to = map[end]?;
                let bone =
                    target.places[node].local_step(target.bone(node, end)).normalize().ok()?;
                Some(Aim { bone, end: slots[to], least: COLLAPSED * source.distance(from, to) })
            });
            let shares = shared.and_then(|own| Some((follow(own.1[1])?, own.2)));
            state[node] = (alignment, Some(links.len()), Quat::IDENTITY);
            links.push(Link { above, between, follows, shares, aim });
            nodes.push(node);
        }
        Self { walk, links, nodes, watched: recipe.watched.map(|node| slots[node]) }
    }

    pub fn scratch(&self) -> Vec<Block> {
        vec![Block::default(); (self.walk.len() + 1) * PLACE + self.links.len() * TURN]
    }

    /// Poses a register's worth of frames in a world that is placed at `stage`. Hands each link's local
    /// rotation to `put`, and returns the watched positions.
    #[inline(always)]
    pub fn run<L: Lanes>(
        &self,
        stage: Place,
        scratch: &mut [Block],
        local_of: impl Fn(usize) -> kernels::Transform<L>,
        mut put: impl FnMut(usize, kernels::Quat<L>),
    ) -> [kernels::Vec3<L>; WATCHED] {
        let (places, turns) = scratch.split_at_mut((self.walk.len() + 1) * PLACE);
        let world = (splat(stage.rotation), splat(stage.position), L::splat(stage.scale));
        store::<L>(places, 0, world);
        for (index, &(node, parent)) in self.walk.iter().enumerate() {
            let (rotation, position, scale) = load::<L>(places, parent);
            let local = local_of(node);
            let position = rotation.rotate(local.translation).scaled_add(scale, position);
            store(
                places,
                index + 1,
                (rotation * local.rotation, position, scale * even(local.scale)),
            );
        }
        let follow = inlined!(|own: Follow| load::<L>(places, own.slot).0 * splat(own.offset));
        for (index, link) in self.links.iter().enumerate() {
            let mut world = follow(link.follows);
            if let Some((other, share)) = link.shares {
                world = world.slerp(follow(other), L::splat(share));
            }
            if let Some(Aim { bone, end, least }) = link.aim {
                let goal = load::<L>(places, end).1 - load::<L>(places, link.follows.slot).1;
                let now = world.rotate(splat(bone));
                let length = goal.length();
                // The half-way vector's form of the smallest turn, which is tiny here.
                let swing = kernels::Quat::new(now.cross(goal), length + now.dot(goal));
                let is_sound =
                    L::splat(least * stage.scale).less(length) & (length * 0.01).less(swing.w);
                world = kernels::Quat::choose(is_sound, swing * world, world);
            }
            let world = world.renormalized();
            world.store(&mut turns[index * TURN..], 0);
            let between = splat(link.between);
            let parent = match link.above {
                Some(above) => kernels::Quat::load(&turns[above * TURN..], 0) * between,
                None => between,
            };
            put(index, (parent.conjugate() * world).renormalized());
        }
        let position = inlined!(|watched: usize| load::<L>(places, self.watched[watched]).1);
        [position(0), position(1), position(2), position(3), position(4)]
    }
}

type Placed<L> = (kernels::Quat<L>, kernels::Vec3<L>, L);

#[inline(always)]
fn load<L: Lanes>(places: &[Block], slot: usize) -> Placed<L> {
    let row = &places[slot * PLACE..];
    (Record::load(row, 0), Record::load(&row[4..], 0), Record::load(&row[7..], 0))
}

#[inline(always)]
fn store<L: Lanes>(places: &mut [Block], slot: usize, (rotation, position, scale): Placed<L>) {
    let row = &mut places[slot * PLACE..];
    rotation.store(row, 0);
    position.store(&mut row[4..], 0);
    scale.store(&mut row[7..], 0);
}

#[inline(always)]
fn splat<L: Lanes, T: Lanewise>(value: T) -> T::In<L> {
    Record::broadcast(floats(&[value]))
}

/// [`even_scale`] in each lane.
#[inline(always)]
fn even<L: Lanes>(scale: kernels::Vec3<L>) -> L {
    if !L::any(!(scale.x.equals(scale.y) & scale.y.equals(scale.z))) {
        return scale.x.abs();
    }
    let mut row = [Block::default(); 3];
    scale.store(&mut row, 0);
    L::from_fn(|lane| even_scale(Vec3::from(row.map(|block| block.0[lane]))))
}
