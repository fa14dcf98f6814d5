//! The bone lengths that an archive lacks, from another file's skeleton.

use super::model::{BODY_JOINTS, HEAD, LEFT_HIP, Model, RIGHT_HIP};
use crate::motion::{Error, Motion, Result, Rig, Warning};
use crate::text::{counted, listed};
use quatrack_core::{Joint, Quat, Skeleton, Transform, Vec3};

/// From pelvis to head is about 0.6 m. Past this, a skeleton is in another unit.
const MAX_TRUNK: f32 = 3.0;

pub fn rig(model: Model, skeleton: Option<&Motion>, warnings: &mut Vec<Warning>) -> Result<Rig> {
    let joints = model.joints();
    let rig_with = |offsets: &[Vec3]| {
        let rest = |&offset| Transform::from_rotation_translation(Quat::IDENTITY, offset);
        let joint = |((name, parent), rest): (&(String, _), _)| Joint::new(name, *parent, rest);
        Skeleton::new(joints.iter().zip(offsets.iter().map(rest)).map(joint).collect()).map(Rig::of)
    };
    let Some(skeleton) = skeleton else {
        return Ok(Rig { lacks_lengths: true, ..rig_with(&vec![Vec3::ZERO; joints.len()])? });
    };
    let (found, world) = (places_in(skeleton, model)?, skeleton.rest().world_matrices()?);
    let mut points = Vec::<Vec3>::new();
    for (place, (_, parent)) in found.iter().zip(&joints) {
        let inherited = || parent.map_or(Vec3::ZERO, |parent| points[parent]);
        points.push(place.map_or_else(inherited, |place| world[place].translation()));
    }
    let lacking =
        Vec::from_iter(joints.iter().zip(&found).filter(|own| own.1.is_none()).map(|own| &own.0.0));
    if !lacking.is_empty() {
        let (count, names) = (counted(lacking.len(), "joint"), listed(&lacking));
        warnings.push(Warning::oddity(format!(
            "the skeleton lacks {count}, whose bones get no length: {names}"
        )));
    }
    warnings.extend(stance_warning(&points));

    let offset = |(point, joint): (&Vec3, &(_, Option<usize>))| {
        *point - joint.1.map_or(Vec3::ZERO, |own| points[own])
    };
    let mut rig = rig_with(&Vec::from_iter(points.iter().zip(&joints).map(offset)))?;
    for (joint, place) in
        found.into_iter().enumerate().filter(|own| !rig.parents.contains(&Some(own.0)))
    {
        let tip = skeleton.end_sites().iter().find(|site| Some(site.0) == place);
        rig.end_sites.extend(tip.map(|&(place, offset)| (joint, world[place].linear() * offset)));
    }
    Ok(rig)
}

/// For each of the model's joints, its place among the motion's. Fails unless the body is all there.
pub fn places_in(motion: &Motion, model: Model) -> Result<Vec<Option<usize>>> {
    let (found, joints) = (model.find_among(&motion.joint_names()), model.joints());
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

/// The rotations count from SMPL's own rest pose, and `trans` is in metres.
pub fn stance_warning(points: &[Vec3]) -> Option<Warning> {
    let (trunk, across) = (points[HEAD] - points[0], points[LEFT_HIP] - points[RIGHT_HIP]);
    if trunk.length() > MAX_TRUNK {
        let length = trunk.length();
        return Some(Warning::oddity(format!(
            "the skeleton's trunk is {length:.0} long, but SMPL is in metres; scale it first"
        )));
    }
    let stands = trunk.y > 0.7 * trunk.length() && across.x > 0.7 * across.length();
    (!stands).then(|| {
        Warning::oddity("the skeleton should rest as SMPL does, with y up and its left along x")
    })
}
