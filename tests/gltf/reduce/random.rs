//! The bound, on random rigs with random clips and meshes.

use fastrand::Rng;
use quatrack::{Backend, Quat, Vec3};
use serde_json::json;

use super::{largest_error, reduce, seconds, within};
use crate::model::{Model, Written};

fn signed(rng: &mut Rng) -> f32 {
    2.0 * rng.f32() - 1.0
}

fn vector(rng: &mut Rng, size: f32) -> Vec3 {
    Vec3::new(signed(rng), signed(rng), signed(rng)) * size
}

/// A slow wave of this size for each time, with or without noise and a glitch.
fn wave(rng: &mut Rng, times: &[f32], size: f32) -> Vec<Vec3> {
    let [a, b] = [(); 2].map(|()| vector(rng, size));
    let speed = 1.0 + 4.0 * rng.f32();
    let noise = size * [0.0, 0.0, 0.002, 0.05][rng.usize(..4)];
    let glitch = rng.usize(..4 * times.len());
    let key = |(key, time): (usize, &f32)| {
        let shake = vector(rng, if key == glitch { size } else { noise });
        a * (speed * time).sin() + b * (2.0 * time).cos() + shake
    };
    times.iter().enumerate().map(key).collect()
}

fn animate(model: &mut Model, rng: &mut Rng, node: usize, path: &str, frames: &[f32]) {
    let step = [1, 1, 1, 3, 11][rng.usize(..5)];
    let times =
        Vec::from_iter(frames[rng.usize(..2) * rng.usize(..9)..].iter().copied().step_by(step));
    let size = [0.0, 1e-3, 0.1, 0.6, 0.6][rng.usize(..5)];
    let values = Vec::from_iter(wave(rng, &times, size).into_iter().map(|own| match path {
        "rotation" => Quat::from_rotation_vector(own * 2.0).to_xyzw().to_vec(),
        "translation" => (own * 0.5 + Vec3::Y * 0.2).to_array().to_vec(),
        "scale" => (own * 0.3 + Vec3::ONE).to_array().to_vec(),
        _ => vec![own.x + 0.5, own.y],
    }));
    let mode = ["LINEAR", "LINEAR", "LINEAR", "LINEAR", "STEP", "CUBICSPLINE"][rng.usize(..6)];
    let key = |value: &Vec<f32>| match mode {
        "CUBICSPLINE" => {
            let slope = Vec::from_iter(value.iter().map(|_| signed(rng) * size));
            [&slope[..], value, &slope].concat()
        }
        _ => value.clone(),
    };
    model.animate(node, path, mode, &times, &Vec::from_iter(values.iter().flat_map(key)));
}

/// A model, and the times of all its keys.
fn random_model(seed: u64) -> (Model, Vec<f32>) {
    let rng = &mut Rng::with_seed(seed);
    let count = rng.usize(1..12);
    let mut model = Model::new(json!([]));
    for node in 0..count {
        let scales = [Vec3::ONE, Vec3::ONE, Vec3::splat(0.7), Vec3::new(-1.0, 1.3, 0.8)];
        let json = json!({
            "translation": vector(rng, 0.3).to_array(),
            "rotation": Quat::from_rotation_vector(vector(rng, 2.0)).to_xyzw(),
            "scale": scales[rng.usize(..4)].to_array(),
            "children": [],
        });
        model.push("nodes", json);
        if node > 0 {
            let parent = &mut model.json["nodes"][rng.usize(node.saturating_sub(3)..node)];
            parent["children"].as_array_mut().unwrap().push(node.into());
        }
    }
    let frames = seconds(rng.usize(12..70), [24.0, 30.0, 120.0][rng.usize(..3)]);
    for node in 0..count {
        for (path, chance) in [("rotation", 0.85), ("translation", 0.3), ("scale", 0.15)] {
            if rng.f32() < chance || (node, path) == (0, "rotation") {
                animate(&mut model, rng, node, path, &frames);
            }
        }
    }
    if seed.is_multiple_of(2) {
        let holder = model.push("nodes", json!({ "skin": 0 }));
        let mut points = |size: f32| Vec::from_iter((0..3 * 20).map(|_| signed(rng) * size));
        let [positions, smile, frown] = [0.4, 0.05, 0.1].map(&mut points);
        model.mesh(holder, &positions);
        model.push("skins", json!({ "joints": Vec::from_iter(0..count) }));
        let joints = Vec::from_iter((0..4 * 20).map(|_| rng.u16(..count as u16)));
        model.influences(0, &joints, &[0.6, 0.3, 0.1, 0.0].repeat(20));
        if seed.is_multiple_of(4) {
            let targets =
                [smile, frown].map(|own| json!({ "POSITION": model.floats("VEC3", &own) }));
            model.primitive()["targets"] = json!(targets);
            animate(&mut model, rng, holder, "weights", &frames);
        }
    }
    let written = Written::new(&model.open());
    let channels = 0..written.json["animations"][0]["channels"].as_array().unwrap().len();
    let mut keys = Vec::from_iter(channels.flat_map(|channel| written.keys(channel).0));
    keys.sort_by(f32::total_cmp);
    keys.dedup();
    (model, keys)
}

#[test]
fn nothing_moves_further_than_the_tolerance_or_than_is_reported() {
    let mut bytes = [0; 2];
    let mut nearest = 0.0_f64;
    for seed in 0..96 {
        let (model, keys) = random_model(seed);
        let tolerance = [0.01, 0.001, 0.0002][seed as usize % 3];
        let options = within(tolerance).quantize(seed % 7 != 0);
        #[cfg(feature = "meshopt")]
        let options = options.meshopt(seed % 5 < 2);
        let source = model.open();
        let tolerance = f64::from(tolerance);
        let result = reduce(&source, &options);
        let before = Written::new(&source);
        let new = result.written.reopen();
        let error = largest_error(&source, &new, 0, &keys);
        assert!(error <= tolerance, "seed {seed}: {error} exceeds {tolerance}");
        assert!(
            error <= f64::from(result.report.error) + 3e-6,
            "seed {seed}: {error}, {:?}",
            result.report
        );
        assert!(result.written.glb.len() < before.glb.len(), "seed {seed}: {:?}", result.warnings);
        let durations = [&source, &new].map(|model| model.animation(0).unwrap().duration());
        assert_eq!(durations[0], durations[1], "seed {seed}");
        bytes = [bytes[0] + result.report.before.bytes, bytes[1] + result.report.after.bytes];
        nearest = nearest.max(error / tolerance);
    }
    assert!(
        nearest > 0.95 && bytes[1] * 3 < bytes[0] * 2,
        "it hardly reduces: {nearest}, {bytes:?}"
    );
}

#[test]
fn the_bytes_depend_on_neither_the_threads_nor_the_width_of_registers() {
    let mut model = random_model(4).0;
    let clip = model.json["animations"][0].clone();
    model.json["animations"] = json!([clip, clip, clip]);
    let source = model.open();
    let on = |threads: usize, backend: Backend| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| backend.install(|| reduce(&source, &within(0.002)).written.glb).unwrap())
    };
    assert!(on(1, Backend::current()) == on(3, Backend::current()));
    assert!(on(1, Backend::Scalar) == on(1, Backend::Portable));
}
