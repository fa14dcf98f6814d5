//! Samples animation curves in scalar `f64`, as a reference for the SIMD track types. It covers
//! step, linear and spline interpolation, and angular velocity.

use std::f64::consts::FRAC_PI_3;

use super::algebra::{IDENTITY, conjugate, in_hemisphere_of, multiply, pow};
use super::convert::{from_rotation_vector, to_rotation_vector};
use super::interpolate::{bezier, hermite};
use super::vector::{add, length, normalize, scale, subtract};
use super::{Quat, Vec3};

/// A curve through keys with `N` components each, at arbitrary times. Rotations are `Curve<4>`.
///
/// Two keys at the same time form a jump, and sampling at that time returns the later key. Outside
/// the keys, the curve keeps its first or last value unless it is [`looped`](Self::looped).
#[derive(Clone, Copy, Debug)]
pub struct Curve<'a, const N: usize> {
    times: &'a [f64],
    keys: &'a [[f64; N]],
    looped: bool,
}

/// Two consecutive keys and the time between them.
#[derive(Clone, Copy)]
struct SplineSegment<const N: usize> {
    from: [f64; N],
    to: [f64; N],
    seconds: f64,
}

impl<'a, const N: usize> Curve<'a, N> {
    /// Creates a curve. Returns `None` unless there is at least one key, there is one time for each
    /// key, and the times are finite and sorted.
    pub fn new(times: &'a [f64], keys: &'a [[f64; N]]) -> Option<Self> {
        let are_times_valid = times.is_sorted() && times.iter().all(|time| time.is_finite());
        let are_lengths_valid = !keys.is_empty() && keys.len() == times.len();
        (are_times_valid && are_lengths_valid).then_some(Self { times, keys, looped: false })
    }

    /// Returns a curve that repeats, with the time from its first key to its last as the period.
    pub fn looped(self) -> Self {
        Self { looped: true, ..self }
    }

    /// Returns the last key at or before `time`.
    pub fn step(&self, time: f64) -> [f64; N] {
        self.sample(time, |from, _, _| from)
    }

    /// Returns the value at `time`, using `interpolate` (such as [`slerp`](super::slerp)) between
    /// keys.
    pub fn sample(
        &self,
        time: f64,
        interpolate: impl Fn([f64; N], [f64; N], f64) -> [f64; N],
    ) -> [f64; N] {
        self.evaluate(time, |_, segment, t| interpolate(segment.from, segment.to, t))
    }

    /// Samples the cubic Hermite spline through the keys. Its velocity at each key is that of the
    /// parabola through the key and its two neighbours.
    pub fn cubic(&self, time: f64) -> [f64; N] {
        let velocity = |key| {
            self.segments_around(key).map_or([0.0; N], |[before, after]| {
                let weighted_slope = |segment: SplineSegment<N>, weight: f64| {
                    scale(subtract(segment.to, segment.from), weight / segment.seconds)
                };
                let sum = add(
                    weighted_slope(before, after.seconds),
                    weighted_slope(after, before.seconds),
                );
                scale(sum, (before.seconds + after.seconds).recip())
            })
        };
        self.evaluate(time, |key, segment, t| {
            let slopes = [key, key + 1].map(|key| scale(velocity(key), segment.seconds));
            hermite([segment.from, segment.to], slopes, t)
        })
    }

    /// Finds the segment that contains `time` and returns `interpolate(first_key, segment, t)`,
    /// where `t` goes from 0 to 1 across the segment. If `time` is on a key, returns that key's
    /// value. Outside a curve that does not loop, returns the first or the last key's value.
    fn evaluate(
        &self,
        time: f64,
        interpolate: impl Fn(usize, SplineSegment<N>, f64) -> [f64; N],
    ) -> [f64; N] {
        let start = self.times[0];
        let end = self.times[self.times.len() - 1];
        let wraps = self.looped && end > start && !(start..end).contains(&time);
        let time = if wraps { start + (time - start).rem_euclid(end - start) } else { time };
        if time.is_nan() {
            return [f64::NAN; N];
        }

        let key = self.times.partition_point(|&key_time| key_time <= time).saturating_sub(1);
        match self.segment_from(key).filter(|_| time > self.times[key]) {
            Some(segment) => interpolate(key, segment, (time - self.times[key]) / segment.seconds),
            None => self.keys[key],
        }
    }

