//! Computes the pose of one leg of a retargeted animation in each frame, and bends the leg to move
//! its ankle.
//!
//! A leg's *extension* is the distance from its hip to its ankle. Its *length* is the sum of its
//! two bones, which is the extension of a straight leg.

use std::ops::Range;

use super::smoothing::Smoother;
use crate::edit::retarget::keys::RetargetedKeys;
use crate::motion::Result;
use crate::motion::body::directions::{normalize_or_zero, perpendicular_part, smooth_step};
use crate::motion::body::neutral::{NeutralBody, fold_direction};
use crate::motion::body::world_transform::WorldTransform;
use quatrack_core::{Limb, Quat, Vec3, batch};

/// A leg is not extended beyond this fraction of its length, because the knee would snap straight.
const MAX_EXTENSION: f32 = 0.995;

/// The time over which a change in a knee's bend is smoothed.
const KNEE_SMOOTHING_SECONDS: f64 = 0.07;

/// The most that this smoothing shortens and lengthens the extension, as fractions of the length.
const MAX_SMOOTHING_SHORTENING: f32 = 0.006;
const MAX_SMOOTHING_LENGTHENING: f32 = 0.001;

/// The cosines of 25° and 12°. As a knee straightens through this range of bends, the plane of the
/// thigh and shin becomes too noisy to use.
const NEARLY_STRAIGHT_COSINES: Range<f32> = 0.906..0.978;

/// The range of extensions, as fractions of the length, over which moving the ankle fades from no
/// effect to full effect. A leg that is folded more tightly would spin for a small movement of its
/// ankle, so it is not changed.
const FOLDED_EXTENSIONS: Range<f32> = 0.1..0.25;

/// The knee bends about a weighted sum of two axes: the normal of the plane of the thigh and shin,
/// and the knee axis of the rig's neutral pose. This is the rig axis's weight in a straight leg.
const STRAIGHT_LEG_HINGE_WEIGHT: f32 = 0.15;

/// The weight that the rig's knee axis has in that sum however far the leg is bent.
const MIN_HINGE_WEIGHT: f32 = 1e-4;

/// One leg in one frame, in world space.
#[derive(Clone, Copy)]
pub struct LegPose {
    /// The transforms of the hip, the knee and the ankle.
    joints: [WorldTransform; 3],
    /// The rotation of the parent of each of those joints.
    parent_rotations: [Quat; 3],
    /// The transform of the toe joint, or of the ankle if the leg has no toes.
    pub toes: WorldTransform,
    length: f32,
    extension: f32,
}

impl LegPose {
    /// Returns the pose of one leg in each frame of the keys. `side` is 0 for the left leg and 1
    /// for the right.
    pub fn in_each_frame(keys: &RetargetedKeys, body: &NeutralBody, side: usize) -> Vec<Self> {
        let leg = &body.roles.legs[side];
        let path_to_root = Vec::from_iter(body.pose.path_to_root(leg.toes.unwrap_or(leg.end())));
        let pose_at = |frame: usize| {
            let mut joints = [WorldTransform::IDENTITY; 3];
            let mut parent_rotations = [Quat::IDENTITY; 3];
            let mut world = WorldTransform::IDENTITY;
            for &node in path_to_root.iter().rev() {
                let parent = world;
                world = parent.child(keys.local_transform(&body.pose, node, frame));
                if let Some(index) = leg.joints.iter().position(|&joint| joint == node) {
                    joints[index] = world;
                    parent_rotations[index] = parent.rotation;
                }
            }
            Self::new(joints, parent_rotations, world)
        };
        (0..keys.frame_count()).map(pose_at).collect()
    }

    /// Builds a leg pose from the world transforms of its hip, knee and ankle, and measures it.
    pub fn new(
        joints: [WorldTransform; 3],
        parent_rotations: [Quat; 3],
        toes: WorldTransform,
    ) -> Self {
        let [thigh, shin] = bones_between(&joints);
        let length_of = |vector: Vec3| vector.dot(vector).sqrt();
        let length = length_of(thigh) + length_of(shin);
        Self { joints, parent_rotations, toes, length, extension: length_of(thigh + shin) }
    }

