//! Detects key times that miss their frames only because an exporter rounded them, and moves them
//! onto exact frames.
//!
//! Exporters round in two ways. Some round the frame period, and write the keys of 30 fps at the
//! multiples of 0.0333 s. Others round each time, and write 0.033, 0.067, 0.1 and so on.

use std::sync::Arc;

use super::key_rate::{MIN_PLAYBACK_FPS, SAME_FRAME_TOLERANCE, densest_rate};
use super::period::{STANDARD_RATES, rate_from_rounded_period};
use quatrack_core::FrameRate;

/// The largest relative difference between a rounded period and the exact period that it stands
/// for. It is just enough for 0.0333 s to mean 30 fps.
const MAX_PERIOD_ERROR: f64 = 1.1e-3;

/// A relative difference between two periods of up to this size is only the rounding of an `f32`.
const F32_ROUNDING_ERROR: f64 = 2e-7;

/// If each time may have been rounded separately, several frame rates are tried. They must be
/// within this fraction of the rate that is estimated from the shortest interval between keys.
const MAX_RATE_DEVIATION: f64 = 0.03;

/// The rates that are common in 3D models, in addition to [`STANDARD_RATES`]. Each is a numerator
/// and a denominator.
const MODEL_RATES: [(u32, u32); 5] = [(12, 1), (15, 1), (72, 1), (75, 1), (144, 1)];

/// A correction that moves rounded key times onto exact frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Retiming {
    /// The frame rate that the exporter intended, such as 30 fps.
    pub nominal_rate: FrameRate,
    /// The rate at which the keys are really spaced, such as 30.03 fps for a period of 0.0333 s.
    /// Keys are moved onto the frames of this rate, so they never drift from the file's times.
    pub actual_rate: FrameRate,
    rounding: Rounding,
}

/// The way in which an exporter rounded the key times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Rounding {
    /// The frame period was rounded to this value, and the times are its multiples.
    Period(DecimalPeriod),
    /// Each time was rounded separately, to this many decimals.
    EachTime { decimals: i32 },
}

/// A frame period of exactly `digits / scale` seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct DecimalPeriod {
    digits: i128,
    /// A power of ten.
    scale: i128,
}

impl DecimalPeriod {
    /// Parses a positive period in scientific notation, such as `3.33e-2`.
    fn parse(text: &str) -> Option<Self> {
        const MAX_DECIMALS: u32 = 19;
        let (mantissa, exponent) = text.split_once('e')?;
        let digits = mantissa.replace('.', "");
        let exponent: i32 = exponent.parse().ok()?;
        let decimals = u32::try_from(digits.len() as i32 - 1 - exponent).ok()?;
        Some(Self {
            digits: digits.parse().ok().filter(|digits| *digits > 0)?,
            scale: 10_i128.checked_pow(decimals).filter(|_| decimals <= MAX_DECIMALS)?,
        })
    }

    fn seconds(self) -> f64 {
        self.digits as f64 / self.scale as f64
    }
}

/// Finds the correction for an animation. `tracks` has the key times of each of its tracks, and
/// `declared_rate` is the rate that the file states, if any.
///
/// Returns `None` if the keys are already on exact frames, or if no rounding explains their times.
pub fn find_retiming(tracks: &[Arc<[f32]>], declared_rate: Option<FrameRate>) -> Option<Retiming> {
    let longest_track = tracks.iter().max_by_key(|times| times.len())?;
    // Keys outside this range of rates are not plausible as frames.
    let densest_fps = densest_rate(&[longest_track]).filter(|fps| (5.0..1e4).contains(fps))?;
    if declared_rate.is_some_and(|rate| tracks.iter().all(|times| are_on_frames(times, rate))) {
        return None;
    }
    let retiming = candidate_retimings(longest_track, densest_fps)
        .into_iter()
        .find(|retiming| retiming.frame_numbers(longest_track).is_some())?;
    let Retiming { nominal_rate, actual_rate, .. } = retiming;

    // The other tracks must be rounded in the same way, or have exact times. A track with only two
    // keys has no rate, so it cannot disagree.
    let agrees = |times: &Arc<[f32]>| {
        times.len() <= 2
            || retiming.frame_numbers(times).is_some()
            || are_on_frames(times, actual_rate)
            || are_on_frames(times, nominal_rate)
    };
    // The correction is needed if it moves keys. It is also needed if the intended rate would be
    // hard to detect without it: if the keys miss that rate's frames, or the rate is fractional.
    let is_needed = tracks.iter().any(|times| retiming.moves_any_time(times))
        || !are_on_frames(longest_track, nominal_rate)
        || nominal_rate.denominator() > 1;
    (nominal_rate.fps() >= MIN_PLAYBACK_FPS && is_needed && tracks.iter().all(agrees))
        .then_some(retiming)
}

