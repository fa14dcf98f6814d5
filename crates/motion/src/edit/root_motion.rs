//! Removes root motion from an animation, and adds it again.
//!
//! Root motion, also called travel here, is the horizontal movement of a character over the ground.
//! Without it, the character moves in place.
//!
//! The *chosen animation* is the one that a motion currently reads frames from. The *top joint* is
//! the joint with the most joints below it, usually the hips. The skeleton's *size* is the largest
//! distance from the top joint to any other joint.

use bytemuck::cast_slice;

use crate::motion::{Curve, Error, Motion, Result, times_to_f64};
use quatrack_core::{Affine, Mat3, Vec3};

/// A node counts as stationary if it moves by at most this fraction of the skeleton's size.
const STATIONARY_TOLERANCE: f32 = 1e-4;

/// Some rigs have a travelling joint above the hips. If the hips move relative to it by at most
/// this fraction of the skeleton's size, they are only swaying. If they move further, the hips are
/// treated as the joint that travels.
const MAX_SWAY: f32 = 1.0;

/// The horizontal offset of a character's root from its starting point over time, in world space.
#[derive(Clone, Debug, PartialEq)]
pub struct RootMotion {
    travel: Curve,
    /// The nodes that the travel was removed from.
    source_nodes: Vec<NamedNode>,
}

/// The index and name of a node. When the travel is added to a motion, the name is used to check
/// that the index still refers to the same node.
#[derive(Clone, Debug, PartialEq)]
struct NamedNode {
    index: usize,
    name: String,
}

impl RootMotion {
    /// Creates a path that can be added to any motion. The path has one of `offsets` at each of
    /// `times`, and is straight between them. The times are seconds, and are stored as `f32`.
    ///
    /// # Errors
    ///
    /// Fails if the two lists are empty or differ in length, or if a number is not finite. Also
    /// fails if a time is negative or earlier than the time before it.
    pub fn new(times: &[f64], offsets: &[Vec3]) -> Result<Self> {
        let rounded_times = Vec::from_iter(times.iter().map(|&time| time as f32));
        quatrack_core::Keyframes::new(&times_to_f64(&rounded_times), offsets)?;
        if times[0] < 0.0 {
            return Err(Error::argument("`times` must not be negative"));
        }
        Ok(Self { travel: Curve::linear(rounded_times.into(), offsets), source_nodes: Vec::new() })
    }

    /// Returns the time of each key, in seconds.
    pub fn times(&self) -> Vec<f64> {
        times_to_f64(&self.travel.times)
    }

    /// Returns the offset at each of `times`. Before the first key and after the last, the offset
    /// is constant.
    ///
    /// # Errors
    ///
    /// Fails if a time is not finite.
    pub fn sample(&self, times: &[f64]) -> Result<Vec<Vec3>> {
        let times = Vec::from_iter(times.iter().map(|&time| time as f32));
        Ok(cast_slice(&self.travel.sample(&times)?).to_vec())
    }
}

impl Motion {
    /// Removes the root's horizontal travel. The root stays above its starting point, and keeps its
    /// height and its rotation.
    ///
    /// The root is the topmost joint that travels and has at least half of its skeleton's joints
    /// below it. A lower joint, such as the hips, is used instead if it has more than half of the
    /// joints below it and moves relative to its parent by more than the size of the skeleton.
    ///
    /// The same travel is subtracted from any other node that moves independently, such as a prop.
    ///
    /// # Errors
    ///
    /// Fails for a human body whose [up axis](Self::up) is unknown, and if the parent of a
    /// travelling node has a scale of zero. Also fails in the same cases as [`poses`](Self::poses).
    pub fn in_place(self) -> Result<Self> {
        self.run_edit(|motion| motion.for_each_animation(|motion| motion.remove_travel().map(drop)))
    }

