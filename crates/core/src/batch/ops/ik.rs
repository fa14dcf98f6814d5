//! Defines the batch operations for inverse kinematics (IK): aiming joints and posing limbs.
//!
//! Each function defines its formula as an [`Operation`] on SIMD registers. `kernel!` compiles the
//! loops that apply it to arrays, and `operand` gives each input array a name for error messages.
//!
//! Both formulas are long, so they set [`Operation::HAS_PACKED_LOOP`] to false. Ordinary slices are
//! then copied into SIMD layout first, which saves compiling separate loops for them.

use super::checks;
use super::math::{Limb, Quat, Sight, Vec3};
use super::operand::{Input, Output, operand};
use super::operation::{InputLanes, Operation, OutputLanes, kernel};
use super::simd::Lanes;
use crate::error::Result;

/// Computes the rotation that aims each joint at `target`, with its up direction towards `pole`.
///
/// A [`Sight`] is a joint's current forward and up directions. See [`Sight::aim_ik`].
///
/// # Errors
///
/// Fails if those two directions are parallel, zero or not finite. Also fails if the arguments are
/// [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn aim_ik(
    sight: impl Input<Sight>,
    target: impl Input<Vec3>,
    pole: impl Input<Vec3>,
    out: impl Output<Quat>,
) -> Result<()> {
    struct Aim;
    impl Operation for Aim {
        type Inputs = (Sight, Vec3, Vec3);
        type Output = Quat;
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(
            &self,
            (sight, target, pole): InputLanes<Self, L>,
        ) -> OutputLanes<Self, L> {
            sight.aim_ik(target, pole)
        }
    }
    let sight = operand("sight", &sight).checked(checks::sight);
    kernel!(Aim).run(&Aim, [sight, operand("target", &target), operand("pole", &pole)], out)
}

/// Computes rotations for the upper and lower bones of each limb, so that the limb's end reaches
/// `target`. The middle joint bends towards the direction `pole`. See [`Limb::two_bone_ik`].
///
/// # Errors
///
/// Fails if a limb's hinge, the axis of its middle joint, is parallel to one of its bones, or if a
/// bone or the hinge is zero or not finite. Also fails if the arguments are
/// [incompatible](crate::batch#errors), for example in length.
#[inline]
pub fn two_bone_ik(
    limb: impl Input<Limb>,
    target: impl Input<Vec3>,
    pole: impl Input<Vec3>,
    out: impl Output<[Quat; 2]>,
) -> Result<()> {
    struct TwoBone;
    impl Operation for TwoBone {
        type Inputs = (Limb, Vec3, Vec3);
        type Output = [Quat; 2];
        const HAS_PACKED_LOOP: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(
            &self,
            (limb, target, pole): InputLanes<Self, L>,
        ) -> OutputLanes<Self, L> {
            limb.two_bone_ik(target, pole)
        }
    }
    let limb = operand("limb", &limb).checked(checks::limb);
    kernel!(TwoBone).run(&TwoBone, [limb, operand("target", &target), operand("pole", &pole)], out)
}
