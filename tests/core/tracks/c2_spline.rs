//! Tests `RotationSpline`, the C2 spline: its rotation, angular velocity and angular acceleration
//! are all continuous. `tests/double/trajectory.rs` also compares it with SciPy's spline.
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! An `ErrorGauge` checks errors against a bound, and records the largest. `widen()` converts a
//! value to `f64`, for the textbook formulas in `reference`. A SIMD block has `BLOCK_LEN` (16)
//! elements.

use crate::api::{Error, Fault, Place, RotationSpline, Space};

use super::*;

/// The state of a spline at several times. Each list has one value per track for the first time,
/// then one per track for the second time, and so on.
#[derive(Debug, PartialEq)]
struct SplineSamples {
    rotations: Vec<Quat>,
    /// The angular velocities, in radians per second.
    velocities: Vec<Vec3>,
    /// The angular accelerations, in radians per second squared.
    accelerations: Vec<Vec3>,
}

impl SplineSamples {
    /// Returns the velocities, followed by the accelerations.
    fn derivatives(&self) -> impl Iterator<Item = Vec3> {
        self.velocities.iter().chain(&self.accelerations).copied()
    }
}

/// Samples the rotation and both of its derivatives at `times`.
fn sample_spline(spline: &RotationSpline, times: &[f64], space: Space) -> SplineSamples {
    let count = times.len() * spline.track_count();
    let mut rotations = vec![Quat::IDENTITY; count];
    let mut velocities = vec![Vec3::ONE; count];
    let mut accelerations = vec![Vec3::ONE; count];
    spline.sample_many(times, &mut rotations).unwrap();
    spline.angular_velocity(times, space, &mut velocities).unwrap();
    spline.angular_acceleration(times, space, &mut accelerations).unwrap();
    SplineSamples { rotations, velocities, accelerations }
}

/// Generates random key times, and keys that are indexed by track and then by frame. The intervals
/// are between 0.5 and 1.5 seconds, and consecutive keys are at most `max_step_angle` radians
/// apart.
fn random_times_and_keys(
    random: &mut Random,
    track_count: usize,
    frame_count: usize,
    max_step_angle: f64,
) -> (Vec<f64>, Vec<Vec<Quat>>) {
    let times = (0..frame_count).map(|frame| frame as f64 + random.between(0.0, 0.5)).collect();
    (times, random.vec_of(track_count, |random| random.random_walk(frame_count, max_step_angle)))
}

#[test]
fn the_spline_passes_through_its_keys_with_no_jump_in_velocity_or_acceleration() {
    let mut random = Random::new(95);
    let mut gauge =
        ErrorGauge::new("relative jumps in the C2 spline's derivatives", 10.0 * CONVERSION_BOUND);
    for (frame_count, max_step_angle) in
        [(2, 1.0), (3, MAX_STEP_ANGLE), (9, 1e-6), (9, 0.5), (9, MAX_STEP_ANGLE)]
    {
        let (times, keys) =
            random_times_and_keys(&mut random, BLOCK_LEN + 1, frame_count, max_step_angle);
        let tracks = timed_tracks_from(&times, &keys);
        let spline = RotationSpline::new(&tracks).unwrap();
        // The time just before a key belongs to the previous segment of the spline, so comparing it
        // with the key shows whether two segments join smoothly.
        let times_just_before = Vec::from_iter(times.iter().map(|time| time.next_down()));
        on_every_backend(|| {
            let at_keys = sample_spline(&spline, &times, Space::World);
            let before_keys = sample_spline(&spline, &times_just_before, Space::World);
            assert_eq!(at_keys.rotations, tracks.frames());
            for (&at_key, &before_key) in at_keys.rotations.iter().zip(&before_keys.rotations) {
                assert_rotation(before_key, at_key, CONVERSION_BOUND);
            }
            for (at_key, before_key) in at_keys.derivatives().zip(before_keys.derivatives()) {
                let size = reference::length(at_key.widen()).max(max_step_angle);
                let jump = relative_error(before_key.widen(), at_key.widen(), size);
                gauge.check(jump, (frame_count, max_step_angle));
            }
        });
    }
}

#[test]
fn velocity_and_acceleration_match_finite_differences() {
    let mut random = Random::new(96);
    let (times, keys) = random_times_and_keys(&mut random, 1, 8, 2.0);
    let spline = RotationSpline::new(&timed_tracks_from(&times, &keys)).unwrap();
    // A central difference is most accurate if its step is the cube root of the machine epsilon.
    // Its error is then of order step².
    let step = Real::EPSILON.widen().cbrt();
    let mut gauge = ErrorGauge::new("derivatives of the C2 spline", 200.0 * step * step);
    for space in [Space::Local, Space::World] {
        for pair in times.windows(2) {
            let time = random.between(pair[0] + step, pair[1] - step);
            let SplineSamples { rotations, velocities, accelerations } =
                sample_spline(&spline, &[time - step, time, time + step], space);
            let inverse_earlier = reference::conjugate(normalized_f64(rotations[0]));
            let later = normalized_f64(rotations[2]);
            let rotation_change = if space == Space::Local {
                reference::multiply(inverse_earlier, later)
            } else {
                reference::multiply(later, inverse_earlier)
            };
            let changes = [
                reference::to_rotation_vector(rotation_change),
                (velocities[2] - velocities[0]).widen(),
            ];
            for (change, derivative) in changes.into_iter().zip([velocities[1], accelerations[1]]) {
                let central_difference = change.map(|component| component / 2.0 / step);
                gauge.check(reference::distance(central_difference, derivative.widen()), time);
            }
        }
    }
}

