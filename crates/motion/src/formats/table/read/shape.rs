//! From a table's first lines to all that its rows are parsed by.

use super::heading::{self, Start};
use super::{Wanted, columns, labels, quantities, sample::Sample, time::Timing, unnamed::Unnamed};
use super::{bodies::Body, names};
use crate::formats::table::cells::{self, Syntax};
use crate::formats::table::layout::{self, Column, Kind, Layout};
use crate::formats::table::role::{Quantity, Role};
use crate::formats::table::{ReadOptions, dialect::value_after};
use crate::motion::rows::{Clock, Plan};
use crate::motion::{Error, Result, Setting, Warning};
use crate::text::counted;

const MAX_COLUMNS: u128 = 1 << 16;

/// All that the start of a table tells.
pub struct Shape {
    pub layout: Layout,
    pub plan: Plan,
    pub timing: Timing,
    pub bodies: Vec<String>,
    pub quantities: Vec<Quantity>,
    /// The cells that a row must have.
    pub needed: usize,
    pub warnings: Vec<Warning>,
}

impl Shape {
    pub fn of(head: &[u8], start: &Start, options: &ReadOptions, wanted: Wanted) -> Result<Self> {
        let dialect = start.dialect;
        let separator = start.separator;
        let end = start.first_row.start;
        let header = start.header.as_ref().map_or(end..end, |(record, _)| record.start..record.end);
        let heading = [0..header.start, header.clone(), header.end..end]
            .map(|part| String::from_utf8_lossy(&head[part]).into_owned());
        let width = cells::Cells::new(start.first_row.text, separator).count();
        let mut header_names = start.names(&heading[0])?;
        Error::check_limit(width.max(header_names.len()) as u128, MAX_COLUMNS, "columns")?;

        let sample = Sample::of(&head[end..], separator);
        // A first column such as `Frame` counts by one itself, so a further cell is then a fault.
        let is_counter =
            |name: &String| names::is_flag(name) || dialect.counter == Some(&names::key(name));
        if header_names.first().is_some_and(|name| !is_counter(name))
            && sample.has_row_names(header_names.len())
        {
            header_names.insert(0, String::new());
        }
        labels::add(&mut header_names, &heading[0], separator, &sample);
        let given = options.columns.as_ref();
        let names = match given {
            Some(given) => with_given(given, &header_names, sample.width())?,
            None if header_names.is_empty() => without_header(&sample, wanted)?,
            None => header_names.clone(),
        };
        let units = units_of(&names, &header_names, &heading[2], separator);
        let unnamed = Unnamed { sample: &sample, names: &names, units: &units };
        let context = (dialect, heading[0].as_str());
        let bodies = match (wanted, given) {
            (Wanted::Times, _) => Ok(Vec::new()),
            (_, None) => columns::bodies(&names, &units, context, false),
            // What the given names leave of the header need not make sense.
            (_, Some(given)) => columns::bodies(&names, &units, context, true)
                .or_else(|_| columns::bodies(given, &units, context, true)),
        };
        let bodies = bodies.map_err(|error| {
            if unnamed.hides_rotation(|_| false) { unnamed.error() } else { error }
        })?;

        let timing = Timing::find(&names, context, &units, &sample, options);
        let mut kinds = columns::kinds(
            names.len(),
            timing.as_ref().map_or(&[], |timing| &timing.columns),
            &bodies,
        );
        let has_positions = bodies.iter().any(|body| body.position.is_some());
        let free = (0..names.len())
            .filter(|&column| kinds[column] == Kind::Number && wanted != Wanted::Times);
        let mut quantities = quantities::find(
            free,
            &quantities::Context { dialect, names: &names, units: &units, has_positions },
        );
        quantities.retain(|quantity| {
            quantity.role != Role::Rotation || sample.has_unit_length(&quantity.columns)
        });
        let mut roles = vec![None; names.len()];
        quantities.iter().for_each(|quantity| {
            quantity.columns.iter().for_each(|&column| roles[column] = Some(quantity.role))
        });

        if wanted != Wanted::Times
            && bodies.iter().all(|body| body.rotations.is_empty())
            && options.stored_bodies.is_none()
        {
            let is_free =
                |column: usize| kinds.get(column) == Some(&Kind::Number) && roles[column].is_none();
            if roles.contains(&Some(Role::Rotation)) || unnamed.hides_rotation(is_free) {
                return Err(unnamed.error());
            }
        }
        let mut timing = timing?;
        let syntax = Syntax { separator, has_decimal_comma: sample.has_decimal_comma(&kinds) };
        timing.start_at(&sample, syntax, &heading[0]);
        for (column, kind) in
            kinds.iter_mut().enumerate().filter(|(_, kind)| **kind == Kind::Number)
        {
            *kind =
                sample.kind_of(column, &names[column], roles[column].is_some(), dialect, syntax);
        }
        if kinds.iter().all(|kind| *kind == Kind::Text) && options.stored_bodies.is_none() {
            return Err(Error::invalid("it has no rows of numbers"));
        }
        let needed = sample.needed(&names, &kinds);
        let mut warnings = Vec::new();
        if given.is_some() && wanted != Wanted::Times {
            let named = columns::bodies(&header_names, &units, context, false).unwrap_or_default();
            warnings.extend(override_warning(&named, &bodies));
        }

        let mut columns = layout::columns(names.into_iter().zip(kinds));
        bodies
            .iter()
            .flat_map(|body| body.position.iter().flatten())
            .for_each(|&column| roles[column] = Some(Role::Position));
        for ((column, unit), role) in columns.iter_mut().zip(units).zip(roles) {
            column.role =
                role.filter(|_| !column.kind.is_held()).unwrap_or_else(|| role_by_name(column));
            column.unit = unit;
        }
        let plan = Plan {
            lacks_parents: has_local_bones(&heading[0]),
            ..columns::plan(&columns, &bodies)
        };
        let has_crlf = head[..start.first_row.end].ends_with(b"\r\n");
        let layout = Layout {
            heading,
            given_names: given.cloned(),
            has_crlf,
            ..Layout::new(dialect, syntax, columns)
        };
        let bodies = bodies.into_iter().map(|body| body.name).collect();
        Ok(Self { layout, plan, timing, bodies, quantities, needed, warnings })
    }
}

