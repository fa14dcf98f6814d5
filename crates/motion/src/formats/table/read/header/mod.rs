//! Works out what each column of a table contains, from the header and the first rows.
//!
//! [`find_start`] locates the header and the first row, and returns a [`TableStart`].
//! [`TableSchema::detect`] then names the columns and classifies them, with the help of a
//! [`RowSample`] of the first rows. A column belongs to the time ([`TableTiming`]), to the rotation
//! or position of a tracked body ([`BodyPoseColumns`]), or to another [`Quantity`] such as a
//! gyroscope reading. The resulting [`TableSchema`] has everything needed to parse the rows.
//!
//! Each column gets a kind and a role. Its [`ColumnKind`] says how its cells are parsed and stored.
//! Its [`Role`] says what the values mean, such as a time or a rotation.

mod axis_labels;
mod body_columns;
mod body_names;
mod column_names;
mod header_line;
mod name_syntax;
mod quantities;
mod quantity_name;
mod sample;
mod start;
mod timing;
mod unnamed_rotation;

pub use body_names::is_bare_axis;
pub use column_names::split_header_line;
pub use name_syntax::split_words;
pub use start::{MAX_LEADING_LINES, TableStart, find_start, leading_lines};
pub use timing::{StatedRate, TableTiming, TimeColumn, ambiguous_unit_error};

use super::{ReadPurpose, no_rows_error};
use crate::formats::table::layout::{self, ColumnKind, FileColumn, TableHeading, TableLayout};
use crate::formats::table::role::{Quantity, Role};
use crate::formats::table::syntax::cells::{self, CellSyntax};
use crate::formats::table::{ReadOptions, dialect::find_value_after_key};
use crate::motion::rows::ColumnPlan;
use crate::motion::{Error, Result, Setting, Warning};
use body_names::{BodyPoseColumns, NameSource};
use quantities::{QuantityContext, find_quantities};
use sample::RowSample;
use unnamed_rotation::UnnamedRotationSearch;

const MAX_COLUMNS: u128 = 1 << 16;

/// The structure of a table, as far as its header and first rows show it.
pub struct TableSchema {
    /// The table's columns and syntax, and the text before its first row.
    pub layout: TableLayout,
    /// The locations of the bodies' rotations and positions in a parsed row. The other columns are
    /// added once all rows have been read.
    pub plan: ColumnPlan,
    pub timing: TableTiming,
    pub body_names: Vec<String>,
    /// The recognised groups of columns that belong to no body.
    pub quantities: Vec<Quantity>,
    /// The smallest number of cells that a valid row can have.
    pub min_cells: usize,
    pub warnings: Vec<Warning>,
}

