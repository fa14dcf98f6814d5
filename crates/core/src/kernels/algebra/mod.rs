//! Defines vectors, quaternions, dual quaternions and matrices for SIMD, and converts between them.
//!
//! Each type is generic over a register type `L`, and contains one value in each of the register's
//! lanes. `vector`, `quat`, `dual_quat` and `matrix` define the types and their arithmetic.
//! `euler`, `exponential` and `orient` convert rotations from and to angles, axes and directions.
//! `ik` solves inverse kinematics.

pub mod dual_quat;
pub mod euler;
pub mod exponential;
pub mod ik;
pub mod matrix;
mod orient;
pub mod quat;
pub mod vector;

use super::{Real, precision, record, simd, trigonometry};
