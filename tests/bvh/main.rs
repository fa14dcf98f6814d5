//! Tests reading, writing, resampling and posing BVH files. A `Take` is one BVH file in memory.
#![cfg(feature = "bvh")]

mod altered_files;
mod corpus;
mod dialects;
mod errors;
mod frame_time;
mod limits;
mod poses;
mod resample;
mod round_trip;
mod support;
mod unwrap;
mod warnings;
