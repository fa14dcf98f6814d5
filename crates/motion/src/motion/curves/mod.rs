//! Stores animations as curves with individual key times, as glTF and FBX do.
//!
//! A [`Curve`](curve::Curve) contains the keys of one property. A
//! [`CurveChannel`](channel::CurveChannel) adds the node and the property that the curve animates,
//! and a [`CurveAnimation`](animation::CurveAnimation) is a whole animation. A
//! [`PoseSampler`](pose_sampler::PoseSampler) evaluates the animation at any time. The other
//! modules cut, filter, resample and edit curves, and convert them into a run-time clip.

pub mod animation;
pub mod channel;
mod clip;
pub mod curve;
mod cut;
mod keys;
mod lowpass;
pub mod pose_sampler;
pub mod resample;

use super::{error, key_rate, options};
