//! Storing keys, and resampling a whole store.

use crate::api::{FrameRate, Interpolation, Quat, Tracks, Vec3, Wrap, reference};

use super::*;

fn check_resampling<T: Checked>(
    gauge: &mut Gauge,
    keys: &[Vec<T>],
    rates: [FrameRate; 2],
    method: Interpolation,
    wrap: Wrap,
) {
    let source_times = frame_times(rates[0], keys[0].len());
    let mut judged = Vec::new();
    on_every_backend(|| {
        let tracks = Tracks::from_tracks(rates[0], keys).unwrap().with_wrap(wrap);
        let resampled = tracks.resample(rates[1], method).unwrap();
        assert_eq!((resampled.rate(), resampled.track_count()), (rates[1], keys.len()));
        let times = frame_times(rates[1], resampled.frame_count() + 1);
        let end = source_times[source_times.len() - 1];
        let last = times.len() - 2;
        assert!(times[last] <= end && end < times[last + 1], "{rates:?} gave {} frames", last + 1);
        if resampled.to_frames() == judged {
            return;
        }
        judged = resampled.to_frames();
        for (track, keys) in keys.iter().enumerate() {
            let [error, at_end] =
                [wrap, Wrap::Clamp].map(|wrap| T::curve(&source_times, keys, method, wrap));
            for (&time, found) in times.iter().zip(keys_of(&resampled, track)) {
                // A store keeps its last key, though sampling a loop there starts it again.
                let error = if time == end { at_end(time, found) } else { error(time, found) };
                gauge.check(error, (rates, wrap, track, time));
            }
        }
    });
}

for_each_kind_of_key!(resampling_follows_the_reference);
fn resampling_follows_the_reference<T: Checked>() {
    let rates = [
        ("120", "50"),
        ("120", "30"),
        ("30", "30"),
        ("24", "144"),
        ("29.97", "60"),
        ("12.5", "23.976"),
    ];
    let mut random = Random::new(20);
    for method in methods() {
        let mut gauge = T::gauge("Tracks::resample", method);
        for &(from, to) in rates.iter().cycle().take(effort(rates.len())) {
            let rates = [from, to].map(|rate| rate.parse().unwrap());
            let keys = draw_tracks::<T>(&mut random, PAST_TWO_BLOCKS, 13);
            let wrap = random.pick(&[Wrap::Clamp, Wrap::Loop]);
            check_resampling(&mut gauge, &keys, rates, method, wrap);
        }
        for track_count in 1..=PAST_TWO_BLOCKS {
            let keys = draw_tracks::<T>(&mut random, track_count, 1 + track_count % 5);
            check_resampling(&mut gauge, &keys, [fps(2), fps(5)], method, Wrap::Clamp);
        }
    }
}

/// A store may pick a shorter series for small steps, and each such choice has an edge.
#[test]
fn slerp_holds_its_bound_at_every_size_of_step() {
    let mut random = Random::new(21);
    let mut gauge = Gauge::new("Tracks::resample, by size of step", TIGHT);
    let sizes = effort(120);
    for size in 0..sizes {
        let step = LARGEST_STEP * 1e-3_f64.powf(size as f64 / sizes as f64);
        let keys = random.many(4, |random| {
            let first = random.rotation();
            vec![first, random.turned(first, step)]
        });
        check_resampling(&mut gauge, &keys, [fps(1), fps(11)], Interpolation::Slerp, Wrap::Clamp);
    }
}

for_each_kind_of_key!(a_frame_that_lands_on_a_key_is_that_key);
fn a_frame_that_lands_on_a_key_is_that_key<T: Checked>() {
    let keys = draw_tracks::<T>(&mut Random::new(22), PAST_TWO_BLOCKS, 301);
    on_every_backend(|| {
        let tracks = Tracks::from_tracks(fps(30), &keys).unwrap();
        for method in methods() {
            assert_eq!(tracks.resample(fps(30), method).unwrap().to_frames(), tracks.to_frames());
            let resampled = tracks.resample(fps(45), method).unwrap();
            for (track, pair) in
                (0..keys.len()).flat_map(|track| (0..=150).map(move |pair| (track, pair)))
            {
                assert_eq!(resampled.key(track, pair * 3), tracks.key(track, pair * 2), "{method}");
            }
        }
    });
}

for_each_kind_of_key!(a_reused_store_keeps_nothing_of_its_past);
fn a_reused_store_keeps_nothing_of_its_past<T: Checked>() {
    let mut random = Random::new(23);
    on_every_backend(|| {
        let mut reused = Tracks::from_tracks(fps(7), &draw_tracks::<T>(&mut random, 3, 9)).unwrap();
        for (track_count, frames) in [(40, 20), (40, 1), (40, 20), (5, 3), (70, 30), (16, 2)] {
            let mut keys = draw_tracks::<T>(&mut random, track_count, frames);
            keys.rotate_left(random.below(3) * BLOCK % track_count);
            let tracks = Tracks::from_tracks(fps(30), &keys).unwrap();
            tracks.resample_into(fps(50), Interpolation::Slerp, &mut reused).unwrap();
            let fresh = tracks.resample(fps(50), Interpolation::Slerp).unwrap();
            assert_eq!((reused.rate(), reused.track_count()), (fps(50), track_count));
            assert_eq!(reused.to_frames(), fresh.to_frames());
        }
    });
}

