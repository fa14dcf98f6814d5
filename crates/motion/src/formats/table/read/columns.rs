//! Which columns are the bodies'.

use super::quantities;
use super::{
    bodies::{self, Body},
    names,
};
use crate::formats::table::dialect::{Dialect, Heading};
use crate::formats::table::layout::{Column, Kind};
use crate::motion::Result;
use crate::motion::rows::{Plan, Position, Rotation};
use quatrack_core::Notation;

/// Those with a rotation. Only a table without any has bodies that are mere positions.
pub fn bodies(
    names: &[String],
    units: &[Option<String>],
    (dialect, above): (&Dialect, &str),
    is_given: bool,
) -> Result<Vec<Body>> {
    if let Heading::Packed(mark) = dialect.heading
        && above.to_lowercase().replace(' ', "").contains(mark)
    {
        let time = names::find_time(names).map(|(column, _)| column);
        let body = |column: usize| Body {
            name: names[column].clone(),
            rotations: vec![(Notation::Wxyz, vec![column])],
            position: None,
        };
        return Ok((0..names.len())
            .filter(|&column| Some(column) != time && !names[column].is_empty())
            .map(body)
            .collect());
    }
    let mut found = bodies::find(names, dialect, is_given)?;
    // Beside an inertial sensor's readings, a name that says nothing is likelier another sensor's than a marker's.
    let is_of_sensors = found.iter().any(|body| quantities::is_inertial(&body.name));
    for body in &mut found {
        // The name of a body that turns may be any word.
        let has_rotation = !body.rotations.is_empty();
        let is_other = |&mut [x, ..]: &mut [usize; 3]| {
            quantities::is_measurement(
                if has_rotation { "" } else { &names[x] },
                units[x].as_deref(),
            )
        };
        body.position.take_if(is_other);
        body.position.take_if(|&mut [x, ..]| {
            is_of_sensors
                && !has_rotation
                && !body.name.is_empty()
                && units[x].is_none()
                && bodies::is_bare(&names[x])
                && !is_of_pose(&body.name)
        });
    }
    let (mut turning, mut rest): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|body| !body.rotations.is_empty());
    if turning.iter().any(|body| !quantities::is_increment(&body.name)) {
        turning.retain(|body| !quantities::is_increment(&body.name));
    }
    rest.retain(|body| body.position.is_some());
    match &mut turning[..] {
        [] => return Ok(rest),
        [only] => {
            let unnamed = rest.iter().find(|body| body.name.is_empty() || is_of_pose(&body.name));
            only.position = only.position.or(unnamed.and_then(|body| body.position));
        }
        _ => {}
    }
    Ok(turning)
}

fn is_of_pose(name: &str) -> bool {
    names::words(name).last().is_some_and(|word| word == "pose")
}

/// Before the other columns are looked at.
pub fn kinds(width: usize, clock: &[(usize, Kind)], bodies: &[Body]) -> Vec<Kind> {
    let mut kinds = vec![Kind::Number; width];
    for body in bodies {
        for (_, columns) in &body.rotations {
            let kind = if columns.len() == 1 { Kind::Quaternion } else { Kind::Body };
            columns.iter().for_each(|&column| kinds[column] = kind);
        }
        body.position.iter().flatten().for_each(|&column| kinds[column] = Kind::Body);
    }
    clock.iter().for_each(|&(column, kind)| kinds[column] = kind);
    kinds
}

/// With only the bodies' columns. What becomes of the others, only all rows can tell.
pub fn plan(columns: &[Column], bodies: &[Body]) -> Plan {
    let width = columns.iter().map(|column| column.kind.width()).sum::<usize>().max(1);
    let mut plan = Plan { width, ..Plan::default() };
    for (node, body) in bodies.iter().enumerate() {
        for (notation, own) in &body.rotations {
            let (notation, columns) = match own[..] {
                [packed] => {
                    (Notation::Xyzw, [1, 2, 3, 0].map(|part| columns[packed].slot + part).into())
                }
                _ => (*notation, own.iter().map(|&column| columns[column].slot).collect()),
            };
            plan.rotations.push(Rotation { node, notation, columns });
        }
        let position = body.position.map(|own| own.map(|column| columns[column].slot));
        plan.positions.extend(position.map(|columns| Position { node, columns, origin: [0.0; 3] }));
    }
    plan
}
