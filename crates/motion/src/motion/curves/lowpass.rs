//! Applies a low-pass filter to a curve before it is resampled.
//!
//! The filter needs evenly spaced samples. Linear keys that are evenly spaced and dense enough are
//! filtered directly. Any other curve is first sampled at evenly spaced times.

use bytemuck::Pod;

use super::curve::{CurveTrack, MAX_VALUES, times_to_f64};
use super::error::{Error, Result};
use super::{key_rate, options::Lowpass};
use crate::motion::timing::even::{are_evenly_spaced, evenly_spaced_times};
use quatrack_core::{FrameRate, Interpolation, Key, Tracks};

/// A curve that must be sampled for the filter gets at least this many samples per output frame.
const MIN_SAMPLES_PER_FRAME: f64 = 4.0;

/// The sample rate is raised to match the closest two keys of a curve, but only until the curve has
/// this many samples for each of its keys.
const MAX_SAMPLES_PER_KEY: f64 = 16.0;

/// The number of `f32` values that one sample occupies in the filter. The filter works on `Tracks`,
/// which reserves room for sixteen quaternions per frame, even for a single track.
const VALUES_PER_SAMPLE: u64 = 64;

/// A low-pass filter that is set up for the key times of one curve.
pub struct CurveFilter {
    /// The evenly spaced times at which the filter runs, from the first key to the last.
    times: Vec<f64>,
    /// The sample rate of those times.
    rate: FrameRate,
    /// The cutoff frequency in hertz.
    cutoff: f64,
}

impl CurveFilter {
    /// Sets up the filter for a curve that will be resampled at `target_rate`. Returns `None` if
    /// the filter would remove nothing.
    pub fn new(
        key_times: &[f32],
        is_linear: bool,
        target_rate: FrameRate,
        lowpass: Lowpass,
    ) -> Result<Option<Self>> {
        // This is the number of keys per second where the keys are closest together.
        let Some(densest_fps) = key_rate::densest_rate(&[key_times]) else { return Ok(None) };
        // The small margin keeps rounded key times from looking like a higher rate.
        let lowers_rate = densest_fps > target_rate.fps() * (1.0 + 1e-4);
        let cutoff = match lowpass {
            Lowpass::Hz(hz) => hz,
            Lowpass::Auto if lowers_rate => target_rate.antialias_cutoff(),
            Lowpass::Auto | Lowpass::Off => return Ok(None),
        };

        let key_times = times_to_f64(key_times);
        let duration = key_times[key_times.len() - 1] - key_times[0];
        let key_intervals = (key_times.len() - 1) as f64;
        // The closure returns the tolerance in seconds: a fraction of the mean interval between
        // keys, plus the rounding error of an `f32` time.
        let is_evenly_spaced = are_evenly_spaced(&key_times, key_times.len() - 1, |time| {
            key_rate::RATE_FIT_TOLERANCE * duration / key_intervals
                + time.abs() * f64::from(f32::EPSILON)
        });
        // Keys are dense enough to filter directly if their rate is above twice the cutoff.
        let times = if is_linear && is_evenly_spaced && key_intervals / duration > 2.0 * cutoff {
            key_times
        } else {
            let intervals_for_keys =
                (duration * densest_fps).min(MAX_SAMPLES_PER_KEY * key_intervals);
            let intervals_for_frames = duration * MIN_SAMPLES_PER_FRAME * target_rate.fps();
            let intervals = intervals_for_keys.max(intervals_for_frames).ceil();
            let value_count = (intervals as u64).saturating_mul(VALUES_PER_SAMPLE);
            Error::check_limit(value_count.into(), MAX_VALUES, "numbers to filter")?;
            evenly_spaced_times(&key_times, intervals as usize).collect()
        };

        // A `FrameRate` is a fraction, so the sample rate is written as a numerator over 2^32.
        const DENOMINATOR: f64 = (1_u64 << 32) as f64;
        let fps = (times.len() - 1) as f64 / duration;
        let rate = FrameRate::from_fraction((fps * DENOMINATOR) as u128, DENOMINATOR as u128).ok();
        // The samples contain no frequency above half their rate, so a higher cutoff has no effect.
        // A NaN cutoff is passed on, so that the filter reports it as an error.
        let has_effect = 2.0 * cutoff < fps || cutoff.is_nan();
        Ok(rate.filter(|_| has_effect).map(|rate| Self { times, rate, cutoff }))
    }

    /// Returns the filtered track, which has linear keys at the filter's sample times.
    /// `linear_interpolation` is the method for sampling linear keys, such as slerp.
    pub fn apply<T: Key + Pod>(
        &self,
        track: &CurveTrack<T>,
        linear_interpolation: Interpolation,
    ) -> Result<CurveTrack<T>> {
        let track_count = 1;
        let samples = Tracks::from_frames(
            self.rate,
            track_count,
            &track.sample_many(&self.times, linear_interpolation)?,
        )?;
        CurveTrack::linear(&self.times, &samples.lowpass(self.cutoff)?.to_frames())
    }
}
