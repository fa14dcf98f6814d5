//! The tests that operations put their inputs to.

use super::Real;
use super::inspect::{Finding, Sample};
use super::kernels::check;
use super::math::{AxisAngle, Limb, Mat3, Quat, Sight, Transform, Vec3};
use super::simd::dispatch;

/// Defines an [`Inspector`](super::inspect::Inspector) for each element type and test of it.
macro_rules! inspectors {
    ($($name:ident: $element:ty => $test:path;)+) => {$(
        pub fn $name(sample: Sample) -> Finding {
            // The function itself would be called out of line, without the instruction set.
            dispatch!(sample.engine, L => sample.first_fault::<L, $element>(#[inline(always)] |value| $test(value), $test))
        }
    )+};
}

inspectors! {
    nonzero_quat: Quat => check::direction;
    nonzero_vector: Vec3 => check::direction;
    rotation_matrix: Mat3 => check::rotation_matrix;
    axis_angle: AxisAngle => check::axis_angle;
    plane: [Real; 6] => check::plane;
    sight: Sight => check::sight;
    limb: Limb => check::limb;
    rigid: Transform => check::rigid;
    drifted_matrix: Mat3 => check::drifted_matrix;
}
