//! Converts any [`Motion`] to a [`Take`], which is a BVH file in memory.
//!
//! A motion that was read from BVH already contains a take, which changes only as far as the
//! [`WriteOptions`] require. Any other motion is sampled at every frame by a [`TakeBuilder`].

use std::borrow::Cow;

use super::write_options::{WriteOptions, is_constant, position_tolerance};
use super::{compatibility, losses, names, rebuild::DEFAULT_ROTATION_ORDER};
use crate::formats::bvh;
use crate::formats::bvh::{Channel, Joint, Take};
use crate::motion::{
    Error, ErrorKind, FoldedTransform, Motion, NodeFolding, PoseSampler, Result, Warning,
};
use quatrack_core::{Axis, Quat, Vec3};

/// The transform of every joint relative to its parent at every frame.
struct JointSamples {
    /// The position of each joint in file order, one frame after another.
    positions: Vec<Vec3>,
    /// The rotation of each joint, in the same order as `positions`.
    rotations: Vec<Quat>,
    /// The first node that is scaled in some frame and is a joint or an ancestor of a joint.
    scaled_node: Option<usize>,
}

impl Motion {
    /// Converts one animation to a BVH take, with warnings about what BVH cannot store. If the
    /// motion has several animations, the one that is currently chosen is converted.
    ///
    /// The take has the motion's [`joints`](Self::joints), depth first, at the same world
    /// positions. The transforms of other nodes above the joints, and any scale, are merged into
    /// the joints' channels.
    ///
    /// Several top-level joints get a static root above them, because most programs read only one
    /// root. A joint that moves away from its offset gets a static parent that stores the offset,
    /// because programs disagree on how an offset and position channels combine.
    ///
    /// # Errors
    ///
    /// Fails if the motion has gaps, lacks bone lengths or cannot be posed, or if it has no joints
    /// or no frames and was not read from BVH. Also fails if the take would exceed a
    /// [`bvh::Limit`], or if a position overflows `f32`.
    pub fn to_take(&self, options: &WriteOptions) -> Result<(Take, Vec<Warning>)> {
        self.to_or_borrow_take(options).map(|(take, warnings)| (take.into_owned(), warnings))
    }

    /// Works like [`to_take`](Self::to_take), but borrows the motion's own take if it has one that
    /// needs no changes.
    pub(super) fn to_or_borrow_take(
        &self,
        options: &WriteOptions,
    ) -> Result<(Cow<'_, Take>, Vec<Warning>)> {
        let convert = || {
            self.check_no_gaps().and(self.rig.check_bone_lengths())?;
            let (mut take, mut warnings) = match self.animation().as_take() {
                Some(take) => (Cow::Borrowed(take), Vec::new()),
                None => TakeBuilder::new(&*self.with_even_frames()?, options)?
                    .build()
                    .map(|(take, warnings)| (Cow::Owned(take), warnings))?,
            };
            if options.would_change(&take) {
                warnings.extend(options.apply(take.to_mut())?);
            }

            // `make_portable` changes a hierarchy so that three.js, Blender and assimp agree on the
            // poses. It is skipped for a hierarchy that comes from a BVH file, so that each program
            // reads the output just as it read that file.
            let has_new_hierarchy =
                self.animation().as_take().is_none() || options.translations.is_some();
            if has_new_hierarchy {
                let up_axis = self.coordinates.up_or_default().axis;
                warnings.extend(compatibility::make_portable(take.to_mut(), options, up_axis)?);
            } else {
                warnings.extend(compatibility::multiple_roots_warning(&take));
            }
            Ok((take, warnings))
        };
        convert().map_err(|error| self.label_error(error))
    }
}

/// Builds a take from a motion that does not store one.
///
/// A *node* index refers to the motion's rig. A *joint* index refers to the new take, which lists
/// the joints depth first and omits the other nodes.
struct TakeBuilder<'a> {
    motion: &'a Motion,
    /// Merges ("folds") the transforms of nodes that are not joints into the joints below them.
    folding: NodeFolding<'a>,
    /// The node of each joint.
    nodes: Vec<usize>,
    /// The parent joint of each joint.
    parents: Vec<Option<usize>>,
    /// The offsets of each joint's End Sites, in the local space of its node.
    end_sites: Vec<Vec<Vec3>>,
    /// The rest transform of each node, relative to the nearest joint above it.
    rest: Vec<FoldedTransform>,
    /// For each joint, the rotation from its node's local space to its local space in the take.
    axis_corrections: Vec<Quat>,
}

