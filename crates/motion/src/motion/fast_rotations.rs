//! Preserves the direction of rotations that are too fast for a frame rate.
//!
//! Playback interpolates along the shortest arc between two keys. A joint that rotates by 180
//! degrees or more between two frames therefore seems to rotate backwards. To prevent this,
//! resampling keeps a few of the source keys that lie between the new frames. These are the
//! [`ExtraKeys`].

use std::f64::consts::PI;

use super::curves::{
    animation::CurveAnimation,
    channel::{ChannelTarget, CurveChannel, Property},
    curve::Curve,
};
use super::definition::Motion;
use super::error::{Result, Warning};
use super::key_rate::SAME_FRAME_TOLERANCE;
use super::keys::{NodeRemap, may_rotate_by};
use super::remedy::Setting;
use super::rig::Rig;
use super::store::AnimationStore;
use crate::text::counted;
use quatrack_core::{FrameRate, Quat, Vec3, batch};

/// A joint needs extra keys if it rotates by at least this many radians between two frames. A
/// rotation of exactly 180 degrees is ambiguous too, so the limit is slightly below that to allow
/// for rounding.
const REVERSAL_ANGLE: f64 = PI * (1.0 - 1e-4);

/// Where extra keys are added, they keep the angle between neighbouring keys within this many
/// radians (126°), unless the source keys themselves are further apart.
const MAX_EXTRA_KEY_ANGLE: f32 = 2.2;

/// A key that is within this many frames of a frame's time counts as lying on that frame, and not
/// between two frames.
const ON_FRAME_TOLERANCE: f64 = 1e-3;

/// The rotation keys that one joint needs between the frames of a resampled animation.
#[derive(Clone, Debug)]
pub struct ExtraKeys {
    pub node: usize,
    /// The rate of the frames that the keys lie between.
    pub rate: FrameRate,
    /// The keys, in order of time.
    pub keys: Vec<ExtraKey>,
    /// The joint's highest angular speed, in radians per second.
    pub max_speed: f64,
}

/// A rotation key that lies between two frames.
#[derive(Clone, Copy, Debug)]
pub struct ExtraKey {
    /// The time in seconds.
    pub time: f64,
    pub rotation: Quat,
    /// The angle in radians by which the joint rotates between the two surrounding frames.
    pub angle_between_frames: f64,
}

impl ExtraKeys {
    /// Adjusts the keys after their animation, which has frames at `rate`, was cut to a range of
    /// time. The cut kept `duration` seconds, from the first frame at or after the time `start`.
    pub fn cut(&mut self, start: f64, duration: f64, rate: FrameRate) {
        let first_frame = (start * rate.fps() - SAME_FRAME_TOLERANCE).ceil() as usize;
        let first_frame_time = rate.time_of(first_frame);
        self.keys.iter_mut().for_each(|key| key.time -= first_frame_time);
        self.keys.retain(|key| 0.0 < key.time && key.time < duration);
    }

    /// Applies an edit such as mirroring, which `remaps` describes for each node. The keys move to
    /// the node that receives this node's animation, and their rotations are converted.
    pub fn remap(&mut self, remaps: &[NodeRemap]) {
        let Some(node) = remaps.iter().position(|remap| remap.source_node == self.node) else {
            return;
        };
        self.node = node;
        self.keys.iter_mut().for_each(|key| key.rotation = remaps[node].map_rotation(key.rotation));
    }

    /// Inserts the extra keys of several joints into `animation`, which must have linear keys at
    /// its frames.
    pub fn insert_into(
        extra_keys: &[Self],
        rig: &Rig,
        animation: &mut CurveAnimation,
    ) -> Result<()> {
        for extra in extra_keys.iter().filter(|extra| !extra.keys.is_empty()) {
            let target = Some(ChannelTarget { node: extra.node, property: Property::Rotation });
            if animation.channels.iter().all(|channel| channel.target != target) {
                // A joint that makes whole revolutions between the frames is at rest in every
                // frame, so it has no channel yet.
                let times = Curve::frame_times(extra.rate, animation.frame_count_at(extra.rate)?)?;
                let rest_rotations = vec![rig.rest_pose[extra.node].rotation; times.len()];
                let curve = Curve::linear(times, &rest_rotations);
                animation.channels_mut().push(CurveChannel::new(
                    extra.node,
                    Property::Rotation,
                    curve,
                ));
            }
            let Some(channel) =
                animation.channels_mut().iter_mut().rfind(|channel| channel.target == target)
            else {
                continue;
            };
            if let Ok(curve) = &channel.curve
                && !channel.skips_resampling
            {
                channel.replace_curve(extra.merged_with(curve)?.into());
            }
        }
        Ok(())
    }

