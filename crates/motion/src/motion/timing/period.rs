//! The rate that a rounded period, or a rounded rate, stands for.

use quatrack_core::FrameRate;

/// The rates that a period is matched against, in order, as numerator and denominator.
pub const USUAL_RATES: [(u32, u32); 14] = [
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

/// The rate whose period rounds or cuts to `digits / scale` seconds, where `scale` is a power of
/// ten. `None` if the period is to be taken literally.
pub fn meant_rate(digits: i128, scale: i128) -> Option<FrameRate> {
    if scale % digits == 0 || digits < 10 {
        return None;
    }
    let whole = u32::try_from((2 * scale + digits) / (2 * digits)).ok()?.max(1);
    let rounds_to_digits = |&(numerator, denominator): &(u32, u32)| {
        // The true period less the printed one, in units of `1 / (numerator * scale)` seconds.
        let last_digit = i128::from(numerator);
        let gap = i128::from(denominator) * scale - digits * last_digit;
        (-last_digit <= 2 * gap && gap < last_digit) || gap.abs() <= digits * last_digit / 1_000_000
    };
    let (top, bottom) = USUAL_RATES.into_iter().chain([(whole, 1)]).find(rounds_to_digits)?;
    FrameRate::new(top, bottom).ok()
}

/// The rate that a file means by `fps`: a whole or an NTSC one, if that is within `tolerance` of it
/// as a share. So 59.99999 is 60. `None` unless it is a positive number within range.
#[cfg(any(feature = "fbx", feature = "smpl", feature = "tables"))]
pub fn nearest_rate(fps: f64, tolerance: f64) -> Option<FrameRate> {
    let fraction = |top: f64, bottom: u128| FrameRate::nearest(top.round() as u128, bottom).ok();
    let misfit = |rate: &FrameRate| (rate.fps() / fps - 1.0).abs();
    let usual = USUAL_RATES.into_iter().flat_map(|(top, bottom)| FrameRate::new(top, bottom));
    let named = usual.chain(fraction(fps, 1)).min_by(|a, b| misfit(a).total_cmp(&misfit(b)));
    let decimals =
        (1..=12).flat_map(|digits| fraction(fps * 10_f64.powi(digits), 10_u128.pow(digits as u32)));
    named.into_iter().chain(decimals).find(|rate| misfit(rate) <= tolerance)
}
