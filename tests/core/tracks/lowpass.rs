//! The low-pass filter, judged by what it does to sine waves.

use std::f64::consts::TAU;

use crate::api::{Error, Fault, Interpolation, Place, Quat, Tracks, Vec3};

use super::*;

/// The documented bounds, as shares of a wave's size.
const RIPPLE: f64 = 2.5e-4;
const STOP_BAND: f64 = 2.5e-4;

const FRAMES: usize = 481;
/// A second from either end.
const MIDDLE: std::ops::Range<usize> = 120..FRAMES - 120;

fn track<T>(at_time: impl Fn(f64) -> T) -> Vec<T> {
    frame_times(fps(120), FRAMES).into_iter().map(at_time).collect()
}

/// The keys filtered for 30 fps, from lanes in two blocks, which must agree.
fn filtered<T: Checked>(keys: &[T]) -> Vec<T> {
    let tracks = Tracks::from_tracks(fps(120), &[keys; BLOCK + 1]).unwrap();
    let filtered = tracks.lowpass(fps(30).antialias_cutoff()).unwrap();
    assert_eq!((filtered.rate(), filtered.frame_count()), (fps(120), keys.len()));
    assert!(
        filtered
            .to_frames()
            .chunks(BLOCK + 1)
            .all(|frame| frame.iter().all(|key| *key == frame[0]))
    );
    keys_of(&filtered, BLOCK)
}

fn degrees_apart(a: &[Quat], b: &[Quat]) -> f64 {
    largest(a.iter().zip(b).map(|(&a, &b)| rotation_error(a, unit(b)).to_degrees()))
}

/// The filter's response to one kick is its weights, and those give its gain at any frequency.
#[test]
fn both_bands_hold_their_bounds_at_any_cutoff() {
    const REACH: usize = 300;
    let mut kick = [0.0; 4 * REACH + 1];
    kick[2 * REACH] = 1.0;
    let kick = Tracks::<Real>::from_frames(fps(1), 1, &kick).unwrap();
    let mut ripple = Gauge::new("low-pass ripple below 0.75 of the cutoff", RIPPLE);
    let mut remainder = Gauge::new("low-pass remainder above 1.25 of the cutoff", STOP_BAND);
    let steps = effort(100);
    // The shortest filters are the worst, just before each loses a tap.
    let worst = [0.3965, 0.4875];
    for cutoff in (0..steps).map(|step| 0.02 + 0.48 * step as f64 / steps as f64).chain(worst) {
        let response = kick.lowpass(cutoff).unwrap().to_frames();
        let weights =
            response[2 * REACH + 1..].iter().map(|it| it.wide()).take((6.0 / cutoff) as usize);
        let weights = Vec::from_iter(weights);
        let gain = |hertz: f64| {
            let waves = (1..)
                .zip(&weights)
                .map(|(away, weight)| weight * (TAU * hertz * f64::from(away)).cos());
            response[2 * REACH].wide() + 2.0 * waves.sum::<f64>()
        };
        for share in (0..=200).map(|step| f64::from(step) / 200.0) {
            ripple.check((gain(0.75 * cutoff * share) - 1.0).abs(), (cutoff, share));
            if 1.25 * cutoff <= 0.5 {
                remainder.check(
                    gain(1.25 * cutoff + (0.5 - 1.25 * cutoff) * share.powi(2)).abs(),
                    (cutoff, share),
                );
            }
        }
    }
}

/// These filters are computed at some frames only, so they are judged by whole waves.
#[test]
fn long_filters_hold_the_same_bounds() {
    for cutoff in [0.0195, 0.011, 0.002] {
        let reach = (5.2 / cutoff) as usize;
        let shares = [0.05, 0.3, 0.6, 0.7, 0.75, 1.25, 1.27, 1.3, 2.0, 24.7, 25.5];
        let wave = |share: f64, frame: usize| (TAU * share * cutoff * frame as f64).sin();
        let keys = shares
            .map(|share| Vec::from_iter((0..3 * reach).map(|frame| wave(share, frame) as Real)));
        let filtered = Tracks::from_tracks(fps(1), &keys).unwrap().lowpass(cutoff).unwrap();
        for (track, share) in shares.into_iter().enumerate() {
            let (gain, bound) = if share < 1.0 { (1.0, RIPPLE) } else { (0.0, STOP_BAND) };
            // A sine is its own mirror image at the start, so that end counts too.
            for (frame, found) in keys_of(&filtered, track).into_iter().enumerate().take(2 * reach)
            {
                let error = (found.wide() - gain * wave(share, frame)).abs();
                assert!(error < bound, "{error} at frame {frame}, {share} of {cutoff}");
            }
        }
    }
}

