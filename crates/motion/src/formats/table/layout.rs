//! Describes everything about a table except its numbers: the dialect, the header lines and the
//! columns. This is what the writer needs to save a table in the form in which it was read.
//!
//! In memory, each row is a flat array of `f64`. A slot is an index into that array. Most columns
//! of the file occupy one slot. A quaternion in a single cell occupies four. The time occupies
//! none, because times are stored separately.

use super::syntax::{cells::CellSyntax, timestamps::TimestampFormat};
use super::{dialect::Dialect, role::Role, text_pool::TextPool};

/// The structure and formatting of a table's file.
#[derive(Clone, Debug)]
pub struct TableLayout {
    /// The conventions of the program or device that wrote the table.
    pub dialect: &'static Dialect,
    pub syntax: CellSyntax,
    /// All text before the first row.
    pub heading: TableHeading,
    /// The columns, one for each cell in a line of the file.
    pub columns: Vec<FileColumn>,
    /// The column names that the caller supplied to replace those in the header.
    pub supplied_names: Option<Vec<String>>,
    pub rate_source: TableRateSource,
    /// The contents of all cells that contain text.
    pub texts: TextPool,
    /// The text that the file uses for a missing value, if it has any missing values.
    pub missing_marker: Option<String>,
    /// Whether lines end in `\r\n`.
    pub has_crlf: bool,
    /// Whether the file's encoding was anything but plain UTF-8, as is common for spreadsheets.
    pub was_transcoded: bool,
    /// Whether the numbers came from `f32` values, and are written with only `f32` precision.
    pub is_single_precision: bool,
    /// The arrangement of the bodies, if the file has a separate line for each body.
    pub split: Option<SplitLayout>,
}

/// The arrangement of a split table, in which each line of the file is about one body and a column
/// such as `sensor` names that body. This is also known as long format.
///
/// The lines with the same name form a part ([`SplitPart`]). A row in memory contains one line of
/// every part, side by side. If the file has no line for a part at a row's time, the part's numbers
/// are interpolated and its name slot is NaN.
#[derive(Clone, Debug)]
pub struct SplitLayout {
    /// The slot of the column with the names, counted from the start of a line.
    pub name_slot: usize,
    /// The number of slots in one line.
    pub line_width: usize,
    pub parts: Vec<SplitPart>,
}

/// The lines of a split table that have the same name.
#[derive(Clone, Debug)]
pub struct SplitPart {
    pub name: String,
    /// The value of the name slot in the rows. A numeric name is stored as itself. A text name is
    /// stored as a NaN whose payload locates the text in [`TableLayout::texts`].
    pub encoded_name: f64,
    /// The times of the part's first and last lines, in the file's unit of time.
    pub time_range: std::ops::RangeInclusive<f64>,
}

impl SplitLayout {
    /// Returns whether `part` has a line in `row`, which is at `time`. After resampling, a part has
    /// a line in every row within its `time_range`.
    pub fn has_line_for(&self, part: usize, time: f64, row: &[f64], is_resampled: bool) -> bool {
        let row_has_name = row[part * self.line_width + self.name_slot].to_bits()
            == self.parts[part].encoded_name.to_bits();
        if is_resampled { self.parts[part].time_range.contains(&time) } else { row_has_name }
    }
}

/// One column of a table's file.
#[derive(Clone, Debug)]
pub struct FileColumn {
    pub name: String,
    /// The way in which the column's cells are parsed, stored and written.
    pub kind: ColumnKind,
    /// The meaning of the column's values. Columns of one `kind` can have different meanings.
    pub role: Role,
    /// The unit that is stated in the column's name or in a line below the header.
    pub unit: Option<String>,
    /// The first slot of the column's numbers.
    pub slot: usize,
}

