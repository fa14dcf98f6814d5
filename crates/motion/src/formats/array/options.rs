//! Defines the options that say what an exported or imported array contains.

use crate::motion::{Error, Result, Setting};
use quatrack_core::{AngleUnit, Notation};

/// The kind of value that an array contains for each joint and frame, and the array's shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Data {
    /// World positions: `(frames, joints, 3)`.
    Positions,
    /// Unit quaternions, with no sign flip from frame to frame: `(frames, joints, 4)`.
    Quaternions(Order),
    /// Rotation matrices for column vectors, stored row by row: `(frames, joints, 3, 3)`.
    Matrices,
    /// The first column of each rotation matrix, then the second: `(frames, joints, 6)`.
    SixD,
    /// The axis times the angle, which is in radians and at most pi: `(frames, joints, 3)`.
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

/// The set of joints that an array of positions contains.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Joints {
    /// The joints of the motion's skeleton, in file order.
    #[default]
    Skeleton,
    /// The first 22 or 24 joints of the SMPL body model, in SMPL's order.
    #[cfg(feature = "smpl")]
    Smpl {
        /// The direction that points up, or `None` to infer it from the body.
        up: Option<crate::motion::Direction>,
    },
}

/// The layout of the numbers for one joint in one frame.
pub struct ValueLayout {
    /// The name of the kind of value in messages, such as `rotation vectors`.
    pub description: &'static str,
    /// The axes of the array that follow those for frames and joints.
    pub shape: &'static [usize],
    /// The suffix of each number's CSV column name. The suffixes are separated by spaces.
    pub column_suffixes: &'static str,
}

impl Data {
    /// Returns the way in which the rotations are stored as numbers, or `None` for positions.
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

    pub(super) fn value_layout(self) -> ValueLayout {
        let (description, shape, column_suffixes): (_, &[usize], _) = match self {
            Self::Positions => ("positions", &[3], "x y z"),
            Self::Quaternions(Order::Wxyz) => ("quaternions (wxyz)", &[4], "qw qx qy qz"),
            Self::Quaternions(Order::Xyzw) => ("quaternions (xyzw)", &[4], "qx qy qz qw"),
            Self::Matrices => ("matrices", &[3, 3], "m00 m01 m02 m10 m11 m12 m20 m21 m22"),
            Self::SixD => ("6D rotations", &[6], "m00 m10 m20 m01 m11 m21"),
            Self::RotationVectors => ("rotation vectors", &[3], "rx ry rz"),
        };
        ValueLayout { description, shape, column_suffixes }
    }
}

/// Prints the usual name of the data, such as `rotation vectors`.
impl std::fmt::Display for Data {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.value_layout().description)
    }
}

/// The contents of an array, for both [`Motion::export`](crate::Motion::export) and
/// [`Motion::import`](crate::Motion::import).
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Options {
    pub(super) data: Data,
    /// Whether rotations are in world space instead of relative to the parent joint.
    pub(super) world: bool,
    /// Whether positions include the End Sites, which are the tips of the outermost joints.
    pub(super) end_sites: bool,
    pub(super) joints: Joints,
}

impl Options {
    /// Creates options for this kind of data, with the skeleton's joints in file order.
    pub fn new(data: Data) -> Self {
        Self { data, world: false, end_sites: false, joints: Joints::Skeleton }
    }

    /// Puts rotations in world space. By default each is relative to its parent joint.
    pub fn world(self, world: bool) -> Self {
        Self { world, ..self }
    }

    /// Includes the position of each End Site, directly after its joint. Off by default.
    pub fn end_sites(self, end_sites: bool) -> Self {
        Self { end_sites, ..self }
    }

    /// Sets the joints whose positions [`import`](crate::Motion::import) reads. The default is the
    /// skeleton's joints.
    pub fn joints(self, joints: Joints) -> Self {
        Self { joints, ..self }
    }

    /// Fails if an option that applies only to positions is combined with rotations.
    pub(super) fn check(&self) -> Result<()> {
        if self.joints != Joints::Skeleton && self.data != Data::Positions {
            // The front end replaces `{}` in a remedy with its name for the option.
            return Err(Error::argument("an array of rotations must have the skeleton's joints")
                .remedy(Setting::Joints, "{} applies only to an array of positions"));
        }
        match self.end_sites && self.data != Data::Positions {
            true => Err(Error::argument("End Sites have only positions, not rotations")),
            false => Ok(()),
        }
    }
}
