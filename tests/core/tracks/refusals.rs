//! Tests how `Tracks` (many tracks with evenly spaced keys) and `Keyframes` (one curve with its own
//! key times) handle invalid or extreme keys, times and frame rates. An invalid input must produce
//! an error that states the problem (a `Fault`) and its location (a `Place`).
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! `widen()` converts a value to `f64`. `TWO_BLOCKS_AND_A_TAIL` is 37 elements: two SIMD blocks of
//! 16 and part of a third. `scaled_by_effort(n)` is `n` unless `QUATRACK_EFFORT` asks for more
//! cases.

use crate::api::{
    Error, Fault, FrameRate, Interpolation, Keyframes, Place, Quat, Space, Tracks, Vec3, Wrap,
};

use super::*;

const SLERP: Interpolation = Interpolation::Slerp;

/// Puts `invalid_key` into each track in turn. Asserts that every constructor refuses it with
/// `fault`, and reports its location.
fn assert_key_refused<T: TestKey>(invalid_key: T, fault: Fault) {
    let valid_keys = random_tracks::<T>(&mut Random::new(70), TWO_BLOCKS_AND_A_TAIL, 4);
    on_every_backend(|| {
        for track in 0..TWO_BLOCKS_AND_A_TAIL {
            let mut keys = valid_keys.clone();
            let frame = track % 4;
            keys[track][frame] = invalid_key;
            let frames = to_frame_order(&keys);
            assert_invalid(Tracks::from_tracks(fps(30), &keys), Place::Key { track, frame }, fault);
            assert_invalid(
                Tracks::from_frames(fps(30), keys.len(), &frames),
                Place::Key { track, frame },
                fault,
            );
            let place = Place::Element { name: "values", index: frame };
            assert_invalid(Keyframes::new(&[0.0, 1.0, 2.0, 3.0], &keys[track]), place, fault);
        }
    });
}

#[test]
fn an_invalid_key_is_reported_with_its_track_and_frame() {
    assert_key_refused(Quat::from_xyzw([0.0; 4]), Fault::ZeroLength);
    assert_key_refused(Quat::from_xyzw([0.0, Real::NAN, 0.0, 1.0]), Fault::NotFinite);
    assert_key_refused(Vec3::new(0.0, 0.0, Real::INFINITY), Fault::NotFinite);
    assert_key_refused(Real::NAN, Fault::NotFinite);
}

#[test]
fn empty_tracks_and_tracks_of_unequal_length_are_refused() {
    let ragged = Tracks::from_tracks(fps(30), &[vec![0.0; 3], vec![0.0; 3], vec![0.0; 2]]);
    assert_invalid(ragged, Place::Track(2), Fault::KeyCount { expected: 3, found: 2 });
    assert_invalid(Tracks::<Real>::from_tracks(fps(30), &[[]]), Place::Track(0), Fault::NoKeys);
    for (track_count, key_count) in [(1, 0), (0, 3), (2, 3), (usize::MAX, 3)] {
        assert!(Tracks::from_frames(fps(30), track_count, &vec![0.0; key_count]).is_err());
    }

    assert!(matches!(Keyframes::<Real>::new(&[], &[]), Err(Error::Empty { .. })));
    assert_eq!(
        expect_length_mismatch(Keyframes::new(&[0.0, 1.0], &[0.0])),
        LengthMismatch { name: "values", found: 1, expected: 2 }
    );
    let with_tangents = |in_tangents: &[Real], out_tangents: &[Real]| {
        Keyframes::with_tangents(&[0.0], &[0.0], in_tangents, out_tangents)
    };
    assert_eq!(
        expect_length_mismatch(with_tangents(&[], &[0.0])),
        LengthMismatch { name: "in_tangents", found: 0, expected: 1 }
    );
    assert_invalid(
        with_tangents(&[0.0], &[Real::NAN]),
        Place::Element { name: "out_tangents", index: 0 },
        Fault::NotFinite,
    );
}

#[test]
fn an_invalid_key_time_is_reported_with_its_index() {
    for (time, fault) in [
        (0.5, Fault::TimeGoesBackwards),
        (f64::NAN, Fault::NotFinite),
        (f64::INFINITY, Fault::NotFinite),
    ] {
        let curve = Keyframes::new(&[0.0, 1.0, time], &[0.0; 3]);
        assert_invalid(curve, Place::Element { name: "times", index: 2 }, fault);
    }
}

#[test]
fn a_refused_call_leaves_its_output_unchanged() {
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
    expect_length_mismatch(curve.sample_many(&times[..39], SLERP, &mut out));
    assert_eq!(
        expect_length_mismatch(tracks.sample(0.5, SLERP, &mut out)),
        LengthMismatch { name: "out", found: 40, expected: 2 }
    );
    let result = tracks.sample(f64::NAN, SLERP, &mut out[..2]);
    assert!(matches!(result, Err(Error::Invalid { fault: Fault::NotFinite, .. })));
    assert_eq!(out, [7.0; 40]);

    let mut destination = tracks.clone();
    assert!(matches!(
        tracks.resample_into(fps(u32::MAX), SLERP, &mut destination),
        Err(Error::TooLarge { .. })
    ));
    assert_eq!((destination.rate(), destination.to_frames()), (tracks.rate(), tracks.to_frames()));
}