#[test]
fn a_long_filter_keeps_a_steady_spin_up_to_both_ends() {
    let spin = track(|time| about_z(10.0 * time));
    on_every_backend(|| {
        let filtered = Tracks::from_tracks(fps(120), &[&spin]).unwrap().lowpass(0.5).unwrap();
        assert!(degrees_apart(&filtered.to_frames(), &spin).to_radians() < CONVERSION);
    });
}

#[test]
fn a_sway_that_would_alias_is_removed() {
    on_every_backend(|| {
        for hertz in [15.5, 20.0, 29.0, 45.0, 59.0] {
            // Around 180°, where the sign of a quaternion and an Euler angle both flip.
            let keys = track(|time| about_z(180.0 + (TAU * hertz * time).sin()).canonical());
            let left = degrees_apart(&filtered(&keys)[MIDDLE], &[about_z(180.0); FRAMES]);
            assert!(left < STOP_BAND, "{left}° of 1° remains at {hertz} Hz");
        }
    });
    let unfiltered =
        Tracks::from_frames(fps(120), 1, &track(|time| about_z((TAU * 29.0 * time).sin())))
            .unwrap();
    let aliased = unfiltered.resample(fps(30), Interpolation::Slerp).unwrap().to_frames();
    assert!(degrees_apart(&aliased, &[Quat::IDENTITY; FRAMES]) > 0.99);
}

#[test]
fn slow_motion_passes_with_no_delay() {
    on_every_backend(|| {
        for hertz in [0.5, 2.0, 5.0, 9.0] {
            let keys = track(|time| about_z((TAU * hertz * time).sin()) * about_x(90.0));
            let change = degrees_apart(&filtered(&keys)[MIDDLE], &keys[MIDDLE]);
            assert!(change < RIPPLE, "a sway of 1° at {hertz} Hz changes by {change}°");
        }
    });
}

#[test]
fn steady_motion_passes_up_to_both_ends() {
    let spin = track(|time| about_z(400.0 * time));
    let line = track(|time| vec3([time / 4.0, 0.5, -time / 8.0]));
    on_every_backend(|| {
        assert!(degrees_apart(&filtered(&spin), &spin).to_radians() < CONVERSION);
        for (found, key) in filtered(&line).into_iter().zip(&line) {
            assert_near(found, key.wide(), CONVERSION);
        }
    });
}

#[test]
fn the_ends_stay_in_place_however_short_the_track() {
    let mut random = Random::new(60);
    on_every_backend(|| {
        for frames in [1, 2, 3, 10, 200] {
            let rotations = random.wandering(frames, 0.2);
            let points = Vec3::draw(&mut random, frames);
            for end in [0, frames - 1] {
                assert_rotation(filtered(&rotations)[end], rotations[end], TIGHT);
                assert_near(filtered(&points)[end], points[end].wide(), TIGHT);
            }
        }
    });
}

#[test]
fn filtering_turns_with_the_keys_and_runs_the_same_backwards() {
    let mut random = Random::new(61);
    let keys = random.wandering(200, 0.2);
    let turn = random.rotation();
    let changed = |keys: &[Quat]| keys.iter().rev().map(|&key| turn * key).collect::<Vec<_>>();
    on_every_backend(|| {
        let difference = degrees_apart(&filtered(&changed(&keys)), &changed(&filtered(&keys)));
        assert!(difference.to_radians() < CONVERSION, "{difference}°");
    });
}

#[test]
fn a_spin_too_fast_to_filter_is_an_error_that_names_its_track() {
    let mut keys = vec![track(|_| Quat::IDENTITY); BLOCK + 3];
    keys[BLOCK + 1] = track(|time| about_z(360.0 * 20.0 * time));
    on_every_backend(|| match Tracks::from_tracks(fps(120), &keys).unwrap().lowpass(4.0) {
        Err(Error::Invalid { place: Place::Key { track, .. }, fault, .. }) => {
            assert_eq!((track, fault), (BLOCK + 1, Fault::SpinsPastCutoff));
        }
        other => panic!("{other:?}"),
    });
}
