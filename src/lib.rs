//! Rotations in bulk on a CPU.

mod error;
mod formats;
pub mod reference;
mod tracks;

pub use error::{Error, Result};
#[cfg(any(feature = "bvh", feature = "gltf"))]
pub use formats::Lowpass;
#[cfg(feature = "gltf")]
pub use formats::gltf;
#[cfg(feature = "arrays")]
pub use formats::{csv, npy};
pub use tracks::FrameRate;