#[test]
fn invalid_rates_and_cutoffs_are_refused() {
    for rate in
        [FrameRate::whole(0), FrameRate::new(30, 0), "-30".parse(), "nan".parse(), "".parse()]
    {
        assert!(matches!(rate, Err(Error::InvalidRate { .. })), "{rate:?}");
    }
    let tracks = Tracks::from_frames(fps(30), 1, &[0.0, 1.0, 0.0]).unwrap();
    for cutoff in [0.0, -1.0, f64::NAN] {
        assert!(matches!(tracks.lowpass(cutoff), Err(Error::Invalid { .. })), "{cutoff} Hz");
    }
    let very_long_curve = Keyframes::new(&[0.0, 1e300], &[0.0, 1.0]).unwrap();
    assert!(matches!(
        Tracks::bake(&[very_long_curve], 0.0..=1e300, fps(30), SLERP),
        Err(Error::TooLarge { .. })
    ));
}

/// A call may refuse an extreme input, but must not panic. If it accepts the input, its results
/// must be finite unit quaternions.
#[test]
fn extreme_times_rates_and_keys_produce_rotations_or_errors() {
    let extreme_times =
        [0.0, 5e-324, 1e-300, 1e-40, 1e-9, 1.0, 1e9, 1e19, 1e40, 1e300, f64::MAX, f64::INFINITY];
    // Each rate is a numerator and a denominator.
    let rates = [(1, u32::MAX), (1, 1), (30_000, 1001), (u32::MAX, u32::MAX - 1), (u32::MAX, 1)];
    let mut random = Random::new(71);
    on_every_backend(|| {
        for _ in 0..scaled_by_effort(300) {
            let generate_extreme_time =
                |random: &mut Random| random.pick(&extreme_times) * random.sign();
            let key_count = 1 + random.below(5);
            let method = random.pick(Interpolation::ALL);
            let keys = random.vec_of(key_count, Random::unnormalized_quat);
            let wrap = random.pick(&[Wrap::Clamp, Wrap::Loop]);
            let mut key_times = random.vec_of(key_count, generate_extreme_time);
            let time = generate_extreme_time(&mut random);
            key_times.sort_by(f64::total_cmp);
            let [source_rate, target_rate] = [(); 2]
                .map(|()| random.pick(&rates))
                .map(|(numerator, denominator)| FrameRate::new(numerator, denominator).unwrap());
            let assert_unit_length = |operation: &str, results: &[Quat]| {
                // Comparing a rotation with itself only checks that it has unit length.
                let is_unit =
                    results.iter().all(|&q| rotation_error(q, normalized_f64(q)) < TIGHT_BOUND);
                assert!(
                    is_unit,
                    "{operation}: {results:?} by {method} at {time}, \
                     {wrap:?} {source_rate} {target_rate} {key_times:?} {keys:?}"
                );
            };

            let mut out = [Quat::IDENTITY];
            if let Ok(curve) = Keyframes::new(&key_times, &keys) {
                let outcome = curve.with_wrap(wrap).sample_many(&[time], method, &mut out);
                assert!(outcome.is_ok() || !time.is_finite());
                assert_unit_length("keyframes", &out);
            }
            let tracks = Tracks::from_frames(source_rate, 1, &keys).unwrap().with_wrap(wrap);
            assert!(tracks.sample(time, method, &mut out).is_ok() || !time.is_finite());
            assert_unit_length("sample", &out);
            // Resample only if the result is small, because extreme rates can need billions of
            // keys.
            if source_rate
                .resampled_frame_count(key_count, target_rate)
                .is_ok_and(|frame_count| frame_count < 1000)
            {
                assert_unit_length(
                    "resample",
                    &tracks.resample(target_rate, method).unwrap().to_frames(),
                );
            }
            // The extreme time also serves as an extreme cutoff frequency.
            if let Ok(filtered) = tracks.lowpass(time) {
                assert_unit_length("lowpass", &filtered.to_frames());
            }
            let velocities = tracks.angular_velocity(Space::World).unwrap().to_frames();
            assert!(velocities.iter().all(|velocity| velocity.is_finite()));
        }
    });
}

#[test]
fn interpolation_methods_parse_from_their_names_and_unknown_names_are_refused() {
    assert!(interpolation_methods().all(|method| method.to_string().parse() == Ok(method)));
    assert!(matches!("cubic".parse::<Interpolation>(), Err(Error::UnknownName { .. })));
}

#[test]
fn extreme_tangents_still_produce_unit_quaternions() {
    let mut random = Random::new(72);
    on_every_backend(|| {
        for _ in 0..scaled_by_effort(300) {
            let [keys, in_tangents, out_tangents] =
                [(); 3].map(|()| random.vec_of(2, Random::unnormalized_quat));
            let times = [0.0, random.power_of_ten(-50, 50)];
            let curve =
                Keyframes::with_tangents(&times, &keys, &in_tangents, &out_tangents).unwrap();
            let time = times[1] * random.fraction().widen();
            let mut out = [Quat::IDENTITY];
            curve.sample_many(&[time], Interpolation::Spline, &mut out).unwrap();
            assert!(
                rotation_error(out[0], normalized_f64(out[0])) < TIGHT_BOUND,
                "{out:?} at {time} of {curve:?}"
            );
        }
    });
}