    /// Removes the horizontal travel from the [chosen animation](Self::chosen_animation), as
    /// [`in_place`](Self::in_place) does, and also returns that travel.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`in_place`](Self::in_place).
    ///
    /// ```
    /// # std::env::set_current_dir("../..").unwrap();
    /// # #[cfg(feature = "bvh")] {
    /// let (in_place, travel) = quatrack::Motion::open("data/walk.bvh")?.take_root_motion()?;
    /// assert!(travel.sample(&[4.0])?[0].length() > 100.0);
    /// let walk = in_place.with_root_motion(&travel)?;
    /// # }
    /// # Ok::<(), quatrack::motion::Error>(())
    /// ```
    pub fn take_root_motion(self) -> Result<(Self, RootMotion)> {
        let mut removed = None;
        let motion =
            self.run_edit(|motion| motion.remove_travel().map(|travel| removed = travel))?;
        let root_motion = match removed {
            Some(root_motion) => root_motion,
            None => RootMotion::new(&[0.0], &[Vec3::ZERO])?,
        };
        Ok((motion, root_motion))
    }

    /// Adds travel to the [chosen animation](Self::chosen_animation).
    ///
    /// The travel goes to the nodes that it was removed from, if this skeleton has them. Otherwise
    /// it goes to the joint with the most joints below it.
    ///
    /// # Errors
    ///
    /// Fails if the motion has no frames or no joints, and if the parent of such a node has a scale
    /// of zero. Also fails in the same cases as [`poses`](Self::poses).
    pub fn with_root_motion(self, root_motion: &RootMotion) -> Result<Self> {
        let RootMotion { travel, source_nodes } = root_motion;
        self.run_edit(|motion| {
            motion.checked_frame_count()?;
            let rig = &motion.rig;
            let is_in_rig = |node: &NamedNode| {
                node.index < rig.node_count() && rig.name(node.index) == node.name
            };
            let nodes = match !source_nodes.is_empty() && source_nodes.iter().all(is_in_rig) {
                true => source_nodes.iter().map(|node| node.index).collect(),
                false => vec![rig.top_joint()],
            };
            for (&node, parent_matrices) in nodes.iter().zip(motion.parent_matrices(&nodes)?) {
                motion.add_travel(node, &parent_matrices, travel)?;
            }
            Ok(())
        })
    }

    /// Removes the travel from the chosen animation and returns it, or `None` if there is none.
    fn remove_travel(&mut self) -> Result<Option<RootMotion>> {
        // This matrix projects a world vector onto the ground plane.
        let mut ground_projection = Mat3::IDENTITY;
        ground_projection.columns[self.required_up()?.axis as usize] = Vec3::ZERO;
        if self.frame_count()? == 0 {
            return Ok(None);
        }
        let nodes = self.travelling_nodes(ground_projection)?;
        let Some(&root) = nodes.first() else { return Ok(None) };
        let parent_matrices = self.parent_matrices(&nodes)?;
        let root_parent_matrices = &parent_matrices[0];
        let root_translation = self.translation_curve(root)?;

        let travel = if let [parent] = root_parent_matrices[..] {
            // The root's parent is static. The horizontal part of each key is replaced by its value
            // at time 0, because subtracting the travel would leave rounding noise in the keys.
            let start: Vec3 = cast_slice(&root_translation.sample(&[0.0])?)[0];
            let local_to_ground = ground_projection * parent.linear();
            let horizontal_part = self.world_to_parent(root, parent)? * local_to_ground;
            let vertical_part = Mat3 {
                columns: std::array::from_fn(|axis| {
                    Mat3::IDENTITY.columns[axis] - horizontal_part.columns[axis]
                }),
            };
            let in_place = root_translation.transformed(vertical_part, horizontal_part * start);
            self.animation_mut().set_translation(root, in_place)?;
            root_translation.transformed(local_to_ground, -(local_to_ground * start))
        } else {
            // The root's parent moves, so the root's world position is computed at every frame.
            let times =
                Curve::frame_times(self.animation().actual_rate(), root_parent_matrices.len())?;
            let translations = root_translation.sample(&times)?;
            let positions: Vec<Vec3> = root_parent_matrices
                .iter()
                .zip(cast_slice(&translations))
                .map(|(parent, &translation)| parent.transform_point(translation))
                .collect();
            let start_on_ground = ground_projection * positions[0];
            Curve::linear(times, &positions).transformed(ground_projection, -start_on_ground)
        };

        // Subtract the travel from every node. The root, which is first in the list, is skipped if
        // its keys were already replaced above.
        let negation = Mat3 { columns: Mat3::IDENTITY.columns.map(|axis| -axis) };
        let negated_travel = travel.transformed(negation, Vec3::ZERO);
        let is_root_handled = root_parent_matrices.len() == 1;
        for (&node, matrices) in nodes.iter().zip(&parent_matrices).skip(is_root_handled.into()) {
            self.add_travel(node, matrices, &negated_travel)?;
        }

        let named_node = |index: usize| NamedNode { index, name: self.rig.name(index).to_owned() };
        Ok(Some(RootMotion { travel, source_nodes: nodes.into_iter().map(named_node).collect() }))
    }

