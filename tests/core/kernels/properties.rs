//! Tests laws of rotations on batches that proptest generates. When a law fails, proptest shrinks
//! the input to a small failing case.
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! `widen()` converts a value to `f64`, for the textbook formulas in `reference`.
//! `TWO_BLOCKS_AND_A_TAIL` is 37 elements: two SIMD blocks of 16 and part of a third.
//! `scaled_by_effort(n)` is `n` unless `QUATRACK_EFFORT` asks for more cases.

use crate::api::{
    AxisAngle, Backend, Element, EulerOrder, Mat3, Quat, Result, Vec3, batch, reference,
};
use approx::abs_diff_eq;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

/// Generates unit quaternions, whose components are often tiny or exactly zero.
fn any_rotation() -> impl Strategy<Value = Quat> {
    let component = || prop_oneof![4 => -1.0..1.0, 1 => -1e-4..1e-4, 1 => Just(0.0)];
    [component(), component(), component(), component()]
        .prop_filter("the quaternion must not be zero", |&q| reference::length(q) > 0.0)
        .prop_map(|q| quat(reference::normalize(q)))
}

/// Generates the SIMD back ends that this CPU supports.
fn any_backend() -> impl Strategy<Value = Backend> {
    proptest::sample::select(Backend::supported().collect::<Vec<_>>())
}

/// Runs `call` on `backend` with an output of `count` elements, and returns that output.
fn run_on_backend<T: Element>(
    backend: Backend,
    count: usize,
    call: impl FnOnce(&mut [T]) -> Result<()>,
) -> Vec<T> {
    let mut out = vec![T::default(); count];
    backend.install(|| call(&mut out)).unwrap().unwrap();
    out
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: scaled_by_effort(200) as u32,
        rng_seed: RngSeed::Fixed(1985),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn products_and_slerps_match_the_reference(
        backend in any_backend(),
        from in vec(any_rotation(), 0..=TWO_BLOCKS_AND_A_TAIL),
        to in any_rotation(),
        t in 0.0..=1.0 as Real,
    ) {
        let count = from.len();
        let products = run_on_backend(backend, count, |out| batch::multiply(&from, to, out));
        let slerps = run_on_backend(backend, count, |out| batch::slerp(&from, to, t, out));
        for ((from, product), slerp) in from.into_iter().zip(products).zip(slerps) {
            let from = normalized_f64(from);
            let to = normalized_f64(to);
            prop_assert!(rotation_error(product, reference::multiply(from, to)) <= TIGHT_BOUND);
            // Rotations that are 180° apart have two equally short arcs, so slerp may take either.
            let has_unique_shorter_arc = reference::dot(from, to).abs() > Real::EPSILON.widen();
            let error = rotation_error(slerp, reference::slerp(from, to, t.widen()));
            prop_assert!(error <= TIGHT_BOUND || !has_unique_shorter_arc);
        }
    }

    #[test]
    fn a_matrix_rotates_a_vector_as_its_quaternion_does(
        backend in any_backend(),
        rotations in vec(any_rotation(), 0..=TWO_BLOCKS_AND_A_TAIL),
        v in [-1e3..1e3 as Real, -1e3..1e3 as Real, -1e3..1e3 as Real].prop_map(Vec3::from),
    ) {
        let count = rotations.len();
        let rotated = run_on_backend(backend, count, |out| batch::rotate(&rotations, v, out));
        let matrices = run_on_backend(backend, count, |out| batch::to_matrix(&rotations, out));
        let bound = TIGHT_BOUND * reference::length(v.widen());
        for ((q, rotated), matrix) in rotations.into_iter().zip(rotated).zip(matrices) {
            let expected = reference::rotate(normalized_f64(q), v.widen());
            for actual in [rotated, matrix * v] {
                prop_assert!(abs_diff_eq!(actual.widen()[..], expected[..], epsilon = bound));
            }
        }
    }

    #[test]
    fn every_conversion_survives_a_round_trip(
        backend in any_backend(),
        rotations in vec(any_rotation(), 0..=TWO_BLOCKS_AND_A_TAIL),
        order in proptest::sample::select(EulerOrder::all().collect::<Vec<_>>()),
    ) {
        // This macro converts the rotations to the type `$notation` with the batch function
        // `$forward`, and back with `$inverse`. Euler conversions also take the order.
        macro_rules! round_trip {
            ($notation:ty, $forward:ident, $inverse:ident $(, $order:ident)?) => {{
                let count = rotations.len();
                let converted: Vec<$notation> = run_on_backend(backend, count, |out| {
                    batch::$forward(&rotations, $($order,)? out)
                });
                let restored = run_on_backend(backend, count, |out| {
                    batch::$inverse(&converted, $($order,)? out)
                });
                for (&q, restored) in rotations.iter().zip(restored) {
                    let error = rotation_error(restored, normalized_f64(q));
                    prop_assert!(error <= CONVERSION_BOUND, stringify!($forward));
                }
            }};
        }
        round_trip!(Mat3, to_matrix, from_matrix);
        round_trip!(AxisAngle, to_axis_angle, from_axis_angle);
        round_trip!(Vec3, to_rotation_vector, from_rotation_vector);
        round_trip!(Vec3, log, exp);
        round_trip!([Real; 6], to_6d, from_6d);
        round_trip!([Real; 3], to_euler, from_euler, order);
    }
}
