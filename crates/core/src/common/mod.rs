//! Contains the types and helpers that do not depend on the floating-point precision.
//!
//! Most of the crate is compiled twice, for `f32` and for `f64`. This module is compiled once, so
//! both precisions share its option enums (such as [`Interpolation`], [`Wrap`] and [`EulerOrder`])
//! and [`FrameRate`]. Internally, [`timeline`] searches key times, [`hierarchy`] orders joints,
//! [`memory`] allocates without aborting, and [`parallel`] splits work across threads.

mod axes;
mod frame_rate;
mod gap;
pub(crate) mod hierarchy;
mod interpolation;
mod markers;
pub(crate) mod memory;
mod notation;
pub(crate) mod parallel;
mod skinning;
mod stepped_tracks;
pub(crate) mod timeline;

pub use axes::{Axis, EulerAxes, EulerOrder, Space};
pub use frame_rate::FrameRate;
pub use gap::Gap;
pub use interpolation::{Interpolation, Wrap};
pub use markers::{InPlace, OrMissing, Wxyz, Xyzw};
pub use notation::{AngleUnit, Notation};
pub use skinning::Skinning;
pub use stepped_tracks::SteppedTracks;
