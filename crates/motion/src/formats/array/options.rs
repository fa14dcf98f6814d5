//! What an array holds.

use crate::motion::{Error, Result, Setting};
use quatrack_core::{AngleUnit, Notation};

/// What an array has for each joint at each frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Data {
    /// World positions: `(frames, joints, 3)`.
    Positions,
    /// Unit quaternions, with no sign flip from frame to frame: `(frames, joints, 4)`.
    Quaternions(Order),
    /// Rotation matrices for column vectors, by rows: `(frames, joints, 3, 3)`.
    Matrices,
    /// The first column of each matrix, then the second: `(frames, joints, 6)`.
    SixD,
    /// The axis times the angle, in radians up to pi: `(frames, joints, 3)`.
    RotationVectors,
}

/// The order of a quaternion's components.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    /// Scalar last, as in SciPy, glTF and glam.
    Xyzw,
    /// Scalar first, as in PyTorch3D, MuJoCo and Blender.
    Wxyz,
}

/// Whose joints an array of positions has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Joints {
    /// The skeleton's, in file order.
    #[default]
    Skeleton,
    /// SMPL's first 22 or 24, in SMPL's order.
    #[cfg(feature = "smpl")]
    Smpl {
        /// The direction that points up. Default: it is found from the body.
        up: Option<crate::motion::Direction>,
    },
}

/// What one joint has at one frame.
pub struct Layout {
    pub description: &'static str,
    pub shape: &'static [usize],
    /// The endings of its CSV columns.
    pub parts: &'static str,
}

impl Data {
    pub(super) fn notation(self) -> Option<Notation> {
        match self {
            Self::Positions => None,
            Self::Quaternions(Order::Xyzw) => Some(Notation::Xyzw),
            Self::Quaternions(Order::Wxyz) => Some(Notation::Wxyz),
            Self::Matrices => Some(Notation::Matrix),
            Self::SixD => Some(Notation::TwoColumns),
            Self::RotationVectors => Some(Notation::RotationVector(AngleUnit::Radians)),
        }
    }

    pub(super) fn layout(self) -> Layout {
        let (description, shape, parts): (_, &[usize], _) = match self {
            Self::Positions => ("positions", &[3], "x y z"),
            Self::Quaternions(Order::Wxyz) => ("quaternions (wxyz)", &[4], "qw qx qy qz"),
            Self::Quaternions(Order::Xyzw) => ("quaternions (xyzw)", &[4], "qx qy qz qw"),
            Self::Matrices => ("matrices", &[3, 3], "m00 m01 m02 m10 m11 m12 m20 m21 m22"),
            Self::SixD => ("6D rotations", &[6], "m00 m10 m20 m01 m11 m21"),
            Self::RotationVectors => ("rotation vectors", &[3], "rx ry rz"),
        };
        Layout { description, shape, parts }
    }
}

/// Prints the field's words for it, such as `rotation vectors`.
impl std::fmt::Display for Data {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.layout().description)
    }
}

/// What an array holds, for [`Motion::export`](crate::Motion::export) and
/// [`Motion::import`](crate::Motion::import) alike.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Options {
    pub(super) data: Data,
    pub(super) world: bool,
    pub(super) end_sites: bool,
    pub(super) joints: Joints,
}

impl Options {
    /// This kind of data, for the joints in file order.
    pub fn new(data: Data) -> Self {
        Self { data, world: false, end_sites: false, joints: Joints::Skeleton }
    }

    /// Rotations relative to the world. Default: to the joint above.
    pub fn world(self, world: bool) -> Self {
        Self { world, ..self }
    }

    /// Positions for End Sites too, each straight after its joint. Default: off.
    pub fn end_sites(self, end_sites: bool) -> Self {
        Self { end_sites, ..self }
    }

    /// Whose joints the positions are that [`import`](crate::Motion::import) reads. Default: the skeleton's.
    pub fn joints(self, joints: Joints) -> Self {
        Self { joints, ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.joints != Joints::Skeleton && self.data != Data::Positions {
            return Err(Error::argument("rotations must be of the skeleton's own joints")
                .remedy(Setting::Joints, "{} is for positions"));
        }
        match self.end_sites && self.data != Data::Positions {
            true => Err(Error::argument("End Sites have positions, and no rotations")),
            false => Ok(()),
        }
    }
}
