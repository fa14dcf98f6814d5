//! Resamples an animation made of curves, so that its keys lie on the frames of a new rate.

use std::{collections::HashMap, sync::Arc};

use bytemuck::{Pod, cast_slice_mut};
use rayon::prelude::*;

use super::animation::CurveAnimation;
use super::channel::CurveChannel;
use super::curve::{Curve, CurveMode, CurveTrack, MAX_VALUES};
use super::error::{Error, Result};
use super::key_rate::SAME_FRAME_TOLERANCE;
use super::lowpass::CurveFilter;
use super::options::ResampleOptions;
use crate::motion::AnimationKeys;
use quatrack_core::internal::{KeyKind, check_available_memory, simd::Engine};
use quatrack_core::{FrameRate, Key, Quat, Vec3, batch};

/// Resampling uses several threads only if it creates more numbers than this.
const MIN_PARALLEL_VALUES: u128 = 1 << 16;

/// The memory that each resampled number needs, including the copies for sampling and writing.
const BYTES_PER_VALUE: u128 = 16;

/// The resampled curves and key times of one motion. Its animations may share curves and key times,
/// and this cache ensures that each is resampled only once.
///
/// The entries are keyed by the addresses of the original data, so the original animations must
/// outlive this cache.
#[derive(Default)]
pub struct ResampleCache {
    /// The total number of resampled values and times, which is checked against a limit.
    value_count: u128,
    /// The new key times for each list of original key times.
    times: HashMap<*const f32, Arc<[f32]>>,
    /// The new curve for each original curve. It is `None` while the curve awaits resampling.
    curves: HashMap<*const Curve, Option<Arc<Curve>>>,
}

/// A curve that awaits resampling.
struct PendingCurve<'a> {
    /// The first channel that uses the curve. Errors name this channel's location in the file.
    channel: &'a CurveChannel,
    curve: &'a Arc<Curve>,
    new_times: Arc<[f32]>,
}

impl CurveAnimation {
    /// Returns a copy in which each changing curve has linear keys at the frames of `rate`. A curve
    /// keeps the times of its first and last keys. Stepped and constant curves are not changed.
    pub fn resample(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
        cache: &mut ResampleCache,
    ) -> Result<Self> {
        // Select the curves to resample, and check the size of the result before allocating it.
        let mut curves_to_resample = Vec::new();
        let previous_value_count = cache.value_count;
        for channel in self.channels.iter().filter(|channel| !channel.skips_resampling) {
            let curve = channel.curve()?;
            let duration =
                f64::from(curve.times[curve.times.len() - 1]) - f64::from(curve.times[0]);
            let is_new = !cache.curves.contains_key(&Arc::as_ptr(curve));
            if is_new && curve.mode != CurveMode::Step && duration > 0.0 && !curve.is_constant() {
                // There is a key at each frame, and two more at the ends. Each key has `width`
                // numbers for its value, and one for its time.
                let value_count = (duration * rate.fps() + 2.0) * (curve.width + 1) as f64;
                cache.value_count = cache.value_count.saturating_add(value_count as u128);
                Error::check_limit(cache.value_count, MAX_VALUES, "numbers in resampled keys")
                    .map_err(|error| error.at(&channel.times_label))?;
                cache.curves.insert(Arc::as_ptr(curve), None);
                curves_to_resample.push((channel, curve));
            }
        }
        let new_value_count = cache.value_count - previous_value_count;
        check_available_memory(new_value_count.saturating_mul(BYTES_PER_VALUE))?;

        let pending_curves =
            Vec::from_iter(curves_to_resample.into_iter().map(|(channel, curve)| {
                let entry = cache.times.entry(curve.times.as_ptr());
                let new_times =
                    entry.or_insert_with(|| resampled_times(&curve.times, rate)).clone();
                PendingCurve { channel, curve, new_times }
            }));

        // Worker threads use the same SIMD back end as the calling thread.
        let engine = Engine::current();
        let second_frame_time = options.has_reference_pose.then(|| self.time_of(1));
        let resample_curve = |PendingCurve { channel, curve, new_times }: &PendingCurve| {
            engine
                .install(|| match second_frame_time {
                    Some(time) => {
                        curve.resample_after_reference_pose(time, new_times, rate, options)
                    }
                    None => curve.resample(new_times, rate, options),
                })
                .map_err(|error| error.at(&channel.values_label))
        };
        let new_curves = match new_value_count > MIN_PARALLEL_VALUES {
            true => pending_curves.par_iter().map(resample_curve).collect(),
            false => Vec::from_iter(pending_curves.iter().map(resample_curve)),
        };
        for (pending, new_curve) in pending_curves.iter().zip(new_curves) {
            cache.curves.insert(Arc::as_ptr(pending.curve), Some(new_curve?.into()));
        }

        let mut resampled = self.clone().with_key_rate(rate);
        for channel in
            resampled.channels_mut().iter_mut().filter(|channel| !channel.skips_resampling)
        {
            if let Some(Some(new_curve)) = cache.curves.get(&Arc::as_ptr(channel.curve()?)) {
                channel.replace_curve(new_curve.clone());
            }
        }
        Ok(resampled)
    }
}

