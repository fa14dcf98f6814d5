//! Tests the angular velocity of `TimedTracks`, whose keys are unevenly spaced, and the integration
//! of angular velocities back to rotations.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`. A SIMD block has `BLOCK_LEN` (16) elements.
//!
//! An `ErrorGauge` asserts that each error it is given is within its bound. `assert_invalid` checks
//! the location (`Place`) and the cause (`Fault`) of an error.

use crate::api::{Fault, Place, Space};

use super::*;

const SPACES: [Space; 2] = [Space::Local, Space::World];

#[test]
fn velocities_match_the_reference_on_each_side_of_a_gap() {
    let mut random = Random::new(90);
    let mut gauge =
        ErrorGauge::new("angular velocity at uneven times, per interval", CONVERSION_BOUND);
    let times = random.uneven_times(12);
    let mut keys = random_tracks::<Quat>(&mut random, BLOCK_LEN + 3, 12);
    keys[2][4] = missing_key();
    keys[2][6] = missing_key();
    on_every_backend(|| {
        let [local, world] =
            SPACES.map(|space| timed_tracks_from(&times, &keys).angular_velocity(space).unwrap());
        for (track, input_keys) in keys.iter().enumerate() {
            // Track 2 is compared separately before and after its missing keys.
            let known_ranges = if track == 2 { vec![0..4, 7..12] } else { vec![0..12; 1] };
            for frames in known_ranges {
                let f64_keys =
                    Vec::from_iter(input_keys[frames.clone()].iter().copied().map(normalized_f64));
                let curve = reference::Curve::new(&times[frames.clone()], &f64_keys).unwrap();
                for (key_index, frame) in frames.enumerate() {
                    let expected = curve.angular_velocity(key_index).unwrap();
                    let index = frame * keys.len() + track;
                    let errors = [
                        reference::distance(local.frames()[index].widen(), expected),
                        reference::distance(
                            world.frames()[index].widen(),
                            reference::rotate(f64_keys[key_index], expected),
                        ),
                    ];
                    // The error is in radians per second. Multiplying it by the time to the nearest
                    // other key converts it to radians.
                    let adjacent_intervals =
                        times[frame.saturating_sub(1)..(frame + 2).min(12)].windows(2);
                    let shorter_interval =
                        adjacent_intervals.map(|pair| pair[1] - pair[0]).fold(1.0, f64::min);
                    gauge.check(max_abs(errors) * shorter_interval, (track, frame));
                }
            }
        }
        // Frames 4 and 6 of track 2 are missing. Frame 5 then has no neighbour to compute a
        // velocity from, so all three velocities are NaN.
        assert!((4..7).all(|frame| is_all_nan(&local.frames()[frame * keys.len() + 2])));
    });
}

/// The exact rotation and angular velocity of a spinning top at one moment.
struct TopState {
    rotation: reference::Quat,
    local_velocity: reference::Vec3,
    world_velocity: reference::Vec3,
}

impl TopState {
    fn velocity(&self, space: Space) -> reference::Vec3 {
        if space == Space::Local { self.local_velocity } else { self.world_velocity }
    }
}

/// Returns the state of a top that spins about its local Z axis at 3 radians per second, while
/// that axis circles the world's X axis at 2 radians per second.
fn spinning_top(time: f64) -> TopState {
    let circling = reference::from_axis_angle([1.0, 0.0, 0.0], 2.0 * time);
    let rotation = reference::multiply(
        circling,
        reference::from_axis_angle([0.0, 0.0, 1.0], 3.0 * time + 1.0),
    );
    let [x, y, z] = reference::rotate(circling, [0.0, 0.0, 3.0]);
    let world_velocity = [x + 2.0, y, z];
    let local_velocity = reference::rotate(reference::conjugate(rotation), world_velocity);
    TopState { rotation, local_velocity, world_velocity }
}

