//! Sets aside the ways in which two files of one motion may differ: up axis, unit, and the axes of each joint.

use crate::motion::body::Body;
use crate::motion::{Motion, Poses, Result};
use quatrack_core::{Axis, Quat, Vec3};

/// No two people differ in height by more than this factor, and any two of the usual units do.
const SAME_UNIT: f32 = 2.0;

/// Bones that differ by less than this share of their length are the same.
const SAME_BONES: f32 = 1e-3;

/// Turns both so that Y is up, as a writer would, if their up axes are known to differ.
pub fn with_one_up_axis(motions: [Motion; 2]) -> Result<[Motion; 2]> {
    let [a, b] = motions;
    match (a.up().value(), b.up().value()) {
        (Some(first), Some(second)) if first != second => {
            Ok([a.to_up(Axis::Y)?, b.to_up(Axis::Y)?])
        }
        _ => Ok([a, b]),
    }
}

/// Returns the factor that brings the lengths of `b` to the unit of `a`.
pub fn scale_between(a: &Motion, b: &Motion) -> f32 {
    let units = [a, b].map(Motion::metres_per_unit);
    let by_units =
        units[0].value().zip(units[1].value()).map(|(first, second)| (second / first) as f32);
    if units.iter().all(|unit| unit.is_stated()) {
        return by_units.unwrap_or(1.0);
    }
    let Some((first, second)) = Body::of(a).zip(Body::of(b)) else {
        return by_units.unwrap_or(1.0);
    };
    // A file that was written with a scale of the user's own may state a unit that it does not have.
    let by_heights = first.height / second.height;
    let fits = |scale: &f32| (1.0 / SAME_UNIT..SAME_UNIT).contains(&(scale / by_heights));
    by_units.into_iter().chain([1.0]).find(fits).unwrap_or(by_heights)
}

/// For each joint, the turn from its own axes to those in which its rotation is compared, and its parent's turn.
/// It is empty where those are its own.
#[derive(Default)]
pub struct RestAxes(Vec<[Quat; 2]>);

impl RestAxes {
    /// The world's axes in the rest pose, in which a rest pose has no rotations.
    fn of(motion: &Motion) -> Result<Self> {
        let world = motion.rest().world_rotations()?;
        let turns = world.iter().zip(motion.joint_parents());
        Ok(Self(
            turns
                .map(|(&joint, parent)| {
                    [joint, parent.map_or(Quat::IDENTITY, |parent| world[parent])]
                })
                .collect(),
        ))
    }

    pub fn local_rotations(&self, poses: &Poses) -> Result<Vec<Quat>> {
        let mut rotations = poses.local_rotations()?;
        for (rotation, &[joint, parent]) in rotations.iter_mut().zip(self.0.iter().cycle()) {
            *rotation = parent * *rotation * joint.conjugate();
        }
        Ok(rotations)
    }
}

/// Returns the axes to compare in. They are each joint's own, unless the bones show that one motion is the other
/// with its axes aligned to the rest pose, as in BVH output.
pub fn rest_axes(motions: [&Motion; 2], pairs: &[[usize; 2]], scale: f32) -> Result<[RestAxes; 2]> {
    let own = <[RestAxes; 2]>::default();
    let aligned = [RestAxes::of(motions[0])?, RestAxes::of(motions[1])?];
    if pairs.iter().all(|&[a, b]| aligned[0].0[a] == aligned[1].0[b]) {
        return Ok(own);
    }
    let first = [motions[0].poses(0..1)?, motions[1].poses(0..1)?];
    let bones = [first[0].local_translations()?, first[1].local_translations()?];
    let has_parents =
        |pair: &&[usize; 2]| (0..2).all(|side| motions[side].joint_parents()[pair[side]].is_some());
    let bone_misfit = |axes: &[RestAxes; 2]| {
        let bone = |side: usize, joint: usize| -> Vec3 {
            axes[side].0.get(joint).map_or(Quat::IDENTITY, |&[_, parent]| parent)
                * bones[side][joint]
        };
        pairs
            .iter()
            .filter(has_parents)
            .map(|&[a, b]| (bone(0, a) - bone(1, b) * scale).length())
            .sum::<f32>()
    };
    let angle_misfit = |axes: &[RestAxes; 2]| -> Result<f32> {
        let from = axes[0].local_rotations(&first[0])?;
        let to = axes[1].local_rotations(&first[1])?;
        Ok(pairs.iter().map(|&[a, b]| from[a].angle_between(to[b])).sum())
    };
    let noise = SAME_BONES
        * pairs.iter().filter(has_parents).map(|pair| bones[0][pair[0]].length()).sum::<f32>();
    let own_misfit = bone_misfit(&own);
    let aligned_misfit = bone_misfit(&aligned);
    // A turn at rest about a bone, or of a last joint, moves no bone. Then the first frame decides, but only for
    // a take: between two models, such a turn is a real difference.
    let has_take = motions.iter().any(|motion| motion.keys().curves().is_none());
    let is_aligned = 2.0 * aligned_misfit + noise < own_misfit
        || (has_take
            && aligned_misfit <= own_misfit + noise
            && angle_misfit(&aligned)? < angle_misfit(&own)?);
    Ok(if is_aligned { aligned } else { own })
}
