//! Completes the reading of a table with the steps that need all of its rows.
//!
//! [`finish_table`] corrects the column kinds that were guessed from the first rows. It then sorts
//! the rows by time ([`order`]), and finds their frame rate and checks the time unit ([`rate`]). If
//! each row describes only one of several bodies, [`split`] separates the bodies first and merges
//! them afterwards. Problems that were worked around become warnings.
//!
//! A column's *kind* says how its cells are parsed and stored. Its *role* says what the values
//! mean, such as a position or a velocity. The *plan* lists the values of a row that belong
//! together, such as the four components of a rotation.
//!
//! A slot is an index into the `f64` values of one row in memory. A tick is the file's unit of
//! time, such as a millisecond or a packet.

mod order;
mod rate;
mod split;

use super::ParsedTable;
use super::header::{StatedRate, TableSchema, TableTiming, TimeColumn};
use super::rows::{ProblemCount, RawRows, RowCollector};
use crate::formats::table::layout::{ColumnKind, TableLayout, TableRateSource};
use crate::formats::table::syntax::timestamps::TimestampFormat;
use crate::formats::table::{ReadOptions, Role, role};
use crate::motion::rows::{ColumnPlan, TickKind, TimedRows};
use crate::motion::{Result, Setting, Warning};
use crate::text::{counted, printable};
use order::{OrderRepairs, SortSettings};
use split::{BodyNameColumn, SortedBody};

/// Converts the parsed rows into a finished table. `raw_rows` were taken from `collector`, and must
/// not be empty.
pub fn finish_table(
    schema: TableSchema,
    raw_rows: RawRows,
    collector: RowCollector,
    options: &ReadOptions,
) -> Result<ParsedTable> {
    let TableSchema {
        mut layout,
        mut plan,
        mut timing,
        mut body_names,
        quantities,
        mut warnings,
        ..
    } = schema;
    warnings.extend(correct_column_kinds(&mut layout, &collector.unexpected_texts, &raw_rows));

    // Look for a column that names the body of each row. If `Motion::from_snapshot` is restoring
    // the table from saved state, the bodies are already known. There is then such a column only if
    // the saved state has more bodies than the header defines.
    let snapshot_bodies = options.snapshot_body_names.as_deref();
    let may_have_name_column = timing.has_time_column()
        && snapshot_bodies.is_none_or(|names| names.len() > body_names.len());
    let name_column = if may_have_name_column {
        split::find_name_column(&layout, &collector.texts, &raw_rows, snapshot_bodies)
    } else {
        None
    };
    if let Some(name_column) = &name_column {
        let column = &mut layout.columns[name_column.column];
        column.role = Role::BodyName;
        column.kind = if column.kind == ColumnKind::Text {
            ColumnKind::Text
        } else {
            ColumnKind::DiscreteNumber
        };
    }
    role::complete_plan(&mut plan, &layout.columns, &quantities, &raw_rows.values);

    // The times are certainly seconds, however far apart the rows are, in a restored snapshot and
    // in a table that this library exported. They are also seconds if milliseconds would imply
    // impossibly fast rotation.
    let is_known_to_be_seconds = snapshot_bodies.is_some()
        || looks_like_export(&layout)
        || rate::rotates_too_fast_for_milliseconds(&plan, &raw_rows);
    timing.is_unit_assumed &= !is_known_to_be_seconds;
    timing.time_base.wrap_period = collector.wrap_period;
    timing.time_base.tick_subdivisions = tick_subdivisions(&timing, &raw_rows.times);

    let mut builder = SortedRowsBuilder {
        plan,
        timing,
        options,
        repairs: OrderRepairs::default(),
        rate_source: layout.rate_source,
        dropout_warning: None,
    };
    let rows = match name_column {
        None => builder.build(raw_rows, &|row| collector.line_of(row))?,
        Some(BodyNameColumn { column, bodies }) => {
            let mut sorted_bodies = Vec::new();
            for body in bodies {
                let line_of = |row: usize| collector.line_of(body.row_indices[row]);
                let rows = builder.build(raw_rows.select(&body.row_indices), &line_of)?;
                sorted_bodies.push(SortedBody { name: body.name, rows });
            }

            let name_slot = layout.columns[column].slot;
            let (rows, split) = split::merge_bodies(&sorted_bodies, name_slot, body_names.len())?;
            body_names = split::combine_names(&sorted_bodies, &body_names);
            layout.split = Some(split);
            rows
        }
    };
    layout.rate_source = builder.rate_source;

    warnings.extend(repair_warnings(&collector, &builder.repairs));
    warnings.extend(builder.dropout_warning.take());
    warnings.extend(builder.unused_option_warnings());
    Ok(ParsedTable {
        rows,
        layout: TableLayout {
            texts: collector.texts,
            missing_marker: collector.gap_text,
            ..layout
        },
        body_names,
        warnings,
    })
}

