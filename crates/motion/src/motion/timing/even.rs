//! Evenly spaced times, which a filter needs, in place of a track's own.

/// `intervals + 1` times from the first of `times` to the last.
pub fn even_times(times: &[f64], intervals: usize) -> impl Iterator<Item = f64> + use<> {
    let first = times[0];
    let span = times[times.len() - 1] - times[0];
    (0..=intervals).map(move |index| first + span * (index as f64 / intervals as f64))
}

/// Whether `times` are those even times, each to within `slack` of it.
pub fn are_even(times: &[f64], intervals: usize, slack: impl Fn(f64) -> f64) -> bool {
    let is_near = |(even, &time): (f64, &f64)| (time - even).abs() <= slack(time);
    times.len() == intervals + 1 && even_times(times, intervals).zip(times).all(is_near)
}
