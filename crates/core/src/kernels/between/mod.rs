//! The way from one key to the next.

pub mod chart;
pub mod curve;
pub mod interpolate;
pub mod segment;

use super::{Real, algebra, check, precision, record, simd, trigonometry};
