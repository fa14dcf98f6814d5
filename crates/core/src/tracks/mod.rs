//! Keys over time: at even times and at their own; sampling, resampling, filtering and gaps.

mod array;
mod even;
pub(crate) mod key;
mod keyframes;
mod rotation_spline;
mod timed;
mod typed;
mod uneven;
mod velocity;

use super::{Real, batch, kernels, math, simd};

pub use array::TrackArray;
pub use even::resampling::Resampling;
pub(crate) use even::sample::Position;
pub use key::Key;
pub use keyframes::Keyframes;
pub use rotation_spline::RotationSpline;
pub use timed::TimedTracks;
pub use typed::Tracks;