for_each_kind_of_key!(frames_and_tracks_fill_the_same_store);
fn frames_and_tracks_fill_the_same_store<T: Checked>() {
    let mut random = Random::new(24);
    on_every_backend(|| {
        for track_count in 1..=PAST_TWO_BLOCKS {
            let keys = draw_tracks::<T>(&mut random, track_count, 6);
            let frames: Vec<_> =
                (0..6).flat_map(|frame| keys.iter().map(move |keys| keys[frame])).collect();
            let tracks = Tracks::from_frames(fps(10), track_count, &frames).unwrap();
            assert_eq!(
                (tracks.track_count(), tracks.frame_count(), tracks.duration()),
                (track_count, 6, 0.5)
            );
            let stored = tracks.to_frames();
            assert_eq!(stored, Tracks::from_tracks(fps(10), &keys).unwrap().to_frames());
            assert!(
                (0..stored.len())
                    .all(|at| tracks.key(at % track_count, at / track_count) == Some(stored[at]))
            );
            assert_eq!((tracks.key(track_count, 0), tracks.key(0, 6)), (None, None));
        }
    });
}

#[test]
fn keys_are_normalised_and_moved_to_one_hemisphere_on_entry() {
    let mut random = Random::new(25);
    let mut keys = random.many(PAST_TWO_BLOCKS, |random| random.many(40, Random::quaternion));
    keys.iter_mut().for_each(|keys| keys[3] = Quat::from_xyzw([0.0, 0.0, 0.71, 0.71]));
    on_every_backend(|| {
        let tracks = Tracks::from_tracks(fps(30), &keys).unwrap();
        for (track, given) in keys.iter().enumerate() {
            let stored = keys_of(&tracks, track);
            stored
                .iter()
                .zip(given)
                .for_each(|(&stored, &given)| assert_rotation(stored, given, TIGHT));
            assert!(
                stored
                    .windows(2)
                    .all(|pair| reference::dot(pair[0].wide(), pair[1].wide()) > -TIGHT)
            );
        }
    });
}

#[test]
fn speed_is_kept_and_nothing_is_extrapolated() {
    let at_time = |time: &f64| Vec3::X * *time as Real;
    let root: Vec<_> = frame_times(fps(100), 101).iter().map(at_time).collect();
    on_every_backend(|| {
        let tracks = Tracks::from_tracks(fps(100), &[&root; PAST_TWO_BLOCKS]).unwrap();
        for method in methods().filter(|&method| method != Interpolation::Step) {
            let resampled = tracks.resample(fps(30), method).unwrap();
            assert_eq!(resampled.frame_count(), 31);
            for (index, key) in resampled.to_frames().into_iter().enumerate() {
                assert_near(key, [(index / PAST_TWO_BLOCKS) as f64 / 30.0, 0.0, 0.0], TIGHT);
            }
        }
    });
    for (frames, from, to, expected) in
        [(121, 120, 30, 31), (120, 120, 30, 30), (1, 30, 1, 1), (1, 30, 1000, 1)]
    {
        let tracks = Tracks::from_frames(fps(from), 1, &vec![about_x(5.0); frames]).unwrap();
        assert_eq!(
            tracks.resample(fps(to), Interpolation::Spline).unwrap().frame_count(),
            expected
        );
    }
}

#[test]
fn an_hour_does_not_drift() {
    let sawtooth: Vec<_> = (0..=108_000).map(|frame| (frame % 2) as Real).collect();
    let tracks = Tracks::from_frames(fps(30), 1, &sawtooth).unwrap();
    assert_eq!(tracks.duration(), 3600.0);
    let resampled = tracks.resample(fps(7), Interpolation::Slerp).unwrap();
    assert_eq!((resampled.frame_count(), resampled.duration()), (25_201, 3600.0));
    assert_eq!(resampled.to_frames()[25_200 - 7..], resampled.to_frames()[..=7]);
    let mut value = [0.0];
    tracks.sample(3600.0 - 0.25 / 30.0, Interpolation::Slerp, &mut value).unwrap();
    assert!((value[0] - 0.25).abs() < 1e-6);
}

#[test]
fn a_turn_goes_on_through_90_and_180_degrees() {
    let keys =
        [[about_x(80.0), about_x(100.0)], [about_z(170.0), about_z(-170.0)]].repeat(BLOCK + 1);
    on_every_backend(|| {
        let resampled = Tracks::from_tracks(fps(1), &keys)
            .unwrap()
            .resample(fps(4), Interpolation::Slerp)
            .unwrap();
        for (index, key) in resampled.to_frames().into_iter().enumerate() {
            let turn = 5.0 * (index / keys.len()) as f64;
            assert_rotation(key, [about_x(80.0 + turn), about_z(170.0 + turn)][index % 2], TIGHT);
        }
    });
}
