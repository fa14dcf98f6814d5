//! Keys over time.

mod frame_rate;

pub use frame_rate::FrameRate;
