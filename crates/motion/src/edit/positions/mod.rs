//! Computes joint rotations from joint positions. Many motion generators and pose estimators
//! produce only positions.
//!
//! [`Motion::with_positions`] wraps the positions as [`JointPositions`], and passes them through
//! four submodules:
//!
//! 1. `skeleton` decides, for each joint, which descendants' positions determine its rotation.
//! 2. `check` finds the scale of the positions, and rejects positions that belong to another
//!    skeleton.
//! 3. `solve` computes each joint's rotation for all frames, from the root down. A joint with
//!    several children, such as the hips, is *fitted*: Kabsch's method finds the rotation that best
//!    matches all of their positions. A joint with a single bone is *aimed*: it is rotated to point
//!    that bone at the child.
//! 4. Aiming does not determine the twist, the rotation about the bone. `twist` computes it from
//!    the plane in which a limb bends, or from the lines across the hips and the shoulders.

mod check;
mod skeleton;
mod solve;
mod twist;

use std::borrow::Cow;

use crate::motion::body::directions::degrees_between;
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::{CurveAnimation, Error, Motion, Result, Rig};
use quatrack_core::{FrameRate, Space, Transform, Vec3};
use skeleton::SolverSkeleton;

/// The most frames that are sampled to measure lengths and rotations.
const MAX_SAMPLED_FRAMES: usize = 32;

/// The largest angle from its rest rotation at which a joint counts as not rotating.
const MAX_STATIC_RADIANS: f32 = 1e-3;

/// A bone counts as swinging if the direction of its translation changes by more than this angle.
const MIN_SWING_DEGREES: f32 = 5.0;

/// The world position of each joint in each frame. Joints are indices into [`Rig::joints`].
#[derive(Clone, Copy)]
pub(crate) struct JointPositions<'a> {
    /// All joints of the first frame, then all joints of the second frame, and so on.
    positions: &'a [Vec3],
    joint_count: usize,
}

impl<'a> JointPositions<'a> {
    /// Wraps the positions. Fails unless they fill one or more whole frames and are all finite.
    pub fn new(rig: &Rig, positions: &'a [Vec3]) -> Result<Self> {
        let joint_count = rig.joints.len();
        rig.count_whole_frames(positions.len(), "position")?;
        if let Some(index) = positions.iter().position(|point| !point.dot(*point).is_finite()) {
            let frame = index / joint_count;
            let joint = rig.node_label(rig.joints[index % joint_count]);
            let cause =
                format!("at frame {frame}, the position of {joint} is missing or out of range");
            return Err(Error::invalid(cause));
        }
        Ok(Self { positions, joint_count })
    }

    pub fn frame_count(self) -> usize {
        self.positions.len() / self.joint_count
    }

    /// Returns the vector from one joint to another in a frame.
    pub fn vector_between(self, frame: usize, from: usize, to: usize) -> Vec3 {
        let frame_start = frame * self.joint_count;
        self.positions[frame_start + to] - self.positions[frame_start + from]
    }

    /// Returns a few evenly spaced frames.
    fn sampled_frames(self) -> impl Iterator<Item = usize> {
        (0..self.frame_count()).step_by(self.frame_count().div_ceil(MAX_SAMPLED_FRAMES))
    }

    /// Returns the distance between two joints in each sampled frame, in ascending order.
    fn sorted_distances(self, from: usize, to: usize) -> Vec<f32> {
        let frames = self.sampled_frames();
        let mut distances =
            Vec::from_iter(frames.map(|frame| self.vector_between(frame, from, to).length()));
        distances.sort_by(f32::total_cmp);
        distances
    }
}

