//! Any motion as a new table, in which each joint is a body in the world.

use super::TimeUnit;
use super::cells::{Syntax, push_row};
use super::dialect::{OPENSIM, PLAIN};
use super::layout::{self, Kind, Layout};
use crate::formats::spreadsheet::distinct;
use crate::motion::rows::{Clock, Counts, Plan, Rows, check_held};
use crate::motion::{Motion, Result, Warning};
use crate::text::{counted, listed, printable};

/// A body's `w x y z`, then its position.
type Body = [f64; 7];

/// In OpenSim's dialect, which has no positions, or else in the plain one.
pub fn rows_of(motion: &Motion, is_opensim: bool) -> Result<(Rows, Layout, Vec<Warning>)> {
    let table = motion.table();
    let mut warnings = Vec::new();
    let has_positions = table.is_none_or(|table| !table.0.plan.positions.is_empty());
    let parts = if has_positions && !is_opensim { 7 } else { 4 };
    let mut layout = layout_of(motion, is_opensim, parts);
    let width = parts * motion.joints().len();

    let mut clock = Clock::new(Counts::Time, TimeUnit::Seconds.ticks());
    let mut values = Vec::new();
    let mut push = |bodies: Vec<Body>| values.extend(bodies.iter().flat_map(|own| &own[..parts]));
    let times = if let Some((rows, old)) = table {
        motion.posable_frames()?;
        rows.check_in_world()?;
        check_held(rows.times().len(), width)?;
        for window in rows.windows() {
            push(bodies_in(rows, motion.joints().len(), &rows.values(window)?)?);
        }
        warnings.extend(left_out(old));
        clock.origin = rows.clock.origin;
        Vec::from_iter(rows.times().iter().map(|&time| rows.clock.seconds(time)))
    } else {
        let count = motion.posable_frames()?;
        check_held(count, width)?;
        for frames in motion.windows(count) {
            push(bodies_at(motion, frames, parts > 4)?);
        }
        layout.is_single = true;
        Vec::from_iter((0..count).map(|frame| motion.time_of(frame)))
    };
    if has_positions && is_opensim {
        warnings
            .push(Warning::loss("an OpenSim table holds rotations alone; positions are left out"));
    }
    let plan = Plan { width, ..Plan::default() };
    Ok((Rows::new(plan, (clock, motion.rate()), (times, values)), layout, warnings))
}

fn layout_of(motion: &Motion, is_opensim: bool, parts: usize) -> Layout {
    let mut columns = vec![("time".to_owned(), Kind::Time)];
    for name in distinct(motion.joint_names().into_iter()) {
        if is_opensim {
            columns.push((name, Kind::Quaternion));
        } else {
            let endings = &["qw", "qx", "qy", "qz", "x", "y", "z"][..parts];
            columns.extend(endings.iter().map(|ending| (format!("{name}.{ending}"), Kind::Body)));
        }
    }
    let (dialect, separator) = if is_opensim { (&OPENSIM, b'\t') } else { (&PLAIN, b',') };
    let mut header = Vec::new();
    push_row(columns.iter().map(|column| &column.0), separator, &mut header);
    let syntax = Syntax { separator, has_decimal_comma: false };
    let mut layout = Layout::new(dialect, syntax, layout::columns(columns));
    layout.heading[1] = String::from_utf8_lossy(&header).into_owned() + "\n";
    if is_opensim {
        let rate = motion.rate().fps();
        layout.heading[0] = format!("DataRate={rate}\nDataType=Quaternion\nversion=3\nendheader\n");
    }
    layout
}

/// Each body in each of a table's rows.
fn bodies_in(rows: &Rows, count: usize, values: &[f64]) -> Result<Vec<Body>> {
    let length = count * values.len() / rows.plan.width;
    let mut rotations = vec![[0.0, 0.0, 0.0, 1.0]; length];
    let mut positions = vec![[0.0; 3]; length];
    rows.plan.fill_rotations(values, count, &mut rotations)?;
    rows.plan.fill_positions(values, count, &mut positions);
    Ok(rotations
        .into_iter()
        .zip(positions)
        .map(|([i, j, k, w], [x, y, z])| [w, i, j, k, x, y, z])
        .collect())
}

/// Each joint at each of these frames.
fn bodies_at(
    motion: &Motion,
    frames: std::ops::Range<usize>,
    is_placed: bool,
) -> Result<Vec<Body>> {
    let poses = motion.poses(frames)?;
    let mut positions = if is_placed { poses.world_positions()? } else { Vec::new() }.into_iter();
    let body = |rotation: quatrack_core::Quat| {
        let [w, i, j, k] = rotation.to_wxyz();
        let [x, y, z] = positions.next().unwrap_or_default().to_array();
        [w, i, j, k, x, y, z].map(f64::from)
    };
    Ok(poses.world_rotations()?.into_iter().map(body).collect())
}

fn left_out(layout: &Layout) -> Option<Warning> {
    let carried = layout
        .columns
        .iter()
        .filter(|column| column.kind.is_other() && column.role != super::Role::BodyName);
    let names = Vec::from_iter(carried.map(|column| printable(&column.name)));
    let count = counted(names.len(), "column");
    let names_text = listed(&names);
    let message = format!("the new dialect has no place for {count}: {names_text}");
    (!names.is_empty()).then(|| Warning::loss(message))
}
