//! Pins one foot of a retargeted animation, so that it neither slides nor sinks into the floor.
//!
//! The *source* is the rig that the animation comes from, and the *target* is the rig that receives
//! it. A *contact* is a range of frames in which the source's ankle moves slowly. [`FootPinner`]
//! measures the target's sole, chooses a goal position for its ankle in each frame, and writes the
//! leg's keys.
//!
//! Distances in the constants are in leg lengths, from hip to knee to ankle.

use std::ops::Range;

use super::contacts::{self, FootPaths, FootPin};
use super::leg::{self, LegPose};
use super::smoothing::Smoother;
use crate::edit::retarget::alignment::axis_conversion;
use crate::edit::retarget::bodies::HumanoidPair;
use crate::edit::retarget::keys::RetargetedKeys;
use crate::edit::retarget::per_rig::PerRig;
use crate::motion::Result;
use crate::motion::body::directions::{perpendicular_part, shortest_arc, smooth_step};
use crate::motion::body::neutral::NeutralBody;
use crate::motion::body::sole::Sole;
use quatrack_core::{Quat, Vec3};

/// A foot that goes deeper under the floor than this is assumed to do so on purpose, as in a dive
/// into water. It is not lifted back to the floor.
pub const MAX_DEPTH_UNDER_FLOOR: f32 = 0.6;

/// The time over which toes bend and straighten.
const TOE_SMOOTHING_SECONDS: f64 = 0.07;

/// The heights over which a stationary foot goes from standing on the floor to hovering above it.
const STANDING_TO_HOVERING_HEIGHTS: Range<f32> = 0.04..0.08;

/// The time over which the height of a standing foot is averaged to find its *drift*, the slow
/// up-and-down error of a capture.
const DRIFT_SMOOTHING_SECONDS: f64 = 0.1;

/// A foot whose offset from the source's foot varies by no more than this does not slide.
const SLIDE_TOLERANCE: f32 = 0.005;

/// The cosines of the toes' tilt from level, over which laying the toes flat goes from no effect to
/// full effect. The range goes from slightly upside down (102°) to steep (73°).
const TOE_FLATTENING_COSINES: Range<f32> = -0.2..0.3;

/// Flattening the toes is assumed to lift them by at least this much, to avoid a division by zero.
const MIN_TOE_LIFT: f32 = 0.01;

/// The smallest bend of the toes that is applied, as a fraction of the rotation that lays them
/// flat.
const MIN_TOE_BEND: f32 = 1e-4;

/// The position at which an ankle is pinned in one frame.
#[derive(Clone, Copy)]
pub struct AnkleGoal {
    pub position: Vec3,
    /// The strength of the pin, from 0 for a free foot to 1 during a contact.
    pub weight: f32,
}

/// The distances by which a sole reaches below its ankle in one frame.
#[derive(Clone, Copy)]
struct SoleDepth {
    /// The depth of the foot without its toes.
    without_toes: f32,
    /// The depth of the whole sole, with the toes as they are animated.
    as_animated: f32,
    /// The depth of the toes if they are bent flat. It is at most `as_animated`.
    flat_toes: f32,
}

impl SoleDepth {
    /// Returns the least depth that bending the toes can achieve.
    fn minimum(self) -> f32 {
        self.without_toes.max(self.flat_toes)
    }
}

/// The data for pinning one foot of the target throughout an animation.
pub struct FootPinner<'a> {
    /// The target in its neutral pose.
    body: &'a NeutralBody,
    /// 0 for the left foot, and 1 for the right foot.
    side: usize,
    sole: &'a Sole,
    floor_height: f32,
    /// Whether the source's foot ever goes further under the floor than [`MAX_DEPTH_UNDER_FLOOR`].
    dives_under_floor: bool,
    /// The leg in each frame, before it is pinned.
    poses: &'a [LegPose],
    /// Both rigs' ankle positions in each frame, and `clearance`, which is the height of the
    /// source's sole above the floor.
    paths: FootPaths,
    /// The sole's depths in each frame.
    depths: Vec<SoleDepth>,
}

