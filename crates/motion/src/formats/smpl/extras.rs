//! The members that have numbers for each frame and are no part of SMPL, such as markers or a copy of the root's
//! quaternion. What each holds is told from its shape, its numbers and its name.

use std::ops::Range;

use super::archive::{Content, Member};
use crate::motion::rows::{Plan, Rotation};
use quatrack_core::internal::double::{Quat, batch};
use quatrack_core::{AngleUnit, Notation};

/// How far numbers that were stored as `float16` may be from a rotation's.
const ROUNDING: f64 = 5e-3;

/// A body's points lie around its pelvis, on average within this many metres.
const BODY_REACH: f64 = 1.0;

/// The coefficients of blend shapes, which no edit of the joints concerns.
const COEFFICIENTS: [&str; 5] = ["betas", "dmpls", "expression", "expressionParameters", "shape"];

/// The first members that an edit would leave behind.
#[derive(Default)]
pub struct Limits {
    pub unmovable: Option<String>,
    pub unmirrorable: Option<String>,
}

/// Gives each such member its part in `plan`. What gets none is interpolated as plain numbers.
pub fn assign(members: &[Member], values: &[f64], plan: &mut Plan) -> Limits {
    let carried = plan.carried();
    let mut limits = Limits::default();
    for member in members {
        let (Content::Numbers(slot, _), Some(header)) = (&member.content, &member.header) else {
            continue;
        };
        if carried.binary_search(slot).is_err() {
            continue;
        }
        let columns = *slot..slot + member.width();
        let numbers = plan.gather(values, &Vec::from_iter(columns.clone()));
        let name = member.name().to_lowercase();
        let mut has_direction = false;
        let mut has_sides = member.width() > 1 && !COEFFICIENTS.contains(&member.name());
        if values.len() > 2 * plan.width && numbers.iter().all(|number| [0.0, 1.0].contains(number))
        {
            plan.held.extend(columns);
        } else if let Some(notation) = notation_of(&name, &header.shape[1..], &numbers) {
            let repeats_joints = add_as_joints(columns.clone(), notation, values, plan);
            if !repeats_joints {
                plan.other_rotations
                    .extend(groups(columns, notation.width()).map(|columns| (notation, columns)));
            }
            (has_direction, has_sides) = (!repeats_joints, !repeats_joints);
        } else if header.shape[1..].last() == Some(&3) {
            let are_points = are_points(&name, &numbers, values, plan);
            plan.points.extend(
                groups(columns, 3)
                    .filter(|_| are_points)
                    .map(|columns| [columns[0], columns[1], columns[2]]),
            );
            has_direction = !are_points;
        }
        limits.unmovable = limits.unmovable.or(has_direction.then(|| member.place()));
        limits.unmirrorable = limits.unmirrorable.or(has_sides.then(|| member.place()));
    }
    limits
}

fn groups(columns: Range<usize>, width: usize) -> impl Iterator<Item = Vec<usize>> {
    columns.step_by(width).map(move |first| (first..first + width).collect())
}

/// `shape` is that of one frame. Quaternions interpolate alike in either order.
fn notation_of(name: &str, shape: &[usize], numbers: &[f64]) -> Option<Notation> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    // A missing number passes.
    let is_near =
        |found: f64, expected: f64| (found - expected).abs() <= ROUNDING || found.is_nan();
    let are_unit =
        |width: usize| numbers.chunks(width).all(|vector| is_near(dot(vector, vector), 1.0));
    let are_axes = |width: usize| {
        are_unit(3) && numbers.chunks(width).all(|axes| is_near(dot(&axes[..3], &axes[3..6]), 0.0))
    };
    let words = Vec::from_iter(name.split(|letter: char| !letter.is_ascii_alphanumeric()));
    let says = |wanted: &[&str]| words.iter().any(|word| wanted.contains(word));
    let notation = match shape {
        [.., 3, 3] | [.., 9] if are_axes(9) => Notation::Matrix,
        [.., 6] if are_axes(6) => Notation::TwoColumns,
        [.., width] if width % 4 == 0 && (*width == 4 || name.contains("quat")) && are_unit(4) => {
            Notation::Xyzw
        }
        [.., width]
            if width % 3 == 0
                && says(&[
                    "aa",
                    "rotvec",
                    "orient",
                    "orientation",
                    "rot",
                    "rotation",
                    "pose",
                    "poses",
                    "fullpose",
                    "rh",
                ])
                && !says(&["euler", "vel", "velocity", "deg", "degrees", "6d"]) =>
        {
            Notation::RotationVector(AngleUnit::Radians)
        }
        _ => return None,
    };
    batch::check_rotations(numbers, notation).is_ok().then_some(notation)
}

/// Makes rotations that repeat those of the first joints follow these through every edit. Returns whether they do.
fn add_as_joints(
    columns: Range<usize>,
    notation: Notation,
    values: &[f64],
    plan: &mut Plan,
) -> bool {
    let others = match notation {
        Notation::Xyzw => Some(Notation::Wxyz),
        Notation::TwoColumns => Some(Notation::TwoRows),
        _ => None,
    };
    for notation in [notation].into_iter().chain(others) {
        let copies = groups(columns.clone(), notation.width()).enumerate();
        let copies =
            Vec::from_iter(copies.map(|(node, columns)| Rotation { node, notation, columns }));
        let repeats = |copy: &Rotation| {
            let Some(joint) = plan.rotations.iter().find(|joint| joint.node == copy.node) else {
                return false;
            };
            let (Ok(expected), Ok(found)) = (joint.read(plan, values), copy.read(plan, values))
            else {
                return false;
            };
            expected
                .into_iter()
                .zip(found)
                .all(|(a, b): (Quat, Quat)| a.angle_between(b) <= ROUNDING)
        };
        if copies.iter().all(repeats) {
            plan.rotations.extend(copies);
            return true;
        }
    }
    false
}

/// Whether vectors are named as places, and go where the pelvis goes.
fn are_points(name: &str, numbers: &[f64], values: &[f64], plan: &Plan) -> bool {
    let is_named =
        ["marker", "joint", "vert", "point", "pos", "jtr"].iter().any(|word| name.contains(word));
    let Some(pelvis) = plan.position_of(0).filter(|_| is_named && !name.contains("vel")) else {
        return false;
    };
    let frames = numbers.chunks(numbers.len() / (values.len() / plan.width));
    frames.zip(values.chunks(plan.width)).all(|(points, row)| {
        let known = points
            .as_chunks::<3>()
            .0
            .iter()
            .filter(|point| point.iter().all(|part| part.is_finite()));
        let count = known.clone().count() as f64;
        let centre =
            [0, 1, 2].map(|axis| known.clone().map(|point| point[axis]).sum::<f64>() / count);
        let squares =
            centre.iter().zip(pelvis.in_row(row)).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        squares.is_nan() || squares.sqrt() <= BODY_REACH
    })
}
