//! Implements conversions between the `f32` and `f64` value types, and from [`Axis`] to [`Vec3`].
//!
//! The value types are defined in the module `math`, which is compiled once for each precision.
//! These conversions must exist only once, so they cannot be defined there.

use crate::{Axis, Vec3};

impl Axis {
    /// Returns the unit vector along this axis.
    pub const fn to_vec3(self) -> Vec3 {
        [Vec3::X, Vec3::Y, Vec3::Z][self as usize]
    }
}

/// Implements `to_f64` and `to_f32` for each type. Each entry lists the type's number of
/// components. It may also list glam's names for the two methods, which become search aliases in
/// the documentation.
macro_rules! impl_precision_casts {
    ($($name:ident: $count:literal $(, $glam_to_f64:literal, $glam_to_f32:literal)?;)+) => {$(
        #[cfg(feature = "f64")]
        impl crate::$name {
            /// Converts each component to `f64`. Rotations are not renormalised.
            $(#[doc(alias = $glam_to_f64)])?
            #[inline]
            pub fn to_f64(self) -> crate::double::$name {
                bytemuck::cast(bytemuck::cast::<_, [f32; $count]>(self).map(f64::from))
            }
        }

        #[cfg(feature = "f64")]
        impl crate::double::$name {
            /// Rounds each component to the nearest `f32`.
            $(#[doc(alias = $glam_to_f32)])?
            #[inline]
            pub fn to_f32(self) -> crate::$name {
                bytemuck::cast(bytemuck::cast::<_, [f64; $count]>(self).map(|number| number as f32))
            }
        }
    )+};
}

impl_precision_casts! {
    Affine: 12, "as_daffine3", "as_affine3a";
    AxisAngle: 4;
    DualQuat: 8;
    Mat3: 9, "as_dmat3", "as_mat3";
    Mat4: 16, "as_dmat4", "as_mat4";
    Quat: 4, "as_dquat", "as_quat";
    Transform: 10;
    Vec3: 3, "as_dvec3", "as_vec3";
}
