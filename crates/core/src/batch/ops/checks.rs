//! Defines the validators that batch operations use to reject invalid input.
//!
//! Each validator applies one function from `kernels::check` to a chunk of an input array, and
//! returns the first invalid element. The function in `kernels::check` documents what is accepted.

use super::Real;
use super::kernels::check;
use super::math::{AxisAngle, Limb, Mat3, Quat, Sight, Transform, Vec3};
use super::simd::dispatch;
use super::validate::{InputChunk, InvalidElement};

/// Defines a [`Validator`](super::validate::Validator) for each `name: element type => check` line.
macro_rules! define_validators {
    ($($name:ident: $element:ty => $check:path;)+) => {$(
        pub fn $name(chunk: InputChunk) -> Option<InvalidElement> {
            // `dispatch!` runs the code on the chunk's SIMD back end, whose register type is `L`.
            // The closure forces inlining. If the check were passed directly, it would be compiled
            // as a separate function, without the back end's instruction set.
            dispatch!(chunk.engine, L => chunk.find_first_invalid::<L, $element>(#[inline(always)] |value| $check(value), $check))
        }
    )+};
}

define_validators! {
    nonzero_quat: Quat => check::normalizable;
    nonzero_vector: Vec3 => check::normalizable;
    rotation_matrix: Mat3 => check::rotation_matrix;
    axis_angle: AxisAngle => check::axis_angle;
    // Two vectors, which must not be parallel.
    spans_plane: [Real; 6] => check::spans_plane;
    // The forward and up directions of a joint that inverse kinematics points at a target.
    sight: Sight => check::sight;
    // The two bones and the hinge axis of an arm or a leg, for inverse kinematics.
    limb: Limb => check::limb;
    rigid_transform: Transform => check::rigid_transform;
    has_nearest_rotation: Mat3 => check::has_nearest_rotation;
}
