//! Writes a motion as a table, with enough digits that every number is read back exactly.
//!
//! A motion that was read from a table is written with the same columns and in the same *dialect*:
//! the conventions of the program or device that wrote the table. The rows are formatted in
//! parallel, in *windows*: ranges of rows that fit in the processor's cache.
//!
//! [`build`] creates the rows and columns for a motion that has no suitable table yet, and
//! [`heading_update`] brings the text before the first row up to date.
//!
//! A tick is the file's unit of time, such as a millisecond or a packet.

mod build;
mod heading_update;

use std::{borrow::Cow, io::Write, ops::Range};

use rayon::prelude::*;

use super::contents::{CellValue, TableContents};
use super::dialect::{HeaderStyle, PLAIN};
use super::layout::{ColumnKind, TableLayout};
use super::syntax::cells::{self, CellSyntax, Cells};
use super::syntax::timestamps::TimestampFormat;
use crate::formats::file::{Destination, SaveOptions};
use crate::formats::spreadsheet::escape_formulas;
use crate::motion::rows::{TickKind, TimeBase, TimedRows};
use crate::motion::{Direction, Error, Motion, Result, Setting, Warning};
use build::{NewTable, table_from_motion};
pub(super) use heading_update::unit_after_edits;
use heading_update::updated_heading;
use quatrack_core::internal::simd::Engine;

/// The distance within which a time counts as lying on a frame, as a fraction of a frame.
const FRAME_TOLERANCE: f64 = 0.01;

/// The typical length of a formatted number with its separator, for reserving memory.
const BYTES_PER_NUMBER: usize = 20;

/// The number of windows that each thread formats in one batch.
const WINDOWS_PER_THREAD: usize = 4;

/// A table that has been checked and is ready to be written.
struct TableWriter<'a> {
    rows: TimedRows,
    layout: Cow<'a, TableLayout>,
    /// The up axis of the motion, if it is known.
    up: Option<Direction>,
    /// Whether to skip the escaping of text that a spreadsheet would treat as a formula.
    keeps_formulas: bool,
}

/// Writes `motion` as a table, and returns warnings about any data that is lost.
///
/// A motion that was read from a table keeps its dialect, unless the extension changes from or to
/// OpenSim's `.sto`. In that case, and for any other motion, a new table is built.
pub fn write(
    motion: &Motion,
    destination: Destination,
    options: &SaveOptions,
) -> Result<Vec<Warning>> {
    motion.check_names()?;
    let extension = destination.extension.as_str();
    let is_sto = extension == "sto";
    let fits_extension = |layout: &TableLayout| match layout.dialect.header_style {
        HeaderStyle::QuaternionCells { .. } => !matches!(extension, "csv" | "tsv"),
        _ => !is_sto,
    };
    let (rows, layout, warnings) = match motion.table().filter(|(_, layout)| fits_extension(layout))
    {
        Some((rows, layout)) => {
            TableContents::new(rows, layout)
                .check_edits()
                .and(check_times_fit_without_time_column(rows))
                .map_err(|error| motion.label_error(error))?;
            (rows.clone(), Cow::Borrowed(layout), Vec::new())
        }
        None => {
            let NewTable { rows, layout, warnings } =
                table_from_motion(motion, is_sto).map_err(|error| motion.label_error(error))?;
            (rows, Cow::Owned(layout), warnings)
        }
    };
    let mut layout = layout.with_separator_for(extension).map_or(layout, Cow::Owned);

    // New times may need more decimals. All cells of a column get the same number of them, because
    // programs that parse dates expect one format throughout.
    for index in (0..layout.columns.len()).filter(|_| rows.is_resampled) {
        if let ColumnKind::FormattedTime(TimestampFormat::Calendar(calendar)) =
            layout.columns[index].kind
        {
            let times = rows.times().iter().map(|&time| rows.time_base.nanoseconds_from_zero(time));
            layout.to_mut().columns[index].kind = ColumnKind::FormattedTime(
                TimestampFormat::Calendar(calendar.with_decimals_for(times)),
            );
        }
    }

    let writer = TableWriter {
        rows,
        layout,
        up: motion.up().value(),
        keeps_formulas: options.keeps_formulas,
    };
    destination.write(|out| writer.write_to(out))?;
    Ok(warnings)
}

