//! Reading, writing, resampling and posing BVH takes.
#![cfg(feature = "bvh")]

mod corpus;
mod dialects;
mod frame_time;
mod limits;
mod poses;
mod refusals;
mod resample;
mod round_trip;
mod saved;
mod support;
mod unwrap;
mod warnings;
