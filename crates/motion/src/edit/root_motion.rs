//! The travel of a character over the ground: taking it out, and putting it back.

use bytemuck::cast_slice;

use crate::motion::{Curve, Error, Motion, Result, widened};
use quatrack_core::{Affine, Mat3, Vec3};

/// A node that moves by less than this share of the skeleton's size stands still.
const NOISE: f32 = 1e-4;

/// Hips that stay within this share of it sway about the joint above, and do not travel.
const SWAY: f32 = 1.0;

/// How far the root has travelled horizontally since the start, in the world's axes.
#[derive(Clone, Debug, PartialEq)]
pub struct RootMotion {
    travel: Curve,
    /// The nodes that it was taken from, with their names.
    nodes: Vec<(usize, String)>,
}

impl RootMotion {
    /// A path of straight lines, for any motion's root. Times are seconds, and are held as `f32`.
    pub fn new(times: &[f64], offsets: &[Vec3]) -> Result<Self> {
        let rounded = Vec::from_iter(times.iter().map(|&time| time as f32));
        quatrack_core::Keyframes::new(&widened(&rounded), offsets)?;
        if times[0] < 0.0 {
            return Err(Error::argument("`times` must not be negative"));
        }
        Ok(Self { travel: Curve::linear(rounded.into(), offsets), nodes: Vec::new() })
    }

    /// The time of each key, in seconds.
    pub fn times(&self) -> Vec<f64> {
        widened(&self.travel.times)
    }

    /// The travel at each of `times`. It holds its end values outside its keys.
    pub fn sample(&self, times: &[f64]) -> Result<Vec<Vec3>> {
        let times = Vec::from_iter(times.iter().map(|&time| time as f32));
        Ok(cast_slice(&self.travel.sample(&times)?).to_vec())
    }
}

impl Motion {
    /// Removes the root's horizontal travel. It stays where it starts, and keeps its height and turns.
    ///
    /// The root is the topmost joint that travels and carries at least half of its skeleton, or a
    /// lower such joint that strays from it by more than the skeleton's size.
    /// Whatever else moves on its own, such as a prop, loses the same travel. Fails if a body leaves its
    /// [up axis](Self::up) in doubt.
    pub fn in_place(self) -> Result<Self> {
        self.edit(|motion| motion.for_each_animation(|motion| motion.remove_travel().map(drop)))
    }

    /// As [`in_place`](Self::in_place) for the chosen animation, and returns what it removed.
    ///
    /// ```
    /// # std::env::set_current_dir("../..").unwrap();
    /// # #[cfg(feature = "bvh")] {
    /// let (on_the_spot, travel) = quatrack::Motion::open("data/walk.bvh")?.take_root_motion()?;
    /// assert!(travel.sample(&[4.0])?[0].length() > 100.0);
    /// let walk = on_the_spot.with_root_motion(&travel)?;
    /// # }
    /// # Ok::<(), quatrack::motion::Error>(())
    /// ```
    pub fn take_root_motion(self) -> Result<(Self, RootMotion)> {
        let mut taken = None;
        let motion = self.edit(|motion| motion.remove_travel().map(|travel| taken = travel))?;
        Ok((motion, taken.map_or_else(|| RootMotion::new(&[0.0], &[Vec3::ZERO]), Ok)?))
    }

    /// Adds travel to the chosen animation: to the joints that it was taken from, or else to the top joint.
    pub fn with_root_motion(self, travel: &RootMotion) -> Result<Self> {
        self.edit(|motion| {
            motion.posable_frames()?;
            let rig = &motion.rig;
            let is_own =
                |(node, name): &(usize, String)| *node < rig.rest.len() && rig.name(*node) == name;
            let nodes = match !travel.nodes.is_empty() && travel.nodes.iter().all(is_own) {
                true => travel.nodes.iter().map(|node| node.0).collect(),
                false => vec![rig.top_joint()],
            };
            let parents = motion.parents_over_time(&nodes)?;
            nodes
                .iter()
                .zip(parents)
                .try_for_each(|(&node, parent)| motion.add_travel(node, &parent, &travel.travel))
        })
    }

    fn remove_travel(&mut self) -> Result<Option<RootMotion>> {
        let mut flatten = Mat3::IDENTITY;
        flatten.columns[self.required_up()?.axis as usize] = Vec3::ZERO;
        let nodes = if self.frame_count()? == 0 { Vec::new() } else { self.travellers(flatten)? };
        let Some(&root) = nodes.first() else { return Ok(None) };
        let parents = self.parents_over_time(&nodes)?;
        let own = self.translation_of(root)?;

        let travel = if let [parent] = parents[0][..] {
            // Mapping the keys, and not subtracting, leaves no rounding in what must be still.
            let start: Vec3 = cast_slice(&own.sample(&[0.0])?)[0];
            let to_ground = flatten * parent.linear();
            let along_ground = self.inverse_of(root, parent)? * to_ground;
            let upward = Mat3 {
                columns: std::array::from_fn(|axis| {
                    Mat3::IDENTITY.columns[axis] - along_ground.columns[axis]
                }),
            };
            self.keys_mut().set_translation(root, own.mapped(upward, along_ground * start))?;
            own.mapped(to_ground, -(to_ground * start))
        } else {
            let times = Curve::frame_times(self.keys().clock(), parents[0].len())?;
            let local = own.sample(&times)?;
            let places = parents[0]
                .iter()
                .zip(cast_slice(&local))
                .map(|(parent, &own)| parent.transform_point(own));
            let places = Vec::from_iter(places);
            Curve::linear(times, &places).mapped(flatten, -(flatten * places[0]))
        };
        let back =
            travel.mapped(Mat3 { columns: Mat3::IDENTITY.columns.map(|axis| -axis) }, Vec3::ZERO);
        for (&node, parent) in nodes.iter().zip(&parents).skip(usize::from(parents[0].len() == 1)) {
            self.add_travel(node, parent, &back)?;
        }
        let nodes = nodes.into_iter().map(|node| (node, self.rig.name(node).to_owned())).collect();
        Ok(Some(RootMotion { travel, nodes }))
    }

