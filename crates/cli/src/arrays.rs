//! The options that say what an array holds.

use anyhow::Result;

use super::messages::refuse;
use quatrack_motion::array;

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum Data {
    /// World positions: (frames, joints, 3)
    Positions,
    /// Unit quaternions, with no sign flip from frame to frame: (frames, joints, 4)
    Quaternions,
    /// Rotation matrices for column vectors, by rows: (frames, joints, 3, 3)
    Matrices,
    /// The first column of each matrix, then the second: (frames, joints, 6)
    #[value(name = "6d")]
    SixD,
    /// The axis times the angle in radians: (frames, joints, 3)
    RotationVectors,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum Order {
    /// Scalar last, as in SciPy, glTF and glam
    Xyzw,
    /// Scalar first, as in PyTorch3D, MuJoCo and Blender
    Wxyz,
}

impl Data {
    pub fn with_order(self, order: Option<Order>) -> Result<array::Data> {
        refuse(
            order.is_some() && self != Self::Quaternions,
            "--order applies only to --data quaternions",
        )?;
        Ok(match (self, order) {
            (Self::Positions, _) => array::Data::Positions,
            (Self::Quaternions, Some(Order::Wxyz)) => array::Data::Quaternions(array::Order::Wxyz),
            (Self::Quaternions, _) => array::Data::Quaternions(array::Order::Xyzw),
            (Self::Matrices, _) => array::Data::Matrices,
            (Self::SixD, _) => array::Data::SixD,
            (Self::RotationVectors, _) => array::Data::RotationVectors,
        })
    }
}
