//! Inspects the first rows of a table to infer what its header does not say, such as the decimal
//! mark and whether a column contains numbers, flags, dates or text. A flag is a discrete state, such
//! as a status code, that must not be interpolated.

use std::borrow::Cow;

use super::name_syntax::{TIMESTAMP_WORDS, has_any_word, is_flag_name, normalise_name, split_unit};
use crate::formats::table::syntax::cells::{self, CellSyntax, Cells};
use crate::formats::table::syntax::timestamps::{CalendarFormat, DayFormat, TimestampFormat};
use crate::formats::table::{dialect::Dialect, layout::ColumnKind};

const MAX_SAMPLED_ROWS: usize = 100;

/// The largest difference between 1 and the squared length of a unit vector or quaternion.
const UNIT_LENGTH_TOLERANCE: f64 = 0.01;

/// The first rows of a table, split into cells.
pub struct RowSample<'a> {
    rows: Vec<Vec<Cow<'a, [u8]>>>,
    /// The text from the first row onwards, which usually extends far beyond the sampled rows.
    text: &'a [u8],
    separator: u8,
}

impl<'a> RowSample<'a> {
    /// Samples `text`, which starts at the first data row.
    pub fn new(text: &'a [u8], separator: u8) -> Self {
        let rows = data_rows(text, separator).take(MAX_SAMPLED_ROWS).map(Iterator::collect);
        Self { rows: rows.collect(), text, separator }
    }

    /// Returns the number of cells in the first row.
    pub fn width(&self) -> usize {
        self.rows.first().map_or(0, Vec::len)
    }

