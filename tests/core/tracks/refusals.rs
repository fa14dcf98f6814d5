//! Bad keys, times and rates give an error that says which and where.

use crate::api::{
    Error, Fault, FrameRate, Interpolation, Keyframes, Place, Quat, Space, Tracks, Vec3, Wrap,
};

use super::*;

const SLERP: Interpolation = Interpolation::Slerp;

fn assert_key_refused<T: Checked>(bad: T, why: Fault) {
    let ordinary = draw_tracks::<T>(&mut Random::new(70), PAST_TWO_BLOCKS, 4);
    on_every_backend(|| {
        for track in 0..PAST_TWO_BLOCKS {
            let mut keys = ordinary.clone();
            let frame = track % 4;
            keys[track][frame] = bad;
            let frames: Vec<_> =
                (0..4).flat_map(|frame| keys.iter().map(move |keys| keys[frame])).collect();
            assert_invalid(Tracks::from_tracks(fps(30), &keys), Place::Key { track, frame }, why);
            assert_invalid(
                Tracks::from_frames(fps(30), keys.len(), &frames),
                Place::Key { track, frame },
                why,
            );
            let place = Place::Element { name: "values", index: frame };
            assert_invalid(Keyframes::new(&[0.0, 1.0, 2.0, 3.0], &keys[track]), place, why);
        }
    });
}

#[test]
fn a_bad_key_is_named_by_track_and_frame() {
    assert_key_refused(Quat::from_xyzw([0.0; 4]), Fault::ZeroLength);
    assert_key_refused(Quat::from_xyzw([0.0, Real::NAN, 0.0, 1.0]), Fault::NotFinite);
    assert_key_refused(Vec3::new(0.0, 0.0, Real::INFINITY), Fault::NotFinite);
    assert_key_refused(Real::NAN, Fault::NotFinite);
}

#[test]
fn empty_and_ragged_tracks_are_refused() {
    let ragged = Tracks::from_tracks(fps(30), &[vec![0.0; 3], vec![0.0; 3], vec![0.0; 2]]);
    assert_invalid(ragged, Place::Track(2), Fault::KeyCount { expected: 3, found: 2 });
    assert_invalid(Tracks::<Real>::from_tracks(fps(30), &[[]]), Place::Track(0), Fault::NoKeys);
    for (track_count, keys) in [(1, 0), (0, 3), (2, 3), (usize::MAX, 3)] {
        assert!(Tracks::from_frames(fps(30), track_count, &vec![0.0; keys]).is_err());
    }
    assert!(matches!(Keyframes::<Real>::new(&[], &[]), Err(Error::Empty { .. })));
    assert_eq!(mismatch(Keyframes::new(&[0.0, 1.0], &[0.0])), ("values", 1, 2));
    let tangents = |arriving: &[Real], leaving: &[Real]| {
        Keyframes::with_tangents(&[0.0], &[0.0], arriving, leaving)
    };
    assert_eq!(mismatch(tangents(&[], &[0.0])), ("in_tangents", 0, 1));
    assert_invalid(
        tangents(&[0.0], &[Real::NAN]),
        Place::Element { name: "out_tangents", index: 0 },
        Fault::NotFinite,
    );
}

#[test]
fn a_bad_key_time_is_named_by_its_key() {
    for (time, why) in [
        (0.5, Fault::TimeGoesBackwards),
        (f64::NAN, Fault::NotFinite),
        (f64::INFINITY, Fault::NotFinite),
    ] {
        let curve = Keyframes::new(&[0.0, 1.0, time], &[0.0; 3]);
        assert_invalid(curve, Place::Element { name: "times", index: 2 }, why);
    }
}

