//! Turns that are too fast for a frame rate.
//!
//! A player takes the short way between two keys, so half a turn or more between two frames goes backwards.
//! [`ExtraKeys`] are the few keys of the source that keep its direction.

use std::f64::consts::PI;

use super::curves::{
    channel::{Channel, Property},
    channels::Channels,
    curve::Curve,
};
use super::error::{Result, Warning};
use super::key_rate::SAME_FRAME;
use super::keys::{Remap, may_turn_by};
use super::remedy::Setting;
use super::rig::Rig;
use super::state::Motion;
use super::store::AnimationStore;
use crate::text::counted;
use quatrack_core::{FrameRate, Quat, Vec3, batch};

/// Half a turn has no short way either, and rounding must not hide it.
const HALF_TURN: f64 = PI * (1.0 - 1e-4);

/// The most radians between two extra keys, unless the source's own are further apart.
const LONGEST_STEP: f32 = 2.2;

/// A key this near to a frame, in frames, is not between two.
const ON_FRAME: f64 = 1e-3;

/// The keys that one joint needs between the frames of a rate.
#[derive(Clone, Debug)]
pub struct ExtraKeys {
    pub node: usize,
    pub rate: FrameRate,
    /// In order of time.
    pub keys: Vec<ExtraKey>,
    /// The joint's highest speed, in radians a second.
    pub speed: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct ExtraKey {
    pub time: f64,
    pub rotation: Quat,
    /// The radians between the two frames around it.
    pub frame_angle: f64,
}

impl ExtraKeys {
    /// Follows a store of frames at `rate`, which was cut at `start` and now lasts `duration`.
    pub fn cut(&mut self, start: f64, duration: f64, rate: FrameRate) {
        let start = rate.time_of((start * rate.fps() - SAME_FRAME).ceil() as usize);
        self.keys.iter_mut().for_each(|key| key.time -= start);
        self.keys.retain(|key| 0.0 < key.time && key.time < duration);
    }

    pub fn remap(&mut self, maps: &[Remap]) {
        let Some(node) = maps.iter().position(|map| map.from == self.node) else { return };
        self.node = node;
        self.keys.iter_mut().for_each(|key| key.rotation = maps[node].rotation(key.rotation));
    }

    /// Puts the keys into a clip that has linear keys at the frames.
    pub fn add_to(all: &[Self], rig: &Rig, clip: &mut Channels) -> Result<()> {
        for extra in all.iter().filter(|extra| !extra.keys.is_empty()) {
            let target = Some((extra.node, Property::Rotation));
            if clip.channels.iter().all(|channel| channel.target != target) {
                // Whole turns between the frames leave a joint at rest in every one of them.
                let frames = Curve::frame_times(extra.rate, clip.frame_count_at(extra.rate)?)?;
                let at_rest = vec![rig.rest[extra.node].rotation; frames.len()];
                clip.channels_mut().push(Channel::new(
                    extra.node,
                    Property::Rotation,
                    Curve::linear(frames, &at_rest),
                ));
            }
            let Some(channel) =
                clip.channels_mut().iter_mut().rfind(|channel| channel.target == target)
            else {
                continue;
            };
            let Some(curve) = channel.curve.as_ref().ok().filter(|_| !channel.keeps_times) else {
                continue;
            };
            let end = curve.times[curve.times.len() - 1];
            let frames = (0..curve.times.len())
                .map(|key| (curve.times[key], bytemuck::cast_slice(curve.value(key))[0]));
            let between = extra
                .keys
                .iter()
                .map(|key| (key.time as f32, key.rotation))
                .filter(|key| key.0 < end);
            let mut keys: Vec<(f32, Quat)> = frames.chain(between).collect();
            keys.sort_by(|a, b| a.0.total_cmp(&b.0));
            keys.dedup_by_key(|key| key.0);
            let (times, mut rotations): (Vec<f32>, Vec<Quat>) = keys.into_iter().unzip();
            batch::unflip(1, &mut rotations)?;
            channel.replace(Curve::linear(times.into(), &rotations).into());
        }
        Ok(())
    }
}

/// Finds the keys that a clip's joints would need between the frames of `rate`.
pub fn extra_keys(clip: &AnimationStore, rate: FrameRate) -> Result<Vec<ExtraKeys>> {
    let mut found = Vec::new();
    clip.visit_fast_turns(HALF_TURN * rate.fps(), &mut |node, times, keys| {
        let (keys, speed) = Turns { times, keys, fps: rate.fps() }.extra_keys();
        found.extend((!keys.is_empty()).then_some(ExtraKeys { node, rate, keys, speed }));
    })?;
    Ok(found)
}

/// Returns the warning for frames that lack these keys.
pub fn reversal_warning(motion: &Motion, all: &[ExtraKeys]) -> Option<Warning> {
    let all = Vec::from_iter(all.iter().filter(|extra| !extra.keys.is_empty()));
    let ExtraKeys { node, rate, keys, .. } = all.first()?;
    let speed = all.iter().map(|extra| extra.speed).fold(0.0, f64::max);
    let others = match all.len() - 1 {
        0 => String::new(),
        count => format!(", as will {}", counted(count, "other joint")),
    };
    let cause = format!(
        "{} turns {:.0} degrees between two frames at {rate} fps, from {:.3} s, so it will seem to turn \
         backwards{others}",
        motion.rig.place(*node),
        keys[0].frame_angle.to_degrees(),
        (keys[0].time * rate.fps()).floor() / rate.fps(),
    );
    let enough = Setting::Fps.number((speed / HALF_TURN).floor() + 1.0);
    Some(Warning::loss(cause).remedy(enough, "use {} or more"))
}

/// One joint's keys, and the rate that is to replace them.
struct Turns<'a> {
    times: &'a [f64],
    keys: &'a [Quat],
    fps: f64,
}

