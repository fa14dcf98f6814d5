//! Reads the NumPy arrays from which a user builds a motion, such as offsets, rotations and
//! positions. Checks their shapes, and converts them to the library's `f32` types.

use bytemuck::{cast_slice, pod_collect_to_vec};
use pyo3::prelude::*;
use quatrack::{Fault, Joint, Quat, Skeleton, Transform, Vec3};

use crate::allocation::try_collect;
use crate::arguments;
use crate::arrays::{ArrayArgument, Object};
use crate::errors::{self, core_error, format_shape, shape_error, value_error};

/// The tip of a bone that has no child joint.
pub struct EndSite {
    /// The index of the joint that the bone starts at.
    pub joint: usize,
    /// The offset of the tip from that joint.
    pub offset: Vec3,
}

/// An array with a value for each joint in each frame.
pub struct JointValues {
    pub frame_count: usize,
    pub joint_count: usize,
    /// The components of all values, in row-major order.
    pub numbers: Vec<f32>,
}

/// Copies the numbers of an array. Fails unless the array has one of `shapes`.
pub fn read_numbers(name: &'static str, value: &Object, shapes: &[&[usize]]) -> PyResult<Vec<f32>> {
    let array = ArrayArgument::new(name, value)?;
    if !shapes.contains(&array.shape()) {
        let expected = Vec::from_iter(shapes.iter().map(|shape| format_shape(shape))).join(" or ");
        return Err(shape_error(name, array.shape(), expected));
    }
    array.to_vec()
}

/// Reads an array of the shape `(count, 3)`. Fails if it contains a NaN or an infinity.
pub fn read_finite_vectors(
    name: &'static str,
    value: &Object,
    count: usize,
) -> PyResult<Vec<Vec3>> {
    let vectors: Vec<Vec3> = pod_collect_to_vec(&read_numbers(name, value, &[&[count, 3]])?);
    match vectors.iter().position(|vector| !vector.is_finite()) {
        Some(index) => Err(errors::element_error(name, &[index], Fault::NotFinite)),
        None => Ok(vectors),
    }
}

/// Reads End Sites from pairs of a joint index and an offset.
pub fn read_end_sites(pairs: &[[Object; 2]], joint_count: usize) -> PyResult<Vec<EndSite>> {
    let read_pair = |(index, [joint, offset]): (usize, &[Object; 2])| {
        let joint = joint.extract::<usize>().ok().filter(|&joint| joint < joint_count);
        let offset = offset.extract::<[f32; 3]>().ok().map(Vec3::from);
        match (joint, offset) {
            (Some(joint), Some(offset)) if offset.is_finite() => Ok(EndSite { joint, offset }),
            _ => Err(value_error(format!(
                "`end_sites[{index}]` must be a joint index below {joint_count} and an offset of \
                 three finite numbers"
            ))),
        }
    };
    pairs.iter().enumerate().map(read_pair).collect()
}

/// Reads quaternions of the shape `(frames, joint_count, 4)`, with at least one frame.
pub fn read_rotations(value: &Object, joint_count: usize) -> PyResult<JointValues> {
    let array = ArrayArgument::new("rotations", value)?;
    match *array.shape() {
        [frame_count @ (1..), joints, 4] if joints == joint_count => {
            Ok(JointValues { frame_count, joint_count, numbers: array.to_vec()? })
        }
        // The message leaves out the last axis. The user may have passed matrices or rotation
        // vectors, which the Python package has since converted to quaternions.
        [ref leading_axes @ .., _] => Err(value_error(format!(
            "`rotations` has the leading axes {}, expected (frames, {joint_count}) with one frame \
             or more",
            format_shape(leading_axes)
        ))),
        [] => Err(shape_error("rotations", &[], format_args!("(frames, {joint_count}, 4)"))),
    }
}

/// Reads positions of the shape `(frames, joints, 3)`, with at least one frame. The number of
/// joints must be one of `joint_counts`.
pub fn read_positions(value: &Object, joint_counts: &[usize]) -> PyResult<JointValues> {
    let array = ArrayArgument::new("positions", value)?;
    match *array.shape() {
        [frame_count @ (1..), joint_count, 3] if joint_counts.contains(&joint_count) => {
            Ok(JointValues { frame_count, joint_count, numbers: array.to_vec()? })
        }
        _ => {
            let shapes =
                Vec::from_iter(joint_counts.iter().map(|count| format!("(frames, {count}, 3)")));
            Err(shape_error("positions", array.shape(), shapes.join(" or ")))
        }
    }
}

/// Builds a skeleton whose rest pose has these offsets and no rotations.
pub fn build_skeleton(
    names: Vec<String>,
    parents: &Object,
    offsets: &Object,
) -> PyResult<Skeleton> {
    let joint_count = names.len();
    let parents = arguments::parse_parents(parents)?;
    if parents.len() != joint_count {
        return Err(value_error(format!(
            "`parents` has {} joints, but `names` has {joint_count}",
            parents.len()
        )));
    }

    let offsets = read_finite_vectors("offsets", offsets, joint_count)?;
    let joints = names.into_iter().zip(parents).zip(offsets).map(|((name, parent), offset)| {
        Joint::new(name, parent, Transform::from_rotation_translation(Quat::IDENTITY, offset))
    });
    Skeleton::new(joints.collect()).map_err(core_error)
}

/// Builds the local transform of every joint, frame after frame.
///
/// Each joint stays at its rest offset, unless `translations` is given. `root`, if given, then
/// replaces the translation of the only root joint. Both may be Python's `None`.
pub fn build_poses(
    skeleton: &Skeleton,
    rotations: &Object,
    translations: &Object,
    root: &Object,
) -> PyResult<Vec<Transform>> {
    let joints = skeleton.joints();
    let joint_count = skeleton.joint_count();
    let rotations = read_rotations(rotations, joint_count)?;
    let frame_count = rotations.frame_count;
    let to_transform = |(index, &rotation): (usize, &Quat)| Transform {
        rotation,
        ..joints[index % joint_count].rest
    };
    let mut poses =
        try_collect(cast_slice(&rotations.numbers).iter().enumerate().map(to_transform))?;

    if !translations.is_none() {
        let numbers =
            read_numbers("translations", translations, &[&[frame_count, joint_count, 3]])?;
        for (transform, &translation) in poses.iter_mut().zip(cast_slice(&numbers)) {
            transform.translation = translation;
        }
    }

    if !root.is_none() {
        let numbers = read_numbers("root", root, &[&[frame_count, 3]])?;
        let root_joint = arguments::find_only_root(joints.iter().map(|joint| joint.parent))?;
        let root_transforms = poses[root_joint..].iter_mut().step_by(joint_count);
        for (transform, &position) in root_transforms.zip(cast_slice(&numbers)) {
            transform.translation = position;
        }
    }
    Ok(poses)
}
