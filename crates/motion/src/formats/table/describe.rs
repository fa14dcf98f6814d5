//! What a description says about a table.

use quatrack_core::Notation;
use serde_json::{Value, json};

use super::layout::{Column, Kind, Layout, RateSource};
use super::{Role, TimeUnit, steps::Steps};
use crate::formats::file::Description;
use crate::motion::rows::{Counts, Rows};
use crate::motion::{Motion, Result};
use crate::text::{counted, listed};

/// More bodies than this get no line of their own.
const MAX_LISTED: usize = 12;

pub fn describe(facts: &mut Description) -> Result<()> {
    let motion = facts.motion;
    let Some((rows, layout)) = motion.table() else { return Description::add_basics(facts) };
    let separator = match layout.syntax.separator {
        b'\t' => "tab",
        b';' => "semicolon",
        b',' => "comma",
        b' ' => "space",
        _ => "bar",
    };
    let (decimal, how) =
        if layout.syntax.has_decimal_comma { (",", ", with decimal commas") } else { (".", "") };
    facts.line("format", format!("{} table, {separator}-separated{how}", layout.dialect.name));
    facts.add(json!({
        "format": "table",
        "dialect": layout.dialect.id,
        "separator": char::from(layout.syntax.separator),
        "decimal": decimal,
        "joints": motion.joints().len(),
    }));
    add_bodies(facts, motion, rows, layout);
    add_columns(facts, layout);
    add_times(facts, rows, layout);
    match layout.rate_source {
        RateSource::Header => facts.add_frames("header", "as its header says"),
        RateSource::Given => facts.add_frames("given", "as given"),
        RateSource::Times => facts.add_frames("times", "that of its times"),
    }
    facts.add_gaps(rows)
}

fn add_bodies(facts: &mut Description, motion: &Motion, rows: &Rows, layout: &Layout) {
    let names_of = |slots: &[usize]| {
        let mut slots = slots.to_vec();
        slots.sort_unstable();
        let mut names = Vec::from_iter(slots.iter().map(|&slot| &layout.column_of(slot).name));
        names.dedup();
        names
    };
    let mut bodies =
        Vec::from_iter(motion.joint_names().into_iter().map(|name| (name, None, None)));
    rows.plan.own_rotations().for_each(|own| bodies[own.node].1 = Some(own));
    rows.plan.positions.iter().for_each(|own| bodies[own.node].2 = Some(own));
    let unit = [(1.0, "m"), (0.01, "cm"), (0.001, "mm")].into_iter().find_map(|(metres, name)| {
        (Some(metres) == motion.metres_per_unit().value()).then_some(name)
    });
    facts.line("bodies", bodies.len());
    let mut objects = Vec::new();
    for (index, (name, rotation, position)) in bodies.into_iter().enumerate() {
        let mut object = json!({ "name": name, "rotation": null, "position": null });
        let mut parts = Vec::new();
        if let Some(own) = rotation {
            let (kind, order, words) = match own.notation {
                Notation::Xyzw => {
                    let mut parts = Vec::from_iter(own.columns.iter().zip("xyzw".chars()));
                    parts.sort_unstable();
                    let order = String::from_iter(parts.into_iter().map(|part| part.1));
                    ("quaternion", Some(order.clone()), format!("a quaternion, {order},"))
                }
                Notation::Matrix => ("matrix", None, "a matrix".to_owned()),
                Notation::Euler(_, unit) => (
                    "euler",
                    Some("xyz".to_owned()),
                    format!("{unit:?} about the fixed x, y and z").to_lowercase(),
                ),
                Notation::RotationVector(_) => {
                    ("rotation-vector", None, "a rotation vector in radians".to_owned())
                }
                _ => ("6d", None, "two columns of a matrix".to_owned()),
            };
            object["rotation"] =
                json!({ "kind": kind, "order": order, "columns": names_of(&own.columns) });
            parts.push(format!("{words} in {}", listed(&names_of(&own.columns))));
        }
        if let Some(own) = position {
            object["position"] = json!({ "columns": names_of(&own.columns) });
            let unit = unit.map(|name| format!(", in {name},")).unwrap_or_default();
            parts.push(format!("a position{unit} in {}", listed(&names_of(&own.columns))));
        }
        if index < MAX_LISTED {
            facts.line("body", format!("`{name}`: {}", parts.join("; ")));
        }
        objects.push(object);
    }
    facts.add(json!({ "bodies": objects, "length_unit": unit }));
}

fn add_columns(facts: &mut Description, layout: &Layout) {
    let mut groups = Vec::<(Role, Vec<&String>)>::new();
    for column in layout.columns.iter().filter(|column| column.kind.is_other()) {
        match groups.iter_mut().find(|(role, _)| *role == column.role) {
            Some((_, names)) => names.push(&column.name),
            None => groups.push((column.role, vec![&column.name])),
        }
    }
    for (role, names) in groups {
        facts.line("columns", format!("{role}: {}", listed(&names)));
    }
    let treatment = |column: &Column| match column.kind {
        Kind::Time | Kind::Clock(_) => "time",
        Kind::Body | Kind::Quaternion => "body",
        Kind::Number | Kind::Stamp(..) => "linear",
        Kind::Counter => "counter",
        Kind::Flag | Kind::Switch | Kind::Held | Kind::Text => "held",
    };
    let describe = |column: &Column| {
        json!({
            "name": column.name,
            "role": treatment(column),
            "holds": column.role.to_string(),
            "unit": column.unit,
        })
    };
    facts.add(json!({ "columns": Value::from_iter(layout.columns.iter().map(describe)) }));
}

fn add_times(facts: &mut Description, rows: &Rows, layout: &Layout) {
    let clock = rows.clock;
    let column = layout.time_column().map(|column| &column.name);
    let unit = match clock.counts {
        Counts::Time => Some(
            TimeUnit::of_ticks(clock.ticks)
                .map_or_else(|| format!("1/{} s", clock.ticks), |own| own.to_string()),
        ),
        Counts::Packets => Some("packets".to_owned()),
        Counts::Rows => None,
    };
    let start = clock.seconds_from_zero(rows.times()[0]);
    let wrap = clock.wrap.map(|wrap| format!(", wrapping at {wrap}")).unwrap_or_default();
    let time = column
        .zip(unit.as_ref())
        .map(|(name, unit)| format!("`{name}` in {unit}{wrap}, from {start:.3} s"));
    facts.line("time", time.unwrap_or("none".to_owned()));
    facts.line("rows", rows.times().len());

    let steps = Steps::of(rows.times(), &clock);
    let mut step = Value::Null;
    if let Some(Steps { shortest, median, longest, long_count, .. }) = steps {
        let [low, usual, high] = [shortest, median, longest].map(|seconds| seconds * 1e3);
        let long = if long_count > 0 {
            format!("; {}", counted(long_count, "unusually long one"))
        } else {
            String::new()
        };
        facts.line("step", format!("{usual:.3} ms, from {low:.3} to {high:.3}{long}"));
        step = json!({ "min": shortest, "median": median, "max": longest, "long": long_count });
    }
    facts.add(json!({
        "time_column": column,
        "time_unit": unit,
        "start": start,
        "rows": rows.times().len(),
        "step": step,
    }));
}
