//! The frame rates behind rounded seconds.

pub mod even;
pub mod key_rate;
pub mod period;
pub mod rounded_times;
