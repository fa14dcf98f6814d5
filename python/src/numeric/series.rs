//! Implements the Python functions that work along a time axis, such as `resample`, `fill_gaps`
//! and `integrate`.
//!
//! The Rust library expects the layout `(frames, tracks)`, where a track is the keys of one value
//! over time. An array's time axis may be anywhere, so the array is divided into *blocks* that have
//! that layout. For example, quaternions of the shape `(motions, frames, joints, 4)` have one block
//! for each motion, and each block has one track for each joint.

use bytemuck::{cast_slice, cast_slice_mut};
use pyo3::prelude::*;
use quatrack::{Error, FrameRate, Interpolation, Notation, Place, Result, Space, Wrap};

use super::Real;
use super::api::{Quat, TimedTracks, TrackArray, Vec3, batch};
use crate::allocation::try_collect;
use crate::arguments::{FrameTimes, SeriesArgument, resolve_leading_axis, rotation_shape};
use crate::arrays::{ArrayArgument, Object, OutputArray, can_broadcast_to, leading_shape};
use crate::errors::{self, core_error, format_shape, shape_error, value_error};
use crate::threads;

/// The time to process one input or output key, as a multiple of the time of one quaternion
/// product. The total cost decides whether the work is worth spreading over threads.
const COST_PER_KEY: usize = 4;

/// A time series whose shape and time axis have been checked.
struct TimeSeries<'a, 'py> {
    keys: &'a SeriesArgument<'py>,
    /// The shape of one key, such as `[4]` for a quaternion.
    element_shape: &'a [usize],
    /// The array's shape without `element_shape`.
    shape: &'a [usize],
    /// The index of the time axis in `shape`.
    axis: usize,
}

/// One block of a time series, which is processed independently of the others.
#[derive(Clone, Copy)]
struct SeriesBlock<'a> {
    /// The index of this block among the array's blocks.
    index: usize,
    /// The keys of all tracks, frame after frame.
    numbers: &'a [Real],
    /// The way in which the rotations are stored, or `None` for plain numbers.
    notation: Option<Notation>,
    track_count: usize,
}

impl<'a> SeriesBlock<'a> {
    /// Returns the block as the library's tracks.
    fn tracks(self) -> Result<TrackArray<'a>> {
        match self.notation {
            Some(notation) => TrackArray::rotations(self.numbers, notation, self.track_count),
            None => TrackArray::numbers(self.numbers, self.track_count),
        }
    }

    /// Returns the component order of a block of quaternions: `Xyzw` or `Wxyz`.
    fn component_order(self) -> Notation {
        self.notation.unwrap_or(Notation::Xyzw)
    }
}

impl<'a, 'py> TimeSeries<'a, 'py> {
    /// Checks the shape and the time axis of a series. Its notation decides the shape of one key.
    fn new(keys: &'a SeriesArgument<'py>) -> PyResult<Self> {
        Self::with_element_shape(keys, keys.notation.map_or(&[], rotation_shape))
    }

    /// Checks the shape and the time axis of a series in which each key has `element_shape`.
    fn with_element_shape(
        keys: &'a SeriesArgument<'py>,
        element_shape: &'a [usize],
    ) -> PyResult<Self> {
        let shape = leading_shape(&keys.array.name, keys.array.shape(), element_shape)?;
        let axis = resolve_leading_axis(&keys.array, keys.axis, shape.len())?;
        Ok(Self { keys, element_shape, shape, axis })
    }

    fn frame_count(&self) -> usize {
        self.shape[self.axis]
    }

