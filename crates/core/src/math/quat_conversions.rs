//! Converts between [`Quat`] and the other forms of a rotation: axis and angle, rotation vector,
//! matrix, Euler angles and the 6D form (two columns of the matrix).
//!
//! The formulas are SIMD kernels, which these methods run on one lane. `to_record` converts a value
//! to the form that a kernel works on, and `from_record` converts it back. `impl_element!` defines
//! those conversions for a type. `checked_argument` validates a value and converts it in one step.
//! `Real` is `f32` or `f64`, because this file is compiled once for each.

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::element::{Lanewise, checked_argument, impl_element};
use super::kernels::{self, EulerConverter, check};
use super::mat3::Mat3;
use super::quat::Quat;
use super::vec3::Vec3;
use crate::common::EulerOrder;
use crate::error::Result;

/// A right-handed rotation about an axis. The default is a zero angle about X.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct AxisAngle {
    /// The axis. An input may have any non-zero length, and a result has length 1.
    pub axis: Vec3,
    /// The angle in radians.
    pub angle: Real,
}

impl_element!(AxisAngle, kernels::AxisAngle<L>);

impl Default for AxisAngle {
    fn default() -> Self {
        Self { axis: Vec3::X, angle: 0.0 }
    }
}

impl Quat {
    /// Creates a rotation by `angle` radians about X.
    #[inline]
    pub fn from_rotation_x(angle: Real) -> Self {
        Self::from_record(kernels::Quat::from_unit_axis(Vec3::X.to_record(), angle))
    }

    /// Creates a rotation by `angle` radians about Y.
    #[inline]
    pub fn from_rotation_y(angle: Real) -> Self {
        Self::from_record(kernels::Quat::from_unit_axis(Vec3::Y.to_record(), angle))
    }

    /// Creates a rotation by `angle` radians about Z.
    #[inline]
    pub fn from_rotation_z(angle: Real) -> Self {
        Self::from_record(kernels::Quat::from_unit_axis(Vec3::Z.to_record(), angle))
    }

    /// Creates a rotation by `angle` radians about `axis`, which may have any length.
    ///
    /// # Errors
    ///
    /// Fails if `axis` is zero, or if either input is not finite.
    #[inline]
    pub fn from_axis_angle(axis: Vec3, angle: Real) -> Result<Self> {
        let axis = checked_argument("axis", axis, check::normalizable)?;
        let angle = checked_argument("angle", angle, check::finite)?;
        Ok(Self::from_record(kernels::Quat::from_axis_angle(kernels::AxisAngle { axis, angle })))
    }

    /// Returns the unit axis and the angle, which is in `0..=π`. The identity's axis is X.
    #[inline]
    pub fn to_axis_angle(self) -> AxisAngle {
        AxisAngle::from_record(self.to_record().to_axis_angle())
    }

    /// Creates a rotation by `|v|` radians about `v`.
    #[doc(alias = "from_scaled_axis", alias = "from_rotvec")]
    #[inline]
    pub fn from_rotation_vector(v: Vec3) -> Self {
        Self::from_record(kernels::Quat::from_rotation_vector(v.to_record()))
    }

    /// Returns the unit axis multiplied by the angle in radians. The length is at most π.
    #[doc(alias = "to_scaled_axis", alias = "as_rotvec")]
    #[inline]
    pub fn to_rotation_vector(self) -> Vec3 {
        Vec3::from_record(self.to_record().to_rotation_vector())
    }

    /// Converts a rotation matrix to a quaternion with the [canonical](Self::canonical) sign.
    ///
    /// To decompose a matrix that contains a scale or a reflection, use
    /// [`Transform::from_affine`](crate::Transform::from_affine).
    ///
    /// # Errors
    ///
    /// Fails if the matrix `M` is not finite or is a reflection, or if an entry of `MᵀM` differs
    /// from the identity's by 1e-3 or more.
    #[doc(alias = "from_mat3")]
    #[inline]
    pub fn from_matrix(matrix: Mat3) -> Result<Self> {
        let matrix = checked_argument("matrix", matrix, check::rotation_matrix)?;
        Ok(Self::from_record(kernels::Quat::from_matrix(matrix)))
    }

