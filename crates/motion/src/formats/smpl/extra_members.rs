//! Works out the meaning of an SMPL archive's extra members, so that edits can be applied to them.
//!
//! A member is one array in the archive. An *extra* member has floats for each frame but is not
//! part of SMPL. Examples are marker positions and a copy of the root's rotation as quaternions.
//! The meaning is inferred from the member's shape, values and name.
//!
//! The floats of all members lie side by side in rows, one row for each frame. A [`ColumnPlan`]
//! records what each column of those rows means.

use std::ops::Range;

use super::archive::{ArchiveMember, EditConflicts, MemberContent};
use super::model::PELVIS;
use crate::motion::rows::{ColumnPlan, RotationColumns, RotationGroupColumns};
use quatrack_core::internal::double::{Quat, batch};
use quatrack_core::{AngleUnit, Notation};

/// The error allowed in a rotation's lengths and angles, which may have been stored as `float16`.
const ROTATION_TOLERANCE: f64 = 5e-3;

/// A member's vectors count as points on the body if their centre is within this many metres of the
/// pelvis.
const MAX_DISTANCE_FROM_PELVIS: f64 = 1.0;

/// The names of members with blend shape coefficients, which no edit of the joints affects.
const BLEND_SHAPE_MEMBERS: [&str; 5] =
    ["betas", "dmpls", "expression", "expressionParameters", "shape"];

/// Words in a member's name that suggest rotation vectors. `aa` stands for axis-angle, and `Rh` is
/// a common name for the root's rotation.
const ROTATION_VECTOR_WORDS: [&str; 10] =
    ["aa", "rotvec", "orient", "orientation", "rot", "rotation", "pose", "poses", "fullpose", "rh"];

/// Words in a member's name that rule out rotation vectors in radians.
const NON_ROTATION_VECTOR_WORDS: [&str; 6] = ["euler", "vel", "velocity", "deg", "degrees", "6d"];

/// Parts of a member's name that suggest positions. `Jtr` is SMPL's name for the joint positions.
const POSITION_NAME_PARTS: [&str; 6] = ["marker", "joint", "vert", "point", "pos", "jtr"];

/// Records in `plan` what the columns of each extra member mean. `values` contains all rows.
///
/// A member that is not recognised is interpolated as plain numbers. Returns, for each kind of
/// edit, the first member that the edit cannot be applied to.
pub fn assign_columns(
    members: &[ArchiveMember],
    values: &[f64],
    plan: &mut ColumnPlan,
) -> EditConflicts {
    let unassigned_columns = plan.non_joint_scalar_columns();
    let has_more_than_two_frames = values.len() > 2 * plan.width;
    let mut conflicts = EditConflicts::default();
    for member in members {
        let MemberContent::Interpolated { first_column, .. } = member.content else { continue };
        let Some(header) = &member.header else { continue };
        if unassigned_columns.binary_search(&first_column).is_err() {
            continue;
        }

        let width = member.elements_per_frame();
        let columns = first_column..first_column + width;
        let member_numbers = plan.gather(values, &Vec::from_iter(columns.clone()));
        let name = member.name().to_lowercase();
        let frame_shape = &header.shape[1..];

        // A member *conflicts* with an edit if the edit cannot update it. Several numbers for each
        // frame may belong to the left and right sides of the body. Mirroring would have to swap
        // them, but which to swap is unknown, so such a member conflicts with mirroring.
        let mut conflicts_when_mirrored =
            width > 1 && !BLEND_SHAPE_MEMBERS.contains(&member.name());
        let mut conflicts_when_moved = false;
        if has_more_than_two_frames
            && member_numbers.iter().all(|number| [0.0, 1.0].contains(number))
        {
            // These are flags, such as foot contacts, and must not be interpolated.
            plan.stepped_columns.extend(columns);
        } else if let Some(notation) = detect_rotation_notation(&name, frame_shape, &member_numbers)
        {
            let copies_joints = try_add_as_joint_rotations(columns.clone(), notation, values, plan);
            if !copies_joints {
                let rotations = split_columns(columns, notation.width());
                plan.non_joint_rotations
                    .extend(rotations.map(|columns| RotationGroupColumns { notation, columns }));
            }
            conflicts_when_moved = !copies_joints;
            conflicts_when_mirrored = !copies_joints;
        } else if frame_shape.last() == Some(&3) {
            if are_points_on_body(&name, &member_numbers, values, plan) {
                let points = split_columns(columns, 3);
                plan.points.extend(points.map(|columns| [columns[0], columns[1], columns[2]]));
            } else {
                conflicts_when_moved = true;
            }
        }

        if conflicts_when_moved {
            conflicts.when_moved.get_or_insert_with(|| member.label());
        }
        if conflicts_when_mirrored {
            conflicts.when_mirrored.get_or_insert_with(|| member.label());
        }
    }
    conflicts
}

/// Splits a range of columns into consecutive groups of `group_size`.
fn split_columns(columns: Range<usize>, group_size: usize) -> impl Iterator<Item = Vec<usize>> {
    columns.step_by(group_size).map(move |first| (first..first + group_size).collect())
}