#[test]
fn the_integration_error_falls_with_the_square_of_the_step() {
    for space in SPACES {
        let error = |steps: u32| {
            // Raising the times to the power 1.5 spaces them unevenly.
            let times = Vec::from_iter(
                (0..=steps).map(|step| (f64::from(step) / f64::from(steps)).powf(1.5)),
            );
            let velocities =
                Vec::from_iter(times.iter().map(|&time| vec3(spinning_top(time).velocity(space))));
            let start = quat(spinning_top(0.0).rotation);
            let integrated =
                timed_tracks_from(&times, &[velocities]).integrate(start, space).unwrap();
            let samples = integrated.frames().iter().zip(&times);
            max_abs(samples.map(|(&q, &time)| rotation_error(q, spinning_top(time).rotation)))
        };
        // Four times as many steps should divide the error by 16.
        let coarse_error = error(20);
        let fine_error = error(80);
        assert!(
            fine_error < 5e-4 && (15.0..17.0).contains(&(coarse_error / fine_error)),
            "{coarse_error} and {fine_error}"
        );
    }
}

#[test]
fn a_linearly_changing_velocity_integrates_accurately_with_coarse_steps() {
    let velocity_at_time = |time: f64| vec3([1.0 - 2.0 * time, 3.0 * time, 0.5]);
    for space in SPACES {
        let [coarse, fine] = [8, 64].map(|steps| {
            let times = frame_times(fps(steps), steps as usize + 1);
            let velocities =
                timed_tracks_from(&times, &[times.iter().copied().map(velocity_at_time).collect()]);
            *velocities.integrate(degrees_about_x(30.0), space).unwrap().frames().last().unwrap()
        });
        // The integrator corrects for an axis that changes within a step. Without that correction,
        // the two results would differ by 3e-3 radians.
        assert_rotation(coarse, fine, 2e-5);
    }
}

#[test]
fn integrating_the_velocity_of_a_steady_spin_restores_each_track() {
    let times = Random::new(91).uneven_times(8);
    let starts = [degrees_about_x(10.0), degrees_about_x(-170.0)];
    let spin = |start: Quat| {
        times.iter().map(|time| start * degrees_about_z(99.0 * (time - times[0]))).collect()
    };
    let tracks = timed_tracks_from(&times, &starts.map(spin));
    for space in SPACES {
        let restored = tracks.angular_velocity(space).unwrap().integrate(&starts, space).unwrap();
        for (&actual, &expected) in restored.frames().iter().zip(tracks.frames()) {
            assert_rotation(actual, expected, CONVERSION_BOUND);
        }
    }
}

#[test]
fn integration_refuses_gaps_and_invalid_start_rotations() {
    let times = [0.0, 1.0, 3.0];
    let place = |track, frame| Place::Key { track, frame };
    let with_missing_key =
        timed_tracks_from(&times, &[vec![Vec3::X; 3], vec![Vec3::X, missing_key(), Vec3::X]]);
    assert_invalid(
        with_missing_key.integrate(Quat::IDENTITY, Space::Local),
        place(1, 1),
        Fault::Missing,
    );
    // The interval from 1 s to 3 s is longer than the limit of 1.5 s, so it counts as a gap.
    let with_long_interval =
        timed_tracks_from(&times, &[vec![Vec3::X; 3]]).with_max_gap(1.5).unwrap();
    assert_invalid(
        with_long_interval.integrate(Quat::IDENTITY, Space::Local),
        place(0, 2),
        Fault::Missing,
    );
    assert_eq!(
        expect_length_mismatch(with_missing_key.integrate(&[Quat::IDENTITY], Space::Local)),
        LengthMismatch { name: "start", found: 1, expected: 2 }
    );
    let start = Place::Element { name: "start", index: 0 };
    assert_invalid(
        with_missing_key.integrate(missing_key::<Quat>(), Space::World),
        start,
        Fault::NotFinite,
    );
}