impl Curve {
    /// Resamples a curve whose first frame is a reference pose, such as a T-pose.
    ///
    /// The first key is copied, and is not blended with the others. New keys between it and
    /// `second_frame_time` get the value of the second frame.
    fn resample_after_reference_pose(
        &self,
        second_frame_time: f64,
        new_times: &Arc<[f32]>,
        rate: FrameRate,
        options: &ResampleOptions,
    ) -> Result<Self> {
        let Some(second_key) = self.key_at_second_frame(second_frame_time) else {
            return self.resample(new_times, rate, options);
        };
        let mut curve = self
            .select_keys(&Vec::from_iter(second_key..self.times.len()))
            .resample(new_times, rate, options)?;
        curve.values[..self.width].copy_from_slice(&self.sample(&new_times[..1])?);
        if self.kind == KeyKind::Rotation {
            batch::unflip(1, cast_slice_mut(&mut curve.values))?;
        }
        Ok(curve)
    }

    /// Returns a linear curve with keys at `new_times`. `rate` is the new frame rate, from which an
    /// automatic low-pass filter takes its cutoff.
    fn resample(
        &self,
        new_times: &Arc<[f32]>,
        rate: FrameRate,
        options: &ResampleOptions,
    ) -> Result<Self> {
        let mut values = match self.kind {
            KeyKind::Number => self.filter_and_sample::<f32>(new_times, rate, options),
            KeyKind::Vector => self.filter_and_sample::<Vec3>(new_times, rate, options),
            KeyKind::Rotation => self.filter_and_sample::<Quat>(new_times, rate, options),
        }?;
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::invalid("the resampled curve exceeds the range of 32-bit numbers"));
        }
        if self.kind == KeyKind::Rotation {
            // Some players interpolate between keys without checking their signs, so sign flips are
            // removed.
            batch::unflip(1, cast_slice_mut(&mut values))?;
        }
        Ok(Self { times: new_times.clone(), values, mode: CurveMode::Linear, ..*self })
    }

    /// Applies the low-pass filter, if there is one, and returns the values at `new_times`.
    fn filter_and_sample<T: Key + Pod>(
        &self,
        new_times: &[f32],
        rate: FrameRate,
        options: &ResampleOptions,
    ) -> Result<Vec<f32>> {
        let filter =
            CurveFilter::new(&self.times, self.mode == CurveMode::Linear, rate, options.lowpass)?;
        let mut tracks = self.tracks::<T>()?;
        if let Some(filter) = filter {
            for track in &mut tracks {
                *track = filter.apply(track, options.interpolation)?;
            }
        }
        CurveTrack::sample_all(&tracks, new_times, options.interpolation)
    }
}

/// Returns the key times of a resampled curve: the first and last of `times`, and every frame of
/// `rate` between them. Frames whose times are equal as `f32` are merged.
fn resampled_times(times: &[f32], rate: FrameRate) -> Arc<[f32]> {
    let start = times[0];
    let end = times[times.len() - 1];
    let first_frame = (f64::from(start) * rate.fps() + SAME_FRAME_TOLERANCE).ceil() as i64;
    let last_frame = (f64::from(end) * rate.fps() - SAME_FRAME_TOLERANCE).floor() as i64;
    // Keys may have negative times, and so may the frames.
    let time_of =
        |frame: i64| rate.time_of(frame.unsigned_abs() as usize).copysign(frame as f64) as f32;
    let inner_times =
        (first_frame..=last_frame).map(time_of).filter(|time| start < *time && *time < end);
    let mut new_times: Vec<f32> = [start].into_iter().chain(inner_times).chain([end]).collect();
    new_times.dedup();
    new_times.into()
}