impl TableLayout {
    /// Returns a copy with the separator that `extension` implies, or `None` if no change is
    /// needed. Only a table in the plain dialect, which belongs to no particular program, changes
    /// its separator.
    fn with_separator_for(&self, extension: &str) -> Option<Self> {
        let separator = match (extension, self.syntax.separator) {
            _ if *self.dialect != PLAIN => return None,
            ("tsv", b',' | b';' | b'|' | b' ') => b'\t',
            ("csv", b'\t') if !self.syntax.has_decimal_comma => b',',
            _ => return None,
        };
        let mut layout = Self { syntax: CellSyntax { separator, ..self.syntax }, ..self.clone() };

        // Convert the line of column names and any lines between it and the first row. The lines
        // above the names are not made of cells, so they stay as they are.
        for lines in [&mut layout.heading.header, &mut layout.heading.below_header] {
            let mut text = Vec::new();
            for record in cells::records(lines.as_bytes(), Some(self.syntax.separator)) {
                cells::push_row(
                    Cells::new(record.text, self.syntax.separator),
                    separator,
                    &mut text,
                );
                text.extend(self.line_ending());
            }
            *lines = String::from_utf8_lossy(&text).into_owned();
        }
        Some(layout)
    }

    pub(super) fn line_ending(&self) -> &'static [u8] {
        if self.has_crlf { b"\r\n" } else { b"\n" }
    }
}

impl TableWriter<'_> {
    /// Writes the heading, which is all text before the first row, and then the rows.
    fn write_to(&self, mut out: impl Write) -> Result<()> {
        let layout = &*self.layout;
        let heading = updated_heading(&self.rows, layout, self.up);
        let heading = if self.keeps_formulas { heading } else { escape_text(&heading) };
        // The output is always UTF-8. If the input had another encoding, a spreadsheet would assume
        // that encoding again, so a byte-order mark is written before any text that is not ASCII.
        if layout.was_transcoded && !(heading.is_ascii() && layout.texts.is_ascii()) {
            out.write_all("\u{feff}".as_bytes())?;
        }
        out.write_all(heading.as_bytes())?;

        let windows = Vec::from_iter(self.rows.windows());
        let engine = Engine::current();
        if let [only_window] = &windows[..] {
            return Ok(out.write_all(&self.format_rows(only_window.clone())?)?);
        }

        // This thread writes one batch while the thread pool formats the next. The empty batch at
        // the end adds one more round, which writes the last real batch.
        let empty_batch: &[Range<usize>] = &[];
        let mut formatted = Vec::<Result<Vec<u8>>>::new();
        let windows_per_batch = WINDOWS_PER_THREAD * rayon::current_num_threads();
        for batch in windows.chunks(windows_per_batch).chain([empty_batch]) {
            let previous_batch = std::mem::take(&mut formatted);
            rayon::in_place_scope(|scope| {
                let format_window =
                    |window: &Range<usize>| engine.install(|| self.format_rows(window.clone()));
                let formatted = &mut formatted;
                scope.spawn(move |_| *formatted = batch.par_iter().map(format_window).collect());
                previous_batch
                    .into_iter()
                    .try_for_each(|text| Ok::<_, Error>(out.write_all(&text?)?))
            })?;
        }
        Ok(())
    }

    /// Returns the text of a range of rows, with line endings.
    fn format_rows(&self, window: Range<usize>) -> Result<Vec<u8>> {
        let layout = &*self.layout;
        let rows = &self.rows;
        let contents = TableContents::new(rows, layout);
        let values = rows.values(window.clone())?;
        let mut printer = CellPrinter::new(layout, BYTES_PER_NUMBER * values.len());
        for (&time, row) in rows.times()[window].iter().zip(values.chunks_exact(rows.plan.width)) {
            // A row is written as several lines if the file has a separate line for each body.
            // `part` then says which body a line is about. Any other table has only part 0.
            for line in (0..contents.part_count()).filter_map(|part| contents.line(time, row, part))
            {
                for column in &layout.columns {
                    match contents.cell(column, line) {
                        CellValue::Number(number) => printer.push_number(number),
                        CellValue::Ticks(ticks) => printer.push_time(&rows.time_base, ticks),
                        CellValue::Timestamp(format, nanoseconds) => {
                            printer.push_timestamp(format, nanoseconds)
                        }
                        CellValue::Quaternion(wxyz) => printer.push_quaternion(wxyz),
                        CellValue::Text(text) => printer.push_text(text, self.keeps_formulas),
                    }
                    printer.text.push(layout.syntax.separator);
                }
                // The line ending replaces the separator after the last cell.
                printer.text.pop();
                printer.text.extend_from_slice(layout.line_ending());
            }
        }
        Ok(printer.text)
    }
}

