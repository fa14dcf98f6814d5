//! `Motion::reduce`, judged in `f64` on the file that it writes.

mod kept;
mod random;

use quatrack::gltf::{Document, ReduceOptions, Reduction, Scene};
use quatrack::{Interpolation, Motion, Skinning, Transform, reference};

use crate::model::Written;

const SHELL: f32 = 0.03;

struct Reduced {
    written: Written,
    report: Reduction,
    warnings: Vec<String>,
}

fn within(tolerance: f32) -> ReduceOptions {
    ReduceOptions::default().tolerance(tolerance)
}

fn reduce(source: &Document, options: &ReduceOptions) -> Reduced {
    let (motion, report) = Motion::try_from(source.clone()).unwrap().reduce(options).unwrap();
    let warnings = motion.warnings().iter().map(ToString::to_string).collect();
    Reduced { written: Written::new(&motion.to_document().unwrap().0), report, warnings }
}

/// Evenly spaced.
fn seconds(count: usize, fps: f32) -> Vec<f32> {
    (0..count).map(|frame| frame as f32 / fps).collect()
}

fn world_matrices(model: &Document, clip: usize, time: f64) -> Vec<reference::Affine> {
    let widen = |own: &Transform| reference::Transform {
        rotation: own.rotation.to_xyzw().map(f64::from),
        translation: own.translation.to_array().map(f64::from),
        scale: own.scale.to_array().map(f64::from),
    };
    let pose = model.animation(clip).unwrap().poses(&[time], Interpolation::Slerp).unwrap();
    let parents = Vec::from_iter(model.skeleton().unwrap().joints().iter().map(|own| own.parent));
    reference::model_matrices(&parents, &Vec::from_iter(pose.iter().map(widen))).unwrap()
}

/// Of every node, its shell and every vertex, at `keys` and half way between them.
fn largest_error(old: &Document, new: &Document, clip: usize, keys: &[f32]) -> f64 {
    let halves = keys.windows(2).map(|pair| (f64::from(pair[0]) + f64::from(pair[1])) / 2.0);
    let scene =
        |model: &Document| Scene::new(model, model.animation(clip).unwrap(), Skinning::Linear);
    let mut scenes = scene(old).and_then(|old| Ok((old, scene(new)?))).ok();
    let mut largest = 0.0_f64;
    for time in keys.iter().copied().map(f64::from).chain(halves) {
        for (old, new) in
            world_matrices(old, clip, time).iter().zip(world_matrices(new, clip, time))
        {
            for (axis, side) in (0..6).map(|own| (own / 2, if own % 2 == 0 { 1.0 } else { -1.0 })) {
                let length = old.iter().map(|row| row[axis] * row[axis]).sum::<f64>().sqrt();
                let reach = side * f64::from(SHELL) / length.max(1e-30);
                let off = |row: usize| {
                    new[row][3] - old[row][3] + reach * (new[row][axis] - old[row][axis])
                };
                largest = largest.max((0..3).map(|row| off(row).powi(2)).sum::<f64>().sqrt());
            }
        }
        if let Some((old, new)) = &mut scenes {
            let pairs = old.positions(time).unwrap().into_iter().zip(new.positions(time).unwrap());
            largest = pairs.map(|(old, new)| (old - new).length().into()).fold(largest, f64::max);
        }
    }
    largest
}
