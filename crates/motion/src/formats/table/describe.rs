//! Describes a table for the `info` command, both as lines of text and as JSON: its dialect, its
//! bodies, its other columns, its times and its gaps.
//!
//! A dialect is the set of conventions of the program that wrote the table. A slot is an index into
//! the `f64` values of one row in memory.

use quatrack_core::Notation;
use serde_json::{Value, json};

use super::layout::{ColumnKind, FileColumn, TableLayout, TableRateSource};
use super::{Role, TimeUnit, time_steps::StepStatistics};
use crate::formats::file::Description;
use crate::motion::rows::{PositionColumns, RotationColumns, TickKind, TimedRows};
use crate::motion::{Motion, Result};
use crate::text::{counted, listed};

/// The largest number of bodies that get a line of text each. The JSON lists all bodies.
const MAX_BODIES_LISTED: usize = 12;

/// Adds everything that is known about a table to `description`.
pub fn describe(description: &mut Description) -> Result<()> {
    let motion = description.motion;
    let Some((rows, layout)) = motion.table() else { return Description::add_basics(description) };
    let separator = match layout.syntax.separator {
        b'\t' => "tab",
        b';' => "semicolon",
        b',' => "comma",
        b' ' => "space",
        _ => "bar",
    };
    let (decimal, decimal_note) =
        if layout.syntax.has_decimal_comma { (",", ", with decimal commas") } else { (".", "") };
    description.add_line(
        "format",
        format!("{} table, {separator}-separated{decimal_note}", layout.dialect.name),
    );
    description.add_json(json!({
        "format": "table",
        "dialect": layout.dialect.id,
        "separator": char::from(layout.syntax.separator),
        "decimal": decimal,
        "joints": motion.joints().len(),
    }));

    add_bodies(description, motion, rows, layout);
    add_columns(description, layout);
    add_times(description, rows, layout);
    // `add_frames` reports the frames and their rate. Its arguments say where the rate came from:
    // first for the JSON, and then as a phrase for the text.
    match layout.rate_source {
        TableRateSource::Header => description.add_frames("header", "stated in the header"),
        TableRateSource::Given => description.add_frames("given", "as given"),
        TableRateSource::Times => description.add_frames("times", "measured from the times"),
    }
    description.add_gaps(rows)
}

/// The columns that belong to one body.
struct BodyColumns<'a> {
    name: &'a str,
    rotation: Option<&'a RotationColumns>,
    position: Option<&'a PositionColumns>,
}

/// The notation of a body's rotation, as a description states it.
struct NotationSummary {
    /// The identifier of the notation in the JSON.
    kind: &'static str,
    /// The order of a quaternion's columns in the file, or of the axes of Euler angles.
    order: Option<String>,
    /// The phrase for the line of text.
    phrase: String,
}

/// Adds the name of each body, and the columns of its rotation and position.
fn add_bodies(
    description: &mut Description,
    motion: &Motion,
    rows: &TimedRows,
    layout: &TableLayout,
) {
    // The names are listed in the file's order. A quaternion in a single cell is named once.
    let column_names = |slots: &[usize]| {
        let mut slots = slots.to_vec();
        slots.sort_unstable();
        let mut names = Vec::from_iter(slots.iter().map(|&slot| &layout.column_at_slot(slot).name));
        names.dedup();
        names
    };

    let names = motion.joint_names().into_iter();
    let mut bodies =
        Vec::from_iter(names.map(|name| BodyColumns { name, rotation: None, position: None }));
    // A body may have its rotation in several sets of columns. The first is the primary one.
    for rotation in rows.plan.primary_rotations() {
        bodies[rotation.node].rotation = Some(rotation);
    }
    for position in &rows.plan.positions {
        bodies[position.node].position = Some(position);
    }
    let unit = [(1.0, "m"), (0.01, "cm"), (0.001, "mm")].into_iter().find_map(|(metres, name)| {
        (Some(metres) == motion.metres_per_unit().value()).then_some(name)
    });

    description.add_line("bodies", bodies.len());
    let mut bodies_json = Vec::new();
    for (index, BodyColumns { name, rotation, position }) in bodies.into_iter().enumerate() {
        let mut body_json = json!({ "name": name, "rotation": null, "position": null });
        let mut phrases = Vec::new();
        if let Some(rotation) = rotation {
            let NotationSummary { kind, order, phrase } = summarise_notation(rotation);
            let columns = column_names(&rotation.columns);
            body_json["rotation"] = json!({ "kind": kind, "order": order, "columns": columns });
            phrases.push(format!("{phrase} in {}", listed(&columns)));
        }
        if let Some(position) = position {
            let columns = column_names(&position.columns);
            body_json["position"] = json!({ "columns": columns });
            let unit_note = unit.map(|name| format!(", in {name},")).unwrap_or_default();
            phrases.push(format!("a position{unit_note} in {}", listed(&columns)));
        }
        if index < MAX_BODIES_LISTED {
            description.add_line("body", format!("`{name}`: {}", phrases.join("; ")));
        }
        bodies_json.push(body_json);
    }
    description.add_json(json!({ "bodies": bodies_json, "length_unit": unit }));
}

