//! Tables of timed rotations, as sensors, trackers and robots log them.
//!
//! [`Motion::open`](crate::Motion::open) reads one, with each body as a root joint. It is resampled
//! in `f64`, and saved in its own dialect with its other columns.
//!
//! ```
//! use quatrack::{Motion, file::OpenOptions, table::Times};
//!
//! let log = "time,qx,qy,qz,qw,load\n10,0,0,0,1,2.5\n11,0,0,1,0,4.5\n";
//! let camera = Times::from_reader("time\n10.25\n10.5\n".as_bytes(), &Default::default())?;
//! let motion = Motion::from_reader(log.as_bytes(), &OpenOptions::default())?;
//! assert_eq!(motion.resample_like(&camera, &Default::default())?.duration(), 0.25);
//! # Ok::<(), quatrack::motion::Error>(())
//! ```

mod build;
mod cells;
mod dialect;
pub(crate) mod layout;
mod like;
mod options;
pub(crate) mod read;
pub(crate) mod steps;
mod texts;
mod unit;
pub(crate) mod write;

pub use like::Times;
pub use options::ReadOptions;
pub use unit::TimeUnit;
