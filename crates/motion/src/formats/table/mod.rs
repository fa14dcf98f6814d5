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
mod describe;
mod dialect;
pub(crate) mod layout;
mod like;
mod options;
pub(crate) mod read;
mod steps;
mod texts;
mod unit;
mod write;

pub use like::Times;
pub use options::ReadOptions;
pub use unit::TimeUnit;

use crate::formats::file::{Codec, Origin};
use crate::motion::{Motion, rows::Rows};

pub(crate) const CODEC: Codec =
    Codec { read: read::motion, write: Some(write::write), describe: describe::describe };

impl Motion {
    /// The number of rows, if it came from a table. They may be uneven, unlike its frames.
    pub fn row_count(&self) -> Option<usize> {
        self.table().map(|(rows, _)| rows.times().len())
    }

    /// Its rows and the rest of its table, if it came from one.
    pub(crate) fn table(&self) -> Option<(&Rows, &layout::Layout)> {
        let Some(Origin::Table(layout)) = &self.origin else { return None };
        Some((self.keys().rows()?, layout))
    }
}
