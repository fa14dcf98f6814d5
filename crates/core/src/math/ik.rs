//! Inverse kinematics for one joint and for two bones.

use bytemuck::{Pod, Zeroable};

use super::element::{Lanewise, checked, element};
use super::kernels::{self, check};
use super::quat::Quat;
use super::vec3::Vec3;
use crate::error::Result;

/// Where a joint points now. Both are directions of any length, in any one space, and not parallel.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Sight {
    /// The direction that is to be aimed.
    pub forward: Vec3,
    /// The side that is to face the pole.
    pub up: Vec3,
}

/// An arm or a leg as it is now, in any one space.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Limb {
    /// From its root to its middle joint.
    pub upper: Vec3,
    /// From its middle joint to its end.
    pub lower: Vec3,
    /// The axis of its middle joint, on the side of `upper × lower` when it is bent. It is given, and not
    /// worked out, so that a straight limb still knows which way it bends.
    pub hinge: Vec3,
}

element!(Sight, kernels::Sight<L>);
element!(Limb, kernels::Limb<L>);
element!([Quat; 2], [kernels::Quat<L>; 2]);

/// Along Z, with Y up.
impl Default for Sight {
    fn default() -> Self {
        Self { forward: Vec3::Z, up: Vec3::Y }
    }
}

/// Two bones of length 1 that hang along -Y, with a knee that points along Z.
impl Default for Limb {
    fn default() -> Self {
        Self { upper: -Vec3::Y, lower: -Vec3::Y, hinge: Vec3::X }
    }
}

impl Sight {
    /// The turn that points `forward` along `target`, with `up` as near to `pole` as it can be. Apply it
    /// after the joint's rotation in the same space: `turn * rotation`.
    ///
    /// A zero target leaves `forward` where it is, and a pole that is zero or along the target gives the
    /// smallest turn. A target or pole that is not finite gives NaN. Fails if `self` spans no plane.
    pub fn aim_ik(self, target: Vec3, pole: Vec3) -> Result<Quat> {
        Ok(Quat::from_lane(
            checked("sight", self, check::sight)?.aim_ik(target.lane(), pole.lane()),
        ))
    }
}

impl Limb {
    /// The turns of the upper and of the lower bone that bring the limb's end to `target`, counted from its
    /// root, with the middle joint towards `pole`. Apply each after that bone's rotation in the same space.
    ///
    /// A target that is too far or too near is pointed at, with the limb straight or folded. A pole that is
    /// zero or along the target keeps the way that the limb bends. A target or pole that is not finite gives
    /// NaN. Fails unless the hinge spans a plane with each bone.
    ///
    /// ```
    /// use quatrack::{Limb, Vec3};
    ///
    /// let leg = Limb { upper: Vec3::Y * -0.45, lower: Vec3::Y * -0.4, hinge: Vec3::X };
    /// let step = Vec3::new(0.0, -0.6, 0.2);
    /// let [thigh, shin] = leg.two_bone_ik(step, Vec3::Z)?;
    /// assert!((thigh * leg.upper + shin * leg.lower - step).length() < 1e-6);
    /// # Ok::<(), quatrack::Error>(())
    /// ```
    pub fn two_bone_ik(self, target: Vec3, pole: Vec3) -> Result<[Quat; 2]> {
        let limb = checked("limb", self, check::limb)?;
        Ok(Lanewise::from_lane(limb.two_bone_ik(target.lane(), pole.lane())))
    }
}
