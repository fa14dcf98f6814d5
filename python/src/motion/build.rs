//! The parts of a motion, from arrays.

use bytemuck::{cast_slice, pod_collect_to_vec};
use pyo3::prelude::*;
use quatrack::{Fault, Joint, Quat, Skeleton, Transform, Vec3};

use crate::arguments;
use crate::arrays::{Given, Object};
use crate::errors::{self, of_core, refuse, tuple, wrong_shape};
use crate::memory::collected;

/// The numbers of an array that has one of these shapes.
pub fn shaped(name: &'static str, value: &Object, shapes: &[&[usize]]) -> PyResult<Vec<f32>> {
    let given = Given::new(name, value)?;
    if !shapes.contains(&given.shape()) {
        let expected = Vec::from_iter(shapes.iter().map(|shape| tuple(shape))).join(" or ");
        return Err(wrong_shape(name, given.shape(), expected));
    }
    given.to_vec()
}

/// Vectors that may not be missing.
pub fn finite_vectors(name: &'static str, value: &Object, count: usize) -> PyResult<Vec<Vec3>> {
    let vectors: Vec<Vec3> = pod_collect_to_vec(&shaped(name, value, &[&[count, 3]])?);
    let fault = vectors.iter().position(|vector| !vector.is_finite());
    fault.map_or(Ok(vectors), |index| Err(errors::at(name, &[index], Fault::NotFinite)))
}

/// Pairs of a joint's index and an offset.
pub fn end_sites(pairs: &[[Object; 2]], joints: usize) -> PyResult<Vec<(usize, Vec3)>> {
    let site = |(index, [joint, offset]): (usize, &[Object; 2])| {
        let joint = joint.extract::<usize>().ok().filter(|&joint| joint < joints);
        let offset =
            offset.extract::<[f32; 3]>().ok().map(Vec3::from).filter(|own| own.is_finite());
        joint.zip(offset).ok_or_else(|| {
            refuse(format!("`end_sites[{index}]` must be one of {joints} joints and three numbers"))
        })
    };
    pairs.iter().enumerate().map(site).collect()
}

/// The number of frames, and their quaternions.
pub fn rotations(value: &Object, joints: usize) -> PyResult<(usize, Vec<f32>)> {
    let given = Given::new("rotations", value)?;
    match *given.shape() {
        [frames @ (1..), own, 4] if own == joints => Ok((frames, given.to_vec()?)),
        [ref leading @ .., _] => Err(refuse(format!(
            "`rotations` has the leading axes {}, expected (frames, {joints}) with one frame or more",
            tuple(leading)
        ))),
        [] => Err(wrong_shape("rotations", &[], format_args!("(frames, {joints}, 4)"))),
    }
}

pub fn skeleton(names: Vec<String>, parents: &Object, offsets: &Object) -> PyResult<Skeleton> {
    let count = names.len();
    let parents = arguments::parents(parents)?;
    if parents.len() != count {
        return Err(refuse(format!(
            "`parents` has {} joints, but `names` has {count}",
            parents.len()
        )));
    }
    let offsets = finite_vectors("offsets", offsets, count)?;
    let joints = names.into_iter().zip(parents).zip(&offsets);
    let rest = |offset| Transform::from_rotation_translation(Quat::IDENTITY, offset);
    Skeleton::new(
        joints.map(|((name, parent), &offset)| Joint::new(name, parent, rest(offset))).collect(),
    )
    .map_err(of_core)
}

/// Without `translations`, each joint stays at its offset; `root` then moves the only root.
pub fn poses(
    skeleton: &Skeleton,
    quaternions: &Object,
    translations: &Object,
    root: &Object,
) -> PyResult<Vec<Transform>> {
    let joints = skeleton.joints();
    let count = skeleton.joint_count();
    let (frames, rotations) = rotations(quaternions, count)?;
    let transform =
        |(index, &rotation): (usize, &Quat)| Transform { rotation, ..joints[index % count].rest };
    let mut poses = collected(cast_slice(&rotations).iter().enumerate().map(transform))?;
    let place = |(pose, &translation): (&mut Transform, &Vec3)| pose.translation = translation;
    if !translations.is_none() {
        let all = shaped("translations", translations, &[&[frames, count, 3]])?;
        poses.iter_mut().zip(cast_slice(&all)).for_each(place);
    }
    if !root.is_none() {
        let own = shaped("root", root, &[&[frames, 3]])?;
        let root = arguments::only_root(joints.iter().map(|joint| joint.parent))?;
        poses[root..].iter_mut().step_by(count).zip(cast_slice(&own)).for_each(place);
    }
    Ok(poses)
}

/// Returns the number of joints, which must be one of `counts`, and the positions.
pub fn positions(value: &Object, counts: &[usize]) -> PyResult<(usize, Vec<f32>)> {
    let given = Given::new("positions", value)?;
    match *given.shape() {
        [(1..), joints, 3] if counts.contains(&joints) => Ok((joints, given.to_vec()?)),
        _ => {
            let shapes =
                Vec::from_iter(counts.iter().map(|joints| format!("(frames, {joints}, 3)")));
            Err(wrong_shape("positions", given.shape(), shapes.join(" or ")))
        }
    }
}
