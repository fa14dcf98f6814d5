//! What does not depend on the precision: names, rates, times and the splitting of work.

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
pub(crate) mod timeline;

pub use axes::{Axis, EulerAxes, EulerOrder, Space};
pub use frame_rate::FrameRate;
pub use gap::Gap;
pub use interpolation::{Interpolation, Wrap};
pub use markers::{InPlace, OrMissing, Wxyz, Xyzw};
pub use notation::{AngleUnit, Notation};
pub use skinning::Skinning;
