//! BVH motion capture: read, resample, filter, pose and write.
//!
//! A [`Take`] holds a file as it is: joints with their own channels, and one row of numbers for
//! each frame. Angles in rows are degrees; lengths are in the file's own unit.
//!
//! ```
//! use quatrack::bvh::Take;
//!
//! let text = "HIERARCHY
//!     ROOT Hips { OFFSET 0 0 0  CHANNELS 2 Xposition Zrotation  End Site { OFFSET 0 1 0 } }
//!     MOTION
//!     Frames: 2
//!     Frame Time: 0.0333333
//!     0 170
//!     4 190";
//! let take = Take::from_bytes(text.as_bytes())?;
//! assert_eq!(take.rate().to_string(), "30");
//! assert_eq!(take.row(1), Some(&[4.0, 190.0][..]));
//! # Ok::<(), quatrack::motion::Error>(())
//! ```

mod columns;
mod describe;
mod error;
mod frame_time;
mod joint;
mod limits;
mod motion;
mod poses;
mod read;
mod resample;
mod take;
mod unwrap;

mod write;

use crate::motion::{Error, Result, Warning};
use error::Cause;
pub use frame_time::RateSource;
pub use joint::{Channel, Joint};
pub use limits::Limit;
pub(crate) use motion::CODEC;
pub use motion::{Translations, WriteOptions};
pub use read::{PositionChannels, ReadOptions};
pub use take::Take;

/// A take of fewer values is read, resampled or written before a thread pool would be awake.
const PARALLEL_VALUES: usize = 1 << 16;
