//! Implements the `approx` crate's traits for the value types, so that macros such as
//! `assert_abs_diff_eq!` compare them component by component.
//!
//! `Real` is `f32` or `f64`, because this file is compiled once for each.

use approx::{AbsDiffEq, RelativeEq, UlpsEq};

use super::super::Real;
use super::super::{
    Affine, AxisAngle, DualQuat, Mat3, Mat4, PlanarRotation, Quat, Transform, Vec3, as_floats,
};

macro_rules! impl_approx_traits {
    ($($value:ty),+) => {$(
        /// Compares each component. The quaternions `q` and `-q` therefore differ, although they
        /// are the same rotation. Use [`Quat::angle_between`] to compare rotations.
        impl AbsDiffEq for $value {
            type Epsilon = Real;

            fn default_epsilon() -> Real {
                Real::default_epsilon()
            }

            fn abs_diff_eq(&self, other: &Self, epsilon: Real) -> bool {
                as_floats(&[*self]).abs_diff_eq(as_floats(&[*other]), epsilon)
            }
        }

        impl RelativeEq for $value {
            fn default_max_relative() -> Real {
                Real::default_max_relative()
            }

            fn relative_eq(&self, other: &Self, epsilon: Real, max_relative: Real) -> bool {
                as_floats(&[*self]).relative_eq(as_floats(&[*other]), epsilon, max_relative)
            }
        }

        impl UlpsEq for $value {
            fn default_max_ulps() -> u32 {
                Real::default_max_ulps()
            }

            fn ulps_eq(&self, other: &Self, epsilon: Real, max_ulps: u32) -> bool {
                as_floats(&[*self]).ulps_eq(as_floats(&[*other]), epsilon, max_ulps)
            }
        }
    )+};
}

impl_approx_traits!(Affine, AxisAngle, DualQuat, Mat3, Mat4, PlanarRotation, Quat, Transform, Vec3);
