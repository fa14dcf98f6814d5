//! Implements tracks whose keys are evenly spaced at a fixed frame rate, for the public `Tracks`.
//!
//! [`store::TrackStore`] keeps the keys in SIMD layout, and `build` fills and validates that store.
//! [`sample`] interpolates the keys at one time, and [`timing`] finds the frames around that time.
//! [`resampling::Resampling`] converts the keys to another frame rate, and
//! [`lowpass::LowpassFilter`] removes their high frequencies.

mod build;
pub mod lowpass;
pub mod resampling;
pub mod sample;
pub mod store;
pub mod timing;

use super::{Real, batch, kernels, key, simd};