/// Returns the words and the JSON fields that describe the notation of `rotation`.
fn summarise_notation(rotation: &RotationColumns) -> NotationSummary {
    let without_order =
        |kind, phrase: &str| NotationSummary { kind, order: None, phrase: phrase.to_owned() };
    match rotation.notation {
        Notation::Xyzw => {
            // Sorting the components by their column yields the order that the file has.
            let mut components = Vec::from_iter(rotation.columns.iter().zip("xyzw".chars()));
            components.sort_unstable();
            let order = String::from_iter(components.into_iter().map(|(_, letter)| letter));
            let phrase = format!("a quaternion, {order},");
            NotationSummary { kind: "quaternion", order: Some(order), phrase }
        }
        Notation::Matrix => without_order("matrix", "a matrix"),
        Notation::Euler(_, unit) => NotationSummary {
            kind: "euler",
            order: Some("xyz".to_owned()),
            phrase: format!("{unit:?} about the fixed x, y and z").to_lowercase(),
        },
        Notation::RotationVector(_) => {
            without_order("rotation-vector", "a rotation vector in radians")
        }
        _ => without_order("6d", "two columns of a matrix"),
    }
}

/// Adds the columns to the description. The JSON lists every column. The text leaves out the time
/// and the bodies. It groups the other columns by their `Role` (meaning), with one line for each.
fn add_columns(description: &mut Description, layout: &TableLayout) {
    let mut groups = Vec::<(Role, Vec<&String>)>::new();
    for column in layout.columns.iter().filter(|column| column.kind.is_auxiliary()) {
        match groups.iter_mut().find(|(role, _)| *role == column.role) {
            Some((_, names)) => names.push(&column.name),
            None => groups.push((column.role, vec![&column.name])),
        }
    }
    for (role, names) in groups {
        description.add_line("columns", format!("{role}: {}", listed(&names)));
    }

    // Despite its name, the JSON key `role` says how a column is interpolated. There, `held` means
    // that a resampled row repeats the previous value. The column's `Role` is under the key
    // `holds`.
    let interpolation_of = |column: &FileColumn| match column.kind {
        ColumnKind::Time | ColumnKind::FormattedTime(_) => "time",
        ColumnKind::BodyComponent | ColumnKind::Quaternion => "body",
        ColumnKind::Number | ColumnKind::SecondaryTimestamp { .. } => "linear",
        ColumnKind::Counter => "counter",
        ColumnKind::Flag
        | ColumnKind::BinaryFlag
        | ColumnKind::DiscreteNumber
        | ColumnKind::Text => "held",
    };
    let column_json = |column: &FileColumn| {
        json!({
            "name": column.name,
            "role": interpolation_of(column),
            "holds": column.role.to_string(),
            "unit": column.unit,
        })
    };
    description
        .add_json(json!({ "columns": Value::from_iter(layout.columns.iter().map(column_json)) }));
}

/// Adds the time column, its unit, the number of rows and the spread of the steps between rows.
fn add_times(description: &mut Description, rows: &TimedRows, layout: &TableLayout) {
    let time_base = rows.time_base;
    let column = layout.time_column().map(|column| &column.name);
    let unit = match time_base.tick_kind {
        TickKind::Time => Some(
            TimeUnit::from_tick_rate(time_base.tick_rate)
                .map_or_else(|| format!("1/{} s", time_base.tick_rate), |unit| unit.to_string()),
        ),
        TickKind::Packets => Some("packets".to_owned()),
        TickKind::Rows => None,
    };
    let start = time_base.seconds_from_zero(rows.times()[0]);
    let wrap_note =
        time_base.wrap_period.map(|period| format!(", wrapping at {period}")).unwrap_or_default();
    let time_text = column
        .zip(unit.as_ref())
        .map(|(name, unit)| format!("`{name}` in {unit}{wrap_note}, from {start:.3} s"));
    description.add_line("time", time_text.unwrap_or("none".to_owned()));
    description.add_line("rows", rows.times().len());

    let steps = StepStatistics::measure(rows.times(), &time_base);
    let mut step = Value::Null;
    if let Some(StepStatistics { shortest, median, longest, long_step_count, .. }) = steps {
        let [shortest_ms, median_ms, longest_ms] =
            [shortest, median, longest].map(|seconds| seconds * 1e3);
        let long_note = if long_step_count > 0 {
            format!("; {}", counted(long_step_count, "unusually long step"))
        } else {
            String::new()
        };
        description.add_line(
            "step",
            format!("{median_ms:.3} ms, from {shortest_ms:.3} to {longest_ms:.3}{long_note}"),
        );
        step =
            json!({ "min": shortest, "median": median, "max": longest, "long": long_step_count });
    }
    description.add_json(json!({
        "time_column": column,
        "time_unit": unit,
        "start": start,
        "rows": rows.times().len(),
        "step": step,
    }));
}
