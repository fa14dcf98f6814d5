//! Generates and recognises evenly spaced times, which a low-pass filter needs for its samples.

/// Returns `interval_count + 1` evenly spaced times, from the first of `times` to the last.
pub fn evenly_spaced_times(
    times: &[f64],
    interval_count: usize,
) -> impl Iterator<Item = f64> + use<> {
    let first = times[0];
    let duration = times[times.len() - 1] - times[0];
    (0..=interval_count).map(move |index| first + duration * (index as f64 / interval_count as f64))
}

/// Returns whether `times` divide the range from their first to their last into `interval_count`
/// equal intervals. `tolerance` returns the permitted deviation for a given time.
pub fn are_evenly_spaced(
    times: &[f64],
    interval_count: usize,
    tolerance: impl Fn(f64) -> f64,
) -> bool {
    let is_near = |(even_time, &time): (f64, &f64)| (time - even_time).abs() <= tolerance(time);
    times.len() == interval_count + 1
        && evenly_spaced_times(times, interval_count).zip(times).all(is_near)
}