/// Returns the corrections that might explain the times of a track, with the most likely first.
/// `densest_fps` is the rate that is estimated from the shortest interval between its keys.
fn candidate_retimings(times: &[f32], densest_fps: f64) -> Vec<Retiming> {
    // Look for a period of which all times are multiples. Try `1 / densest_fps`, rounded to between
    // two and eight significant digits, and then the interval between the first two keys.
    let period = (1..8)
        .map(|decimals| format!("{:.decimals$e}", densest_fps.recip()))
        .chain([format!("{:e}", times[1] - times[0])])
        .filter_map(|text| DecimalPeriod::parse(&text))
        .find(|period| are_multiples(times, period.seconds()));
    let mut candidates = Vec::from_iter(period.and_then(Retiming::from_period));

    // Evenly spaced keys could match an unusual rate by chance, so the nearest whole rate is tried
    // only if no period fits.
    let nearest_whole_rate = period.is_none().then(|| (densest_fps.round() as u32, 1));
    let rates = STANDARD_RATES
        .into_iter()
        .chain(MODEL_RATES)
        .chain(nearest_whole_rate)
        .flat_map(|(numerator, denominator)| FrameRate::new(numerator, denominator));
    for rate in rates.filter(|rate| (rate.fps() / densest_fps - 1.0).abs() < MAX_RATE_DEVIATION) {
        // Try times that were rounded to three, four and five decimals.
        candidates.extend((3..6).map(|decimals| Retiming {
            nominal_rate: rate,
            actual_rate: rate,
            rounding: Rounding::EachTime { decimals },
        }));
    }

    // A period that matches no standard or whole rate is the least likely explanation, so it is
    // moved to the end. Its nominal rate is simply its actual rate, and is fractional.
    candidates.sort_by_key(|retiming| {
        matches!(retiming.rounding, Rounding::Period(_))
            && retiming.nominal_rate.denominator() > 1
            && retiming.nominal_rate == retiming.actual_rate
    });
    candidates
}

impl Retiming {
    /// Returns the correction for keys that lie at the multiples of a rounded period.
    fn from_period(period: DecimalPeriod) -> Option<Self> {
        let literal_rate =
            FrameRate::from_fraction(period.scale as u128, period.digits as u128).ok()?;
        let period_error = |rate: &FrameRate| (period.seconds() * rate.fps() - 1.0).abs();
        let nominal_rate = rate_from_rounded_period(period.digits, period.scale)
            .filter(|rate| period_error(rate) <= MAX_PERIOD_ERROR)
            .unwrap_or(literal_rate);
        let is_exact = period_error(&nominal_rate) <= F32_ROUNDING_ERROR;
        let actual_rate = if is_exact { nominal_rate } else { literal_rate };
        Some(Self { nominal_rate, actual_rate, rounding: Rounding::Period(period) })
    }

