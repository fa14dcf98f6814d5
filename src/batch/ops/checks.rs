//! The tests that operations put their inputs to.

use super::Real;
use super::inspect::{Finding, Sample};
use super::kernels::check;
use super::math::{AxisAngle, Mat3, Quat, Transform, Vec3};
use super::simd::dispatch;

pub fn nonzero_quat(sample: Sample) -> Finding {
    dispatch!(sample.engine, L => sample.first_fault::<L, Quat>(#[inline(always)] |value| check::direction(value), check::direction))
}

pub fn nonzero_vector(sample: Sample) -> Finding {
    dispatch!(sample.engine, L => sample.first_fault::<L, Vec3>(#[inline(always)] |value| check::direction(value), check::direction))
}

pub fn rotation_matrix(sample: Sample) -> Finding {
    dispatch!(sample.engine, L => sample.first_fault::<L, Mat3>(#[inline(always)] |value| check::rotation_matrix(value), check::rotation_matrix))
}

pub fn axis_angle(sample: Sample) -> Finding {
    dispatch!(sample.engine, L => sample.first_fault::<L, AxisAngle>(#[inline(always)] |value| check::axis_angle(value), check::axis_angle))
}

pub fn plane(sample: Sample) -> Finding {
    dispatch!(sample.engine, L => sample.first_fault::<L, [Real; 6]>(#[inline(always)] |value| check::plane(value), check::plane))
}

pub fn rigid(sample: Sample) -> Finding {
    dispatch!(sample.engine, L => sample.first_fault::<L, Transform>(#[inline(always)] |value| check::rigid(value), check::rigid))
}

pub fn drifted_matrix(sample: Sample) -> Finding {
    dispatch!(sample.engine, L => sample.first_fault::<L, Mat3>(#[inline(always)] |value| check::drifted_matrix(value), check::drifted_matrix))
}