impl<'a> TakeBuilder<'a> {
    fn new(motion: &'a Motion, options: &WriteOptions) -> Result<Self> {
        let rig = &motion.rig;
        motion.checked_frame_count()?;
        motion.check_names()?;
        Error::check_limit(
            rig.joints.len() as u128,
            bvh::Limit::Joints.max().into(),
            "joints in BVH",
        )
        .map_err(|error| error.at("nodes"))?;

        let mut is_joint = vec![false; rig.node_count()];
        for &node in &rig.joints {
            is_joint[node] = true;
        }
        let depth_first_nodes = rig.depth_first_order().iter().map(|&(node, _)| node);
        let nodes = Vec::from_iter(depth_first_nodes.filter(|&node| is_joint[node]));
        let mut joint_of_node = vec![0; rig.node_count()];
        for (joint, &node) in nodes.iter().enumerate() {
            joint_of_node[node] = joint;
        }

        // The rig's parents and End Sites use indices into `rig.joints`, whose order may differ.
        let mut parents = vec![None; nodes.len()];
        for (&node, parent) in rig.joints.iter().zip(&rig.joint_parents) {
            parents[joint_of_node[node]] = parent.map(|parent| joint_of_node[rig.joints[parent]]);
        }
        let mut end_sites = vec![Vec::new(); nodes.len()];
        for &(rig_joint, offset) in &rig.end_sites {
            end_sites[joint_of_node[rig.joints[rig_joint]]].push(offset);
        }

        let folding = NodeFolding { order: rig.depth_first_order(), is_joint };
        let mut rest = vec![FoldedTransform::default(); rig.node_count()];
        folding.fold_pose(&rig.rest_pose, &mut rest);

        // BVH has no rest rotations. Correcting each joint by its rest rotation in world space
        // makes zero angles produce the rest pose.
        let mut axis_corrections = vec![Quat::IDENTITY; nodes.len()];
        if options.align_to_rest.unwrap_or(true) {
            for (joint, &node) in nodes.iter().enumerate() {
                let parent_correction =
                    parents[joint].map_or(Quat::IDENTITY, |parent| axis_corrections[parent]);
                axis_corrections[joint] = (parent_correction * rest[node].rotation).normalize()?;
            }
        }
        Ok(Self { motion, folding, nodes, parents, end_sites, rest, axis_corrections })
    }

    /// Returns the take, with warnings about what it leaves out.
    fn build(&self) -> Result<(Take, Vec<Warning>)> {
        let Self { motion, .. } = self;
        let rig = &motion.rig;
        let rate = motion.rate();
        let frame_count = motion.frame_count()?;
        PoseSampler::check_size(frame_count, rig.node_count())?;
        let JointSamples { positions, rotations, scaled_node } = self.sample(frame_count)?;

        let old_names = Vec::from_iter(self.nodes.iter().map(|&node| rig.name(node).to_owned()));
        let new_names = names::sanitise_and_deduplicate(&old_names);
        let mut warnings = rig.model.as_ref().map(losses::model_losses).unwrap_or_default();
        if let Some(animation) = motion.animation().as_curves() {
            warnings.extend(losses::animation_losses(animation, rate, frame_count));
        }
        warnings.extend(scaled_node.map(losses::scale_loss));
        warnings.extend(losses::renaming_loss(&self.nodes, &old_names, &new_names));

        // Fill in the positions, and leave zeros for the angles until the take exists.
        let joints = self.build_joints(new_names, &positions);
        let mut values = Vec::new();
        for (position, joint) in positions.into_iter().zip(joints.iter().cycle()) {
            // Every joint has three rotation channels, so any others are position channels.
            let has_position_channels = joint.channels().len() > 3;
            if has_position_channels {
                values.extend(position.to_array());
            }
            values.extend([0.0; 3]);
        }
        let mut take = Take::new(joints, rate, values).map_err(|error| match error.kind() {
            ErrorKind::Limit => error.with_context("as BVH").at("nodes"),
            _ => {
                Error::invalid("a joint's position exceeds the range of 32-bit numbers").at("nodes")
            }
        })?;

        // Many sets of Euler angles describe one rotation. The first frame gets the set that is
        // nearest to zero.
        take.write_rotations(&rotations, Some([0.0; 3]))?;
        Ok((take, warnings))
    }

