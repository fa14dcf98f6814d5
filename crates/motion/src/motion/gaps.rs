//! Filling the missing keys of a track.

use bytemuck::Pod;

use super::curves::curve::{Curve, widened};
use super::error::{Error, ErrorKind, Result};
use super::rig::Rig;
use quatrack_core::internal::Kind;
use quatrack_core::{Interpolation, Key, Quat, TimedTracks};

/// A gap that was not filled.
#[derive(Clone, Copy, Debug)]
pub struct Hole {
    pub node: Option<usize>,
    /// The times of the keys on either side, or of the track's end where there is none.
    pub span: [f64; 2],
    pub has_keys: bool,
}

impl Hole {
    /// `remedy` ends the sentence.
    pub fn error(self, rig: &Rig, remedy: &str) -> Error {
        let place = self.node.map_or("a channel".to_owned(), |node| rig.place(node));
        let [start, end] = self.span;
        let cause = match self.has_keys {
            true => format!(
                "{place} has a gap of {:.3} s, from {start:.3} s to {end:.3} s, {remedy}",
                end - start
            ),
            false => format!(
                "{place} lacks every key from {start:.3} s to {end:.3} s, so none can be filled"
            ),
        };
        Error::new(ErrorKind::Gap, cause)
    }
}

/// Interpolates the keys that hold a NaN, or holds the nearest at an end. Known keys keep their
/// bits. Returns the first gap that is longer than `longest` seconds.
pub fn fill_track<T: Key + Pod>(
    times: &[f64],
    keys: &mut [T],
    longest: f64,
) -> Result<Option<Hole>> {
    // The times may have been rounded to `f32`.
    let longest = longest + times[times.len() - 1].abs() * f64::from(f32::EPSILON);
    let mut track = TimedTracks::from_frames(times, 1, &*keys)?;
    let gaps = track.gaps();
    track.fill_gaps(longest, Interpolation::Slerp)?;
    for gap in gaps {
        let has_keys = gap.frames.len() < keys.len();
        if !has_keys || gap.end - gap.start > longest {
            return Ok(Some(Hole { node: None, span: [gap.start, gap.end], has_keys }));
        }
        let held = match (gap.frames.start, gap.frames.end) {
            (0, after) => Some(keys[after]),
            (first, after) => (after == keys.len()).then(|| keys[first - 1]),
        };
        gap.frames.for_each(|frame| keys[frame] = held.unwrap_or(track.frames()[frame]));
    }
    Ok(None)
}

impl Curve {
    pub fn has_gaps(&self) -> bool {
        self.values.iter().any(|number| number.is_nan())
    }

    /// With `rest` in the parts that no key has, if there are any. A rotation is one part.
    pub fn with_empty_parts(&self, rest: &[f32]) -> Option<Self> {
        let lacks = |key: usize, part: usize| match self.kind {
            Kind::Rotation => self.value(key).iter().any(|number| number.is_nan()),
            _ => self.value(key)[part].is_nan(),
        };
        let empty = Vec::from_iter(
            (0..self.width).filter(|&part| (0..self.times.len()).all(|key| lacks(key, part))),
        );
        let mut curve = (!empty.is_empty()).then(|| self.clone())?;
        for (element, numbers) in curve.values.chunks_mut(self.width).enumerate() {
            empty.iter().for_each(|&part| {
                numbers[part] = if self.is_tangent(element) { 0.0 } else { rest[part] }
            });
        }
        Some(curve)
    }

    /// As [`fill_track`]. A missing tangent becomes flat.
    pub fn fill_gaps(&mut self, longest: f64) -> Result<Option<Hole>> {
        let times = widened(&self.times);
        let per_key = self.mode.values_per_key();
        let first = per_key / 2 * self.width;
        let stride = per_key * self.width;
        if self.kind == Kind::Rotation {
            let values: &mut [Quat] = bytemuck::cast_slice_mut(&mut self.values);
            if let hole @ Some(_) =
                fill_every(&times, &mut values[per_key / 2..], per_key, longest)?
            {
                return Ok(hole);
            }
        } else {
            for part in first..first + self.width {
                if let hole @ Some(_) =
                    fill_every(&times, &mut self.values[part..], stride, longest)?
                {
                    return Ok(hole);
                }
            }
        }
        self.values.iter_mut().filter(|number| number.is_nan()).for_each(|slope| *slope = 0.0);
        if self.kind == Kind::Rotation && per_key == 1 {
            quatrack_core::batch::unflip(1, bytemuck::cast_slice_mut(&mut self.values))?;
        }
        Ok(None)
    }
}

/// [`fill_track`] on every `stride`th of `all`.
pub fn fill_every<T: Key + Pod>(
    times: &[f64],
    all: &mut [T],
    stride: usize,
    longest: f64,
) -> Result<Option<Hole>> {
    let mut keys = Vec::from_iter(all.iter().step_by(stride).copied());
    let hole = fill_track(times, &mut keys, longest)?;
    all.iter_mut().step_by(stride).zip(keys).for_each(|(old, new)| *old = new);
    Ok(hole)
}
