//! Keys at even times, in SIMD layout.

mod build;
pub mod lowpass;
pub mod resampling;
pub mod sample;
pub mod store;

use super::{Real, batch, kernels, key, simd};
