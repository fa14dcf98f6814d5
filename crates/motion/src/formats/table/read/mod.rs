//! The one reader of all dialects.
//!
//! `heading` finds the header among the first lines, and `shape` what each column is. `blocks` has the rows parsed in
//! parallel, and `joined` collects them. `order`, `split` and `review` then settle what only all rows can tell.

mod block;
mod blocks;
mod bodies;
mod columns;
mod heading;
mod joined;
mod labels;
mod names;
mod order;
mod quantities;
mod review;
mod rotations;
mod sample;
mod shape;
mod split;
mod tally;
mod ticks;
mod time;
mod unnamed;

use std::io::Read;

use super::dialect::{TURNED, TURNED_AWAY, value_after};
use super::layout::{Kind, Layout, RateSource};
use super::{ReadOptions, Role, cells, role, unit};
use crate::formats::file::{OpenOptions, Origin};
use crate::formats::stream::gzip::{Source, read_up_to};
use crate::formats::stream::{encoding::Decoding, foreign};
use crate::motion::rows::{Counts, Plan, Rows};
use crate::motion::{
    Coordinates, Direction, Error, ErrorKind, Known, Motion, Result, Rig, Setting, Warning,
};
use blocks::{Blocks, MAX_LINE};
pub use heading::names_in;
use heading::{MAX_LINES, Start};
use joined::Joined;
use order::{Log, Repairs, Rules};
use quatrack_core::{Axis, Joint, Skeleton, Transform};
use shape::Shape;
use tally::check_decoded;

/// What a table's one body is called if its columns do not say.
const UNNAMED: &str = "Body";

/// What a table is read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Table,
    /// Its other columns need not make sense.
    Times,
}

