//! The `mint` and `approx` features.

#[cfg(any(feature = "approx", feature = "mint"))]
use crate::api::Real;

#[cfg(feature = "mint")]
#[test]
fn mint_keeps_each_component_in_its_place() {
    use crate::api::{Affine, Mat3, Quat, Vec3};

    fn there_and_back<T: Copy + PartialEq + From<M>, M: Copy + From<T>>(value: T) -> M {
        let converted = M::from(value);
        assert!(T::from(converted) == value);
        converted
    }

    let q: mint::Quaternion<Real> = there_and_back(Quat { x: 1.0, y: 2.0, z: 3.0, w: 4.0 });
    assert_eq!([q.v.x, q.v.y, q.v.z, q.s], [1.0, 2.0, 3.0, 4.0]);
    let v = Vec3::new(1.0, 2.0, 3.0);
    assert_eq!(
        there_and_back::<_, mint::Vector3<Real>>(v),
        mint::Vector3 { x: 1.0, y: 2.0, z: 3.0 }
    );
    assert_eq!(there_and_back::<_, mint::Point3<Real>>(v), mint::Point3 { x: 1.0, y: 2.0, z: 3.0 });

    // Each entry is its row, then its column.
    let linear = Mat3::from_rows([[11.0, 12.0, 13.0], [21.0, 22.0, 23.0], [31.0, 32.0, 33.0]]);
    let affine = Affine::new(linear, Vec3::new(14.0, 24.0, 34.0));
    assert_eq!(there_and_back::<_, mint::RowMatrix3<Real>>(linear).x.y, 12.0);
    assert_eq!(there_and_back::<_, mint::ColumnMatrix3<Real>>(linear).x.y, 21.0);
    assert_eq!(there_and_back::<_, mint::RowMatrix3x4<Real>>(affine).y.w, 24.0);
    assert_eq!(there_and_back::<_, mint::ColumnMatrix3x4<Real>>(affine).w.y, 24.0);
    assert_eq!(there_and_back::<_, mint::RowMatrix4<Real>>(affine.to_mat4()).y.w, 24.0);
    assert_eq!(there_and_back::<_, mint::ColumnMatrix4<Real>>(affine.to_mat4()).w.y, 24.0);
}

#[cfg(feature = "approx")]
#[test]
fn approx_compares_every_component() {
    use crate::api::{
        Affine, AxisAngle, DualQuat, Mat3, Mat4, PlanarRotation, Quat, Transform, Vec3,
    };
    use approx::{abs_diff_eq, relative_eq, ulps_eq};

    macro_rules! check {
        ($($type:ty),+) => {$(
            let floats = [100.0 as Real; size_of::<$type>() / size_of::<Real>()];
            for index in 0..floats.len() {
                for (changed, is_near) in [(floats[0].next_up(), true), (100.01, false), (Real::NAN, false)] {
                    let mut others = floats;
                    others[index] = changed;
                    let [a, b]: [$type; 2] = bytemuck::cast([floats, others]);
                    assert_eq!(abs_diff_eq!(a, b, epsilon = 1e-3), is_near, "{b:?}");
                    assert_eq!(relative_eq!(a, b, max_relative = 1e-5), is_near, "{b:?}");
                    assert_eq!(ulps_eq!(a, b), is_near, "{b:?}");
                }
            }
        )+};
    }
    check!(Affine, AxisAngle, DualQuat, Mat3, Mat4, PlanarRotation, Quat, Transform, Vec3);
}