    /// Returns the rotation nearest to a matrix that may contain scale, shear or accumulated error.
    ///
    /// The result minimises the sum of squared differences between the matrices' entries, so it is
    /// the rotation of the polar decomposition. It has the [canonical](Self::canonical) sign.
    ///
    /// A matrix that contains a NaN is treated as a missing value, and the result is NaN.
    ///
    /// # Errors
    ///
    /// Fails if the matrix contains an infinity, is a reflection, or is singular to within rounding
    /// error.
    pub fn nearest_rotation(matrix: Mat3) -> Result<Self> {
        let matrix = checked_argument("matrix", matrix, check::has_nearest_rotation)?;
        Ok(Self::from_record(kernels::Quat::nearest_to_matrix(matrix)))
    }

    /// Returns the equivalent rotation matrix, which acts on column vectors.
    #[doc(alias = "as_matrix")]
    #[inline]
    pub fn to_matrix(self) -> Mat3 {
        Mat3::from_record(self.to_record().to_matrix())
    }

    /// Creates a rotation from three Euler angles in radians, listed in the order of the axes in
    /// `order`.
    ///
    /// ```
    /// use quatrack::{EulerAxes, EulerOrder, Quat};
    ///
    /// let q = Quat::from_euler([0.1, 0.2, 0.3], EulerOrder::Intrinsic(EulerAxes::ZXY));
    /// let product =
    ///     Quat::from_rotation_z(0.1) * Quat::from_rotation_x(0.2) * Quat::from_rotation_y(0.3);
    /// assert!(q.angle_between(product) < 1e-6);
    /// ```
    #[inline]
    pub fn from_euler(angles: [Real; 3], order: EulerOrder) -> Self {
        Self::from_record(EulerConverter::new(order).compose(angles))
    }

    /// Returns three Euler angles in radians, listed in the order of the axes in `order`.
    ///
    /// The first and third angles are in `-π..=π`. The second is in `-π/2..=π/2`, or in `0..=π` if
    /// the first and third axes are the same. At gimbal lock the third angle is zero.
    #[doc(alias = "as_euler")]
    #[inline]
    pub fn to_euler(self, order: EulerOrder) -> [Real; 3] {
        EulerConverter::new(order).decompose(self.to_record())
    }

    /// Returns the Euler angles, in radians, that represent this rotation and have the smallest sum
    /// of absolute differences from `near`.
    ///
    /// Pass the previous frame's angles as `near` to get animation curves without jumps.
    #[inline]
    pub fn to_euler_near(self, near: [Real; 3], order: EulerOrder) -> [Real; 3] {
        EulerConverter::new(order).decompose_near(self.to_record(), near)
    }

    /// Creates a rotation from the 6D form: the first two columns of a matrix, one after the other.
    /// The columns are made orthonormal by the Gram-Schmidt process.
    ///
    /// # Errors
    ///
    /// Fails if the columns are parallel, or if either is zero or not finite.
    #[inline]
    pub fn from_6d(columns: [Real; 6]) -> Result<Self> {
        Ok(Self::from_record(kernels::Quat::from_6d(checked_argument(
            "columns",
            columns,
            check::spans_plane,
        )?)))
    }

    /// Returns the 6D form: the first two columns of the rotation matrix, one after the other.
    #[inline]
    pub fn to_6d(self) -> [Real; 6] {
        Lanewise::from_record(self.to_record().to_6d())
    }

    /// Returns the smallest rotation from the direction `from` to the direction `to`.
    ///
    /// The vectors may have any length. If they are opposite, the result is a 180° rotation about
    /// an arbitrary perpendicular axis.
    ///
    /// # Errors
    ///
    /// Fails if either vector is zero or not finite.
    #[doc(alias = "from_rotation_arc")]
    #[inline]
    pub fn shortest_arc(from: Vec3, to: Vec3) -> Result<Self> {
        let from = checked_argument("from", from, check::normalizable)?;
        let to = checked_argument("to", to, check::normalizable)?;
        Ok(Self::from_record(kernels::Quat::shortest_arc(from, to)))
    }
}