/// Sorts sets of rows and finds their frame rate. One set is the whole table, or the rows of one
/// body. The builder accumulates the repairs that it makes to all the sets.
struct SortedRowsBuilder<'a> {
    plan: ColumnPlan,
    timing: TableTiming,
    options: &'a ReadOptions,
    repairs: OrderRepairs,
    /// The source of the frame rate of the most recent set.
    rate_source: TableRateSource,
    /// The warning for the first set that has a dropout, which is a long interval without rows.
    dropout_warning: Option<Warning>,
}

impl SortedRowsBuilder<'_> {
    /// Sorts one set of rows and attaches its frame rate. `line_of` maps a row's index before
    /// sorting to its line in the file.
    fn build(
        &mut self,
        mut raw_rows: RawRows,
        line_of: &dyn Fn(usize) -> usize,
    ) -> Result<TimedRows> {
        let time_base = self.timing.time_base;
        let settings = SortSettings {
            time_base: &time_base,
            fallback_rate: self.options.rate,
            is_from_snapshot: self.options.snapshot_body_names.is_some(),
        };
        raw_rows.sort_by_time(&settings, line_of, &mut self.repairs)?;
        if self.repairs.replaced_times {
            self.timing.stated_rate =
                self.options.rate.map(|rate| StatedRate { rate, source: TableRateSource::Given });
        }

        let spacing = rate::measure_spacing(&self.timing, &raw_rows.times)?;
        self.dropout_warning = self.dropout_warning.take().or(spacing.dropout_warning);
        self.rate_source = spacing.rate_source;

        let mut rows = TimedRows::new(
            self.plan.clone(),
            time_base,
            spacing.rate,
            raw_rows.times,
            raw_rows.values,
        );
        rows.dropout_threshold = spacing.dropout_threshold * time_base.tick_rate.fps();
        Ok(rows)
    }

    /// Returns a warning if the user gave a rate, or a time unit, that had no effect.
    fn unused_option_warnings(&self) -> Vec<Warning> {
        let measures_time = self.timing.time_base.tick_kind == TickKind::Time;
        let uses_rate = !measures_time || self.repairs.replaced_times;
        let uses_time_unit = measures_time
            && matches!(self.timing.time_columns[..], [TimeColumn { kind: ColumnKind::Time, .. }]);

        let mut warnings = Vec::new();
        if self.options.rate.is_some() && !uses_rate {
            warnings.push(Warning::unused_option(Setting::InputFps));
        }
        if self.options.time_unit.is_some() && !uses_time_unit {
            warnings.push(Warning::unused_option(Setting::TimeUnit));
        }
        warnings
    }
}

/// Returns whether every column after the first is named like `Hips.qx`, as in an exported table.
fn looks_like_export(layout: &TableLayout) -> bool {
    layout.columns[1..]
        .iter()
        .all(|column| column.kind == ColumnKind::BodyComponent && column.name.contains('.'))
}

