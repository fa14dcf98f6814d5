//! Corrects a body's neutral standing pose, using measurements from the body's animation.
//!
//! A skinned character was modelled in its neutral pose and needs no correction. The rest pose of a
//! motion capture, however, often has tilted feet or twisted arms.

use std::ops::Range;

use super::feet::{flat_foot_frames, is_planted};
use super::frames::{SampledFrame, mean_local_direction};
use super::{NeutralBody, NeutralPoseKind, fold_direction};
use crate::motion::body::directions::{
    aim_rotation, degrees_between, perpendicular_part, shortest_arc, vector_sum,
};
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::sole::Soles;
use crate::motion::{Motion, Result};
use quatrack_core::Vec3;

/// A foot is only corrected if it is planted flat on the floor in at least this many sample frames.
const MIN_PLANTED_FRAMES: usize = 4;

/// The range of foot tilts that are corrected. A smaller tilt is noise. A larger tilt may be
/// intended, as with a dancer who stays on the toes.
const CORRECTED_TILT_DEGREES: Range<f32> = 2.0..25.0;

/// A leg that is spread sideways by more than this is moved back under its hip. Such a leg tilts
/// its foot, as in the rest pose of the CMU motion capture files.
const MAX_LEG_SPREAD_DEGREES: f32 = 10.0;

/// The range of arm twists that are corrected by rotating the upper arm alone. A smaller twist is
/// not corrected. A larger twist is corrected by rotating the whole arm.
const UPPER_ARM_TWIST_DEGREES: Range<f32> = 20.0..90.0;

/// The least bending, summed over the frames, from which an elbow's hinge axis is measured. A frame
/// with a right angle at the elbow contributes 1.
const MIN_TOTAL_BENDING: f32 = 0.5;

/// The least agreement between the frames on the direction of an elbow's hinge axis. Agreement is
/// the length of the sum of the measured axes divided by the sum of their lengths, so 1 is perfect.
const MIN_HINGE_AGREEMENT: f32 = 0.9;

impl NeutralBody {
    /// Corrects the pose if the rig has no skin, and returns the shapes of the soles of both feet.
    pub fn refine_and_find_soles(&mut self, motion: &Motion, rest: &PosedRig) -> Result<Soles> {
        if let Some(soles) = Soles::from_skin(motion, rest, self) {
            return Ok(soles);
        }

        let may_need_correction =
            matches!(self.kind, NeutralPoseKind::RestPose | NeutralPoseKind::ZeroOrReferencePose);
        if !motion.rig.is_vrm() && may_need_correction {
            let frames = SampledFrame::sample_evenly(motion, &self.pose)?;
            let animation_up = motion.required_up().ok();
            // Side 0 is the left, and side 1 is the right.
            for side in 0..2 {
                self.untwist_arm(side, &frames);
                self.close_spread_leg(side);
                if let Some(animation_up) = animation_up {
                    self.flatten_foot(side, &frames, animation_up.to_vec3());
                }
            }
        }
        Ok(Soles::from_skeleton(self))
    }

    /// Measures the elbow's hinge axis in the frames. Then twists the arm in the neutral pose so
    /// that bending about that axis would move the forearm forwards.
    fn untwist_arm(&mut self, side: usize, frames: &[SampledFrame]) {
        let joints @ [shoulder, elbow, _] = self.roles.arms[side].joints;
        let local_normal = |frame: &SampledFrame| {
            frame.in_local_axes(shoulder, frame.weighted_limb_normal(joints))
        };
        let normals = Vec::from_iter(frames.iter().map(local_normal));
        let total_bending: f32 = normals.iter().map(|normal| normal.length()).sum();
        let measured_hinge = self.pose.world[shoulder].rotation * vector_sum(normals);
        let is_hinge_reliable = total_bending > MIN_TOTAL_BENDING
            && measured_hinge.length() > MIN_HINGE_AGREEMENT * total_bending;

        let bones @ [upper_arm, _] = self.pose.limb_bones(joints);
        let Some(fold) = fold_direction(bones, self.front) else { return };
        let expected_hinge = upper_arm.cross(fold);
        let twist = degrees_between(measured_hinge, expected_hinge);
        if is_hinge_reliable && twist > UPPER_ARM_TWIST_DEGREES.start {
            let forearm_rotation = self.pose.world[elbow].rotation;
            let correction = aim_rotation([upper_arm, measured_hinge], [upper_arm, expected_hinge]);
            self.pose.rotate(shoulder, correction);
            if UPPER_ARM_TWIST_DEGREES.contains(&twist) {
                // Undo the correction from the elbow down, so that only the upper arm twists.
                self.pose.set_world_rotation(elbow, forearm_rotation);
            }
        }
    }

    /// Swings a leg that is spread sideways back under its hip, which also levels its foot.
    fn close_spread_leg(&mut self, side: usize) {
        let [hip, _, ankle] = self.roles.legs[side].joints;
        let seen_from_front = perpendicular_part(self.pose.vector_between(hip, ankle), self.front);
        if degrees_between(seen_from_front, -self.up) > MAX_LEG_SPREAD_DEGREES {
            self.pose.rotate(hip, shortest_arc(seen_from_front, -self.up));
        }
    }

    /// Tilts a foot and its toes to match the frames in which the foot is planted on the floor.
    fn flatten_foot(&mut self, side: usize, frames: &[SampledFrame], animation_up: Vec3) {
        let leg = &self.roles.legs[side];
        let ankle = leg.end();
        let mut planted_frames = flat_foot_frames(frames, &self.roles.legs, side, animation_up);
        planted_frames.retain(|frame| is_planted(frame, ankle, animation_up));
        if planted_frames.len() < MIN_PLANTED_FRAMES {
            return;
        }

        for joint in [ankle].into_iter().chain(leg.toes) {
            let local_up = mean_local_direction(&planted_frames, joint, |_| animation_up);
            let sole_up = self.pose.world[joint].rotation * local_up;
            if CORRECTED_TILT_DEGREES.contains(&degrees_between(sole_up, self.up)) {
                self.pose.rotate(joint, shortest_arc(sole_up, self.up));
            }
        }
    }
}
