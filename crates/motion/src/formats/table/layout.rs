//! All of a table but its numbers.

use super::{cells::Syntax, dialect::Dialect, role::Role, stamps::Stamp, texts::Texts};

#[derive(Clone, Debug)]
pub struct Layout {
    pub dialect: &'static Dialect,
    pub syntax: Syntax,
    /// The lines before the first row, with their endings: above the header, itself, and below it.
    pub heading: [String; 3],
    /// One for each cell of a row.
    pub columns: Vec<Column>,
    /// The names that were given in place of the header's.
    pub given_names: Option<Vec<String>>,
    pub rate_source: RateSource,
    pub texts: Texts,
    /// How a gap is written.
    pub missing: Option<String>,
    pub has_crlf: bool,
    /// Whether it came in another encoding than plain UTF-8, as from a spreadsheet.
    pub is_recoded: bool,
    /// Whether the numbers were `f32`, and need no more digits.
    pub is_single: bool,
    /// For a table in which each row is about one body, and a column names it.
    pub split: Option<Split>,
}

/// Each row in memory holds a row of the file for every name, side by side. Where the file has none for a name at
/// that time, it is interpolated, and lacks the name.
#[derive(Clone, Debug)]
pub struct Split {
    /// The slot of the names, and the slots of one row of the file.
    pub slot: usize,
    pub width: usize,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub name: String,
    /// The name as a cell.
    pub cell: f64,
    /// The ticks from its first row to its last.
    pub span: std::ops::RangeInclusive<f64>,
}

impl Split {
    /// Whether a part has a row of its own at this time. `row` holds all parts.
    pub fn has(&self, part: usize, time: f64, row: &[f64], is_resampled: bool) -> bool {
        let is_named =
            row[part * self.width + self.slot].to_bits() == self.parts[part].cell.to_bits();
        if is_resampled { self.parts[part].span.contains(&time) } else { is_named }
    }
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub kind: Kind,
    pub role: Role,
    /// As its name or a line below the header states it.
    pub unit: Option<String>,
    /// Where in a row of numbers its own start.
    pub slot: usize,
}

/// How the cells of a column are read and written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The table's clock as a plain number.
    Time,
    /// The table's clock, or one of its two parts, in another spelling.
    Clock(Stamp),
    /// Another clock beside it, as nanoseconds since this origin.
    Stamp(Stamp, i64),
    /// A part of a body's rotation or position.
    Body,
    /// A body's `w,x,y,z` in one cell.
    Quaternion,
    Number,
    /// Whole numbers that stand for states, which are held unless one turns out not to be whole.
    Flag,
    /// The same for a column that starts with nothing but `0` and `1`.
    Switch,
    /// Any numbers that are held.
    Held,
    /// The numbers of the rows.
    Counter,
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RateSource {
    Header,
    Given,
    Times,
}

impl Kind {
    pub fn width(self) -> usize {
        match self {
            Self::Time | Self::Clock(_) => 0,
            Self::Quaternion => 4,
            _ => 1,
        }
    }

    /// Whether it is the table's own clock, or a part of that.
    pub fn is_clock(self) -> bool {
        matches!(self, Self::Time | Self::Clock(_))
    }

    /// Whether it belongs neither to the table's clock nor to a body.
    pub fn is_other(self) -> bool {
        !self.is_clock() && !matches!(self, Self::Body | Self::Quaternion)
    }

    pub fn is_held(self) -> bool {
        matches!(self, Self::Flag | Self::Switch | Self::Held | Self::Counter | Self::Text)
    }

    /// The role of such a column, unless its name says more.
    pub fn role(self) -> Role {
        match self {
            Self::Time | Self::Clock(_) | Self::Stamp(..) => Role::Time,
            Self::Body | Self::Quaternion => Role::Rotation,
            Self::Number => Role::Number,
            Self::Flag | Self::Switch | Self::Held => Role::Flag,
            Self::Counter => Role::Counter,
            Self::Text => Role::Text,
        }
    }
}

impl Layout {
    pub fn new(dialect: &'static Dialect, syntax: Syntax, columns: Vec<Column>) -> Self {
        Self {
            dialect,
            syntax,
            heading: Default::default(),
            columns,
            given_names: None,
            rate_source: RateSource::Times,
            texts: Texts::default(),
            missing: None,
            has_crlf: false,
            is_recoded: false,
            is_single: false,
            split: None,
        }
    }

    /// The column that holds a number of the rows.
    pub fn column_of(&self, slot: usize) -> &Column {
        let slot = self.split.as_ref().map_or(slot, |split| slot % split.width);
        let before = self.columns.partition_point(|own| own.slot + own.kind.width() <= slot);
        &self.columns[before]
    }

    pub fn time_column(&self) -> Option<&Column> {
        self.columns.iter().find(|column| column.kind.is_clock())
    }
}

/// Columns of these names and kinds, side by side.
pub fn columns(each: impl IntoIterator<Item = (String, Kind)>) -> Vec<Column> {
    let mut next = 0;
    let column = |(name, kind): (String, Kind)| {
        next += kind.width();
        Column { name, kind, role: kind.role(), unit: None, slot: next - kind.width() }
    };
    each.into_iter().map(column).collect()
}
