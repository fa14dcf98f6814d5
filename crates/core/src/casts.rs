//! Between the precisions, and from what has none.

use crate::{Axis, Vec3};

impl Axis {
    /// The unit vector along the axis.
    pub const fn to_vec3(self) -> Vec3 {
        [Vec3::X, Vec3::Y, Vec3::Z][self as usize]
    }
}

macro_rules! casts {
    ($($name:ident: $count:literal),+) => {$(
        #[cfg(feature = "f64")]
        impl crate::$name {
            /// The same numbers in double precision. A rotation's length stays as far from 1 as it was.
            #[inline]
            pub fn to_f64(self) -> crate::double::$name {
                bytemuck::cast(bytemuck::cast::<_, [f32; $count]>(self).map(f64::from))
            }
        }

        #[cfg(feature = "f64")]
        impl crate::double::$name {
            /// The nearest numbers in single precision.
            #[inline]
            pub fn to_f32(self) -> crate::$name {
                bytemuck::cast(bytemuck::cast::<_, [f64; $count]>(self).map(|number| number as f32))
            }
        }
    )+};
}

casts!(Affine: 12, AxisAngle: 4, DualQuat: 8, Mat3: 9, Mat4: 16, Quat: 4, Transform: 10, Vec3: 3);
