//! Fills the gaps in a track of keys by interpolation. A gap consists of consecutive keys that are
//! missing, which means that they contain a NaN.

use bytemuck::Pod;

use super::curves::curve::{Curve, times_to_f64};
use super::error::{Error, ErrorKind, Result};
use super::rig::Rig;
use quatrack_core::internal::KeyKind;
use quatrack_core::{Interpolation, Key, Quat, TimedTracks};

/// A gap that was not filled.
#[derive(Clone, Copy, Debug)]
pub struct KeyGap {
    /// The node that the track animates, if any.
    pub node: Option<usize>,
    /// The time in seconds of the last known key before the gap, or else of the track's start.
    pub start: f64,
    /// The time in seconds of the first known key after the gap, or else of the track's end.
    pub end: f64,
    /// Whether the track has any known keys outside the gap.
    pub track_has_keys: bool,
}

impl KeyGap {
    /// Returns the error that describes the gap. `final_clause` completes the message, as in
    /// "which must be filled first".
    pub fn into_error(self, rig: &Rig, final_clause: &str) -> Error {
        let subject = self.node.map_or("a channel".to_owned(), |node| rig.node_label(node));
        let Self { start, end, .. } = self;
        let cause = match self.track_has_keys {
            true => format!(
                "{subject} has a gap of {:.3} s, from {start:.3} s to {end:.3} s, {final_clause}",
                end - start
            ),
            false => format!(
                "{subject} lacks every key from {start:.3} s to {end:.3} s, \
                 so there is nothing to interpolate from"
            ),
        };
        Error::new(ErrorKind::Gap, cause)
    }
}

/// Interpolates the keys that contain a NaN, and leaves the known keys exactly as they are. A gap
/// at an end of the track repeats the nearest known key.
///
/// Stops at the first gap that is longer than `max_gap` seconds or covers the whole track, and
/// returns that gap.
pub fn fill_track<T: Key + Pod>(
    times: &[f64],
    keys: &mut [T],
    max_gap: f64,
) -> Result<Option<KeyGap>> {
    // The times may have been rounded to `f32`, which can make a gap seem slightly longer. The
    // limit is raised by that rounding error.
    let max_gap = max_gap + times[times.len() - 1].abs() * f64::from(f32::EPSILON);
    let track_count = 1;
    let mut track = TimedTracks::from_frames(times, track_count, &*keys)?;
    let gaps = track.gaps();
    track.fill_gaps(max_gap, Interpolation::Slerp)?;

    for gap in gaps {
        let track_has_keys = gap.frames.len() < keys.len();
        if !track_has_keys || gap.end - gap.start > max_gap {
            return Ok(Some(KeyGap { node: None, start: gap.start, end: gap.end, track_has_keys }));
        }
        let repeated_key = match (gap.frames.start, gap.frames.end) {
            (0, next_known) => Some(keys[next_known]),
            (first_missing, end) if end == keys.len() => Some(keys[first_missing - 1]),
            _ => None,
        };
        for frame in gap.frames {
            keys[frame] = repeated_key.unwrap_or(track.frames()[frame]);
        }
    }
    Ok(None)
}

impl Curve {
    /// Returns whether any value or tangent is missing.
    pub fn has_gaps(&self) -> bool {
        self.values.iter().any(|number| number.is_nan())
    }

    /// Finds the components, such as the X of a translation, that are missing in every key. Returns
    /// a copy in which they are taken from `rest_value`, or `None` if there is no such component.
    ///
    /// A rotation is missing as a whole if any of its four numbers is missing.
    pub fn with_missing_components_filled(&self, rest_value: &[f32]) -> Option<Self> {
        let is_missing = |key: usize, component: usize| match self.kind {
            KeyKind::Rotation => self.value(key).iter().any(|number| number.is_nan()),
            _ => self.value(key)[component].is_nan(),
        };
        let is_always_missing =
            |&component: &usize| (0..self.times.len()).all(|key| is_missing(key, component));
        let missing_components = Vec::from_iter((0..self.width).filter(is_always_missing));
        if missing_components.is_empty() {
            return None;
        }

        let mut curve = self.clone();
        // An element is one value or one tangent.
        for (element, numbers) in curve.values.chunks_mut(self.width).enumerate() {
            for &component in &missing_components {
                numbers[component] =
                    if self.is_tangent(element) { 0.0 } else { rest_value[component] };
            }
        }
        Some(curve)
    }

    /// Fills the missing values with [`fill_track`], and sets missing tangents to zero. Returns the
    /// first gap that could not be filled.
    pub fn fill_gaps(&mut self, max_gap: f64) -> Result<Option<KeyGap>> {
        let times = times_to_f64(&self.times);
        let elements_per_key = self.mode.elements_per_key();
        // A cubic key has three elements: in-tangent, value and out-tangent. Other keys have only
        // the value. In both cases the value is the middle element.
        let value_element = elements_per_key / 2;
        let value_offset = value_element * self.width;
        let stride = elements_per_key * self.width;
        if self.kind == KeyKind::Rotation {
            let values: &mut [Quat] = bytemuck::cast_slice_mut(&mut self.values);
            if let unfilled_gap @ Some(_) =
                fill_strided_track(&times, &mut values[value_element..], elements_per_key, max_gap)?
            {
                return Ok(unfilled_gap);
            }
        } else {
            for component in value_offset..value_offset + self.width {
                if let unfilled_gap @ Some(_) =
                    fill_strided_track(&times, &mut self.values[component..], stride, max_gap)?
                {
                    return Ok(unfilled_gap);
                }
            }
        }

        // Every value is known at this point, so any remaining NaN belongs to a tangent.
        self.values.iter_mut().filter(|number| number.is_nan()).for_each(|slope| *slope = 0.0);
        if self.kind == KeyKind::Rotation && elements_per_key == 1 {
            // Choose the quaternions' signs so that the track does not jump between `q` and `-q`.
            quatrack_core::batch::unflip(1, bytemuck::cast_slice_mut(&mut self.values))?;
        }
        Ok(None)
    }
}

/// Applies [`fill_track`] to a track that is interleaved with other data. Its keys are the entries
/// of `values` at the multiples of `stride`.
pub fn fill_strided_track<T: Key + Pod>(
    times: &[f64],
    values: &mut [T],
    stride: usize,
    max_gap: f64,
) -> Result<Option<KeyGap>> {
    let mut keys = Vec::from_iter(values.iter().step_by(stride).copied());
    let unfilled_gap = fill_track(times, &mut keys, max_gap)?;
    values.iter_mut().step_by(stride).zip(keys).for_each(|(old, new)| *old = new);
    Ok(unfilled_gap)
}
