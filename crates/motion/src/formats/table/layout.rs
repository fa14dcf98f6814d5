//! All of a table but its numbers.

use super::{cells::Syntax, dialect::Dialect, texts::Texts};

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
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub kind: Kind,
    /// Where in a row of numbers its own start.
    pub slot: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Time,
    /// A part of a body's rotation or position.
    Body,
    /// A body's `w,x,y,z` in one cell.
    Quaternion,
    Number,
    /// Whole numbers that stand for states, which are held unless one turns out not to be whole.
    Flag,
    /// The same for a column that starts with nothing but `0` and `1`.
    Switch,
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
            Self::Time => 0,
            Self::Quaternion => 4,
            _ => 1,
        }
    }

    pub fn is_held(self) -> bool {
        matches!(self, Self::Flag | Self::Switch | Self::Counter | Self::Text)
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
        }
    }

    /// The column that holds a number of the rows.
    pub fn column_of(&self, slot: usize) -> &Column {
        let before = self.columns.partition_point(|own| own.slot + own.kind.width() <= slot);
        &self.columns[before]
    }

    pub fn time_column(&self) -> Option<&Column> {
        self.columns.iter().find(|column| column.kind == Kind::Time)
    }
}

/// Columns of these names and kinds, side by side.
pub fn columns(each: impl IntoIterator<Item = (String, Kind)>) -> Vec<Column> {
    let mut next = 0;
    let column = |(name, kind): (String, Kind)| {
        next += kind.width();
        Column { name, kind, slot: next - kind.width() }
    };
    each.into_iter().map(column).collect()
}