    /// Returns the travelling root, followed by the topmost other nodes that move horizontally.
    /// The list is empty if no root travels.
    fn travelling_nodes(&self, ground_projection: Mat3) -> Result<Vec<usize>> {
        let rig = &self.rig;
        let world_matrices = self.poses(0..1)?.node_world_matrices()?;
        let top_position = world_matrices[rig.top_joint()].translation();
        let skeleton_size = rig
            .joints
            .iter()
            .map(|&node| (world_matrices[node].translation() - top_position).length())
            .fold(0.0, f32::max);
        // Tests whether a node's translation moves it horizontally by more than a fraction of the
        // skeleton's size.
        let moves_more_than = |node: usize, fraction: f32| -> Result<bool> {
            let Some(translation) = self.animation().translation(node)? else { return Ok(false) };
            // A VRM animation stores the weight of a facial expression as the translation of a
            // node. That translation is not a position.
            if rig.expressions().iter().any(|expression| expression.node == node) {
                return Ok(false);
            }
            let parent_to_world =
                rig.parent(node).map_or(Mat3::IDENTITY, |parent| world_matrices[parent].linear());
            let on_ground =
                translation.transformed(ground_projection * parent_to_world, Vec3::ZERO);
            Ok(!on_ground.is_nearly_constant(fraction * skeleton_size))
        };

        // A rig may consist of several separate trees of nodes. Find the travelling root among the
        // nodes that have at least half of their tree's joints below them.
        let joint_counts = rig.count_in_subtrees(rig.joints.iter().copied());
        let tree_roots = rig.tree_roots();
        let mut root: Option<usize> = None;
        for &(node, _) in rig.depth_first_order() {
            let joints_in_tree = joint_counts[tree_roots[node]];
            if 2 * joint_counts[node] < joints_in_tree.max(1) {
                continue;
            }
            let is_better_root = match root {
                // A lower joint of the same tree replaces the root only if it does more than sway.
                Some(root) if tree_roots[root] == tree_roots[node] => {
                    2 * joint_counts[node] > joints_in_tree && moves_more_than(node, MAX_SWAY)?
                }
                // Among different trees, the travelling node with the most joints is preferred.
                _ => {
                    root.is_none_or(|root| joint_counts[node] > joint_counts[root])
                        && moves_more_than(node, STATIONARY_TOLERANCE)?
                }
            };
            if is_better_root {
                root = Some(node);
            }
        }
        let Some(root) = root else { return Ok(Vec::new()) };

        // Add the moving nodes that are neither above the root nor below a node of the list.
        let mut nodes = vec![root];
        let mut is_in_listed_subtree = vec![false; world_matrices.len()];
        let root_count_in_subtree = rig.count_in_subtrees([root]);
        for &(node, parent) in rig.depth_first_order() {
            is_in_listed_subtree[node] =
                node == root || parent.is_some_and(|parent| is_in_listed_subtree[parent]);
            let is_independent = !is_in_listed_subtree[node] && root_count_in_subtree[node] == 0;
            if is_independent && moves_more_than(node, STATIONARY_TOLERANCE)? {
                is_in_listed_subtree[node] = true;
                nodes.push(node);
            }
        }
        Ok(nodes)
    }

