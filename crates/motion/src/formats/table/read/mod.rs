//! The one reader of all dialects.

mod block;
mod blocks;
mod columns;
mod heading;
mod joined;
mod names;
mod review;
mod rotations;
mod sample;
mod shape;
mod tally;
mod time;

use std::io::Read;

use super::cells;
use super::dialect::{TURNED, value_after};
use super::layout::Layout;
use crate::formats::file::{OpenOptions, Origin};
use crate::formats::stream::gzip::{Source, read_up_to};
use crate::formats::stream::{encoding::Decoding, foreign};
use crate::formats::table::ReadOptions;
use crate::motion::Setting;
use crate::motion::rows::{Counts, Plan, Rows};
use crate::motion::{Coordinates, Known};
use crate::motion::{Error, Motion, Result, Rig, Warning};
use blocks::{Blocks, MAX_LINE};
use heading::Start;
use joined::Joined;
use quatrack_core::{Axis, Joint, Skeleton, Transform};
use shape::Shape;
use tally::check_decoded;

/// What a table's one body is called if its columns do not say.
const UNNAMED: &str = "Body";

pub struct Table {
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
    let (rate, encoding) = (all.table.rate.or(all.rate), all.table.encoding.or(all.encoding));
    let options = all.table.clone().rate(rate).encoding(encoding);
    let Table { rows, layout, bodies, mut warnings } = table(source, &options, true)?;
    warnings.extend(match rows.clock.counts {
        Counts::Time => rate.map(|_| Warning::unused(Setting::InputFps)),
        _ => options.time_unit.map(|_| Warning::unused(Setting::TimeUnit)),
    });
    let joint = |name: &String| {
        Joint::new(if name.is_empty() { UNNAMED } else { name }, None, Transform::IDENTITY)
    };
    let rig = Rig::of(Skeleton::new(bodies.iter().map(joint).collect())?);
    Ok(Motion {
        coordinates: Coordinates {
            metres_per_unit: Known::stated(metres_per_unit(&layout, &rows.plan)),
            up: Known::stated(up_axis(&layout).map(Into::into)),
            ..Coordinates::default()
        },
        origin: Some(Origin::Table(layout.into())),
        ..rows.into_motion(rig, warnings)
    })
}

/// In north-east-down, Z points the other way.
fn up_axis(Layout { dialect, heading: [above, ..], .. }: &Layout) -> Option<Axis> {
    let system = value_after(above, Some("coordinate system")).map(|place| &above[place]);
    (dialect.is_z_up && system != Some("NED") && !above.contains(TURNED)).then_some(Axis::Z)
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
    let other_kind = other_kind(&source.head);
    let (source, decoding) = Decoding::start(source, options.encoding)?;
    let mut stream = source.into_reader();
    let mut head = read_up_to(&mut stream, 0, MAX_LINE as u64)?;
    let no_rows = || Error::invalid("it has no rows of numbers");
    let start = heading::find(&head, options.columns.as_deref().filter(|_| needs_bodies));
    // A title or a label may look like the mark of another format.
    let is_named = |start: &Start| start.header.is_some() || options.columns.is_some();
    if let Some(kind) = other_kind.filter(|_| !start.as_ref().is_some_and(is_named)) {
        return Err(Error::invalid(format!("not a table, but {kind}")));
    }
    let start = start.ok_or_else(no_rows)?;
    let first_row = (start.first_row.start, start.first_row.line + 1);
    let at_header =
        format!("line {}", start.header.as_ref().map_or(first_row.1, |own| own.0.line + 1));
    if start.first_row.text.is_empty() {
        return Err(no_rows());
    }
    check_decoded(decoding, &head[..first_row.0]).map_err(|fault| fault.into_error(1))?;
    let Shape { mut layout, mut plan, mut timing, bodies, needed, mut warnings } =
        Shape::of(&head, &start, options, needs_bodies).map_err(|error| error.at(at_header))?;
    layout.is_recoded = !decoding.is_plain();

    let mut all = Joined::new(&plan, &timing.clock, timing.column.is_some(), first_row.1);
    head.drain(..first_row.0);
    let stream = std::io::Cursor::new(head).chain(stream);
    let parser = block::Parser::new(&layout, &plan, &timing.clock, needed, decoding);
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
    clock.wrap = all.wrap;
    let is_whole = all.times.iter().all(|time| *time == *time as i64 as f64);
    clock.precision = match clock.counts {
        Counts::Time if is_whole && (clock.wrap.is_some() || clock.ticks.fps() >= 1e6) => Some(1.0),
        _ => (clock.origin != 0).then_some((1e9 / clock.ticks.fps()).max(1.0)),
    };
    let layout = Layout { rate_source, texts: all.texts, missing: all.missing, ..layout };
    let rows = Rows::new(plan, (timing.clock, rate), (all.times, all.values));
    Ok(Table { rows, layout, bodies, warnings })
}

fn other_kind(head: &[u8]) -> Option<&'static str> {
    let is_binary = foreign::is_binary(head) && encoding_rs::Encoding::for_bom(head).is_none();
    foreign::kind_of(head).or(is_binary.then_some("binary data"))
}
