//! Stores animations as curves with individual key times, as glTF and FBX do.
//!
//! A [`Curve`](curve::Curve) contains the keys of one property. A [`CurveChannel`](channel::Channel)
//! adds the node and the property that the curve animates, and [`CurveAnimation`](channels::Channels) is
//! a whole animation. A [`PoseSampler`](player::Player) evaluates the animation at any time. The other
//! modules cut, filter and resample curves.

pub mod channel;
pub mod channels;
pub mod curve;
mod cut;
mod lowpass;
pub mod pose_sampler;
pub mod resample;

use super::{error, key_rate, options};
