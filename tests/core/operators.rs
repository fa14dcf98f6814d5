//! The operators and standard traits of single values, beside glam's.

use bytemuck::cast;

use crate::api::{Affine, DualQuat, Mat3, Mat4, PlanarRotation, Quat, Real, Vec3, peer};
use crate::support::floats;

/// Small whole numbers, so that every result is exact.
fn numbers<const N: usize>(seed: usize) -> [Real; N] {
    std::array::from_fn(|index| ((index + seed) * (index + 3) % 11) as Real - 4.0)
}

/// Evaluates an expression on our type and on glam's.
macro_rules! alike {
    ($name:ident, $count:literal, |$a:ident, $b:ident| $($body:expr),+) => {$({
        let inputs = [numbers::<$count>(1), numbers(2)];
        let own: $name = { let [$a, $b]: [$name; 2] = cast(inputs); let _ = ($a, $b); $body };
        let theirs: peer::$name = { let [$a, $b]: [peer::$name; 2] = cast(inputs); let _ = ($a, $b); $body };
        assert_eq!(floats(&[own]), floats(&[theirs]), "{}", stringify!($body));
        assert_eq!(format!("{own:.2}"), format!("{theirs:.2}"));
    })+};
}

macro_rules! linear {
    ($($name:ident: $count:literal),+) => {$(
        alike!($name, $count, |a, b| a + b, a - b, -a, a * 2.0, a / 4.0, [a, b, a].iter().sum(), [a, b].into_iter().sum());
        alike!($name, $count, |a, b| [a, b].iter().product(), {
            let mut own = a;
            own *= b;
            own += b;
            own *= 3.0;
            own -= a;
            own /= 2.0;
            own
        });
    )+};
}

#[test]
fn arithmetic_and_text_are_those_of_glam() {
    linear!(Vec3: 3, Quat: 4, Mat3: 9, Mat4: 16);
    alike!(Vec3, 3, |a, b| 2.0 * a, a / b, (a[2], b[0], a[1]).into());
    alike!(Mat4, 16, |a, b| a * b, 0.5 * b);
}

#[test]
fn a_product_applies_its_last_factor_first() {
    let [a, b]: [Affine; 2] = [1, 2].map(|seed| cast(numbers::<12>(seed)));
    assert_eq!([a, b].iter().product::<Affine>(), a * b);
    assert_eq!(Mat4::from(a) * Mat4::from(b), (a * b).into());
    let [mut a, b]: [DualQuat; 2] = [1, 2].map(|seed| cast(numbers::<8>(seed)));
    let expected = a * b;
    a *= b;
    assert_eq!(a, expected);
    assert_eq!(
        [PlanarRotation::IDENTITY; 0].iter().product::<PlanarRotation>(),
        PlanarRotation::IDENTITY
    );
}

#[test]
fn components_are_reached_in_their_stored_order() {
    let (mut v, mut q) = (Vec3::new(1.0, 2.0, 3.0), Quat::IDENTITY);
    (v[1], q.as_mut()[0]) = (6.0, 5.0);
    assert_eq!((v.into(), q.into()), ((1.0, 6.0, 3.0), [5.0, 0.0, 0.0, 1.0]));
    assert_eq!(v.mul_components(v).as_ref(), &[1.0, 36.0, 9.0]);
    assert_eq!(v.distance(Vec3::new(1.0, 2.0, 0.0)), 5.0);
    assert_eq!(Affine::IDENTITY.to_string(), "[[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]");
}

#[test]
#[expect(clippy::op_ref)]
fn vectors_multiply_and_operators_take_references_as_in_glam() {
    alike!(Vec3, 3, |a, b| a * b, &a * b, a + &b, &a - &b, -&a, &a * 2.0, a / &4.0);
    alike!(Quat, 4, |a, b| &a * &b, a + &b, -&a);
    alike!(Mat3, 9, |a, b| &a * b, {
        let mut product = a;
        product *= &b;
        product
    });
    let turn = Quat::from_rotation_z(0.5);
    assert_eq!(&turn * &Vec3::X, turn * Vec3::X);
}
