//! Decides which columns of a table belong to bodies, the tracked objects that become joints.
//!
//! Names alone are not enough: `gyro_x gyro_y gyro_z` has the form of a position, but is a sensor
//! reading. This file filters such columns out, and records where each body's values are stored in
//! a parsed row.

use super::body_names::{
    BodyPoseColumns, NameSource, NamedRotation, find_named_bodies, is_bare_axis,
};
use super::name_syntax::{find_time_column, split_words};
use super::quantity_name::{is_increment_name, is_inertial_sensor_name, is_non_position_vector};
use super::timing::TimeColumn;
use crate::formats::table::dialect::{Dialect, HeaderStyle};
use crate::formats::table::layout::{ColumnKind, FileColumn};
use crate::motion::Result;
use crate::motion::rows::{ColumnPlan, PositionColumns, RotationColumns};
use quatrack_core::Notation;

/// Returns the bodies that have a rotation. If there are none, returns those that have a position.
///
/// `dialect` describes the conventions of the program that wrote the table. `above_header` is the
/// text of the lines above the header.
pub fn find_bodies(
    names: &[String],
    units: &[Option<String>],
    dialect: &Dialect,
    above_header: &str,
    name_source: NameSource,
) -> Result<Vec<BodyPoseColumns>> {
    if let HeaderStyle::QuaternionCells { marker } = dialect.header_style
        && above_header.to_lowercase().replace(' ', "").contains(marker)
    {
        return Ok(bodies_from_quaternion_cells(names));
    }

    let mut bodies = find_named_bodies(names, dialect, name_source)?;
    remove_false_positions(&mut bodies, names, units);
    let (mut with_rotation, mut position_only): (Vec<_>, Vec<_>) =
        bodies.into_iter().partition(BodyPoseColumns::has_rotation);
    position_only.retain(|body| body.position.is_some());

    // A change since the previous row, such as `delta_q`, counts as a body only if there is no
    // other rotation.
    if with_rotation.iter().any(|body| !is_increment_name(&body.name)) {
        with_rotation.retain(|body| !is_increment_name(&body.name));
    }

    match &mut with_rotation[..] {
        [] => return Ok(position_only),
        // A position that is unnamed or is called `pose` belongs to the table's only rotation.
        [only_body] => {
            let generic_position =
                position_only.iter().find(|body| body.name.is_empty() || ends_in_pose(&body.name));
            only_body.position =
                only_body.position.or(generic_position.and_then(|body| body.position));
        }
        _ => {}
    }
    Ok(with_rotation)
}

/// Returns a body for each named column other than the time. This is the format of OpenSim, where
/// each cell contains a whole quaternion.
fn bodies_from_quaternion_cells(names: &[String]) -> Vec<BodyPoseColumns> {
    let time_column = find_time_column(names).map(|time| time.column);
    (0..names.len())
        .filter(|&column| Some(column) != time_column && !names[column].is_empty())
        .map(|column| BodyPoseColumns {
            name: names[column].clone(),
            rotations: vec![NamedRotation { notation: Notation::Wxyz, columns: vec![column] }],
            position: None,
        })
        .collect()
}

/// Clears each position whose name or unit suggests another kind of vector, such as a velocity.
fn remove_false_positions(
    bodies: &mut [BodyPoseColumns],
    names: &[String],
    units: &[Option<String>],
) {
    let has_inertial_sensor = bodies.iter().any(|body| is_inertial_sensor_name(&body.name));
    for body in bodies {
        let Some([x_column, ..]) = body.position else { continue };
        let unit = units[x_column].as_deref();

        // A body with a rotation can have any name, so only its unit is checked.
        let name_to_check = if body.has_rotation() { "" } else { &names[x_column] };
        // In a table with inertial readings, columns such as `foo_x` without a unit are more likely
        // another sensor's readings than a marker's position.
        let is_unknown_sensor = has_inertial_sensor
            && !body.has_rotation()
            && !body.name.is_empty()
            && unit.is_none()
            && is_bare_axis(&names[x_column])
            && !ends_in_pose(&body.name);
        if is_non_position_vector(name_to_check, unit) || is_unknown_sensor {
            body.position = None;
        }
    }
}

/// Returns whether the last word of a body's name is `pose`, as it is in ROS messages.
fn ends_in_pose(name: &str) -> bool {
    split_words(name).last().is_some_and(|word| word == "pose")
}

/// Returns the kind of each column, which says how its cells are parsed. Only the time and body
/// columns get their final kind. The others are [`ColumnKind::Number`] until their cells have been
/// examined.
pub fn initial_kinds(
    column_count: usize,
    time_columns: &[TimeColumn],
    bodies: &[BodyPoseColumns],
) -> Vec<ColumnKind> {
    let mut kinds = vec![ColumnKind::Number; column_count];
    for body in bodies {
        for NamedRotation { columns, .. } in &body.rotations {
            let kind =
                if columns.len() == 1 { ColumnKind::Quaternion } else { ColumnKind::BodyComponent };
            for &column in columns {
                kinds[column] = kind;
            }
        }
        for &column in body.position.iter().flatten() {
            kinds[column] = ColumnKind::BodyComponent;
        }
    }
    for time_column in time_columns {
        kinds[time_column.column] = time_column.kind;
    }
    kinds
}

/// Builds the [`ColumnPlan`], which says where a parsed row stores each body's rotations and
/// position. An index into a parsed row is a *slot*. It can differ from the column's index in the
/// file, because a cell with a whole quaternion fills four slots.
///
/// The other columns are added to the plan later, because their treatment depends on all the rows.
pub fn build_plan(columns: &[FileColumn], bodies: &[BodyPoseColumns]) -> ColumnPlan {
    let width = columns.iter().map(|column| column.kind.slot_count()).sum::<usize>().max(1);
    let slot_of = |column: usize| columns[column].slot;

    let mut plan = ColumnPlan { width, ..ColumnPlan::default() };
    for (node, body) in bodies.iter().enumerate() {
        for rotation in &body.rotations {
            plan.rotations.push(match rotation.columns[..] {
                // A whole quaternion in one cell fills four slots with w, x, y, z. The plan lists
                // those slots in the order x, y, z, w.
                [quaternion_column] => RotationColumns {
                    node,
                    notation: Notation::Xyzw,
                    columns: [1, 2, 3, 0].map(|offset| slot_of(quaternion_column) + offset).into(),
                },
                _ => RotationColumns {
                    node,
                    notation: rotation.notation,
                    columns: rotation.columns.iter().copied().map(slot_of).collect(),
                },
            });
        }
        if let Some(position) = body.position {
            plan.positions.push(PositionColumns {
                node,
                columns: position.map(slot_of),
                origin: [0.0; 3],
            });
        }
    }
    plan
}
