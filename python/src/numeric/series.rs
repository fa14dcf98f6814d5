//! The functions that work along an axis of time.

use bytemuck::{cast_slice, cast_slice_mut};
use pyo3::prelude::*;
use quatrack::{Error, FrameRate, Interpolation, Notation, Place, Result, Space, Wrap};

use super::Real;
use super::api::{Quat, TimedTracks, TrackArray, Vec3, batch};
use crate::arguments::{Clock, Tracks, leading_axis, tail};
use crate::arrays::{Given, Object, Output, broadcast, leading};
use crate::errors::{self, of_core, refuse, tuple, wrong_shape};
use crate::memory::collected;
use crate::threads;

/// The time of a key or a result, in those of a product.
const COST: usize = 4;

/// An array as takes, one for each place on the axes before that of time. Those after it are tracks.
struct Series<'a, 'py> {
    x: &'a Tracks<'py>,
    tail: &'a [usize],
    shape: &'a [usize],
    axis: usize,
}

/// The numbers of one take.
#[derive(Clone, Copy)]
struct Take<'a> {
    index: usize,
    numbers: &'a [Real],
    notation: Option<Notation>,
    track_count: usize,
}

impl<'a> Take<'a> {
    fn tracks(self) -> Result<TrackArray<'a>> {
        match self.notation {
            Some(notation) => TrackArray::rotations(self.numbers, notation, self.track_count),
            None => TrackArray::numbers(self.numbers, self.track_count),
        }
    }

    fn order(self) -> Notation {
        self.notation.unwrap_or(Notation::Xyzw)
    }
}

impl<'a, 'py> Series<'a, 'py> {
    fn new(x: &'a Tracks<'py>) -> PyResult<Self> {
        Self::with_tail(x, x.notation.map_or(&[], tail))
    }

    fn with_tail(x: &'a Tracks<'py>, tail: &'a [usize]) -> PyResult<Self> {
        let shape = leading(&x.given.name, x.given.shape(), tail)?;
        Ok(Self { x, tail, shape, axis: leading_axis(&x.given, x.axis, shape.len())? })
    }

    fn frame_count(&self) -> usize {
        self.shape[self.axis]
    }

    /// A result of so many frames, with elements of the shape `tail`, which `task` fills for each take.
    fn map(
        &self,
        (frames, tail): (usize, &[usize]),
        task: impl Fn(Take, &mut [Real]) -> Result<()> + Sync,
    ) -> PyResult<Object<'py>> {
        let array = self.x.given.typed::<Real>()?;
        let after = &self.shape[self.axis + 1..];
        let view = array.view(self.tail)?;
        let py = self.x.given.py();
        let mut out =
            Output::new(py, &[&self.shape[..self.axis], &[frames], after, tail].concat())?;
        let numbers = out.numbers();
        let notation = self.x.notation;
        if numbers.is_empty() {
            return Ok(out.into_object());
        }
        if self.frame_count() == 0 {
            return Err(refuse(format!("`{}` has no frames", view.name)));
        }
        let track_count: usize = after.iter().product();
        let len = self.frame_count() * track_count;
        let out_len = frames * track_count * tail.iter().product::<usize>();
        let size =
            view.len().max(numbers.len() / out_len * frames * track_count).saturating_mul(COST);
        threads::run(py, size, || {
            threads::try_each(numbers.chunks_mut(out_len), |spare, index, out| {
                let numbers = view.read(index * len..(index + 1) * len, spare)?;
                task(Take { index, numbers, notation, track_count }, out).map_err(|error| {
                    let element = match error {
                        Error::Invalid { place: Place::Key { track, frame }, fault, .. } => {
                            Some((frame * track_count + track, fault))
                        }
                        Error::Invalid {
                            place: Place::Element { name: "numbers", index },
                            fault,
                            ..
                        } => Some((index, fault)),
                        _ => None,
                    };
                    element.map_or(of_core(error), |(element, fault)| {
                        errors::at(&view.name, &view.index_of(index * len + element), fault)
                    })
                })
            })
        })?;
        Ok(out.into_object())
    }

    fn times(&self, clock: &Clock) -> PyResult<Vec<f64>> {
        clock.times(self.frame_count(), &self.x.given.name)
    }
}

