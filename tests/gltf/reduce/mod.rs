//! Tests `Motion::reduce`, which removes and quantises keys. No point of the model may move further
//! than a tolerance from its original position.
//!
//! This file has the shared helpers. [`reduce`] reduces a model and writes it as GLB, and
//! [`largest_error`] measures the written file against the original, with the nodes posed in `f64`.

mod cases;
mod random;

use quatrack::gltf::{Document, ReduceOptions, Reduction, Scene};
use quatrack::{Interpolation, Motion, Skinning, Transform, reference};

use crate::model::WrittenGlb;

/// The default radius of a node's shell, in metres.
///
/// The shell is six points around the node that stand in for the vertices of a mesh. The
/// reduction's error is measured at these points as well as at any real vertices.
const SHELL_RADIUS: f32 = 0.03;

/// A reduced model as it was written, with the reduction's report and warnings.
struct ReductionResult {
    written: WrittenGlb,
    report: Reduction,
    warnings: Vec<String>,
}

fn options_with_tolerance(tolerance: f32) -> ReduceOptions {
    ReduceOptions::default().tolerance(tolerance)
}

/// Reduces the keys of `source`, and writes the result as GLB.
fn reduce(source: &Document, options: &ReduceOptions) -> ReductionResult {
    let (motion, report) = Motion::try_from(source.clone()).unwrap().reduce(options).unwrap();
    let warnings = motion.warnings().iter().map(ToString::to_string).collect();
    let (document, _) = motion.to_document().unwrap();
    ReductionResult { written: WrittenGlb::new(&document), report, warnings }
}

/// Returns the times in seconds of the first `count` frames at `fps`.
fn frame_times(count: usize, fps: f32) -> Vec<f32> {
    (0..count).map(|frame| frame as f32 / fps).collect()
}

/// Computes each node's world matrix in `f64`, at `time` seconds into an animation.
fn world_matrices(model: &Document, animation: usize, time: f64) -> Vec<reference::Affine> {
    let to_f64 = |transform: &Transform| reference::Transform {
        rotation: transform.rotation.to_xyzw().map(f64::from),
        translation: transform.translation.to_array().map(f64::from),
        scale: transform.scale.to_array().map(f64::from),
    };
    let pose = model.animation(animation).unwrap().poses(&[time], Interpolation::Slerp).unwrap();
    let parents =
        Vec::from_iter(model.skeleton().unwrap().joints().iter().map(|joint| joint.parent));
    reference::model_matrices(&parents, &Vec::from_iter(pose.iter().map(to_f64))).unwrap()
}

/// Returns the largest distance by which a node's shell points differ between two world matrices.
///
/// The six shell points are [`SHELL_RADIUS`] from the node, in both directions along its axes.
/// In each matrix, columns 0 to 2 are the axes and column 3 is the translation.
fn largest_shell_error(original: &reference::Affine, reduced: &reference::Affine) -> f64 {
    let mut largest = 0.0_f64;
    for axis in 0..3 {
        let axis_length = original.iter().map(|row| row[axis] * row[axis]).sum::<f64>().sqrt();
        for sign in [1.0, -1.0] {
            // Dividing by the axis's length converts the world distance to the node's local space.
            let local_offset = sign * f64::from(SHELL_RADIUS) / axis_length.max(1e-30);
            let difference = |row: usize| {
                reduced[row][3] - original[row][3]
                    + local_offset * (reduced[row][axis] - original[row][axis])
            };
            largest = largest.max((0..3).map(|row| difference(row).powi(2)).sum::<f64>().sqrt());
        }
    }
    largest
}

/// Returns the largest distance by which a shell point or a vertex differs between two models.
///
/// The animation with the index `animation` is compared at each of `key_times` and halfway between
/// them.
fn largest_error(
    original: &Document,
    reduced: &Document,
    animation: usize,
    key_times: &[f32],
) -> f64 {
    let midpoints =
        key_times.windows(2).map(|pair| (f64::from(pair[0]) + f64::from(pair[1])) / 2.0);
    // A model without a mesh has no `Scene`, so only its shell points are compared.
    let scene_of = |model: &Document| {
        Scene::new(model, model.animation(animation).unwrap(), Skinning::Linear).ok()
    };
    let mut scenes = scene_of(original).zip(scene_of(reduced));

    let mut largest = 0.0_f64;
    for time in key_times.iter().copied().map(f64::from).chain(midpoints) {
        let original_matrices = world_matrices(original, animation, time);
        let reduced_matrices = world_matrices(reduced, animation, time);
        for (before, after) in original_matrices.iter().zip(&reduced_matrices) {
            largest = largest.max(largest_shell_error(before, after));
        }

        if let Some((original_scene, reduced_scene)) = &mut scenes {
            let original_vertices = original_scene.positions(time).unwrap();
            let reduced_vertices = reduced_scene.positions(time).unwrap();
            for (before, after) in original_vertices.into_iter().zip(reduced_vertices) {
                largest = largest.max((before - after).length().into());
            }
        }
    }
    largest
}