    /// Returns the segment that starts at `key`, or `None` at the last key or at a jump.
    fn segment_from(&self, key: usize) -> Option<SplineSegment<N>> {
        let next = key.checked_add(1).filter(|&next| next < self.keys.len())?;
        let seconds = self.times[next] - self.times[key];
        (seconds > 0.0).then(|| SplineSegment {
            from: self.keys[key],
            to: self.keys[next],
            seconds,
        })
    }

    /// Returns the segments before and after `key`. If only one exists, it is returned twice.
    fn segments_around(&self, key: usize) -> Option<[SplineSegment<N>; 2]> {
        let last = self.keys.len() - 1;
        let before_end = if self.looped && key == 0 { last } else { key };
        let after_start = if self.looped && key == last { 0 } else { key };
        let before = before_end.checked_sub(1).and_then(|previous| self.segment_from(previous));
        let after = self.segment_from(after_start);
        Some([before.or(after)?, after.or(before)?])
    }
}

impl Curve<'_, 4> {
    /// Returns the angular velocity at a key, in radians per second about the key's local axes.
    ///
    /// To convert the result to world axes, rotate it by the key's rotation. Returns `None` if
    /// there is no such key.
    pub fn angular_velocity(&self, key: usize) -> Option<Vec3> {
        self.keys.get(key)?;
        let Some([before, after]) = self.segments_around(key) else {
            return Some([0.0; 3]);
        };

        // Shorten both segments to the same duration, and average their rotations. Each segment's
        // weight is the other segment's duration, so the shorter segment counts more.
        let seconds = before.seconds.min(after.seconds);
        let weighted_rotation = |segment: SplineSegment<4>, weight: f64| {
            let delta = in_hemisphere_of(multiply(conjugate(segment.from), segment.to), IDENTITY);
            scale(pow(delta, seconds / segment.seconds), weight)
        };
        let sum =
            add(weighted_rotation(before, after.seconds), weighted_rotation(after, before.seconds));
        let mean_rotation = if length(sum) == 0.0 { IDENTITY } else { normalize(sum) };
        Some(scale(to_rotation_vector(mean_rotation), seconds.recip()))
    }

    /// Samples the spherical Bézier spline through the keys. For evenly spaced keys this is
    /// Shoemake's spline.
    ///
    /// The spline passes each key at that key's [`angular_velocity`](Self::angular_velocity). The
    /// velocity is reduced where a Bézier handle would otherwise be more than 60° from its key.
    pub fn spline(&self, time: f64) -> Quat {
        self.evaluate(time, |key, segment, t| {
            let handle_seconds = segment.seconds / 3.0;
            bezier(
                [
                    segment.from,
                    self.handle(key, handle_seconds),
                    self.handle(key + 1, -handle_seconds),
                    segment.to,
                ],
                t,
            )
        })
    }

    /// Returns a Bézier handle (an inner control point). It is the rotation that is reached by
    /// starting at `key` and rotating for `seconds` at the spline's velocity.
    fn handle(&self, key: usize, seconds: f64) -> Quat {
        let velocity = self.angular_velocity(key).unwrap_or_default();
        let longer_duration =
            self.segments_around(key).map_or(0.0, |[a, b]| a.seconds.max(b.seconds));

        // A handle lies a third of a segment's duration from its key. Reduce the speed if the
        // rotation in that time would exceed 60° for the longer of the key's two segments.
        let handle_angle = length(velocity) * longer_duration / 3.0;
        let speed_factor = (FRAC_PI_3 / handle_angle).min(1.0);
        multiply(self.keys[key], from_rotation_vector(scale(velocity, seconds * speed_factor)))
    }
}
