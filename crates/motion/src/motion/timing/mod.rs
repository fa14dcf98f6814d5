//! Recovers frame rates from times that files store as rounded seconds.
//!
//! - `period` finds the intended frame rate, given a rounded frame period or a rounded rate.
//! - `key_rate` detects the frame rate of a list of key times.
//! - `rounded_times` moves keys onto exact frames if an exporter rounded their times.
//! - `even` provides the evenly spaced times that filters need.

pub mod even;
pub mod key_rate;
pub mod period;
pub mod rounded_times;
