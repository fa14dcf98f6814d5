//! Compares slerp, `RotationSpline` and the mean of rotations with SciPy's results. The spline is
//! C2: its velocity and acceleration are continuous. The input is a recording with unevenly spaced
//! Unix timestamps, which are so large that few digits remain for fractions of a second.
//!
//! `tools/generators/make_trajectory_fixture.py` writes the recording and SciPy's answers to
//! `trajectory.txt`. Each row of that file starts with a label. A `key` row is one key of the
//! recording, a `query` row has the answers at one time, and the `mean` row has the unweighted and
//! the weighted mean. An `ErrorGauge` checks errors against a bound, and records the largest.

use crate::api::{Interpolation, Quat, RotationSpline, Space, TimedTracks, Vec3, Wrap};
use crate::kernels::read_next_value;
use crate::kernels::scipy::parse_fixture_rows;
use crate::support::*;

/// The number of tracks that each contain a copy of the recording. With several tracks, one SIMD
/// register contains samples of different tracks and of different times.
const TRACK_COUNT: usize = 3;

// The index of the first number of each field in a `key` row.
const KEY_TIME: usize = 0;
const KEY_ROTATION: usize = 1;
const KEY_WEIGHT: usize = 5;

// The index of the first number of each field in a `query` row.
const QUERY_TIME: usize = 0;
const QUERY_SLERP: usize = 1;
const QUERY_SPLINE_ROTATION: usize = 5;
const QUERY_SPLINE_VELOCITY: usize = 9;
const QUERY_SPLINE_ACCELERATION: usize = 12;

/// Reads the value that starts at the index `field` from each row with the label `label`.
fn read_column<T: bytemuck::Pod>(label: &str, field: usize) -> Vec<T> {
    let rows = parse_fixture_rows(include_str!("trajectory.txt"), label);
    rows.iter().map(|row| read_next_value(&mut &row[field..])).collect()
}

/// Returns `TRACK_COUNT` identical tracks with the recording's keys.
fn recorded_tracks() -> TimedTracks<Quat> {
    let times = read_column("key", KEY_TIME);
    let rotations = read_column::<Quat>("key", KEY_ROTATION);
    let keys = Vec::from_iter(rotations.into_iter().flat_map(|key| [key; TRACK_COUNT]));
    TimedTracks::from_frames(&times, TRACK_COUNT, &keys).unwrap().with_wrap(Wrap::Error)
}

/// Checks the samples of every track against SciPy's answers in one field of the `query` rows.
fn check_against_scipy<T: bytemuck::Pod>(
    gauge: &mut ErrorGauge,
    samples: &[T],
    field: usize,
    error: fn(T, T) -> f64,
) {
    let expected = read_column::<T>("query", field);
    assert_eq!(samples.len(), TRACK_COUNT * expected.len());
    for (index, &sample) in samples.iter().enumerate() {
        gauge.check(error(sample, expected[index / TRACK_COUNT]), index);
    }
}

/// Returns the angle between two rotations, in radians.
fn angle_error(actual: Quat, expected: Quat) -> f64 {
    rotation_error(actual, normalized_f64(expected))
}

/// Returns the distance between two vectors, relative to the expected length if that exceeds 1.
fn vector_error(actual: Vec3, expected: Vec3) -> f64 {
    (actual - expected).length() / expected.length().max(1.0)
}

#[test]
fn slerp_at_uneven_times_matches_scipy() {
    let times = read_column("query", QUERY_TIME);
    let mut gauge = ErrorGauge::new("uneven slerp, against SciPy", 1e-12);
    on_every_backend(|| {
        let mut samples = vec![Quat::IDENTITY; TRACK_COUNT * times.len()];
        recorded_tracks().sample_many(&times, Interpolation::Slerp, &mut samples).unwrap();
        check_against_scipy(&mut gauge, &samples, QUERY_SLERP, angle_error);
    });
}

#[test]
fn the_c2_spline_and_its_velocity_and_acceleration_match_scipy() {
    let times = read_column("query", QUERY_TIME);
    let spline = RotationSpline::new(&recorded_tracks()).unwrap();
    let [mut rotation_gauge, mut velocity_gauge, mut acceleration_gauge] =
        ["rotation", "velocity", "acceleration"]
            .map(|name| ErrorGauge::new(format!("the C2 spline's {name}, against SciPy"), 1e-8));
    on_every_backend(|| {
        let mut rotations = vec![Quat::IDENTITY; TRACK_COUNT * times.len()];
        spline.sample_many(&times, &mut rotations).unwrap();
        check_against_scipy(&mut rotation_gauge, &rotations, QUERY_SPLINE_ROTATION, angle_error);

        let mut vectors = vec![Vec3::ZERO; TRACK_COUNT * times.len()];
        spline.angular_velocity(&times, Space::Local, &mut vectors).unwrap();
        check_against_scipy(&mut velocity_gauge, &vectors, QUERY_SPLINE_VELOCITY, vector_error);

        spline.angular_acceleration(&times, Space::Local, &mut vectors).unwrap();
        check_against_scipy(
            &mut acceleration_gauge,
            &vectors,
            QUERY_SPLINE_ACCELERATION,
            vector_error,
        );
    });
}

#[test]
fn the_mean_and_the_weighted_mean_match_scipy() {
    let keys = read_column("key", KEY_ROTATION);
    let weights = read_column("key", KEY_WEIGHT);
    let [expected_mean, expected_weighted_mean] = read_column::<[Quat; 2]>("mean", 0)[0];

    let mean = Quat::mean(&keys).unwrap();
    let weighted_mean = Quat::weighted_mean(&keys, &weights).unwrap();

    let mut gauge = ErrorGauge::new("mean, against SciPy", 1e-10);
    gauge.check(angle_error(mean, expected_mean), "unweighted");
    gauge.check(angle_error(weighted_mean, expected_weighted_mean), "weighted");
}
