//! Implements tracks whose keys are evenly spaced at a fixed frame rate, for the public `Tracks`.
//!
//! [`store::TrackStore`] keeps the keys in SIMD layout, and `build` fills and validates it.
//! [`sample`] interpolates it at one time, [`resampling::Resampling`] converts it to another frame
//! rate, and [`lowpass::LowpassFilter`] removes high frequencies from it.

mod build;
pub mod lowpass;
pub mod resampling;
pub mod sample;
pub mod store;
pub mod timing;

use super::{Real, batch, kernels, key, simd};
