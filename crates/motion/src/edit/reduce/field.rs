//! How far every watched point is from its place in the source, at many times.
//!
//! Errors are carried down the hierarchy as differences, so a model far from the origin loses no digits.

use std::ops::Range;

use super::fit::{Key, Pull};
use super::kernels::{Affine, Mat3, Quat, Record, Slerp, Vec3, Vector, inlined};
use super::moments::Moments;
use super::placed::{Place, Placed, Row, Source};
use super::simd::{Block, Engine, LANES, Lanes, Quad, dispatch};
use super::tree::{Node, Tree};
use crate::motion::Property;
use quatrack_core::internal::Lanewise;

/// Blocks for a track's value, a [`Placed`] and a [`Source`].
const VALUE: usize = 4;
const PLACED: usize = 15;
const SOURCE: usize = 15;

/// Keeps the shell of a node that is scaled to nothing finite.
const SHORTEST_AXIS: f32 = 1e-15;

/// What a point at the limit weighs, beyond the 1 of a point without error.
const NEAR_LIMIT: f32 = 4.0;

pub struct Field<'a> {
    tree: &'a Tree,
    engine: Engine,
    /// The last is repeated to fill its block.
    times: Vec<Block>,
    count: usize,
    /// By track and group.
    values: Vec<Vec<Block>>,
    /// By node and group, so that a pass along a track reads it in order.
    source: Vec<Block>,
    /// The track whose keys are being changed, and by group its node's parent.
    focus: usize,
    above: Vec<Block>,
    /// By depth: the parent of the next node there.
    stack: Vec<Block>,
    /// The values that a try has replaced.
    saved: Vec<Block>,
}

impl<'a> Field<'a> {
    /// `source` has each track's numbers at each of `times`, of which there is at least one.
    pub fn new(tree: &'a Tree, times: &[f32], source: &[Vec<f32>]) -> Self {
        let count = times.len();
        let groups = times.len().div_ceil(LANES);
        let blocks = |each: usize| vec![Block::default(); groups * each];
        let time = |sample: usize| times[sample.min(count - 1)];
        let depth = tree.nodes.iter().map(|node| node.depth).max().unwrap_or(0);
        let mut field = Self {
            tree,
            engine: Engine::current(),
            times: Vec::from_iter(
                (0..groups)
                    .map(|group| Block(std::array::from_fn(|lane| time(group * LANES + lane)))),
            ),
            count,
            values: vec![blocks(VALUE); tree.tracks.len()],
            source: blocks(tree.nodes.len() * SOURCE),
            focus: 0,
            saved: Vec::new(),
            above: blocks(PLACED),
            stack: vec![Block::default(); (depth + 2) * PLACED],
        };
        source.iter().enumerate().for_each(|(track, numbers)| field.set(track, numbers));
        dispatch!(field.engine, L => field.pose_source::<L>());
        field
    }

    /// The numbers that [`new`](Self::new) holds for each sample.
    pub fn numbers_per_sample(tree: &Tree) -> usize {
        tree.nodes.len() * SOURCE + 2 * tree.tracks.len() * VALUE
    }

    #[inline(always)]
    fn pose_source<L: Lanes>(&mut self) {
        for at in Place::all::<L>(0..self.times.len() * LANES) {
            Placed::<L>::world().store(&mut self.stack, at.part);
            for (index, node) in self.tree.nodes.iter().enumerate() {
                let parent = Mat3::<L>::load(&self.stack[node.depth * PLACED..], at.part);
                let (axes, bone) = self.below(parent, node, at);
                let to_shell = inlined!(|axis: Vec3<L>| {
                    L::splat(node.outline.shell) / axis.length().greater(L::splat(SHORTEST_AXIS))
                });
                let to_shell =
                    Vec3 { x: to_shell(axes.x), y: to_shell(axes.y), z: to_shell(axes.z) };
                let row = &mut self.source[(index * self.times.len() + at.group) * SOURCE..];
                axes.store(row, at.part);
                [bone, to_shell].store(&mut row[9..], at.part);
                axes.store(&mut self.stack[(node.depth + 1) * PLACED..], at.part);
            }
        }
    }

