//! Extracts a time range from a curve, and adds a key at each end so that the shape is preserved.
//!
//! The two ends of the range are called the cuts. A segment is the curve between two adjacent keys.

use super::curve::{Curve, CurveMode};
use super::error::Result;
use super::key_rate::SAME_FRAME_TOLERANCE;
use quatrack_core::FrameRate;
use quatrack_core::internal::KeyKind;

/// If a cut splits a segment of a cubic rotation curve, the part that is kept is approximated by
/// this many shorter segments.
///
/// One segment is not enough. Between its keys, the cubic's quaternions do not have unit length,
/// and a player normalises them. A new key must have unit length, so it lies off the original
/// cubic, and a single segment from that key would follow a slightly different path.
const PARTIAL_SEGMENT_PIECES: usize = 8;

impl Curve {
    /// Returns the part of the curve from `start` to `end` in seconds, moved to begin at time 0.
    ///
    /// If `start` is on a frame of `rate`, keys that lie on frames stay exactly on frames.
    pub fn cut(&self, start: f64, end: f64, rate: FrameRate) -> Result<Self> {
        let tolerance =
            |time: f64| SAME_FRAME_TOLERANCE / rate.fps() + time.abs() * f64::from(f32::EPSILON);
        let count_keys_up_to =
            |time: f64| self.times.partition_point(|&key_time| f64::from(key_time) <= time);
        // A cut that misses a key only by rounding is moved onto that key.
        let snap_to_key = |time: f64| {
            let key = count_keys_up_to(time + tolerance(time)).checked_sub(1);
            let key_time = key.map(|key| self.time(key));
            key_time.filter(|key_time| (key_time - time).abs() <= tolerance(time)).unwrap_or(time)
        };
        let frame_at = |time: f64| {
            let frame = (time * rate.fps()).round() as usize;
            ((rate.time_of(frame) - time).abs() <= tolerance(time)).then_some(frame)
        };
        // Converts a time in this curve to the corresponding time in the result.
        let time_in_result = |time: f64| match (frame_at(time), frame_at(start)) {
            (Some(frame), Some(first_frame)) => {
                rate.time_of(frame.saturating_sub(first_frame)) as f32
            }
            _ => (time - start) as f32,
        };

        // The keys `first_key..end_key` lie strictly between the two cuts.
        let snapped_start = snap_to_key(start);
        let snapped_end = snap_to_key(end);
        let first_key = count_keys_up_to(snapped_start);
        let end_key =
            self.times.partition_point(|&time| f64::from(time) < snapped_end).max(first_key);
        let duration = time_in_result(end);

        // Each iteration adds the segment that ends at `key`. The last iteration adds the segment
        // that ends at the second cut. If the duration is zero, the loop is skipped.
        let mut times = vec![0.0_f32];
        let mut values = self.key_at(snapped_start, first_key)?;
        let mut segment_start = snapped_start;
        for key in (first_key..=end_key).filter(|_| duration > 0.0) {
            let segment_end = if key < end_key { self.time(key) } else { snapped_end };
            let needs_pieces = self.is_partial_cubic_rotation(segment_start, segment_end, key);
            if needs_pieces {
                remove_radial_slope(&mut values, Self::OUT_TANGENT);
                let segment_duration = segment_end - segment_start;
                for piece in 1..PARTIAL_SEGMENT_PIECES {
                    let time = segment_start
                        + segment_duration * piece as f64 / PARTIAL_SEGMENT_PIECES as f64;
                    let new_time = time_in_result(time);
                    if times[times.len() - 1] < new_time && new_time < time_in_result(segment_end) {
                        times.push(new_time);
                        values.extend(self.interpolate_cubic_key(key - 1, time));
                    }
                }
            }

            // Two keys at the same time make the curve jump. Rounding must not create such a jump,
            // so if it would merge two close times, the later time is moved to the next `f32`.
            let previous_time = times[times.len() - 1];
            let new_time = if segment_end == segment_start {
                previous_time
            } else {
                time_in_result(segment_end).max(previous_time.next_up())
            };
            if key == end_key {
                times.push(duration);
                let ends_on_key =
                    self.times.get(key).is_some_and(|&time| f64::from(time) == snapped_end);
                values.extend(self.key_at(snapped_end, key + usize::from(ends_on_key))?);
            } else if new_time < duration {
                times.push(new_time);
                values.extend(self.copy_key(key));
            }
            if needs_pieces {
                remove_radial_slope(&mut values, Self::IN_TANGENT);
            }
            segment_start = segment_end;
        }
        Ok(Self { times: times.into(), values, ..*self })
    }

    /// Returns the time of a key, in seconds.
    fn time(&self, key: usize) -> f64 {
        self.times[key].into()
    }

