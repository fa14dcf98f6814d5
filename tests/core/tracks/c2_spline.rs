//! The spline with continuous acceleration. `tests/double` compares it with SciPy's.

use crate::api::{Error, Fault, Place, RotationSpline, Space};

use super::*;

/// The rotations, velocities and accelerations at some times.
fn motion(spline: &RotationSpline, times: &[f64], space: Space) -> (Vec<Quat>, [Vec<Vec3>; 2]) {
    let count = times.len() * spline.track_count();
    let mut rotations = vec![Quat::IDENTITY; count];
    let mut rates = [(); 2].map(|()| vec![Vec3::ONE; count]);
    spline.sample_many(times, &mut rotations).unwrap();
    spline.angular_velocity(times, space, &mut rates[0]).unwrap();
    spline.angular_acceleration(times, space, &mut rates[1]).unwrap();
    (rotations, rates)
}

/// Times whose steps are within a factor of three, and keys that turn up to `step` radians.
fn draw(
    random: &mut Random,
    tracks: usize,
    frames: usize,
    step: f64,
) -> (Vec<f64>, Vec<Vec<Quat>>) {
    let times = (0..frames).map(|frame| frame as f64 + random.between(0.0, 0.5)).collect();
    (times, random.many(tracks, |random| random.wandering(frames, step)))
}

#[test]
fn it_passes_the_keys_with_no_jump_in_velocity_or_acceleration() {
    let mut random = Random::new(95);
    let mut gauge = Gauge::new("jumps of the C2 spline, as a share of the size", 10.0 * CONVERSION);
    for (frames, step) in [(2, 1.0), (3, LARGEST_STEP), (9, 1e-6), (9, 0.5), (9, LARGEST_STEP)] {
        let (times, keys) = draw(&mut random, BLOCK + 1, frames, step);
        let tracks = timed(&times, &keys);
        let spline = RotationSpline::new(&tracks).unwrap();
        let before = times.iter().map(|time| time.next_down());
        let before = Vec::from_iter(before);
        on_every_backend(|| {
            let on = motion(&spline, &times, Space::World);
            let near = motion(&spline, &before, Space::World);
            assert_eq!(on.0, tracks.frames());
            near.0.iter().zip(&on.0).for_each(|(&a, &b)| assert_rotation(a, b, CONVERSION));
            for (on, near) in on.1.concat().into_iter().zip(near.1.concat()) {
                let size = reference::length(on.wide()).max(step);
                gauge.check(relative_error(near.wide(), on.wide(), size), (frames, step));
            }
        });
    }
}

#[test]
fn velocity_and_acceleration_are_the_derivatives() {
    let mut random = Random::new(96);
    let (times, keys) = draw(&mut random, 1, 8, 2.0);
    let spline = RotationSpline::new(&timed(&times, &keys)).unwrap();
    // The width at which a central difference errs least, and that error.
    let half = Real::EPSILON.wide().cbrt();
    let mut gauge = Gauge::new("derivatives of the C2 spline", 200.0 * half * half);
    for space in [Space::Local, Space::World] {
        for pair in times.windows(2) {
            let time = random.between(pair[0] + half, pair[1] - half);
            let (q, [velocity, acceleration]) =
                motion(&spline, &[time - half, time, time + half], space);
            let back = reference::conjugate(unit(q[0]));
            let on = unit(q[2]);
            let turn = if space == Space::Local {
                reference::multiply(back, on)
            } else {
                reference::multiply(on, back)
            };
            let changes = [reference::to_rotation_vector(turn), (velocity[2] - velocity[0]).wide()];
            for (change, found) in changes.into_iter().zip([velocity[1], acceleration[1]]) {
                gauge.check(
                    reference::distance(change.map(|it| it / 2.0 / half), found.wide()),
                    time,
                );
            }
        }
    }
}

