//! Defines [`Camera`], which builds a look-at orientation and the view matrix for it.
//!
//! The formulas are SIMD kernels, which these methods run on one lane. A kernel works on a
//! *record*, a struct with one register for each component. `to_record` and `from_record` convert
//! between a value and its record.

use super::affine::Affine;
use super::element::{Lanewise, checked_argument};
use super::kernels::{self, check};
use super::quat::Quat;
use super::vec3::Vec3;
use crate::error::{Error, Result};

/// The position and orientation of a camera.
///
/// The camera looks along its local -Z axis, with Y up and X to the right, as in OpenGL and glTF.
///
/// ```
/// use quatrack::{Camera, Vec3};
///
/// let camera = Camera::look_at(Vec3::new(5.0, 0.0, 0.0), Vec3::ZERO, Vec3::Y)?;
/// let origin = camera.view_matrix().transform_point(Vec3::ZERO);
/// assert!((origin - Vec3::new(0.0, 0.0, -5.0)).length() < 1e-5);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Camera {
    /// The camera's position in world space.
    pub eye: Vec3,
    /// The rotation from camera space to world space.
    pub rotation: Quat,
}

impl Camera {
    /// Creates a camera at `eye` that looks along `direction`, with its up axis as close to `up` as
    /// possible.
    ///
    /// # Errors
    ///
    /// Fails if `direction` and `up` are parallel, if either is zero, or if any input is not
    /// finite.
    pub fn look_to(eye: Vec3, direction: Vec3, up: Vec3) -> Result<Self> {
        checked_argument("eye", eye, check::finite)?;
        let direction = checked_argument("direction", direction, check::normalizable)?;
        let up = checked_argument("up", up, check::normalizable)?;
        check::spans_plane([direction, up])
            .map_err(|fault| Error::argument("direction, up", fault))?;

        // Build an orthonormal basis whose X axis is along `direction`, then reorder its axes.
        let kernels::Mat3 { x: forward, y: true_up, z: right } =
            kernels::Mat3::from_two_columns(direction, up);
        let back = (-Vec3::from_record(forward)).to_record();
        let axes = kernels::Mat3 { x: right, y: true_up, z: back };
        Ok(Self { eye, rotation: Quat::from_record(kernels::Quat::from_matrix(axes)) })
    }

    /// Creates a camera at `eye` that looks at the point `target`.
    ///
    /// # Errors
    ///
    /// Fails if [`look_to`](Self::look_to) fails for the direction `target - eye`.
    pub fn look_at(eye: Vec3, target: Vec3, up: Vec3) -> Result<Self> {
        Self::look_to(eye, target - eye, up)
    }

    /// Returns the unit view direction in world space.
    pub fn forward(self) -> Vec3 {
        self.rotation * -Vec3::Z
    }

    /// Returns the camera's unit up direction in world space.
    pub fn up(self) -> Vec3 {
        self.rotation * Vec3::Y
    }

    /// Returns the camera's unit right direction in world space.
    pub fn right(self) -> Vec3 {
        self.rotation * Vec3::X
    }

    /// Returns the matrix from world space to camera space.
    #[doc(alias = "look_at_rh", alias = "look_to_rh")]
    pub fn view_matrix(self) -> Affine {
        let to_camera = self.rotation.to_matrix().transpose();
        Affine::new(to_camera, -(to_camera * self.eye))
    }

    /// Returns the matrix from camera space to world space.
    pub fn inverse_view_matrix(self) -> Affine {
        Affine::new(self.rotation.to_matrix(), self.eye)
    }
}
