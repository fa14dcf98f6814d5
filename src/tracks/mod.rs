//! Keys over time: at even times and at their own; sampling, resampling, filtering and gaps.

mod between;
mod build;
mod fit;
mod gaps;
mod key;
mod keyframes;
mod keys;
mod lowpass;
mod queries;
mod resampling;
mod rotation_spline;
mod sample;
mod store;
mod timed;
mod typed;
mod velocity;

use super::{Real, batch, kernels, math, simd};

pub use key::Key;
pub use keyframes::Keyframes;
#[cfg(feature = "bvh")]
pub(crate) use resampling::Resampling;
pub use rotation_spline::RotationSpline;
pub(crate) use sample::Position;
pub use timed::TimedTracks;
pub use typed::Tracks;
