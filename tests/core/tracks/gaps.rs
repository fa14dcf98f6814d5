//! Missing keys and dropped frames.

use crate::api::{Fault, Gap, Keyframes, Place};

use super::*;

fn places(gaps: &[Gap]) -> Vec<(usize, std::ops::Range<usize>, f64, f64)> {
    gaps.iter().map(|gap| (gap.track, gap.frames.clone(), gap.start, gap.end)).collect()
}

fn a_missing_key_costs_only_the_steps_beside_it<T: Checked>() {
    const TRACKS: usize = BLOCK + 2;
    let mut random = Random::new(80);
    let times = random.uneven_times(9);
    let mut keys = draw_tracks::<T>(&mut random, TRACKS, 9);
    let mut queries = random.many(100, |random| random.between(times[0], times[8]));
    queries.extend(&times);
    let whole = timed(&times, &keys);
    let sides = [0..4, 5..9].map(|side| timed(&times[side.clone()], &[keys[5][side].to_vec()]));
    keys[5][4] = lost();
    let holed = timed(&times, &keys);
    on_every_backend(|| {
        for method in methods() {
            let found = sampled(&holed, &queries, method);
            let expected = sampled(&whole, &queries, method);
            for (index, found) in found.iter().enumerate() {
                let time = queries[index / TRACKS];
                let holds = method == Interpolation::Step && time < times[4];
                if index % TRACKS != 5 {
                    assert_eq!(*found, expected[index]);
                } else if times[3] < time && time < times[5] && !holds {
                    assert!(is_nan(found), "{found:?} by {method}");
                } else {
                    // Each side is a track of its own, but for the sign of a rotation.
                    let side = sampled(&sides[usize::from(time > times[4])], &[time], method);
                    let sizes =
                        |value: &[T]| Vec::from_iter(floats(value).iter().map(|it| it.abs()));
                    assert_eq!(sizes(&[*found]), sizes(&side), "by {method}");
                }
            }
        }
    });
}
for_each_kind_of_key!(a_missing_key_costs_only_the_steps_beside_it);

fn a_gap_is_filled_from_the_curve_through_the_known_keys<T: Checked>() {
    let mut random = Random::new(81);
    for method in methods() {
        let times = random.uneven_times(14);
        let mut keys = draw_tracks::<T>(&mut random, 3, 14);
        let missing = [1, 4, 5, 6, 8, 12];
        let known = Vec::from_iter((0..14).filter(|frame| !missing.contains(frame)));
        let known_times = Vec::from_iter(known.iter().map(|&frame| times[frame]));
        let known_keys = Vec::from_iter(known.iter().map(|&frame| keys[1][frame]));
        missing.iter().for_each(|&frame| keys[1][frame] = lost());
        let mut tracks = timed(&times, &keys);
        assert_eq!(tracks.fill_gaps(f64::INFINITY, method).unwrap(), []);
        let mut gauge = T::gauge("filling", method);
        for (track, own) in [(0, (&times, &keys[0])), (1, (&known_times, &known_keys))] {
            let error = T::curve(own.0, own.1, method, Wrap::Clamp);
            (0..14).for_each(|frame| {
                gauge.check(error(times[frame], tracks.frames()[3 * frame + track]), frame)
            });
        }
    }
}
for_each_kind_of_key!(a_gap_is_filled_from_the_curve_through_the_known_keys);

#[test]
fn a_gap_that_is_too_long_or_at_an_end_stays_and_is_reported() {
    let times = [0, 1, 2, 3, 4, 5, 6].map(|step| 1.3e9 + 0.1 * f64::from(step));
    let nan = Real::NAN;
    let keys = [
        vec![nan, 1.0, nan, 3.0, 4.0, nan, nan],
        vec![0.0, nan, 2.0, nan, nan, 50.0, 6.0],
        vec![nan; 7],
    ];
    let mut tracks = timed(&times, &keys);
    assert_eq!(tracks.gaps().len(), 6);
    // As they are rounded, some of these times are a little more than 0.2 s apart.
    let left = tracks.fill_gaps(0.2, Interpolation::Spline).unwrap();
    let expected = [(0, 0..1, 0, 1), (0, 5..7, 4, 6), (1, 3..5, 2, 5), (2, 0..7, 0, 6)];
    assert_eq!(
        places(&left),
        expected.map(|(track, frames, a, b)| (track, frames, times[a], times[b]))
    );
    assert_eq!(left[2].to_string(), "track 1 has a gap from 1300000000.2 s to 1300000000.5 s");
    // The key beyond the gap that stays has no say.
    let line = Keyframes::new(&[times[0], times[2]], &[0.0, 2.0]).unwrap();
    assert_eq!(tracks.frames()[3 + 1], line.sample(times[1], Interpolation::Spline).unwrap());
    for (longest, fault) in [(0.0, Fault::NotPositive), (f64::NAN, Fault::NotFinite)] {
        assert_invalid(
            tracks.fill_gaps(longest, Interpolation::Slerp),
            Place::Argument("longest"),
            fault,
        );
        assert_invalid(tracks.clone().with_max_gap(longest), Place::Argument("seconds"), fault);
    }
}

#[test]
fn frames_that_are_too_far_apart_have_a_gap_between_them() {
    let tracks = timed(&[0.0, 1.0, 4.0, 4.0, 5.0], &[vec![0.0, 1.0, 90.0, 2.0, 3.0]]);
    assert_eq!(tracks.gaps(), []);
    let mut tracks = tracks.with_max_gap(1.0).unwrap();
    assert_eq!(places(&tracks.gaps()), [(0, 2..2, 1.0, 4.0)]);
    for method in methods().filter(|&method| method != Interpolation::Step) {
        let found = sampled(&tracks, &[0.5, 1.0, 4.0, 4.5, 1.5], method);
        assert!(found[..4] == [0.5, 1.0, 2.0, 2.5] && found[4].is_nan(), "{found:?} by {method}");
    }
    assert!(sampled(&tracks, &[1.5], Interpolation::Step)[0].is_nan());

    assert_eq!(tracks.fill_gaps(2.9, Interpolation::Slerp).unwrap().len(), 1);
    assert_eq!(tracks.fill_gaps(3.0, Interpolation::Slerp).unwrap(), []);
    assert_eq!(sampled(&tracks, &[2.5], Interpolation::Slerp), [45.5]);
}
