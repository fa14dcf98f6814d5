//! Samples a motion at its frames, and returns rotations, positions, matrices and skinned vertices
//! as NumPy arrays.
//!
//! The arrays are `float64` if the motion was read from a table, and `float32` otherwise.

use bytemuck::{Pod, cast_slice};
use pyo3::prelude::*;
use quatrack::array::{Data, Options, Order};
use quatrack::motion::{Poses, Result};
use quatrack::{Affine, Motion, Skinning};

use super::{format_warnings, run_without_gil};
use crate::allocation::try_collect;
use crate::arrays::{Object, OutputArray, vec_to_array};
use crate::errors::motion_error;

/// The number of node transforms that are sampled at a time, which limits the working memory.
const TRANSFORMS_PER_BATCH: usize = 1 << 14;
/// The number of vertices that are skinned between two checks for Ctrl-C.
const VERTICES_PER_BATCH: usize = 1 << 22;

/// Returns the time of each frame, in seconds from the first frame.
pub fn frame_times(motion: &Motion) -> PyResult<Vec<f64>> {
    let frame_count = motion.frame_count().map_err(motion_error)?;
    try_collect((0..frame_count).map(|frame| motion.time_of(frame)))
}

/// Returns quaternions of the shape `(frames, joints, 4)`, in world space or in local space.
pub fn rotations<'py>(py: Python<'py>, motion: &Motion, world: bool) -> PyResult<Object<'py>> {
    let options = Options::new(Data::Quaternions(Order::Xyzw)).world(world);
    export(py, motion, &options, motion.joints().len(), 4)
}

/// Returns world positions of the shape `(frames, joints, 3)`. If `include_end_sites` is true, the
/// second axis also has the End Sites.
pub fn positions<'py>(
    py: Python<'py>,
    motion: &Motion,
    include_end_sites: bool,
) -> PyResult<Object<'py>> {
    let end_site_count = if include_end_sites { motion.end_sites().len() } else { 0 };
    let options = Options::new(Data::Positions).end_sites(include_end_sites);
    export(py, motion, &options, motion.joints().len() + end_site_count, 3)
}

/// Returns each joint's translation from its parent, with the shape `(frames, joints, 3)`.
pub fn translations<'py>(py: Python<'py>, motion: &Motion) -> PyResult<Object<'py>> {
    // A table's joints are independent objects without parents, so their translations are world
    // positions.
    if is_table(motion) {
        let include_end_sites = false;
        return positions(py, motion, include_end_sites);
    }
    sample_joints(py, motion, &[3], |poses| poses.local_translations())
}

/// Returns each joint's world matrix, with the shape `(frames, joints, 4, 4)`.
pub fn world_matrices<'py>(py: Python<'py>, motion: &Motion) -> PyResult<Object<'py>> {
    // A table's matrices are assembled from its `f64` rotations and positions, to keep that
    // precision. For any other motion, both exports are `None`.
    let rotations = export_if_table(py, motion, &Options::new(Data::Matrices).world(true))?;
    let positions = export_if_table(py, motion, &Options::new(Data::Positions))?;
    if let Some((rotations, positions)) = rotations.zip(positions) {
        let pairs = rotations.chunks(3 * 3).zip(positions.chunks(3));
        let matrices = pairs.flat_map(|(rotation, position)| compose_matrix(rotation, position));
        let numbers = matrices.flatten().collect();
        let frame_count = motion.frame_count().map_err(motion_error)?;
        return vec_to_array(py, numbers, &[frame_count, motion.joints().len(), 4, 4]);
    }

    let to_rows = |matrix: Affine| matrix.to_mat4().to_rows();
    sample_joints(py, motion, &[4, 4], |poses| {
        Ok(poses.world_matrices()?.into_iter().map(to_rows).collect())
    })
}

