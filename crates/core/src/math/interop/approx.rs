//! Approximate equality for the `approx` crate's macros, component by component.

use approx::{AbsDiffEq, RelativeEq, UlpsEq};

use super::super::Real;
use super::super::{
    Affine, AxisAngle, DualQuat, Mat3, Mat4, PlanarRotation, Quat, Transform, Vec3, floats,
};

macro_rules! approximate {
    ($($value:ty),+) => {$(
        /// Compares each component. So `q` and `-q` differ, though they are one rotation;
        /// [`Quat::angle_between`] compares rotations.
        impl AbsDiffEq for $value {
            type Epsilon = Real;

            fn default_epsilon() -> Real {
                Real::default_epsilon()
            }

            fn abs_diff_eq(&self, other: &Self, epsilon: Real) -> bool {
                floats(&[*self]).abs_diff_eq(floats(&[*other]), epsilon)
            }
        }

        impl RelativeEq for $value {
            fn default_max_relative() -> Real {
                Real::default_max_relative()
            }

            fn relative_eq(&self, other: &Self, epsilon: Real, max_relative: Real) -> bool {
                floats(&[*self]).relative_eq(floats(&[*other]), epsilon, max_relative)
            }
        }

        impl UlpsEq for $value {
            fn default_max_ulps() -> u32 {
                Real::default_max_ulps()
            }

            fn ulps_eq(&self, other: &Self, epsilon: Real, max_ulps: u32) -> bool {
                floats(&[*self]).ulps_eq(floats(&[*other]), epsilon, max_ulps)
            }
        }
    )+};
}

approximate!(Affine, AxisAngle, DualQuat, Mat3, Mat4, PlanarRotation, Quat, Transform, Vec3);