#[test]
fn gaps_and_jumps_split_a_track_into_independent_splines() {
    // Track 1 has missing keys at frames 3 and 5. Frames 9 and 10 share a time, which makes a jump.
    let (mut times, mut keys) = random_times_and_keys(&mut Random::new(97), 2, 14, 1.0);
    keys[1][3] = missing_key();
    keys[1][5] = missing_key();
    times[10] = times[9];
    let spline = RotationSpline::new(&timed_tracks_from(&times, &keys)).unwrap();

    for frames in [0..3, 6..10, 10..14] {
        let section =
            timed_tracks_from(&times[frames.clone()], &[keys[1][frames.clone()].to_vec()]);
        let section_spline = RotationSpline::new(&section).unwrap();
        let sample_times =
            [times[frames.start], times[frames.start] + 0.3, times[frames.end - 1] - 0.1];
        let actual = sample_spline(&spline, &sample_times, Space::Local);
        let expected = sample_spline(&section_spline, &sample_times, Space::Local);
        // The samples of track 1 are at the odd indices.
        for index in 0..3 {
            assert_rotation(
                actual.rotations[2 * index + 1],
                expected.rotations[index],
                TIGHT_BOUND,
            );
        }
        assert_eq!(
            Vec::from_iter(actual.derivatives().skip(1).step_by(2)),
            Vec::from_iter(expected.derivatives())
        );
    }

    // The four sample times are inside the gap, at a missing key, at the lone key between the two
    // missing keys, and at the last key before the gap. The lone key has a rotation but no
    // derivatives. The booleans say which samples are NaN, alternating between tracks 0 and 1.
    let SplineSamples { rotations, velocities, accelerations } =
        sample_spline(&spline, &[times[2] + 0.1, times[3], times[4], times[2]], Space::World);
    assert_eq!(
        Vec::from_iter(rotations.iter().map(is_all_nan)),
        [false, true, false, true, false, false, false, false]
    );
    for derivatives in [velocities, accelerations] {
        assert_eq!(
            Vec::from_iter(derivatives.iter().map(is_all_nan)),
            [false, true, false, true, false, true, false, false]
        );
    }
}

#[test]
fn outside_its_keys_the_spline_follows_the_wrap_setting_of_its_tracks() {
    let tracks =
        timed_tracks_from(&[0.0, 1.0, 2.0], &[[0.0, 40.0, 50.0].map(degrees_about_z).to_vec()]);
    let spline = |wrap| RotationSpline::new(&tracks.clone().with_wrap(wrap)).unwrap();
    let sample = |wrap, time| sample_spline(&spline(wrap), &[time], Space::Local);

    let at_rest_on_last_key = SplineSamples {
        rotations: vec![degrees_about_z(50.0)],
        velocities: vec![Vec3::ZERO],
        accelerations: vec![Vec3::ZERO],
    };
    assert_eq!(sample(Wrap::Clamp, 3.0), at_rest_on_last_key);

    assert_eq!(sample(Wrap::Loop, 4.5), sample(Wrap::Error, 0.5));

    let outside = sample(Wrap::Nan, -1.0);
    assert!(is_all_nan(&outside.rotations[0]));
    assert!(outside.derivatives().all(|derivative| is_all_nan(&derivative)));

    let result = spline(Wrap::Error).sample_many(&[3.0], &mut [Quat::IDENTITY]);
    assert_invalid(result, Place::Element { name: "times", index: 0 }, Fault::OutsideKeys);
}

#[test]
fn keys_that_are_too_abrupt_for_a_spline_are_reported_with_their_location() {
    let times = Vec::from_iter((0..40).map(f64::from));
    let mut keys = vec![vec![Quat::IDENTITY; 40]; 2];
    // Frame 21 is only a microsecond after frame 20, but track 1 rotates as far between them as it
    // does in a second elsewhere.
    let mut abrupt_times = times.clone();
    abrupt_times[21] = 20.000_001;
    keys[1] = times
        .iter()
        .map(|time| degrees_about_x(60.0 * time) * degrees_about_z(50.0 * time))
        .collect();
    match RotationSpline::new(&timed_tracks_from(&abrupt_times, &keys)) {
        Err(Error::Invalid {
            place: Place::Key { track: 1, frame: 18..=23 },
            fault: Fault::TooAbrupt,
            ..
        }) => {}
        other => panic!("{other:?}"),
    }
}

#[test]
fn an_extrapolated_spline_continues_beyond_both_ends() {
    let tracks =
        timed_tracks_from(&[0.0, 1.0, 3.0], &[[0.0, 10.0, 30.0].map(degrees_about_z).to_vec()]);
    let spline = RotationSpline::new(&tracks.with_wrap(Wrap::Error)).unwrap().extrapolated();
    on_every_backend(|| {
        let SplineSamples { rotations, velocities, .. } =
            sample_spline(&spline, &[-2.0, 2.0, 4.5], Space::World);
        for (index, degrees) in [-20.0, 20.0, 45.0].into_iter().enumerate() {
            assert_rotation(rotations[index], degrees_about_z(degrees), CONVERSION_BOUND);
            assert_near(velocities[index], [0.0, 0.0, 10.0_f64.to_radians()], CONVERSION_BOUND);
        }
    });
}
