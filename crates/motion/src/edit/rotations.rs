//! Replaces the animation of an existing skeleton with new rotations, such as the output of a
//! machine-learning model.
//!
//! The *chosen animation* is the one that a motion currently reads frames from.

use crate::motion::{Curve, Error, Known, Motion, Result, Rig};
use crate::text::counted;
use quatrack_core::{Affine, FrameRate, Quat, Space, Transform, Vec3};

impl Motion {
    /// Replaces all animations with one new animation that has these rotations. Translations and
    /// scales keep their values from the first frame of the [chosen
    /// animation](Self::chosen_animation).
    ///
    /// `rotations` has an entry for each of the [`joints`](Self::joints), one frame after another.
    /// `space` says whether they are relative to the parent joint or to the world. A NaN marks a
    /// missing key.
    ///
    /// `positions` are in world space, and may have one of three lengths:
    ///
    /// - No positions.
    /// - One for each frame. It is the position of the joint with the most joints below it.
    /// - One for each joint in each frame. They are used only for root joints, and for joints whose
    ///   translation changes in the chosen animation.
    ///
    /// # Errors
    ///
    /// Fails if `rotations` does not contain one or more whole frames, or if `positions` has
    /// any length other than those above. Also fails if a rotation is zero or infinite, if a
    /// position is infinite or its joint's parent has a scale of zero, and in the same cases as
    /// [`poses`](Self::poses).
    pub fn with_rotations(
        self,
        rate: FrameRate,
        rotations: &[Quat],
        space: Space,
        positions: &[Vec3],
    ) -> Result<Self> {
        self.run_edit(|motion| {
            let frame_count = motion.rig.count_whole_frames(rotations.len(), "rotation")?;
            let position_indices = motion.position_indices(positions.len(), frame_count)?;
            motion.set_rotations(rate, rotations.to_vec(), space, positions, position_indices)
        })
    }

    /// Returns every node's local transform in the first frame of the chosen animation, or the rest
    /// pose if there are no frames.
    pub(super) fn first_pose(&self) -> Result<Vec<Transform>> {
        Ok(match self.frame_count()? {
            0 => self.rig.rest_pose.clone(),
            _ => self.poses(0..1)?.transforms().to_vec(),
        })
    }

    /// Replaces all animations with one that has these rotations and world positions.
    ///
    /// `position_indices` gives, for each node, the index of its position among the positions of
    /// one frame. A node without an index keeps its translation from the first frame.
    pub(super) fn set_rotations(
        &mut self,
        rate: FrameRate,
        mut rotations: Vec<Quat>,
        space: Space,
        positions: &[Vec3],
        position_indices: Vec<Option<usize>>,
    ) -> Result<()> {
        let rig = self.rig.clone();
        let joint_count = rig.joints.len();
        let frame_count = rotations.len() / joint_count;
        let mut pose = self.first_pose()?;

        // Convert each frame to local transforms. The local rotations overwrite the input.
        let mut translations = vec![Vec::new(); pose.len()];
        let positioned_nodes = Vec::from_iter(
            (0..position_indices.len()).filter(|&node| position_indices[node].is_some()),
        );
        let mut converter = LocalPoseConverter::new(&rig, space, position_indices);
        for (frame, frame_rotations) in rotations.chunks_mut(joint_count).enumerate() {
            let positions_per_frame = positions.len() / frame_count;
            let frame_positions = &positions[frame * positions_per_frame..][..positions_per_frame];
            converter.convert(frame_rotations, frame_positions, &mut pose).map_err(
                |InvalidNode { node, problem }| {
                    Error::argument(format!("at frame {frame}, {} {problem}", rig.node_label(node)))
                },
            )?;
            for (rotation, &node) in frame_rotations.iter_mut().zip(&rig.joints) {
                *rotation = pose[node].rotation;
            }
            for &node in &positioned_nodes {
                translations[node].push(pose[node].translation);
            }
        }

        self.has_gaps = !(rotations.iter().all(|key| key.is_finite())
            && translations.iter().flatten().all(|key| key.is_finite()));
        self.animations = vec![self.animation().with_rotations(&rig, rate, &rotations)?];
        self.chosen_index = 0;
        let times = Curve::frame_times(rate, frame_count)?;
        for node in positioned_nodes {
            let curve = Curve::linear(times.clone(), &translations[node]);
            self.animation_mut().set_translation(node, curve)?;
        }
        // Keys that resampling inserted between the old frames do not fit the new animation.
        self.extra_keys.clear();

        // The character may stand along another axis in the new animation. So unless the up axis is
        // stated, it is inferred again. The old axis is kept if that fails.
        let old_up = self.coordinates.up;
        if !old_up.is_stated() {
            self.coordinates.up = Known::Unknown;
            self.infer_coordinates();
            if self.coordinates.up == Known::Unknown {
                self.coordinates.up = old_up;
            }
        }
        Ok(())
    }