    /// Allocates a result, and calls `task` with each block and the matching slice of the result.
    ///
    /// The result has the shape of the series, except for its frame count and its element shape.
    fn map_blocks(
        &self,
        out_frame_count: usize,
        out_element_shape: &[usize],
        task: impl Fn(SeriesBlock, &mut [Real]) -> Result<()> + Sync,
    ) -> PyResult<Object<'py>> {
        let array = self.keys.array.to_typed::<Real>()?;
        let view = array.view(self.element_shape)?;
        let py = self.keys.array.py();
        let block_axes = &self.shape[..self.axis];
        let track_axes = &self.shape[self.axis + 1..];
        let out_shape = [block_axes, &[out_frame_count], track_axes, out_element_shape].concat();
        let mut out = OutputArray::new(py, &out_shape)?;
        let out_numbers = out.numbers();
        if out_numbers.is_empty() {
            return Ok(out.into_object());
        }
        if self.frame_count() == 0 {
            return Err(value_error(format!("`{}` has no frames", view.name)));
        }

        let notation = self.keys.notation;
        let track_count: usize = track_axes.iter().product();
        let keys_per_block = self.frame_count() * track_count;
        let out_width: usize = out_element_shape.iter().product();
        let out_key_count = out_numbers.len() / out_width;
        let cost = view.len().max(out_key_count).saturating_mul(COST_PER_KEY);
        let out_blocks = out_numbers.chunks_mut(out_frame_count * track_count * out_width);

        // Converts a library error about a key in a block to an exception that has the key's index
        // in the whole array.
        let locate_error = |first_key: usize, error: Error| {
            let (key, fault) = match error {
                Error::Invalid { place: Place::Key { track, frame }, fault, .. } => {
                    (frame * track_count + track, fault)
                }
                Error::Invalid {
                    place: Place::Element { name: "numbers", index }, fault, ..
                } => (index, fault),
                _ => return core_error(error),
            };
            errors::element_error(&view.name, &view.source_index(first_key + key), fault)
        };

        threads::run_by_cost(py, cost, || {
            threads::try_for_each_chunk(out_blocks, |scratch, index, out| {
                let first_key = index * keys_per_block;
                let numbers = view.read(first_key..first_key + keys_per_block, scratch)?;
                task(SeriesBlock { index, numbers, notation, track_count }, out)
                    .map_err(|error| locate_error(first_key, error))
            })
        })?;
        Ok(out.into_object())
    }

    /// Returns the time of each frame in seconds. Fails if `timing` has a different frame count.
    fn times(&self, timing: &FrameTimes) -> PyResult<Vec<f64>> {
        timing.to_seconds(self.frame_count(), &self.keys.array.name)
    }
}

/// Resamples from `rate` to `new_rate`. With a `cutoff` in hertz, a low-pass filter runs first.
pub fn resample<'py>(
    keys: &SeriesArgument<'py>,
    rate: FrameRate,
    new_rate: FrameRate,
    method: Interpolation,
    cutoff: Option<f64>,
) -> PyResult<Object<'py>> {
    let series = TimeSeries::new(keys)?;
    let frame_count =
        rate.resampled_frame_count(series.frame_count(), new_rate).map_err(core_error)?;
    series.map_blocks(frame_count, series.element_shape, |block, out| {
        let mut tracks = block.tracks()?;
        if let Some(cutoff) = cutoff {
            tracks = tracks.lowpass(rate, cutoff)?;
        }
        tracks.resample(rate, new_rate, method, out)
    })
}

/// Samples the keys at `new_times`. `wrap` decides the result before the first key and after the
/// last. Between keys that are more than `max_gap` seconds apart, the result is NaN.
pub fn interpolate<'py>(
    keys: &SeriesArgument<'py>,
    timing: &FrameTimes,
    new_times: &[f64],
    method: Interpolation,
    wrap: Wrap,
    max_gap: f64,
) -> PyResult<Object<'py>> {
    let series = TimeSeries::new(keys)?;
    let times = series.times(timing)?;
    series.map_blocks(new_times.len(), series.element_shape, |block, out| {
        block
            .tracks()?
            .with_wrap(wrap)
            .with_max_gap(max_gap)?
            .interpolate(&times, new_times, method, out)
    })
}

