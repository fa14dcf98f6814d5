//! The frame rates behind rounded seconds.

pub mod even;
pub mod key_rate;
#[cfg(any(
    feature = "bvh",
    feature = "fbx",
    feature = "gltf",
    feature = "smpl",
    feature = "tables"
))]
pub mod period;
#[cfg(feature = "gltf")]
pub mod rounded_times;
