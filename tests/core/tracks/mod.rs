//! Tests the types that store keys over time: `Tracks`, `TimedTracks`, `Keyframes`, `TrackArray`
//! and `RotationSpline`.
//!
//! Most tests compare a sample with the `f64` curves of `quatrack::reference`. The trait
//! [`TestKey`] lets one generic test make that comparison for rotations, vectors and numbers. The
//! macro `for_each_kind_of_key!` runs such a test with all three. This file has the shared helpers.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`. A SIMD block has `BLOCK_LEN` (16) elements.

mod array;
mod c2_spline;
mod gaps;
mod keyframes;
mod lowpass;
mod outside;
mod refusals;
mod resampling;
mod sampling;
mod spline;
mod timed;
mod velocity;

use crate::api::{FrameRate, Interpolation, Quat, TimedTracks, Tracks, Vec3, Wrap, reference};

use crate::support::*;

/// The largest angle between consecutive random keys, in radians. It is less than 180°, because at
/// 180° the two arcs between the keys would be equally short.
const MAX_STEP_ANGLE: f64 = 3.1;

/// A type of key that the tests can generate and compare with the reference implementation.
pub trait TestKey: crate::api::Key + Copy + std::fmt::Debug {
    /// The plural noun for this type of key in messages.
    const KIND_NAME: &str;

    /// Generates `count` random consecutive keys of one track.
    fn random_keys(random: &mut Random, count: usize) -> Vec<Self>;

    /// Returns a closure that takes a time and the value sampled at that time. The closure returns
    /// the distance of that value from the reference curve through `keys`.
    fn reference_error(
        times: &[f64],
        keys: &[Self],
        method: Interpolation,
        wrap: Wrap,
    ) -> impl Fn(f64, Self) -> f64;

    /// Returns an error checker whose bound suits interpolating this type of key by `method`.
    fn gauge(operation: &str, method: Interpolation) -> ErrorGauge {
        let bound = match (method, Self::KIND_NAME) {
            (Interpolation::Spline, _) => CONVERSION_BOUND,
            (Interpolation::CorrectedNlerp, Quat::KIND_NAME) => CORRECTED_NLERP_BOUND,
            _ => TIGHT_BOUND,
        };
        ErrorGauge::new(format!("{operation} of {} by {method}", Self::KIND_NAME), bound)
    }
}

/// Returns the reference curve through `keys`. It loops for `Wrap::Loop`, and otherwise clamps.
fn reference_curve<'a, const N: usize>(
    times: &'a [f64],
    keys: &'a [[f64; N]],
    wrap: Wrap,
) -> reference::Curve<'a, N> {
    let curve = reference::Curve::new(times, keys).unwrap();
    if wrap == Wrap::Loop { curve.looped() } else { curve }
}

/// Samples a reference curve of vectors or numbers, for which slerp and nlerp both mean lerp.
fn sample_componentwise<const N: usize>(
    curve: reference::Curve<N>,
    method: Interpolation,
    time: f64,
) -> [f64; N] {
    match method {
        Interpolation::Step => curve.step(time),
        Interpolation::Spline => curve.cubic(time),
        _ => curve.sample(time, reference::lerp),
    }
}

impl TestKey for Quat {
    const KIND_NAME: &str = "rotations";

    fn random_keys(random: &mut Random, count: usize) -> Vec<Self> {
        let max_step_angle = random.pick(&[0.05, 1.0, MAX_STEP_ANGLE]);
        random.random_walk(count, max_step_angle)
    }

    fn reference_error(
        times: &[f64],
        keys: &[Self],
        method: Interpolation,
        wrap: Wrap,
    ) -> impl Fn(f64, Self) -> f64 {
        let keys: Vec<_> = keys.iter().copied().map(normalized_f64).collect();
        move |time, actual| {
            let curve = reference_curve(times, &keys, wrap);
            let expected = match method {
                Interpolation::Step => curve.step(time),
                Interpolation::Spline => curve.spline(time),
                Interpolation::Nlerp => curve.sample(time, reference::nlerp),
                _ => curve.sample(time, reference::slerp),
            };
            rotation_error(actual, expected)
        }
    }
}

impl TestKey for Vec3 {
    const KIND_NAME: &str = "vectors";

    fn random_keys(random: &mut Random, count: usize) -> Vec<Self> {
        random.vec_of(count, Random::point_in_unit_ball)
    }