    /// Gives a track these numbers, sample after sample. The last value is held.
    pub fn set(&mut self, track: usize, numbers: &[f32]) {
        let width = self.tree.tracks[track].curve.width;
        let last = numbers.len() / width - 1;
        for (group, row) in self.values[track].chunks_mut(VALUE).enumerate() {
            for (component, block) in row[..width].iter_mut().enumerate() {
                let number =
                    |lane: usize| numbers[last.min(group * LANES + lane) * width + component];
                *block = Block(std::array::from_fn(number));
            }
        }
    }

    /// [Sets](Self::set) the track in focus if all that it moves then stays within `limit`.
    pub fn try_numbers(&mut self, numbers: &[f32], limit: f32) -> bool {
        self.saved.clone_from(&self.values[self.focus]);
        self.set(self.focus, numbers);
        let holds = dispatch!(self.engine, L => self.holds::<L>(0..self.count, limit));
        if !holds {
            self.values[self.focus].clone_from(&self.saved);
        }
        holds
    }

    /// Prepares for changes to one track, while those above it stay as they are.
    pub fn focus(&mut self, track: usize) {
        let tree = self.tree;
        let mut path = Vec::new();
        let mut node = tree.tracks[track].node;
        while let Some(parent) = tree.nodes[node].parent {
            path.push(parent);
            node = parent;
        }
        self.focus = track;
        dispatch!(self.engine, L => for at in Place::all::<L>(0..self.count) {
            let mut placed = Placed::<L>::world();
            for &node in path.iter().rev() {
                placed = self.place(placed, node, at).0;
            }
            placed.store(&mut self.above[at.group * PLACED..], at.part);
        });
    }

    /// Gives the track in focus the values between these linear keys, from the first to before the last.
    pub fn draw(&mut self, keys: &[Key]) {
        dispatch!(self.engine, L => self.draw_in::<L>(keys));
    }

    #[inline(always)]
    fn draw_in<L: Lanes>(&mut self, keys: &[Key]) {
        let track = self.focus;
        let is_rotation = self.tree.tracks[track].property == Property::Rotation;
        let first = &keys[0];
        let last = &keys[keys.len() - 1];
        let mut next = 1;
        for at in Place::all::<L>(first.sample()..last.sample()) {
            let time = L::load(&self.times[at.group..], at.part);
            while keys[next].sample() <= at.first::<L>() {
                next += 1;
            }
            // Each lane takes the last pair of keys that starts before it.
            let ends = inlined!(|pair: &[Key]| {
                let t = (time - L::splat(pair[0].time)) * (1.0 / (pair[1].time - pair[0].time));
                (Quat::<L>::broadcast(&pair[0].value), Quat::<L>::broadcast(&pair[1].value), t)
            });
            let (mut a, mut b, mut t) = ends(&keys[next - 1..]);
            for pair in keys[next..].windows(2) {
                if pair[0].sample() >= at.first::<L>() + L::WIDTH {
                    break;
                }
                let is_before = time.less(L::splat(pair[0].time));
                let own = ends(pair);
                (a, b) = (Quat::choose(is_before, a, own.0), Quat::choose(is_before, b, own.1));
                t = L::select(is_before, t, own.2);
            }
            let value = if is_rotation { Slerp::new(t).between(a, b) } else { a.lerp(b, t) };
            let is_inside = time.less(L::splat(last.time)) & !time.less(L::splat(first.time));
            let row = &mut self.values[track][at.group * VALUE..];
            Quat::choose(is_inside, value, Quat::load(row, at.part)).store(row, at.part);
        }
    }

