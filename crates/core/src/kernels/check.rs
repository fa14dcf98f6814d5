//! Validates the input of kernels, and reports what is wrong as a [`Fault`], the cause of an error.
//!
//! Each function checks one value in every lane of the SIMD register type `L`, and fails if any of
//! those values is invalid. A [`Record`] is any value whose components are such registers, for
//! example a vector or a matrix.

use super::Real;
use super::algebra::exponential::AxisAngle;
use super::algebra::ik::{Limb, Sight};
use super::algebra::matrix::{Mat3, Transform};
use super::algebra::vector::{Vec3, Vector};
use super::record::{Record, inlined, not_finite};
use super::simd::Lanes;
use crate::error::Fault;

/// The largest accepted deviation of a rotation matrix from orthonormal, or of a scale from 1.
///
/// It is large enough to accept a matrix that was printed with four decimals.
pub const RIGID_TOLERANCE: Real = 1e-3;

/// Returns `fault` as an error if `mask` is set in any lane.
#[inline(always)]
fn fail_if<L: Lanes>(mask: L::Mask, fault: Fault) -> Result<(), Fault> {
    if L::any(mask) { Err(fault) } else { Ok(()) }
}

/// Returns a mask of the lanes in which any component is NaN.
#[inline(always)]
pub fn contains_nan<L: Lanes>(value: impl Record<L>) -> L::Mask {
    // `scatter` visits each component. A sum of absolute values is NaN only if a component is.
    let mut absolute_sum = L::splat(0.0);
    value
        .scatter(0, &mut inlined!(|_, component: L| absolute_sum = absolute_sum + component.abs()));
    !absolute_sum.equals(absolute_sum)
}

/// Checks that every component is finite.
#[inline(always)]
pub fn finite<L: Lanes>(value: impl Record<L>) -> Result<(), Fault> {
    fail_if::<L>(not_finite(value), Fault::NotFinite)
}

/// Checks that a vector or quaternion is finite and not zero, so that it can be normalised.
#[inline(always)]
pub fn normalizable<L: Lanes>(value: impl Vector<L>) -> Result<(), Fault> {
    // Fast path: a positive, finite squared length proves that the value is valid. Otherwise the
    // square may only have overflowed or underflowed, so the components are checked below.
    let length_squared = value.dot(value);
    if !L::any(
        !(L::splat(0.0).less_than(length_squared)
            & length_squared.less_than(L::splat(Real::INFINITY))),
    ) {
        return Ok(());
    }

    finite(value)?;
    fail_if::<L>(value.max_abs().is_zero(), Fault::ZeroLength)
}

/// Checks that the axis and the angle are finite, and that the axis is not zero.
#[inline(always)]
pub fn axis_angle<L: Lanes>(value: AxisAngle<L>) -> Result<(), Fault> {
    finite(value)?;
    normalizable(value.axis)
}

/// Checks that two vectors span a plane: they are finite, not zero and not parallel.
#[inline(always)]
pub fn spans_plane<L: Lanes>(pair: [Vec3<L>; 2]) -> Result<(), Fault> {
    finite(pair)?;
    let sine = pair[0].normalized().cross(pair[1].normalized()).length();
    fail_if::<L>(!L::splat(super::precision::MAX_PARALLEL_SINE).less_than(sine), Fault::Parallel)
}

/// Checks a [`Sight`], the forward and up directions of a joint that inverse kinematics aims at a
/// target. The two directions must span a plane.
#[inline(always)]
pub fn sight<L: Lanes>(sight: Sight<L>) -> Result<(), Fault> {
    spans_plane([sight.forward, sight.up])
}

/// Checks that both bones of a limb are finite and not zero, and that the hinge axis spans a plane
/// with each bone.
#[inline(always)]
pub fn limb<L: Lanes>(limb: Limb<L>) -> Result<(), Fault> {
    finite(limb)?;
    normalizable(limb.upper).and(normalizable(limb.lower))?;
    spans_plane([limb.upper, limb.hinge]).and(spans_plane([limb.lower, limb.hinge]))
}

/// Checks that a matrix is finite, orthonormal to within [`RIGID_TOLERANCE`] and not a reflection.
#[inline(always)]
pub fn rotation_matrix<L: Lanes>(matrix: Mat3<L>) -> Result<(), Fault> {
    finite(matrix)?;
    let squared_lengths =
        Vec3 { x: matrix.x.dot(matrix.x), y: matrix.y.dot(matrix.y), z: matrix.z.dot(matrix.z) };
    let column_dots =
        Vec3 { x: matrix.y.dot(matrix.z), y: matrix.z.dot(matrix.x), z: matrix.x.dot(matrix.y) };
    all_near_one(squared_lengths)?;
    fail_if::<L>(!column_dots.max_abs().less_than(L::splat(RIGID_TOLERANCE)), Fault::NotRigid)?;
    fail_if::<L>(matrix.determinant().is_negative(), Fault::Reflection)
}

/// Checks that a matrix has a nearest rotation: it is finite, not singular and not a reflection.
///
/// A matrix that contains a NaN stands for a missing value, and passes.
#[inline(always)]
pub fn has_nearest_rotation<L: Lanes>(matrix: Mat3<L>) -> Result<(), Fault> {
    fail_if::<L>(!contains_nan(matrix) & not_finite(matrix), Fault::NotFinite)?;
    // Scale the largest element to 1, so that the test for a singular matrix ignores overall size.
    let scale = L::splat(1.0) / matrix.max_abs().lane_max(L::splat(Real::MIN_POSITIVE));
    let determinant = matrix.scaled(scale).determinant();
    fail_if::<L>(determinant.abs().less_than(L::splat(4.0 * Real::EPSILON)), Fault::Singular)?;
    fail_if::<L>(determinant.is_negative(), Fault::Reflection)
}

/// Checks that a transform is finite, its rotation is not zero and its scale is close to 1.
#[inline(always)]
pub fn rigid_transform<L: Lanes>(transform: Transform<L>) -> Result<(), Fault> {
    finite(transform)?;
    normalizable(transform.rotation)?;
    all_near_one(transform.scale)
}

/// Checks that every component is within [`RIGID_TOLERANCE`] of 1.
#[inline(always)]
fn all_near_one<L: Lanes>(v: Vec3<L>) -> Result<(), Fault> {
    let deviation = (v - Vec3::constant(1.0, 1.0, 1.0)).max_abs();
    fail_if::<L>(!deviation.less_than(L::splat(RIGID_TOLERANCE)), Fault::NotRigid)
}

/// Checks that one blend weight is finite and not negative.
pub fn weight(weight: Real) -> Result<(), Fault> {
    finite(weight)?;
    fail_if::<Real>(weight < 0.0, Fault::Negative)
}
