//! Implements the Python function `skin`, which deforms a mesh by an array of joint matrices.

use bytemuck::{cast_slice, cast_slice_mut, pod_read_unaligned};
use pyo3::prelude::*;
use quatrack::{Fault, Skinning};

use super::Real;
use super::api::{Affine, Deformed, Mat4, Mesh, Vec3};
use crate::allocation::try_collect;
use crate::arrays::{ArrayArgument, ElementView, Object, OutputArray};
use crate::errors::{self, core_error, format_shape, shape_error, value_error};
use crate::threads;

/// The time to prepare one vertex, as a multiple of the time of one quaternion product. The total
/// cost decides whether a call releases the GIL and uses threads.
const PREPARE_COST_PER_VERTEX: usize = 100;
/// The time to skin one vertex in one pose, in the same unit.
const SKIN_COST_PER_VERTEX: usize = 4;

/// Returns the skinned vertices for each pose in `matrices`, with the shape `(..., vertices, 3)`.
pub fn skin<'py>(
    vertices: &ArrayArgument<'py>,
    joints: &ArrayArgument<'py>,
    weights: &ArrayArgument<'py>,
    matrices: &ArrayArgument<'py>,
    method: Skinning,
) -> PyResult<Object<'py>> {
    let &[vertex_count, 3] = vertices.shape() else {
        return Err(shape_error("vertices", vertices.shape(), "(vertices, 3)"));
    };
    let influences_per_vertex = match *joints.shape() {
        [row_count, influences_per_vertex] if row_count == vertex_count => influences_per_vertex,
        _ => {
            return Err(shape_error(
                "joints",
                joints.shape(),
                format_args!("({vertex_count}, influences)"),
            ));
        }
    };
    if weights.shape() != joints.shape() {
        return Err(shape_error("weights", weights.shape(), format_shape(joints.shape())));
    }
    let &[ref pose_shape @ .., joint_count @ (1..), matrix_rows @ (3 | 4), 4] = matrices.shape()
    else {
        return Err(shape_error(
            "matrices",
            matrices.shape(),
            "(..., joints, 4, 4) or (..., joints, 3, 4)",
        ));
    };

    let py = vertices.py();
    let array = matrices.to_typed::<Real>()?;
    let matrices = array.view(&[matrix_rows, 4])?;
    let mut out = OutputArray::<Real>::new(py, &[pose_shape, &[vertex_count, 3]].concat())?;
    let vertices = vertices.to_vec::<Real>()?;
    let joints = joints.to_vec::<i64>()?;
    let weights = weights.to_vec::<Real>()?;

    let numbers = out.numbers();
    if !numbers.is_empty() {
        let prepare_cost = vertex_count.saturating_mul(PREPARE_COST_PER_VERTEX);
        let out_positions: &mut [Vec3] = cast_slice_mut(numbers);
        let skin_cost = out_positions.len() * SKIN_COST_PER_VERTEX;
        threads::run_by_cost(py, prepare_cost.saturating_add(skin_cost), || {
            let mesh =
                PreparedMesh::new(vertices, joints, weights, influences_per_vertex, joint_count)?;
            let out_poses = out_positions.chunks_mut(vertex_count);
            threads::try_for_each_chunk(out_poses, |scratch: &mut PoseScratch, pose, out| {
                scratch.read_palette(&matrices, pose * joint_count..(pose + 1) * joint_count)?;
                mesh.deform(scratch, method, out)
            })
        })?;
    }
    Ok(out.into_object())
}

/// A mesh that is ready for skinning, and whose vertices may contain NaN.
///
/// The Rust library accepts only finite numbers. A vertex with a NaN is therefore replaced by zero,
/// and a matrix with a NaN by the identity. The results that depend on them are set to NaN later.
struct PreparedMesh {
    mesh: Mesh,
    /// The indices of the vertices that contain a NaN.
    missing_vertices: Vec<usize>,
    /// The number of influences of each vertex. An influence is a joint with its weight.
    influences_per_vertex: usize,
    /// The joint of each influence, vertex after vertex.
    joints: Vec<u32>,
    /// The weight of each influence, vertex after vertex.
    weights: Vec<Real>,
}