/// The way in which the cells of a column are parsed, stored and written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnKind {
    /// The time of the row as a plain number.
    Time,
    /// The time of the row in another format, such as a date. Two such columns may add up to the
    /// time, as seconds and nanoseconds do.
    FormattedTime(TimestampFormat),
    /// A further timestamp that is not the time of the row. The slot stores the nanoseconds since
    /// `origin_ns`, which is the column's first value in nanoseconds.
    SecondaryTimestamp { format: TimestampFormat, origin_ns: i64 },
    /// A component of a body's rotation or position.
    BodyComponent,
    /// A body's rotation as `w,x,y,z` in a single cell.
    Quaternion,
    /// Any other number that is interpolated.
    Number,
    /// Integers that stand for states, and are not interpolated. The column becomes a `Number` if a
    /// later row contains a fraction.
    Flag,
    /// A flag that is recognised because its first rows contain only `0` and `1`. The column
    /// becomes a `Number` if a later row contains any other value.
    BinaryFlag,
    /// Numbers that are never interpolated, even if they have fractions. An example is the column
    /// of seconds in a date that is spread over several columns.
    DiscreteNumber,
    /// The number of the row. Resampled rows are renumbered.
    Counter,
    /// Text, which is stored in [`TableLayout::texts`].
    Text,
}

/// The text before the first row of a table, including line endings.
#[derive(Clone, Debug, Default)]
pub struct TableHeading {
    /// The lines above the header, such as comments and metadata.
    pub above_header: String,
    /// The header, which names the columns.
    pub header: String,
    /// The lines between the header and the first row.
    pub below_header: String,
}

/// The source of a table's rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableRateSource {
    /// A line above the header states the rate.
    Header,
    /// The caller supplied the rate.
    Given,
    /// The rate was measured from the times of the rows.
    Times,
}

impl ColumnKind {
    /// Returns the number of slots that a column of this kind takes.
    pub fn slot_count(self) -> usize {
        match self {
            Self::Time | Self::FormattedTime(_) => 0,
            Self::Quaternion => 4,
            _ => 1,
        }
    }

    /// Returns whether the column contains the time of the row, alone or with a second column.
    pub fn is_row_time(self) -> bool {
        matches!(self, Self::Time | Self::FormattedTime(_))
    }

    /// Returns whether the column belongs neither to the time of the row nor to a body.
    pub fn is_auxiliary(self) -> bool {
        !self.is_row_time() && !matches!(self, Self::BodyComponent | Self::Quaternion)
    }

    /// Returns whether the column has step interpolation: a resampled row repeats the value of the
    /// previous row.
    pub fn is_stepped(self) -> bool {
        matches!(
            self,
            Self::Flag | Self::BinaryFlag | Self::DiscreteNumber | Self::Counter | Self::Text
        )
    }

    /// Returns the default role of a column of this kind. The column's name may refine it.
    pub fn default_role(self) -> Role {
        match self {
            Self::Time | Self::FormattedTime(_) | Self::SecondaryTimestamp { .. } => Role::Time,
            Self::BodyComponent | Self::Quaternion => Role::Rotation,
            Self::Number => Role::Number,
            Self::Flag | Self::BinaryFlag | Self::DiscreteNumber => Role::Flag,
            Self::Counter => Role::Counter,
            Self::Text => Role::Text,
        }
    }
}

impl TableLayout {
    /// Creates a layout without any header lines, text cells or special formatting.
    pub fn new(dialect: &'static Dialect, syntax: CellSyntax, columns: Vec<FileColumn>) -> Self {
        Self {
            dialect,
            syntax,
            heading: Default::default(),
            columns,
            supplied_names: None,
            rate_source: TableRateSource::Times,
            texts: TextPool::default(),
            missing_marker: None,
            has_crlf: false,
            was_transcoded: false,
            is_single_precision: false,
            split: None,
        }
    }

    /// Returns the column of the file that `slot` belongs to.
    pub fn column_at_slot(&self, slot: usize) -> &FileColumn {
        let slot = self.split.as_ref().map_or(slot, |split| slot % split.line_width);
        let index =
            self.columns.partition_point(|column| column.slot + column.kind.slot_count() <= slot);
        &self.columns[index]
    }

    /// Returns the first column that contains the time of the row, if there is one.
    pub fn time_column(&self) -> Option<&FileColumn> {
        self.columns.iter().find(|column| column.kind.is_row_time())
    }
}

/// Creates columns from their names and kinds, and assigns them consecutive slots.
pub fn columns_with_slots(
    names_and_kinds: impl IntoIterator<Item = (String, ColumnKind)>,
) -> Vec<FileColumn> {
    let mut next_slot = 0;
    let column = |(name, kind): (String, ColumnKind)| {
        let slot = next_slot;
        next_slot += kind.slot_count();
        FileColumn { name, kind, role: kind.default_role(), unit: None, slot }
    };
    names_and_kinds.into_iter().map(column).collect()
}
