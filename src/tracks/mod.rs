//! Keys over time: at even times and at their own; sampling, resampling, filtering and gaps.

mod array;
mod between;
mod build;
mod fit;
mod gaps;
pub(crate) mod key;
mod keyframes;
mod keys;
mod lowpass;
mod queries;
pub(crate) mod resampling;
mod rotation_spline;
mod sample;
mod store;
mod timed;
mod typed;
mod velocity;

use super::{Real, batch, kernels, math, simd};

pub use array::TrackArray;
pub use key::Key;
pub use keyframes::Keyframes;
pub use rotation_spline::RotationSpline;
pub(crate) use sample::Position;
pub use timed::TimedTracks;
pub use typed::Tracks;
