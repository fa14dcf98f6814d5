//! Key times that miss their frames only because an exporter rounded the period, or the times.

use std::sync::Arc;

use super::key_rate::{SAME_FRAME, SLOWEST_PLAYBACK, densest_rate};
use super::period::{USUAL_RATES, meant_rate};
use crate::common::FrameRate;

/// The most that the speed may change for a rate that is not a usual one. Few digits fit some
/// whole rate by chance, as 0.015 fits 67.
const MAX_STRETCH: f64 = 1e-3;

/// How keys get onto the frames that were meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Retiming {
    rate: FrameRate,
    /// The seconds from frame to frame in the file, as a fraction.
    period: (i128, i128),
}

/// `None` if the keys are on their frames already, or have none.
pub fn find(tracks: &[Arc<[f32]>], noted: Option<FrameRate>) -> Option<Retiming> {
    let longest = tracks.iter().max_by_key(|times| times.len()).filter(|times| times.len() > 2)?;
    let densest = densest_rate(&Vec::from_iter(tracks.iter().map(|times| &times[..])))?;
    if noted.is_some_and(|rate| Retiming::exact(rate).changes_nothing(tracks))
        || !(5.0..1e4).contains(&densest)
    {
        return None;
    }
    let texts = (1..8).map(|decimals| format!("{:.decimals$e}", densest.recip()));
    let mut periods =
        texts.chain([format!("{:e}", longest[1] - longest[0])]).filter_map(|text| fraction(&text));
    let period = periods.find(|&period| tracks.iter().all(|times| are_multiples(times, period)));
    let retiming =
        period.and_then(Retiming::of_period).or_else(|| of_rounded_times(tracks, densest))?;
    (retiming.rate.fps() >= SLOWEST_PLAYBACK && !retiming.changes_nothing(tracks))
        .then_some(retiming)
}

impl Retiming {
    fn exact(rate: FrameRate) -> Self {
        Self { rate, period: (rate.denominator().into(), rate.numerator().into()) }
    }

    fn of_period(period @ (digits, scale): (i128, i128)) -> Option<Self> {
        let literal = || {
            FrameRate::whole(u32::try_from(scale / digits).ok().filter(|_| scale % digits == 0)?)
                .ok()
        };
        let rate = meant_rate(digits, scale).or_else(literal)?;
        let own = (rate.numerator(), rate.denominator());
        let is_usual = USUAL_RATES.contains(&own) || [(12, 1), (15, 1)].contains(&own);
        (is_usual || (seconds(period) * rate.fps() - 1.0).abs() <= MAX_STRETCH)
            .then_some(Self { rate, period })
    }

    /// Counted from key to key, so that an error that builds up cannot skip a frame.
    fn frames(self, times: &[f32]) -> impl Iterator<Item = f64> {
        times.iter().scan((0.0, 0.0), move |(frame, earlier), &time| {
            *frame += ((f64::from(time) - *earlier) / seconds(self.period)).round();
            *earlier = time.into();
            Some(*frame)
        })
    }

    fn changes_nothing(self, tracks: &[Arc<[f32]>]) -> bool {
        let is_near = |(frame, &time): (f64, &f32)| {
            (f64::from(time) * self.rate.fps() - frame).abs()
                <= SAME_FRAME + frame.abs() * f64::from(f32::EPSILON) / 2.0
        };
        tracks.iter().all(|times| self.frames(times).zip(&times[..]).all(is_near))
    }

    pub fn apply(self, times: &[f32]) -> Arc<[f32]> {
        self.frames(times)
            .map(|frame| self.rate.time_of(frame.abs() as usize).copysign(frame) as f32)
            .collect()
    }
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

/// Whether each time is a product of the period or a running sum of it, as an `f32`.
fn are_multiples(times: &[f32], period: (i128, i128)) -> bool {
    let period = seconds(period);
    let is_product = |&time: &f32| {
        let time = f64::from(time);
        // Past this, any time would pass for one.
        let slack = (1.5 * time.abs() * f64::from(f32::EPSILON)).min(period / 4.0);
        (time - (time / period).round() * period).abs() <= slack
    };
    times.iter().all(is_product)
        || (is_product(&times[0])
            && times.windows(2).all(|pair| pair[0] + period as f32 == pair[1]))
}

/// Frames of a usual rate whose times were rounded to a few decimals: 0.033, 0.067, 0.1.
fn of_rounded_times(tracks: &[Arc<[f32]>], densest: f64) -> Option<Retiming> {
    let rates = USUAL_RATES.into_iter().flat_map(|(top, bottom)| FrameRate::new(top, bottom));
    rates.filter(|rate| (rate.fps() / densest - 1.0).abs() < 0.03).map(Retiming::exact).find(
        |retiming| {
            [1e3, 1e4, 1e5].into_iter().any(|scale: f64| {
                let is_rounded = |(frame, &time): (f64, &f32)| {
                    ((frame / retiming.rate.fps() * scale).round() / scale) as f32 == time
                };
                tracks.iter().all(|times| retiming.frames(times).zip(&times[..]).all(is_rounded))
            })
        },
    )
}
