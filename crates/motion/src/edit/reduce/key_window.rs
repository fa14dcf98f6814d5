//! Represents a few consecutive keys of a track as 3D vectors, so that key reduction can fit
//! rotations with the same linear algebra as translations and scales.
//!
//! A *sample* is a time at which the reduction checks errors, and a *candidate* is a time at which
//! it may put a key.

use wide::f32x4;

use super::quantisation::{KeyValue, QuantisationGrid, normalise};
use quatrack_core::{Quat, Vec3};

/// The largest number of keys in a [`KeyWindow`].
pub const MAX_WINDOW_KEYS: usize = 6;

/// The largest angle in radians between neighbouring keys of a window. Keys that are further apart
/// are left alone, because near 180° a small change can reverse the direction of rotation.
const MAX_ANGLE_BETWEEN_KEYS: f32 = 2.2;

/// Below this squared length of a quaternion's vector part, three terms of the Taylor series of the
/// sine, cosine and arcsine are accurate enough.
const MAX_LENGTH_SQUARED_FOR_SERIES: f32 = 0.015;

/// A key of a linearly interpolated track, while the reduction searches for keys to remove or move.
#[derive(Clone, Copy, Debug, Default)]
pub struct SearchKey {
    /// The time in seconds.
    pub time: f32,
    /// The index of the first [sample](super::sample_times::SearchTimes::samples) at or after
    /// `time`.
    pub sample: u32,
    /// The index of `time` among the [candidates](super::sample_times::SearchTimes::candidates).
    pub candidate: u32,
    /// The value before it is rounded for storage.
    pub unrounded: KeyValue,
    /// The value after rounding, which is the value that a player reads.
    pub value: KeyValue,
}

impl SearchKey {
    pub fn sample(&self) -> usize {
        self.sample as usize
    }

    pub fn candidate(&self) -> usize {
        self.candidate as usize
    }
}

/// A few consecutive keys that are edited together. The first and the last never change, and the
/// keys between them are called the inner keys.
///
/// Each key is represented by a vector. For a translation or a scale, this is the key's value. For
/// a rotation, it is the rotation vector that leads from `centre` to the key's value.
pub struct KeyWindow {
    keys: [SearchKey; MAX_WINDOW_KEYS],
    /// The vector of each key, with a zero in the fourth lane.
    vectors: [f32x4; MAX_WINDOW_KEYS],
    /// The number of `keys` and `vectors` in use.
    len: usize,
    /// The rotation that the middle key had when the window was created, or `None` if the keys are
    /// not rotations.
    centre: Option<Quat>,
}

/// The straight line from the vector of one key to the vector of the next key.
struct WindowSegment {
    start: f32x4,
    /// The change per second.
    slope: f32x4,
    inverse_duration: f32,
}

impl KeyWindow {
    /// Returns a window of `keys`, or `None` if two neighbouring rotations are too far apart.
    pub fn new(keys: &[SearchKey], is_rotation: bool) -> Option<Self> {
        let centre = is_rotation.then(|| Quat::from_xyzw(keys[keys.len() / 2].value));
        let len = keys.len();
        let vectors = [f32x4::ZERO; MAX_WINDOW_KEYS];
        let mut window = Self { keys: Default::default(), vectors, len, centre };
        window.keys[..len].copy_from_slice(keys);
        for (index, key) in keys.iter().enumerate() {
            window.vectors[index] = window.value_to_vector(key.value);
        }
        window.has_safe_angles().then_some(window)
    }

    pub fn keys(&self) -> &[SearchKey] {
        &self.keys[..self.len]
    }

    /// Returns the number of intervals between neighbouring keys.
    pub fn segment_count(&self) -> usize {
        self.len - 1
    }

    /// Returns `false` if two neighbouring rotations are [`MAX_ANGLE_BETWEEN_KEYS`] or more apart.
    pub fn has_safe_angles(&self) -> bool {
        let is_safe =
            |pair: &[f32x4]| length_squared(pair[1] - pair[0]) < MAX_ANGLE_BETWEEN_KEYS.powi(2);
        self.centre.is_none() || self.vectors[..self.len].windows(2).all(is_safe)
    }

    /// Adds an offset to the vector of one key. The key's value is updated only later, by
    /// [`round_to`](Self::round_to).
    pub fn offset_key(&mut self, index: usize, [x, y, z]: [f32; 3]) {
        self.vectors[index] += f32x4::from([x, y, z, 0.0]);
    }

    /// Computes the values of the inner keys from their vectors, and rounds them to `grid`, the set
    /// of values that the file can store. If the rounding is coarse, the vectors are updated too.
    pub fn round_to(&mut self, grid: QuantisationGrid) {
        for index in 1..self.len - 1 {
            let unrounded = self.vector_to_value(self.vectors[index]);
            let value = grid.round(unrounded, self.centre.is_some());
            self.keys[index].unrounded = unrounded;
            self.keys[index].value = value;
            if grid.is_coarse() {
                self.vectors[index] = self.value_to_vector(value);
            }
        }
    }