impl TableSchema {
    /// Detects the schema from `head`, the first bytes of the table's text.
    pub fn detect(
        head: &[u8],
        start: &TableStart,
        options: &ReadOptions,
        purpose: ReadPurpose,
    ) -> Result<Self> {
        let dialect = start.dialect;
        let separator = start.separator;
        let needs_bodies = purpose != ReadPurpose::Times;
        // `Motion::from_snapshot` restores a table from saved state by reading it again. That table
        // passed the checks when it was first read, so some of them are skipped.
        let is_from_snapshot = options.snapshot_body_names.is_some();

        // Split the text before the first row into the header and the lines around it.
        let rows_start = start.first_row.start;
        let header_range = match &start.header {
            Some(header) => header.record.start..header.record.end,
            None => rows_start..rows_start,
        };
        let text_of = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let above_header = text_of(&head[..header_range.start]);
        let below_header = text_of(&head[header_range.end..rows_start]);
        let header_text = text_of(&head[header_range]);

        // Find the name and the unit of each column.
        let mut header_names = column_names::read_header_names(start, &above_header)?;
        let row_width = cells::Cells::new(start.first_row.text, separator).count();
        Error::check_limit(row_width.max(header_names.len()) as u128, MAX_COLUMNS, "columns")?;
        let sample = RowSample::new(&head[rows_start..], separator);
        column_names::insert_row_number_column(&mut header_names, dialect, &sample);
        axis_labels::add_group_labels(&mut header_names, &above_header, separator, &sample);
        let user_names = options.columns.as_ref();
        let names = match user_names {
            Some(user_names) => {
                column_names::apply_user_names(user_names, &header_names, sample.width())?
            }
            None if header_names.is_empty() => column_names::default_names(&sample, purpose)?,
            None => header_names.clone(),
        };
        let units = column_names::find_units(&names, &header_names, &below_header, separator);

        // Find the bodies.
        let find_bodies = |names: &[String], name_source: NameSource| {
            body_columns::find_bodies(names, &units, dialect, &above_header, name_source)
        };
        let bodies = match user_names {
            _ if !needs_bodies => Ok(Vec::new()),
            None => find_bodies(&names, NameSource::Header),
            // The user may name only the first columns, and the header then names the rest. If that
            // combination causes an error, the user's names are tried alone.
            Some(user_names) => find_bodies(&names, NameSource::User)
                .or_else(|_| find_bodies(user_names, NameSource::User)),
        };
        // If finding the bodies failed and the table seems to have angles or a matrix, report an
        // error that tells the user how to name those columns.
        let rotation_search =
            UnnamedRotationSearch { sample: &sample, names: &names, units: &units };
        let bodies = bodies.map_err(|error| {
            if rotation_search.finds_angles_or_matrix() { rotation_search.error() } else { error }
        })?;

        // Find the times. An error here is returned only after the check for an unrecognised
        // rotation below, whose error is more useful.
        let timing = TableTiming::detect(&names, &units, dialect, &above_header, &sample, options);
        let time_columns = timing.as_ref().map_or(&[][..], |timing| &timing.time_columns);
        let mut kinds = body_columns::initial_kinds(names.len(), time_columns, &bodies);

        // Group the remaining columns into vectors, angles and other quantities.
        let has_positions = bodies.iter().any(|body| body.position.is_some());
        let remaining_columns =
            (0..names.len()).filter(|&column| kinds[column] == ColumnKind::Number && needs_bodies);
        let context = QuantityContext { dialect, names: &names, units: &units, has_positions };
        let mut quantities = find_quantities(remaining_columns, &context);
        quantities.retain(|quantity| {
            quantity.role != Role::Rotation || sample.has_unit_length(&quantity.columns)
        });
        let mut roles = vec![None; names.len()];
        for quantity in &quantities {
            for &column in &quantity.columns {
                roles[column] = Some(quantity.role);
            }
        }

        // Refuse a table whose only rotation is in columns that were not recognised as a body's.
        let has_rotation = bodies.iter().any(BodyPoseColumns::has_rotation);
        if needs_bodies && !has_rotation && !is_from_snapshot {
            let is_unassigned = |column: usize| {
                kinds.get(column) == Some(&ColumnKind::Number) && roles[column].is_none()
            };
            if roles.contains(&Some(Role::Rotation))
                || rotation_search.finds_quaternion(is_unassigned)
                || rotation_search.finds_angles_or_matrix()
            {
                return Err(rotation_search.error());
            }
        }

        // Use the sampled cells to decide how each column is parsed.
        let mut timing = timing?;
        let syntax = CellSyntax { separator, has_decimal_comma: sample.has_decimal_comma(&kinds) };
        timing.set_origin(&sample, syntax, &above_header);
        for (column, kind) in kinds.iter_mut().enumerate() {
            if *kind == ColumnKind::Number {
                let is_quantity = roles[column].is_some();
                *kind = sample.infer_kind(column, &names[column], is_quantity, dialect, syntax);
            }
        }
        if kinds.iter().all(|kind| *kind == ColumnKind::Text) && !is_from_snapshot {
            return Err(no_rows_error());
        }
        let min_cells = sample.min_cells(&names, &kinds);

        let mut warnings = Vec::new();
        if user_names.is_some() && needs_bodies {
            let header_bodies = find_bodies(&header_names, NameSource::Header).unwrap_or_default();
            warnings.extend(override_warning(&header_bodies, &bodies));
        }

        // Assemble the results.
        for &column in bodies.iter().flat_map(|body| body.position.iter().flatten()) {
            roles[column] = Some(Role::Position);
        }
        let mut columns = layout::columns_with_slots(names.into_iter().zip(kinds));
        for ((column, unit), role) in columns.iter_mut().zip(units).zip(roles) {
            // A column that is never interpolated, such as text, does not keep a quantity's role.
            column.role = role
                .filter(|_| !column.kind.is_stepped())
                .unwrap_or_else(|| role_from_name(column));
            column.unit = unit;
        }
        let plan = ColumnPlan {
            has_unknown_parents: has_local_bones(&above_header),
            ..body_columns::build_plan(&columns, &bodies)
        };
        let layout = TableLayout {
            heading: TableHeading { above_header, header: header_text, below_header },
            supplied_names: user_names.cloned(),
            has_crlf: head[..start.first_row.end].ends_with(b"\r\n"),
            ..TableLayout::new(dialect, syntax, columns)
        };
        let body_names = bodies.into_iter().map(|body| body.name).collect();
        Ok(Self { layout, plan, timing, body_names, quantities, min_cells, warnings })
    }
}

/// Returns the default role for the column's kind, unless its name marks a time or a counter.
fn role_from_name(column: &FileColumn) -> Role {
    let name_has = |words: &[&str]| name_syntax::has_any_word(&column.name, words);
    match column.kind {
        ColumnKind::Number | ColumnKind::DiscreteNumber
            if name_has(&name_syntax::TIMESTAMP_WORDS) =>
        {
            Role::Time
        }
        ColumnKind::Flag if name_has(&["seq", "sequence", "counter", "index"]) => Role::Counter,
        kind => kind.default_role(),
    }
}

/// Returns whether the table stores each bone relative to its parent, as OptiTrack Motive can.
fn has_local_bones(above_header: &str) -> bool {
    let space = find_value_after_key(above_header, Some("coordinate space"))
        .map(|range| &above_header[range]);
    space.is_some_and(|space| space.eq_ignore_ascii_case("local")) && above_header.contains("Bone")
}

/// Returns a warning if the user's column names contradict a rotation that the header defines.
fn override_warning(
    header_bodies: &[BodyPoseColumns],
    user_bodies: &[BodyPoseColumns],
) -> Option<Warning> {
    let has_conflict = header_bodies.iter().zip(user_bodies).any(|(header_body, user_body)| {
        header_body.has_rotation() && header_body.rotations.first() != user_body.rotations.first()
    });
    has_conflict.then(|| {
        // The front end replaces `{}` in a remedy with its name for the option.
        Warning::caution("the header's names for the rotation columns differ from the given names")
            .remedy(Setting::Columns, "the header is overridden by {}")
    })
}