pub fn resample<'py>(
    x: &Tracks<'py>,
    [rate, new_rate]: [FrameRate; 2],
    method: Interpolation,
    cutoff: Option<f64>,
) -> PyResult<Object<'py>> {
    let series = Series::new(x)?;
    let frames = rate.resampled_frame_count(series.frame_count(), new_rate).map_err(of_core)?;
    series.map((frames, series.tail), |take, out| {
        let tracks =
            cutoff.into_iter().try_fold(take.tracks()?, |tracks, hz| tracks.lowpass(rate, hz))?;
        tracks.resample(rate, new_rate, method, out)
    })
}

pub fn interpolate<'py>(
    x: &Tracks<'py>,
    clock: &Clock,
    new_times: &[f64],
    method: Interpolation,
    (wrap, max_gap): (Wrap, f64),
) -> PyResult<Object<'py>> {
    let series = Series::new(x)?;
    let times = series.times(clock)?;
    series.map((new_times.len(), series.tail), |take, out| {
        take.tracks()?
            .with_wrap(wrap)
            .with_max_gap(max_gap)?
            .interpolate(&times, new_times, method, out)
    })
}

pub fn fill_gaps<'py>(
    x: &Tracks<'py>,
    clock: &Clock,
    method: Interpolation,
    max_gap: f64,
) -> PyResult<Object<'py>> {
    let series = Series::new(x)?;
    let times = series.times(clock)?;
    series.map((times.len(), series.tail), |take, out| {
        take.tracks()?.with_max_gap(max_gap)?.fill_gaps(&times, method, out)
    })
}

/// Signs depend only on dot products, so the order of components does not matter.
pub fn unflip<'py>(q: &Tracks<'py>) -> PyResult<Object<'py>> {
    let series = Series::new(q)?;
    series.map((series.frame_count(), &[4]), |take, out| {
        out.copy_from_slice(take.numbers);
        batch::unflip(take.track_count, cast_slice_mut(out))
    })
}

pub fn angular_velocity<'py>(
    q: &Tracks<'py>,
    clock: &Clock,
    space: Space,
) -> PyResult<Object<'py>> {
    let series = Series::new(q)?;
    let times = series.times(clock)?;
    series.map((times.len(), &[3]), |take, out| {
        let mut spare = Vec::new();
        let keys = batch::read_rotations(take.numbers, take.order(), &mut spare)?;
        let velocities =
            TimedTracks::from_frames(&times, take.track_count, keys)?.angular_velocity(space)?;
        out.copy_from_slice(cast_slice(velocities.frames()));
        Ok(())
    })
}

pub fn integrate<'py>(
    omega: &Tracks<'py>,
    start: Option<&Given<'py>>,
    clock: &Clock,
    space: Space,
) -> PyResult<Object<'py>> {
    let series = Series::with_tail(omega, &[3])?;
    let times = series.times(clock)?;
    let order = omega.notation.unwrap_or(Notation::Xyzw);
    let one_frame = [&series.shape[..series.axis], &series.shape[series.axis + 1..]].concat();
    let starts = start.map(|start| first_frame(start, &one_frame, order)).transpose()?;
    series.map((times.len(), &[4]), |take, out| {
        let count = take.track_count;
        let velocities =
            TimedTracks::from_frames(&times, count, cast_slice::<_, Vec3>(take.numbers))?;
        let rotations = match &starts {
            Some(starts) => velocities.integrate(&starts[take.index * count..][..count], space),
            None => velocities.integrate(Quat::IDENTITY, space),
        };
        batch::write_rotations(rotations?.frames(), order, out)
    })
}

fn first_frame(start: &Given, shape: &[usize], order: Notation) -> PyResult<Vec<Quat>> {
    let array = start.typed::<Real>()?;
    let own = leading("start", start.shape(), &[4])?;
    if broadcast([("start", own), ("omega", shape)]).ok().is_none_or(|both| both[..] != *shape) {
        return Err(wrong_shape("start", start.shape(), tuple(&[shape, &[4]].concat())));
    }
    let view = array.view(&[4])?.broadcast_to(shape);
    let mut spare = Vec::new();
    let numbers = view.all()?;
    let rotations =
        batch::read_rotations(&numbers, order, &mut spare).map_err(|error| view.blame(0, error))?;
    match rotations.iter().position(|rotation| !rotation.is_finite()) {
        Some(index) => Err(errors::at("start", &view.index_of(index), quatrack::Fault::NotFinite)),
        None => collected(rotations.iter().copied()),
    }
}