/// The buffers for skinning one pose, which are reused from one pose to the next.
#[derive(Default)]
struct PoseScratch {
    /// A copy of the pose's matrices, if they are not contiguous.
    numbers: Vec<Real>,
    /// The skinning matrix of each joint.
    palette: Vec<Affine>,
    /// For each joint, whether its matrix contains a NaN.
    is_joint_missing: Vec<bool>,
    /// The library's output buffer, which is allocated for the first pose.
    deformed: Option<Deformed>,
}

fn contains_nan(numbers: &[Real]) -> bool {
    numbers.iter().any(|number| number.is_nan())
}

impl PreparedMesh {
    /// Checks the vertices and their influences, and builds the library's mesh.
    fn new(
        mut vertices: Vec<Real>,
        joints: Vec<i64>,
        weights: Vec<Real>,
        influences_per_vertex: usize,
        joint_count: usize,
    ) -> PyResult<Self> {
        let mut missing_vertices = Vec::new();
        for (index, vertex) in vertices.chunks_mut(3).enumerate() {
            if contains_nan(vertex) {
                vertex.fill(0.0);
                missing_vertices.push(index);
            } else if vertex.iter().any(|number| number.is_infinite()) {
                return Err(errors::element_error("vertices", &[index], Fault::NotFinite));
            }
        }

        for (influence, (&joint, &weight)) in joints.iter().zip(&weights).enumerate() {
            let index = [influence / influences_per_vertex, influence % influences_per_vertex];
            if !(0.0..Real::INFINITY).contains(&weight) {
                return Err(value_error(format!(
                    "`weights{index:?}` is {weight}, expected zero or more"
                )));
            }
            if weight > 0.0 && !(0..joint_count as i64).contains(&joint) {
                return Err(value_error(format!(
                    "`joints{index:?}` is {joint}, but `matrices` has {joint_count} joints"
                )));
            }
        }

        let joints = try_collect(joints.into_iter().map(|joint| joint as u32))?;
        let builder = Mesh::builder(cast_slice(&vertices)).influences(
            joint_count,
            influences_per_vertex,
            &joints,
            &weights,
        );
        Ok(Self {
            mesh: builder.build().map_err(core_error)?,
            missing_vertices,
            influences_per_vertex,
            joints,
            weights,
        })
    }

    /// Skins the mesh with the palette in `scratch`, and writes the positions to `out`.
    fn deform(
        &self,
        scratch: &mut PoseScratch,
        method: Skinning,
        out: &mut [Vec3],
    ) -> PyResult<()> {
        let deformed = scratch.deformed.get_or_insert_with(|| Deformed::new(&self.mesh));
        let morph_weights = &[];
        self.mesh.skin(&scratch.palette, morph_weights, method, deformed).map_err(core_error)?;
        out.copy_from_slice(deformed.positions());

        for &vertex in &self.missing_vertices {
            out[vertex] = Vec3::splat(Real::NAN);
        }
        if scratch.is_joint_missing.contains(&true) {
            for (influence, (&joint, &weight)) in self.joints.iter().zip(&self.weights).enumerate()
            {
                if weight > 0.0 && scratch.is_joint_missing[joint as usize] {
                    out[influence / self.influences_per_vertex] = Vec3::splat(Real::NAN);
                }
            }
        }
        Ok(())
    }
}

impl PoseScratch {
    /// Reads the matrices of one pose into the palette. A matrix with a NaN becomes the identity.
    /// `elements` are the indices of that pose's matrices in `matrices`.
    fn read_palette(
        &mut self,
        matrices: &ElementView<Real>,
        elements: std::ops::Range<usize>,
    ) -> PyResult<()> {
        self.palette.clear();
        self.is_joint_missing.clear();
        let numbers = matrices.read(elements.clone(), &mut self.numbers)?;
        for (index, matrix) in elements.zip(numbers.chunks(matrices.width())) {
            // Start from the identity, which provides the last row if the matrix has only three.
            let mut row_major: [Real; 16] = pod_read_unaligned(cast_slice(&[Mat4::IDENTITY]));
            self.is_joint_missing.push(contains_nan(matrix));
            if !contains_nan(matrix) {
                row_major[..matrix.len()].copy_from_slice(matrix);
            }

            let columns = std::array::from_fn(|column| {
                std::array::from_fn(|row| row_major[4 * row + column])
            });
            let affine = Affine::from_mat4(Mat4 { columns });
            self.palette.push(affine.map_err(|error| matrices.locate_error(index, error))?);
        }
        Ok(())
    }
}
