//! Contains the formulas that interpolate between animation keys.
//!
//! `slerp` interpolates between two rotations. `curve` gives numbers, vectors and rotations a
//! common interface for tracks, including cubic splines. `segment` evaluates one piece of another
//! rotation spline, whose angular acceleration is continuous. `jacobian` computes the angular
//! velocity and acceleration for that spline.

pub mod curve;
pub mod jacobian;
pub mod segment;
pub mod slerp;

use super::{Real, algebra, check, precision, record, simd, trigonometry};
