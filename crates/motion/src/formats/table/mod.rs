//! Reads and writes tables of timed rotations, such as the CSV logs of sensors, trackers and
//! robots.
//!
//! A [`Table`] contains the rows of a file, with exact times and `f64` values. A *body* is a
//! tracked object whose rotation or position is in some of the columns. Every other column has a
//! [`Role`], which decides how it is interpolated and edited. [`ReadOptions`] supply what a file
//! does not state, such as the names of its columns.
//!
//! [`Motion::open`](crate::Motion::open) reads the same files for editing and conversion, with each
//! body as a root joint. [`Times`] are the timestamps of one table, at which another table can be
//! resampled.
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

mod contents;
mod describe;
mod dialect;
pub(crate) mod layout;
mod options;
mod public_table;
pub(crate) mod read;
mod resample_like;
mod role;
mod syntax;
mod text_pool;
mod time_steps;
mod values;
mod write;

pub use options::ReadOptions;
pub use public_table::Table;
pub use resample_like::Times;
pub use role::Role;
pub use syntax::unit::TimeUnit;
pub use values::{Column, Values};

use crate::formats::file::{Codec, FileOrigin, Format};
use crate::motion::{AnimationKeys, Error, ErrorKind, Motion, Result, Setting, rows::TimedRows};

/// The functions that read, write and describe tables.
pub(crate) const CODEC: Codec =
    Codec { read: read::read_motion, write: Some(write::write), describe: describe::describe };

impl Motion {
    /// Returns the number of rows if the motion was read from a table. Each row is one frame.
    pub fn row_count(&self) -> Option<usize> {
        self.table().map(|(rows, _)| rows.times().len())
    }

    /// Checks that a motion that was read from a table can be saved in `format`.
    ///
    /// Every format other than a table needs at least one body. Those formats also store positions
    /// as `f32`, so the first position must be close enough to the origin that the rounding is not
    /// visible.
    pub(crate) fn check_table_fits_format(&self, format: Format) -> Result<()> {
        /// The distance from the origin at which `f32` values are a millimetre apart.
        const MAX_DISTANCE_IN_METRES: f64 = 8192.0;

        let Some((rows, _)) = self.table().filter(|_| format != Format::Table) else {
            return Ok(());
        };
        // This fails if the table has no bodies.
        self.checked_frame_count()?;

        let distance =
            rows.first_position().into_iter().flatten().map(f64::abs).fold(0.0, f64::max);
        let metres_per_unit = self.metres_per_unit().value();
        if distance * metres_per_unit.unwrap_or(1.0) < MAX_DISTANCE_IN_METRES {
            return Ok(());
        }

        let cause = format!(
            "the table's first position is {distance:.0} units from the origin, where {format} \
             would round its positions to steps of up to {:.3}; subtract a nearby origin from the \
             positions, or save them as a table or an array",
            distance * f64::from(f32::EPSILON)
        );
        let error = Error::new(ErrorKind::Unsupported, cause);
        Err(self.label_error(match metres_per_unit {
            Some(_) => error,
            None => {
                // The front end replaces `{}` in a remedy with its name for the option.
                error.remedy(Setting::Scale.with_number(0.001), "if they are millimetres, give {}")
            }
        }))
    }

    /// Returns the rows and the layout of the file, if the motion was read from a table.
    pub(crate) fn table(&self) -> Option<(&TimedRows, &layout::TableLayout)> {
        let Some(FileOrigin::Table(layout)) = &self.origin else { return None };
        Some((self.animation().as_rows()?, layout))
    }
}
