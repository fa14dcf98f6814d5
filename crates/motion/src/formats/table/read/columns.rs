//! Which columns are the bodies'.

use super::names::{self, Body};
use crate::formats::table::dialect::{Dialect, Heading};
use crate::formats::table::layout::{Column, Kind};
use crate::motion::Setting;
use crate::motion::rows::{Plan, Position, Rotation};
use crate::motion::{Result, Warning};
use crate::text::printable;
use quatrack_core::Notation;

/// Those with a rotation. Only a table of nothing but positions has bodies without one.
pub fn bodies(
    names: &[String],
    (dialect, above): (&Dialect, &str),
    time: Option<usize>,
    is_given: bool,
) -> Result<Vec<Body>> {
    let others =
        (0..names.len()).filter(|&column| Some(column) != time && !names[column].is_empty());
    if let Heading::Packed(mark) = dialect.heading
        && above.to_lowercase().replace(' ', "").contains(mark)
    {
        let body = |column: usize| Body {
            name: names[column].clone(),
            rotations: vec![(Notation::Wxyz, vec![column])],
            position: None,
        };
        return Ok(others.map(body).collect());
    }
    let found = names::bodies(names, dialect, is_given)?.into_iter();
    let (mut turning, mut rest): (Vec<_>, Vec<_>) =
        found.partition(|own| !own.rotations.is_empty());
    rest.retain(|body| body.position.is_some());
    match &mut turning[..] {
        [] if 3 * rest.len() == others.count() => return Ok(rest),
        [only] => {
            let unnamed = rest.iter().find(|body| body.name.is_empty());
            only.position = only.position.or(unnamed.and_then(|body| body.position));
        }
        _ => {}
    }
    Ok(turning)
}

/// Before the other columns are looked at.
pub fn kinds(width: usize, time: Option<usize>, bodies: &[Body]) -> Vec<Kind> {
    let mut kinds = vec![Kind::Number; width];
    for body in bodies {
        for (_, columns) in &body.rotations {
            let kind = if columns.len() == 1 { Kind::Quaternion } else { Kind::Body };
            columns.iter().for_each(|&column| kinds[column] = kind);
        }
        body.position.iter().flatten().for_each(|&column| kinds[column] = Kind::Body);
    }
    time.into_iter().for_each(|column| kinds[column] = Kind::Time);
    kinds
}

/// Without the columns that are held, which only all rows can tell.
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

/// Angles in no known convention can only be carried, which goes wrong where they wrap.
pub fn angle_warning(columns: &[Column]) -> Option<Warning> {
    let is_yaw = |own: &&Column| own.kind == Kind::Number && names::key(&own.name).ends_with("yaw");
    let name = printable(&columns.iter().find(is_yaw)?.name);
    let cause = format!("`{name}` and any angles beside it are carried as plain numbers");
    let advice = "if they are degrees about the fixed x, y and z, name them roll,pitch,yaw in {}";
    Some(Warning::assumption(cause).remedy(Setting::Columns, advice))
}