#[test]
fn a_refused_call_leaves_its_output_alone() {
    let tracks = Tracks::from_frames(fps(1), 2, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
    let curve = Keyframes::new(&[0.0, 1.0], &[0.0, 1.0]).unwrap();
    let mut out = [7.0; 40];
    let mut times = [0.5; 40];
    times[39] = f64::NAN;
    assert_invalid(
        curve.sample_many(&times, SLERP, &mut out),
        Place::Element { name: "times", index: 39 },
        Fault::NotFinite,
    );
    mismatch(curve.sample_many(&times[..39], SLERP, &mut out));
    assert_eq!(mismatch(tracks.sample(0.5, SLERP, &mut out)), ("out", 40, 2));
    let refused = tracks.sample(f64::NAN, SLERP, &mut out[..2]);
    assert!(matches!(refused, Err(Error::Invalid { fault: Fault::NotFinite, .. })));
    assert_eq!(out, [7.0; 40]);

    let mut store = tracks.clone();
    assert!(matches!(
        tracks.resample_into(fps(u32::MAX), SLERP, &mut store),
        Err(Error::TooLarge { .. })
    ));
    assert_eq!((store.rate(), store.to_frames()), (tracks.rate(), tracks.to_frames()));
}

#[test]
fn bad_rates_and_cutoffs_are_refused() {
    for rate in
        [FrameRate::whole(0), FrameRate::new(30, 0), "-30".parse(), "nan".parse(), "".parse()]
    {
        assert!(matches!(rate, Err(Error::InvalidRate { .. })), "{rate:?}");
    }
    let tracks = Tracks::from_frames(fps(30), 1, &[0.0, 1.0, 0.0]).unwrap();
    for cutoff in [0.0, -1.0, f64::NAN] {
        assert!(matches!(tracks.lowpass(cutoff), Err(Error::Invalid { .. })), "{cutoff} Hz");
    }
    let endless = Keyframes::new(&[0.0, 1e300], &[0.0, 1.0]).unwrap();
    assert!(matches!(
        Tracks::bake(&[endless], 0.0..=1e300, fps(30), SLERP),
        Err(Error::TooLarge { .. })
    ));
}

/// Whatever is accepted must still be a rotation: no panic, no NaN and no loss of length.
#[test]
fn extreme_times_rates_and_keys_give_rotations_or_errors() {
    let extremes =
        [0.0, 5e-324, 1e-300, 1e-40, 1e-9, 1.0, 1e9, 1e19, 1e40, 1e300, f64::MAX, f64::INFINITY];
    let rates = [(1, u32::MAX), (1, 1), (30_000, 1001), (u32::MAX, u32::MAX - 1), (u32::MAX, 1)];
    let mut random = Random::new(71);
    on_every_backend(|| {
        for _ in 0..effort(300) {
            let extreme = |random: &mut Random| random.pick(&extremes) * random.sign();
            let count = 1 + random.below(5);
            let method = random.pick(Interpolation::ALL);
            let keys = random.many(count, Random::quaternion);
            let wrap = random.pick(&[Wrap::Clamp, Wrap::Loop]);
            let mut key_times = random.many(count, extreme);
            let time = extreme(&mut random);
            key_times.sort_by(f64::total_cmp);
            let [from, to] =
                [(); 2].map(|()| random.pick(&rates)).map(|(n, d)| FrameRate::new(n, d).unwrap());
            let judge = |what: &str, results: &[Quat]| {
                let is_unit = results.iter().all(|&q| rotation_error(q, unit(q)) < TIGHT);
                assert!(
                    is_unit,
                    "{what}: {results:?} by {method} at {time}, {wrap:?} {from} {to} {key_times:?} {keys:?}"
                );
            };

            let mut out = [Quat::IDENTITY];
            if let Ok(curve) = Keyframes::new(&key_times, &keys) {
                let outcome = curve.with_wrap(wrap).sample_many(&[time], method, &mut out);
                assert!(outcome.is_ok() || !time.is_finite());
                judge("keyframes", &out);
            }
            let tracks = Tracks::from_frames(from, 1, &keys).unwrap().with_wrap(wrap);
            assert!(tracks.sample(time, method, &mut out).is_ok() || !time.is_finite());
            judge("sample", &out);
            if from.resampled_frame_count(count, to).is_ok_and(|frames| frames < 1000) {
                judge("resample", &tracks.resample(to, method).unwrap().to_frames());
            }
            if let Ok(filtered) = tracks.lowpass(time) {
                judge("lowpass", &filtered.to_frames());
            }
            assert!(
                tracks
                    .angular_velocity(Space::World)
                    .unwrap()
                    .to_frames()
                    .iter()
                    .all(|v| v.is_finite())
            );
        }
    });
}

#[test]
fn a_method_is_chosen_by_its_name_and_no_other() {
    assert!(methods().all(|method| method.to_string().parse() == Ok(method)));
    assert!(matches!("cubic".parse::<Interpolation>(), Err(Error::UnknownName { .. })));
}

#[test]
fn extreme_tangents_still_give_rotations() {
    let mut random = Random::new(72);
    on_every_backend(|| {
        for _ in 0..effort(300) {
            let [keys, arriving, leaving] = [(); 3].map(|()| random.many(2, Random::quaternion));
            let times = [0.0, random.magnitude(-50, 50)];
            let curve = Keyframes::with_tangents(&times, &keys, &arriving, &leaving).unwrap();
            let time = times[1] * random.fraction().wide();
            let mut out = [Quat::IDENTITY];
            curve.sample_many(&[time], Interpolation::Spline, &mut out).unwrap();
            assert!(rotation_error(out[0], unit(out[0])) < TIGHT, "{out:?} at {time} of {curve:?}");
        }
    });
}
