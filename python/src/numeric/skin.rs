//! Skinning a mesh by arrays of matrices.

use bytemuck::{cast_slice, cast_slice_mut, pod_read_unaligned};
use pyo3::prelude::*;
use quatrack::{Fault, Skinning};

use super::Real;
use super::api::{Affine, Deformed, Mat4, Mesh, Vec3};
use crate::arrays::{Given, Object, Output, View};
use crate::errors::{self, of_core, refuse, tuple, wrong_shape};
use crate::memory::collected;
use crate::threads;

/// The time of building a vertex and of moving it, in those of a product.
const BUILD_COST: usize = 100;
const COST: usize = 4;

pub fn skin<'py>(
    vertices: &Given<'py>,
    joints: &Given<'py>,
    weights: &Given<'py>,
    matrices: &Given<'py>,
    method: Skinning,
) -> PyResult<Object<'py>> {
    let &[count, 3] = vertices.shape() else {
        return Err(wrong_shape("vertices", vertices.shape(), "(vertices, 3)"));
    };
    let per_vertex = match *joints.shape() {
        [own, per_vertex] if own == count => per_vertex,
        _ => {
            return Err(wrong_shape(
                "joints",
                joints.shape(),
                format_args!("({count}, influences)"),
            ));
        }
    };
    if weights.shape() != joints.shape() {
        return Err(wrong_shape("weights", weights.shape(), tuple(joints.shape())));
    }
    let &[ref poses @ .., joint_count @ (1..), rows @ (3 | 4), 4] = matrices.shape() else {
        return Err(wrong_shape(
            "matrices",
            matrices.shape(),
            "(..., joints, 4, 4) or (..., joints, 3, 4)",
        ));
    };
    let py = vertices.py();
    let array = matrices.typed::<Real>()?;
    let matrices = array.view(&[rows, 4])?;
    let mut out = Output::<Real>::new(py, &[poses, &[count, 3]].concat())?;
    let given = (vertices.to_vec::<Real>()?, joints.to_vec::<i64>()?, weights.to_vec::<Real>()?);
    let numbers = out.numbers();
    if !numbers.is_empty() {
        let size = count.saturating_mul(BUILD_COST).saturating_add(numbers.len() / 3 * COST);
        threads::run(py, size, || {
            let model = Model::new(given, per_vertex, joint_count)?;
            threads::try_each(
                cast_slice_mut(numbers).chunks_mut(count),
                |spare: &mut Spare, pose, out| {
                    spare.read(&matrices, pose * joint_count..(pose + 1) * joint_count)?;
                    model.deform(spare, method, out)
                },
            )
        })?;
    }
    Ok(out.into_object())
}

/// The core takes only finite numbers. What holds a NaN is set aside, and its results made NaN.
struct Model {
    mesh: Mesh,
    missing: Vec<usize>,
    per_vertex: usize,
    joints: Vec<u32>,
    weights: Vec<Real>,
}

#[derive(Default)]
struct Spare {
    numbers: Vec<Real>,
    palette: Vec<Affine>,
    is_missing: Vec<bool>,
    deformed: Option<Deformed>,
}

fn holds_nan(numbers: &[Real]) -> bool {
    numbers.iter().any(|number| number.is_nan())
}

impl Model {
    fn new(
        (mut vertices, joints, weights): (Vec<Real>, Vec<i64>, Vec<Real>),
        per_vertex: usize,
        joint_count: usize,
    ) -> PyResult<Self> {
        let mut missing = Vec::new();
        for (index, vertex) in vertices.chunks_mut(3).enumerate() {
            if holds_nan(vertex) {
                vertex.fill(0.0);
                missing.push(index);
            } else if vertex.iter().any(|number| number.is_infinite()) {
                return Err(errors::at("vertices", &[index], Fault::NotFinite));
            }
        }
        for (slot, (&joint, &weight)) in joints.iter().zip(&weights).enumerate() {
            let index = [slot / per_vertex, slot % per_vertex];
            if !(0.0..Real::INFINITY).contains(&weight) {
                return Err(refuse(format!(
                    "`weights{index:?}` is {weight}, expected zero or more"
                )));
            }
            if weight > 0.0 && !(0..joint_count as i64).contains(&joint) {
                return Err(refuse(format!(
                    "`joints{index:?}` is {joint}, but `matrices` has {joint_count} joints"
                )));
            }
        }
        let joints = collected(joints.into_iter().map(|joint| joint as u32))?;
        let builder = Mesh::builder(cast_slice(&vertices)).influences(
            joint_count,
            per_vertex,
            &joints,
            &weights,
        );
        Ok(Self { mesh: builder.build().map_err(of_core)?, missing, per_vertex, joints, weights })
    }

    fn deform(&self, spare: &mut Spare, method: Skinning, out: &mut [Vec3]) -> PyResult<()> {
        let deformed = spare.deformed.get_or_insert_with(|| Deformed::new(&self.mesh));
        self.mesh.skin(&spare.palette, &[], method, deformed).map_err(of_core)?;
        out.copy_from_slice(deformed.positions());
        self.missing.iter().for_each(|&vertex| out[vertex] = Vec3::splat(Real::NAN));
        if spare.is_missing.contains(&true) {
            for (slot, (&joint, &weight)) in self.joints.iter().zip(&self.weights).enumerate() {
                if weight > 0.0 && spare.is_missing[joint as usize] {
                    out[slot / self.per_vertex] = Vec3::splat(Real::NAN);
                }
            }
        }
        Ok(())
    }
}

impl Spare {
    fn read(&mut self, matrices: &View<Real>, elements: std::ops::Range<usize>) -> PyResult<()> {
        self.palette.clear();
        self.is_missing.clear();
        let all = matrices.read(elements.clone(), &mut self.numbers)?.chunks(matrices.width());
        for (index, numbers) in elements.zip(all) {
            let mut rows: [Real; 16] = pod_read_unaligned(cast_slice(&[Mat4::IDENTITY]));
            self.is_missing.push(holds_nan(numbers));
            if !holds_nan(numbers) {
                rows[..numbers.len()].copy_from_slice(numbers);
            }
            let columns = std::array::from_fn(|column| [0, 4, 8, 12].map(|row| rows[row + column]));
            self.palette.push(
                Affine::from_mat4(Mat4 { columns })
                    .map_err(|error| matrices.blame(index, error))?,
            );
        }
        Ok(())
    }
}
