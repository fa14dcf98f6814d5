//! Tests interpolation between two values: lerp, nlerp, slerp and corrected nlerp. Corrected nlerp
//! adjusts `t` so that nlerp approximates slerp.
//!
//! Each `kernel!` entry says how to generate random arguments for one operation, run it and measure
//! its error. `every_kernel.rs` runs those entries. The tests at the end of this file add a regular
//! grid of inputs, and the end points `t = 0` and `t = 1`.
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! An `ErrorGauge` checks errors against a bound, and records the largest. `widen()` converts a
//! value to `f64`, for the textbook formulas in `reference`. `scaled_by_effort(n)` is `n` unless
//! `QUATRACK_EFFORT` asks for more cases.

use std::f64::consts::PI;

use crate::api::{Quat, Vec3, batch, reference};

use super::{Kernel, kernel};
use crate::support::*;

/// An exact `f64` interpolation between two quaternions. It never negates either quaternion, so it
/// does not always follow the shorter arc.
type ReferencePath = fn(reference::Quat, reference::Quat, f64) -> reference::Quat;

/// The great-circle arc at constant speed: `a (a⁻¹ b)^t`.
const SLERP_PATH: ReferencePath = |a, b, t| {
    reference::multiply(a, reference::pow(reference::multiply(reference::conjugate(a), b), t))
};
/// The straight line between the quaternions, normalised.
const NLERP_PATH: ReferencePath = |a, b, t| reference::normalize(reference::lerp(a, b, t));

/// Returns the angle between `actual` and the exact result of `path` along the shorter arc.
///
/// If `from` and `to` are 180° apart to within rounding, both arcs are valid. The function then
/// returns the smaller of the two errors.
fn path_error(path: ReferencePath, from: Quat, to: Quat, t: Real, actual: Quat) -> f64 {
    let is_shorter_arc = |to: &Quat| {
        reference::dot(normalized_f64(from), normalized_f64(*to)) > -Real::EPSILON.widen()
    };
    let error =
        |to| rotation_error(actual, path(normalized_f64(from), normalized_f64(to), t.widen()));
    [to, -to].into_iter().filter(is_shorter_arc).map(error).min_by(f64::total_cmp).unwrap()
}

/// Generates two random rotations and a `t` in `0..=1`.
fn random_interpolation(random: &mut Random) -> (Quat, Quat, Real) {
    let (from, to) = random.rotation_pair();
    (from, to, random.fraction())
}

/// Generates two random rotations and a `t` in `-2..=3`, so that some lanes of a SIMD register
/// interpolate while others extrapolate.
fn random_extrapolation(random: &mut Random) -> (Quat, Quat, Real) {
    let (from, to, t) = random_interpolation(random);
    (from, to, random.pick(&[-2.0 * t, t, 1.0 + 2.0 * t]))
}

/// Builds the test entry of one quaternion interpolation. `$generate` is the function that
/// generates its arguments, and `$path` is the exact path that the interpolation should follow.
macro_rules! quat_kernel {
    ($name:literal, $method:ident, $bound:expr, $generate:ident, $path:ident) => {
        kernel!($name, $bound, (from: Quat, to: Quat, t: Real) -> out: Quat,
            generate: |random| $generate(random),
            batch: batch::$method(from, to, t, out),
            unbatched: from.$method(to, t),
            error: path_error($path, from, to, t, out),
        )
    };
}

/// Returns the test entries for interpolation.
pub fn kernels() -> Vec<Kernel> {
    vec![
        quat_kernel!("slerp", slerp, TIGHT_BOUND, random_interpolation, SLERP_PATH),
        quat_kernel!("nlerp", nlerp, TIGHT_BOUND, random_interpolation, NLERP_PATH),
        quat_kernel!(
            "corrected_nlerp",
            corrected_nlerp,
            CORRECTED_NLERP_BOUND,
            random_interpolation,
            SLERP_PATH
        ),
        quat_kernel!(
            "slerp, extrapolating",
            slerp,
            CONVERSION_BOUND,
            random_extrapolation,
            SLERP_PATH
        ),
        quat_kernel!(
            "nlerp, extrapolating",
            nlerp,
            CONVERSION_BOUND,
            random_extrapolation,
            NLERP_PATH
        ),
        quat_kernel!(
            "corrected_nlerp, extrapolating",
            corrected_nlerp,
            CORRECTED_NLERP_BOUND,
            random_extrapolation,
            SLERP_PATH
        ),
        kernel!("lerp", TIGHT_BOUND, (from: Vec3, to: Vec3, t: Real) -> out: Vec3,
            generate: |random| {
                (random.point_in_unit_ball(), random.point_in_unit_ball(), random.fraction() * 1.5)
            },
            batch: batch::lerp(from, to, t, out),
            unbatched: from.lerp(to, t),
            error: {
                let expected = reference::lerp(from.widen(), to.widen(), t.widen());
                reference::distance(out.widen(), expected)
            },
        ),
    ]
}

