//! Curves at the frames of another rate.

use std::{collections::HashMap, sync::Arc};

use bytemuck::{Pod, cast_slice_mut};
use rayon::prelude::*;

use super::channel::Channel;
use super::channels::Channels;
use super::curve::{Curve, MAX_VALUES, Mode, Track};
use super::error::{Error, Result};
use super::key_rate::SAME_FRAME;
use super::options::ResampleOptions;
use super::smooth::Smoothing;
use crate::motion::AnimationKeys;
use quatrack_core::internal::{Kind, check_room, simd::Engine};
use quatrack_core::{FrameRate, Key, Quat, Vec3, batch};

/// Fewer resampled numbers than this are not worth waking other threads for.
const PARALLEL_VALUES: u128 = 1 << 16;

/// The memory for each resampled number: its own, and the copies that sampling and writing make.
const BYTES_PER_VALUE: u128 = 16;

/// The work done so far for the clips of one motion, which may share curves and times. Each is
/// known by its address, so the clips must outlive this.
#[derive(Default)]
pub struct Resampled {
    value_count: u128,
    grids: HashMap<*const f32, Arc<[f32]>>,
    curves: HashMap<*const Curve, Option<Arc<Curve>>>,
}

impl Channels {
    /// Curves that move get linear keys at `k / rate`, and keep their first and last key times.
    pub fn resample(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
        done: &mut Resampled,
    ) -> Result<Self> {
        let mut jobs = Vec::new();
        let earlier_count = done.value_count;
        for channel in self.channels.iter().filter(|channel| !channel.keeps_times) {
            let curve = channel.curve()?;
            let span = f64::from(curve.times[curve.times.len() - 1]) - f64::from(curve.times[0]);
            let is_new = !done.curves.contains_key(&Arc::as_ptr(curve));
            if is_new && curve.mode != Mode::Step && span > 0.0 && !curve.is_constant() {
                let count = (span * rate.fps() + 2.0) * (curve.width + 1) as f64;
                done.value_count = done.value_count.saturating_add(count as u128);
                Error::check_limit(done.value_count, MAX_VALUES, "numbers in resampled keys")
                    .map_err(|error| error.at(&channel.times_place))?;
                done.curves.insert(Arc::as_ptr(curve), None);
                jobs.push((channel, curve));
            }
        }

        check_room((done.value_count - earlier_count).saturating_mul(BYTES_PER_VALUE))?;
        let mut grid_of = |times: &[f32]| {
            done.grids.entry(times.as_ptr()).or_insert_with(|| grid(times, rate)).clone()
        };
        let jobs = Vec::from_iter(
            jobs.into_iter().map(|(channel, curve)| (channel, curve, grid_of(&curve.times))),
        );

        let engine = Engine::current();
        let second_frame = options.has_reference_pose.then(|| self.time_of(1));
        let run = |(channel, curve, grid): &(&Channel, &Arc<Curve>, Arc<[f32]>)| {
            engine
                .install(|| match second_frame {
                    Some(time) => curve.resample_from(time, grid, rate, options),
                    None => curve.resample(grid, rate, options),
                })
                .map_err(|error| error.at(&channel.place))
        };
        let results = match done.value_count - earlier_count > PARALLEL_VALUES {
            true => jobs.par_iter().map(run).collect(),
            false => Vec::from_iter(jobs.iter().map(run)),
        };
        for ((_, old, _), new) in jobs.iter().zip(results) {
            done.curves.insert(Arc::as_ptr(old), Some(new?.into()));
        }

        let mut result = self.clone().with_key_rate(rate);
        for channel in result.channels_mut().iter_mut().filter(|channel| !channel.keeps_times) {
            if let Some(Some(new)) = done.curves.get(&Arc::as_ptr(channel.curve()?)) {
                channel.replace(new.clone());
            }
        }
        Ok(result)
    }
}

impl Curve {
    /// Resamples the keys from `second_frame` on, which also hold before it, and copies the first key.
    fn resample_from(
        &self,
        second_frame: f64,
        grid: &Arc<[f32]>,
        rate: FrameRate,
        options: &ResampleOptions,
    ) -> Result<Self> {
        let second = self.times.partition_point(|&time| f64::from(time) < 0.99 * second_frame);
        let is_keyed_there =
            self.times.get(second).is_some_and(|&time| f64::from(time) < 1.01 * second_frame);
        if second == 0 || !is_keyed_there {
            return self.resample(grid, rate, options);
        }
        let mut curve = self
            .with_only(&Vec::from_iter(second..self.times.len()))
            .resample(grid, rate, options)?;
        curve.values[..self.width].copy_from_slice(&self.sample(&grid[..1])?);
        if self.kind == Kind::Rotation {
            batch::unflip(1, cast_slice_mut(&mut curve.values))?;
        }
        Ok(curve)
    }

    fn resample(
        &self,
        grid: &Arc<[f32]>,
        rate: FrameRate,
        options: &ResampleOptions,
    ) -> Result<Self> {
        let mut values = match self.kind {
            Kind::Number => self.filter_and_sample::<f32>(grid, rate, options),
            Kind::Vector => self.filter_and_sample::<Vec3>(grid, rate, options),
            Kind::Rotation => self.filter_and_sample::<Quat>(grid, rate, options),
        }?;
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::invalid("its curve leaves the range of 32-bit numbers"));
        }
        if self.kind == Kind::Rotation {
            // Some players blend neighbouring keys without checking their signs.
            batch::unflip(1, cast_slice_mut(&mut values))?;
        }
        Ok(Self { times: grid.clone(), values, mode: Mode::Linear, ..*self })
    }

    fn filter_and_sample<T: Key + Pod>(
        &self,
        grid: &[f32],
        rate: FrameRate,
        options: &ResampleOptions,
    ) -> Result<Vec<f32>> {
        let smoothing =
            Smoothing::plan(&self.times, self.mode == Mode::Linear, rate, options.lowpass)?;
        let mut tracks = self.tracks::<T>()?;
        if let Some(smoothing) = smoothing {
            for track in &mut tracks {
                *track = smoothing.apply(track, options.interpolation)?;
            }
        }
        Track::sample_all(&tracks, grid, options.interpolation)
    }
}

/// The first and last of `times`, and every frame between them that an `f32` can tell apart.
fn grid(times: &[f32], rate: FrameRate) -> Arc<[f32]> {
    let first = times[0];
    let last = times[times.len() - 1];
    let from = (f64::from(first) * rate.fps() + SAME_FRAME).ceil() as i64;
    let to = (f64::from(last) * rate.fps() - SAME_FRAME).floor() as i64;
    let time_of =
        |frame: i64| rate.time_of(frame.unsigned_abs() as usize).copysign(frame as f64) as f32;
    let inner = (from..=to).map(time_of).filter(|time| first < *time && *time < last);
    let mut grid: Vec<f32> = [first].into_iter().chain(inner).chain([last]).collect();
    grid.dedup();
    grid.into()
}
