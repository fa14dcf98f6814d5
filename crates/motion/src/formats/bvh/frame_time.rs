//! Between a printed `Frame Time`, which is a rounded number, and an exact rate.

use crate::motion::{Error, ErrorKind, Result, Setting, period::meant_rate};
use quatrack_core::FrameRate;

/// Significant digits past these are ignored, which keeps every product within 128 bits.
const MAX_DIGITS: usize = 24;

/// How a take's rate was arrived at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RateSource {
    /// It is the reciprocal of the printed `Frame Time`.
    Literal,
    /// The printed `Frame Time` is this rate's period, rounded.
    Rounded,
    /// The caller gave it.
    Given,
}

/// The rate that a printed frame time stands for, unless it is not a positive number in range.
pub(super) fn rate_of(text: &str) -> Option<(FrameRate, RateSource)> {
    let (digits, scale) = parse(text)?;
    let literal = FrameRate::nearest(scale as u128, digits as u128).ok()?;
    Some(
        meant_rate(digits, scale)
            .map_or((literal, RateSource::Literal), |rate| (rate, RateSource::Rounded)),
    )
}

/// Refuses more than a second from frame to frame, which is likelier a rate or milliseconds. The digits
/// that quatrack itself writes show that such a time is meant.
pub(super) fn check_plausible(text: &str, rate: FrameRate) -> Result<()> {
    if rate.fps() >= 1.0 || text == to_text(rate) {
        return Ok(());
    }
    let seconds = (rate.time_of(1) * 1e3).round() / 1e3;
    let cause = format!("`Frame Time` says {seconds} seconds from frame to frame");
    Err(Error::new(ErrorKind::MissingRate, cause)
        .remedy(Setting::InputFps.number(seconds), "if that is the rate, give {}")
        .remedy(
            Setting::InputFps.number((rate.fps() * 1e9).round() / 1e6),
            "if it is milliseconds, {}",
        )
        .remedy(
            Setting::InputFps.word(format!("{}/{}", rate.numerator(), rate.denominator())),
            "if it is right, {}",
        ))
}

/// A positive decimal as its significant digits over a power of ten.
fn parse(text: &str) -> Option<(i128, i128)> {
    let text = text.strip_prefix('+').unwrap_or(text);
    let (decimal, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = decimal.split_once(['.', ',']).unwrap_or((decimal, ""));
    let all = [whole, decimals].concat();
    if !all.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let significant = all.trim_start_matches('0');
    let (kept, ignored) = significant.split_at(significant.len().min(MAX_DIGITS));
    let digits: i128 = kept.parse().ok()?;
    let exponent = i64::from(exponent.parse::<i32>().ok()?);
    match decimals.len() as i64 - ignored.len() as i64 - exponent {
        places @ 0..=34 => Some((digits, 10_i128.pow(places as u32))),
        places @ -10..0 => Some((digits * 10_i128.pow(-places as u32), 1)),
        _ => None,
    }
}

/// A frame time with nine significant digits, or more if nine would read as another rate.
pub(super) fn to_text(rate: FrameRate) -> String {
    let mut texts = [9, 17, MAX_DIGITS].into_iter().map(|digits| period(rate, digits));
    let exact = texts.find(|text| rate_of(text).is_some_and(|(read, _)| read == rate));
    exact.unwrap_or_else(|| period(rate, 17))
}

fn period(rate: FrameRate, significant_digits: usize) -> String {
    let numerator = u128::from(rate.numerator());
    let mut scaled = u128::from(rate.denominator());
    let mut places = 0;
    while places == 0 || scaled / numerator < 10_u128.pow(significant_digits as u32 - 1) {
        (scaled, places) = (scaled * 10, places + 1);
    }
    let digits = format!("{:0width$}", (scaled + numerator / 2) / numerator, width = places + 1);
    let (whole, decimals) = digits.split_at(digits.len() - places);
    format!("{whole}.{decimals}")
}