/// The unit of each column: in its name, else in the name that the header has for it, else in a line below the header.
fn units_of(
    names: &[String],
    header_names: &[String],
    below: &str,
    separator: u8,
) -> Vec<Option<String>> {
    let line = cells::records(below.as_bytes(), None).find(|line| !cells::is_empty(line.text));
    let cells = line.map(|line| heading::names_in(line.text, separator)).unwrap_or_default();
    // Any other line there, such as a comment, is not as wide.
    let cells = if 2 * cells.len() > names.len() && cells.len() > 1 { &cells[..] } else { &[] };
    let unit = |column: usize| {
        let in_name =
            |names: &[String]| names::stated_unit(names::split_unit(names.get(column)?).1?);
        in_name(names)
            .or_else(|| in_name(header_names))
            .or_else(|| names::stated_unit(cells.get(column)?))
    };
    (0..names.len()).map(unit).collect()
}

fn role_by_name(column: &Column) -> Role {
    let says = |list: &[&str]| names::has_word(&column.name, list);
    match column.kind {
        Kind::Number | Kind::Held if says(&names::CLOCK_WORDS) => Role::Time,
        Kind::Flag if says(&["seq", "sequence", "counter", "index"]) => Role::Counter,
        kind => kind.role(),
    }
}

/// Further columns keep the header's names, or get their numbers.
fn with_given(given: &[String], own: &[String], width: usize) -> Result<Vec<String>> {
    let width = if own.is_empty() { width } else { own.len() };
    if given.len() > width {
        let given = counted(given.len(), "name");
        let width = counted(width, "column");
        return Err(Error::argument(format!("it has {width}, but {given} are given"))
            .remedy(Setting::Columns, "see {}"));
    }
    let name = |column: usize| {
        let name = given.get(column).filter(|name| !matches!(name.trim(), "" | "_"));
        let own = own.get(column).filter(|_| column >= given.len());
        name.or(own).map_or_else(|| format!("column {}", column + 1), |name| name.trim().to_owned())
    };
    Ok((0..width).map(name).collect())
}

/// A bare list of times needs no names. Nor does one that starts with dates, if text follows or only its times matter.
fn without_header(sample: &Sample, wanted: Wanted) -> Result<Vec<String>> {
    let is_date = |number: f64| {
        [1.0, 1e3, 1e6, 1e9].iter().any(|ticks| Clock::CALENDAR_YEARS.contains(&(number / ticks)))
    };
    let starts_with_dates = sample.numbers(&[0]).first().is_some_and(|row| is_date(row[0]));
    let time = ["time".to_owned()];
    match (wanted, sample.width()) {
        (_, 1) => Ok(time.into()),
        (_, width)
            if starts_with_dates
                && (wanted == Wanted::Times || !sample.cells(1).any(cells::is_number)) =>
        {
            with_given(&time, &[], width)
        }
        (Wanted::Times, _) => Err(Error::argument("it has no header to say which are the times")
            .remedy(Setting::Columns.word("time"), "if they come first, give {}")),
        _ => Err(Unnamed { sample, names: &[], units: &[] }.error()),
    }
}

/// Motive can write each bone relative to its parent.
fn has_local_bones(above: &str) -> bool {
    let space = value_after(above, Some("coordinate space")).map(|place| &above[place]);
    space.is_some_and(|space| space.eq_ignore_ascii_case("local")) && above.contains("Bone")
}

fn override_warning(named: &[Body], given: &[Body]) -> Option<Warning> {
    let differs = |(named, given): (&Body, &Body)| {
        named.rotations.first().is_some_and(|own| Some(own) != given.rotations.first())
    };
    let warning = Warning::caution("its header names other rotations")
        .remedy(Setting::Columns, "it is overridden by {}");
    named.iter().zip(given).any(differs).then_some(warning)
}