/// Interpolates the keys that contain a NaN, in gaps that last at most `max_gap`.
pub fn fill_gaps<'py>(
    keys: &SeriesArgument<'py>,
    timing: &FrameTimes,
    method: Interpolation,
    max_gap: f64,
) -> PyResult<Object<'py>> {
    let series = TimeSeries::new(keys)?;
    let times = series.times(timing)?;
    series.map_blocks(times.len(), series.element_shape, |block, out| {
        block.tracks()?.with_max_gap(max_gap)?.fill_gaps(&times, method, out)
    })
}

/// Negates each quaternion if that brings it closer to the one before it.
///
/// The signs depend only on dot products, so the component order does not matter.
pub fn unflip<'py>(keys: &SeriesArgument<'py>) -> PyResult<Object<'py>> {
    let series = TimeSeries::new(keys)?;
    series.map_blocks(series.frame_count(), &[4], |block, out| {
        out.copy_from_slice(block.numbers);
        batch::unflip(block.track_count, cast_slice_mut(out))
    })
}

/// Returns the angular velocity at each key, in radians per second.
pub fn angular_velocity<'py>(
    keys: &SeriesArgument<'py>,
    timing: &FrameTimes,
    space: Space,
) -> PyResult<Object<'py>> {
    let series = TimeSeries::new(keys)?;
    let times = series.times(timing)?;
    series.map_blocks(times.len(), &[3], |block, out| {
        let mut scratch = Vec::new();
        let rotations =
            batch::read_rotations(block.numbers, block.component_order(), &mut scratch)?;
        let tracks = TimedTracks::from_frames(&times, block.track_count, rotations)?;
        let velocities = tracks.angular_velocity(space)?;
        out.copy_from_slice(cast_slice(velocities.frames()));
        Ok(())
    })
}

/// Integrates the angular velocities `omega` to rotations, beginning at `start` or the identity.
///
/// `omega.notation` does not describe the velocities. It is the component order of the quaternions
/// in `start` and in the result.
pub fn integrate<'py>(
    omega: &SeriesArgument<'py>,
    start: Option<&ArrayArgument<'py>>,
    timing: &FrameTimes,
    space: Space,
) -> PyResult<Object<'py>> {
    let series = TimeSeries::with_element_shape(omega, &[3])?;
    let times = series.times(timing)?;
    let order = omega.notation.unwrap_or(Notation::Xyzw);
    let frame_shape = [&series.shape[..series.axis], &series.shape[series.axis + 1..]].concat();
    let starts = start.map(|start| read_start_rotations(start, &frame_shape, order)).transpose()?;
    series.map_blocks(times.len(), &[4], |block, out| {
        let track_count = block.track_count;
        let velocities =
            TimedTracks::from_frames(&times, track_count, cast_slice::<_, Vec3>(block.numbers))?;
        let rotations = match &starts {
            Some(starts) => {
                velocities.integrate(&starts[block.index * track_count..][..track_count], space)
            }
            None => velocities.integrate(Quat::IDENTITY, space),
        };
        batch::write_rotations(rotations?.frames(), order, out)
    })
}

/// Broadcasts `start` to `shape`, which is the shape of one frame, and returns its rotations.
/// Fails if a rotation is zero, or contains a NaN or an infinity.
fn read_start_rotations(
    start: &ArrayArgument,
    shape: &[usize],
    order: Notation,
) -> PyResult<Vec<Quat>> {
    let array = start.to_typed::<Real>()?;
    let start_shape = leading_shape("start", start.shape(), &[4])?;
    if !can_broadcast_to(start_shape, shape) {
        return Err(shape_error("start", start.shape(), format_shape(&[shape, &[4]].concat())));
    }

    let view = array.view(&[4])?.broadcast_to(shape);
    let mut scratch = Vec::new();
    let numbers = view.read_all()?;
    let first_element = 0;
    let rotations = batch::read_rotations(&numbers, order, &mut scratch)
        .map_err(|error| view.locate_error(first_element, error))?;
    match rotations.iter().position(|rotation| !rotation.is_finite()) {
        Some(index) => Err(errors::element_error(
            "start",
            &view.source_index(index),
            quatrack::Fault::NotFinite,
        )),
        None => try_collect(rotations.iter().copied()),
    }
}
