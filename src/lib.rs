//! Rotations in bulk on a CPU.

mod error;
mod formats;
pub mod reference;
mod tracks;

pub use error::{Error, Result};
pub use tracks::FrameRate;
