//! Reads a CSV, TSV or OpenSim table of timed rotations and positions, in any supported dialect.
//! A *dialect* is the set of conventions in the tables that one program or device writes.
//!
//! Reading has three stages, each with a module:
//!
//! 1. [`header`] examines the first lines and builds a [`TableSchema`], which says what each column
//!    contains and where the times come from.
//! 2. [`rows`] parses the rest of the text in parallel blocks, and gathers them in a
//!    [`RowCollector`].
//! 3. [`finish`] does the work that needs every row. It sorts the rows by time, finds the frame
//!    rate and returns a [`ParsedTable`].
//!
//! A *body* is one tracked object, such as a sensor, with a rotation, a position or both. In
//! memory, a row is a fixed number of `f64` values, and a *slot* is an index into those values.
//! Slots differ from columns because times are stored apart, and because one cell can contain a
//! whole quaternion.

mod finish;
mod header;
mod rows;

use std::io::Read;

use super::dialect::{LEGACY_UP_AXIS_COMMENT, UP_AXIS_COMMENT, find_value_after_key};
use super::layout::TableLayout;
use super::{
    ReadOptions,
    syntax::{cells, unit},
};
use crate::formats::file::{FileOrigin, OpenOptions};
use crate::formats::stream::gzip::{InputSource, read_up_to};
use crate::formats::stream::{encoding::TextDecoding, file_kinds};
use crate::motion::rows::{ColumnPlan, TimedRows};
use crate::motion::{
    Coordinates, Direction, Error, ErrorKind, Known, Motion, Result, Rig, Warning,
};
pub use header::split_header_line;
use header::{MAX_LEADING_LINES, TableSchema, TableStart};
use quatrack_core::{Axis, Joint, Skeleton, Transform};
use rows::{BlockParser, BlockReader, MAX_ROW_BYTES, RowCollector, check_decoded};

/// The name of a body whose columns have no prefix, such as plain `qx qy qz qw`.
const DEFAULT_BODY_NAME: &str = "Body";

/// The part of a table that the caller needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadPurpose {
    /// The whole table.
    Table,
    /// Only the times. The other columns do not have to describe a valid body.
    Times,
}

/// A table that has been read completely.
pub struct ParsedTable {
    /// The times and values, sorted by time.
    pub rows: TimedRows,
    /// The header, columns and dialect, which are needed to write the table back.
    pub layout: TableLayout,
    /// The name of each body. A name is empty if the body's columns have no prefix.
    pub body_names: Vec<String>,
    pub warnings: Vec<Warning>,
}

/// Returns whether the first bytes of a file contain a table's header, or a row of at least four
/// cells.
pub fn is_table(head: &[u8]) -> bool {
    // Dropping zero and non-ASCII bytes makes UTF-16 readable without decoding it.
    let ascii = Vec::from_iter(head.iter().copied().filter(|byte| (1..128).contains(byte)));
    header::find_start(&ascii, None).is_some_and(|start| {
        start.header.is_some()
            || cells::Cells::new(start.first_row.text, start.separator).count() > 3
    })
}

/// Reads a table as a motion.
///
/// The rate and the encoding can be set in two places. Those in `options.table` override
/// `options.input_rate` and `options.encoding`.
pub fn read_motion(source: InputSource, options: &OpenOptions) -> Result<Motion> {
    let rate = options.table.rate.or(options.input_rate);
    let encoding = options.table.encoding.or(options.encoding);
    let table_options = options.table.clone().rate(rate).encoding(encoding);
    read_table(source, &table_options, ReadPurpose::Table)?.into_motion()
}

/// Reads a table's header and all of its rows.
pub fn read_table(
    source: InputSource,
    options: &ReadOptions,
    purpose: ReadPurpose,
) -> Result<ParsedTable> {
    let other_format = detect_other_format(&source.head);
    let (source, decoding) = TextDecoding::decode_stream(source, options.encoding)?;
    let mut stream = source.into_reader();
    let reserved_bytes = 0;
    let mut head = read_up_to(&mut stream, reserved_bytes, MAX_ROW_BYTES as u64)?;

    let start = require_start(&head, options, other_format)?;
    let first_row_offset = start.first_row.start;
    // Messages count lines from 1.
    let first_row_line = start.first_row.line + 1;
    let header_line = start.header.as_ref().map_or(first_row_line, |header| header.record.line + 1);
    let first_line = 1;
    check_decoded(decoding, &head[..first_row_offset])
        .map_err(|error| error.into_error(first_line))?;

    let mut schema = TableSchema::detect(&head, &start, options, purpose)
        .map_err(|error| error.at_line(header_line))?;
    schema.layout.was_transcoded = !decoding.is_utf8_without_bom();

    let TableSchema { layout, plan, timing, min_cells, .. } = &schema;
    let mut collector =
        RowCollector::new(plan, &timing.time_base, timing.has_time_column(), first_row_line);
    let parser = BlockParser::new(layout, plan, &timing.time_base, *min_cells, decoding);
    head.drain(..first_row_offset);
    let row_text = std::io::Cursor::new(head).chain(stream);
    BlockReader::new(row_text, layout.syntax.separator).parse_into(&parser, &mut collector)?;

    let raw_rows = collector.take_rows();
    if raw_rows.times.is_empty() {
        return Err(no_rows_error());
    }
    finish::finish_table(schema, raw_rows, collector, options)
}