    pub fn hip(&self) -> WorldTransform {
        self.joints[0]
    }

    pub fn knee(&self) -> WorldTransform {
        self.joints[1]
    }

    pub fn ankle(&self) -> WorldTransform {
        self.joints[2]
    }

    /// Returns the world rotation of the hip joint's parent.
    pub fn pelvis_rotation(&self) -> Quat {
        self.parent_rotations[0]
    }

    /// Returns the rotations of the hip, the knee and the ankle relative to their parents.
    pub fn local_rotations(&self) -> [Quat; 3] {
        [0, 1, 2]
            .map(|joint| self.parent_rotations[joint].conjugate() * self.joints[joint].rotation)
    }

    /// Returns how far the hip must come down for the ankle to reach `goal`.
    pub fn hip_drop_to_reach(&self, goal: Vec3, up: Vec3) -> f32 {
        let goal_to_hip = self.hip().position - goal;
        let horizontal = perpendicular_part(goal_to_hip, up);
        let reach = self.max_extension();
        let max_height = (reach * reach - horizontal.dot(horizontal)).max(0.0).sqrt();
        (goal_to_hip.dot(up) - max_height).max(0.0)
    }

    /// Returns the largest extension that is allowed. A leg may stay as straight as it already is.
    fn max_extension(&self) -> f32 {
        (MAX_EXTENSION * self.length).max(self.extension)
    }

    /// Describes the leg for the IK solver. The knee normally bends in the leg's current plane. A
    /// nearly straight leg bends about `local_hinge` instead, which is the rig's knee axis in the
    /// thigh's local axes.
    fn to_ik_limb(self, local_hinge: Vec3) -> Limb {
        let [thigh, shin] = bones_between(&self.joints);
        let rig_hinge = self.hip().rotation * local_hinge;
        let inverse_lengths = 1.0 / (thigh.dot(thigh) * shin.dot(shin)).sqrt();
        let plane_normal = thigh.cross(shin) * inverse_lengths;
        let straightness = smooth_step(NEARLY_STRAIGHT_COSINES, thigh.dot(shin) * inverse_lengths);

        // The rig's hinge gets enough weight to outweigh a knee that is bent slightly backwards. It
        // always has a tiny weight, so that the sum is never zero.
        let backward_bend = plane_normal.dot(rig_hinge).min(0.0);
        let rig_hinge_weight =
            straightness * (STRAIGHT_LEG_HINGE_WEIGHT - backward_bend) + MIN_HINGE_WEIGHT;
        Limb { upper: thigh, lower: shin, hinge: plane_normal + rig_hinge * rig_hinge_weight }
    }
}

/// Returns the vectors along the thigh and the shin.
fn bones_between([hip, knee, ankle]: &[WorldTransform; 3]) -> [Vec3; 2] {
    [knee.position - hip.position, ankle.position - knee.position]
}