/// Escapes anything in `text` that a spreadsheet would treat as a formula.
fn escape_text(text: &str) -> String {
    let keeps_signed_numbers = true;
    escape_formulas(text, keeps_signed_numbers)
}

/// Checks that a table without a time column can represent its resampled times.
///
/// If the table has a column of packet numbers, each row must lie on some frame. If it has no such
/// column either, row `k` must lie on frame `k`.
fn check_times_fit_without_time_column(rows: &TimedRows) -> Result<()> {
    let times = rows.times();
    let tick_kind = rows.time_base.tick_kind;
    let ticks_per_frame = rows.time_base.frames_to_ticks(1, rows.rate);
    let is_on_frame = |(row, time): (usize, &f64)| {
        let frames = (time - times[0]) / ticks_per_frame;
        let expected_frame = if tick_kind == TickKind::Rows { row as f64 } else { frames.round() };
        // The rate may be off by 0.01 %, so the tolerance grows with time, up to a quarter frame.
        let tolerance = FRAME_TOLERANCE.max(frames * 1e-4).min(0.25);
        (frames - expected_frame).abs() <= tolerance
    };
    if tick_kind == TickKind::Time
        || !rows.is_resampled
        || times.iter().enumerate().all(is_on_frame)
    {
        return Ok(());
    }
    // The front end replaces `{}` in a remedy with its name for the option.
    Err(Error::argument("the table has no time column to store its new, unevenly spaced times")
        .remedy(Setting::Fps, "save it as .sto, or resample it at a fixed rate with {}"))
}

/// Formats cells in the style of a table, and appends them to a buffer.
struct CellPrinter<'a> {
    layout: &'a TableLayout,
    /// The text for a missing value.
    missing: &'a [u8],
    /// Scratch space for formatting a number.
    digits: zmij::Buffer,
    /// Scratch space for formatting a timestamp.
    timestamp: Vec<u8>,
    /// The output so far.
    text: Vec<u8>,
}

impl<'a> CellPrinter<'a> {
    fn new(layout: &'a TableLayout, capacity: usize) -> Self {
        // A missing value is written as the file wrote it. If that is an empty cell, which would
        // vanish in a space-separated table, the dialect's marker is used instead.
        let can_be_empty = layout.syntax.separator != b' ';
        let file_marker =
            layout.missing_marker.as_deref().filter(|marker| can_be_empty || !marker.is_empty());
        let missing = file_marker.unwrap_or(layout.dialect.missing_marker).as_bytes();
        Self {
            layout,
            missing,
            digits: zmij::Buffer::new(),
            timestamp: Vec::new(),
            text: Vec::with_capacity(capacity),
        }
    }

    /// Appends a finite number with a decimal point, in the fewest digits that read back exactly.
    #[inline(always)]
    fn push_digits(&mut self, number: f64, is_single_precision: bool) {
        // Adding zero turns -0.0 into 0.0.
        let digits = match is_single_precision {
            true => self.digits.format_finite(number as f32 + 0.0),
            false => self.digits.format_finite(number + 0.0),
        };
        self.text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
    }

