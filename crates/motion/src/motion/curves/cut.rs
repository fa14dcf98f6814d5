//! A part of a curve, with keys at the cuts.

use super::curve::{Curve, Mode};
use super::error::Result;
use super::key_rate::SAME_FRAME;
use quatrack_core::FrameRate;
use quatrack_core::internal::Kind;

/// A cubic rotation is normalised after it is evaluated, but its keys must be of unit length. So
/// no single cubic is a part of another, and a part is followed by this many.
const PIECES: usize = 8;

impl Curve {
    /// The curve from `start` to `end`, moved to begin at 0. Keys on the frames of `rate` stay on them.
    pub fn cut(&self, start: f64, end: f64, rate: FrameRate) -> Result<Self> {
        let slack = |time: f64| SAME_FRAME / rate.fps() + time.abs() * f64::from(f32::EPSILON);
        let keys_up_to = |time: f64| self.times.partition_point(|&key| f64::from(key) <= time);
        let [from, to] = [start, end].map(|time| {
            let key = keys_up_to(time + slack(time)).checked_sub(1).map(|key| self.time(key));
            key.filter(|key| (key - time).abs() <= slack(time)).unwrap_or(time)
        });
        let frame_of = |time: f64| {
            let frame = (time * rate.fps()).round() as usize;
            ((rate.time_of(frame) - time).abs() <= slack(time)).then_some(frame)
        };
        let moved = |time: f64| match (frame_of(time), frame_of(start)) {
            (Some(frame), Some(first)) => rate.time_of(frame.saturating_sub(first)) as f32,
            _ => (time - start) as f32,
        };

        let first = keys_up_to(from);
        let length = moved(end);
        let last = self.times.partition_point(|&key| f64::from(key) < to).max(first);
        let mut times = vec![0.0_f32];
        let mut values = self.key_at(from, first)?;
        let mut earlier = from;
        for key in (first..=last).filter(|_| length > 0.0) {
            let time = if key < last { self.time(key) } else { to };
            let is_split = self.is_split(earlier, time, key);
            if is_split {
                self.flatten_tangent(&mut values, 2);
                for piece in 1..PIECES {
                    let between = earlier + (time - earlier) * piece as f64 / PIECES as f64;
                    if times[times.len() - 1] < moved(between) && moved(between) < moved(time) {
                        times.push(moved(between));
                        values.extend(self.cubic_key(key - 1, between));
                    }
                }
            }
            // Rounding must not make a jump of two keys that are merely close.
            let previous = times[times.len() - 1];
            let new = if time == earlier { previous } else { moved(time).max(previous.next_up()) };
            if key == last {
                times.push(length);
                let is_on_key = self.times.get(key).is_some_and(|&own| f64::from(own) == to);
                values.extend(self.key_at(to, key + usize::from(is_on_key))?);
            } else if new < length {
                times.push(new);
                values.extend(self.held_key(key));
            }
            if is_split {
                self.flatten_tangent(&mut values, 0);
            }
            earlier = time;
        }
        Ok(Self { times: times.into(), values, ..*self })
    }

    fn time(&self, key: usize) -> f64 {
        self.times[key].into()
    }

    /// Whether these times are only a part of the cubic rotation that ends at `key`.
    fn is_split(&self, from: f64, to: f64, key: usize) -> bool {
        (self.kind, self.mode) == (Kind::Rotation, Mode::Cubic)
            && (1..self.times.len()).contains(&key)
            && (from, to) != (self.time(key - 1), self.time(key))
    }

    /// A key for `time`, which comes after `count` of the curve's keys or at the last of those.
    fn key_at(&self, time: f64, count: usize) -> Result<Vec<f32>> {
        let before = count.saturating_sub(1);
        Ok(match self.mode {
            _ if count > 0 && self.time(before) == time => self.held_key(before),
            Mode::Cubic if count == 0 || count == self.times.len() => {
                let flat = vec![0.0; self.width];
                [&flat, self.value(before), &flat].concat()
            }
            Mode::Cubic => self.cubic_key(before, time),
            Mode::Linear if count > 0 && count < self.times.len() => {
                let pair = [self.key(before), self.key(count)].concat();
                let t = (time - self.time(before)) / (self.time(count) - self.time(before));
                Self { times: [0.0, 1.0].into(), values: pair, ..*self }.sample(&[t as f32])?
            }
            _ => self.key(before).to_vec(),
        })
    }

    /// A key, with the curve held flat before the first and after the last.
    fn held_key(&self, index: usize) -> Vec<f32> {
        let mut key = self.key(index).to_vec();
        if self.mode == Mode::Cubic && index == 0 {
            key[..self.width].fill(0.0);
        }
        if self.mode == Mode::Cubic && index + 1 == self.times.len() {
            key[2 * self.width..].fill(0.0);
        }
        key
    }

    /// The value and slope of the cubic that starts at key `before`.
    fn cubic_key(&self, before: usize, time: f64) -> Vec<f32> {
        let width = self.width;
        let span = self.time(before + 1) - self.time(before);
        let (u, a, b) = ((time - self.time(before)) / span, self.key(before), self.key(before + 1));
        let mut key = vec![0.0; 3 * width];
        for part in 0..width {
            let start = f64::from(a[width + part]);
            let rise = f64::from(b[width + part]) - f64::from(a[width + part]);
            let leaving = span * f64::from(a[2 * width + part]);
            let arriving = span * f64::from(b[part]);
            let square = 3.0 * rise - 2.0 * leaving - arriving;
            let cube = leaving + arriving - 2.0 * rise;
            let slope = ((leaving + u * (2.0 * square + 3.0 * u * cube)) / span) as f32;
            (key[part], key[2 * width + part]) = (slope, slope);
            key[width + part] = (start + u * (leaving + u * (square + u * cube))) as f32;
        }
        if self.kind == Kind::Rotation {
            let length = key[4..8].iter().map(|part| part * part).sum::<f32>().sqrt();
            key.iter_mut().for_each(|part| *part /= length);
            [0, 2].into_iter().for_each(|tangent| self.flatten_tangent(&mut key, tangent));
        }
        key
    }

    /// Removes what only changes the length from one tangent of the last rotation in `values`.
    fn flatten_tangent(&self, values: &mut [f32], tangent: usize) {
        let Some(key) = values.as_chunks_mut::<4>().0.last_chunk_mut::<3>() else { return };
        let along: f32 = key[tangent].iter().zip(key[1]).map(|(slope, part)| slope * part).sum();
        key[tangent] = std::array::from_fn(|part| key[tangent][part] - along * key[1][part]);
    }
}