    /// Returns whether this is a cubic rotation curve, and the range from `start` to `end` covers
    /// only a part of the segment that ends at `key`.
    fn is_partial_cubic_rotation(&self, start: f64, end: f64, key: usize) -> bool {
        (self.kind, self.mode) == (KeyKind::Rotation, CurveMode::Cubic)
            && (1..self.times.len()).contains(&key)
            && (start, end) != (self.time(key - 1), self.time(key))
    }

    /// Returns a new key at `time`: its value, between its two tangents if the curve is cubic.
    /// `next_key` is the index of the key that follows that time, or the number of keys if none
    /// follows.
    fn key_at(&self, time: f64, next_key: usize) -> Result<Vec<f32>> {
        let previous_key = next_key.saturating_sub(1);
        Ok(match self.mode {
            _ if next_key > 0 && self.time(previous_key) == time => self.copy_key(previous_key),
            CurveMode::Cubic if next_key == 0 || next_key == self.times.len() => {
                let zero_tangent = vec![0.0; self.width];
                [&zero_tangent, self.value(previous_key), &zero_tangent].concat()
            }
            CurveMode::Cubic => self.interpolate_cubic_key(previous_key, time),
            CurveMode::Linear if next_key > 0 && next_key < self.times.len() => {
                let values = [self.key(previous_key), self.key(next_key)].concat();
                let segment = Self { times: [0.0, 1.0].into(), values, ..*self };
                let start = self.time(previous_key);
                let fraction = (time - start) / (self.time(next_key) - start);
                segment.sample(&[fraction as f32])?
            }
            _ => self.key(previous_key).to_vec(),
        })
    }

    /// Returns a copy of an existing key. In a cubic curve, the first key's in-tangent and the last
    /// key's out-tangent are set to zero, because the curve is constant outside its keys.
    fn copy_key(&self, index: usize) -> Vec<f32> {
        let mut key = self.key(index).to_vec();
        if self.mode == CurveMode::Cubic && index == 0 {
            key[..self.width].fill(0.0);
        }
        if self.mode == CurveMode::Cubic && index + 1 == self.times.len() {
            key[Self::OUT_TANGENT * self.width..].fill(0.0);
        }
        key
    }

    /// Returns a key with the value and the slope of the curve at `time`, which lies in the cubic
    /// segment that starts at `previous_key`.
    fn interpolate_cubic_key(&self, previous_key: usize, time: f64) -> Vec<f32> {
        let segment_duration = self.time(previous_key + 1) - self.time(previous_key);
        let t = (time - self.time(previous_key)) / segment_duration;
        let start_key = self.key(previous_key);
        let end_key = self.key(previous_key + 1);

        let mut key = vec![0.0; 3 * self.width];
        for component in 0..self.width {
            let in_index = Self::IN_TANGENT * self.width + component;
            let value_index = Self::CUBIC_VALUE * self.width + component;
            let out_index = Self::OUT_TANGENT * self.width + component;

            // The Hermite segment is the polynomial `c0 + c1 t + c2 t² + c3 t³`, for t from 0 to 1.
            let change = f64::from(end_key[value_index]) - f64::from(start_key[value_index]);
            let start_slope = segment_duration * f64::from(start_key[out_index]);
            let end_slope = segment_duration * f64::from(end_key[in_index]);
            let c0 = f64::from(start_key[value_index]);
            let c1 = start_slope;
            let c2 = 3.0 * change - 2.0 * start_slope - end_slope;
            let c3 = start_slope + end_slope - 2.0 * change;

            let slope = ((c1 + t * (2.0 * c2 + 3.0 * t * c3)) / segment_duration) as f32;
            key[in_index] = slope;
            key[value_index] = (c0 + t * (c1 + t * (c2 + t * c3))) as f32;
            key[out_index] = slope;
        }

        if self.kind == KeyKind::Rotation {
            let quaternion = &key[Self::CUBIC_VALUE * self.width..][..self.width];
            let length = quaternion.iter().map(|number| number * number).sum::<f32>().sqrt();
            key.iter_mut().for_each(|number| *number /= length);
            remove_radial_slope(&mut key, Self::IN_TANGENT);
            remove_radial_slope(&mut key, Self::OUT_TANGENT);
        }
        key
    }
}

/// Makes one tangent of the last cubic rotation key in `values` perpendicular to that key's
/// quaternion. This removes the tangent's radial component, which points along the quaternion and
/// would change only the quaternion's length. `tangent_index` is `IN_TANGENT` or `OUT_TANGENT`.
fn remove_radial_slope(values: &mut [f32], tangent_index: usize) {
    let (elements, _) = values.as_chunks_mut::<4>();
    let Some(key) = elements.last_chunk_mut::<3>() else { return };
    let quaternion = key[Curve::CUBIC_VALUE];
    let tangent = key[tangent_index];
    let radial_slope: f32 = tangent.iter().zip(quaternion).map(|(t, q)| t * q).sum();
    key[tangent_index] = std::array::from_fn(|i| tangent[i] - radial_slope * quaternion[i]);
}