    /// Converts the number at `start` in the output to the table's decimal mark.
    #[inline(always)]
    fn apply_decimal_mark(&mut self, start: usize) {
        if self.layout.syntax.has_decimal_comma {
            self.text[start..]
                .iter_mut()
                .filter(|byte| **byte == b'.')
                .for_each(|byte| *byte = b',');
            self.quote_if_cell_has_separator(start);
        }
    }

    /// Quotes the cell at `start` in the output if it contains a comma and commas separate cells.
    fn quote_if_cell_has_separator(&mut self, start: usize) {
        if self.layout.syntax.separator == b',' && self.text[start..].contains(&b',') {
            self.text.insert(start, b'"');
            self.text.push(b'"');
        }
    }

    /// Appends a number, or the marker for a missing value if the number is not finite.
    #[inline(always)]
    fn push_number(&mut self, number: f64) {
        if !number.is_finite() {
            return self.text.extend_from_slice(self.missing);
        }
        let start = self.text.len();
        self.push_digits(number, self.layout.is_single_precision);
        self.apply_decimal_mark(start);
    }

    /// Appends a quaternion as a single cell, with commas between its components.
    fn push_quaternion(&mut self, wxyz: &[f64]) {
        let start = self.text.len();
        for &component in wxyz {
            match component.is_finite() {
                true => self.push_digits(component, self.layout.is_single_precision),
                false => self.text.extend_from_slice(self.layout.dialect.missing_marker.as_bytes()),
            }
            self.text.push(b',');
        }
        self.text.pop();
        self.quote_if_cell_has_separator(start);
    }

    /// Appends text, in quotes if necessary. Unless `keeps_formulas` is set, text that a
    /// spreadsheet would treat as a formula is escaped.
    fn push_text(&mut self, text: &[u8], keeps_formulas: bool) {
        let separator = self.layout.syntax.separator;
        match text {
            [] if separator == b' ' => self.text.extend_from_slice(self.missing),
            _ if text.iter().all(u8::is_ascii_alphanumeric) => self.text.extend_from_slice(text),
            _ if keeps_formulas => cells::push_cell(text, separator, &mut self.text),
            _ => cells::push_cell(
                escape_text(&String::from_utf8_lossy(text)).as_bytes(),
                separator,
                &mut self.text,
            ),
        }
    }

    /// Appends a time in the timestamp format `format`.
    fn push_timestamp(&mut self, format: TimestampFormat, nanoseconds: i128) {
        self.timestamp.clear();
        format.write(nanoseconds, &mut self.timestamp);
        cells::push_cell(&self.timestamp, self.layout.syntax.separator, &mut self.text);
    }

    /// Appends a time as a plain number. `ticks` count from the origin of `time_base`, so the
    /// number that is written is that origin plus `ticks`.
    fn push_time(&mut self, time_base: &TimeBase, ticks: f64) {
        let start = self.text.len();
        if time_base.origin == 0 {
            // Times are always written with `f64` precision.
            let is_single_precision = false;
            self.push_digits(ticks, is_single_precision);
        } else {
            // An `f64` would round the sum of the origin and the ticks, so the sum is computed as
            // an integer, in billionths of a tick.
            let whole_ticks = time_base.origin_ticks() + i128::from(ticks.floor() as i64);
            let billionths = ((ticks - ticks.floor()) * 1e9).round() as i128;
            let digits = (whole_ticks * 1_000_000_000 + billionths).to_string();

            let (integer_part, decimals) = digits.split_at(digits.len().saturating_sub(9));
            let decimals = decimals.trim_end_matches('0');
            let point = if decimals.is_empty() { "" } else { "." };
            for piece in [integer_part, point, decimals] {
                self.text.extend_from_slice(piece.as_bytes());
            }
        }
        self.apply_decimal_mark(start);
    }
}
