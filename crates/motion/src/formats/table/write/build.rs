//! Builds a new table from a motion, so that it can be saved as CSV, TSV or OpenSim `.sto`.
//!
//! Each joint becomes a *body*: a group of columns with a rotation and a position in world space.
//! This is used for motions from other formats, and for tables that are converted to or from
//! `.sto`. A *dialect* is the set of conventions that one program uses for its tables.

use crate::formats::spreadsheet::unique_column_names;
use crate::formats::table::TimeUnit;
use crate::formats::table::dialect::{OPENSIM, PLAIN};
use crate::formats::table::layout::{self, ColumnKind, TableLayout};
use crate::formats::table::syntax::cells::{CellSyntax, push_row};
use crate::motion::rows::{ColumnPlan, TickKind, TimeBase, TimedRows, check_rows_fit_in_memory};
use crate::motion::{Motion, Result, Warning};
use crate::text::{counted, listed, printable};

/// The pose of one body in world space, as the table's columns list it: `qw qx qy qz x y z`.
type BodyPose = [f64; 7];

/// A table that was built from a motion.
pub struct NewTable {
    pub rows: TimedRows,
    pub layout: TableLayout,
    /// Warnings about the data that the table cannot contain.
    pub warnings: Vec<Warning>,
}

/// Builds a table in the plain dialect, which belongs to no particular program, or in OpenSim's
/// dialect, which has no positions.
pub fn table_from_motion(motion: &Motion, is_opensim: bool) -> Result<NewTable> {
    let table = motion.table();
    let mut warnings = Vec::new();
    let has_positions = table.is_none_or(|(rows, _)| !rows.plan.positions.is_empty());
    let writes_positions = has_positions && !is_opensim;
    let numbers_per_body = if writes_positions { 7 } else { 4 };
    let mut layout = new_layout(motion, is_opensim, numbers_per_body);
    let width = numbers_per_body * motion.joints().len();

    let mut time_base = TimeBase::new(TickKind::Time, TimeUnit::Seconds.tick_rate());
    let mut values = Vec::new();
    let mut push_poses = |poses: Vec<BodyPose>| {
        values.extend(poses.iter().flat_map(|pose| &pose[..numbers_per_body]))
    };
    let times = if let Some((rows, old_layout)) = table {
        motion.checked_frame_count()?;
        rows.check_world_space()?;
        check_rows_fit_in_memory(rows.times().len(), width)?;
        for window in rows.windows() {
            push_poses(body_poses_in_rows(rows, motion.joints().len(), &rows.values(window)?)?);
        }
        warnings.extend(dropped_columns_warning(old_layout));
        time_base.origin = rows.time_base.origin;
        Vec::from_iter(rows.times().iter().map(|&time| rows.time_base.ticks_to_seconds(time)))
    } else {
        let frame_count = motion.checked_frame_count()?;
        check_rows_fit_in_memory(frame_count, width)?;
        for frames in motion.frame_windows(frame_count) {
            push_poses(body_poses_at_frames(motion, frames, writes_positions)?);
        }
        layout.is_single_precision = true;
        Vec::from_iter((0..frame_count).map(|frame| motion.time_of(frame)))
    };

    if has_positions && is_opensim {
        warnings
            .push(Warning::loss("an OpenSim table stores only rotations; positions are left out"));
    }
    let plan = ColumnPlan { width, ..ColumnPlan::default() };
    let rows = TimedRows::new(plan, time_base, motion.rate(), times, values);
    Ok(NewTable { rows, layout, warnings })
}

/// Returns the layout of a new table: a time column, followed by the columns of each joint.
fn new_layout(motion: &Motion, is_opensim: bool, numbers_per_body: usize) -> TableLayout {
    let mut columns = vec![("time".to_owned(), ColumnKind::Time)];
    for name in unique_column_names(motion.joint_names().into_iter()) {
        if is_opensim {
            columns.push((name, ColumnKind::Quaternion));
        } else {
            let suffixes = &["qw", "qx", "qy", "qz", "x", "y", "z"][..numbers_per_body];
            columns.extend(
                suffixes
                    .iter()
                    .map(|suffix| (format!("{name}.{suffix}"), ColumnKind::BodyComponent)),
            );
        }
    }

    let (dialect, separator) = if is_opensim { (&OPENSIM, b'\t') } else { (&PLAIN, b',') };
    let mut header = Vec::new();
    push_row(columns.iter().map(|(name, _)| name), separator, &mut header);
    let syntax = CellSyntax { separator, has_decimal_comma: false };
    let mut layout = TableLayout::new(dialect, syntax, layout::columns_with_slots(columns));
    layout.heading.header = String::from_utf8_lossy(&header).into_owned() + "\n";
    if is_opensim {
        let rate = motion.rate().fps();
        layout.heading.above_header =
            format!("DataRate={rate}\nDataType=Quaternion\nversion=3\nendheader\n");
    }
    layout
}

/// Returns the pose of each body in each row of `values`, which are whole rows of a table.
fn body_poses_in_rows(
    rows: &TimedRows,
    body_count: usize,
    values: &[f64],
) -> Result<Vec<BodyPose>> {
    let pose_count = body_count * values.len() / rows.plan.width;
    let mut rotations = vec![[0.0, 0.0, 0.0, 1.0]; pose_count];
    let mut positions = vec![[0.0; 3]; pose_count];
    rows.plan.copy_rotations_to(values, body_count, &mut rotations)?;
    rows.plan.copy_positions_to(values, body_count, &mut positions);
    Ok(rotations
        .into_iter()
        .zip(positions)
        .map(|([qx, qy, qz, qw], [x, y, z])| [qw, qx, qy, qz, x, y, z])
        .collect())
}

/// Returns the world pose of each joint at each of `frames`. The positions are zero unless
/// `has_positions` is set.
fn body_poses_at_frames(
    motion: &Motion,
    frames: std::ops::Range<usize>,
    has_positions: bool,
) -> Result<Vec<BodyPose>> {
    let poses = motion.poses(frames)?;
    let mut positions =
        if has_positions { poses.world_positions()? } else { Vec::new() }.into_iter();
    let body_pose = |rotation: quatrack_core::Quat| {
        let [qw, qx, qy, qz] = rotation.to_wxyz();
        let [x, y, z] = positions.next().unwrap_or_default().to_array();
        [qw, qx, qy, qz, x, y, z].map(f64::from)
    };
    Ok(poses.world_rotations()?.into_iter().map(body_pose).collect())
}

/// Returns a warning that lists the columns besides the time and the bodies, which a new table
/// does not keep. Returns `None` if there are no such columns.
fn dropped_columns_warning(layout: &TableLayout) -> Option<Warning> {
    let dropped = layout.columns.iter().filter(|column| {
        column.kind.is_auxiliary() && column.role != crate::formats::table::Role::BodyName
    });
    let names = Vec::from_iter(dropped.map(|column| printable(&column.name)));
    let count = counted(names.len(), "column");
    let message =
        format!("converting to or from OpenSim's .sto leaves out {count}: {}", listed(&names));
    (!names.is_empty()).then(|| Warning::loss(message))
}
