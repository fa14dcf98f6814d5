//! Angular velocity at uneven times, and its integral.

use crate::api::{Fault, Place, Space};

use super::*;

const SPACES: [Space; 2] = [Space::Local, Space::World];

#[test]
fn velocities_follow_the_reference_and_end_at_a_gap() {
    let mut random = Random::new(90);
    let mut gauge = Gauge::new("angular velocity at uneven times, per interval", CONVERSION);
    let times = random.uneven_times(12);
    let mut keys = draw_tracks::<Quat>(&mut random, BLOCK + 3, 12);
    (keys[2][4], keys[2][6]) = (lost(), lost());
    on_every_backend(|| {
        let [local, world] =
            SPACES.map(|space| timed(&times, &keys).angular_velocity(space).unwrap());
        for (track, own) in keys.iter().enumerate() {
            let runs = if track == 2 { vec![0..4, 7..12] } else { vec![0..12; 1] };
            for run in runs {
                let exact = Vec::from_iter(own[run.clone()].iter().copied().map(unit));
                let curve = reference::Curve::new(&times[run.clone()], &exact).unwrap();
                for (key, frame) in run.enumerate() {
                    let expected = curve.angular_velocity(key).unwrap();
                    let at = frame * keys.len() + track;
                    let errors = [
                        reference::distance(local.frames()[at].wide(), expected),
                        reference::distance(
                            world.frames()[at].wide(),
                            reference::rotate(exact[key], expected),
                        ),
                    ];
                    let steps = times[frame.saturating_sub(1)..(frame + 2).min(12)].windows(2);
                    let shorter = steps.map(|pair| pair[1] - pair[0]).fold(1.0, f64::min);
                    gauge.check(largest(errors) * shorter, (track, frame));
                }
            }
        }
        // The key between the two missing ones has no step to go by.
        assert!((4..7).all(|frame| is_nan(&local.frames()[frame * keys.len() + 2])));
    });
}

/// A top that spins about its own Z, which in turn circles the world's X: its rotation and velocities.
fn top(time: f64) -> (reference::Quat, [reference::Vec3; 2]) {
    let circling = reference::from_axis_angle([1.0, 0.0, 0.0], 2.0 * time);
    let rotation = reference::multiply(
        circling,
        reference::from_axis_angle([0.0, 0.0, 1.0], 3.0 * time + 1.0),
    );
    let [x, y, z] = reference::rotate(circling, [0.0, 0.0, 3.0]);
    let world = [x + 2.0, y, z];
    (rotation, [reference::rotate(reference::conjugate(rotation), world), world])
}

#[test]
fn the_error_of_an_integral_falls_with_the_square_of_the_step() {
    for (index, space) in SPACES.into_iter().enumerate() {
        let error = |steps: u32| {
            let times = Vec::from_iter(
                (0..=steps).map(|step| (f64::from(step) / f64::from(steps)).powf(1.5)),
            );
            let velocities = Vec::from_iter(times.iter().map(|&time| vec3(top(time).1[index])));
            let found = timed(&times, &[velocities]).integrate(quat(top(0.0).0), space).unwrap();
            largest(
                found.frames().iter().zip(&times).map(|(&q, &time)| rotation_error(q, top(time).0)),
            )
        };
        let coarse = error(20);
        let fine = error(80);
        assert!(fine < 5e-4 && (15.0..17.0).contains(&(coarse / fine)), "{coarse} and {fine}");
    }
}

#[test]
fn a_velocity_that_changes_evenly_needs_no_fine_steps() {
    let at = |time: f64| vec3([1.0 - 2.0 * time, 3.0 * time, 0.5]);
    for space in SPACES {
        let [coarse, fine] = [8, 64].map(|steps| {
            let times = frame_times(fps(steps), steps as usize + 1);
            let velocities = timed(&times, &[times.iter().copied().map(at).collect()]);
            *velocities.integrate(about_x(30.0), space).unwrap().frames().last().unwrap()
        });
        // Without the term for a moving axis it is 3e-3.
        assert_rotation(coarse, fine, 2e-5);
    }
}

#[test]
fn a_steady_spin_comes_back_from_its_velocity_in_each_track() {
    let times = Random::new(91).uneven_times(8);
    let starts = [about_x(10.0), about_x(-170.0)];
    let spin =
        |start: Quat| times.iter().map(|time| start * about_z(99.0 * (time - times[0]))).collect();
    let tracks = timed(&times, &starts.map(spin));
    for space in SPACES {
        let back = tracks.angular_velocity(space).unwrap().integrate(&starts, space).unwrap();
        back.frames()
            .iter()
            .zip(tracks.frames())
            .for_each(|(&a, &b)| assert_rotation(a, b, CONVERSION));
    }
}

#[test]
fn an_integral_stops_at_a_gap() {
    let (times, place) = ([0.0, 1.0, 3.0], |track, frame| Place::Key { track, frame });
    let holed = timed(&times, &[vec![Vec3::X; 3], vec![Vec3::X, lost(), Vec3::X]]);
    assert_invalid(holed.integrate(Quat::IDENTITY, Space::Local), place(1, 1), Fault::Missing);
    let sparse = timed(&times, &[vec![Vec3::X; 3]]).with_max_gap(1.5).unwrap();
    assert_invalid(sparse.integrate(Quat::IDENTITY, Space::Local), place(0, 2), Fault::Missing);
    assert_eq!(mismatch(holed.integrate(&[Quat::IDENTITY], Space::Local)), ("start", 1, 2));
    let start = Place::Element { name: "start", index: 0 };
    assert_invalid(holed.integrate(lost::<Quat>(), Space::World), start, Fault::NotFinite);
}
