//! Builds the rig of an SMPL motion, and relates another skeleton's rest pose to SMPL's.
//!
//! SMPL is a standard model of the human body, and its motions are stored as NumPy archives. Such
//! an archive has no bone lengths. They are taken from a skeleton that the user supplies, or else
//! from a generic mannequin. SMPL's rest pose is in metres, with Y up, the body's left along +X and
//! the arms horizontal, so a supplied skeleton is scaled and rotated to match.

use super::joint_names::match_required_joints;
use super::mannequin;
use super::model::{
    BodyModel, HEAD, LEFT_ELBOW, LEFT_HIP, LEFT_SHOULDER, ModelJoint, PELVIS, RIGHT_ELBOW,
    RIGHT_HIP, RIGHT_SHOULDER,
};
use crate::motion::body::{
    BodyMeasurements,
    directions::{normalize_or_zero, shortest_arc},
};
use crate::motion::coordinates::{unit_from_height, unknown_unit_error};
use crate::motion::{Direction, Error, Motion, Result, Rig, Warning};
use crate::text::{counted, listed};
use quatrack_core::{Joint, Mat3, Quat, Skeleton, Transform, Vec3};

/// The distances from pelvis to head for which a skeleton is assumed to be in metres. An adult's is
/// about 0.6 m.
const TRUNK_LENGTHS_IN_METRES: std::ops::Range<f32> = 0.1..1.5;

/// A body's height as a multiple of the distance from its pelvis to its head.
const HEIGHT_PER_TRUNK_LENGTH: f32 = 2.7;

/// A skeleton whose pelvis is within this many metres of the body model's pelvis is assumed to have
/// been exported from that model.
const MAX_PELVIS_DISTANCE: f32 = 0.15;

/// The cosine of the largest angle (about 37°) by which the trunk or the line across the hips may
/// deviate from the nearest coordinate axis.
const MIN_AXIS_COSINE: f32 = 0.8;

/// The cosine of 20°. An arm that deviates by more than that angle from SMPL's horizontal arm is
/// rotated to match.
const MIN_HORIZONTAL_ARM_COSINE: f32 = 0.94;

/// The rig for an SMPL archive.
pub struct SmplRig {
    pub rig: Rig,
    /// The position of the pelvis in metres when the archive's translation (`trans`) is zero.
    pub translation_origin: Vec3,
}

/// Builds the rig of `model`, with the bone lengths of `skeleton` or else of the mannequin.
///
/// `model_pelvis` is the rest position of the body model's pelvis.
pub fn build_rig(
    model: BodyModel,
    model_pelvis: Vec3,
    skeleton: Option<&Motion>,
    warnings: &mut Vec<Warning>,
) -> Result<SmplRig> {
    let Some(skeleton) = skeleton else {
        let rig = Rig { lacks_bone_lengths: true, ..mannequin_rig(model, model_pelvis)? };
        return Ok(SmplRig { rig, translation_origin: model_pelvis });
    };

    // Find each joint's rest position. A joint that the skeleton lacks is placed at its parent.
    let joints = model.joints();
    let skeleton_joints = match_required_joints(skeleton, model)?;
    let world_matrices = skeleton.rest().world_matrices()?;
    let mut positions = Vec::<Vec3>::new();
    let mut missing_names = Vec::new();
    for (joint, skeleton_joint) in joints.iter().zip(&skeleton_joints) {
        if let Some(skeleton_joint) = *skeleton_joint {
            positions.push(world_matrices[skeleton_joint].translation());
        } else {
            positions.push(joint.parent.map_or(Vec3::ZERO, |parent| positions[parent]));
            missing_names.push(&joint.name);
        }
    }
    if !missing_names.is_empty() {
        let count = counted(missing_names.len(), "joint");
        let names = listed(&missing_names);
        warnings.push(Warning::oddity(format!(
            "the skeleton lacks {count} of the SMPL model, whose bones get zero length: {names}"
        )));
    }

    // Convert each bone to SMPL's unit and rest pose.
    let metres_per_unit = estimate_metres_per_unit(skeleton, &positions)?;
    let rest_pose_corrections = rotations_to_smpl_rest_pose(model, &positions)
        .map_err(|error| skeleton.label_error(error))?;
    let offset_from_parent = |(position, joint): (&Vec3, &ModelJoint)| {
        let parent_position = joint.parent.map_or(Vec3::ZERO, |parent| positions[parent]);
        rest_pose_corrections[joint.parent.unwrap_or(PELVIS)]
            * (*position - parent_position)
            * metres_per_unit
    };
    let offsets = Vec::from_iter(positions.iter().zip(&joints).map(offset_from_parent));
    let mut rig = rig_from_offsets(model, &offsets)?;

    // Copy the skeleton's end sites to the joints that have no children.
    for (joint, skeleton_joint) in skeleton_joints.into_iter().enumerate() {
        let has_children = rig.joint_parents.contains(&Some(joint));
        let end_site =
            skeleton.end_sites().iter().find(|&&(parent, _)| Some(parent) == skeleton_joint);
        if !has_children && let Some(&(parent, local_offset)) = end_site {
            let world_offset = world_matrices[parent].linear() * local_offset;
            rig.end_sites
                .push((joint, rest_pose_corrections[joint] * world_offset * metres_per_unit));
        }
    }

    let translation_origin = choose_translation_origin(offsets[PELVIS], model, model_pelvis);
    Ok(SmplRig { rig, translation_origin })
}

