//! A camera's frame and its view matrix.

use super::affine::Affine;
use super::element::{Lanewise, checked};
use super::kernels::{self, check};
use super::quat::Quat;
use super::vec3::Vec3;
use crate::error::{Error, Result};

/// A place and an orientation to look from. The camera looks down its own -Z with Y up and X to
/// the right, as in OpenGL and glTF.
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
    /// The position in the world.
    pub eye: Vec3,
    /// The rotation from the camera's axes to the world's.
    pub rotation: Quat,
}

impl Camera {
    /// Looks along `direction`, with `up` as near to the top of the picture as it can be.
    /// Fails if those two are zero or parallel, or any input is not finite.
    pub fn look_to(eye: Vec3, direction: Vec3, up: Vec3) -> Result<Self> {
        checked("eye", eye, check::finite)?;
        let pair = [
            checked("direction", direction, check::direction)?,
            checked("up", up, check::direction)?,
        ];
        check::plane(pair).map_err(|fault| Error::argument("direction, up", fault))?;
        let kernels::Mat3 { x: forward, y: up, z: right } =
            kernels::Mat3::from_two_columns(pair[0], pair[1]);
        let back = (-Vec3::from_lane(forward)).lane();
        Ok(Self {
            eye,
            rotation: Quat::from_lane(kernels::Quat::from_matrix(kernels::Mat3 {
                x: right,
                y: up,
                z: back,
            })),
        })
    }

    /// Looks at the point `target`. Fails as [`look_to`](Self::look_to) does.
    pub fn look_at(eye: Vec3, target: Vec3, up: Vec3) -> Result<Self> {
        Self::look_to(eye, target - eye, up)
    }

    /// The unit direction of view, in the world.
    pub fn forward(self) -> Vec3 {
        self.rotation * -Vec3::Z
    }

    /// The unit direction to the top of the picture, in the world.
    pub fn up(self) -> Vec3 {
        self.rotation * Vec3::Y
    }

    /// The unit direction to the right of the picture, in the world.
    pub fn right(self) -> Vec3 {
        self.rotation * Vec3::X
    }

    /// The map from world coordinates to the camera's.
    pub fn view_matrix(self) -> Affine {
        let to_camera = self.rotation.to_matrix().transpose();
        Affine::new(to_camera, -(to_camera * self.eye))
    }

    /// The map from the camera's coordinates to the world's.
    pub fn inverse_view_matrix(self) -> Affine {
        Affine::new(self.rotation.to_matrix(), self.eye)
    }
}