    /// Returns a linear rotation curve with the keys of `curve` and the extra keys before its end.
    fn merged_with(&self, curve: &Curve) -> Result<Curve> {
        let end = curve.times[curve.times.len() - 1];
        let frame_keys = (0..curve.times.len())
            .map(|key| (curve.times[key], bytemuck::cast_slice(curve.value(key))[0]));
        let extra_keys = self.keys.iter().map(|key| (key.time as f32, key.rotation));
        let mut keys: Vec<(f32, Quat)> =
            frame_keys.chain(extra_keys.filter(|&(time, _)| time < end)).collect();
        keys.sort_by(|(time_a, _), (time_b, _)| time_a.total_cmp(time_b));
        keys.dedup_by_key(|&mut (time, _)| time);

        let (times, mut rotations): (Vec<f32>, Vec<Quat>) = keys.into_iter().unzip();
        batch::unflip(1, &mut rotations)?;
        Ok(Curve::linear(times.into(), &rotations))
    }
}

/// Finds the extra keys that an animation would need between frames at `rate`. The result has an
/// entry for each joint that needs any.
pub fn find_extra_keys(animation: &AnimationStore, rate: FrameRate) -> Result<Vec<ExtraKeys>> {
    let mut extra_keys = Vec::new();
    animation.visit_fast_rotations(
        REVERSAL_ANGLE * rate.fps(),
        &mut |node, times, rotations| {
            let (keys, max_speed) = ExtraKeySearch { times, rotations, fps: rate.fps() }.run();
            if !keys.is_empty() {
                extra_keys.push(ExtraKeys { node, rate, keys, max_speed });
            }
        },
    )?;
    Ok(extra_keys)
}

/// Returns the warning that joints will seem to rotate backwards if these extra keys are dropped.
/// Returns `None` if there are no extra keys.
pub fn reversal_warning(motion: &Motion, extra_keys: &[ExtraKeys]) -> Option<Warning> {
    let fast_joints = Vec::from_iter(extra_keys.iter().filter(|extra| !extra.keys.is_empty()));
    let ExtraKeys { node, rate, keys, .. } = fast_joints.first()?;
    let other_joints = match fast_joints.len() - 1 {
        0 => String::new(),
        count => format!(", as will {}", counted(count, "other joint")),
    };
    let cause = format!(
        "{} turns {:.0} degrees between two frames at {rate} fps, starting at {:.3} s, \
         so it will seem to turn backwards{other_joints}",
        motion.rig.node_label(*node),
        keys[0].angle_between_frames.to_degrees(),
        (keys[0].time * rate.fps()).floor() / rate.fps(),
    );

    let max_speed = fast_joints.iter().map(|extra| extra.max_speed).fold(0.0, f64::max);
    let sufficient_fps = (max_speed / REVERSAL_ANGLE).floor() + 1.0;
    // The front end replaces `{}` in a remedy with its name for the option.
    Some(Warning::loss(cause).remedy(Setting::Fps.with_number(sufficient_fps), "use {} or more"))
}

/// The search for the extra keys of one joint.
///
/// *Step* `i` is the rotation from source key `i - 1` to source key `i`. The *interval* of a frame
/// is the time from that frame to the next, at the new rate.
struct ExtraKeySearch<'a> {
    /// The times of the source keys, in seconds.
    times: &'a [f64],
    /// The rotations of the source keys.
    rotations: &'a [Quat],
    /// The new frame rate.
    fps: f64,
}

