//! The one reader of all dialects.

mod block;
mod blocks;
mod columns;
mod heading;
mod names;
mod review;
mod time;

use std::io::Read;

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::cells::{self, Syntax};
use super::dialect::value_after;
use super::layout::{self, Kind, Layout};
use crate::formats::rows::{Counts, Plan, Rows};
use crate::formats::stream::gzip::{Source, read_up_to};
use crate::formats::stream::{encoding, identify};
use crate::formats::table::ReadOptions;
use crate::math::Transform;
use crate::motion::{Error, Motion, Result, Rig, Warning};
use crate::rig::{Joint, Skeleton};
use crate::text::counted;
use blocks::{Blocks, Joined, MAX_LINE};
use columns::Sample;
use heading::Start;
use time::Timing;

const MAX_COLUMNS: u128 = 1 << 16;

/// What a table's one body is called if its columns do not say.
const UNNAMED: &str = "Body";

pub struct Table {
    pub rows: Rows,
    pub bodies: Vec<String>,
    pub warnings: Vec<Warning>,
}

/// Whether the start of a file, which may be UTF-16, has a header or a row of a table.
pub fn is_table(head: &[u8]) -> bool {
    let ascii = Vec::from_iter(head.iter().copied().filter(|byte| (1..128).contains(byte)));
    let is_wide =
        |start: &Start| cells::Cells::new(start.first_row.text, start.separator).count() > 3;
    heading::find(&ascii, None).is_some_and(|start| start.header.is_some() || is_wide(&start))
}

pub fn motion(source: Source, options: &ReadOptions) -> Result<Motion> {
    let Table { rows, bodies, warnings } = table(source, options, true)?;
    let joint = |name: &String| {
        Joint::new(if name.is_empty() { UNNAMED } else { name }, None, Transform::IDENTITY)
    };
    let rig = Rig::of(Skeleton::new(bodies.iter().map(joint).collect())?);
    let metres_per_unit =
        rows.source.downcast_ref().and_then(|layout| metres_per_unit(layout, &rows.plan));
    Ok(Motion { metres_per_unit, ..rows.into_motion(rig, warnings) })
}

/// As the lines above the header say, or the name of a position.
fn metres_per_unit(layout: &Layout, plan: &Plan) -> Option<f64> {
    let above = &layout.heading[0];
    let stated = value_after(above, layout.dialect.length_key).map(|place| &above[place]);
    let named = || names::split_unit(&layout.column_of(plan.positions.first()?.columns[0]).name).1;
    match stated.or_else(named)?.to_lowercase().as_str() {
        "m" | "meters" => Some(1.0),
        "cm" | "centimeters" => Some(0.01),
        "mm" | "millimeters" => Some(0.001),
        _ => None,
    }
}

/// Without `needs_bodies` it is read for its times alone.
pub fn table(source: Source, options: &ReadOptions, needs_bodies: bool) -> Result<Table> {
    let (mut stream, is_recoded) = as_utf8(source, options)?;
    let mut head = read_up_to(&mut stream, 0, MAX_LINE as u64)?;
    let no_rows = || Error::invalid("it has no rows of numbers");
    let start = heading::find(&head, options.columns.as_deref().filter(|_| needs_bodies))
        .ok_or_else(no_rows)?;
    let first_row = (start.first_row.start, start.first_row.line + 1);
    let at_header =
        format!("line {}", start.header.as_ref().map_or(first_row.1, |own| own.0.line + 1));
    if start.first_row.text.is_empty() {
        return Err(no_rows());
    }
    let Shape { mut layout, mut plan, mut timing, bodies, needed, mut warnings } =
        Shape::of(&head, &start, options, needs_bodies).map_err(|error| error.at(at_header))?;
    layout.is_recoded =
        is_recoded || str::from_utf8(&head).is_err_and(|own| own.error_len().is_some());

    let mut all = Joined::new(&plan, &timing.clock, timing.column.is_some(), first_row.1);
    head.drain(..first_row.0);
    let stream = std::io::Cursor::new(head).chain(stream);
    let parser = block::Parser::new(&layout, &plan, &timing.clock, needed);
    Blocks { stream, rest: Vec::new(), separator: layout.syntax.separator }
        .read_into(&parser, &mut all)?;
    if all.times.is_empty() {
        return Err(no_rows());
    }

    warnings.extend(review::tidy(&mut all));
    warnings.extend(review::settle_kinds(&mut layout, &all, plan.width));
    plan.held =
        layout.columns.iter().filter(|own| own.kind.is_held()).map(|own| own.slot).collect();
    let (rate, rate_source, of_steps) = review::rate(&timing, &all.times)?;
    warnings.extend(of_steps);
    let clock = &mut timing.clock;
    let is_whole = all.times.iter().all(|time| *time == *time as i64 as f64);
    clock.precision = match clock.counts {
        Counts::Time if is_whole && (clock.wrap.is_some() || clock.ticks.fps() >= 1e6) => Some(1.0),
        _ => (clock.origin != 0).then_some((1e9 / clock.ticks.fps()).max(1.0)),
    };
    let layout = Layout { rate_source, texts: all.texts, missing: all.missing, ..layout };
    let rows = Rows::new(plan, (timing.clock, rate), (all.times, all.values), layout);
    Ok(Table { rows, bodies, warnings })
}

