//! Agreement with SciPy on a recording timed from 1970, by `tools/generators/make_trajectory_fixture.py`.

use crate::api::{Interpolation, Quat, RotationSpline, Space, TimedTracks, Vec3, Wrap};
use crate::kernels::scipy::lines_of;
use crate::kernels::take;
use crate::support::*;

/// The values that start at `first` in each line of one kind.
fn column<T: bytemuck::Pod>(kind: &str, first: usize) -> Vec<T> {
    let lines = lines_of(include_str!("trajectory.txt"), kind);
    lines.iter().map(|line| take(&mut &line[first..])).collect()
}

/// The recording in each of three tracks, so that its times share registers.
fn recording() -> TimedTracks<Quat> {
    let keys = Vec::from_iter(column::<Quat>("key", 1).into_iter().flat_map(|key| [key; 3]));
    TimedTracks::from_frames(&column("key", 0), 3, &keys).unwrap().with_wrap(Wrap::Error)
}

fn compare<T: bytemuck::Pod>(gauge: &mut Gauge, found: &[T], first: usize, error: fn(T, T) -> f64) {
    let expected = column::<T>("query", first);
    assert_eq!(found.len(), 3 * expected.len());
    (0..found.len()).for_each(|index| gauge.check(error(found[index], expected[index / 3]), index));
}

fn angle(found: Quat, expected: Quat) -> f64 {
    rotation_error(found, unit(expected))
}

#[test]
fn slerp() {
    let times = column("query", 0);
    let mut gauge = Gauge::new("uneven slerp, against SciPy", 1e-12);
    on_every_backend(|| {
        let mut found = vec![Quat::IDENTITY; 3 * times.len()];
        recording().sample_many(&times, Interpolation::Slerp, &mut found).unwrap();
        compare(&mut gauge, &found, 1, angle);
    });
}

#[test]
fn the_c2_spline_with_its_velocity_and_acceleration() {
    let times = column("query", 0);
    let spline = RotationSpline::new(&recording()).unwrap();
    let mut gauges = ["rotation", "velocity", "acceleration"]
        .map(|name| Gauge::new(format!("the C2 spline's {name}, against SciPy"), 1e-8));
    let share =
        |found: Vec3, expected: Vec3| (found - expected).length() / expected.length().max(1.0);
    on_every_backend(|| {
        let mut rotations = vec![Quat::IDENTITY; 3 * times.len()];
        let mut rates = vec![Vec3::ZERO; 3 * times.len()];
        spline.sample_many(&times, &mut rotations).unwrap();
        compare(&mut gauges[0], &rotations, 5, angle);
        spline.angular_velocity(&times, Space::Local, &mut rates).unwrap();
        compare(&mut gauges[1], &rates, 9, share);
        spline.angular_acceleration(&times, Space::Local, &mut rates).unwrap();
        compare(&mut gauges[2], &rates, 12, share);
    });
}

#[test]
fn the_mean() {
    let keys = column("key", 1);
    let weights = column("key", 5);
    let means = column::<[Quat; 2]>("mean", 0);
    let mut gauge = Gauge::new("mean, against SciPy", 1e-10);
    gauge.check(angle(Quat::mean(&keys).unwrap(), means[0][0]), "even");
    gauge.check(angle(Quat::weighted_mean(&keys, &weights).unwrap(), means[0][1]), "weighted");
}