    /// [Draws](Self::draw) keys of the track in focus if all that it moves then stays within `limit`.
    pub fn try_keys(&mut self, keys: &[Key], limit: f32) -> bool {
        let samples = keys[0].sample()..keys[keys.len() - 1].sample();
        let blocks = samples.start / LANES * VALUE..samples.end.div_ceil(LANES) * VALUE;
        self.saved.clear();
        self.saved.extend_from_slice(&self.values[self.focus][blocks.clone()]);
        let holds = !samples.is_empty()
            && dispatch!(self.engine, L => {
                self.draw_in::<L>(keys);
                self.holds::<L>(samples, limit)
            });
        if !holds {
            self.values[self.focus][blocks].copy_from_slice(&self.saved);
        }
        holds
    }

    #[inline(always)]
    fn holds<L: Lanes>(&mut self, samples: Range<usize>, limit: f32) -> bool {
        let tree = self.tree;
        let limit = L::splat(limit * limit);
        // A register's other lanes must not count, or the result would depend on its width.
        let times = bytemuck::cast_slice::<_, f32>(&self.times);
        let first = L::splat(times[samples.start]);
        let last = L::splat(times[samples.end - 1]);
        for at in Place::all::<L>(samples) {
            let time = L::load(&self.times[at.group..], at.part);
            let counts = !(time.less(first) | last.less(time));
            for node in self.start_at_focus::<L>(at) {
                let (placed, source) = self.step::<L>(node, at);
                if L::any(counts & !placed.worst(source, &tree.nodes[node]).less(limit)) {
                    return false;
                }
            }
        }
        true
    }

    /// For each sample, what a change of the track in focus would do to the sum of squared errors.
    /// A point counts for more the nearer it is to `limit`, which is the unit of length.
    pub fn pulls(&mut self, limit: f32, pulls: &mut Vec<Pull>) {
        pulls.resize(self.times.len() * LANES, Pull::default());
        dispatch!(self.engine, L => for at in Place::all::<L>(0..self.count) {
            let pull = self.pull::<L>(limit, at);
            let out = &mut pulls[at.first::<L>()..];
            for (row, quads) in pull.rows.into_iter().enumerate() {
                L::scatter_quads(quads, inlined!(|lane: usize, quad: Quad| out[lane][row] = quad.into()));
            }
        });
    }

    #[inline(always)]
    fn pull<L: Lanes>(&mut self, limit: f32, at: Place) -> Affine<L> {
        let tree = self.tree;
        let unit = 1.0 / (limit * limit);
        let mut sums = Moments::<L>::zero();
        let weight = inlined!(|square: L| {
            let near = square * unit;
            (near * near).fma(L::splat(NEAR_LIMIT), L::splat(1.0)) * unit
        });
        let nodes = self.start_at_focus::<L>(at);
        let top = nodes.start;
        for index in nodes {
            let (mut placed, source) = self.step::<L>(index, at);
            let node = &tree.nodes[index];
            if index == top {
                placed.lever = Vec3::constant(0.0, 0.0, 0.0);
                placed.store(&mut self.stack[(node.depth + 1) * PLACED..], at.part);
            }
            let skew = placed.skew(source);
            let own = weight(placed.worst(source, node));
            sums.add(own, placed.lever, placed.error);
            let arms = source.axes.scaled_columns(source.to_shell);
            let errors = skew.scaled_columns(source.to_shell);
            let twist = arms.x.cross(errors.x) + arms.y.cross(errors.y) + arms.z.cross(errors.z);
            sums.torque = twist.scaled_add(own * (1.0 / 3.0), sums.torque);
            sums.shells = own.fma(L::splat(node.outline.shell.powi(2) / 3.0), sums.shells);
            for corner in &node.outline.corners {
                let corner = Vec3::broadcast(&corner.to_array());
                let error = skew.apply(corner) + placed.error;
                sums.add(
                    weight(error.dot(error)) * 0.25,
                    placed.axes.apply(corner) + placed.lever,
                    error,
                );
            }
        }
        let parent = Mat3::load(&self.above[at.group * PLACED..], at.part);
        match tree.tracks[self.focus].property {
            Property::Translation => sums.of_translation(parent),
            Property::Rotation => sums.of_rotation(parent),
            _ => sums.of_scale(Vec3::load(&self.values[self.focus][at.group * VALUE..], at.part)),
        }
    }

