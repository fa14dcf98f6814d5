//! Stores animation tracks, and samples, resamples, filters and repairs them.
//!
//! A key is the value of a property at one time, and a track is a sequence of keys. The public
//! types differ in how their keys are timed and stored:
//!
//! - [`Tracks`] has many tracks at a fixed frame rate, stored with one track in each SIMD lane. The
//!   module `evenly_spaced` implements it.
//! - [`TimedTracks`] has many tracks that share arbitrary key times, and may have gaps.
//!   [`Keyframes`] is a single track with arbitrary key times. The module `uneven` implements both.
//! - [`TrackArray`] works on the caller's plain array, and uses both `evenly_spaced` and `uneven`.
//! - [`RotationSpline`] is a smooth curve fitted to rotation tracks.
//!
//! This module is compiled twice, with the type alias `Real` as `f32` and as `f64`. Its files
//! import through `super::` instead of `crate::`, so that each copy uses modules of the same
//! precision.

mod array;
mod evenly_spaced;
mod fixed_rate;
pub(crate) mod key;
mod keyframes;
mod rotation_spline;
mod timed;
mod uneven;
mod velocity;

use super::{Real, batch, kernels, math, simd};

pub use array::TrackArray;
pub use evenly_spaced::resampling::Resampling;
pub(crate) use evenly_spaced::timing::{FramePosition, FrameTiming};
pub use fixed_rate::Tracks;
pub use key::Key;
pub use keyframes::Keyframes;
pub use rotation_spline::RotationSpline;
pub use timed::TimedTracks;