    /// Returns, for each of `nodes`, the world matrix of its parent at every frame. If that parent
    /// never moves, the node gets a single matrix instead.
    fn parent_matrices(&self, nodes: &[usize]) -> Result<Vec<Vec<Affine>>> {
        let rig = &self.rig;
        let has_parents = nodes.iter().any(|&node| rig.parent(node).is_some());
        let frame_count = if has_parents { self.frame_count()? } else { 1 };
        let mut matrices_by_node = vec![Vec::new(); nodes.len()];
        for frames in self.frame_windows(frame_count) {
            let world_matrices = self.poses(frames.clone())?.node_world_matrices()?;
            for (frame, pose) in frames.zip(world_matrices.chunks(rig.node_count())) {
                for (&node, matrices) in nodes.iter().zip(&mut matrices_by_node) {
                    let matrix = rig.parent(node).map_or(Affine::IDENTITY, |parent| pose[parent]);
                    let is_static = matrices.len() == 1 && is_nearly_equal(matrix, matrices[0]);
                    if !is_static {
                        // When the parent first moves, the earlier frames get the first matrix.
                        matrices.resize(frame, matrices.first().copied().unwrap_or(matrix));
                        matrices.push(matrix);
                    }
                }
            }
        }
        Ok(matrices_by_node)
    }

    /// Adds travel in world space to a node's translation. `parent_matrices` has the world matrix
    /// of the node's parent at every frame, or a single matrix if the parent never moves.
    fn add_travel(
        &mut self,
        node: usize,
        parent_matrices: &[Affine],
        travel: &Curve,
    ) -> Result<()> {
        let local_travel = if let [parent] = *parent_matrices {
            travel.transformed(self.world_to_parent(node, parent)?, Vec3::ZERO)
        } else {
            let times = Curve::frame_times(self.animation().actual_rate(), parent_matrices.len())?;
            let world_offsets = travel.sample(&times)?;
            let local_offsets = parent_matrices
                .iter()
                .zip(cast_slice::<_, Vec3>(&world_offsets))
                .map(|(&parent, &offset)| Ok(self.world_to_parent(node, parent)? * offset));
            Curve::linear(times, &local_offsets.collect::<Result<Vec<_>>>()?)
        };
        let translation = self.translation_curve(node)?.plus(&local_travel, self.rate())?;
        self.animation_mut().set_translation(node, translation)
    }

    /// Returns a node's translation curve, or a single key at its rest value if it is not animated.
    fn translation_curve(&self, node: usize) -> Result<Curve> {
        let rest_curve = || Curve::linear([0.0].into(), &[self.rig.rest_pose[node].translation]);
        Ok(self.animation().translation(node)?.unwrap_or_else(rest_curve))
    }

    /// Returns the matrix that converts a world vector into the space of a node's parent.
    fn world_to_parent(&self, node: usize, parent_matrix: Affine) -> Result<Mat3> {
        parent_matrix.linear().inverse().map_err(|_| {
            Error::invalid("the joint cannot be moved, because its parent has a scale of zero")
                .at(self.rig.node_label(node))
        })
    }
}

/// Returns whether two matrices differ by no more than rounding, in each column.
fn is_nearly_equal(a: Affine, b: Affine) -> bool {
    const RELATIVE_TOLERANCE: f32 = 1e-6;
    let columns =
        |matrix: Affine| matrix.linear().columns.into_iter().chain([matrix.translation()]);
    columns(a).zip(columns(b)).all(|(a, b)| (a - b).length() <= RELATIVE_TOLERANCE * b.length())
}