    /// Returns the axis correction of a joint's parent, or the identity for a root.
    fn parent_correction(&self, joint: usize) -> Quat {
        self.parents[joint].map_or(Quat::IDENTITY, |parent| self.axis_corrections[parent])
    }

    /// Computes the position and rotation that each joint has in the take at each frame.
    fn sample(&self, frame_count: usize) -> Result<JointSamples> {
        let rig = &self.motion.rig;
        let node_count = self.rest.len();
        let joint_count = self.nodes.len();

        // BVH stores no scale, so a scaled node gets a warning. A scale that the caller applied to
        // the whole model needs no warning, so it is divided out before that test.
        let mut caller_scales = vec![1.0_f32; node_count];
        if let Some(model) = &rig.model {
            for &node in &model.roots {
                caller_scales[node] = model.scale;
            }
        }

        let mut is_scaled = vec![false; node_count];
        let mut folded_pose = self.rest.clone();
        let mut rotations = Vec::with_capacity(frame_count * joint_count);
        let mut positions = Vec::with_capacity(frame_count * joint_count);
        for frames in self.motion.frame_windows(frame_count) {
            for pose in self.motion.poses(frames)?.transforms().chunks(node_count) {
                for (node, transform) in pose.iter().enumerate() {
                    is_scaled[node] |=
                        losses::is_scaled(transform.scale * caller_scales[node].recip());
                }
                self.folding.fold_pose(pose, &mut folded_pose);
                for (joint, &node) in self.nodes.iter().enumerate() {
                    let parent_correction = self.parent_correction(joint);
                    let transform = &folded_pose[node];
                    rotations.push(
                        parent_correction
                            * transform.rotation
                            * self.axis_corrections[joint].conjugate(),
                    );
                    positions.push(parent_correction * transform.translation);
                }
            }
        }

        let joints_below = rig.count_in_subtrees(self.nodes.iter().copied());
        let scaled_node = (0..node_count).find(|&node| is_scaled[node] && joints_below[node] > 0);
        Ok(JointSamples { positions, rotations, scaled_node })
    }

    /// Returns the take's joints, given their names and their sampled `positions`.
    ///
    /// Every joint gets rotation channels. Only roots and joints that move get position channels.
    fn build_joints(&self, names: Vec<String>, positions: &[Vec3]) -> Vec<Joint> {
        let tolerance =
            position_tolerance(self.parents.iter().copied().zip(positions.iter().copied()));
        let build_joint = |(index, name): (usize, String)| {
            let node = self.nodes[index];
            let parent = self.parents[index];
            let joint_positions = positions[index..].iter().step_by(self.nodes.len()).copied();
            let is_static = parent.is_some() && is_constant(joint_positions, tolerance);
            let offset = match parent {
                // Programs disagree on whether position channels add to the offset, so a root gets
                // a zero offset, for which they all agree.
                None => Vec3::ZERO,
                Some(_) if is_static => positions[index],
                Some(_) => self.parent_correction(index) * self.rest[node].translation,
            };
            let position_channels =
                Axis::ALL.map(Channel::Position).into_iter().filter(|_| !is_static);
            let rotation_channels = DEFAULT_ROTATION_ORDER.to_axes().map(Channel::Rotation);
            let joint = Joint::new(name, parent, offset)
                .with_channels(position_channels.chain(rotation_channels));

            // Most programs expect an End Site on every leaf, so a leaf without one gets one at
            // zero. In depth-first order, a joint is a leaf unless the next joint is its child.
            let is_leaf = self.parents.get(index + 1) != Some(&Some(index));
            let end_sites = if is_leaf && self.end_sites[index].is_empty() {
                &[Vec3::ZERO][..]
            } else {
                &self.end_sites[index]
            };
            end_sites.iter().fold(joint, |joint, &site| {
                joint.with_end_site(
                    self.axis_corrections[index] * self.rest[node].scale_offset(site),
                )
            })
        };
        names.into_iter().enumerate().map(build_joint).collect()
    }
}
