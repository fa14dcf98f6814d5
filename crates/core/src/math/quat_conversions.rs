//! Quaternions from and to the other forms of a rotation.

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::element::{Lanewise, checked, element};
use super::kernels::{self, EulerPlan, check};
use super::mat3::Mat3;
use super::quat::Quat;
use super::vec3::Vec3;
use crate::common::EulerOrder;
use crate::error::Result;

/// A right-handed turn about an axis. The default is no turn about X.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct AxisAngle {
    /// The axis. Any non-zero length is read; unit length is written.
    pub axis: Vec3,
    /// The angle in radians.
    pub angle: Real,
}

element!(AxisAngle, kernels::AxisAngle<L>);

impl Default for AxisAngle {
    fn default() -> Self {
        Self { axis: Vec3::X, angle: 0.0 }
    }
}

impl Quat {
    /// The turn by `angle` radians about X.
    #[inline]
    pub fn from_rotation_x(angle: Real) -> Self {
        Self::from_lane(kernels::Quat::from_unit_axis(Vec3::X.lane(), angle))
    }

    /// The turn by `angle` radians about Y.
    #[inline]
    pub fn from_rotation_y(angle: Real) -> Self {
        Self::from_lane(kernels::Quat::from_unit_axis(Vec3::Y.lane(), angle))
    }

    /// The turn by `angle` radians about Z.
    #[inline]
    pub fn from_rotation_z(angle: Real) -> Self {
        Self::from_lane(kernels::Quat::from_unit_axis(Vec3::Z.lane(), angle))
    }

    /// The turn by `angle` radians about an axis of any length. Fails on a zero axis and on
    /// non-finite input.
    #[inline]
    pub fn from_axis_angle(axis: Vec3, angle: Real) -> Result<Self> {
        let axis = checked("axis", axis, check::direction)?;
        let angle = checked("angle", angle, check::finite)?;
        Ok(Self::from_lane(kernels::Quat::from_axis_angle(kernels::AxisAngle { axis, angle })))
    }

    /// A unit axis and an angle in `0..=π`. The identity's axis is X.
    #[inline]
    pub fn to_axis_angle(self) -> AxisAngle {
        AxisAngle::from_lane(self.lane().to_axis_angle())
    }

    /// The turn by `|v|` radians about `v`.
    #[inline]
    pub fn from_rotation_vector(v: Vec3) -> Self {
        Self::from_lane(kernels::Quat::from_rotation_vector(v.lane()))
    }

    /// The axis times the angle in radians, at most π long.
    #[inline]
    pub fn to_rotation_vector(self) -> Vec3 {
        Vec3::from_lane(self.lane().to_rotation_vector())
    }

    /// The rotation of a matrix, with the [canonical](Self::canonical) sign.
    ///
    /// Fails on a reflection, and unless every entry of `MᵀM` is within 1e-3 of the identity's.
    /// [`Transform::from_affine`](crate::Transform::from_affine) takes such matrices apart.
    #[inline]
    pub fn from_matrix(matrix: Mat3) -> Result<Self> {
        Ok(Self::from_lane(kernels::Quat::from_matrix(checked(
            "matrix",
            matrix,
            check::rotation_matrix,
        )?)))
    }

    /// The rotation whose matrix has the least sum of squared differences from one that has drifted,
    /// scales or shears: its polar factor, with the [canonical](Self::canonical) sign.
    ///
    /// A matrix that holds a NaN is missing, and gives NaN. Fails on an infinity, on a reflection, and
    /// on a matrix that is singular to within rounding.
    pub fn nearest_rotation(matrix: Mat3) -> Result<Self> {
        let matrix = checked("matrix", matrix, check::drifted_matrix)?;
        Ok(Self::from_lane(kernels::Quat::nearest_to(matrix)))
    }

    /// The matrix that rotates column vectors as this quaternion does.
    #[inline]
    pub fn to_matrix(self) -> Mat3 {
        Mat3::from_lane(self.lane().to_matrix())
    }

    /// From three angles in radians, in the order of the sequence's letters.
    ///
    /// ```
    /// use quatrack::{EulerAxes, EulerOrder, Quat};
    ///
    /// let q = Quat::from_euler([0.1, 0.2, 0.3], EulerOrder::Intrinsic(EulerAxes::ZXY));
    /// let by_hand = Quat::from_rotation_z(0.1) * Quat::from_rotation_x(0.2) * Quat::from_rotation_y(0.3);
    /// assert!(q.angle_between(by_hand) < 1e-6);
    /// ```
    #[inline]
    pub fn from_euler(angles: [Real; 3], order: EulerOrder) -> Self {
        Self::from_lane(EulerPlan::new(order).compose(angles))
    }

    /// Three angles in radians, in the order of the sequence's letters.
    ///
    /// The outer two are in `-π..=π`. The middle one is in `-π/2..=π/2`, or in `0..=π` where the
    /// sequence repeats an axis. At gimbal lock the last is zero.
    #[inline]
    pub fn to_euler(self, order: EulerOrder) -> [Real; 3] {
        EulerPlan::new(order).decompose(self.lane())
    }

    /// The equivalent angles in radians with the least sum of absolute differences from `near`.
    /// Passing the previous frame's angles gives curves without jumps.
    #[inline]
    pub fn to_euler_near(self, near: [Real; 3], order: EulerOrder) -> [Real; 3] {
        EulerPlan::new(order).decompose_near(self.lane(), near)
    }

    /// From the first two columns of a matrix, one after the other, made orthonormal by
    /// Gram-Schmidt. Fails if they are parallel, zero or not finite.
    #[inline]
    pub fn from_6d(columns: [Real; 6]) -> Result<Self> {
        Ok(Self::from_lane(kernels::Quat::from_6d(checked("columns", columns, check::plane)?)))
    }

    /// The first column of the rotation matrix, then the second.
    #[inline]
    pub fn to_6d(self) -> [Real; 6] {
        Lanewise::from_lane(self.lane().to_6d())
    }

    /// The smallest turn that takes one direction to another, at any lengths. Opposite directions
    /// give a half turn about some perpendicular axis. Fails on a zero or non-finite vector.
    #[inline]
    pub fn shortest_arc(from: Vec3, to: Vec3) -> Result<Self> {
        let from = checked("from", from, check::direction)?;
        let to = checked("to", to, check::direction)?;
        Ok(Self::from_lane(kernels::Quat::shortest_arc(from, to)))
    }
}