/// A batch interpolation with the arguments `from`, `to`, `t` and `out`.
type BatchMethod = fn(&[Quat], &[Quat], Real, &mut [Quat]) -> crate::api::Result<()>;

const METHODS: [BatchMethod; 3] = [
    |from, to, t, out| batch::slerp(from, to, t, out),
    |from, to, t, out| batch::nlerp(from, to, t, out),
    |from, to, t, out| batch::corrected_nlerp(from, to, t, out),
];

/// Returns the results of slerp, nlerp and corrected nlerp, in that order.
fn interpolate_with_each_method(from: &[Quat], to: &[Quat], t: Real) -> [Vec<Quat>; 3] {
    METHODS.map(|method| {
        let mut out = from.to_vec();
        method(from, to, t, &mut out).unwrap();
        out
    })
}

#[test]
fn errors_stay_within_the_bounds_on_a_grid_of_angles_and_times() {
    /// The difference between two results that rounding alone can cause.
    const ROUNDING_ALLOWANCE: f64 = TIGHT_BOUND / 2.0;
    let mut random = Random::new(1);
    let steps = scaled_by_effort(360);
    let from = random.vec_of(steps + 1, Random::rotation);
    let angles = (0..=steps).map(|step| PI * step as f64 / steps as f64);
    let to: Vec<_> =
        from.iter().zip(angles).map(|(&q, angle)| random.rotated_by(q, angle)).collect();
    let mut slerp_gauge = ErrorGauge::new("slerp, on a grid", TIGHT_BOUND);
    let mut nlerp_gauge = ErrorGauge::new("nlerp, on a grid", TIGHT_BOUND);
    let mut corrected_gauge = ErrorGauge::new("corrected_nlerp, on a grid", CORRECTED_NLERP_BOUND);
    // Corrected nlerp must never be further from the exact slerp than plain nlerp is.
    let mut excess_gauge =
        ErrorGauge::new("corrected_nlerp, beyond the error of nlerp", ROUNDING_ALLOWANCE);
    on_every_backend(|| {
        for t in (0..=50_u8).map(|step| Real::from(step) / 50.0) {
            let [slerp_results, nlerp_results, corrected_results] =
                interpolate_with_each_method(&from, &to, t);
            for (index, (&from, &to)) in from.iter().zip(&to).enumerate() {
                let error = |path, results: &[Quat]| path_error(path, from, to, t, results[index]);
                let case = (from, to, t);
                let corrected_error = error(SLERP_PATH, &corrected_results);
                slerp_gauge.check(error(SLERP_PATH, &slerp_results), case);
                nlerp_gauge.check(error(NLERP_PATH, &nlerp_results), case);
                corrected_gauge.check(corrected_error, case);
                excess_gauge.check(corrected_error - error(SLERP_PATH, &nlerp_results), case);
            }
        }
    });
}

#[test]
fn t_of_0_and_1_return_the_keys_exactly() {
    let mut random = Random::new(2);
    let (from, to): (Vec<_>, Vec<_>) =
        random.vec_of(1000, Random::rotation_pair).into_iter().unzip();
    let start = random.vec_of(100, Random::vector);
    let end = random.vec_of(100, Random::vector);
    on_every_backend(|| {
        for t in [0.0, -0.0] {
            assert!(
                interpolate_with_each_method(&from, &to, t).iter().all(|results| *results == from)
            );
        }
        for results in interpolate_with_each_method(&from, &to, 1.0) {
            assert!(results.iter().zip(&to).all(|(&actual, &to)| actual == to || actual == -to));
        }
        let mut out = vec![Vec3::ZERO; start.len()];
        for (t, expected) in [(0.0, &start), (1.0, &end)] {
            batch::lerp(&start, &end, t, &mut out).unwrap();
            assert_eq!(out, *expected);
        }
    });
}
