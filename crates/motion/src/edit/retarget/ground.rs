//! Computes the rotation, scale and floor height that map a humanoid source animation into the
//! world of the retargeting target.
//!
//! These depend on the animation, because two animations of one rig may have different up axes,
//! bone lengths and floor heights. Distances in the constants are in leg lengths, from hip to knee
//! to ankle.

use super::alignment::axis_conversion;
use super::bodies::HumanoidPair;
use super::feet::{frame_ranges_at_or_below, speeds, tenth_percentile};
use super::per_rig::PerRig;
use crate::motion::Setting;
use crate::motion::body::directions::{shortest_arc, vector_sum};
use crate::motion::body::stance::mean_leg_length;
use crate::motion::body::world_transform::{WorldTransform, world_transforms};
use crate::motion::body::{BodyMeasurements, BodySample};
use crate::motion::{Error, Known, Motion, Result, Warning};
use quatrack_core::Vec3;

/// The fastest that a stationary ankle moves, in leg lengths a second.
const MAX_STATIONARY_SPEED: f32 = 0.15;

/// The shortest time for which an ankle must be slow to count as stationary.
const MIN_STATIONARY_SECONDS: f64 = 0.1;

/// A measured floor within this distance of the rest pose's floor is treated as the same floor.
const SAME_FLOOR_TOLERANCE: f32 = 0.01;

/// A foot that is more than this far above a floor is not standing on it.
const MAX_HEIGHT_ON_FLOOR: f32 = 0.12;

/// If the feet are never stationary, they are weak evidence of the floor. Their lowest height then
/// replaces the expected floor only if the two are at least this far apart.
const MIN_DISTANCE_TO_OTHER_FLOOR: f32 = 0.5;

/// The least height of the hips above the ankles in a person who stands.
const MIN_STANDING_HIP_HEIGHT: f32 = 0.7;

/// The least height of the hips above the ankles in a person who sits or squats.
const MIN_SEATED_HIP_HEIGHT: f32 = 0.3;

/// Legs that have no more than this fraction of their rest length have collapsed.
const COLLAPSED_LEG_FRACTION: f32 = 0.25;

/// The cosine of 45°, which is the most that an upright body leans on average.
const MIN_UPRIGHT_COSINE: f32 = 0.7;

/// The cosine of about 73°. A body that is further than this from the vertical is horizontal.
const MAX_HORIZONTAL_COSINE: f32 = 0.3;

/// A body keeps one direction throughout an animation if the mean of its ankles-to-shoulders unit
/// vectors is longer than this.
const MIN_STEADY_DIRECTION_LENGTH: f32 = 0.9;

/// The world of one source animation, relative to the target's world.
pub struct SourceWorld {
    /// The rotation and scale into the target's world. It has no translation, so it does not move
    /// the source's floor to the target's floor.
    pub to_target: WorldTransform,
    /// Whether the body is upright on average.
    pub is_upright: bool,
}

/// The heights of an ankle and of the hips, in a frame in which that ankle is stationary.
struct StationaryAnkle {
    height: f32,
    /// The height of the hips above the ankle.
    hip_height_above_ankle: f32,
}

impl SourceWorld {
    /// Finds the rotation and the scale from the animation's up axis and the length of its legs.
    pub fn find(
        motion: &Motion,
        bodies: &HumanoidPair,
        is_same_rig: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let PerRig { source, target } = &bodies.neutral;
        let samples = BodySample::from_animation(motion, &source.roles);

        let mut leg_lengths = Vec::from_iter(samples.iter().map(|sample| sample.leg_length));
        leg_lengths.sort_by(f32::total_cmp);
        let median_leg_length = leg_lengths.get(leg_lengths.len() / 2).copied().unwrap_or(0.0);
        let rest = world_transforms(&motion.rig, &motion.rig.rest_pose);
        let rest_leg_length = mean_leg_length(&source.roles, |node| rest[node].position);
        if median_leg_length <= COLLAPSED_LEG_FRACTION * rest_leg_length {
            let error = Error::invalid("the source's legs have almost no length in its frames");
            return Err(error.remedy(
                Setting::PositionChannels.with_text("add"),
                // The front end replaces `{}` in a remedy with its name for the option.
                "if the position channels of a BVH file are relative to its offsets, give {}",
            ));
        }
        // If both rigs are the same, the target copies the source's translations, including any
        // stretch of the legs. The scale must then ignore that stretch, so it uses the rest length.
        let leg_length =
            if is_same_rig && rest_leg_length > 0.0 { rest_leg_length } else { median_leg_length };

        let mean_body_direction =
            vector_sum(samples.iter().map(|sample| sample.ankles_to_shoulders))
                * (1.0 / samples.len().max(1) as f32);
        let stands_as_in_neutral_pose = mean_body_direction.dot(source.up) >= MIN_UPRIGHT_COSINE;
        let up = match motion.up() {
            // A glTF model states that Y is up even if it was made from an animation with another
            // up axis, so the direction in which the body stands is trusted instead.
            Known::Stated(_) if motion.rig.model.is_some() && stands_as_in_neutral_pose => {
                source.up
            }
            // Detecting the up axis needs limbs that are recognised automatically. If only the
            // caller's joint map identifies them, the up axis of the neutral pose is used instead.
            Known::Unknown if BodyMeasurements::measure(motion).is_none() => source.up,
            _ => motion.required_up()?.to_vec3(),
        };
        let is_horizontal = mean_body_direction.dot(up).abs() < MAX_HORIZONTAL_COSINE;
        let keeps_its_direction = mean_body_direction.length() > MIN_STEADY_DIRECTION_LENGTH;
        if motion.up().is_stated() && is_horizontal && keeps_its_direction {
            warnings.push(
                Warning::caution("the body lies down throughout the animation")
                    .remedy(Setting::Up, "if the body should stand, correct the up axis with {}"),
            );
        }

        let to_target = WorldTransform {
            rotation: axis_conversion(bodies.neutral.as_ref()) * shortest_arc(up, source.up),
            position: Vec3::ZERO,
            scale: target.leg_length / leg_length,
        };
        Ok(Self { to_target, is_upright: mean_body_direction.dot(up) > MIN_UPRIGHT_COSINE })
    }