impl Motion {
    /// Returns a motion with this skeleton and a single animation, which moves the joints to
    /// `positions`.
    ///
    /// `positions` has a world position for each of the [`joints`](Self::joints), frame after
    /// frame. The bones keep their lengths, so positions in another unit or of a larger body are
    /// scaled to fit. Translation keys go to the roots, the hips, and any joint whose
    /// translation changes in the currently selected animation. In a non-humanoid, they also go to
    /// a joint whose distance from its parent varies widely. A joint with no children follows
    /// its parent.
    ///
    /// # Errors
    ///
    /// - [`Argument`](crate::motion::ErrorKind::Argument) if the positions do not fill whole
    ///   frames, or the distances between them do not match the skeleton's bones.
    /// - [`Invalid`](crate::motion::ErrorKind::Invalid) if a position is not finite, or the
    ///   positions are a mirror image of a humanoid.
    /// - [`MissingSkeleton`](crate::motion::ErrorKind::MissingSkeleton) if the motion has no bone
    ///   lengths.
    ///
    /// # Examples
    ///
    /// ```
    /// # std::env::set_current_dir("../..").unwrap();
    /// # #[cfg(feature = "bvh")] {
    /// let walk = quatrack::Motion::open("data/walk.bvh")?;
    /// let positions = walk.poses(0..481)?.world_positions()?;
    /// let again = walk.clone().with_positions(walk.rate(), &positions)?;
    /// let last_frame = again.poses(480..481)?.world_positions()?;
    /// assert!(last_frame[9].distance(positions[480 * 21 + 9]) < 0.01);
    /// # }
    /// # Ok::<(), quatrack::motion::Error>(())
    /// ```
    pub fn with_positions(self, rate: FrameRate, positions: &[Vec3]) -> Result<Self> {
        self.run_edit(|motion| {
            motion.rig.check_bone_lengths()?;
            let joint_positions = JointPositions::new(&motion.rig, positions)?;
            let body = skeleton::find_t_pose(motion)?;
            let skeleton = SolverSkeleton::new(motion, body.as_ref(), joint_positions)?;
            let scale = check::find_scale(&skeleton, joint_positions)?;
            if let Some(body) = &body {
                check::check_handedness(body, joint_positions)?;
            }

            let rotations = solve::world_rotations(&skeleton, joint_positions, rate.fps());
            let scaled_positions = match scale {
                1.0 => Cow::Borrowed(positions),
                scale => positions.iter().map(|&position| position * scale).collect(),
            };
            // For each node that gets translation keys, store the joint's index within a frame of
            // positions.
            let mut position_indices = vec![None; motion.rig.node_count()];
            for (index, joint) in skeleton.joints.iter().enumerate() {
                position_indices[motion.rig.joints[index]] = joint.is_translated.then_some(index);
            }
            motion.set_rotations(rate, rotations, Space::World, &scaled_positions, position_indices)
        })
    }

    /// Converts an animation whose joints move by translation alone into one that uses rotations.
    /// Any other motion is returned unchanged.
    pub(super) fn with_translations_as_rotations(&self) -> Result<Cow<'_, Self>> {
        if !self.moves_by_translation_alone()? {
            return Ok(Cow::Borrowed(self));
        }
        let positions = self.poses(0..self.frame_count()?)?.world_positions()?;
        let rest_pose = PosedRig::at_rest(self)?;
        // `PosedRig` reattaches body parts that the file stores as separate trees. If it did so,
        // its local transforms do not fit the file's hierarchy, so the file's rest pose is used.
        let rest = if rest_pose.reparented_nodes.is_empty() {
            &rest_pose.local
        } else {
            &self.rig.rest_pose
        };
        let rest_animation = CurveAnimation::from_poses(&self.rig, self.rate(), rest)?;
        let motion_at_rest =
            Self { animations: vec![rest_animation.into()], chosen_index: 0, ..self.clone() };
        motion_at_rest.with_positions(self.rate(), &positions).map(Cow::Owned)
    }

    /// Returns whether no joint below a root ever rotates, and yet the translations change the
    /// directions of two or more bones.
    fn moves_by_translation_alone(&self) -> Result<bool> {
        let rig = &self.rig;
        let frame_count = self.frame_count()?;
        let non_roots =
            rig.joints.iter().zip(&rig.joint_parents).filter(|(_, parent)| parent.is_some());
        let nodes = Vec::from_iter(non_roots.map(|(&node, _)| node));

        let mut has_swung = vec![false; nodes.len()];
        let mut first_pose = None;
        for frame in (0..frame_count).step_by(frame_count.div_ceil(MAX_SAMPLED_FRAMES).max(1)) {
            let pose = self.poses(frame..frame + 1)?.transforms().to_vec();
            let first_pose = first_pose.get_or_insert_with(|| pose.clone());
            for (&node, has_swung) in nodes.iter().zip(&mut has_swung) {
                if pose[node].rotation.angle_between(rig.rest_pose[node].rotation)
                    > MAX_STATIC_RADIANS
                {
                    return Ok(false);
                }
                let swings_from = |other: Transform| {
                    degrees_between(pose[node].translation, other.translation) > MIN_SWING_DEGREES
                };
                *has_swung |= swings_from(first_pose[node]) || swings_from(rig.rest_pose[node]);
            }
        }
        Ok(has_swung.into_iter().filter(|&has_swung| has_swung).count() >= 2)
    }
}
