//! Properties over time, each with its own key times.

pub mod channel;
pub mod channels;
pub mod curve;
mod cut;
pub mod player;
pub mod resample;
mod smooth;

use super::{error, key_rate, options};