/// Returns a model's world-space vertices with the shape `(times, vertices, 3)`, and any warnings.
pub fn vertices<'py>(
    py: Python<'py>,
    motion: &Motion,
    times: &[f64],
    method: Skinning,
) -> PyResult<(Object<'py>, Vec<String>)> {
    let mut scene = run_without_gil(py, || motion.to_scene(method))?;
    let vertex_count = scene.vertex_count();
    let mut out = OutputArray::<f32>::new(py, &[times.len(), vertex_count, 3])?;
    let numbers_per_frame = 3 * vertex_count;
    let mut out_frames = out.numbers().chunks_mut(numbers_per_frame.max(1));

    // Adding 1 ensures that a batch has at least one frame.
    let frames_per_batch = VERTICES_PER_BATCH / vertex_count.max(1) + 1;
    for batch_times in times.chunks(frames_per_batch) {
        run_without_gil(py, || {
            for (&time, out_frame) in batch_times.iter().zip(&mut out_frames) {
                out_frame.copy_from_slice(cast_slice(&scene.positions(time)?));
            }
            Ok(())
        })?;
        py.check_signals()?;
    }
    Ok((out.into_object(), format_warnings(&scene.warnings())))
}

/// Returns whether the motion was read from a table.
fn is_table(motion: &Motion) -> bool {
    motion.row_count().is_some()
}

/// Combines a row-major 3×3 rotation matrix and a position into the rows of a 4×4 matrix.
fn compose_matrix(rotation: &[f64], position: &[f64]) -> [[f64; 4]; 4] {
    [
        [rotation[0], rotation[1], rotation[2], position[0]],
        [rotation[3], rotation[4], rotation[5], position[1]],
        [rotation[6], rotation[7], rotation[8], position[2]],
        [0.0, 0.0, 0.0, 1.0],
    ]
}

/// Exports the data that `options` selects, with the shape `(frames, node_count, width)`.
/// `node_count` is the number of joints and any End Sites. `width` is the number of components in
/// each value.
fn export<'py>(
    py: Python<'py>,
    motion: &Motion,
    options: &Options,
    node_count: usize,
    width: usize,
) -> PyResult<Object<'py>> {
    let shape = [motion.frame_count().map_err(motion_error)?, node_count, width];
    if shape.contains(&0) {
        return vec_to_array::<f32>(py, Vec::new(), &shape);
    }
    if let Some(numbers) = export_if_table(py, motion, options)? {
        return vec_to_array(py, numbers, &shape);
    }
    let array = run_without_gil(py, || motion.export(options)?.to_array())?;
    vec_to_array(py, array.into_values(), &shape)
}

/// Exports the data that `options` selects as `f64`. Returns `None` unless the motion is a table.
fn export_if_table(py: Python, motion: &Motion, options: &Options) -> PyResult<Option<Vec<f64>>> {
    if !is_table(motion) {
        return Ok(None);
    }
    run_without_gil(py, || motion.export(options)?.to_doubles())
}

/// Returns an array with a value of `element_shape` for each joint in each frame.
///
/// The poses are sampled in batches of frames, and `compute` returns the values of one batch.
fn sample_joints<'py, T: Pod + Send>(
    py: Python<'py>,
    motion: &Motion,
    element_shape: &[usize],
    compute: impl Fn(&Poses) -> Result<Vec<T>> + Sync,
) -> PyResult<Object<'py>> {
    let frame_count = motion.frame_count().map_err(motion_error)?;
    let joint_count = motion.joints().len();
    let shape = [&[frame_count, joint_count], element_shape].concat();
    let mut out = OutputArray::<f32>::new(py, &shape)?;

    let frames_per_batch = (TRANSFORMS_PER_BATCH / motion.skeleton().joint_count()).max(1);
    let numbers_per_frame = joint_count * element_shape.iter().product::<usize>();
    let out_batches = out.numbers().chunks_mut((frames_per_batch * numbers_per_frame).max(1));
    run_without_gil(py, || {
        for (start, out_batch) in (0..frame_count).step_by(frames_per_batch).zip(out_batches) {
            let poses = motion.poses(start..frame_count.min(start + frames_per_batch))?;
            out_batch.copy_from_slice(cast_slice(&compute(&poses)?));
        }
        Ok(())
    })?;
    Ok(out.into_object())
}
