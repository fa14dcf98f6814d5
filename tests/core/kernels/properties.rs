//! Laws of rotations over generated batches, which shrink to a small case when one fails.

use crate::api::{
    AxisAngle, Backend, Element, EulerOrder, Mat3, Quat, Result, Vec3, batch, reference,
};
use approx::abs_diff_eq;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

fn rotation() -> impl Strategy<Value = Quat> {
    let component = || prop_oneof![4 => -1.0..1.0, 1 => -1e-4..1e-4, 1 => Just(0.0)];
    [component(), component(), component(), component()]
        .prop_filter("a direction", |&q| reference::length(q) > 0.0)
        .prop_map(|q| quat(reference::normalize(q)))
}

fn backend() -> impl Strategy<Value = Backend> {
    proptest::sample::select(Backend::supported().collect::<Vec<_>>())
}

fn computed<T: Element>(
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
        cases: effort(200) as u32,
        rng_seed: RngSeed::Fixed(1985),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn products_and_slerps_match_the_reference(
        backend in backend(),
        from in vec(rotation(), 0..=PAST_TWO_BLOCKS),
        to in rotation(),
        t in 0.0..=1.0 as Real,
    ) {
        let products = computed(backend, from.len(), |out| batch::multiply(&from, to, out));
        let slerps = computed(backend, from.len(), |out| batch::slerp(&from, to, t, out));
        for ((from, product), slerp) in from.into_iter().zip(products).zip(slerps) {
            let from = unit(from);
            let to = unit(to);
            prop_assert!(rotation_error(product, reference::multiply(from, to)) <= TIGHT);
            let has_one_short_way = reference::dot(from, to).abs() > Real::EPSILON.wide();
            let error = rotation_error(slerp, reference::slerp(from, to, t.wide()));
            prop_assert!(error <= TIGHT || !has_one_short_way);
        }
    }

    #[test]
    fn a_matrix_moves_a_vector_as_its_quaternion_does(
        backend in backend(),
        rotations in vec(rotation(), 0..=PAST_TWO_BLOCKS),
        v in [-1e3..1e3 as Real, -1e3..1e3 as Real, -1e3..1e3 as Real].prop_map(Vec3::from),
    ) {
        let rotated = computed(backend, rotations.len(), |out| batch::rotate(&rotations, v, out));
        let matrices = computed(backend, rotations.len(), |out| batch::to_matrix(&rotations, out));
        let bound = TIGHT * reference::length(v.wide());
        for ((q, rotated), matrix) in rotations.into_iter().zip(rotated).zip(matrices) {
            let expected = reference::rotate(unit(q), v.wide());
            for found in [rotated, matrix * v] {
                prop_assert!(abs_diff_eq!(found.wide()[..], expected[..], epsilon = bound));
            }
        }
    }

    #[test]
    fn every_conversion_goes_there_and_back(
        backend in backend(),
        rotations in vec(rotation(), 0..=PAST_TWO_BLOCKS),
        order in proptest::sample::select(EulerOrder::all().collect::<Vec<_>>()),
    ) {
        macro_rules! round_trip {
            ($form:ty, $there:ident, $back:ident $(, $order:ident)?) => {{
                let count = rotations.len();
                let forms: Vec<$form> =
                    computed(backend, count, |out| batch::$there(&rotations, $($order,)? out));
                let returned = computed(backend, count, |out| batch::$back(&forms, $($order,)? out));
                for (&q, returned) in rotations.iter().zip(returned) {
                    prop_assert!(rotation_error(returned, unit(q)) <= CONVERSION, stringify!($there));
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
