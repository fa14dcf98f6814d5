//! Finds the exact frame rate that a rounded frame period or a rounded rate in a file stands for.
//!
//! For example, a period of 0.0333333 s stands for 30 fps, and so does a rate of 29.99999.

use quatrack_core::FrameRate;

/// The frame rates that a period is matched against, in order of preference. Each is a numerator
/// and a denominator.
pub const STANDARD_RATES: [(u32, u32); 14] = [
    (24, 1),
    (25, 1),
    (30, 1),
    (48, 1),
    (50, 1),
    (60, 1),
    (90, 1),
    (100, 1),
    (120, 1),
    (240, 1),
    (24_000, 1001),
    (30_000, 1001),
    (60_000, 1001),
    (120_000, 1001),
];

/// Returns the standard or whole frame rate that a file means by a rounded or truncated period.
/// Returns `None` if the period should be used as it is.
///
/// The period is `digits / scale` seconds, where `scale` is a power of ten. For 0.0333 s, `digits`
/// is 333 and `scale` is 10000.
pub fn rate_from_rounded_period(digits: i128, scale: i128) -> Option<FrameRate> {
    // If the period gives a whole rate, as 0.04 does, it was not rounded. A period with a single
    // significant digit is too coarse to imply a rate.
    if scale % digits == 0 || digits < 10 {
        return None;
    }
    // This is `scale / digits`, rounded to the nearest integer.
    let nearest_whole_rate = u32::try_from((2 * scale + digits) / (2 * digits)).ok()?.max(1);
    let matches_period = |&(numerator, denominator): &(u32, u32)| {
        // Times are in units of `1 / (numerator * scale)` seconds here, so that they are integers.
        let last_digit_unit = i128::from(numerator);
        let written_period = digits * last_digit_unit;
        let error = i128::from(denominator) * scale - written_period;
        // Rounding up adds at most half a unit of the last digit. Truncating removes less than one
        // such unit.
        let is_rounded_or_truncated = -last_digit_unit <= 2 * error && error < last_digit_unit;
        // A period with many digits only has to agree to one part in a million.
        is_rounded_or_truncated || error.abs() <= written_period / 1_000_000
    };
    let (numerator, denominator) =
        STANDARD_RATES.into_iter().chain([(nearest_whole_rate, 1)]).find(matches_period)?;
    FrameRate::new(numerator, denominator).ok()
}

/// Returns the simplest frame rate that is within the relative `tolerance` of `fps`.
///
/// A whole rate, or an NTSC rate such as 30000/1001, is preferred, so 59.99999 becomes 60.
/// Otherwise the rate gets as few decimals as possible. Returns `None` unless `fps` is positive and
/// within the range that a [`FrameRate`] can store.
#[cfg(any(feature = "fbx", feature = "smpl", feature = "tables"))]
pub fn nearest_rate(fps: f64, tolerance: f64) -> Option<FrameRate> {
    let rounded_rate = |numerator: f64, denominator: u128| {
        FrameRate::from_fraction(numerator.round() as u128, denominator).ok()
    };
    let relative_error = |rate: &FrameRate| (rate.fps() / fps - 1.0).abs();
    let closest_simple_rate = STANDARD_RATES
        .into_iter()
        .flat_map(|(numerator, denominator)| FrameRate::new(numerator, denominator))
        .chain(rounded_rate(fps, 1))
        .min_by(|a, b| relative_error(a).total_cmp(&relative_error(b)));
    let decimal_rates = (1..=12).flat_map(|decimals| {
        rounded_rate(fps * 10_f64.powi(decimals), 10_u128.pow(decimals as u32))
    });
    let mut candidates = closest_simple_rate.into_iter().chain(decimal_rates);
    candidates.find(|rate| relative_error(rate) <= tolerance)
}