    /// The root, then the topmost other nodes that move over the ground. None if no root does.
    fn travellers(&self, flatten: Mat3) -> Result<Vec<usize>> {
        let rig = &self.rig;
        let world = self.poses(0..1)?.node_matrices()?;
        let top = world[rig.top_joint()].translation();
        let size = rig
            .joints
            .iter()
            .map(|&node| (world[node].translation() - top).length())
            .fold(0.0, f32::max);
        let strays =
            |node: usize, share: f32| {
                let to_ground = flatten
                    * rig.parent(node).map_or(Mat3::IDENTITY, |parent| world[parent].linear());
                let is_place = rig.expressions().iter().all(|expression| expression.node != node);
                let own = self.keys().translation(node)?.filter(|_| is_place);
                Ok::<_, Error>(own.is_some_and(|own| {
                    !own.mapped(to_ground, Vec3::ZERO).stays_within(share * size)
                }))
            };

        let joints_below = rig.count_below(rig.joints.iter().copied());
        let roots = rig.roots();
        let mut root: Option<usize> = None;
        for &(node, _) in rig
            .order()
            .iter()
            .filter(|link| 2 * joints_below[link.0] >= joints_below[roots[link.0]].max(1))
        {
            let replaces = match root {
                Some(root) if roots[root] == roots[node] => {
                    2 * joints_below[node] > joints_below[roots[node]] && strays(node, SWAY)?
                }
                other => {
                    other.is_none_or(|root| joints_below[node] > joints_below[root])
                        && strays(node, NOISE)?
                }
            };
            root = if replaces { Some(node) } else { root };
        }
        let Some(root) = root else { return Ok(Vec::new()) };

        let mut nodes = vec![root];
        let mut is_carried = vec![false; world.len()];
        let leads_to_root = rig.count_below([root]);
        for &(node, parent) in rig.order() {
            is_carried[node] = node == root || parent.is_some_and(|parent| is_carried[parent]);
            if !is_carried[node] && leads_to_root[node] == 0 && strays(node, NOISE)? {
                is_carried[node] = true;
                nodes.push(node);
            }
        }
        Ok(nodes)
    }

    /// For each node, its parent's world matrix at every frame, or once if that never changes.
    fn parents_over_time(&self, nodes: &[usize]) -> Result<Vec<Vec<Affine>>> {
        let rig = &self.rig;
        let mut found = vec![Vec::new(); nodes.len()];
        let has_parents = nodes.iter().any(|&node| rig.parent(node).is_some());
        for frames in self.windows(if has_parents { self.frame_count()? } else { 1 }) {
            for (frame, world) in
                frames.clone().zip(self.poses(frames)?.node_matrices()?.chunks(rig.rest.len()))
            {
                for (&node, found) in nodes.iter().zip(&mut found) {
                    let parent = rig.parent(node).map_or(Affine::IDENTITY, |parent| world[parent]);
                    if found.len() != 1 || !is_near(parent, found[0]) {
                        found.resize(frame, found.first().copied().unwrap_or(parent));
                        found.push(parent);
                    }
                }
            }
        }
        Ok(found)
    }

    fn add_travel(&mut self, node: usize, parent: &[Affine], travel: &Curve) -> Result<()> {
        let local = if let [parent] = *parent {
            travel.mapped(self.inverse_of(node, parent)?, Vec3::ZERO)
        } else {
            let times = Curve::frame_times(self.keys().clock(), parent.len())?;
            let world = travel.sample(&times)?;
            let local = parent
                .iter()
                .zip(cast_slice::<_, Vec3>(&world))
                .map(|(&parent, &offset)| Ok(self.inverse_of(node, parent)? * offset));
            Curve::linear(times, &local.collect::<Result<Vec<_>>>()?)
        };
        let sum = self.translation_of(node)?.plus(&local, self.rate())?;
        self.keys_mut().set_translation(node, sum)
    }

    fn translation_of(&self, node: usize) -> Result<Curve> {
        let at_rest = || Curve::linear([0.0].into(), &[self.rig.rest[node].translation]);
        Ok(self.keys().translation(node)?.unwrap_or_else(at_rest))
    }

    fn inverse_of(&self, node: usize, parent: Affine) -> Result<Mat3> {
        let refuse = |_| {
            Error::invalid("cannot be moved: its parent is scaled to nothing")
                .at(self.rig.place(node))
        };
        parent.linear().inverse().map_err(refuse)
    }
}

fn is_near(a: Affine, b: Affine) -> bool {
    let columns =
        |matrix: Affine| matrix.linear().columns.into_iter().chain([matrix.translation()]);
    columns(a).zip(columns(b)).all(|(a, b)| (a - b).length() <= 1e-6 * b.length())
}