impl Turns<'_> {
    /// Also returns the joint's highest speed.
    fn extra_keys(&self) -> (Vec<ExtraKey>, f64) {
        let mut extra = Vec::new();
        let mut speed = 0.0_f64;
        let mut last_frame = f64::MIN;
        // Only a frame that holds a step faster than half a turn a frame can hold that much.
        for step in (1..self.keys.len()).filter(|&step| self.may_be_fast(step)) {
            let start = self.times[step - 1];
            let end = self.times[step];
            speed = speed.max(f64::from(self.turn(step).length()) / (end - start));
            for frame in [start, end].map(|time| (time * self.fps).floor()) {
                if frame > last_frame {
                    last_frame = frame;
                    self.add_keys_within(frame, &mut extra);
                }
            }
        }
        (extra, speed)
    }

    /// Adds the keys that keep each step short, if the keys turn too far from this frame to the next.
    fn add_keys_within(&self, frame: f64, extra: &mut Vec<ExtraKey>) {
        let frame_angle = self.angle_within(frame);
        if frame_angle < HALF_TURN || frame_angle.is_nan() {
            return;
        }
        let inner = self.keys_within(frame);
        let mut turned = self.turn_within(inner.start, frame).length();
        for key in inner {
            let next = self.turn_within(key + 1, frame).length();
            if turned + next > LONGEST_STEP {
                extra.push(ExtraKey {
                    time: self.times[key],
                    rotation: self.keys[key],
                    frame_angle,
                });
                turned = 0.0;
            }
            turned += next;
        }
    }

    fn may_be_fast(&self, step: usize) -> bool {
        let a = self.keys[step - 1].to_xyzw();
        let b = self.keys[step].to_xyzw();
        let seconds = self.times[step] - self.times[step - 1];
        seconds > 0.0
            && may_turn_by(a.map(f64::from), b.map(f64::from), HALF_TURN * self.fps * seconds)
    }

    /// The rotation vector of the step that ends at this key.
    fn turn(&self, step: usize) -> Vec3 {
        let turn = (self.keys[step - 1].conjugate() * self.keys[step]).normalize();
        turn.map_or(Vec3::ZERO, Quat::to_rotation_vector)
    }

    /// The part of the step that ends at this key which lies between a frame and the next.
    fn turn_within(&self, step: usize, frame: f64) -> Vec3 {
        if !(1..self.keys.len()).contains(&step) || self.times[step] == self.times[step - 1] {
            return Vec3::ZERO;
        }
        let start = self.times[step - 1] * self.fps;
        let end = self.times[step] * self.fps;
        self.turn(step) * ((end.min(frame + 1.0) - start.max(frame)) / (end - start)) as f32
    }

    /// The keys that lie between a frame and the next.
    fn keys_within(&self, frame: f64) -> std::ops::Range<usize> {
        let place = |frame: f64| self.times.partition_point(|time| time * self.fps <= frame);
        place(frame + ON_FRAME)..place(frame + 1.0 - ON_FRAME)
    }

    /// How far the keys turn from one frame to the next, or zero if none lies between them.
    fn angle_within(&self, frame: f64) -> f64 {
        let inner = self.keys_within(frame);
        let steps = (inner.start..=inner.end).filter(|_| !inner.is_empty());
        steps.fold(Vec3::ZERO, |sum, step| sum + self.turn_within(step, frame)).length().into()
    }
}