/// Builds the rig of `model` with the mannequin's bones, and with its pelvis at `pelvis_position`.
pub fn mannequin_rig(model: BodyModel, pelvis_position: Vec3) -> Result<Rig> {
    let mut offsets =
        Vec::from_iter(model.joints().iter().map(|joint| mannequin::joint_offset(&joint.name)));
    offsets[PELVIS] = pelvis_position;
    rig_from_offsets(model, &offsets)
}

/// Builds the rig of `model` from each joint's offset from its parent.
fn rig_from_offsets(model: BodyModel, offsets: &[Vec3]) -> Result<Rig> {
    let joints = model.joints().into_iter().zip(offsets).map(|(joint, &offset)| {
        let rest_transform = Transform::from_rotation_translation(Quat::IDENTITY, offset);
        Joint::new(joint.name, joint.parent, rest_transform)
    });
    Ok(Rig::from_skeleton(Skeleton::new(joints.collect())?))
}

/// Returns the position that the archive's translation (`trans`) is relative to.
///
/// This is the skeleton's pelvis if the skeleton seems to have been exported from the body model.
/// Otherwise it is `model_pelvis`, the body model's average pelvis. The pelvis of an unrelated
/// skeleton says nothing about `trans`: many such skeletons stand on the floor or have their pelvis
/// at the origin.
pub fn choose_translation_origin(
    skeleton_pelvis: Vec3,
    model: BodyModel,
    model_pelvis: Vec3,
) -> Vec3 {
    let distance_to = |pelvis: Vec3| (skeleton_pelvis - pelvis).length();
    let distance = distance_to(model_pelvis);
    // An archive without hands could belong to any body model, so its pelvis is not compared with
    // those of the other models.
    let is_nearer_to_another_model = model != BodyModel::BodyOnly
        && BodyModel::ALL.iter().any(|other| distance_to(other.pelvis_position()) < distance);
    if distance < MAX_PELVIS_DISTANCE && !is_nearer_to_another_model {
        skeleton_pelvis
    } else {
        model_pelvis
    }
}

/// Estimates a skeleton's unit from its size. `positions` are its joints at rest, in SMPL's order.
///
/// The unit in the file is ignored, because the rigs that are distributed with the body model do
/// not state it reliably.
pub fn estimate_metres_per_unit(skeleton: &Motion, positions: &[Vec3]) -> Result<f32> {
    let trunk_length = (positions[HEAD] - positions[PELVIS]).length();
    if TRUNK_LENGTHS_IN_METRES.contains(&trunk_length) {
        return Ok(1.0);
    }
    let height = BodyMeasurements::measure(skeleton)
        .map_or(HEIGHT_PER_TRUNK_LENGTH * trunk_length, |body| body.height);
    unit_from_height(height)
        .map(|metres| metres as f32)
        .ok_or_else(|| skeleton.label_error(unknown_unit_error(height)))
}

/// Returns, for each joint, the world-space rotation from a skeleton's rest pose to SMPL's.
///
/// `positions` are the skeleton's joints at rest, in SMPL's order.
pub fn rotations_to_smpl_rest_pose(model: BodyModel, positions: &[Vec3]) -> Result<Vec<Quat>> {
    // Find the coordinate axes that point to the skeleton's left and up.
    let across_hips = positions[LEFT_HIP] - positions[RIGHT_HIP];
    let along_trunk = positions[HEAD] - positions[PELVIS];
    let left = Direction::nearest(across_hips).to_vec3();
    let up = Direction::nearest(along_trunk).to_vec3();
    let worst_cosine =
        left.dot(normalize_or_zero(across_hips)).min(up.dot(normalize_or_zero(along_trunk)));
    if left.dot(up) != 0.0 || worst_cosine < MIN_AXIS_COSINE {
        return Err(Error::argument(
            "the skeleton's rest pose does not stand upright along the axes, which SMPL requires",
        ));
    }
    let body_rotation =
        Quat::from_matrix(Mat3 { columns: [left, up, left.cross(up)] }.transpose())?;

    // Each joint inherits its parent's rotation, and a shoulder also raises an arm that hangs down.
    let mut rotations = Vec::<Quat>::new();
    for (index, joint) in model.joints().into_iter().enumerate() {
        let mut rotation = joint.parent.map_or(body_rotation, |parent| rotations[parent]);
        let arm = match index {
            LEFT_SHOULDER => Some((LEFT_ELBOW, Vec3::X)),
            RIGHT_SHOULDER => Some((RIGHT_ELBOW, -Vec3::X)),
            _ => None,
        };
        if let Some((elbow, smpl_direction)) = arm {
            let direction = normalize_or_zero(rotation * (positions[elbow] - positions[index]));
            if direction.dot(smpl_direction) < MIN_HORIZONTAL_ARM_COSINE {
                rotation = shortest_arc(direction, smpl_direction) * rotation;
            }
        }
        rotations.push(rotation);
    }
    Ok(rotations)
}