/// Also whether it was in another encoding, or had a mark.
fn as_utf8<'a>(
    mut source: Source<'a>,
    options: &ReadOptions,
) -> Result<(Box<dyn Read + 'a>, bool)> {
    let marked = encoding::detect(&source.head);
    if let Some(kind) = identify::kind_of(&source.head)
        .or(identify::is_binary(&source.head).then_some("binary data").filter(|_| marked.is_none()))
    {
        return Err(Error::invalid(format!("not a table, but {kind}")));
    }
    source.look_ahead(1 << 16)?;
    let own = marked.map(|own| own.0).or(options.encoding.map(|own| own.unless_utf8(&source.head)));
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding(own.map(|own| own.0).filter(|&own| own != encoding_rs::UTF_8));
    Ok(match own {
        Some(_) => (
            Box::new(decoder.utf8_passthru(true).strip_bom(true).build(source.into_reader())),
            true,
        ),
        None => (Box::new(source.into_reader()), false),
    })
}

/// All that the start of a table tells.
struct Shape {
    layout: Layout,
    plan: Plan,
    timing: Timing,
    bodies: Vec<String>,
    /// The cells that a row must have.
    needed: usize,
    warnings: Vec<Warning>,
}

impl Shape {
    fn of(head: &[u8], start: &Start, options: &ReadOptions, needs_bodies: bool) -> Result<Self> {
        let (dialect, separator, end) = (start.dialect, start.separator, start.first_row.start);
        let header = start.header.as_ref().map_or(end..end, |own| own.0.start..own.0.end);
        let heading = [0..header.start, header.clone(), header.end..end]
            .map(|part| cells::decoded(&head[part]).into_owned());
        let width = cells::Cells::new(start.first_row.text, separator).count();
        let own_names = start.names(&heading[0])?;
        Error::check_limit(width.max(own_names.len()) as u128, MAX_COLUMNS, "columns")?;
        let (sample, context) =
            (Sample::of(&head[end..], separator), (dialect, heading[0].as_str()));

        let given = options.columns.as_ref().filter(|_| needs_bodies || start.header.is_none());
        let names = match given {
            Some(given) => with_given(given, &own_names, sample.width())?,
            None if own_names.is_empty() && !needs_bodies && width == 1 => vec!["time".to_owned()],
            None if own_names.is_empty() && !needs_bodies => {
                return Err(Error::argument(
                    "it has no header to say which column has the times; see --columns",
                ));
            }
            None if own_names.is_empty() => return Err(sample.unnamed(&[])),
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
        if let (Some(_), Ok(own)) = (given, columns::bodies(&own_names, context, time, false))
            && own.iter().zip(&bodies).any(|(own, new)| {
                !own.rotations.is_empty()
                    && own.rotations[..1] != new.rotations[..new.rotations.len().min(1)]
            })
        {
            warnings.push(Warning::new(
                "its header names other rotations, but is overridden by --columns",
            ));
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
        return Err(Error::argument(format!("it has {width}, but there are {given} in --columns")));
    }
    let name = |column: usize| {
        let name = given.get(column).filter(|name| !matches!(name.trim(), "" | "_"));
        let own = own.get(column).filter(|_| column >= given.len());
        name.or(own).map_or_else(|| format!("column {}", column + 1), |name| name.trim().to_owned())
    };
    Ok((0..width).map(name).collect())
}