    fn reference_error(
        times: &[f64],
        keys: &[Self],
        method: Interpolation,
        wrap: Wrap,
    ) -> impl Fn(f64, Self) -> f64 {
        let keys: Vec<_> = keys.iter().map(|key| key.widen()).collect();
        move |time, actual| {
            let expected = sample_componentwise(reference_curve(times, &keys, wrap), method, time);
            relative_error(actual.widen(), expected, reference::length(expected).max(1.0))
        }
    }
}

impl TestKey for Real {
    const KIND_NAME: &str = "numbers";

    fn random_keys(random: &mut Random, count: usize) -> Vec<Self> {
        random.vec_of(count, Random::fraction)
    }

    fn reference_error(
        times: &[f64],
        keys: &[Self],
        method: Interpolation,
        wrap: Wrap,
    ) -> impl Fn(f64, Self) -> f64 {
        let keys: Vec<_> = keys.iter().map(|key| [key.widen()]).collect();
        move |time, actual| {
            let [expected] =
                sample_componentwise(reference_curve(times, &keys, wrap), method, time);
            relative_error([actual.widen()], [expected], expected.abs().max(1.0))
        }
    }
}

/// Generates random keys, indexed by track and then by frame.
///
/// Every seventh track is constant, and so are tracks 16 to 31. Tracks 16 to 31 fill one SIMD
/// block, and `Tracks` stores only one frame of a block whose tracks are all constant.
pub fn random_tracks<T: TestKey>(
    random: &mut Random,
    track_count: usize,
    frame_count: usize,
) -> Vec<Vec<T>> {
    let is_constant = |track| track % 7 == 6 || track / BLOCK_LEN == 1;
    let generate = |track| match is_constant(track) {
        true => T::random_keys(random, 1).repeat(frame_count),
        false => T::random_keys(random, frame_count),
    };
    (0..track_count).map(generate).collect()
}

/// Flattens `tracks[track][frame]` into one list that contains one frame after another.
fn to_frame_order<T: Copy>(tracks: &[Vec<T>]) -> Vec<T> {
    (0..tracks[0].len()).flat_map(|frame| tracks.iter().map(move |keys| keys[frame])).collect()
}

/// Builds `TimedTracks` from keys that are indexed by track and then by frame.
fn timed_tracks_from<T: TestKey>(times: &[f64], tracks: &[Vec<T>]) -> TimedTracks<T> {
    TimedTracks::from_frames(times, tracks.len(), &to_frame_order(tracks)).unwrap()
}

/// Samples all tracks at each of `times`, and returns one frame after another.
fn sample_at_times<T: TestKey>(
    tracks: &TimedTracks<T>,
    times: &[f64],
    method: Interpolation,
) -> Vec<T> {
    let mut out = vec![T::default(); times.len() * tracks.track_count()];
    tracks.sample_many(times, method, &mut out).unwrap();
    out
}

/// Returns a missing key. Only its last component is NaN, which must be enough to mark it.
fn missing_key<T: TestKey>() -> T {
    let mut key = [T::default()];
    *bytemuck::cast_slice_mut(&mut key).last_mut().unwrap() = Real::NAN;
    key[0]
}

/// Returns whether every component of `value` is NaN.
fn is_all_nan<T: TestKey>(value: &T) -> bool {
    as_floats(&[*value]).iter().all(|float| float.is_nan())
}

/// Returns the time in seconds of each frame, computed independently of the library.
fn frame_times(rate: FrameRate, frame_count: usize) -> Vec<f64> {
    let time = |frame| frame as f64 * f64::from(rate.denominator()) / f64::from(rate.numerator());
    (0..frame_count).map(time).collect()
}

/// Returns the keys of one track.
fn track_keys<T: TestKey>(tracks: &Tracks<T>, track: usize) -> Vec<T> {
    (0..tracks.frame_count()).map(|frame| tracks.key(track, frame).unwrap()).collect()
}

/// Returns every interpolation method.
fn interpolation_methods() -> impl Iterator<Item = Interpolation> {
    Interpolation::ALL.iter().copied()
}

/// Defines three tests that call the generic function `$test` with `Quat`, `Vec3` and `Real` keys.
macro_rules! for_each_kind_of_key {
    ($test:ident) => {
        mod $test {
            #[test]
            fn rotations() {
                super::$test::<crate::api::Quat>();
            }
            #[test]
            fn vectors() {
                super::$test::<crate::api::Vec3>();
            }
            #[test]
            fn numbers() {
                super::$test::<crate::api::Real>();
            }
        }
    };
}

use for_each_kind_of_key;
