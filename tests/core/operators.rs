//! Tests the operators and standard traits of vectors, quaternions and matrices. Most of them must
//! behave exactly as they do in the glam library.
//!
//! `Real` is the floating-point type under test, `f32` or `f64`.

use bytemuck::cast;

use crate::api::{Affine, DualQuat, Mat3, Mat4, PlanarRotation, Quat, Real, Vec3, glam_types};
use crate::support::as_floats;

/// Returns `N` arbitrary integers in `-4..=6`, on which floating-point arithmetic is exact.
fn small_integers<const N: usize>(seed: usize) -> [Real; N] {
    std::array::from_fn(|index| ((index + seed) * (index + 3) % 11) as Real - 4.0)
}

/// Evaluates each expression twice: with `a` and `b` of quatrack's `$type`, and with glam's type of
/// the same name. Asserts that the two results have the same value and the same `Display` text. The
/// type has `$float_count` components.
macro_rules! assert_matches_glam {
    ($type:ident, $float_count:literal, |$a:ident, $b:ident| $($expression:expr),+) => {$({
        let inputs = [small_integers::<$float_count>(1), small_integers(2)];
        let quatrack_result: $type = {
            let [$a, $b]: [$type; 2] = cast(inputs);
            // This silences the warning for an expression that uses only one operand.
            let _ = ($a, $b);
            $expression
        };
        let glam_result: glam_types::$type = {
            let [$a, $b]: [glam_types::$type; 2] = cast(inputs);
            let _ = ($a, $b);
            $expression
        };
        let expression_text = stringify!($expression);
        assert_eq!(as_floats(&[quatrack_result]), as_floats(&[glam_result]), "{expression_text}");
        assert_eq!(format!("{quatrack_result:.2}"), format!("{glam_result:.2}"));
    })+};
}

/// Compares the arithmetic operators, their `+=` forms, `sum` and `product` with glam's. Each
/// argument is a type and its number of components.
macro_rules! assert_arithmetic_matches_glam {
    ($($type:ident: $float_count:literal),+) => {$(
        assert_matches_glam!($type, $float_count, |a, b| a + b, a - b, -a, a * 2.0, a / 4.0);
        assert_matches_glam!($type, $float_count, |a, b| [a, b, a].iter().sum());
        assert_matches_glam!($type, $float_count, |a, b| [a, b].into_iter().sum());
        assert_matches_glam!($type, $float_count, |a, b| [a, b].iter().product(), {
            let mut result = a;
            result *= b;
            result += b;
            result *= 3.0;
            result -= a;
            result /= 2.0;
            result
        });
    )+};
}

#[test]
fn arithmetic_and_formatting_match_glam() {
    assert_arithmetic_matches_glam!(Vec3: 3, Quat: 4, Mat3: 9, Mat4: 16);
    assert_matches_glam!(Vec3, 3, |a, b| 2.0 * a, a / b, (a[2], b[0], a[1]).into());
    assert_matches_glam!(Mat4, 16, |a, b| a * b, 0.5 * b);
}

#[test]
fn a_product_applies_its_last_factor_first() {
    let [a, b]: [Affine; 2] = [1, 2].map(|seed| cast(small_integers::<12>(seed)));
    assert_eq!([a, b].iter().product::<Affine>(), a * b);
    assert_eq!(Mat4::from(a) * Mat4::from(b), (a * b).into());

    let [mut a, b]: [DualQuat; 2] = [1, 2].map(|seed| cast(small_integers::<8>(seed)));
    let expected = a * b;
    a *= b;
    assert_eq!(a, expected);

    assert_eq!(
        [PlanarRotation::IDENTITY; 0].iter().product::<PlanarRotation>(),
        PlanarRotation::IDENTITY
    );
}

#[test]
fn indexing_and_conversions_use_the_stored_component_order() {
    let mut v = Vec3::new(1.0, 2.0, 3.0);
    v[1] = 6.0;
    let mut q = Quat::IDENTITY;
    q.as_mut()[0] = 5.0;

    assert_eq!(<(Real, Real, Real)>::from(v), (1.0, 6.0, 3.0));
    assert_eq!(<[Real; 4]>::from(q), [5.0, 0.0, 0.0, 1.0]);
    assert_eq!(v.mul_components(v).as_ref(), &[1.0, 36.0, 9.0]);
    assert_eq!(v.distance(Vec3::new(1.0, 2.0, 0.0)), 5.0);
    assert_eq!(Affine::IDENTITY.to_string(), "[[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]");
}

#[test]
#[expect(clippy::op_ref)]
fn vectors_multiply_and_operators_take_references_as_in_glam() {
    assert_matches_glam!(Vec3, 3, |a, b| a * b, &a * b, a + &b, &a - &b, -&a, &a * 2.0, a / &4.0);
    assert_matches_glam!(Quat, 4, |a, b| &a * &b, a + &b, -&a);
    assert_matches_glam!(Mat3, 9, |a, b| &a * b, {
        let mut product = a;
        product *= &b;
        product
    });
    let rotation = Quat::from_rotation_z(0.5);
    assert_eq!(&rotation * &Vec3::X, rotation * Vec3::X);
}