/// Finds the header and the first row in `head`, or explains why the file is not a table.
///
/// `other_format` describes the format that the file's first bytes resemble, if there is one.
fn require_start<'a>(
    head: &'a [u8],
    options: &ReadOptions,
    other_format: Option<&str>,
) -> Result<TableStart<'a>> {
    let start = header::find_start(head, options.columns.as_deref());

    // A table's title can resemble the signature of another format. A file that has column names is
    // therefore read as a table in any case.
    let has_column_names =
        start.as_ref().is_some_and(|start| start.header.is_some() || options.columns.is_some());
    if let Some(format) = other_format.filter(|_| !has_column_names) {
        return Err(Error::invalid(format!("the file is not a table, but {format}")));
    }

    match start.filter(|start| !start.first_row.text.is_empty()) {
        Some(start) => Ok(start),
        None if header::leading_lines(head).len() > MAX_LEADING_LINES => {
            let cause = format!(
                "no row of numbers was found in the first {MAX_LEADING_LINES} lines, \
                 which is the limit; remove the text before the header"
            );
            Err(Error::new(ErrorKind::Limit, cause))
        }
        None => Err(no_rows_error()),
    }
}

fn no_rows_error() -> Error {
    Error::invalid("the table has no rows of numbers")
}

/// Describes the file for an error message, if its first bytes are binary or match another format.
fn detect_other_format(head: &[u8]) -> Option<&'static str> {
    let is_binary = file_kinds::is_binary(head) && encoding_rs::Encoding::for_bom(head).is_none();
    file_kinds::describe_file_kind(head).or(is_binary.then_some("binary data"))
}

impl ParsedTable {
    /// Converts the table to a motion in which each body is a root joint.
    ///
    /// A table without bodies gets a single placeholder node, which is not a joint.
    pub fn into_motion(self) -> Result<Motion> {
        let Self { rows, layout, body_names: mut node_names, warnings } = self;
        let joints = (0..node_names.len()).collect();
        node_names.resize(node_names.len().max(1), String::new());

        let root_node = |name: &String| {
            let name = if name.is_empty() { DEFAULT_BODY_NAME } else { name };
            Joint::new(name, None, Transform::IDENTITY)
        };
        let rig = Rig::new(
            Skeleton::new(node_names.iter().map(root_node).collect())?,
            vec![Transform::IDENTITY; node_names.len()],
            joints,
        );
        Ok(Motion {
            coordinates: Coordinates {
                metres_per_unit: Known::stated(metres_per_unit(&layout, &rows.plan)),
                up: Known::stated(up_axis(&layout)),
                ..Coordinates::default()
            },
            origin: Some(FileOrigin::Table(layout.into())),
            ..rows.into_motion(rig, warnings)
        })
    }
}

/// Returns the table's up axis, if a line above the header or the dialect defines one.
pub fn up_axis(layout: &TableLayout) -> Option<Direction> {
    let above_header = &layout.heading.above_header;

    // When an edit changes the up axis, the writer records the new axis in a comment.
    if let Some(range) =
        find_value_after_key(above_header, Some(&UP_AXIS_COMMENT.to_ascii_lowercase()))
    {
        return above_header[range].parse().ok();
    }

    // In north-east-down (NED) coordinates, Z points down.
    let is_negative = find_value_after_key(above_header, Some("coordinate system"))
        .is_some_and(|range| &above_header[range] == "NED");
    // Files that quatrack 0.2 wrote mark a changed up axis with a comment that does not name the
    // new axis. If that comment is present, the dialect's Z axis does not apply and the up axis is
    // unknown.
    let is_vertical_z = layout.dialect.is_z_up && !above_header.contains(LEGACY_UP_AXIS_COMMENT);
    is_vertical_z.then_some(Direction { axis: Axis::Z, is_negative })
}

/// Returns the unit of length in metres. The unit comes from the lines above the header, or else
/// from the first position column.
fn metres_per_unit(layout: &TableLayout, plan: &ColumnPlan) -> Option<f64> {
    let above_header = &layout.heading.above_header;
    let length_unit = match find_value_after_key(above_header, layout.dialect.length_unit_key) {
        Some(range) => &above_header[range],
        None => layout.column_at_slot(plan.positions.first()?.columns[0]).unit.as_deref()?,
    };
    unit::length_unit_in_metres(length_unit)
}