impl<'a> FootPinner<'a> {
    /// Measures the foot in each frame. `source_ankle` has the position of the source's ankle in
    /// each frame, converted to the target's world.
    pub fn new(
        bodies: &'a HumanoidPair,
        side: usize,
        poses: &'a [LegPose],
        source_ankle: &[Vec3],
    ) -> Self {
        let PerRig { source, target } = &bodies.neutral;
        let target_soles = &bodies.soles.target;

        // The height of the source's sole depends on the source's ankle rotations, which are not
        // available here. Both rigs' feet rotate alike, so a copy of the source's sole is attached
        // to the target's ankle instead. Heights are measured from where that copy is when the
        // target stands flat.
        let neutral = bodies.neutral.as_ref();
        let ankle_rotations =
            neutral.map(|body| body.pose.world[body.roles.legs[side].end()].rotation);
        let source_to_target_axes =
            ankle_rotations.target.conjugate() * axis_conversion(neutral) * ankle_rotations.source;
        let source_sole = bodies.soles.source.feet[side]
            .foot
            .rigid_copy(source_to_target_axes, target.leg_length / source.leg_length);
        let source_depth = |rotation: Quat| source_sole.depth(rotation, rotation, target.up);
        let standing_sole_height = target_soles.floor_height + target_soles.ankle_height
            - source_depth(ankle_rotations.target);
        let clearance = poses.iter().zip(source_ankle).map(|(pose, ankle)| {
            ankle.dot(target.up) - source_depth(pose.ankle().rotation) - standing_sole_height
        });

        let paths = FootPaths {
            source_ankle: source_ankle.to_vec(),
            target_ankle: poses.iter().map(|pose| pose.ankle().position).collect(),
            clearance: clearance.collect(),
        };
        let dives_under_floor = paths
            .clearance
            .iter()
            .any(|&height| height < -MAX_DEPTH_UNDER_FLOOR * target.leg_length);
        let mut pinner = Self {
            body: target,
            side,
            sole: &target_soles.feet[side],
            floor_height: target_soles.floor_height,
            dives_under_floor,
            poses,
            paths,
            depths: Vec::new(),
        };
        pinner.depths = poses.iter().map(|pose| pinner.sole_depth(pose)).collect();
        pinner
    }

    /// Returns the node of the toe joint. Returns `None` if there is none, or if no point of the
    /// sole moves with it.
    fn bendable_toes(&self) -> Option<usize> {
        self.body.roles.legs[self.side].toes.filter(|_| self.sole.toes.point_count() > 0)
    }

    /// Returns how far the toes reach below the ankle after the world rotation `bend` is applied to
    /// them.
    fn toe_depth(&self, pose: &LegPose, bend: Quat) -> f32 {
        let up = self.body.up;
        (pose.ankle().position - pose.toes.position).dot(up)
            + self.sole.toes.depth(pose.ankle().rotation, bend * pose.toes.rotation, up)
    }

    /// Returns the world rotation that lays the toes flat. It fades out for toes that are upside
    /// down, as they are when kneeling.
    fn toe_flattening(&self, pose: &LegPose, toes: usize) -> Quat {
        let up = self.body.up;
        let local_up = self.body.pose.world[toes].rotation.conjugate() * up;
        let toes_up = pose.toes.rotation * local_up;
        Quat::IDENTITY
            .nlerp(shortest_arc(toes_up, up), smooth_step(TOE_FLATTENING_COSINES, toes_up.dot(up)))
    }

    fn sole_depth(&self, pose: &LegPose) -> SoleDepth {
        let without_toes =
            self.sole.foot.depth(pose.knee().rotation, pose.ankle().rotation, self.body.up);
        if let Some(toes) = self.bendable_toes() {
            let as_animated = self.toe_depth(pose, Quat::IDENTITY);
            if as_animated > without_toes {
                let flat_toes =
                    self.toe_depth(pose, self.toe_flattening(pose, toes)).min(as_animated);
                return SoleDepth { without_toes, as_animated, flat_toes };
            }
        }
        SoleDepth { without_toes, as_animated: without_toes, flat_toes: without_toes }
    }

    /// Returns how far the unpinned sole is under the floor, even with its toes bent up.
    pub fn depth_under_floor(&self, frame: usize) -> f32 {
        self.min_sole_height(frame) + self.depths[frame].minimum()
            - self.paths.target_ankle[frame].dot(self.body.up)
    }

    /// Returns whether the unpinned ankle fails to keep a constant offset from the source's ankle.
    pub fn would_slide(&self) -> bool {
        let FootPaths { source_ankle, target_ankle, .. } = &self.paths;
        let mut offsets =
            target_ankle.iter().zip(source_ankle).map(|(&target, &source)| target - source);
        let Some(first_offset) = offsets.next() else { return false };
        offsets.any(|offset| offset.distance(first_offset) > SLIDE_TOLERANCE * self.body.leg_length)
    }