/// Returns the number of subdivisions of a tick that the time column can represent. Resampled times
/// are rounded to these. Returns `None` if they need no rounding.
fn tick_subdivisions(timing: &TableTiming, times: &[f64]) -> Option<f64> {
    let time_base = &timing.time_base;
    // If a second column has the fraction of a second, the ticks are nanoseconds. Times are rounded
    // to the unit of that column.
    if let [
        _,
        TimeColumn {
            kind: ColumnKind::FormattedTime(TimestampFormat::Fraction(nanoseconds_per_unit)),
            ..
        },
    ] = timing.time_columns[..]
    {
        return Some(1.0 / f64::from(nanoseconds_per_unit));
    }

    // If all times are whole ticks, new times are rounded to whole ticks in two cases: the time
    // column is a counter that wraps around, or a tick is a microsecond or less.
    let has_whole_ticks = times.iter().all(|time| *time == *time as i64 as f64);
    if time_base.tick_kind == TickKind::Time
        && has_whole_ticks
        && (time_base.wrap_period.is_some() || time_base.tick_rate.fps() >= 1e6)
    {
        return Some(1.0);
    }

    // Large times, such as dates, are stored relative to an origin. They are rounded to
    // nanoseconds.
    (time_base.origin != 0).then_some((1e9 / time_base.tick_rate.fps()).max(1.0))
}

/// Corrects the column kinds that were guessed from the first rows, using all the rows.
///
/// A numeric column becomes a text column if most of its cells are text. A column of flags or
/// counters becomes text if any cell is text. In a column that stays numeric, the text cells are
/// gaps, and cause a warning.
fn correct_column_kinds(
    layout: &mut TableLayout,
    unexpected_texts: &[ProblemCount],
    rows: &RawRows,
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for column in layout.columns.iter_mut().filter(|column| column.kind.is_auxiliary()) {
        let numbers = || rows.slot_values(column.slot).filter(|number| !number.is_nan());
        let mut kind = match column.kind {
            ColumnKind::Flag | ColumnKind::Counter
                if numbers().any(|number| number.fract() != 0.0) =>
            {
                ColumnKind::Number
            }
            ColumnKind::BinaryFlag if numbers().any(|number| ![0.0, 1.0].contains(&number)) => {
                ColumnKind::Number
            }
            kind => kind,
        };

        let text_cells = unexpected_texts[column.slot];
        if text_cells.count > 0 {
            if kind.is_stepped()
                || (kind == ColumnKind::Number && text_cells.count > numbers().count())
            {
                kind = ColumnKind::Text;
            } else {
                let subject = count_with_verb(text_cells.count, "cell");
                let cause = format!(
                    "{subject} text in a column of numbers; such cells are treated as missing"
                );
                let location =
                    format!("line {}, column `{}`", text_cells.first_line, printable(&column.name));
                warnings.push(Warning::oddity(cause).at(location));
            }
        }

        if kind != column.kind {
            column.kind = kind;
            column.role = if column.role == Role::Time { Role::Time } else { kind.default_role() };
        }
    }
    warnings
}

/// Returns one warning for each kind of repair that was made to the rows.
fn repair_warnings(collector: &RowCollector, order_repairs: &OrderRepairs) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut warn = |problem: ProblemCount, noun: &str, description: &str| {
        if problem.count > 0 {
            let cause = format!("{} {description}", count_with_verb(problem.count, noun));
            warnings.push(Warning::oddity(cause).at_line(problem.first_line));
        }
    };

    let rotation_repairs = collector.rotation_repairs;
    warn(collector.truncated_rows, "row", "cut off by the end of the file, and left out");
    warn(order_repairs.out_of_order, "row", "out of order, and sorted by time");
    warn(order_repairs.duplicates, "row", "left out, because a later row has the same time");
    warn(rotation_repairs.all_zeros, "rotation", "all zeros, and read as a gap");
    warn(rotation_repairs.normalised, "quaternion", "not of unit length, and normalised");
    warnings
}

/// Formats the start of a sentence, such as "1 row is" or "3 rows are".
fn count_with_verb(count: usize, noun: &str) -> String {
    format!("{} {}", counted(count, noun), if count == 1 { "is" } else { "are" })
}