/// Rewrites a leg's rotation keys so that its ankle moves by `displacements[frame]` relative to the
/// hip. The foot keeps its world rotation.
pub fn move_ankle(
    keys: &mut RetargetedKeys,
    body: &NeutralBody,
    side: usize,
    poses: &[LegPose],
    displacements: &[Vec3],
    smoother: Smoother,
) -> Result<()> {
    let leg = &body.roles.legs[side];
    let neutral_bones @ [neutral_thigh, _] = body.pose.limb_bones(leg.joints);
    let fold = fold_direction(neutral_bones, -body.front).unwrap_or(-body.front);
    let neutral_hinge = normalize_or_zero(neutral_thigh.cross(fold));
    let local_hinge = body.pose.world[leg.upper()].rotation.conjugate() * neutral_hinge;

    // The goals are relative to the hip.
    let limbs = Vec::from_iter(poses.iter().map(|pose| pose.to_ik_limb(local_hinge)));
    let mut ankle_goals = Vec::from_iter(
        limbs
            .iter()
            .zip(displacements)
            .map(|(limb, &displacement)| limb.upper + limb.lower + displacement),
    );
    smooth_knee_bend(poses, &mut ankle_goals, smoother);
    // A pole is the direction in which the solver points the knee. These poles are perpendicular to
    // the hinge, so the knee keeps bending about the same axis and in the same direction.
    let poles = Vec::from_iter(
        limbs.iter().zip(&ankle_goals).map(|(limb, ankle_goal)| ankle_goal.cross(limb.hinge)),
    );
    let mut bone_corrections = vec![[Quat::IDENTITY; 2]; poses.len()];
    batch::two_bone_ik(&limbs, &ankle_goals, &poles, &mut bone_corrections)?;

    for (joint, node) in leg.joints.into_iter().enumerate() {
        let track = keys.rotation_track_mut(&body.pose, node);
        for (frame, pose) in poses.iter().enumerate() {
            let weight = smooth_step(FOLDED_EXTENSIONS, pose.extension / pose.length);
            let [thigh, shin] = bone_corrections[frame].map(|correction| {
                if weight < 1.0 { Quat::IDENTITY.nlerp(correction, weight) } else { correction }
            });
            // These are the world corrections of the pelvis, the thigh, the shin and the foot.
            // Entry `joint` is for the joint's parent, and the next entry is for the joint itself.
            let corrections = [Quat::IDENTITY, thigh, shin, Quat::IDENTITY];
            let parent = corrections[joint] * pose.parent_rotations[joint];
            track[frame] =
                parent.conjugate() * corrections[joint + 1] * pose.joints[joint].rotation;
        }
        batch::normalize(&track.to_vec(), track)?;
    }
    Ok(())
}

