//! Implements the Python function `forward_kinematics`, which computes the world positions and
//! rotations of a skeleton's joints for an array of poses.
//!
//! The poses are processed in tiles. A tile is a range of consecutive poses that is small enough to
//! stay in the cache.

use bytemuck::{cast_slice, cast_slice_mut};
use pyo3::prelude::*;
use quatrack::{Error, Notation, Place};

use super::api::{Joint, Quat, Skeleton, Transform, Vec3, batch};
use super::{Real, reorder_components};
use crate::arguments::find_only_root;
use crate::arrays::{ArrayArgument, Object, OutputArray, broadcast_shapes, leading_shape};
use crate::errors::{self, core_error, shape_error, value_error};
use crate::threads;

/// The approximate number of joints, summed over poses, in one tile.
const JOINTS_PER_TILE: usize = 2048;
/// The number of lanes in the widest SIMD register. The number of poses in a tile is a multiple of
/// this, so that no lane is unused.
const MAX_SIMD_LANES: usize = 16;
/// The time to transform one joint, as a multiple of the time of one quaternion product. The total
/// cost decides whether a call releases the GIL and uses threads.
const COST_PER_JOINT: usize = 6;
/// The number of components in a quaternion.
const QUATERNION_WIDTH: usize = 4;
/// The number of components in a position or an offset.
const VECTOR_WIDTH: usize = 3;

/// Buffers that are reused from one tile of poses to the next.
#[derive(Default)]
struct KinematicsScratch {
    /// Copies of the tile's rotations, offsets and root positions. Each is used only if its input
    /// array is not contiguous.
    rotation_numbers: Vec<Real>,
    offset_numbers: Vec<Real>,
    root_numbers: Vec<Real>,
    /// The local rotations as unit quaternions.
    rotations: Vec<Quat>,
    /// The offsets, with the root's offset replaced by its position.
    translations: Vec<Vec3>,
}

/// Returns the world positions and the world rotations of all joints.
///
/// `offsets` are the joints' translations relative to their parents. `root`, if given, has the root
/// joint's position in each pose, and replaces that joint's offset. `order` is the component order
/// of the quaternions in `rotations` and in the result.
pub fn forward_kinematics<'py>(
    rotations: &ArrayArgument<'py>,
    offsets: &ArrayArgument<'py>,
    parents: &[Option<usize>],
    root: Option<&ArrayArgument<'py>>,
    order: Notation,
) -> PyResult<(Object<'py>, Object<'py>)> {
    let py = rotations.py();
    let joint_count = parents.len();
    let skeleton = build_skeleton(parents)?;

    let mut shapes = vec![
        ("rotations", shape_before_joints(rotations, joint_count, QUATERNION_WIDTH)?),
        ("offsets", shape_before_joints(offsets, joint_count, VECTOR_WIDTH)?),
    ];
    if let Some(root) = root {
        shapes.push(("root", leading_shape("root", root.shape(), &[VECTOR_WIDTH])?));
    }
    let root_joint = if root.is_some() { find_only_root(parents.iter().copied())? } else { 0 };
    let pose_shape = broadcast_shapes(shapes)?;
    let shape = [&pose_shape[..], &[joint_count]].concat();

    let rotations = rotations.to_typed::<Real>()?;
    let offsets = offsets.to_typed::<Real>()?;
    let root = root.map(ArrayArgument::to_typed::<Real>).transpose()?;
    let rotations = rotations.view(&[QUATERNION_WIDTH])?.broadcast_to(&shape);
    let offsets = offsets.view(&[VECTOR_WIDTH])?.broadcast_to(&shape);
    let root = root
        .as_ref()
        .map(|root| root.view(&[VECTOR_WIDTH]))
        .transpose()?
        .map(|root| root.broadcast_to(&pose_shape));

    let mut positions = OutputArray::<Real>::new(py, &[&shape[..], &[VECTOR_WIDTH]].concat())?;
    let mut world_rotations =
        OutputArray::<Real>::new(py, &[&shape[..], &[QUATERNION_WIDTH]].concat())?;
    let poses_per_tile =
        (JOINTS_PER_TILE / joint_count).next_multiple_of(MAX_SIMD_LANES).max(MAX_SIMD_LANES);
    let tile_len = poses_per_tile * joint_count;
    let position_tiles = cast_slice_mut::<_, Vec3>(positions.numbers()).chunks_mut(tile_len);
    let rotation_tiles = world_rotations.numbers().chunks_mut(QUATERNION_WIDTH * tile_len);
    let tiles = position_tiles.zip(rotation_tiles);

    threads::run_by_cost(py, rotations.len().saturating_mul(COST_PER_JOINT), || {
        threads::try_for_each_chunk(tiles, |scratch: &mut KinematicsScratch, index, tile| {
            let (positions, world_rotations) = tile;
            let start = index * tile_len;
            let end = start + positions.len();

            let numbers = rotations.read(start..end, &mut scratch.rotation_numbers)?;
            let local_rotations = batch::read_rotations(numbers, order, &mut scratch.rotations)
                .map_err(|error| rotations.locate_error(start, error))?;

            let mut translations: &[Vec3] =
                cast_slice(offsets.read(start..end, &mut scratch.offset_numbers)?);
            if let Some(root) = &root {
                translations.clone_into(&mut scratch.translations);
                let poses = start / joint_count..end / joint_count;
                let root_positions = cast_slice(root.read(poses, &mut scratch.root_numbers)?);
                for (pose, &position) in
                    scratch.translations.chunks_mut(joint_count).zip(root_positions)
                {
                    pose[root_joint] = position;
                }
                translations = &scratch.translations;
            }

            let quaternions = cast_slice_mut(world_rotations);
            skeleton
                .forward_kinematics(local_rotations, translations, positions, quaternions)
                .map_err(core_error)?;
            reorder_components(world_rotations, order);
            Ok(())
        })
    })?;
    Ok((positions.into_object(), world_rotations.into_object()))
}

/// Returns the part of the array's shape before the joint axis. Fails unless the shape ends with
/// `(joint_count, width)`.
fn shape_before_joints<'a>(
    array: &'a ArrayArgument,
    joint_count: usize,
    width: usize,
) -> PyResult<&'a [usize]> {
    array.shape().strip_suffix(&[joint_count, width]).ok_or_else(|| {
        let expected =
            format!("(..., {joint_count}, {width}), because `parents` has {joint_count} joints");
        shape_error(&array.name, array.shape(), expected)
    })
}

/// Builds a skeleton that has only a hierarchy, with no names and an identity rest pose.
fn build_skeleton(parents: &[Option<usize>]) -> PyResult<Skeleton> {
    let joints = parents.iter().map(|&parent| Joint::new("", parent, Transform::IDENTITY));
    Skeleton::new(joints.collect()).map_err(|error| match error {
        Error::Invalid { place: Place::Joint(joint), fault, .. } => {
            errors::element_error("parents", &[joint], fault)
        }
        _ => value_error("`parents` is empty"),
    })
}