    /// Returns a window with the same ends, and with inner keys at the times of `inner_keys`. The
    /// new keys lie on this window's curve.
    pub fn with_inner_keys(&self, inner_keys: &[SearchKey]) -> Self {
        let mut new = Self { len: inner_keys.len() + 2, ..*self };
        let mut old_index = 0;
        for (new_index, key) in (1..).zip(inner_keys) {
            while self.keys[old_index + 1].time <= key.time {
                old_index += 1;
            }
            let WindowSegment { start, slope, .. } = self.segment(old_index);
            new.keys[new_index] = *key;
            new.vectors[new_index] = start + slope * (key.time - self.keys[old_index].time);
        }
        new.keys[new.len - 1] = self.keys[self.len - 1];
        new.vectors[new.len - 1] = self.vectors[self.len - 1];
        new
    }

    /// Calls `visit` for each sample from key `index` up to, but not including, the next key.
    ///
    /// `visit` receives the sample's index, its fraction of the way between the two keys, and this
    /// window's curve minus the curve of `old` at that sample. `old` is the window before the edit.
    #[inline(always)]
    pub fn for_each_difference(
        &self,
        index: usize,
        old: &Self,
        sample_times: &[f32],
        mut visit: impl FnMut(usize, f32, f32x4),
    ) {
        let from = &self.keys[index];
        let to = &self.keys[index + 1];
        let segment = self.segment(index);
        for (old_index, old_pair) in old.keys().windows(2).enumerate() {
            let first_sample = from.sample().max(old_pair[0].sample());
            let samples = first_sample..to.sample().min(old_pair[1].sample());
            if samples.is_empty() {
                continue;
            }

            // The difference between two straight segments is itself a straight line.
            let old_segment = old.segment(old_index);
            let start_difference = (segment.start - old_segment.start)
                - old_segment.slope * (from.time - old_pair[0].time);
            let slope_difference = segment.slope - old_segment.slope;
            for (sample, time) in samples.clone().zip(&sample_times[samples]) {
                let elapsed = time - from.time;
                let fraction = elapsed * segment.inverse_duration;
                visit(sample, fraction, start_difference + slope_difference * elapsed);
            }
        }
    }

    /// Returns the line from key `index` to the next key.
    fn segment(&self, index: usize) -> WindowSegment {
        let inverse_duration = 1.0 / (self.keys[index + 1].time - self.keys[index].time);
        let start = self.vectors[index];
        let slope = (self.vectors[index + 1] - start) * inverse_duration;
        WindowSegment { start, slope, inverse_duration }
    }

    fn value_to_vector(&self, value: KeyValue) -> f32x4 {
        let Some(centre) = self.centre else { return value.into() };
        let relative = Quat::from_xyzw(value) * centre.conjugate();
        let [x, y, z, w] = relative.to_xyzw();
        let square = x * x + y * y + z * z;
        if square < MAX_LENGTH_SQUARED_FOR_SERIES {
            // This is the series of 2 asin(s) / s, where s is the length of the vector part.
            let scale = 2.0 + square * (1.0 / 3.0 + square * (3.0 / 20.0));
            return f32x4::from([x, y, z, 0.0]) * scale.copysign(w);
        }
        let Vec3 { x, y, z } = relative.to_rotation_vector();
        [x, y, z, 0.0].into()
    }

    fn vector_to_value(&self, vector: f32x4) -> KeyValue {
        let Some(centre) = self.centre else { return vector.into() };
        let [x, y, z, _] = vector.to_array();
        let square = length_squared(vector) / 4.0;
        let relative = if square < MAX_LENGTH_SQUARED_FOR_SERIES {
            // These are the series of sin(h) / 2h and of cos(h), where h is half of the angle and
            // `square` is h².
            let scale = 0.5 - square * (1.0 / 12.0 - square * (1.0 / 240.0));
            let cosine = 1.0 - square * (0.5 - square * (1.0 / 24.0));
            Quat::from_xyzw([x * scale, y * scale, z * scale, cosine])
        } else {
            Quat::from_rotation_vector(Vec3::new(x, y, z))
        };
        normalise((relative * centre).to_xyzw())
    }
}

fn length_squared(vector: f32x4) -> f32 {
    (vector * vector).to_array().iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::reduce::fixtures::{assert_near, key_at};

    /// Returns a window from 0 to 4 seconds that rotates by `angle` about Z, starting from `start`.
    fn rotation_window(start: Quat, angle: f32) -> Option<KeyWindow> {
        let end = Quat::from_rotation_z(angle) * start;
        KeyWindow::new(&[key_at(0, start.to_xyzw()), key_at(4, end.to_xyzw())], true)
    }

    #[test]
    fn an_inserted_rotation_lies_on_the_arc_between_its_neighbours() {
        let start = Quat::from_rotation_vector(Vec3::new(0.5, -1.0, 0.2));
        // The small angle uses the Taylor series, and the large angle uses the exact functions.
        for angle in [0.24, 2.0] {
            let pair = rotation_window(start, angle).unwrap();
            let mut window = pair.with_inner_keys(&[key_at(1, [0.0; 4])]);
            window.round_to(QuantisationGrid::Float);
            let expected = Quat::from_rotation_z(angle / 4.0) * start;
            assert_near(Quat::from_xyzw(window.keys()[1].value).angle_between(expected), 0.0, 2e-6);
        }
    }

    #[test]
    fn rotations_that_are_almost_a_half_turn_apart_are_not_edited() {
        assert!(rotation_window(Quat::IDENTITY, 3.0).is_none());
    }
}