    /// Returns the ankle's goal in each frame.
    pub fn ankle_goals(&self, smoother: Smoother) -> Vec<AnkleGoal> {
        let up = self.body.up;
        let leg_length = self.body.leg_length;
        let FootPaths { source_ankle, target_ankle, clearance } = &self.paths;
        let find_pins =
            |paths: &FootPaths| contacts::find_pins(paths, up, leg_length, smoother.fps);
        // An animation that loops is repeated three times, and the middle repetition is used. A
        // contact that spans the end and the start of the loop is then found as one contact.
        let pins = match smoother.cycle {
            Some(cycle) => cycle.middle_repetition(&find_pins(&FootPaths {
                source_ankle: cycle.repeat_path(source_ankle),
                target_ankle: cycle.repeat_path(target_ankle),
                clearance: cycle.repeat_values(clearance),
            })),
            None => find_pins(&self.paths),
        };

        // A captured foot drifts up and down while it stands. The drift is a moving mean of the
        // sole's height over the standing frames. Subtracting the mean, and not the height itself,
        // removes the drift but preserves a quick lift of the foot.
        let heights = Vec::from_iter(
            pins.iter().zip(clearance).map(|(pin, height)| height + pin.offset.dot(up)),
        );
        let standing_weight = |(pin, height): (&FootPin, &f32)| {
            pin.stationary_weight
                * (1.0 - smooth_step(STANDING_TO_HOVERING_HEIGHTS, height.abs() / leg_length))
        };
        let weights = Vec::from_iter(pins.iter().zip(&heights).map(standing_weight));
        let weighted_heights =
            Vec::from_iter(weights.iter().zip(&heights).map(|(weight, height)| weight * height));
        let mean_weights = smoother.mean(&weights, DRIFT_SMOOTHING_SECONDS);
        let mean_weighted_heights = smoother.mean(&weighted_heights, DRIFT_SMOOTHING_SECONDS);

        let goal_at = |(frame, pin): (usize, &FootPin)| {
            // A weighted mean would divide by the mean weight alone. That weight is small where the
            // foot is not standing, and the second term makes the drift fade to zero there.
            let divisor = mean_weights[frame] + 0.1 * (1.0 - mean_weights[frame]);
            let drift = mean_weighted_heights[frame] / divisor;
            let ankle_height = self.min_sole_height(frame)
                + (heights[frame] - drift).max(0.0)
                + self.depths[frame].minimum();
            let horizontal = perpendicular_part(source_ankle[frame] + pin.offset, up);
            AnkleGoal { position: horizontal + up * ankle_height, weight: pin.weight }
        };
        pins.iter().enumerate().map(goal_at).collect()
    }

    /// Returns the height that the sole must stay above. If the source's foot dives under the
    /// floor, this height goes down with it.
    fn min_sole_height(&self, frame: usize) -> f32 {
        let dive = if self.dives_under_floor { self.paths.clearance[frame].min(0.0) } else { 0.0 };
        self.floor_height + dive
    }

    /// Rewrites the keys of the leg and the toes, to reach the goals and to stay above the floor.
    ///
    /// `hip_drops` has the distance by which the hips have been lowered in each frame.
    pub fn write_keys(
        &self,
        keys: &mut RetargetedKeys,
        goals: &[AnkleGoal],
        hip_drops: &[f32],
        smoother: Smoother,
    ) -> Result<()> {
        let up = self.body.up;
        let mut displacements = Vec::with_capacity(goals.len());
        // These are the heights above the floor that the ankle has after its displacements.
        let mut ankle_heights = Vec::with_capacity(goals.len());
        for (frame, goal) in goals.iter().enumerate() {
            let unpinned_ankle = self.paths.target_ankle[frame] - up * hip_drops[frame];
            let displacement = (goal.position - unpinned_ankle) * goal.weight;
            displacements.push(displacement);
            ankle_heights
                .push((unpinned_ankle + displacement).dot(up) - self.min_sole_height(frame));
        }

        let depths = match self.bendable_toes() {
            Some(toes) => self.bend_toes(keys, toes, &ankle_heights, smoother)?,
            None => self.depths.iter().map(|depth| depth.as_animated).collect(),
        };
        // Lift a foot that is still under the floor.
        for ((displacement, depth), height) in
            displacements.iter_mut().zip(depths).zip(ankle_heights)
        {
            *displacement += up * (depth - height).max(0.0);
        }
        leg::move_ankle(keys, self.body, self.side, self.poses, &displacements, smoother)
    }

    /// Bends the toes up where they would go through the floor. Returns how far the sole then
    /// reaches below the ankle in each frame.
    fn bend_toes(
        &self,
        keys: &mut RetargetedKeys,
        toes: usize,
        ankle_heights: &[f32],
        smoother: Smoother,
    ) -> Result<Vec<f32>> {
        // A bend is a fraction of the rotation that lays the toes flat.
        let needed_bends = self.depths.iter().zip(ankle_heights).map(|(depth, &ankle_height)| {
            let needed_lift = depth.as_animated - ankle_height.max(depth.minimum());
            let lift_when_flat =
                (depth.as_animated - depth.flat_toes).max(MIN_TOE_LIFT * self.body.leg_length);
            needed_lift / lift_when_flat
        });
        let bends = smoother.upper_envelope(&Vec::from_iter(needed_bends), TOE_SMOOTHING_SECONDS);

        let mut depths = Vec::from_iter(self.depths.iter().map(|depth| depth.as_animated));
        for (frame, pose) in
            self.poses.iter().enumerate().filter(|&(frame, _)| bends[frame] > MIN_TOE_BEND)
        {
            let bend = Quat::IDENTITY.nlerp(self.toe_flattening(pose, toes), bends[frame]);
            let world_rotation = pose.toes.rotation;
            let key = &mut keys.rotation_track_mut(&self.body.pose, toes)[frame];
            *key = (*key * world_rotation.conjugate() * bend * world_rotation).normalize()?;
            depths[frame] = self.toe_depth(pose, bend).max(self.depths[frame].without_toes);
        }
        Ok(depths)
    }
}
