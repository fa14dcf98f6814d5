//! Keys over time: steps, straight segments, splines and angular velocity.

use std::f64::consts::FRAC_PI_3;

use super::algebra::{IDENTITY, aligned, conjugate, multiply, pow};
use super::convert::{from_rotation_vector, to_rotation_vector};
use super::interpolate::{bezier, hermite};
use super::vector::{add, length, normalize, scale, subtract};
use super::{Quat, Vec3};

/// Keys of `N` components at their own times. Rotations are `Curve<4>`.
///
/// Two keys at one time make a jump, and that time takes the later key. Outside the keys the curve
/// holds its ends, unless it is [`looped`](Self::looped).
#[derive(Clone, Copy, Debug)]
pub struct Curve<'a, const N: usize> {
    times: &'a [f64],
    keys: &'a [[f64; N]],
    looped: bool,
}

/// The move from one key to the next.
#[derive(Clone, Copy)]
struct Step<const N: usize> {
    from: [f64; N],
    to: [f64; N],
    seconds: f64,
}

impl<'a, const N: usize> Curve<'a, N> {
    /// `None` unless there is at least one key, each with a finite time, in order.
    pub fn new(times: &'a [f64], keys: &'a [[f64; N]]) -> Option<Self> {
        let ordered = times.is_sorted() && times.iter().all(|time| time.is_finite());
        let complete = !keys.is_empty() && keys.len() == times.len();
        (ordered && complete).then_some(Self { times, keys, looped: false })
    }

    /// The curve repeated, with the time from its first key to its last as the period.
    pub fn looped(self) -> Self {
        Self { looped: true, ..self }
    }

    /// The last key at or before `time`.
    pub fn step(&self, time: f64) -> [f64; N] {
        self.sample(time, |from, _, _| from)
    }

    /// The value at `time`, with `between` (such as [`slerp`](super::slerp)) joining the keys.
    pub fn sample(
        &self,
        time: f64,
        between: impl Fn([f64; N], [f64; N], f64) -> [f64; N],
    ) -> [f64; N] {
        self.evaluate(time, |_, step, t| between(step.from, step.to, t))
    }

    /// The cubic Hermite curve whose velocity at a key is that of the parabola through it and its
    /// neighbours.
    pub fn cubic(&self, time: f64) -> [f64; N] {
        let velocity = |key| {
            self.steps_around(key).map_or([0.0; N], |[before, after]| {
                let share = |step: Step<N>, weight: f64| {
                    scale(subtract(step.to, step.from), weight / step.seconds)
                };
                let sum = add(share(before, after.seconds), share(after, before.seconds));
                scale(sum, (before.seconds + after.seconds).recip())
            })
        };
        self.evaluate(time, |key, step, t| {
            let slopes = [key, key + 1].map(|key| scale(velocity(key), step.seconds));
            hermite([step.from, step.to], slopes, t)
        })
    }

    /// Finds the segment of `time` and gives its first key, its step and `t` to `segment`.
    fn evaluate(&self, time: f64, segment: impl Fn(usize, Step<N>, f64) -> [f64; N]) -> [f64; N] {
        let start = self.times[0];
        let end = self.times[self.times.len() - 1];
        let wraps = self.looped && end > start && !(start..end).contains(&time);
        let time = if wraps { start + (time - start).rem_euclid(end - start) } else { time };
        if time.is_nan() {
            return [f64::NAN; N];
        }
        let key = self.times.partition_point(|&key_time| key_time <= time).saturating_sub(1);
        match self.step_from(key).filter(|_| time > self.times[key]) {
            Some(step) => segment(key, step, (time - self.times[key]) / step.seconds),
            None => self.keys[key],
        }
    }

    /// `None` at the last key and at a jump.
    fn step_from(&self, key: usize) -> Option<Step<N>> {
        let next = key.checked_add(1).filter(|&next| next < self.keys.len())?;
        let seconds = self.times[next] - self.times[key];
        (seconds > 0.0).then(|| Step { from: self.keys[key], to: self.keys[next], seconds })
    }

    /// The steps into and out of a key. Where one is missing, the other stands in for it.
    fn steps_around(&self, key: usize) -> Option<[Step<N>; 2]> {
        let last = self.keys.len() - 1;
        let arriving = if self.looped && key == 0 { last } else { key };
        let leaving = if self.looped && key == last { 0 } else { key };
        let before = arriving.checked_sub(1).and_then(|previous| self.step_from(previous));
        let after = self.step_from(leaving);
        Some([before.or(after)?, after.or(before)?])
    }
}

impl Curve<'_, 4> {
    /// The angular velocity at a key in radians per second, about the key's own axes.
    ///
    /// Rotate it by the key for world axes. `None` if there is no such key.
    pub fn angular_velocity(&self, key: usize) -> Option<Vec3> {
        self.keys.get(key)?;
        let Some([before, after]) = self.steps_around(key) else {
            return Some([0.0; 3]);
        };
        let seconds = before.seconds.min(after.seconds);
        let share = |step: Step<4>, weight: f64| {
            let turn = aligned(multiply(conjugate(step.from), step.to), IDENTITY);
            scale(pow(turn, seconds / step.seconds), weight)
        };
        let sum = add(share(before, after.seconds), share(after, before.seconds));
        let aim = if length(sum) == 0.0 { IDENTITY } else { normalize(sum) };
        Some(scale(to_rotation_vector(aim), seconds.recip()))
    }

    /// The spherical Bézier spline through the keys, which is Shoemake's for even times.
    ///
    /// It passes each key at that key's [`angular_velocity`](Self::angular_velocity), slowed where
    /// a handle would otherwise reach further than 60°.
    pub fn spline(&self, time: f64) -> Quat {
        self.evaluate(time, |key, step, t| {
            let third = step.seconds / 3.0;
            bezier([step.from, self.handle(key, third), self.handle(key + 1, -third), step.to], t)
        })
    }

    /// Where a key gets to in `seconds` at the spline's velocity there.
    fn handle(&self, key: usize, seconds: f64) -> Quat {
        let velocity = self.angular_velocity(key).unwrap_or_default();
        let longest = self.steps_around(key).map_or(0.0, |[a, b]| a.seconds.max(b.seconds));
        let slowing = (FRAC_PI_3 / (length(velocity) * longest / 3.0)).min(1.0);
        multiply(self.keys[key], from_rotation_vector(scale(velocity, seconds * slowing)))
    }
}
