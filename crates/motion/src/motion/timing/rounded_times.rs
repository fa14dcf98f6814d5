//! Key times that miss their frames only because an exporter rounded the period, or the times.

use std::sync::Arc;

use super::key_rate::{SAME_FRAME, SLOWEST_PLAYBACK, densest_rate};
use super::period::{USUAL_RATES, meant_rate};
use quatrack_core::FrameRate;

/// How far a period may be from that of the rate which it stands for, as a share. 0.0333 s is 30 fps.
const MAX_STRETCH: f64 = 1.1e-3;

/// A period that is this near to a rate's, as a share, differs from it only by the rounding of an `f32`.
const ROUNDING: f64 = 2e-7;

/// Usual in models, besides those that any period is matched against.
const MORE_RATES: [(u32, u32); 5] = [(12, 1), (15, 1), (72, 1), (75, 1), (144, 1)];

/// How keys get onto the frames that were meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Retiming {
    /// The rate that the frames stand for.
    pub rate: FrameRate,
    /// The rate at which they lie on the file's seconds, which keys never leave.
    pub clock: FrameRate,
    rounded: Rounded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Rounded {
    /// To this fraction of a second.
    Period((i128, i128)),
    /// To this many decimals.
    Times(i32),
}

/// `None` if the keys are on their frames already, or have none.
pub fn find(tracks: &[Arc<[f32]>], noted: Option<FrameRate>) -> Option<Retiming> {
    let longest = tracks.iter().max_by_key(|times| times.len())?;
    let densest = densest_rate(&[longest]).filter(|fps| (5.0..1e4).contains(fps))?;
    if noted.is_some_and(|rate| tracks.iter().all(|times| are_on_frames(times, rate))) {
        return None;
    }
    let texts = (1..8).map(|decimals| format!("{:.decimals$e}", densest.recip()));
    let mut periods =
        texts.chain([format!("{:e}", longest[1] - longest[0])]).filter_map(|text| fraction(&text));
    let period = periods.find(|&period| are_multiples(longest, seconds(period)));

    // Keys that are evenly spaced as they stand need more than chance to be taken for another rate.
    let nearest = period.is_none().then(|| (densest.round() as u32, 1));
    let rates = USUAL_RATES
        .into_iter()
        .chain(MORE_RATES)
        .chain(nearest)
        .flat_map(|(top, bottom)| FrameRate::new(top, bottom));
    let of_times =
        rates.filter(|rate| (rate.fps() / densest - 1.0).abs() < 0.03).flat_map(|rate| {
            (3..6).map(move |decimals| Retiming {
                rate,
                clock: rate,
                rounded: Rounded::Times(decimals),
            })
        });
    let mut candidates =
        Vec::from_iter(period.and_then(Retiming::of_period).into_iter().chain(of_times));
    // A period that stands for no other rate is the last resort.
    candidates.sort_by_key(|retiming| {
        matches!(retiming.rounded, Rounded::Period(_))
            && retiming.rate.denominator() > 1
            && retiming.rate == retiming.clock
    });
    let retiming = candidates.into_iter().find(|retiming| retiming.frames(longest).is_some())?;

    // Other tracks may have exact times, and a mere pair of keys has no rate.
    let suits = |times: &Arc<[f32]>| {
        times.len() <= 2
            || retiming.frames(times).is_some()
            || [retiming.clock, retiming.rate].into_iter().any(|rate| are_on_frames(times, rate))
    };
    let is_needed = tracks.iter().any(|times| retiming.moves(times))
        || !are_on_frames(longest, retiming.rate)
        || retiming.rate.denominator() > 1;
    (retiming.rate.fps() >= SLOWEST_PLAYBACK && is_needed && tracks.iter().all(suits))
        .then_some(retiming)
}

