//! Implements tracks whose keys have arbitrary times, for `TimedTracks`, `Keyframes`, `TrackArray`
//! and `RotationSpline`.
//!
//! [`keys::TimedKeys`] stores the keys in an ordinary array. To sample them,
//! [`queries::SampleQueries`] assigns each combination of a time and a track to a SIMD lane, and
//! [`sample`] gathers and interpolates the keys. `gaps` finds and fills missing keys, and [`fit`]
//! fits the smooth rotation spline.

pub mod fit;
mod gaps;
pub mod keys;
pub mod queries;
pub mod sample;

use super::{Real, batch, evenly_spaced, kernels, key, simd};