    /// Returns, for each node, the index of its position among the positions of one frame. The
    /// total number of positions determines which nodes get one.
    fn position_indices(
        &self,
        position_count: usize,
        frame_count: usize,
    ) -> Result<Vec<Option<usize>>> {
        let rig = &self.rig;
        let mut indices = vec![None; rig.node_count()];
        if position_count == frame_count {
            indices[rig.top_joint()] = Some(0);
        } else if position_count == frame_count * rig.joints.len() {
            for (joint, &node) in rig.joints.iter().enumerate() {
                let moves =
                    self.animation().translation(node)?.is_some_and(|curve| !curve.is_constant());
                indices[node] = (moves || rig.joint_parents[joint].is_none()).then_some(joint);
            }
        } else if position_count != 0 {
            let positions = counted(position_count, "position");
            let frames = counted(frame_count, "frame");
            return Err(Error::argument(format!(
                "the input has {positions} for {frames}; give one position per frame, or one per \
                 joint and frame"
            )));
        }
        Ok(indices)
    }
}

/// A node whose rotation or position in the input cannot be used.
struct InvalidNode {
    node: usize,
    /// The text that follows the node's name in the error message.
    problem: &'static str,
}

/// Converts one frame's joint rotations and world positions into transforms that are relative to
/// each node's parent. All of its lists are indexed by node.
struct LocalPoseConverter<'a> {
    rig: &'a Rig,
    /// The space of the input rotations.
    space: Space,
    /// The index of the node's input rotation, if the node is a joint.
    joint_indices: Vec<Option<usize>>,
    /// The index of the node's input position, if it has one.
    position_indices: Vec<Option<usize>>,
    /// The node's rotation, in the space that the input uses for the joints below the node. For
    /// world input, it is the node's world rotation. For local input, it is relative to the nearest
    /// joint at or above the node.
    input_space_rotations: Vec<Quat>,
    /// The node's world matrix. It is computed only if a descendant has an input position.
    world_matrices: Vec<Option<Affine>>,
}

impl<'a> LocalPoseConverter<'a> {
    fn new(rig: &'a Rig, space: Space, position_indices: Vec<Option<usize>>) -> Self {
        let node_count = position_indices.len();
        let mut joint_indices = vec![None; node_count];
        for (joint, &node) in rig.joints.iter().enumerate() {
            joint_indices[node] = Some(joint);
        }

        let has_position = |node: usize| position_indices[node].is_some();
        let positions_in_subtree =
            rig.count_in_subtrees((0..node_count).filter(|&node| has_position(node)));
        let needs_matrix =
            |node: usize| positions_in_subtree[node] > usize::from(has_position(node));
        let world_matrices =
            (0..node_count).map(|node| needs_matrix(node).then_some(Affine::IDENTITY)).collect();
        Self {
            rig,
            space,
            joint_indices,
            position_indices,
            input_space_rotations: vec![Quat::IDENTITY; node_count],
            world_matrices,
        }
    }

    /// Updates `pose` with one frame of input. Anything that the input does not set is kept.
    fn convert(
        &mut self,
        rotations: &[Quat],
        positions: &[Vec3],
        pose: &mut [Transform],
    ) -> Result<(), InvalidNode> {
        for &(node, parent) in self.rig.depth_first_order() {
            let invalid = |problem| InvalidNode { node, problem };
            let parent_rotation =
                parent.map_or(Quat::IDENTITY, |parent| self.input_space_rotations[parent]);
            if let Some(joint) = self.joint_indices[node] {
                let rotation = match rotations[joint] {
                    unit if (unit.dot(unit) - 1.0).abs() < 4.0 * f32::EPSILON => unit,
                    missing if missing.to_xyzw().iter().any(|number| number.is_nan()) => missing,
                    unnormalized => unnormalized
                        .normalize()
                        .map_err(|_| invalid("has a rotation that is zero or infinite"))?,
                };
                pose[node].rotation = parent_rotation.conjugate() * rotation;
                self.input_space_rotations[node] =
                    if self.space == Space::World { rotation } else { Quat::IDENTITY };
            } else {
                self.input_space_rotations[node] = parent_rotation * pose[node].rotation;
            }

            if self.position_indices[node].is_none() && self.world_matrices[node].is_none() {
                continue;
            }
            let parent_matrix =
                parent.and_then(|parent| self.world_matrices[parent]).unwrap_or_default();
            if let Some(index) = self.position_indices[node] {
                if positions[index].to_array().iter().any(|number| number.is_infinite()) {
                    return Err(invalid("has an infinite position"));
                }
                let world_to_parent =
                    if parent.is_some() { parent_matrix.inverse() } else { Ok(parent_matrix) };
                pose[node].translation = match world_to_parent {
                    Ok(matrix) => matrix.transform_point(positions[index]),
                    // An ancestor has a missing key, so this translation is missing too.
                    Err(_) if !parent_matrix.linear().determinant().is_finite() => {
                        Vec3::splat(f32::NAN)
                    }
                    Err(_) => {
                        return Err(invalid(
                            "cannot be positioned: its parent has a scale of zero",
                        ));
                    }
                };
            }
            if let Some(world_matrix) = &mut self.world_matrices[node] {
                *world_matrix = parent_matrix * pose[node].to_affine();
            }
        }
        Ok(())
    }
}
