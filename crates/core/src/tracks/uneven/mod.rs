//! Keys at their own times, in an ordinary array.

pub mod between;
pub mod fit;
mod gaps;
pub mod keys;
pub mod queries;

use super::{Real, batch, even, kernels, key, simd};
