//! Keys over time: the track store, uneven keyframes, sampling, resampling and filtering.

mod build;
mod frame_rate;
mod interpolation;
mod key;
mod keyframes;
mod lowpass;
mod resampling;
mod sample;
mod store;
mod timeline;
mod typed;
mod velocity;

pub use frame_rate::FrameRate;
pub use interpolation::{Interpolation, Wrap};
pub use key::Key;
pub use keyframes::Keyframes;
#[cfg(feature = "bvh")]
pub(crate) use resampling::Resampling;
pub(crate) use sample::Position;
pub(crate) use timeline::check_times;
pub use typed::Tracks;
