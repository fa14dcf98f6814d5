//! The bone lengths that an archive lacks, from another file's skeleton; and how such a skeleton rests beside SMPL.

use super::mannequin;
use super::model::{BODY_JOINTS, HEAD, LEFT_HIP, Model, RIGHT_HIP, UPPER_ARMS};
use crate::motion::body::{
    Body,
    place::{arc, unit},
};
use crate::motion::coordinates::{unit_of_height, unknown_unit};
use crate::motion::{Direction, Error, Motion, Result, Rig, Warning};
use crate::text::{counted, listed};
use quatrack_core::{Joint, Mat3, Quat, Skeleton, Transform, Vec3};

/// From pelvis to head is about 0.6 m. Past this, a skeleton is in another unit.
const MAX_TRUNK: f32 = 1.5;

/// A skeleton whose pelvis rests this near to the body model's, in metres, is that model's own.
const SAME_PELVIS: f32 = 0.15;

/// The cosine of 20°. An arm that is further from level than that does not rest as SMPL's does.
const LEVEL: f32 = 0.94;

/// Returns the rig, and the place that `trans` moves the pelvis from. `pelvis` is that of the body model.
pub fn rig(
    model: Model,
    pelvis: Vec3,
    skeleton: Option<&Motion>,
    warnings: &mut Vec<Warning>,
) -> Result<(Rig, Vec3)> {
    let joints = model.joints();

    let Some(skeleton) = skeleton else {
        return Ok((Rig { lacks_lengths: true, ..mannequin_rig(model, pelvis)? }, pelvis));
    };

    let found = places_in(skeleton, model)?;
    let world = skeleton.rest().world_matrices()?;
    let mut points = Vec::<Vec3>::new();
    for (place, (_, parent)) in found.iter().zip(&joints) {
        let inherited = || parent.map_or(Vec3::ZERO, |parent| points[parent]);
        points.push(place.map_or_else(inherited, |place| world[place].translation()));
    }
    let lacking = Vec::from_iter(
        joints.iter().zip(&found).filter(|(_, place)| place.is_none()).map(|((name, _), _)| name),
    );
    if !lacking.is_empty() {
        let count = counted(lacking.len(), "joint");
        let names = listed(&lacking);
        warnings.push(Warning::oddity(format!(
            "the skeleton lacks {count}, whose bones get no length: {names}"
        )));
    }
    let metres = metres_per_unit(skeleton, &points)?;
    let turns = turns_to_smpl(model, &points).map_err(|error| skeleton.named(error))?;
    let offset = |(point, (_, parent)): (&Vec3, &(_, Option<usize>))| {
        turns[parent.unwrap_or(0)]
            * (*point - parent.map_or(Vec3::ZERO, |parent| points[parent]))
            * metres
    };
    let offsets = Vec::from_iter(points.iter().zip(&joints).map(offset));
    let mut rig = rig_with(model, &offsets)?;
    for (joint, place) in
        found.into_iter().enumerate().filter(|(joint, _)| !rig.parents.contains(&Some(*joint)))
    {
        let tip = skeleton.end_sites().iter().find(|site| Some(site.0) == place);
        let tip =
            tip.map(|&(place, offset)| turns[joint] * (world[place].linear() * offset) * metres);
        rig.end_sites.extend(tip.map(|tip| (joint, tip)));
    }
    Ok((rig, origin_of(offsets[0], model, pelvis)))
}

/// Returns the model's joints with the mannequin's bones, and the pelvis at this place.
pub fn mannequin_rig(model: Model, pelvis: Vec3) -> Result<Rig> {
    let mut offsets =
        Vec::from_iter(model.joints().iter().map(|(name, _)| mannequin::offset(name)));
    offsets[0] = pelvis;
    rig_with(model, &offsets)
}

fn rig_with(model: Model, offsets: &[Vec3]) -> Result<Rig> {
    let joints = model.joints().into_iter().zip(offsets).map(|((name, parent), &offset)| {
        Joint::new(name, parent, Transform::from_rotation_translation(Quat::IDENTITY, offset))
    });
    Ok(Rig::of(Skeleton::new(joints.collect())?))
}

/// Returns the place that `trans` counts from: the body model's pelvis, unless a skeleton rests where its own
/// body model does. Many rest on the floor instead, or have their pelvis at the origin.
pub fn origin_of(rest: Vec3, model: Model, pelvis: Vec3) -> Vec3 {
    let distance = |pelvis: Vec3| (rest - pelvis).length();
    // A body without hands may be of any model.
    let is_of_another = model != Model::Body
        && Model::ALL.iter().any(|other| distance(other.pelvis()) < distance(pelvis));
    if distance(pelvis) < SAME_PELVIS && !is_of_another { rest } else { pelvis }
}

/// Goes by the size of the skeleton, as the files that come with the body model state their unit loosely.
pub fn metres_per_unit(skeleton: &Motion, points: &[Vec3]) -> Result<f32> {
    let trunk = (points[HEAD] - points[0]).length();
    if (0.1..MAX_TRUNK).contains(&trunk) {
        return Ok(1.0);
    }
    let height = Body::of(skeleton).map_or(2.7 * trunk, |body| body.height);
    unit_of_height(height)
        .map(|metres| metres as f32)
        .ok_or_else(|| skeleton.named(unknown_unit(height)))
}

/// For each of the model's joints, its place among the motion's. Fails unless the body is all there.
pub fn places_in(motion: &Motion, model: Model) -> Result<Vec<Option<usize>>> {
    let found = model.find_among(&motion.joint_names());
    let joints = model.joints();
    let lacking = Vec::from_iter(
        (0..BODY_JOINTS).filter(|&own| found[own].is_none()).map(|own| &joints[own].0),
    );
    if lacking.is_empty() {
        return Ok(found);
    }
    let cause =
        format!("SMPL's joints are found by name, but its skeleton lacks {}", listed(&lacking));
    Err(motion.named(Error::argument(cause)))
}

/// Returns for each joint the turn in the world that takes it from a skeleton's rest pose to SMPL's, which has
/// Y up, its left along X and its arms level. `points` are the joints in that rest pose.
pub fn turns_to_smpl(model: Model, points: &[Vec3]) -> Result<Vec<Quat>> {
    let spans = [points[LEFT_HIP] - points[RIGHT_HIP], points[HEAD] - points[0]];
    let [left, up] = spans.map(|span| Direction::nearest(span).to_vec3());
    if left.dot(up) != 0.0 || left.dot(unit(spans[0])).min(up.dot(unit(spans[1]))) < 0.8 {
        return Err(Error::argument(
            "its rest pose does not stand upright along the axes, as SMPL's must",
        ));
    }
    let whole = Quat::from_matrix(Mat3 { columns: [left, up, left.cross(up)] }.transpose())?;
    let mut turns = Vec::<Quat>::new();
    for (joint, (_, parent)) in model.joints().into_iter().enumerate() {
        let mut turn = parent.map_or(whole, |parent| turns[parent]);
        if let Some(side) = UPPER_ARMS.iter().position(|&[shoulder, _]| shoulder == joint) {
            let arm = unit(turn * (points[UPPER_ARMS[side][1]] - points[joint]));
            let level = [Vec3::X, -Vec3::X][side];
            if arm.dot(level) < LEVEL {
                turn = arc(arm, level) * turn;
            }
        }
        turns.push(turn);
    }
    Ok(turns)
}
