//! Checks joint positions before a skeleton is posed to match them. The positions must fit the
//! skeleton's bones and must not be mirrored. This file also finds their scale.

use super::JointPositions;
use super::skeleton::SolverSkeleton;
use crate::motion::body::directions::normalize_or_zero;
use crate::motion::body::neutral::NeutralBody;
use crate::motion::{Error, Result, Setting};

/// If the distances between the positions are within this factor of the skeleton's bone lengths,
/// the positions are assumed to be in the skeleton's unit and are not scaled.
const SAME_SIZE_FACTOR: f32 = 1.05;

/// A bone that is too long or too short by this factor, after scaling, does not match the skeleton.
const MISMATCH_FACTOR: f32 = 1.5;

/// Bones that are shorter than this fraction of the skeleton's size are not compared.
const MIN_COMPARED_LENGTH: f32 = 0.02;

/// Returns the factor that scales the positions to the size of the skeleton.
///
/// Fails if more than a quarter of the bones do not match, because the positions then belong to
/// other joints.
pub fn find_scale(skeleton: &SolverSkeleton, positions: JointPositions) -> Result<f32> {
    // For each bone, divide its length by the median distance between the positions of its ends.
    // A joint with translation keys is skipped, because its bone has no fixed length.
    let mut length_ratios = Vec::new();
    for (index, joint) in skeleton.joints.iter().enumerate() {
        let Some(parent) = joint.parent.filter(|_| !joint.is_translated) else { continue };
        let length = joint.offset.length();
        if length > MIN_COMPARED_LENGTH * skeleton.size {
            let distances = positions.sorted_distances(parent, index);
            length_ratios.push(length / distances[distances.len() / 2]);
        }
    }
    length_ratios.sort_by(f32::total_cmp);
    let scale = length_ratios.get(length_ratios.len() / 2).copied().unwrap_or(1.0);

    let is_near_one = |ratio: f32, factor: f32| (1.0 / factor..factor).contains(&ratio);
    let mismatch_count =
        length_ratios.iter().filter(|&&ratio| !is_near_one(ratio / scale, MISMATCH_FACTOR)).count();
    if 4 * mismatch_count > length_ratios.len() {
        let cause = "the distances between the positions do not match the skeleton's bones, \
                     so the positions belong to other joints or are in another order";
        // The front end replaces `{}` in a remedy with its name for the option.
        return Err(Error::argument(cause)
            .remedy(Setting::Joints.with_text("smpl"), "for SMPL's joints, use {}"));
    }
    Ok(if is_near_one(scale, SAME_SIZE_FACTOR) { 1.0 } else { scale })
}

/// Fails if the positions are a mirror image of a body in most of the sampled frames.
pub fn check_handedness(body: &NeutralBody, positions: JointPositions) -> Result<()> {
    let mirrored_frames = positions
        .sampled_frames()
        .filter(|&frame| is_mirrored(body, positions, frame) == Some(true));
    if 2 * mirrored_frames.count() > positions.sampled_frames().count() {
        return Err(Error::invalid(
            "the body's feet and knees point backwards, so the positions use left-handed axes or \
             have left and right swapped; negate one axis of the positions",
        ));
    }
    Ok(())
}

/// Returns whether the feet point backwards and the knees bend the wrong way, or `None` if the body
/// has no toes. Both conditions are needed, because the feet of a kneeling body point backwards
/// too.
fn is_mirrored(body: &NeutralBody, positions: JointPositions, frame: usize) -> Option<bool> {
    let rig = &body.pose.original_rig;
    let direction = |from: usize, to: usize| {
        Some(normalize_or_zero(positions.vector_between(
            frame,
            rig.joint_index(from)?,
            rig.joint_index(to)?,
        )))
    };
    let [left_leg, right_leg] = &body.roles.legs;
    let [left_arm, _] = &body.roles.arms;
    let left = direction(right_leg.upper(), left_leg.upper())?;
    let front = left.cross(direction(left_leg.upper(), left_arm.upper())?);

    let mut foot_forwardness = 0.0;
    let mut knee_bend = 0.0;
    for leg in &body.roles.legs {
        let [hip, knee, ankle] = leg.joints;
        foot_forwardness += direction(ankle, leg.toes?)?.dot(front);
        knee_bend += direction(hip, knee)?.cross(direction(knee, ankle)?).dot(left);
    }
    Some(foot_forwardness < 0.0 && knee_bend < 0.0)
}