    /// Returns the frame number of each time, or `None` if `self.rounding` does not explain the
    /// times.
    fn frame_numbers(self, times: &[f32]) -> Option<Vec<f64>> {
        let fps = self.actual_rate.fps();
        match self.rounding {
            Rounding::Period(period) => {
                let period = period.seconds();
                let first_time = f64::from(times[0]);
                let first_frame = if are_multiples(&[0.0, times[0]], period) {
                    first_time / period
                } else if are_on_frames(&times[..1], self.actual_rate) {
                    first_time * fps
                } else {
                    return None;
                };
                if !are_multiples(times, period) {
                    return None;
                }

                // Frames are counted from key to key, so an accumulating error cannot skip a frame.
                let mut frame = first_frame.round();
                let mut previous_time = first_time;
                let frames = times.iter().map(|&time| {
                    frame += ((f64::from(time) - previous_time) / period).round();
                    previous_time = time.into();
                    frame
                });
                Some(frames.collect())
            }
            Rounding::EachTime { decimals } => {
                // Times are counted in units of the last decimal here. A rounded time is a whole
                // number of those units, and is within half a unit of its frame.
                let units_per_second = 10_f64.powi(decimals);
                let frame_of = |&time: &f32| {
                    let rounded_units = (f64::from(time) * units_per_second).round();
                    let frame = (f64::from(time) * fps).round();
                    let is_rounded = (rounded_units / units_per_second) as f32 == time;
                    let is_near_frame =
                        (rounded_units - frame / fps * units_per_second).abs() <= 0.501;
                    (is_rounded && is_near_frame).then_some(frame)
                };
                times.iter().map(frame_of).collect()
            }
        }
    }

    /// Returns whether the correction moves any of these times.
    fn moves_any_time(self, times: &[f32]) -> bool {
        self.frame_numbers(times).is_some_and(|frames| {
            let mut keys = frames.into_iter().zip(times);
            keys.any(|(frame, &time)| !is_at_frame(time, frame, self.actual_rate))
        })
    }

    /// Returns the corrected times. Returns `None` if the times are already on exact frames, or if
    /// this correction's kind of rounding does not explain them.
    pub fn apply(self, times: &[f32]) -> Option<Arc<[f32]>> {
        let frames = self.frame_numbers(times).filter(|_| self.moves_any_time(times))?;
        let time_of =
            |frame: f64| self.actual_rate.time_of(frame.abs() as usize).copysign(frame) as f32;
        Some(frames.into_iter().map(time_of).collect())
    }
}

/// Returns whether `time` is the time of `frame`, allowing for the rounding of an `f32`.
fn is_at_frame(time: f32, frame: f64, rate: FrameRate) -> bool {
    (f64::from(time) * rate.fps() - frame).abs()
        <= SAME_FRAME_TOLERANCE + frame.abs() * f64::from(f32::EPSILON) / 2.0
}

/// Returns whether every time lies on a frame of `rate`.
fn are_on_frames(times: &[f32], rate: FrameRate) -> bool {
    times.iter().all(|&time| is_at_frame(time, (f64::from(time) * rate.fps()).round(), rate))
}

/// Returns whether each time is the first time plus a multiple of `period`. The exporter may have
/// computed the times in `f32`, either by multiplication or as a running sum.
fn are_multiples(times: &[f32], period: f64) -> bool {
    // Early keys get the same tolerance as the last key. The animation's start may have been
    // removed, and the early keys then still have the larger rounding errors of later times.
    let magnitude = f64::from(times[0].abs() + times[times.len() - 1].abs());
    // The tolerance is capped at a quarter of the period, or almost any time would pass.
    let tolerance = (1.5 * magnitude * f64::from(f32::EPSILON)).min(period / 4.0);
    let is_multiple = |&time: &f32| {
        let elapsed = f64::from(time) - f64::from(times[0]);
        (elapsed - (elapsed / period).round() * period).abs() <= tolerance
    };
    let is_running_sum = || times.windows(2).all(|pair| pair[0] + period as f32 == pair[1]);
    times.iter().all(is_multiple) || is_running_sum()
}
