//! Computes the value of each cell of a table after resampling and edits.
//!
//! The rows in memory contain only `f64` numbers. This module turns them back into times, counters,
//! text and quaternions, both for the file writer and for the arrays that a `Table` returns.
//!
//! A slot is an index into the `f64` values of one row in memory. A tick is the file's unit of
//! time, such as a millisecond or one packet of a sensor. A text cell is stored as a NaN whose
//! payload locates the text in the layout's `texts`.

use super::layout::{ColumnKind, FileColumn, TableLayout};
use super::syntax::timestamps::TimestampFormat;
use crate::motion::rows::{SpatialEdit, StaleColumn, TickKind, TimedRows};
use crate::motion::{Error, ErrorKind, Result, Setting};
use crate::text::printable;

/// The value of one cell of a table.
pub enum CellValue<'a> {
    /// A number, or NaN for a gap.
    Number(f64),
    /// The time of the row, in ticks since the origin of the table's time base.
    Ticks(f64),
    /// The format of a timestamp, and its time in nanoseconds.
    Timestamp(TimestampFormat, i128),
    /// A quaternion in the order `w x y z`.
    Quaternion(&'a [f64]),
    /// Text, which may be empty.
    Text(&'a [u8]),
}

/// The data of one line of the file.
///
/// A row in memory is usually one line. If the file has a separate line for each body, the row
/// contains several lines side by side; see [`SplitLayout`](super::layout::SplitLayout).
#[derive(Clone, Copy)]
pub struct FileLine<'a> {
    /// The time of the row, in ticks.
    pub time: f64,
    /// The numbers of the whole row.
    pub row: &'a [f64],
    /// The index in `row` at which the numbers of this line start.
    pub offset: usize,
}

/// A view of a table's rows that yields the value of each cell.
pub struct TableContents<'a> {
    rows: &'a TimedRows,
    layout: &'a TableLayout,
    /// The numbers of the row in memory at or just before the table's first time. Resampled
    /// counters continue from these values.
    starting_values: &'a [f64],
    ticks_per_frame: f64,
}

impl<'a> TableContents<'a> {
    pub fn new(rows: &'a TimedRows, layout: &'a TableLayout) -> Self {
        Self {
            rows,
            layout,
            starting_values: rows.row_at_start(),
            ticks_per_frame: rows.time_base.frames_to_ticks(1, rows.rate),
        }
    }

    /// Returns the number of parts in the table.
    ///
    /// If the file has a separate line for each body, a part is the set of lines about one body.
    /// Any other table has one part, which is the whole row.
    pub fn part_count(&self) -> usize {
        self.layout.split.as_ref().map_or(1, |split| split.parts.len())
    }

    /// Returns the line that `row` has for `part`, or `None` if that part is absent at `time`.
    #[inline(always)]
    pub fn line<'r>(&self, time: f64, row: &'r [f64], part: usize) -> Option<FileLine<'r>> {
        match &self.layout.split {
            None => Some(FileLine { time, row, offset: 0 }),
            Some(split) => split
                .has_line_for(part, time, row, self.rows.is_resampled)
                .then_some(FileLine { time, row, offset: part * split.line_width }),
        }
    }

    /// Returns the value that `column` has in a line.
    #[inline(always)]
    pub fn cell<'r>(
        &self,
        column: &FileColumn,
        FileLine { time, row, offset }: FileLine<'r>,
    ) -> CellValue<'r>
    where
        'a: 'r,
    {
        let rows = self.rows;
        let slot = offset + column.slot;
        let frames_since_start = || ((time - rows.times()[0]) / self.ticks_per_frame).round();
        let wrap_ticks = |ticks: f64| {
            rows.time_base.wrap_period.map_or(ticks, |period| ticks.rem_euclid(period))
        };

        let number = match column.kind {
            ColumnKind::BodyComponent => return CellValue::Number(row[slot]),
            // If the time column counts a sensor's packets, resampled rows are numbered one by one.
            ColumnKind::Time
                if rows.time_base.tick_kind == TickKind::Packets && rows.is_resampled =>
            {
                return CellValue::Ticks(wrap_ticks(
                    rows.times()[0].round() + frames_since_start(),
                ));
            }
            ColumnKind::Time => return CellValue::Ticks(wrap_ticks(time)),
            ColumnKind::FormattedTime(format) => {
                return CellValue::Timestamp(
                    format,
                    rows.time_base.nanoseconds_from_zero(wrap_ticks(time)),
                );
            }
            ColumnKind::Quaternion => return CellValue::Quaternion(&row[slot..][..4]),
            ColumnKind::SecondaryTimestamp { format, origin_ns } if row[slot].is_finite() => {
                return CellValue::Timestamp(
                    format,
                    i128::from(origin_ns).saturating_add(row[slot].round() as i128),
                );
            }
            ColumnKind::Counter if rows.is_resampled && self.starting_values[slot].is_nan() => {
                frames_since_start()
            }
            ColumnKind::Counter if rows.is_resampled => {
                self.starting_values[slot] + frames_since_start()
            }
            _ => match &self.layout.split {
                // An interpolated row does not contain the body's name, so the layout supplies it.
                Some(split) if split.name_slot == column.slot => {
                    split.parts[offset / split.line_width].encoded_name
                }
                _ => row[slot],
            },
        };

        // A numeric column may have a few cells of text. Resampling discards that text.
        let keeps_text = column.kind == ColumnKind::Text || !rows.is_resampled;
        match self.layout.texts.get(number).filter(|_| keeps_text) {
            Some(text) => CellValue::Text(text),
            None if column.kind == ColumnKind::Text && number.is_nan() => CellValue::Text(b""),
            None => CellValue::Number(number),
        }
    }

    /// Checks that the edits could update every column. An edit cannot update a column whose
    /// meaning is unknown.
    pub fn check_edits(&self) -> Result<()> {
        let Some(StaleColumn { column: slot, edit }) = self.rows.stale_column else {
            return Ok(());
        };
        let (reason, advice) = match edit {
            SpatialEdit::Rotation => (
                "it is not known how its values change when the axes are rotated",
                // The front end replaces `{}` in a remedy with its name for the option.
                "in {}, add `world` or `sensor` to the names of a vector's columns, or name the \
                 column `_` to keep it unchanged",
            ),
            SpatialEdit::Scale => (
                "it is not known how its values change when lengths are scaled",
                "in {}, add a unit such as `[m/s]` to the column's name, or name it `_` to keep it \
                 unchanged",
            ),
            SpatialEdit::Translation => (
                "it is not known what its values would be without the root motion",
                "in {}, name the column `_` to keep it unchanged",
            ),
        };
        let name = printable(&self.layout.column_at_slot(slot).name);
        Err(Error::new(
            ErrorKind::Ambiguous,
            format!("the edit cannot update column `{name}`: {reason}"),
        )
        .remedy(Setting::Columns, advice))
    }
}
