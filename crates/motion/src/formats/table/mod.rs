//! Tables of timed rotations, as sensors, trackers and robots log them.
//!
//! A [`Table`] has a file's own rows, with exact times and `f64` values. Each of its other columns has a
//! [`Role`], which says how it is interpolated and edited. [`Motion::open`](crate::Motion::open) reads
//! the same table for the edits, with each body as a root joint, and [`Times`] are the times of another table.
//!
//! ```
//! use quatrack::table::{Table, Values};
//!
//! let text = "time,qx,qy,qz,qw,load\n10,0,0,0,1,2.5\n11,0,0,1,0,4.5\n";
//! let log = Table::from_reader(text.as_bytes(), &Default::default())?;
//! let at_images = log.resample_at_ns(&[10_250_000_000, 10_500_000_000], &Default::default())?;
//! assert_eq!(at_images.times(), [10.25, 10.5]);
//! assert_eq!(at_images.other_columns()?[0].values, Values::Numbers(vec![3.0, 3.5]));
//! # Ok::<(), quatrack::motion::Error>(())
//! ```

mod build;
mod cells;
mod contents;
mod describe;
mod dialect;
mod handle;
pub(crate) mod layout;
mod like;
mod options;
pub(crate) mod read;
mod restate;
mod role;
mod short;
mod stamps;
mod steps;
mod texts;
mod unit;
mod values;
mod write;

pub use handle::Table;
pub use like::Times;
pub use options::ReadOptions;
pub use role::Role;
pub use unit::TimeUnit;
pub use values::{Column, Values};

use crate::formats::file::{Codec, Format, Origin};
use crate::motion::{AnimationKeys, Error, ErrorKind, Motion, Result, Setting, rows::Rows};

pub(crate) const CODEC: Codec =
    Codec { read: read::motion, write: Some(write::write), describe: describe::describe };

impl Motion {
    /// The number of rows, if it came from a table. They are its frames.
    pub fn row_count(&self) -> Option<usize> {
        self.table().map(|(rows, _)| rows.times().len())
    }

    /// Fails if a table has no body for another format, or if that would round its positions visibly.
    pub(crate) fn check_table_for(&self, format: Format) -> Result<()> {
        /// From so many metres on, 32-bit numbers are a millimetre apart.
        const FAR: f64 = 8192.0;
        let Some((rows, _)) = self.table().filter(|_| format != Format::Table) else {
            return Ok(());
        };
        self.posable_frames()?;
        let distance =
            rows.first_position().into_iter().flatten().map(f64::abs).fold(0.0, f64::max);
        let unit = self.metres_per_unit().value();
        if distance * unit.unwrap_or(1.0) < FAR {
            return Ok(());
        }
        let cause = format!(
            "it starts {distance:.0} from the origin, where {format} would round its positions \
             to steps of up to {:.3}; subtract a nearby origin from them, or keep them in a table \
             or an array",
            distance * f64::from(f32::EPSILON)
        );
        let error = Error::new(ErrorKind::Unsupported, cause);
        Err(self.named(match unit {
            Some(_) => error,
            None => error.remedy(Setting::Scale.number(0.001), "if they are millimetres, give {}"),
        }))
    }

    /// Its rows and the rest of its table, if it came from one.
    pub(crate) fn table(&self) -> Option<(&Rows, &layout::Layout)> {
        let Some(Origin::Table(layout)) = &self.origin else { return None };
        Some((self.keys().rows()?, layout))
    }
}
