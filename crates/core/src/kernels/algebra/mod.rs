//! Vectors, rotations and matrices, and the conversions among them.

pub mod dual_quat;
pub mod euler;
pub mod exponential;
pub mod ik;
pub mod matrix;
mod orient;
pub mod quat;
pub mod vector;

use super::{Real, precision, record, simd, trigonometry};
