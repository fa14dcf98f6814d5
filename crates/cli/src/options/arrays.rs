//! Defines the values of `--data` and `--order`, which describe the content of a NumPy array.
//!
//! The subcommand `export` uses them for its output, and `convert` uses them for its input.

use anyhow::Result;

use crate::messages::usage_error_if;
use quatrack_motion::array;

/// The kind of value that an array has for each joint and frame.
#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum DataKind {
    /// World positions: (frames, joints, 3)
    Positions,
    /// Unit quaternions, with no sign flip from frame to frame: (frames, joints, 4)
    Quaternions,
    /// Rotation matrices for column vectors, stored by rows: (frames, joints, 3, 3)
    Matrices,
    /// The first column of each rotation matrix, then its second column: (frames, joints, 6)
    #[value(name = "6d")]
    SixD,
    /// The axis times the angle in radians: (frames, joints, 3)
    RotationVectors,
}

/// The order of a quaternion's components in an array.
#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum QuaternionOrder {
    /// Scalar last, as in SciPy, glTF and glam
    Xyzw,
    /// Scalar first, as in PyTorch3D, MuJoCo and Blender
    Wxyz,
}

impl DataKind {
    /// Combines `--data` and `--order` into the library's description of an array.
    pub fn with_order(self, order: Option<QuaternionOrder>) -> Result<array::Data> {
        usage_error_if(
            order.is_some() && self != Self::Quaternions,
            "--order applies only to --data quaternions",
        )?;
        Ok(match (self, order) {
            (Self::Positions, _) => array::Data::Positions,
            (Self::Quaternions, Some(QuaternionOrder::Wxyz)) => {
                array::Data::Quaternions(array::Order::Wxyz)
            }
            (Self::Quaternions, _) => array::Data::Quaternions(array::Order::Xyzw),
            (Self::Matrices, _) => array::Data::Matrices,
            (Self::SixD, _) => array::Data::SixD,
            (Self::RotationVectors, _) => array::Data::RotationVectors,
        })
    }
}
