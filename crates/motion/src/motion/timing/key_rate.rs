//! Finds the frame rate behind key times, which are only rounded seconds.

use quatrack_core::FrameRate;

/// A time closer than this to a frame, in frames, is that frame.
pub const SAME_FRAME: f64 = 1e-4;

/// Tried in this order where the keys are too sparse to show their rate.
const COMMON_RATES: [(u32, u32); 8] =
    [(30, 1), (24, 1), (25, 1), (60, 1), (50, 1), (30_000, 1001), (24_000, 1001), (120, 1)];

/// Keys sparser than this, in frames per second, are poses rather than frames.
pub const SLOWEST_PLAYBACK: f64 = 10.0;

/// How far a key may be from a frame, in frames, beyond the rounding of an `f32`.
pub const TOLERANCE: f64 = 0.005;

/// The rate on whose frames the keys lie, if there is one, and a rate that suits sampling them.
pub fn find(
    tracks: &[impl AsRef<[f32]>],
    noted: Option<FrameRate>,
) -> (Option<FrameRate>, FrameRate) {
    let tracks = Vec::from_iter(tracks.iter().map(AsRef::as_ref));
    // An edit may have outdated the note, so it counts only if the keys are its frames.
    let is_every_frame = |rate: &FrameRate| {
        let is_frame = |(frame, time): (usize, &f32)| *time == rate.time_of(frame) as f32;
        tracks.iter().all(|times| times.iter().enumerate().all(is_frame))
    };
    if let Some(rate) = noted.filter(is_every_frame) {
        return (Some(rate), rate);
    }

    // Resampling keeps a track's first and last times, on the grid or not.
    let has_inner_keys = tracks.iter().any(|times| times.len() > 3);
    let inner = tracks.iter().map(|times| match has_inner_keys {
        true => times.get(1..times.len() - 1).unwrap_or_default(),
        false => times,
    });
    let inner: Vec<&[f32]> = inner.collect();
    let misfit = |rate: &FrameRate| {
        inner.iter().copied().flatten().map(|&time| off_grid(time, *rate)).fold(0.0, f64::max)
    };
    let fits = |rate: &FrameRate| misfit(rate) <= TOLERANCE;
    let rounded =
        |numerator: f64, denominator| FrameRate::new(numerator.round() as u32, denominator).ok();

    let common =
        COMMON_RATES.iter().flat_map(|&(top, bottom)| FrameRate::new(top, bottom)).find(fits);
    let densest = densest_rate(&inner);
    let key_rate = densest.and_then(|fps| {
        let named = [rounded(fps, 1), rounded(fps.round() * 1000.0, 1001)].into_iter().flatten();
        let closest = named.min_by(|a, b| misfit(a).total_cmp(&misfit(b)));
        closest.into_iter().chain(rounded(fps * 1000.0, 1000)).find(fits).or(common)
    });
    let for_uneven_keys = || {
        let enough =
            [30, 60, 120].into_iter().find(|&fps| f64::from(fps) >= densest.unwrap_or(0.0));
        FrameRate::whole(enough.unwrap_or(120)).expect("a positive rate")
    };
    // A few keys between the frames of a usual rate do not make the clip a faster one.
    let longest = inner.iter().copied().max_by_key(|times| times.len()).unwrap_or_default();
    let usual = noted
        .into_iter()
        .chain(COMMON_RATES.iter().flat_map(|&(top, bottom)| FrameRate::new(top, bottom)));
    let mut slower =
        usual.filter(|rate| key_rate.is_none_or(|key_rate| 1.5 * rate.fps() < key_rate.fps()));
    let playback = slower
        .find(|&rate| are_mostly_frames(longest, rate))
        .or(key_rate.filter(|rate| rate.fps() >= SLOWEST_PLAYBACK))
        .or(common);
    (key_rate, playback.unwrap_or_else(for_uneven_keys))
}

/// Whether four keys in five, and at least ten, lie on the frames of `rate`, and most of those frames have a key.
fn are_mostly_frames(times: &[f32], rate: FrameRate) -> bool {
    let [first, .., last] = *times else { return false };
    let on_frames = times.iter().filter(|&&time| off_grid(time, rate) <= TOLERANCE).count();
    on_frames >= 10
        && 5 * on_frames >= 4 * times.len()
        && 2.0 * on_frames as f64 > f64::from(last - first) * rate.fps()
}

/// How many frames a key is from the nearest one, beyond the rounding of an `f32`.
pub fn off_grid(time: f32, rate: FrameRate) -> f64 {
    let frame = f64::from(time) * rate.fps();
    (frame - frame.round()).abs() - frame.abs() * f64::from(f32::EPSILON)
}

/// Keys per second where they are closest. The mean of the shortest intervals cancels their
/// rounding.
pub fn densest_rate(tracks: &[&[f32]]) -> Option<f64> {
    let intervals = || {
        let pairs = tracks.iter().flat_map(|times| times.windows(2));
        pairs.map(|pair| f64::from(pair[1]) - f64::from(pair[0])).filter(|&seconds| seconds > 0.0)
    };
    let shortest = intervals().reduce(f64::min)?;
    let short = intervals().filter(|&seconds| seconds < 1.4 * shortest);
    let (count, sum) = short.fold((0.0, 0.0), |(count, sum), seconds| (count + 1.0, sum + seconds));
    Some(count / sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate(text: &str) -> FrameRate {
        text.parse().unwrap()
    }

    fn frames(text: &str, frames: impl IntoIterator<Item = usize>) -> Vec<f32> {
        frames.into_iter().map(|frame| rate(text).time_of(frame) as f32).collect()
    }

    #[test]
    fn baked_keys_give_their_rate_in_short_and_long_takes() {
        for text in ["12.5", "23.976", "24", "29.97", "30", "100", "119.88", "120", "144"] {
            for count in [4, 400_000] {
                let found = find(&[frames(text, 0..count)], None);
                assert_eq!(found, (Some(rate(text)), rate(text)), "{text} fps, {count} frames");
            }
        }
    }

    #[test]
    fn ends_and_constant_tracks_may_be_off_the_grid() {
        let moving = [vec![0.013], frames("50", 1..40), vec![0.791]].concat();
        assert_eq!(find(&[moving, vec![0.013, 0.791]], None).0, Some(rate("50")));
    }

    #[test]
    fn sparse_keys_are_sampled_at_a_common_rate_that_hits_them() {
        assert_eq!(find(&[vec![0.0, 1.0, 2.0]], None), (Some(rate("1")), rate("30")));
        assert_eq!(find(&[frames("24", [0, 10, 25])], None), (Some(rate("24")), rate("24")));
    }

    #[test]
    fn a_few_keys_between_frames_leave_the_rate() {
        let times = [frames("30", 0..60), frames("300", 591..595)].concat();
        assert_eq!(find(&[times], None), (Some(rate("300")), rate("30")));
    }

    #[test]
    fn uneven_keys_have_no_rate() {
        let times = vec![0.0, 0.0213, 0.0441, 0.0702, 0.0911, 0.13];
        assert_eq!(find(&[times], None), (None, rate("60")));
    }

    #[test]
    fn a_noted_rate_counts_only_while_it_is_true() {
        assert_eq!(find(&[frames("2", 0..5)], Some(rate("2"))).1, rate("2"));
        assert_eq!(find(&[frames("30", 0..50)], Some(rate("120"))).1, rate("30"));
    }
}