impl ExtraKeySearch<'_> {
    /// Returns the extra keys, and the joint's highest angular speed in radians per second.
    fn run(&self) -> (Vec<ExtraKey>, f64) {
        let mut extra_keys = Vec::new();
        let mut max_speed = 0.0_f64;
        let mut last_checked_frame = f64::MIN;
        // The joint can rotate by 180 degrees in an interval only if one of the steps there is at
        // least as fast as 180 degrees per frame. So only the intervals in which such a step starts
        // or ends are checked. Any interval between those two has no source key that could be kept.
        for step in (1..self.rotations.len()).filter(|&step| self.may_be_fast(step)) {
            let start = self.times[step - 1];
            let end = self.times[step];
            max_speed = max_speed.max(f64::from(self.step_rotation(step).length()) / (end - start));
            for frame in [start, end].map(|time| (time * self.fps).floor()) {
                if frame > last_checked_frame {
                    last_checked_frame = frame;
                    self.add_keys_for_interval(frame, &mut extra_keys);
                }
            }
        }
        (extra_keys, max_speed)
    }

    /// Adds extra keys if the joint rotates too far in the interval of `frame`. It adds just enough
    /// source keys to keep the angles between them within [`MAX_EXTRA_KEY_ANGLE`].
    fn add_keys_for_interval(&self, frame: f64, extra_keys: &mut Vec<ExtraKey>) {
        let interval_angle = self.angle_in_interval(frame);
        if interval_angle < REVERSAL_ANGLE || interval_angle.is_nan() {
            return;
        }
        let inner_keys = self.keys_in_interval(frame);
        let mut angle_since_key = self.step_rotation_in_interval(inner_keys.start, frame).length();
        for key in inner_keys {
            let next_angle = self.step_rotation_in_interval(key + 1, frame).length();
            if angle_since_key + next_angle > MAX_EXTRA_KEY_ANGLE {
                extra_keys.push(ExtraKey {
                    time: self.times[key],
                    rotation: self.rotations[key],
                    angle_between_frames: interval_angle,
                });
                angle_since_key = 0.0;
            }
            angle_since_key += next_angle;
        }
    }

    /// Returns whether a step may be as fast as 180 degrees per frame.
    fn may_be_fast(&self, step: usize) -> bool {
        let from = self.rotations[step - 1].to_xyzw().map(f64::from);
        let to = self.rotations[step].to_xyzw().map(f64::from);
        let seconds = self.times[step] - self.times[step - 1];
        seconds > 0.0 && may_rotate_by(from, to, REVERSAL_ANGLE * self.fps * seconds)
    }

    /// Returns a step as a rotation vector, whose length is the angle in radians.
    fn step_rotation(&self, step: usize) -> Vec3 {
        let rotation = (self.rotations[step - 1].conjugate() * self.rotations[step]).normalize();
        rotation.map_or(Vec3::ZERO, Quat::to_rotation_vector)
    }

    /// Returns the part of a step's rotation vector that falls in the interval of `frame`.
    fn step_rotation_in_interval(&self, step: usize, frame: f64) -> Vec3 {
        if !(1..self.rotations.len()).contains(&step) || self.times[step] == self.times[step - 1] {
            return Vec3::ZERO;
        }
        let start = self.times[step - 1] * self.fps;
        let end = self.times[step] * self.fps;
        let overlap = end.min(frame + 1.0) - start.max(frame);
        self.step_rotation(step) * (overlap / (end - start)) as f32
    }

    /// Returns the indices of the source keys that lie strictly inside the interval of `frame`.
    fn keys_in_interval(&self, frame: f64) -> std::ops::Range<usize> {
        let first_key_after =
            |frame: f64| self.times.partition_point(|time| time * self.fps <= frame);
        first_key_after(frame + ON_FRAME_TOLERANCE)
            ..first_key_after(frame + 1.0 - ON_FRAME_TOLERANCE)
    }

    /// Returns the angle in radians by which the joint rotates in the interval of `frame`. Returns
    /// zero if no source key lies inside the interval.
    fn angle_in_interval(&self, frame: f64) -> f64 {
        let inner_keys = self.keys_in_interval(frame);
        if inner_keys.is_empty() {
            return 0.0;
        }
        let mut total_rotation = Vec3::ZERO;
        for step in inner_keys.start..=inner_keys.end {
            total_rotation += self.step_rotation_in_interval(step, frame);
        }
        total_rotation.length().into()
    }
}