/// Adjusts the lengths of the hip-to-ankle vectors in `ankle_goals` a little, so that the knee does
/// not snap. In a nearly straight leg, a few millimetres of extension change the knee's angle by
/// ten degrees.
fn smooth_knee_bend(poses: &[LegPose], ankle_goals: &mut [Vec3], smoother: Smoother) {
    // The bend is the square root of the amount by which the extension falls short of the length.
    // In a nearly straight leg, that is proportional to the angle by which the knee is bent.
    let bend_at = |pose: &LegPose, extension: f32| (pose.length - extension).max(0.0).sqrt();
    let goal_extensions = Vec::from_iter(
        poses
            .iter()
            .zip(&*ankle_goals)
            .map(|(pose, ankle_goal)| ankle_goal.length().min(pose.max_extension())),
    );
    let bend_changes = poses
        .iter()
        .zip(&goal_extensions)
        .map(|(pose, &goal)| bend_at(pose, goal) - bend_at(pose, pose.extension));
    let smooth_changes = smoother.mean(&Vec::from_iter(bend_changes), KNEE_SMOOTHING_SECONDS);

    for (frame, (pose, ankle_goal)) in poses.iter().zip(ankle_goals).enumerate() {
        let smooth_bend = (bend_at(pose, pose.extension) + smooth_changes[frame]).max(0.0);
        let extension = (pose.length - smooth_bend.powi(2))
            .max(goal_extensions[frame] - MAX_SMOOTHING_SHORTENING * pose.length)
            .min(goal_extensions[frame] + MAX_SMOOTHING_LENGTHENING * pose.length);
        *ankle_goal = normalize_or_zero(*ankle_goal) * extension;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::RetargetOptions;
    use crate::edit::retarget::per_rig::PerRig;
    use crate::edit::retarget::setup::RetargetSetup;
    use crate::motion::body::fixtures::{
        FPS, TestRig, assert_rotation_near, assert_values_near, assert_vector_near, rotation,
    };

    /// The left leg of the test humanoid, before and after its ankle is moved. Its hip is at
    /// (0.1, 1.1, 0), and both of its bones are 0.5 long.
    struct MovedLeg {
        before: LegPose,
        after: LegPose,
    }

    /// Bends the knee by `bend` degrees with the ankle under the hip, and then moves the ankle.
    fn move_bent_leg(bend: f32, displacement: Vec3) -> MovedLeg {
        let rig = TestRig::humanoid();
        let source = rig.animated(1, |_, pose| {
            pose[rig.node("LeftThigh")].rotation = rotation(Vec3::X, -bend / 2.0);
            pose[rig.node("LeftShin")].rotation = rotation(Vec3::X, bend);
        });
        let motions = PerRig { source: &source, target: &rig.motion() };
        let setup =
            RetargetSetup::new(motions, &RetargetOptions::default(), &mut Vec::new()).unwrap();
        let body = &setup.bodies.as_ref().unwrap().neutral.target;
        let mut keys = RetargetedKeys::compute(&source, &setup, None, &mut Vec::new()).unwrap();

        let poses = LegPose::in_each_frame(&keys, body, 0);
        let smoother = Smoother { fps: FPS.into(), cycle: None };
        move_ankle(&mut keys, body, 0, &poses, &[displacement], smoother).unwrap();
        MovedLeg { before: poses[0], after: LegPose::in_each_frame(&keys, body, 0)[0] }
    }

    #[test]
    fn a_straight_leg_bends_forwards_when_its_ankle_is_lifted() {
        // The ankle ends 0.8 below the hip, so each bone spans a right triangle of 0.3, 0.4 and
        // 0.5.
        let leg = move_bent_leg(0.0, Vec3::Y * 0.2).after;
        assert_vector_near(leg.knee().position, [0.1, 0.7, 0.3]);
        assert_vector_near(leg.ankle().position, [0.1, 0.3, 0.0]);
    }

    #[test]
    fn a_knee_that_is_bent_slightly_backwards_still_bends_forwards() {
        let extension = 5.0_f32.to_radians().cos();
        let leg = move_bent_leg(-10.0, Vec3::Y * (extension - 0.8)).after;
        assert_vector_near(leg.knee().position, [0.1, 0.7, 0.3]);
    }

    #[test]
    fn the_foot_keeps_its_world_rotation() {
        // A bend of 120° puts the ankle 0.5 below the hip, and tilts the foot by 60°.
        let leg = move_bent_leg(120.0, Vec3::new(0.1, -0.1, 0.2)).after;
        assert_vector_near(leg.ankle().position, [0.2, 0.5, 0.2]);
        assert_rotation_near(leg.ankle().rotation, rotation(Vec3::X, 60.0));
    }

    #[test]
    fn a_leg_stops_short_of_straight_if_its_goal_is_out_of_reach() {
        let leg = move_bent_leg(120.0, Vec3::Y * -2.0).after;
        assert_vector_near(leg.ankle().position, [0.1, 1.1 - 0.995, 0.0]);
    }

    #[test]
    fn a_tightly_folded_leg_is_not_changed() {
        let MovedLeg { before, after } = move_bent_leg(170.0, Vec3::X * 0.1);
        assert_vector_near(after.knee().position, before.knee().position.to_array());
        assert_vector_near(after.ankle().position, before.ankle().position.to_array());
    }

    #[test]
    fn the_hip_drops_until_the_goal_is_one_leg_length_away() {
        let straight_leg = move_bent_leg(0.0, Vec3::ZERO).before;
        let drop_for = |goal: Vec3| straight_leg.hip_drop_to_reach(goal, Vec3::Y);
        // A goal 0.6 ahead can be at most 0.8 below the hip.
        let drops = [0.1, 0.5].map(|height| drop_for(Vec3::new(0.1, height, 0.6)));
        assert_values_near(&drops, &[0.2, 0.0]);
    }
}
