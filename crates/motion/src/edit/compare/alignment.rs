//! Compensates for the conventions in which two files of the same movement may differ, so that a
//! comparison ignores them: the up axis, the length unit, and the local axes of each joint.

use super::pairs::IndexPair;
use crate::motion::body::BodyMeasurements;
use crate::motion::{Motion, Poses, Result};
use quatrack_core::{Axis, Quat, Vec3};

/// The largest plausible ratio between the heights of two people. Any two of the common length
/// units differ by more, so a larger ratio means that the units differ.
const MAX_HEIGHT_RATIO: f32 = 2.0;

/// Two skeletons count as having the same bones if the bones differ by less than this fraction of
/// their total length.
const BONE_TOLERANCE: f32 = 1e-3;

/// Rotates both motions so that Y is up, as glTF output does, if their up axes are known to differ.
pub fn with_common_up_axis(a: Motion, b: Motion) -> Result<[Motion; 2]> {
    match (a.up().value(), b.up().value()) {
        (Some(up_a), Some(up_b)) if up_a != up_b => Ok([a.to_up(Axis::Y)?, b.to_up(Axis::Y)?]),
        _ => Ok([a, b]),
    }
}

/// Returns the factor that converts the lengths of `b` to the unit of `a`.
pub fn scale_between(a: &Motion, b: &Motion) -> f32 {
    let unit_a = a.metres_per_unit();
    let unit_b = b.metres_per_unit();
    let unit_ratio =
        unit_a.value().zip(unit_b.value()).map(|(metres_a, metres_b)| (metres_b / metres_a) as f32);
    if unit_a.is_stated() && unit_b.is_stated() {
        return unit_ratio.unwrap_or(1.0);
    }
    let Some((body_a, body_b)) = BodyMeasurements::measure(a).zip(BodyMeasurements::measure(b))
    else {
        return unit_ratio.unwrap_or(1.0);
    };

    // A file that was saved with a custom scale may state the wrong unit. So the result is the
    // first of these that gives the two characters similar heights: the ratio of the units, 1, and
    // the ratio of the heights.
    let height_ratio = body_a.height / body_b.height;
    let is_plausible =
        |scale: &f32| (1.0 / MAX_HEIGHT_RATIO..MAX_HEIGHT_RATIO).contains(&(scale / height_ratio));
    unit_ratio.into_iter().chain([1.0]).find(is_plausible).unwrap_or(height_ratio)
}

/// The world rotations of a joint and of its parent in the rest pose.
#[derive(Clone, Copy, PartialEq)]
struct RestRotations {
    joint: Quat,
    parent: Quat,
}

/// The axes in which the local rotations of one motion are compared.
///
/// The default is each joint's *local axes*. The alternative is *aligned axes*, which are parallel
/// to the world's axes when the skeleton is in its rest pose. BVH output uses aligned axes.
#[derive(Default)]
pub struct ComparisonAxes {
    /// The rotations that convert each joint to aligned axes. The list is empty for local axes.
    rest_rotations: Vec<RestRotations>,
}

impl ComparisonAxes {
    /// Returns the aligned axes, in which every rotation of the rest pose is the identity.
    fn aligned(motion: &Motion) -> Result<Self> {
        let world_rotations = motion.rest().world_rotations()?;
        let joints = world_rotations.iter().zip(motion.joint_parents());
        let rest_rotations = joints.map(|(&joint, parent)| RestRotations {
            joint,
            parent: parent.map_or(Quat::IDENTITY, |parent| world_rotations[parent]),
        });
        Ok(Self { rest_rotations: rest_rotations.collect() })
    }

    /// Returns each joint's local rotation in these axes, one frame after another.
    pub fn local_rotations(&self, poses: &Poses) -> Result<Vec<Quat>> {
        let mut rotations = poses.local_rotations()?;
        for (rotation, rest) in rotations.iter_mut().zip(self.rest_rotations.iter().cycle()) {
            *rotation = rest.parent * *rotation * rest.joint.conjugate();
        }
        Ok(rotations)
    }

    /// Converts a joint's translation from the local axes of its parent to these axes.
    fn convert_translation(&self, joint: usize, translation: Vec3) -> Vec3 {
        self.rest_rotations.get(joint).map_or(Quat::IDENTITY, |rest| rest.parent) * translation
    }
}

/// Chooses the axes in which the rotations of `a` and of `b` are compared. `scale` converts the
/// lengths of `b` to the unit of `a`.
///
/// The local axes are used, unless the bones show that one motion is a copy of the other with
/// aligned axes.
pub fn choose_axes(
    a: &Motion,
    b: &Motion,
    joint_pairs: &[IndexPair],
    scale: f32,
) -> Result<[ComparisonAxes; 2]> {
    let local_axes = <[ComparisonAxes; 2]>::default();
    let aligned_a = ComparisonAxes::aligned(a)?;
    let aligned_b = ComparisonAxes::aligned(b)?;
    let has_same_rest_rotations =
        |pair: &IndexPair| aligned_a.rest_rotations[pair.a] == aligned_b.rest_rotations[pair.b];
    if joint_pairs.iter().all(has_same_rest_rotations) {
        return Ok(local_axes);
    }
    let aligned_axes = [aligned_a, aligned_b];

    // Measure how much the two first frames differ in each choice of axes.
    let first_pose_a = a.poses(0..1)?;
    let first_pose_b = b.poses(0..1)?;
    let bones_a = first_pose_a.local_translations()?;
    let bones_b = first_pose_b.local_translations()?;
    let non_root_pairs = || {
        joint_pairs.iter().filter(|pair| {
            a.joint_parents()[pair.a].is_some() && b.joint_parents()[pair.b].is_some()
        })
    };
    let bone_error = |[axes_a, axes_b]: &[ComparisonAxes; 2]| -> f32 {
        let distances = non_root_pairs().map(|pair| {
            let bone_a = axes_a.convert_translation(pair.a, bones_a[pair.a]);
            let bone_b = axes_b.convert_translation(pair.b, bones_b[pair.b]);
            (bone_a - bone_b * scale).length()
        });
        distances.sum()
    };
    let rotation_error = |[axes_a, axes_b]: &[ComparisonAxes; 2]| -> Result<f32> {
        let rotations_a = axes_a.local_rotations(&first_pose_a)?;
        let rotations_b = axes_b.local_rotations(&first_pose_b)?;
        let angles =
            joint_pairs.iter().map(|pair| rotations_a[pair.a].angle_between(rotations_b[pair.b]));
        Ok(angles.sum())
    };
    let total_bone_length: f32 = non_root_pairs().map(|pair| bones_a[pair.a].length()).sum();
    let tolerance = BONE_TOLERANCE * total_bone_length;
    let local_error = bone_error(&local_axes);
    let aligned_error = bone_error(&aligned_axes);

    // The aligned axes are used if they clearly make the bones match better. But the bones may be
    // inconclusive: rotating a joint about its own bone moves no bone, and neither does rotating a
    // leaf joint. The rotations of the first frame then decide, provided that one motion is stored
    // as frames, as BVH is, and so may have been written with aligned axes. If both are stored as
    // curves, as glTF is, a difference in those rotations is reported as a real difference.
    let is_stored_as_frames = |motion: &Motion| motion.animation().as_curves().is_none();
    let use_aligned_axes = 2.0 * aligned_error + tolerance < local_error
        || ((is_stored_as_frames(a) || is_stored_as_frames(b))
            && aligned_error <= local_error + tolerance
            && rotation_error(&aligned_axes)? < rotation_error(&local_axes)?);
    Ok(if use_aligned_axes { aligned_axes } else { local_axes })
}