    /// Returns the sampled cells of a column, skipping missing values.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &[u8]> + Clone {
        self.rows
            .iter()
            .filter_map(move |row| row.get(column))
            .map(|cell| &**cell)
            .filter(|cell| !cells::is_missing(cell))
    }

    /// Returns the smallest number of cells that a valid row can have.
    ///
    /// Text editors drop the separators at the end of a line. A row can therefore omit its final
    /// columns if each is unnamed, contains text or has no values in the sample.
    pub fn min_cells(&self, names: &[String], kinds: &[ColumnKind]) -> usize {
        let is_optional = |column: usize| match kinds[column] {
            ColumnKind::Time
            | ColumnKind::FormattedTime(_)
            | ColumnKind::BodyComponent
            | ColumnKind::Quaternion => false,
            ColumnKind::Text => true,
            _ => names[column].is_empty() || self.cells(column).next().is_none(),
        };
        (0..names.len()).rfind(|&column| !is_optional(column)).map_or(0, |last| last + 1)
    }

    /// Returns whether the table writes numbers with a decimal comma.
    ///
    /// The first decimal mark in a rotation or position column decides. If there is none, the first
    /// mark in any column does, except for cells that contain a comma-separated quaternion.
    pub fn has_decimal_comma(&self, kinds: &[ColumnKind]) -> bool {
        let first_mark_in = |includes_kind: fn(ColumnKind) -> bool| {
            data_rows(self.text, self.separator)
                .flat_map(|row| row.zip(kinds))
                .filter(|(cell, kind)| includes_kind(**kind) && cells::is_number(cell))
                .find_map(|(cell, _)| cell.iter().copied().find(|byte| matches!(byte, b'.' | b',')))
        };
        let has_pose_columns = kinds.contains(&ColumnKind::BodyComponent);
        let pose_column_mark = if has_pose_columns {
            first_mark_in(|kind| kind == ColumnKind::BodyComponent)
        } else {
            None
        };
        pose_column_mark.or_else(|| first_mark_in(|kind| kind != ColumnKind::Quaternion))
            == Some(b',')
    }

    /// Infers the kind of a column that stores neither the table's time nor a body's pose.
    ///
    /// `is_quantity` is true if the column was recognised as a measurement, such as a velocity.
    /// `dialect` describes the conventions of the program or device that wrote the table.
    pub fn infer_kind(
        &self,
        column: usize,
        name: &str,
        is_quantity: bool,
        dialect: &Dialect,
        syntax: CellSyntax,
    ) -> ColumnKind {
        let values = || self.cells(column);
        let normalised = normalise_name(name);
        let name_has = |words: &[&str]| has_any_word(split_unit(name).base, words);
        let is_too_large_for_f64 = |cell: &[u8]| {
            syntax.parse_number(cell).is_some() && syntax.parse_exact_number(cell).is_none()
        };

        // An additional timestamp column is stored relative to its first value, to keep precision.
        let timestamp_format = match CalendarFormat::detect(values()) {
            Some(calendar) => (calendar.has_time && calendar.days != DayFormat::None)
                .then_some(TimestampFormat::Calendar(calendar)),
            None => (name_has(&TIMESTAMP_WORDS) && values().any(is_too_large_for_f64))
                .then_some(TimestampFormat::LargeInteger),
        };
        if let Some(format) = timestamp_format
            && let Some(first_time) = values().next().and_then(|cell| format.parse(cell))
            && let Ok(origin_ns) = i64::try_from(first_time)
        {
            return ColumnKind::SecondaryTimestamp { format, origin_ns };
        }

        if dialect.counter_column == Some(&normalised)
            && values().all(|cell| syntax.parse_number(cell).is_some())
        {
            return ColumnKind::Counter;
        }

        // A column is text if most of its values are not numbers. It is also text if storing a
        // value as a number would change it, as with `007`.
        let is_flag = !is_quantity && (is_flag_name(name) || (column == 0 && name.is_empty()));
        let text_count = values()
            .filter(|cell| !cells::is_number(cell) && !cells::has_thousands_separators(cell))
            .count();
        let has_leading_zero = |cell: &[u8]| matches!(cell, [b'0', b'0'..=b'9', ..]);
        if 2 * text_count > values().count()
            || (is_flag && text_count > 0)
            || values().any(is_too_large_for_f64)
            || (!is_quantity && values().any(has_leading_zero))
        {
            return ColumnKind::Text;
        }

        // A column with one part of a date or timestamp, such as the minutes, rolls over to zero.
        // It therefore cannot be interpolated by itself.
        let is_date_part =
            dialect.date_column_prefixes.iter().any(|prefix| normalised.starts_with(prefix));
        let is_timestamp_part =
            name_has(&["stamp"]) && name_has(&["sec", "secs", "nsec", "nsecs", "nanosec"]);
        let is_boolean = values().count() > 2 && values().all(|cell| matches!(cell, b"0" | b"1"));
        if is_date_part || is_timestamp_part {
            ColumnKind::DiscreteNumber
        } else if is_flag {
            ColumnKind::Flag
        } else if is_boolean && !is_quantity {
            ColumnKind::BinaryFlag
        } else {
            ColumnKind::Number
        }
    }

    /// Returns the values of `columns` for each sampled row that has a number in all of them. Both
    /// decimal marks are accepted.
    pub fn numbers(&self, columns: &[usize]) -> Vec<Vec<f64>> {
        let parse_row = |row: &Vec<Cow<[u8]>>| {
            columns
                .iter()
                .map(|&column| cells::parse_number_with_either_mark(row.get(column)?))
                .collect()
        };
        self.rows.iter().filter_map(parse_row).collect()
    }

    /// Returns whether a column has at least two numbers, and each is larger than the one before.
    pub fn is_increasing(&self, column: usize) -> bool {
        let rows = self.numbers(&[column]);
        rows.len() > 1 && rows.is_sorted_by(|earlier, later| earlier < later)
    }

    /// Returns whether `columns` form a unit vector in every row where they are all numbers. There
    /// must be at least one such row.
    pub fn has_unit_length(&self, columns: &[usize]) -> bool {
        let is_unit = |vector: &Vec<f64>| {
            let length_squared: f64 = vector.iter().map(|component| component * component).sum();
            (length_squared - 1.0).abs() < UNIT_LENGTH_TOLERANCE
        };
        let vectors = self.numbers(columns);
        !vectors.is_empty() && vectors.iter().all(is_unit)
    }

    /// Returns whether the rows start with consecutive numbers, and have one more cell than the
    /// header has names. The R language writes tables in that way.
    pub fn has_unnamed_row_numbers(&self, name_count: usize) -> bool {
        let first_cells = self.numbers(&[0]).concat();
        first_cells.len() > 1
            && self.rows.iter().all(|row| row.len() == name_count + 1)
            && self.cells(name_count).next().is_some()
            && first_cells.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
    }
}

/// Returns the cells of each row in `text`, skipping empty rows and comments.
fn data_rows(text: &[u8], separator: u8) -> impl Iterator<Item = Cells<'_>> {
    cells::records(text, Some(separator))
        .filter(|row| !cells::is_empty_row(row.text) && cells::comment_text(row.text).is_none())
        .map(move |row| Cells::new(row.text, separator))
}
