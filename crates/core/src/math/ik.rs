//! Solves inverse kinematics (IK) for one joint or limb at a time: [`Sight`] aims one joint at a
//! target, and [`Limb`] bends two bones to reach a target.
//!
//! The formulas are SIMD kernels, which these methods run on one lane. `to_record` converts a value
//! to the form that a kernel works on, and `from_record` converts it back. `impl_element!` defines
//! those conversions for a type, and lets the batch operations use the type.

use bytemuck::{Pod, Zeroable};

use super::element::{Lanewise, checked_argument, impl_element};
use super::kernels::{self, check};
use super::quat::Quat;
use super::vec3::Vec3;
use crate::error::Result;

/// The current forward and up directions of a joint that is to be aimed at a target, like the sight
/// of a camera. It is the input of [`aim_ik`](Self::aim_ik).
///
/// The directions may have any length and must not be parallel. They may be in any coordinate
/// frame, as long as the arguments of [`aim_ik`](Self::aim_ik) are in the same one.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Sight {
    /// The direction that the solver points at the target.
    pub forward: Vec3,
    /// The direction that the solver turns towards the *pole*. The pole is an argument of the
    /// solver, and controls the twist about `forward`.
    pub up: Vec3,
}

/// The current bone vectors of an arm or a leg, as the input of two-bone IK.
///
/// The vectors may be in any coordinate frame, as long as the arguments of
/// [`two_bone_ik`](Self::two_bone_ik) are in the same one.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Limb {
    /// The vector from the limb's root to its middle joint, such as from the hip to the knee.
    pub upper: Vec3,
    /// The vector from the middle joint to the limb's end, such as from the knee to the ankle.
    pub lower: Vec3,
    /// The axis about which the middle joint bends. It points to the same side as `upper × lower`
    /// when the limb is bent. The caller must supply the axis, because it cannot be computed from a
    /// straight limb.
    pub hinge: Vec3,
}

impl_element!(Sight, kernels::Sight<L>);
impl_element!(Limb, kernels::Limb<L>);
impl_element!([Quat; 2], [kernels::Quat<L>; 2]);

/// The default looks along Z, with Y up.
impl Default for Sight {
    fn default() -> Self {
        Self { forward: Vec3::Z, up: Vec3::Y }
    }
}

/// The default has two bones of length 1 that hang along -Y, with a knee that points along Z.
impl Default for Limb {
    fn default() -> Self {
        Self { upper: -Vec3::Y, lower: -Vec3::Y, hinge: Vec3::X }
    }
}

impl Sight {
    /// Returns the rotation that points `forward` along `target`, with `up` as close to `pole` as
    /// possible.
    ///
    /// Apply the result after the joint's rotation in the same coordinate frame:
    /// `result * rotation`.
    ///
    /// If `target` is zero, `forward` keeps its direction. If `pole` is zero or parallel to the
    /// target, the smallest rotation is returned. If `target` or `pole` is not finite, the result
    /// is NaN.
    ///
    /// # Errors
    ///
    /// Fails if `forward` and `up` are parallel, or if either is zero or not finite.
    pub fn aim_ik(self, target: Vec3, pole: Vec3) -> Result<Quat> {
        let sight = checked_argument("sight", self, check::sight)?;
        Ok(Quat::from_record(sight.aim_ik(target.to_record(), pole.to_record())))
    }
}

impl Limb {
    /// Returns the rotations of the upper and the lower bone that move the limb's end to `target`,
    /// which is relative to the limb's root. `pole` is the direction in which the knee or the elbow
    /// should point.
    ///
    /// Apply each result after that bone's rotation in the same coordinate frame:
    /// `result * rotation`.
    ///
    /// If the target is too far or too near to reach, the limb points at it, fully straight or
    /// fully folded. If `pole` is zero or parallel to the target, the limb keeps its bend
    /// direction. If `target` or `pole` is not finite, the result is NaN.
    ///
    /// # Errors
    ///
    /// Fails if the hinge is parallel to either bone, or if one of the limb's vectors is zero or
    /// not finite.
    ///
    /// # Examples
    ///
    /// ```
    /// use quatrack::{Limb, Vec3};
    ///
    /// let leg = Limb { upper: Vec3::Y * -0.45, lower: Vec3::Y * -0.4, hinge: Vec3::X };
    /// let ankle = Vec3::new(0.0, -0.6, 0.2);
    /// let [thigh, shin] = leg.two_bone_ik(ankle, Vec3::Z)?;
    /// assert!((thigh * leg.upper + shin * leg.lower - ankle).length() < 1e-6);
    /// # Ok::<(), quatrack::Error>(())
    /// ```
    pub fn two_bone_ik(self, target: Vec3, pole: Vec3) -> Result<[Quat; 2]> {
        let limb = checked_argument("limb", self, check::limb)?;
        Ok(Lanewise::from_record(limb.two_bone_ik(target.to_record(), pole.to_record())))
    }
}