#[test]
fn it_ends_at_a_gap_or_a_jump_as_at_an_end() {
    let (mut times, mut keys) = draw(&mut Random::new(97), 2, 14, 1.0);
    (times[10], keys[1][3], keys[1][5]) = (times[9], lost(), lost());
    let spline = RotationSpline::new(&timed(&times, &keys)).unwrap();
    for run in [0..3, 6..10, 10..14] {
        let alone =
            RotationSpline::new(&timed(&times[run.clone()], &[keys[1][run.clone()].to_vec()]))
                .unwrap();
        let queries = [times[run.start], times[run.start] + 0.3, times[run.end - 1] - 0.1];
        let found = motion(&spline, &queries, Space::Local);
        let expected = motion(&alone, &queries, Space::Local);
        (0..3).for_each(|at| assert_rotation(found.0[2 * at + 1], expected.0[at], TIGHT));
        assert_eq!(
            Vec::from_iter(found.1.concat().into_iter().skip(1).step_by(2)),
            expected.1.concat()
        );
    }
    let (rotations, rates) =
        motion(&spline, &[times[2] + 0.1, times[3], times[4], times[2]], Space::World);
    let nans = |values: &[Vec3]| Vec::from_iter(values.iter().map(is_nan));
    assert_eq!(
        Vec::from_iter(rotations.iter().map(is_nan)),
        [false, true, false, true, false, false, false, false]
    );
    assert!(
        rates
            .iter()
            .all(|rates| nans(rates) == [false, true, false, true, false, true, false, false])
    );
}

#[test]
fn outside_the_keys_it_follows_the_rule_of_its_tracks() {
    let tracks = timed(&[0.0, 1.0, 2.0], &[[0.0, 40.0, 50.0].map(about_z).to_vec()]);
    let spline = |wrap| RotationSpline::new(&tracks.clone().with_wrap(wrap)).unwrap();
    let at = |wrap, time| motion(&spline(wrap), &[time], Space::Local);
    assert_eq!(at(Wrap::Clamp, 3.0), (vec![about_z(50.0)], [vec![Vec3::ZERO], vec![Vec3::ZERO]]));
    assert_eq!(at(Wrap::Loop, 4.5), at(Wrap::Error, 0.5));
    let (rotations, rates) = at(Wrap::Nan, -1.0);
    assert!(is_nan(&rotations[0]) && rates.concat().iter().all(is_nan));
    let refusal = spline(Wrap::Error).sample_many(&[3.0], &mut [Quat::IDENTITY]);
    assert_invalid(refusal, Place::Element { name: "times", index: 0 }, Fault::OutsideKeys);
}

#[test]
fn keys_that_allow_no_curve_are_named() {
    let times = Vec::from_iter((0..40).map(f64::from));
    let mut keys = vec![vec![Quat::IDENTITY; 40]; 2];
    let mut abrupt = times.clone();
    abrupt[21] = 20.000_001;
    keys[1] = times.iter().map(|time| about_x(60.0 * time) * about_z(50.0 * time)).collect();
    match RotationSpline::new(&timed(&abrupt, &keys)) {
        Err(Error::Invalid {
            place: Place::Key { track: 1, frame: 18..=23 },
            fault: Fault::TooAbrupt,
            ..
        }) => {}
        other => panic!("{other:?}"),
    }
}

#[test]
fn extrapolation_goes_on_at_both_ends() {
    let tracks = timed(&[0.0, 1.0, 3.0], &[[0.0, 10.0, 30.0].map(about_z).to_vec()]);
    let spline = RotationSpline::new(&tracks.with_wrap(Wrap::Error)).unwrap().extrapolated();
    on_every_backend(|| {
        let (rotations, [velocities, _]) = motion(&spline, &[-2.0, 2.0, 4.5], Space::World);
        for (index, degrees) in [-20.0, 20.0, 45.0].into_iter().enumerate() {
            assert_rotation(rotations[index], about_z(degrees), CONVERSION);
            assert_near(velocities[index], [0.0, 0.0, 10.0_f64.to_radians()], CONVERSION);
        }
    });
}
