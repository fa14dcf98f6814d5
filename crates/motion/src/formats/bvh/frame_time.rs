//! Converts between the `Frame Time` of a BVH file and an exact frame rate.
//!
//! A `Frame Time` is the seconds between frames as a rounded decimal, so the rate that was meant
//! has to be recovered: `0.0083333` stands for exactly 120 frames a second.

use crate::motion::{Error, ErrorKind, Result, Setting, period::rate_from_rounded_period};
use quatrack_core::FrameRate;

/// The largest number of significant digits that are read from a `Frame Time`. Further digits are
/// ignored, so that the integer arithmetic on the time fits in 128 bits.
const MAX_SIGNIFICANT_DIGITS: usize = 24;

/// How the frame rate of a BVH file in memory, a [`Take`](super::Take), was determined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RateSource {
    /// The rate is the reciprocal of the file's `Frame Time`.
    Literal,
    /// The file's `Frame Time` is one divided by this rate, rounded to the printed digits.
    Rounded,
    /// The caller specified the rate.
    Given,
}

/// A frame rate and how it was determined.
pub(super) struct RateWithSource {
    pub rate: FrameRate,
    pub source: RateSource,
}

/// A decimal number as the exact fraction `digits / scale`.
struct DecimalFraction {
    digits: i128,
    /// A power of ten.
    scale: i128,
}

/// Returns the rate that the text of a `Frame Time` stands for.
///
/// Returns `None` if the text is not a positive number, or the rate is out of range.
pub(super) fn parse_rate(text: &str) -> Option<RateWithSource> {
    let DecimalFraction { digits, scale } = parse_decimal(text)?;
    let literal_rate = FrameRate::from_fraction(scale as u128, digits as u128).ok()?;
    Some(match rate_from_rounded_period(digits, scale) {
        Some(rate) => RateWithSource { rate, source: RateSource::Rounded },
        None => RateWithSource { rate: literal_rate, source: RateSource::Literal },
    })
}

/// Refuses a `Frame Time` above one second, which is more likely a rate or a time in milliseconds.
///
/// Such a time is accepted if `text` has exactly the digits that quatrack writes. The file then
/// probably comes from quatrack, and really has so low a rate.
pub(super) fn check_plausible(text: &str, rate: FrameRate) -> Result<()> {
    if rate.fps() >= 1.0 || text == format_frame_time(rate) {
        return Ok(());
    }

    // Both numbers are rounded to three decimals.
    let seconds = (rate.time_of(1) * 1e3).round() / 1e3;
    let fps_if_milliseconds = (rate.fps() * 1e9).round() / 1e6;
    let exact_rate = format!("{}/{}", rate.numerator(), rate.denominator());
    let cause = format!("`Frame Time` says {seconds} seconds from frame to frame");
    // The front end replaces `{}` in a remedy with its name for the option.
    Err(Error::new(ErrorKind::MissingRate, cause)
        .remedy(Setting::InputFps.with_number(seconds), "if that number is the rate, give {}")
        .remedy(
            Setting::InputFps.with_number(fps_if_milliseconds),
            "if it is in milliseconds, give {}",
        )
        .remedy(Setting::InputFps.with_text(exact_rate), "if it is correct, give {}"))
}

/// Parses a positive decimal, which may have an exponent and a comma in place of the point.
fn parse_decimal(text: &str) -> Option<DecimalFraction> {
    let text = text.strip_prefix('+').unwrap_or(text);
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let all_digits = [whole, decimals].concat();
    if !all_digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }

    let significant = all_digits.trim_start_matches('0');
    let (used_digits, ignored_digits) =
        significant.split_at(significant.len().min(MAX_SIGNIFICANT_DIGITS));
    let digits: i128 = used_digits.parse().ok()?;
    let exponent = i64::from(exponent.parse::<i32>().ok()?);
    let decimal_places = decimals.len() as i64 - ignored_digits.len() as i64 - exponent;
    // These ranges keep both parts of the fraction at or below 10^34, well within an `i128`.
    match decimal_places {
        0..=34 => Some(DecimalFraction { digits, scale: 10_i128.pow(decimal_places as u32) }),
        -10..0 => {
            Some(DecimalFraction { digits: digits * 10_i128.pow(-decimal_places as u32), scale: 1 })
        }
        _ => None,
    }
}

/// Formats the `Frame Time` for `rate`.
///
/// The text has nine significant digits, or more if nine would be read back as a different rate.
pub(super) fn format_frame_time(rate: FrameRate) -> String {
    // Seventeen digits are enough to identify any `f64`.
    [9, 17, MAX_SIGNIFICANT_DIGITS]
        .into_iter()
        .map(|digit_count| format_period(rate, digit_count))
        .find(|text| parse_rate(text).is_some_and(|parsed| parsed.rate == rate))
        .unwrap_or_else(|| format_period(rate, 17))
}

/// Formats the seconds between frames with `significant_digits` digits and at least one decimal.
fn format_period(rate: FrameRate, significant_digits: usize) -> String {
    // The period is the rate's `denominator / numerator`. Multiply it by ten until its whole part
    // has enough digits.
    let numerator = u128::from(rate.numerator());
    let mut scaled_denominator = u128::from(rate.denominator());
    let mut decimal_places = 0;
    while decimal_places == 0
        || scaled_denominator / numerator < 10_u128.pow(significant_digits as u32 - 1)
    {
        scaled_denominator *= 10;
        decimal_places += 1;
    }

    let rounded = (scaled_denominator + numerator / 2) / numerator;
    let digits = format!("{rounded:0width$}", width = decimal_places + 1);
    let (whole, decimals) = digits.split_at(digits.len() - decimal_places);
    format!("{whole}.{decimals}")
}
