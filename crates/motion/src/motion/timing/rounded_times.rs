//! Key times that miss their frames only because an exporter rounded the period, or the times.

use std::sync::Arc;

use super::key_rate::{SAME_FRAME, SLOWEST_PLAYBACK, densest_rate};
use super::period::{USUAL_RATES, meant_rate};
use quatrack_core::FrameRate;

/// The most that the speed may change: for a usual rate, as from 0.017 to 1/60, and for any other.
/// Few digits fit some whole rate by chance, as 0.015 fits 67.
const MAX_STRETCH: [f64; 2] = [0.021, 1e-3];

/// Usual in models, besides those that any period is matched against.
const MORE_RATES: [(u32, u32); 5] = [(12, 1), (15, 1), (72, 1), (75, 1), (144, 1)];

/// How keys get onto the frames that were meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Retiming {
    pub rate: FrameRate,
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
            (3..6).map(move |decimals| Retiming { rate, rounded: Rounded::Times(decimals) })
        });
    let retiming = period
        .and_then(Retiming::of_period)
        .into_iter()
        .chain(of_times)
        .find(|own| own.frames(longest).is_some())?;

    // Other tracks may have exact times, and a mere pair of keys has no rate.
    let suits = |times: &Arc<[f32]>| {
        times.len() <= 2 || retiming.frames(times).is_some() || are_on_frames(times, retiming.rate)
    };
    let is_needed = tracks.iter().any(|times| retiming.moves(times));
    (retiming.rate.fps() >= SLOWEST_PLAYBACK && is_needed && tracks.iter().all(suits))
        .then_some(retiming)
}

impl Retiming {
    fn of_period(period @ (digits, scale): (i128, i128)) -> Option<Self> {
        let literal = || {
            FrameRate::whole(u32::try_from(scale / digits).ok().filter(|_| scale % digits == 0)?)
                .ok()
        };
        let own = Self {
            rate: meant_rate(digits, scale).or_else(literal)?,
            rounded: Rounded::Period(period),
        };
        let parts = (own.rate.numerator(), own.rate.denominator());
        let is_unusual = !USUAL_RATES.contains(&parts) && !MORE_RATES.contains(&parts);
        ((own.speed() - 1.0).abs() <= MAX_STRETCH[usize::from(is_unusual)]).then_some(own)
    }

    /// How many times as fast the clip plays afterwards.
    pub fn speed(self) -> f64 {
        match self.rounded {
            Rounded::Period(period) => seconds(period) * self.rate.fps(),
            Rounded::Times(_) => 1.0,
        }
    }

    /// The frame of each time, if the times were rounded in this way.
    fn frames(self, times: &[f32]) -> Option<Vec<f64>> {
        let (fps, first) = (self.rate.fps(), f64::from(times[0]));
        match self.rounded {
            Rounded::Period(period) => {
                let period = seconds(period);
                let start = match are_multiples(&[0.0, times[0]], period) {
                    true => first / period,
                    false => are_on_frames(&times[..1], self.rate).then_some(first * fps)?,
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
                    let (steps, frame) =
                        ((f64::from(time) * scale).round(), (f64::from(time) * fps).round());
                    ((steps / scale) as f32 == time && (steps - frame / fps * scale).abs() <= 0.501)
                        .then_some(frame)
                };
                times.iter().map(frame_of).collect()
            }
        }
    }

    fn moves(self, times: &[f32]) -> bool {
        self.frames(times).is_some_and(|frames| {
            frames.into_iter().zip(times).any(|(frame, &time)| !is_at(time, frame, self.rate))
        })
    }

    /// Times that were not rounded in this way stay.
    pub fn apply(self, times: &Arc<[f32]>) -> Arc<[f32]> {
        let time_of = |frame: f64| self.rate.time_of(frame.abs() as usize).copysign(frame) as f32;
        self.frames(times)
            .map_or_else(|| times.clone(), |frames| frames.into_iter().map(time_of).collect())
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
    let is_product = |&time: &f32| {
        let (size, since) =
            (f64::from(time.abs() + times[0].abs()), f64::from(time) - f64::from(times[0]));
        // Past this, any time would pass for one.
        let slack = (1.5 * size * f64::from(f32::EPSILON)).min(period / 4.0);
        (since - (since / period).round() * period).abs() <= slack
    };
    times.iter().all(is_product) || times.windows(2).all(|pair| pair[0] + period as f32 == pair[1])
}
