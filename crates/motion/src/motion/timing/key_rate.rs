//! Detects the frame rate of an animation from its key times.
//!
//! Formats such as glTF store no frame rate, but only the time of each key as rounded seconds.

use quatrack_core::FrameRate;

/// A time counts as lying on a frame if it misses the frame by at most this fraction of a frame.
pub const SAME_FRAME_TOLERANCE: f64 = 1e-4;

/// The rates to try, in this order, if the keys are too sparse to reveal their rate. Each is a
/// numerator and a denominator.
const COMMON_RATES: [(u32, u32); 8] =
    [(30, 1), (24, 1), (25, 1), (60, 1), (50, 1), (30_000, 1001), (24_000, 1001), (120, 1)];

/// The lowest rate that is plausible for playback. Keys at a lower rate are treated as poses to
/// interpolate between, and not as the frames of the animation.
pub const MIN_PLAYBACK_FPS: f64 = 10.0;

/// The fraction of a frame by which a key may miss a frame when a rate is detected. The rounding
/// error of an `f32` is allowed in addition.
pub const RATE_FIT_TOLERANCE: f64 = 0.005;

/// The two frame rates of an animation whose keys have individual times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DetectedRates {
    /// The rate on whose frames the keys lie. It is `None` if no such rate was found.
    pub key_rate: Option<FrameRate>,
    /// A rate that is suitable for sampling the animation into frames.
    pub playback_rate: FrameRate,
}

impl DetectedRates {
    /// Uses `rate` as both the key rate and the playback rate.
    pub fn both(rate: FrameRate) -> Self {
        Self { key_rate: Some(rate), playback_rate: rate }
    }
}

/// Detects the frame rates from the key times of each track, in seconds. `declared_rate` is the
/// rate that the file states, if any.
pub fn detect_rates(
    tracks: &[impl AsRef<[f32]>],
    declared_rate: Option<FrameRate>,
) -> DetectedRates {
    let tracks = Vec::from_iter(tracks.iter().map(AsRef::as_ref));
    // The declared rate may be out of date after an edit, so the keys must match it exactly.
    let has_key_at_every_frame = |rate: &FrameRate| {
        let is_at_frame = |(frame, time): (usize, &f32)| *time == rate.time_of(frame) as f32;
        tracks.iter().all(|times| times.iter().enumerate().all(is_at_frame))
    };
    if let Some(rate) = declared_rate.filter(has_key_at_every_frame) {
        return DetectedRates::both(rate);
    }

    // Resampling keeps a track's first and last times even if they are not on frames. So those two
    // keys are ignored, provided that some track has at least two keys between them.
    let has_inner_keys = tracks.iter().any(|times| times.len() > 3);
    let inner_tracks = Vec::from_iter(tracks.iter().map(|&times| match has_inner_keys {
        true => times.get(1..times.len() - 1).unwrap_or_default(),
        false => times,
    }));
    let max_frame_error = |rate: &FrameRate| {
        let times = inner_tracks.iter().copied().flatten();
        times.map(|&time| distance_to_nearest_frame(time, *rate)).fold(0.0, f64::max)
    };
    let fits_keys = |rate: &FrameRate| max_frame_error(rate) <= RATE_FIT_TOLERANCE;
    let rounded_rate =
        |numerator: f64, denominator| FrameRate::new(numerator.round() as u32, denominator).ok();

    // The shortest interval between keys gives an estimate of the key rate. First try the nearest
    // whole rate or its NTSC variant (such as 30000/1001), whichever fits better. Then try the
    // estimate rounded to three decimals, and then the common rates.
    let fitting_common_rate = common_rates().find(fits_keys);
    let densest_fps = densest_rate(&inner_tracks);
    let key_rate = densest_fps.and_then(|fps| {
        let whole_rate = rounded_rate(fps, 1);
        let ntsc_rate = rounded_rate(fps.round() * 1000.0, 1001);
        let decimal_rate = rounded_rate(fps * 1000.0, 1000);
        let better_rate = whole_rate
            .into_iter()
            .chain(ntsc_rate)
            .min_by(|a, b| max_frame_error(a).total_cmp(&max_frame_error(b)));
        better_rate.into_iter().chain(decimal_rate).find(fits_keys).or(fitting_common_rate)
    });

    // A few keys between the frames raise the key rate, but should not raise the playback rate. So
    // a rate below two thirds of the key rate is preferred, if most keys of the longest track lie
    // on its frames.
    let longest_track =
        inner_tracks.iter().copied().max_by_key(|times| times.len()).unwrap_or_default();
    let slower_rate = declared_rate
        .into_iter()
        .chain(common_rates())
        .filter(|rate| key_rate.is_none_or(|key_rate| 1.5 * rate.fps() < key_rate.fps()))
        .find(|&rate| are_mostly_on_frames(longest_track, rate));
    let playback_rate = slower_rate
        .or(key_rate.filter(|rate| rate.fps() >= MIN_PLAYBACK_FPS))
        .or(fitting_common_rate)
        .unwrap_or_else(|| rate_for_uneven_keys(densest_fps.unwrap_or(0.0)));
    DetectedRates { key_rate, playback_rate }
}