    /// Returns the height of the source's ankles when it stands on the animation's floor.
    ///
    /// `hips` and `ankles` are the source's positions in each frame, transformed by `to_target`.
    /// `known_standing_height` is this function's result for another animation of the same rig, if
    /// there is one.
    pub fn standing_ankle_height(
        &self,
        bodies: &HumanoidPair,
        hips: &[Vec3],
        ankles: &[Vec<Vec3>; 2],
        fps: f64,
        known_standing_height: Option<f32>,
    ) -> f32 {
        let PerRig { source, target } = &bodies.neutral;
        let soles = &bodies.soles.source;
        let leg_length = target.leg_length;
        let rest_pose_height =
            (soles.floor_height + soles.ankle_height) * leg_length / source.leg_length;
        let height_of = |point: Vec3| point.dot(target.up);

        let [left_path, right_path] = ankles;
        let lower_ankle_heights = left_path
            .iter()
            .zip(right_path)
            .map(|(&left, &right)| height_of(left).min(height_of(right)));
        // The tenth percentile serves as a minimum that ignores outliers.
        let Some(low_ankle_height) = tenth_percentile(lower_ankle_heights.collect()) else {
            return rest_pose_height;
        };

        // Collect the frames in which an ankle is stationary. High ankles are left out, because on
        // a treadmill a foot is only stationary while it is in the air.
        let max_height = low_ankle_height.max(rest_pose_height) + MAX_HEIGHT_ON_FLOOR * leg_length;
        let mut stationary_ankles = Vec::new();
        for path in ankles {
            let stationary_frames =
                frame_ranges_at_or_below(&speeds(path, fps), MAX_STATIONARY_SPEED * leg_length)
                    .into_iter()
                    .filter(|frames| {
                        frames.len() > 1 && frames.len() as f64 >= MIN_STATIONARY_SECONDS * fps
                    })
                    .flatten();
            let measure = |frame: usize| StationaryAnkle {
                height: height_of(path[frame]),
                hip_height_above_ankle: height_of(hips[frame] - path[frame]),
            };
            stationary_ankles
                .extend(stationary_frames.map(measure).filter(|ankle| ankle.height < max_height));
        }
        // Returns the lowest ankle height, apart from outliers, among the frames in which the hips
        // are more than `min_hip_height` leg lengths above the ankle.
        let lowest_stationary_height = |min_hip_height: f32| {
            let below_hips = stationary_ankles
                .iter()
                .filter(|ankle| ankle.hip_height_above_ankle > min_hip_height * leg_length);
            tenth_percentile(below_hips.map(|ankle| ankle.height).collect())
        };

        // Stationary feet well above the rest pose's floor are ignored in two cases. A skinned
        // character may stand on a ledge, and the feet of a seated person may dangle.
        let is_above_rest_floor = |height: f32| {
            soles.is_rest_pose_on_floor
                && height > rest_pose_height + MAX_HEIGHT_ON_FLOOR * leg_length
        };
        let height_while_standing = lowest_stationary_height(MIN_STANDING_HIP_HEIGHT)
            .filter(|&height| !(soles.has_skin && is_above_rest_floor(height)));
        let height_while_seated = || {
            lowest_stationary_height(MIN_SEATED_HIP_HEIGHT)
                .filter(|&height| !soles.has_skin && !is_above_rest_floor(height))
        };

        // If the feet are never stationary, `low_ankle_height` counts as the floor only if it is
        // far from the expected floor, or if there is just one frame. Once the rig's floor is
        // known, feet above that floor are ignored, because the whole animation may be a jump.
        let expected_height = known_standing_height.unwrap_or(rest_pose_height);
        let margin = MIN_DISTANCE_TO_OTHER_FLOOR * leg_length;
        let may_have_raised_floor =
            self.is_upright && known_standing_height.is_none() && !soles.has_skin;
        let is_low_height_the_floor = low_ankle_height < expected_height - margin
            || (may_have_raised_floor
                && (low_ankle_height > expected_height + margin || hips.len() == 1));

        let measured = height_while_standing
            .or_else(height_while_seated)
            .or(is_low_height_the_floor.then_some(low_ankle_height));
        let Some(height) = measured else { return expected_height };
        let is_rest_floor = soles.is_rest_pose_on_floor
            && (height - rest_pose_height).abs() < SAME_FLOOR_TOLERANCE * leg_length;
        if is_rest_floor { rest_pose_height } else { height }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::RetargetOptions;
    use crate::edit::retarget::setup::RetargetSetup;
    use crate::motion::Direction;
    use crate::motion::body::fixtures::{
        FPS, TestRig, assert_rotation_near, assert_values_near, rotation,
    };

    /// Returns `source` and the standard test humanoid as a pair.
    fn bodies_for(source: &TestRig) -> HumanoidPair {
        let motions = PerRig { source, target: &TestRig::humanoid() }.map(TestRig::motion);
        let setup =
            RetargetSetup::new(motions.as_ref(), &RetargetOptions::default(), &mut Vec::new());
        setup.unwrap().bodies.unwrap()
    }

    /// Returns the standing ankle height for 60 frames of the test humanoid, whose ankles are at a
    /// height of 0.1 in the rest pose.
    ///
    /// Both ankles are at `ankle_at(frame)`, and the hips are `hip_height` above them.
    fn standing_height(
        ankle_at: impl Fn(usize) -> Vec3,
        hip_height: f32,
        known_standing_height: Option<f32>,
    ) -> f32 {
        let path = Vec::from_iter((0..60).map(ankle_at));
        let hips = Vec::from_iter(path.iter().map(|&ankle| ankle + Vec3::Y * hip_height));
        let world = SourceWorld { to_target: WorldTransform::IDENTITY, is_upright: true };
        let bodies = bodies_for(&TestRig::humanoid());
        world.standing_ankle_height(
            &bodies,
            &hips,
            &[path.clone(), path],
            FPS.into(),
            known_standing_height,
        )
    }

    #[test]
    fn an_animation_in_centimetres_with_z_up_is_scaled_and_rotated_to_the_target() {
        let source = TestRig::humanoid().scaled(100.0);
        let stand_along_z = |_, pose: &mut [quatrack_core::Transform]| {
            pose[source.node("Hips")].rotation = rotation(Vec3::X, 90.0);
        };
        let motion = source.animated(2, stand_along_z).with_up(Direction::Z);

        let world =
            SourceWorld::find(&motion, &bodies_for(&source), false, &mut Vec::new()).unwrap();
        assert_values_near(&[world.to_target.scale], &[0.01]);
        assert_rotation_near(world.to_target.rotation, rotation(Vec3::X, -90.0));
        assert!(world.is_upright);
    }

    #[test]
    fn the_scale_follows_stretched_legs_except_on_the_same_rig() {
        let rig = TestRig::humanoid();
        let motion = rig.animated(2, |_, pose| {
            pose.iter_mut().for_each(|local| local.translation *= 2.0);
        });
        let scales = [false, true].map(|is_same_rig| {
            let world = SourceWorld::find(&motion, &bodies_for(&rig), is_same_rig, &mut Vec::new());
            world.unwrap().to_target.scale
        });
        assert_values_near(&scales, &[0.5, 1.0]);
    }

    #[test]
    fn the_floor_is_the_lowest_level_that_the_feet_rest_on() {
        let floor_then_step = |frame| Vec3::Y * if frame < 20 { 0.4 } else { 0.5 };
        assert_values_near(&[standing_height(floor_then_step, 1.0, None)], &[0.4]);
    }

    #[test]
    fn a_floor_within_a_hundredth_of_a_leg_of_the_rest_floor_is_that_floor() {
        let heights = [0.105, 0.115].map(|height| standing_height(|_| Vec3::Y * height, 1.0, None));
        assert_values_near(&heights, &[0.1, 0.115]);
    }

    #[test]
    fn feet_that_dangle_from_a_seat_do_not_show_the_floor() {
        assert_values_near(&[standing_height(|_| Vec3::Y * 0.4, 0.5, None)], &[0.1]);
    }

    #[test]
    fn feet_that_never_rest_keep_the_usual_floor_unless_they_are_far_below_it() {
        let heights = [0.9, -0.2, -0.4].map(|height| {
            standing_height(|frame| Vec3::new(0.0, height, 0.1 * frame as f32), 1.0, Some(0.2))
        });
        assert_values_near(&heights, &[0.2, 0.2, -0.4]);
    }
}
