//! Many tracks on one uneven time axis.

use crate::api::batch::{InPlace, Wxyz};
use crate::api::{Error, Fault, Place, PoseBatch};

use super::*;

fn follow_the_reference_at_times_in_any_order<T: Checked>() {
    let mut random = Random::new(70);
    for method in methods() {
        let mut gauge = T::gauge("timed tracks", method);
        for (track_count, frames) in [(1, 200), (2, 1), (3, 2), (BLOCK, 5), (PAST_TWO_BLOCKS, 9)] {
            let origin = random.pick(&[0.0, 1.3e9]);
            let wrap = random.pick(&[Wrap::Clamp, Wrap::Loop]);
            let mut times =
                Vec::from_iter(random.uneven_times(frames).iter().map(|time| time + origin));
            // A jump.
            times[frames / 3] = times[(frames / 3).saturating_sub(1)];
            let keys = draw_tracks::<T>(&mut random, track_count, frames);
            let tracks = timed(&times, &keys).with_wrap(wrap);
            let mut queries =
                random.many(effort(40), |it| it.between(times[0] - 1.0, times[frames - 1] + 1.0));
            queries[..20].sort_by(f64::total_cmp);
            queries.extend(times.iter().take(10).chain(times.last()));
            on_every_backend(|| {
                let found = sampled(&tracks, &queries, method);
                for (track, keys) in keys.iter().enumerate() {
                    let error = T::curve(&times, keys, method, wrap);
                    for (&time, &found) in
                        queries.iter().zip(found[track..].iter().step_by(track_count))
                    {
                        gauge.check(error(time, found), (track_count, track, time, wrap));
                    }
                }
            });
        }
    }
}
for_each_kind_of_key!(follow_the_reference_at_times_in_any_order);

#[test]
fn a_long_call_gives_what_single_times_give() {
    let mut random = Random::new(71);
    let times = random.uneven_times(3000);
    let tracks = timed(&times, &draw_tracks::<Quat>(&mut random, 7, times.len()));
    let mut queries = random.many(10_000, |random| random.between(0.0, 1500.0));
    queries[..9000].sort_by(f64::total_cmp);
    let one_by_one =
        queries.iter().flat_map(|&time| sampled(&tracks, &[time], Interpolation::Slerp));
    assert!(sampled(&tracks, &queries, Interpolation::Slerp) == Vec::from_iter(one_by_one));
}

#[test]
fn keys_come_in_any_form_and_leave_normalised_with_continuous_signs() {
    let given = [[2.0, 0.0, 0.0, 0.0], [Real::NAN, 0.0, 0.0, 0.0], [-0.5, 0.0, 0.0, 0.0]];
    let tracks = TimedTracks::from_frames(&[0.0, 1.0, 2.0], 1, Wxyz(&given)).unwrap();
    let [first, missing, last] = tracks.frames() else { panic!() };
    assert!(is_nan(missing) && [*first, *last] == [Quat::IDENTITY; 2]);
}

#[test]
fn uneven_tracks_become_even_ones_and_back() {
    let times = [0.0, 0.13, 0.5, 0.7].map(|time| 1.3e9 + time);
    let keys = times.map(|time| (time - times[0]) as Real);
    for wrap in [Wrap::Error, Wrap::Loop] {
        let uneven = TimedTracks::from_frames(&times, 1, &keys).unwrap().with_wrap(wrap);
        let even = uneven.resample(fps(10), Interpolation::Slerp).unwrap();
        let back = even.to_timed().unwrap();
        assert_eq!((back.times(), back.wrap()), (&frame_times(fps(10), 8)[..], wrap));
        // A time since 1970 has a quarter of a microsecond's resolution.
        assert!(
            back.frames()
                .iter()
                .zip(back.times())
                .all(|(key, time)| (key.wide() - time).abs() < 1e-6)
        );
    }
    let holed = TimedTracks::from_frames(&times, 1, &[0.0, 1.0, Real::NAN, 2.0]).unwrap();
    let place = Place::Key { track: 0, frame: 2 };
    assert_invalid(holed.resample(fps(10), Interpolation::Slerp), place, Fault::Missing);
}

#[test]
fn an_even_frame_that_lands_on_a_key_is_that_key() {
    // A sensor at half the table's rate, whose times are rounded as they are when read from text.
    let keys =
        Vec::from_iter((0..=1000).map(|key| if key % 2 == 0 { key as Real } else { Real::NAN }));
    let known = Vec::from_iter(keys.iter().copied().step_by(2));
    for (origin, wrap) in [(0.0, Wrap::Error), (1_305_031_102_003.0, Wrap::Loop)] {
        let times = Vec::from_iter((0..=1000).map(|key| (origin + f64::from(10 * key)) * 0.001));
        let tracks = TimedTracks::from_frames(&times, 1, &keys).unwrap().with_wrap(wrap);
        for method in methods() {
            assert!(tracks.resample(fps(50), method).unwrap().to_frames() == known, "by {method}");
        }
    }
}

#[test]
fn bad_input_is_named() {
    let times = [0.0, 1.0];
    let keys = [Quat::IDENTITY; 4];
    let build =
        |times: &[f64], tracks, keys: &[Quat]| TimedTracks::from_frames(times, tracks, keys);
    let at = |index| Place::Element { name: "times", index };
    assert_invalid(build(&[1.0, 0.0], 2, &keys), at(1), Fault::TimeGoesBackwards);
    assert_invalid(build(&[f64::NAN, 0.0], 2, &keys), at(0), Fault::NotFinite);
    assert!(matches!(build(&[], 2, &[]), Err(Error::Empty { name: "times", .. })));
    assert!(matches!(build(&times, 0, &[]), Err(Error::Empty { name: "tracks", .. })));
    assert_eq!(mismatch(build(&times, 3, &keys)), ("keys", 4, 6));
    for (float, fault) in [(0.0, Fault::ZeroLength), (Real::INFINITY, Fault::NotFinite)] {
        let bad = [keys[0], keys[1], Quat::from_xyzw([float; 4]), keys[3]];
        assert_invalid(build(&times, 2, &bad), Place::Key { track: 0, frame: 1 }, fault);
    }
    let endless = TimedTracks::from_frames(&times, usize::MAX, Quat::IDENTITY);
    assert!(matches!(endless, Err(Error::TooLarge { .. })));
    let unwritten = TimedTracks::<Quat>::from_frames(&times, 2, InPlace);
    assert_invalid(unwritten, Place::Argument("keys"), Fault::NotInPlace);

    let tracks = build(&times, 2, &keys).unwrap();
    let mut out = [about_x(1.0); 4];
    assert_invalid(
        tracks.sample_many(&[0.0, f64::NAN], Interpolation::Step, &mut out),
        at(1),
        Fault::NotFinite,
    );
    assert_eq!(mismatch(tracks.sample_many(&[0.0], Interpolation::Step, &mut out)), ("out", 4, 2));
    assert_eq!(out, [about_x(1.0); 4]);
    let misshapen = tracks.sample_many(&times, Interpolation::Step, &mut PoseBatch::new(1, 4));
    assert_invalid(misshapen, Place::Argument("out"), Fault::JointCount { expected: 2, found: 4 });
    assert_eq!(sampled(&tracks, &[], Interpolation::Slerp), []);
}