fn common_rates() -> impl Iterator<Item = FrameRate> {
    COMMON_RATES
        .into_iter()
        .flat_map(|(numerator, denominator)| FrameRate::new(numerator, denominator))
}

/// Returns the lowest of 30, 60 and 120 fps that is at least `densest_fps`, or else 120 fps.
fn rate_for_uneven_keys(densest_fps: f64) -> FrameRate {
    let sufficient_fps = [30, 60, 120].into_iter().find(|&fps| f64::from(fps) >= densest_fps);
    FrameRate::whole(sufficient_fps.unwrap_or(120)).expect("a positive rate")
}

/// Returns whether the keys mostly coincide with the frames of `rate`. At least ten keys, and at
/// least 80 % of all keys, must lie on frames. More than half of the frames must have a key.
fn are_mostly_on_frames(times: &[f32], rate: FrameRate) -> bool {
    let [first, .., last] = *times else { return false };
    let keys_on_frames = times
        .iter()
        .filter(|&&time| distance_to_nearest_frame(time, rate) <= RATE_FIT_TOLERANCE)
        .count();
    keys_on_frames >= 10
        && 5 * keys_on_frames >= 4 * times.len()
        && 2.0 * keys_on_frames as f64 > f64::from(last - first) * rate.fps()
}

/// Returns the distance from a time to the nearest frame of `rate`, as a fraction of a frame. The
/// rounding error of an `f32` is subtracted, so the result can be slightly negative.
pub fn distance_to_nearest_frame(time: f32, rate: FrameRate) -> f64 {
    let frame = f64::from(time) * rate.fps();
    (frame - frame.round()).abs() - frame.abs() * f64::from(f32::EPSILON)
}

/// Returns the number of keys per second where the keys are closest together. Returns `None` if no
/// track has keys at two different times.
pub fn densest_rate(tracks: &[&[f32]]) -> Option<f64> {
    let intervals = || {
        let pairs = tracks.iter().flat_map(|times| times.windows(2));
        pairs.map(|pair| f64::from(pair[1]) - f64::from(pair[0])).filter(|&seconds| seconds > 0.0)
    };
    let shortest = intervals().reduce(f64::min)?;

    // The intervals that are less than 1.4 times the shortest are averaged, so that their rounding
    // errors cancel.
    let mut count = 0.0;
    let mut total_seconds = 0.0;
    for seconds in intervals().filter(|&seconds| seconds < 1.4 * shortest) {
        count += 1.0;
        total_seconds += seconds;
    }
    Some(count / total_seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate(text: &str) -> FrameRate {
        text.parse().unwrap()
    }

    fn frame_times(fps: &str, frames: impl IntoIterator<Item = usize>) -> Vec<f32> {
        frames.into_iter().map(|frame| rate(fps).time_of(frame) as f32).collect()
    }

    fn rates(key_fps: Option<&str>, playback_fps: &str) -> DetectedRates {
        DetectedRates { key_rate: key_fps.map(rate), playback_rate: rate(playback_fps) }
    }

    #[test]
    fn detects_the_rate_of_baked_keys_in_short_and_long_animations() {
        for fps in ["12.5", "23.976", "24", "29.97", "30", "100", "119.88", "120", "144"] {
            for count in [4, 400_000] {
                let detected = detect_rates(&[frame_times(fps, 0..count)], None);
                assert_eq!(detected, rates(Some(fps), fps), "{fps} fps, {count} frames");
            }
        }
    }

    #[test]
    fn end_keys_and_constant_tracks_may_lie_between_frames() {
        let moving = [vec![0.013], frame_times("50", 1..40), vec![0.791]].concat();
        let constant = vec![0.013, 0.791];
        assert_eq!(detect_rates(&[moving, constant], None).key_rate, Some(rate("50")));
    }

    #[test]
    fn sparse_keys_are_sampled_at_a_common_rate_that_hits_them() {
        assert_eq!(detect_rates(&[vec![0.0, 1.0, 2.0]], None), rates(Some("1"), "30"));
        assert_eq!(detect_rates(&[frame_times("24", [0, 10, 25])], None), rates(Some("24"), "24"));
    }

    #[test]
    fn a_few_keys_between_frames_do_not_raise_the_playback_rate() {
        let times = [frame_times("30", 0..60), frame_times("300", 591..595)].concat();
        assert_eq!(detect_rates(&[times], None), rates(Some("300"), "30"));
    }

    #[test]
    fn unevenly_spaced_keys_have_no_key_rate() {
        let times = vec![0.0, 0.0213, 0.0441, 0.0702, 0.0911, 0.13];
        assert_eq!(detect_rates(&[times], None), rates(None, "60"));
    }

    #[test]
    fn the_declared_rate_is_used_only_if_the_keys_match_it() {
        let matching = detect_rates(&[frame_times("2", 0..5)], Some(rate("2")));
        assert_eq!(matching.playback_rate, rate("2"));
        let outdated = detect_rates(&[frame_times("30", 0..50)], Some(rate("120")));
        assert_eq!(outdated.playback_rate, rate("30"));
    }
}
