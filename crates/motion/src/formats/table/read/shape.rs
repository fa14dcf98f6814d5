//! From a table's first lines to all that its rows are parsed by.

use super::columns;
use super::heading::{self, Start};
use super::{names::Body, sample::Sample, time::Timing};
use crate::formats::table::cells::{self, Syntax};
use crate::formats::table::layout::{self, Kind, Layout};
use crate::formats::table::{ReadOptions, dialect::value_after};
use crate::motion::Setting;
use crate::motion::{Error, Result, Warning, rows::Plan};
use crate::text::counted;

const MAX_COLUMNS: u128 = 1 << 16;

/// All that the start of a table tells.
pub struct Shape {
    pub layout: Layout,
    pub plan: Plan,
    pub timing: Timing,
    pub bodies: Vec<String>,
    /// The cells that a row must have.
    pub needed: usize,
    pub warnings: Vec<Warning>,
}

impl Shape {
    pub fn of(
        head: &[u8],
        start: &Start,
        options: &ReadOptions,
        needs_bodies: bool,
    ) -> Result<Self> {
        let (dialect, separator, end) = (start.dialect, start.separator, start.first_row.start);
        let header = start.header.as_ref().map_or(end..end, |own| own.0.start..own.0.end);
        let heading = [0..header.start, header.clone(), header.end..end]
            .map(|part| String::from_utf8_lossy(&head[part]).into_owned());
        let width = cells::Cells::new(start.first_row.text, separator).count();
        let own_names = start.names(&heading[0])?;
        Error::check_limit(width.max(own_names.len()) as u128, MAX_COLUMNS, "columns")?;
        let (sample, context) =
            (Sample::of(&head[end..], separator), (dialect, heading[0].as_str()));

        let given = options.columns.as_ref().filter(|_| needs_bodies || start.header.is_none());
        let names = match given {
            Some(given) => with_given(given, &own_names, sample.width())?,
            None if own_names.is_empty() => without_header(&sample, needs_bodies)?,
            None => own_names.clone(),
        };
        let units = heading::names_in(heading[2].trim().as_bytes(), separator);
        let timing = Timing::find(&names, context, &units, &sample, options);
        let time = timing.as_ref().ok().and_then(|own| own.column);
        let bodies = match needs_bodies {
            // What the given names leave of the header need not make sense.
            true => columns::bodies(&names, context, time, given.is_some())
                .or_else(|error| columns::bodies(given.ok_or(error)?, context, time, true))?,
            false => Vec::new(),
        };
        if needs_bodies && bodies.is_empty() {
            return Err(sample.unnamed(&names));
        }

        let (mut timing, mut kinds) = (timing?, columns::kinds(names.len(), time, &bodies));
        let syntax = Syntax { separator, has_decimal_comma: sample.has_decimal_comma(&kinds) };
        timing.start_at(&sample, syntax);
        for (column, kind) in kinds.iter_mut().enumerate().filter(|own| *own.1 == Kind::Number) {
            *kind = sample.kind_of(column, &names[column], dialect, syntax);
        }
        let needed = sample.needed(&names, &kinds);
        let mut warnings = Vec::from_iter(timing.unit_warning(&names));
        let columns = layout::columns(names.into_iter().zip(kinds));
        let plan = columns::plan(&columns, &bodies);
        warnings.extend(columns::angle_warning(&columns).filter(|_| needs_bodies));
        warnings.extend(space_warning(&heading[0]).filter(|_| needs_bodies));
        if given.is_some() {
            let own = columns::bodies(&own_names, context, time, false).unwrap_or_default();
            warnings.extend(override_warning(&own, &bodies));
        }
        let has_crlf = head[..start.first_row.end].ends_with(b"\r\n");
        let layout = Layout {
            heading,
            given_names: given.cloned(),
            has_crlf,
            ..Layout::new(dialect, syntax, columns)
        };
        let bodies = bodies.into_iter().map(|body| body.name).collect();
        Ok(Self { layout, plan, timing, bodies, needed, warnings })
    }
}

/// Further columns keep the header's names, or get their numbers.
fn with_given(given: &[String], own: &[String], width: usize) -> Result<Vec<String>> {
    let width = if own.is_empty() { width } else { own.len() };
    if given.len() > width {
        let (given, width) = (counted(given.len(), "name"), counted(width, "column"));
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

/// Only a bare list of times needs no names.
fn without_header(sample: &Sample, needs_bodies: bool) -> Result<Vec<String>> {
    match (needs_bodies, sample.width()) {
        (true, _) => Err(sample.unnamed(&[])),
        (false, 1) => Ok(vec!["time".to_owned()]),
        _ => Err(Error::argument("it has no header to say which are the times")
            .remedy(Setting::Columns, "see {}")),
    }
}

/// Motive can write each bone relative to its parent.
fn space_warning(above: &str) -> Option<Warning> {
    let space = &above[value_after(above, Some("coordinate space"))?];
    let message = "its bones are relative to their parents, but are taken to be in the world, which \
                   suits only resampling; export it with Global coordinates";
    (space.eq_ignore_ascii_case("local") && above.contains("Bone"))
        .then(|| Warning::oddity(message))
}

fn override_warning(named: &[Body], given: &[Body]) -> Option<Warning> {
    let differs = |(named, given): (&Body, &Body)| {
        named.rotations.first().is_some_and(|own| Some(own) != given.rotations.first())
    };
    let warning = Warning::caution("its header names other rotations")
        .remedy(Setting::Columns, "it is overridden by {}");
    named.iter().zip(given).any(differs).then_some(warning)
}