    /// At each sample, the largest error and its node. One that cannot be computed is infinite.
    pub fn errors(&mut self) -> Vec<(f32, usize)> {
        let tree = self.tree;
        let mut errors = Vec::with_capacity(self.count + LANES);
        dispatch!(self.engine, L => for at in Place::all::<L>(0..self.count) {
            let mut most = L::splat(0.0);
            let mut place = L::splat(0.0);
            Placed::<L>::world().store(&mut self.stack, at.part);
            for (index, node) in tree.nodes.iter().enumerate() {
                let (placed, source) = self.step::<L>(index, at);
                let worst = placed.worst(source, node).lesser(L::splat(f32::INFINITY));
                (most, place) = (most.greater(worst), L::select(most.less(worst), L::splat(index as f32), place));
            }
            let mut lanes = [[0.0; LANES]; 2];
            most.sqrt().write(&mut lanes[0]);
            place.write(&mut lanes[1]);
            errors.extend((0..L::WIDTH).map(|lane| (lanes[0][lane], lanes[1][lane] as usize)));
        });
        errors.truncate(self.count);
        errors
    }

    /// Returns the nodes that the track in focus moves, ready to be stepped through.
    #[inline(always)]
    fn start_at_focus<L: Lanes>(&mut self, at: Place) -> Range<usize> {
        let top = self.tree.tracks[self.focus].node;
        let node = &self.tree.nodes[top];
        let above = &self.above[at.group * PLACED..];
        Placed::<L>::load(above, at.part).store(&mut self.stack[node.depth * PLACED..], at.part);
        top..node.end
    }

    /// Places the next node of a walk, below the parent that the stack has.
    #[inline(always)]
    fn step<L: Lanes>(&mut self, index: usize, at: Place) -> (Placed<L>, Source<L>) {
        let node = &self.tree.nodes[index];
        let parent = Placed::load(&self.stack[node.depth * PLACED..], at.part);
        let (placed, source) = self.place(parent, index, at);
        if node.end > index + 1 {
            placed.store(&mut self.stack[(node.depth + 1) * PLACED..], at.part);
        }
        (placed, source)
    }

    #[inline(always)]
    fn place<L: Lanes>(&self, parent: Placed<L>, node: usize, at: Place) -> (Placed<L>, Source<L>) {
        let row = &self.source[(node * self.times.len() + at.group) * SOURCE..];
        // The bone leads to its origin from its parent's.
        let [bone, to_shell] = Row::load(&row[9..], at.part);
        let source = Source { axes: Mat3::load(row, at.part), to_shell };
        let (axes, own) = self.below(parent.axes, &self.tree.nodes[node], at);
        (Placed { axes, error: parent.error + (own - bone), lever: parent.lever + own }, source)
    }

    /// A node's axes and bone in the world, from its parent's axes.
    #[inline(always)]
    fn below<L: Lanes>(&self, parent: Mat3<L>, node: &Node, at: Place) -> (Mat3<L>, Vec3<L>) {
        let rest = &node.rest;
        let [translation, rotation, scale] = node.tracks;
        let mut axes = parent;
        if rotation.is_some() || rest.rotation != quatrack_core::Quat::IDENTITY {
            axes = axes * self.value::<L, Quat<L>>(rotation, &rest.rotation, at).to_matrix();
        }
        if scale.is_some() || rest.scale != quatrack_core::Vec3::ONE {
            axes = axes.scaled_columns(self.value(scale, &rest.scale, at));
        }
        (axes, parent.apply(self.value(translation, &rest.translation, at)))
    }

    #[inline(always)]
    fn value<L: Lanes, R: Record<L>>(
        &self,
        track: Option<usize>,
        rest: &impl Lanewise,
        at: Place,
    ) -> R {
        match track {
            Some(track) => R::load(&self.values[track][at.group * VALUE..], at.part),
            None => R::broadcast(bytemuck::cast_slice(std::slice::from_ref(rest))),
        }
    }
}
