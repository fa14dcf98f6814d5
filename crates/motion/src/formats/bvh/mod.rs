//! Reads and writes BVH motion-capture files.
//!
//! A [`Take`] is a BVH file in memory: a list of [`Joint`]s and one row of numbers for each frame.
//! Each joint lists its [`Channel`]s, and each channel is one column of the rows. Angles are in
//! degrees, and lengths are in the file's own unit.
//!
//! [`ReadOptions`] supplies what a file leaves out or gets wrong, and [`Limit`] lists the sizes at
//! which a file is refused. To resample or edit a take, convert it to a [`Motion`](crate::Motion).
//! [`WriteOptions`] chooses the channels when a motion is written as BVH.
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
use error::BvhProblem;
pub use frame_time::RateSource;
pub use joint::{Channel, Joint};
pub use limits::Limit;
pub(crate) use motion::CODEC;
pub use motion::{Translations, WriteOptions};
pub use read::{PositionChannels, ReadOptions};
pub use take::Take;

/// A take with up to this many values (frames times channels) is read, resampled and written on one
/// thread, because that thread would finish before the threads of a pool could wake up.
const MAX_SINGLE_THREADED_VALUES: usize = 1 << 16;