pub struct Parsed {
    pub rows: Rows,
    pub layout: Layout,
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

pub fn motion(source: Source, all: &OpenOptions) -> Result<Motion> {
    let rate = all.table.rate.or(all.rate);
    let encoding = all.table.encoding.or(all.encoding);
    table(source, &all.table.clone().rate(rate).encoding(encoding), Wanted::Table)?.into_motion()
}

impl Parsed {
    /// Each body is a root joint. A table without any has one node that is no joint.
    pub fn into_motion(self) -> Result<Motion> {
        let Self { rows, layout, mut bodies, warnings } = self;
        let joints = (0..bodies.len()).collect();
        bodies.resize(bodies.len().max(1), String::new());
        let node = |name: &String| {
            Joint::new(if name.is_empty() { UNNAMED } else { name }, None, Transform::IDENTITY)
        };
        let rig = Rig::new(
            Skeleton::new(bodies.iter().map(node).collect())?,
            vec![Transform::IDENTITY; bodies.len()],
            joints,
        );
        Ok(Motion {
            coordinates: Coordinates {
                metres_per_unit: Known::stated(metres_per_unit(&layout, &rows.plan)),
                up: Known::stated(up_axis(&layout)),
                ..Coordinates::default()
            },
            origin: Some(Origin::Table(layout.into())),
            ..rows.into_motion(rig, warnings)
        })
    }
}

pub fn up_axis(Layout { dialect, heading: [above, ..], .. }: &Layout) -> Option<Direction> {
    if let Some(place) = value_after(above, Some(&TURNED.to_ascii_lowercase())) {
        return above[place].parse().ok();
    }
    // In north-east-down, Z points the other way.
    let is_negative =
        value_after(above, Some("coordinate system")).is_some_and(|place| &above[place] == "NED");
    (dialect.is_z_up && !above.contains(TURNED_AWAY))
        .then_some(Direction { axis: Axis::Z, is_negative })
}

/// As the lines above the header say, or the column of a position.
fn metres_per_unit(layout: &Layout, plan: &Plan) -> Option<f64> {
    let above = &layout.heading[0];
    let stated = value_after(above, layout.dialect.length_key).map(|place| &above[place]);
    unit::metres_in(
        stated.or_else(|| layout.column_of(plan.positions.first()?.columns[0]).unit.as_deref())?,
    )
}

pub fn table(source: Source, options: &ReadOptions, wanted: Wanted) -> Result<Parsed> {
    let other_kind = other_kind(&source.head);
    let (source, decoding) = Decoding::start(source, options.encoding)?;
    let mut stream = source.into_reader();
    let mut head = read_up_to(&mut stream, 0, MAX_LINE as u64)?;
    let no_rows = || Error::invalid("it has no rows of numbers");
    let start = heading::find(&head, options.columns.as_deref());
    // A title or a label may look like the mark of another format.
    let is_named = |start: &Start| start.header.is_some() || options.columns.is_some();
    if let Some(kind) = other_kind.filter(|_| !start.as_ref().is_some_and(is_named)) {
        return Err(Error::invalid(format!("not a table, but {kind}")));
    }
    let Some(start) = start.filter(|start| !start.first_row.text.is_empty()) else {
        let cause = format!(
            "no row of numbers is among its first {MAX_LINES} lines, which is the limit; remove the text before the header"
        );
        return Err(if heading::first_lines(&head).len() > MAX_LINES {
            Error::new(ErrorKind::Limit, cause)
        } else {
            no_rows()
        });
    };
    let first_byte = start.first_row.start;
    let first_line = start.first_row.line + 1;
    let header_line = start.header.as_ref().map_or(first_line, |(record, _)| record.line + 1);
    check_decoded(decoding, &head[..first_byte]).map_err(|fault| fault.into_error(1))?;
    let mut shape =
        Shape::of(&head, &start, options, wanted).map_err(|error| error.at_line(header_line))?;
    shape.layout.is_recoded = !decoding.is_plain();

    let Shape { layout, plan, timing, needed, .. } = &shape;
    let mut all = Joined::new(plan, &timing.clock, !timing.columns.is_empty(), first_line);
    head.drain(..first_byte);
    let stream = std::io::Cursor::new(head).chain(stream);
    let parser = block::Parser::new(layout, plan, &timing.clock, *needed, decoding);
    Blocks { stream, rest: Vec::new(), separator: layout.syntax.separator }
        .read_into(&parser, &mut all)?;
    let log = all.take_rows();
    if log.times.is_empty() {
        return Err(no_rows());
    }
    settle(shape, log, all, options)
}

/// Makes rows with a rate and a plan of all that was parsed.
fn settle(shape: Shape, log: Log, all: Joined, options: &ReadOptions) -> Result<Parsed> {
    let Shape { mut layout, mut plan, mut timing, mut bodies, quantities, mut warnings, .. } =
        shape;
    warnings.extend(review::settle_kinds(&mut layout, &all.late_texts, &log));
    let stored = options.stored_bodies.as_deref();
    let may_be_split =
        stored.is_none_or(|stored| stored.len() > bodies.len()) && !timing.columns.is_empty();
    let groups = if may_be_split { split::find(&layout, &all.texts, &log, stored) } else { None };
    if let Some(groups) = &groups {
        let column = &mut layout.columns[groups.column];
        column.role = Role::BodyName;
        column.kind = if column.kind == Kind::Text { Kind::Text } else { Kind::Held };
    }
    role::complete_plan(&mut plan, &layout.columns, &quantities, &log.values);

    // Files that `export` writes are in seconds, however far apart their rows are.
    timing.is_unit_assumed &= stored.is_none()
        && !layout.columns[1..]
            .iter()
            .all(|column| column.kind == Kind::Body && column.name.contains('.'));
    timing.is_unit_assumed &= !review::is_too_fast_for_milliseconds(&plan, &log);
    timing.clock.wrap = all.wrap;
    let is_whole = log.times.iter().all(|time| *time == *time as i64 as f64);
    let clock = &mut timing.clock;
    clock.precision = match (clock.counts, &timing.columns[..]) {
        (_, [_, (_, Kind::Clock(super::stamps::Stamp::Fraction(unit)))]) => {
            Some(1.0 / f64::from(*unit))
        }
        (Counts::Time, _) if is_whole && (clock.wrap.is_some() || clock.ticks.fps() >= 1e6) => {
            Some(1.0)
        }
        _ => (clock.origin != 0).then_some((1e9 / clock.ticks.fps()).max(1.0)),
    };

    let mut repairs = Repairs::default();
    let mut dropout = None;
    let mut rows_of = |mut log: Log, line_of: &dyn Fn(usize) -> usize| {
        let rules =
            Rules { clock: &timing.clock, rate: options.rate, trusts_rows: stored.is_some() };
        log.put_in_order(&rules, line_of, &mut repairs)?;
        if repairs.is_retimed {
            timing.rate = options.rate.map(|rate| (rate, RateSource::Given));
        }
        let pace = review::pace(&timing, &log.times)?;
        dropout = dropout.take().or(pace.warning);
        layout.rate_source = pace.source;
        let mut rows = Rows::new(plan.clone(), (timing.clock, pace.rate), (log.times, log.values));
        rows.longest_step = pace.longest_step * timing.clock.ticks.fps();
        Ok::<_, Error>(rows)
    };
    let rows = match groups {
        None => rows_of(log, &|row| all.line_of(row))?,
        Some(split::Groups { column, members }) => {
            let part = |(name, rows): (String, Vec<usize>)| {
                Ok((name, rows_of(log.with_only(&rows), &|row| all.line_of(rows[row]))?))
            };
            let parts = members.into_iter().map(part).collect::<Result<Vec<_>>>()?;
            let (rows, split) = split::join(parts, layout.columns[column].slot, bodies.len())?;
            let name = |part: &str, body: &str| {
                if bodies.len() == 1 { part.to_owned() } else { format!("{part}.{body}") }
            };
            bodies = split
                .parts
                .iter()
                .flat_map(|part| bodies.iter().map(|body| name(&part.name, body)))
                .collect();
            layout.split = Some(split);
            rows
        }
    };
    warnings.extend(review::warnings(&all, &repairs).into_iter().chain(dropout));
    let has_own_unit =
        !matches!(timing.columns[..], [(_, Kind::Time)]) || timing.clock.counts != Counts::Time;
    let uses_rate = timing.clock.counts != Counts::Time || repairs.is_retimed;
    warnings
        .extend(options.rate.filter(|_| !uses_rate).map(|_| Warning::unused(Setting::InputFps)));
    warnings.extend(
        options.time_unit.filter(|_| has_own_unit).map(|_| Warning::unused(Setting::TimeUnit)),
    );
    Ok(Parsed {
        rows,
        layout: Layout { texts: all.texts, missing: all.missing, ..layout },
        bodies,
        warnings,
    })
}

fn other_kind(head: &[u8]) -> Option<&'static str> {
    let is_binary = foreign::is_binary(head) && encoding_rs::Encoding::for_bom(head).is_none();
    foreign::kind_of(head).or(is_binary.then_some("binary data"))
}
