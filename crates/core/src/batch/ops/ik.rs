//! Inverse kinematics in bulk.

use super::checks;
use super::math::{Limb, Quat, Sight, Vec3};
use super::operand::{Input, Output, operand};
use super::operation::{Arguments, Operation, Outcome, kernel};
use super::simd::Lanes;
use crate::error::Result;

/// The turn that aims each joint. Fails on a sight that spans no plane; see [`Sight::aim_ik`].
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
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (sight, target, pole): Arguments<Self, L>) -> Outcome<Self, L> {
            sight.aim_ik(target, pole)
        }
    }
    let sight = operand("sight", &sight).checked(checks::sight);
    kernel!(Aim).run(&Aim, [sight, operand("target", &target), operand("pole", &pole)], out)
}

/// The turns of each limb's two bones. Fails on a hinge along a bone; see [`Limb::two_bone_ik`].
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
        const TAKES_PACKED: bool = false;
        #[inline(always)]
        fn apply<L: Lanes>(&self, (limb, target, pole): Arguments<Self, L>) -> Outcome<Self, L> {
            limb.two_bone_ik(target, pole)
        }
    }
    let limb = operand("limb", &limb).checked(checks::limb);
    kernel!(TwoBone).run(&TwoBone, [limb, operand("target", &target), operand("pole", &pole)], out)
}