/// Returns the notation of a member's numbers, or `None` if they are not rotations.
///
/// Quaternions are always reported as `Xyzw`, because both component orders interpolate alike.
fn detect_rotation_notation(
    name: &str,
    frame_shape: &[usize],
    member_numbers: &[f64],
) -> Option<Notation> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    // A NaN is a missing number, and does not count against a notation.
    let is_near = |actual: f64, expected: f64| {
        (actual - expected).abs() <= ROTATION_TOLERANCE || actual.is_nan()
    };
    let are_unit_vectors =
        |width: usize| member_numbers.chunks(width).all(|vector| is_near(dot(vector, vector), 1.0));
    // In each group of `width` numbers, all axes have unit length and the first two are orthogonal.
    let are_rotation_axes = |width: usize| {
        are_unit_vectors(3)
            && member_numbers.chunks(width).all(|axes| is_near(dot(&axes[..3], &axes[3..6]), 0.0))
    };

    let words = Vec::from_iter(name.split(|character: char| !character.is_ascii_alphanumeric()));
    let name_has_any = |keywords: &[&str]| words.iter().any(|word| keywords.contains(word));
    let is_named_as_rotation_vectors =
        name_has_any(&ROTATION_VECTOR_WORDS) && !name_has_any(&NON_ROTATION_VECTOR_WORDS);

    let notation = match frame_shape {
        [.., 3, 3] | [.., 9] if are_rotation_axes(9) => Notation::Matrix,
        [.., 6] if are_rotation_axes(6) => Notation::TwoColumns,
        [.., width]
            if width % 4 == 0 && (*width == 4 || name.contains("quat")) && are_unit_vectors(4) =>
        {
            Notation::Xyzw
        }
        [.., width] if width % 3 == 0 && is_named_as_rotation_vectors => {
            Notation::RotationVector(AngleUnit::Radians)
        }
        _ => return None,
    };
    batch::check_rotations(member_numbers, notation).is_ok().then_some(notation)
}

/// Adds the rotations in `columns` to `plan` as joint rotations, if they are copies of the
/// rotations of joints 0, 1, 2 and so on. Returns whether they are.
///
/// Every edit of a joint is then applied to its copy too.
fn try_add_as_joint_rotations(
    columns: Range<usize>,
    notation: Notation,
    values: &[f64],
    plan: &mut ColumnPlan,
) -> bool {
    // The numbers alone cannot tell these pairs of notations apart, so both are tried.
    let alternative_notation = match notation {
        Notation::Xyzw => Some(Notation::Wxyz),
        Notation::TwoColumns => Some(Notation::TwoRows),
        _ => None,
    };
    for notation in [notation].into_iter().chain(alternative_notation) {
        let column_groups = split_columns(columns.clone(), notation.width()).enumerate();
        let candidates = Vec::from_iter(column_groups.map(|(node, columns)| RotationColumns {
            node,
            notation,
            columns,
        }));
        let matches_joint = |candidate: &RotationColumns| {
            let Some(joint) = plan.rotations.iter().find(|joint| joint.node == candidate.node)
            else {
                return false;
            };
            let Ok(joint_keys) = joint.read(plan, values) else { return false };
            let Ok(candidate_keys) = candidate.read(plan, values) else { return false };
            let mut key_pairs = joint_keys.into_iter().zip(candidate_keys);
            key_pairs.all(|(a, b): (Quat, Quat)| a.angle_between(b) <= ROTATION_TOLERANCE)
        };
        if candidates.iter().all(matches_joint) {
            plan.rotations.extend(candidates);
            return true;
        }
    }
    false
}

/// Returns whether a member's vectors are named as positions, and stay near the pelvis throughout.
///
/// `member_numbers` contains the member's columns of the rows in `values`.
fn are_points_on_body(
    name: &str,
    member_numbers: &[f64],
    values: &[f64],
    plan: &ColumnPlan,
) -> bool {
    let is_named_as_positions =
        POSITION_NAME_PARTS.iter().any(|part| name.contains(part)) && !name.contains("vel");
    let Some(pelvis) = plan.position_of(PELVIS).filter(|_| is_named_as_positions) else {
        return false;
    };

    let frame_count = values.len() / plan.width;
    let frames = member_numbers.chunks(member_numbers.len() / frame_count);
    frames.zip(values.chunks(plan.width)).all(|(coordinates, row)| {
        let (points, _) = coordinates.as_chunks::<3>();
        let known_points = points.iter().filter(|point| point.iter().all(|x| x.is_finite()));
        let count = known_points.clone().count() as f64;
        let centre = [0, 1, 2]
            .map(|axis| known_points.clone().map(|point| point[axis]).sum::<f64>() / count);
        let squared_distance =
            centre.iter().zip(pelvis.in_row(row)).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        // The distance is NaN in a frame in which the pelvis or every point is missing.
        squared_distance.is_nan() || squared_distance.sqrt() <= MAX_DISTANCE_FROM_PELVIS
    })
}