impl Retiming {
    fn of_period(period @ (digits, scale): (i128, i128)) -> Option<Self> {
        let literal = FrameRate::nearest(scale as u128, digits as u128).ok()?;
        let stretch = |rate: &FrameRate| (seconds(period) * rate.fps() - 1.0).abs();
        let rate = meant_rate(digits, scale)
            .filter(|rate| stretch(rate) <= MAX_STRETCH)
            .unwrap_or(literal);
        let clock = if stretch(&rate) <= ROUNDING { rate } else { literal };
        Some(Self { rate, clock, rounded: Rounded::Period(period) })
    }

    /// The frame of each time, if the times were rounded in this way.
    fn frames(self, times: &[f32]) -> Option<Vec<f64>> {
        let fps = self.clock.fps();
        let first = f64::from(times[0]);
        match self.rounded {
            Rounded::Period(period) => {
                let period = seconds(period);
                let start = match are_multiples(&[0.0, times[0]], period) {
                    true => first / period,
                    false => are_on_frames(&times[..1], self.clock).then_some(first * fps)?,
                };
                // Counted from key to key, so that an error that builds up cannot skip a frame.
                let frames =
                    times.iter().scan((start.round(), first), |(frame, earlier), &time| {
                        *frame += ((f64::from(time) - std::mem::replace(earlier, time.into()))
                            / period)
                            .round();
                        Some(*frame)
                    });
                are_multiples(times, period).then(|| frames.collect())
            }
            Rounded::Times(decimals) => {
                let scale = 10_f64.powi(decimals);
                let frame_of = |&time: &f32| {
                    let steps = (f64::from(time) * scale).round();
                    let frame = (f64::from(time) * fps).round();
                    ((steps / scale) as f32 == time && (steps - frame / fps * scale).abs() <= 0.501)
                        .then_some(frame)
                };
                times.iter().map(frame_of).collect()
            }
        }
    }

    fn moves(self, times: &[f32]) -> bool {
        self.frames(times).is_some_and(|frames| {
            frames.into_iter().zip(times).any(|(frame, &time)| !is_at(time, frame, self.clock))
        })
    }

    /// Returns the times of the frames; `None` if these are those already, or were not rounded in this way.
    pub fn apply(self, times: &[f32]) -> Option<Arc<[f32]>> {
        let time_of = |frame: f64| self.clock.time_of(frame.abs() as usize).copysign(frame) as f32;
        Some(self.frames(times).filter(|_| self.moves(times))?.into_iter().map(time_of).collect())
    }
}

fn is_at(time: f32, frame: f64, rate: FrameRate) -> bool {
    (f64::from(time) * rate.fps() - frame).abs()
        <= SAME_FRAME + frame.abs() * f64::from(f32::EPSILON) / 2.0
}

fn are_on_frames(times: &[f32], rate: FrameRate) -> bool {
    times.iter().all(|&time| is_at(time, (f64::from(time) * rate.fps()).round(), rate))
}

fn seconds((digits, scale): (i128, i128)) -> f64 {
    digits as f64 / scale as f64
}

/// Reads a period such as `3.33e-2` as digits over a power of ten.
fn fraction(text: &str) -> Option<(i128, i128)> {
    let (number, exponent) = text.split_once('e')?;
    let digits = number.replace('.', "");
    let places = u32::try_from(digits.len() as i32 - 1 - exponent.parse::<i32>().ok()?).ok()?;
    Some((
        digits.parse().ok().filter(|digits| *digits > 0)?,
        10_i128.checked_pow(places).filter(|_| places < 20)?,
    ))
}

/// Whether each time is the first plus a product of the period, or a running sum, as an `f32`.
fn are_multiples(times: &[f32], period: f64) -> bool {
    // Early keys get the slack of the last, as a cut may have moved them from later times.
    let size = f64::from(times[0].abs() + times[times.len() - 1].abs());
    // Past a quarter of the period, any time would pass for one.
    let slack = (1.5 * size * f64::from(f32::EPSILON)).min(period / 4.0);
    let is_product = |&time: &f32| {
        let since = f64::from(time) - f64::from(times[0]);
        (since - (since / period).round() * period).abs() <= slack
    };
    times.iter().all(is_product) || times.windows(2).all(|pair| pair[0] + period as f32 == pair[1])
}
