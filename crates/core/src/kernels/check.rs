//! Tests of input. Each fails if any lane does.

use super::Real;
use super::algebra::exponential::AxisAngle;
use super::algebra::ik::{Limb, Sight};
use super::algebra::matrix::{Mat3, Transform};
use super::algebra::vector::{Vec3, Vector};
use super::record::{Record, inlined, not_finite};
use super::simd::Lanes;
use crate::error::Fault;

/// How far from orthonormal a rotation may be: enough for one printed to four decimals.
pub const RIGID_TOLERANCE: Real = 1e-3;

#[inline(always)]
fn refuse<L: Lanes>(mask: L::Mask, fault: Fault) -> Result<(), Fault> {
    if L::any(mask) { Err(fault) } else { Ok(()) }
}

#[inline(always)]
pub fn holds_nan<L: Lanes>(value: impl Record<L>) -> L::Mask {
    let mut size = L::splat(0.0);
    value.scatter(0, &mut inlined!(|_, component: L| size = size + component.abs()));
    !size.equals(size)
}

#[inline(always)]
pub fn finite<L: Lanes>(value: impl Record<L>) -> Result<(), Fault> {
    refuse::<L>(not_finite(value), Fault::NotFinite)
}

/// Finite and not zero, so that it can be normalised.
#[inline(always)]
pub fn direction<L: Lanes>(value: impl Vector<L>) -> Result<(), Fault> {
    // Nearly always the squared length settles it.
    let square = value.dot(value);
    if !L::any(!(L::splat(0.0).less(square) & square.less(L::splat(Real::INFINITY)))) {
        return Ok(());
    }
    finite(value)?;
    refuse::<L>(value.largest().is_zero(), Fault::ZeroLength)
}

#[inline(always)]
pub fn axis_angle<L: Lanes>(value: AxisAngle<L>) -> Result<(), Fault> {
    finite(value)?;
    direction(value.axis)
}

#[inline(always)]
pub fn plane<L: Lanes>(pair: [Vec3<L>; 2]) -> Result<(), Fault> {
    finite(pair)?;
    let sine = pair[0].normalized().cross(pair[1].normalized()).length();
    refuse::<L>(!L::splat(super::precision::LEAST_SINE).less(sine), Fault::Parallel)
}

#[inline(always)]
pub fn sight<L: Lanes>(sight: Sight<L>) -> Result<(), Fault> {
    plane([sight.forward, sight.up])
}

#[inline(always)]
pub fn limb<L: Lanes>(limb: Limb<L>) -> Result<(), Fault> {
    finite(limb)?;
    direction(limb.upper).and(direction(limb.lower))?;
    plane([limb.upper, limb.hinge]).and(plane([limb.lower, limb.hinge]))
}

#[inline(always)]
pub fn rotation_matrix<L: Lanes>(m: Mat3<L>) -> Result<(), Fault> {
    finite(m)?;
    let lengths = Vec3 { x: m.x.dot(m.x), y: m.y.dot(m.y), z: m.z.dot(m.z) };
    let slants = Vec3 { x: m.y.dot(m.z), y: m.z.dot(m.x), z: m.x.dot(m.y) };
    all_ones(lengths)?;
    refuse::<L>(!slants.largest().less(L::splat(RIGID_TOLERANCE)), Fault::NotRigid)?;
    refuse::<L>(m.determinant().is_negative(), Fault::Reflection)
}

/// Has a nearest rotation, or holds a NaN and so is missing.
#[inline(always)]
pub fn drifted_matrix<L: Lanes>(m: Mat3<L>) -> Result<(), Fault> {
    refuse::<L>(!holds_nan(m) & not_finite(m), Fault::NotFinite)?;
    let scale = L::splat(1.0) / m.largest().greater(L::splat(Real::MIN_POSITIVE));
    let determinant = m.scaled(scale).determinant();
    refuse::<L>(determinant.abs().less(L::splat(4.0 * Real::EPSILON)), Fault::Singular)?;
    refuse::<L>(determinant.is_negative(), Fault::Reflection)
}

#[inline(always)]
pub fn rigid<L: Lanes>(transform: Transform<L>) -> Result<(), Fault> {
    finite(transform)?;
    direction(transform.rotation)?;
    all_ones(transform.scale)
}

#[inline(always)]
fn all_ones<L: Lanes>(v: Vec3<L>) -> Result<(), Fault> {
    let off = (v - Vec3::constant(1.0, 1.0, 1.0)).largest();
    refuse::<L>(!off.less(L::splat(RIGID_TOLERANCE)), Fault::NotRigid)
}

pub fn weight(weight: Real) -> Result<(), Fault> {
    finite(weight)?;
    refuse::<Real>(weight < 0.0, Fault::Negative)
}
