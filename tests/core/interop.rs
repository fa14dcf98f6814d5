//! Tests the optional integrations with other crates: conversion to and from the types of `mint`,
//! and approximate comparison with `approx`.
//!
//! `Real` is the floating-point type under test, `f32` or `f64`.

#[cfg(any(feature = "approx", feature = "mint"))]
use crate::api::Real;

#[cfg(feature = "mint")]
#[test]
fn mint_conversions_preserve_every_component() {
    use crate::api::{Affine, Mat3, Quat, Vec3};

    /// Converts `value` to the mint type `M`, and asserts that converting it back restores it.
    fn convert_losslessly<T: Copy + PartialEq + From<M>, M: Copy + From<T>>(value: T) -> M {
        let converted = M::from(value);
        assert!(T::from(converted) == value);
        converted
    }

    let q: mint::Quaternion<Real> = convert_losslessly(Quat { x: 1.0, y: 2.0, z: 3.0, w: 4.0 });
    assert_eq!([q.v.x, q.v.y, q.v.z, q.s], [1.0, 2.0, 3.0, 4.0]);
    let v = Vec3::new(1.0, 2.0, 3.0);
    assert_eq!(
        convert_losslessly::<_, mint::Vector3<Real>>(v),
        mint::Vector3 { x: 1.0, y: 2.0, z: 3.0 }
    );
    assert_eq!(
        convert_losslessly::<_, mint::Point3<Real>>(v),
        mint::Point3 { x: 1.0, y: 2.0, z: 3.0 }
    );

    // The two digits of each entry are its row and its column.
    let linear = Mat3::from_rows([[11.0, 12.0, 13.0], [21.0, 22.0, 23.0], [31.0, 32.0, 33.0]]);
    let affine = Affine::new(linear, Vec3::new(14.0, 24.0, 34.0));
    assert_eq!(convert_losslessly::<_, mint::RowMatrix3<Real>>(linear).x.y, 12.0);
    assert_eq!(convert_losslessly::<_, mint::ColumnMatrix3<Real>>(linear).x.y, 21.0);
    assert_eq!(convert_losslessly::<_, mint::RowMatrix3x4<Real>>(affine).y.w, 24.0);
    assert_eq!(convert_losslessly::<_, mint::ColumnMatrix3x4<Real>>(affine).w.y, 24.0);
    assert_eq!(convert_losslessly::<_, mint::RowMatrix4<Real>>(affine.to_mat4()).y.w, 24.0);
    assert_eq!(convert_losslessly::<_, mint::ColumnMatrix4<Real>>(affine.to_mat4()).w.y, 24.0);
}

#[cfg(feature = "approx")]
#[test]
fn approx_compares_every_component() {
    use crate::api::{
        Affine, AxisAngle, DualQuat, Mat3, Mat4, PlanarRotation, Quat, Transform, Vec3,
    };
    use approx::{abs_diff_eq, relative_eq, ulps_eq};

    // For each type, this macro changes one component at a time. A change to the next larger float
    // must compare as approximately equal. A change by 0.01 or to NaN must not.
    macro_rules! check_each_component {
        ($($type:ty),+) => {$(
            let original = [100.0 as Real; size_of::<$type>() / size_of::<Real>()];
            let changes = [(original[0].next_up(), true), (100.01, false), (Real::NAN, false)];
            for index in 0..original.len() {
                for (new_value, is_near) in changes {
                    let mut changed = original;
                    changed[index] = new_value;
                    let [a, b]: [$type; 2] = bytemuck::cast([original, changed]);
                    assert_eq!(abs_diff_eq!(a, b, epsilon = 1e-3), is_near, "{b:?}");
                    assert_eq!(relative_eq!(a, b, max_relative = 1e-5), is_near, "{b:?}");
                    assert_eq!(ulps_eq!(a, b), is_near, "{b:?}");
                }
            }
        )+};
    }
    check_each_component!(
        Affine,
        AxisAngle,
        DualQuat,
        Mat3,
        Mat4,
        PlanarRotation,
        Quat,
        Transform,
        Vec3
    );
}
