//! Whether positions are those of a skeleton's joints, and in which unit.

use super::Points;
use super::bones::Bones;
use crate::motion::body::neutral::Neutral;
use crate::motion::body::place::unit;
use crate::motion::{Error, Result, Setting};

/// Positions whose bones are within this factor of the skeleton's are in its unit, and are not scaled.
const SAME_SIZE: f32 = 1.05;

/// Positions are of other joints if a quarter of their bones are this many times too long or too short.
const WRONG_LENGTH: f32 = 1.5;

/// Returns the factor that makes the positions as large as the skeleton. Fails if they are of other joints.
pub fn scale_of(bones: &Bones, points: Points) -> Result<f32> {
    let ratios = bones.joints.iter().enumerate().filter(|(_, bone)| !bone.is_placed).filter_map(
        |(joint, bone)| {
            let distances = points.distances(bone.parent?, joint);
            let length = bone.offset.length();
            (length > 0.02 * bones.size).then(|| length / distances[distances.len() / 2])
        },
    );
    let mut ratios = Vec::from_iter(ratios);
    ratios.sort_by(f32::total_cmp);
    let scale = ratios.get(ratios.len() / 2).copied().unwrap_or(1.0);
    let is_within = |ratio: f32, factor: f32| (1.0 / factor..factor).contains(&ratio);
    let wrong_count =
        ratios.iter().filter(|&&ratio| !is_within(ratio / scale, WRONG_LENGTH)).count();
    if 4 * wrong_count > ratios.len() {
        let cause = "the distances between its joints are not like the skeleton's, so they are other joints or in another order";
        return Err(Error::argument(cause)
            .remedy(Setting::Joints.word("smpl"), "for SMPL's joints, use {}"));
    }
    Ok(if is_within(scale, SAME_SIZE) { 1.0 } else { scale })
}

/// Fails on positions that are a mirror image.
pub fn handedness(body: &Neutral, points: Points) -> Result<()> {
    let mirrored =
        points.sampled_frames().filter(|&frame| is_mirrored(body, points, frame) == Some(true));
    if 2 * mirrored.count() > points.sampled_frames().count() {
        return Err(Error::invalid(
            "its feet and knees point backwards, so the positions are left-handed or have their sides swapped; \
             negate one axis",
        ));
    }
    Ok(())
}

/// Whether the feet point backwards and the knees bend the wrong way. The first alone is so in a body that kneels.
/// Returns `None` for a body without toes.
fn is_mirrored(body: &Neutral, points: Points, frame: usize) -> Option<bool> {
    let Neutral { figure, roles, .. } = body;
    let direction = |from: usize, to: usize| {
        Some(unit(points.step(frame, figure.real.joint_of(from)?, figure.real.joint_of(to)?)))
    };
    let left = direction(roles.legs[1].joints[0], roles.legs[0].joints[0])?;
    let front = left.cross(direction(roles.legs[0].joints[0], roles.arms[0].joints[0])?);
    let mut forwards = 0.0;
    let mut bending = 0.0;
    for leg in &roles.legs {
        let [hip, knee, ankle] = leg.joints;
        forwards += direction(ankle, leg.extra?)?.dot(front);
        bending += direction(hip, knee)?.cross(direction(knee, ankle)?).dot(left);
    }
    Some(forwards < 0.0 && bending < 0.0)
}
