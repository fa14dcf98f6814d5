//! Low-pass filtering of a curve whose keys may be uneven.

use bytemuck::Pod;

use super::curve::{MAX_VALUES, Track, widened};
use super::error::{Error, Result};
use super::{key_rate, options::Lowpass};
use crate::motion::timing::even::{are_even, even_times};
use quatrack_core::{FrameRate, Interpolation, Key, Tracks};

/// Uneven keys are sampled at least this many times per output frame before filtering.
const OVERSAMPLING: f64 = 4.0;

/// And at most this many times per key, however close two of them are.
const MAX_SAMPLES_PER_KEY: f64 = 16.0;

/// A track store gives even a single track a block of sixteen rotations.
const VALUES_PER_SAMPLE: u64 = 64;

/// Evenly spaced times from a curve's first key to its last, on which a filter can run.
pub struct Smoothing {
    times: Vec<f64>,
    rate: FrameRate,
    cutoff: f64,
}

impl Smoothing {
    /// `None` where the filter would remove nothing.
    pub fn plan(
        keys: &[f32],
        is_linear: bool,
        target: FrameRate,
        lowpass: Lowpass,
    ) -> Result<Option<Self>> {
        let Some(densest) = key_rate::densest_rate(&[keys]) else { return Ok(None) };
        let cutoff = match lowpass {
            Lowpass::Hz(hz) => hz,
            Lowpass::Auto if densest > target.fps() * (1.0 + 1e-4) => target.antialias_cutoff(),
            Lowpass::Auto | Lowpass::Off => return Ok(None),
        };
        let own = widened(keys);
        let span = own[own.len() - 1] - own[0];
        let own_intervals = (own.len() - 1) as f64;
        let is_even = are_even(&own, own.len() - 1, |time| {
            key_rate::TOLERANCE * span / own_intervals + time.abs() * f64::from(f32::EPSILON)
        });
        let times = if is_linear && is_even && own_intervals / span > 2.0 * cutoff {
            own
        } else {
            let for_keys = (span * densest).min(MAX_SAMPLES_PER_KEY * own_intervals);
            let intervals = for_keys.max(span * OVERSAMPLING * target.fps()).ceil();
            let values = (intervals as u64).saturating_mul(VALUES_PER_SAMPLE);
            Error::check_limit(values.into(), MAX_VALUES, "numbers to filter")?;
            even_times(&own, intervals as usize).collect()
        };
        const ONE: f64 = (1_u64 << 32) as f64;
        let fps = (times.len() - 1) as f64 / span;
        let rate = FrameRate::nearest((fps * ONE) as u128, ONE as u128).ok();
        Ok(rate.filter(|_| 2.0 * cutoff < fps || cutoff.is_nan()).map(|rate| Self {
            times,
            rate,
            cutoff,
        }))
    }

    pub fn apply<T: Key + Pod>(&self, track: &Track<T>, linear: Interpolation) -> Result<Track<T>> {
        let tracks = Tracks::from_frames(self.rate, 1, &track.sample_many(&self.times, linear)?)?;
        Track::linear(&self.times, &tracks.lowpass(self.cutoff)?.to_frames())
    }
}
