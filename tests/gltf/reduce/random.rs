//! Tests `Motion::reduce`, which removes and quantises keys, on random rigs, animations and meshes.
//! Its error must stay within the tolerance, and its output must be deterministic.

use fastrand::Rng;
use quatrack::{Backend, Quat, Vec3};
use serde_json::json;

use super::{frame_times, largest_error, options_with_tolerance, reduce};
use crate::model::{TestModel, WrittenGlb};

/// The number of vertices in a random mesh.
const VERTEX_COUNT: usize = 20;

/// Returns a random number between -1 and 1.
fn random_signed(rng: &mut Rng) -> f32 {
    2.0 * rng.f32() - 1.0
}

/// Returns a vector whose components are random numbers between `-size` and `size`.
fn random_vector(rng: &mut Rng, size: f32) -> Vec3 {
    Vec3::new(random_signed(rng), random_signed(rng), random_signed(rng)) * size
}

/// Samples a slow random wave with the given `amplitude` at each of `times`.
///
/// Half of the waves are noisy, and a quarter have a glitch: one key that is far off the wave.
fn random_wave(rng: &mut Rng, times: &[f32], amplitude: f32) -> Vec<Vec3> {
    let sine_amplitude = random_vector(rng, amplitude);
    let cosine_amplitude = random_vector(rng, amplitude);
    let speed = 1.0 + 4.0 * rng.f32();
    let noise_amplitude = amplitude * [0.0, 0.0, 0.002, 0.05][rng.usize(..4)];
    // Three times out of four, this index is past the last key, so there is no glitch.
    let glitch_key = rng.usize(..4 * times.len());
    let sample = |(key, time): (usize, &f32)| {
        let noise = random_vector(rng, if key == glitch_key { amplitude } else { noise_amplitude });
        sine_amplitude * (speed * time).sin() + cosine_amplitude * (2.0 * time).cos() + noise
    };
    times.iter().enumerate().map(sample).collect()
}

/// Animates a property of `node` with a random wave, whose keys are at some of `frame_times`.
fn add_random_channel(
    model: &mut TestModel,
    rng: &mut Rng,
    node: usize,
    property: &str,
    frame_times: &[f32],
) {
    let frames_per_key = [1, 1, 1, 3, 11][rng.usize(..5)];
    // At least half of the channels start at frame 0, and the others up to 8 frames later.
    let first_frame = rng.usize(..2) * rng.usize(..9);
    let times = Vec::from_iter(frame_times[first_frame..].iter().copied().step_by(frames_per_key));

    let amplitude = [0.0, 1e-3, 0.1, 0.6, 0.6][rng.usize(..5)];
    let to_value = |sample: Vec3| match property {
        "rotation" => Quat::from_rotation_vector(sample * 2.0).to_xyzw().to_vec(),
        "translation" => (sample * 0.5 + Vec3::Y * 0.2).to_array().to_vec(),
        "scale" => (sample * 0.3 + Vec3::ONE).to_array().to_vec(),
        // The remaining property is the weights of two morph targets.
        _ => vec![sample.x + 0.5, sample.y],
    };
    let values = Vec::from_iter(random_wave(rng, &times, amplitude).into_iter().map(to_value));

    let mode = ["LINEAR", "LINEAR", "LINEAR", "LINEAR", "STEP", "CUBICSPLINE"][rng.usize(..6)];
    let to_key = |value: &Vec<f32>| match mode {
        "CUBICSPLINE" => {
            let tangent = Vec::from_iter(value.iter().map(|_| random_signed(rng) * amplitude));
            [&tangent[..], value, &tangent].concat()
        }
        _ => value.clone(),
    };
    model.animate(node, property, mode, &times, &Vec::from_iter(values.iter().flat_map(to_key)));
}

/// Builds a random animated model, and returns it with the sorted, distinct times of all its keys.
///
/// An even seed adds a skinned mesh. A seed that is a multiple of 4 also adds two morph targets.
fn random_model(seed: u64) -> (TestModel, Vec<f32>) {
    let rng = &mut Rng::with_seed(seed);
    let node_count = rng.usize(1..12);
    let mut model = TestModel::new(json!([]));
    for node in 0..node_count {
        let scales = [Vec3::ONE, Vec3::ONE, Vec3::splat(0.7), Vec3::new(-1.0, 1.3, 0.8)];
        let json = json!({
            "translation": random_vector(rng, 0.3).to_array(),
            "rotation": Quat::from_rotation_vector(random_vector(rng, 2.0)).to_xyzw(),
            "scale": scales[rng.usize(..4)].to_array(),
            "children": [],
        });
        model.push("nodes", json);
        if node > 0 {
            // The parent is one of the three previous nodes.
            let parent = &mut model.json["nodes"][rng.usize(node.saturating_sub(3)..node)];
            parent["children"].as_array_mut().unwrap().push(node.into());
        }
    }

    let times = frame_times(rng.usize(12..70), [24.0, 30.0, 120.0][rng.usize(..3)]);
    for node in 0..node_count {
        for (property, chance) in [("rotation", 0.85), ("translation", 0.3), ("scale", 0.15)] {
            // Node 0 always rotates, so that every model has an animation.
            if rng.f32() < chance || (node, property) == (0, "rotation") {
                add_random_channel(&mut model, rng, node, property, &times);
            }
        }
    }

    if seed.is_multiple_of(2) {
        let mesh_node = model.push("nodes", json!({ "skin": 0 }));
        let mut random_points =
            |size: f32| Vec::from_iter((0..3 * VERTEX_COUNT).map(|_| random_signed(rng) * size));
        let [positions, first_target, second_target] = [0.4, 0.05, 0.1].map(&mut random_points);
        model.add_point_mesh(mesh_node, &positions);
        model.push("skins", json!({ "joints": Vec::from_iter(0..node_count) }));
        let joints = Vec::from_iter((0..4 * VERTEX_COUNT).map(|_| rng.u16(..node_count as u16)));
        model.add_influences(0, &joints, &[0.6, 0.3, 0.1, 0.0].repeat(VERTEX_COUNT));
        if seed.is_multiple_of(4) {
            let targets = [first_target, second_target]
                .map(|deltas| json!({ "POSITION": model.add_float_accessor("VEC3", &deltas) }));
            model.first_primitive()["targets"] = json!(targets);
            add_random_channel(&mut model, rng, mesh_node, "weights", &times);
        }
    }

    let written = WrittenGlb::new(&model.open());
    let channels = 0..written.json["animations"][0]["channels"].as_array().unwrap().len();
    let mut key_times = Vec::from_iter(channels.flat_map(|channel| written.key_times(channel)));
    key_times.sort_by(f32::total_cmp);
    key_times.dedup();
    (model, key_times)
}

#[test]
fn the_measured_error_exceeds_neither_the_tolerance_nor_the_reported_error() {
    let mut total_bytes_before = 0;
    let mut total_bytes_after = 0;
    let mut largest_fraction_of_tolerance = 0.0_f64;
    for seed in 0..96 {
        let (model, key_times) = random_model(seed);
        let tolerance = [0.01, 0.001, 0.0002][seed as usize % 3];
        let options = options_with_tolerance(tolerance).quantize(seed % 7 != 0);
        #[cfg(feature = "meshopt")]
        let options = options.meshopt(seed % 5 < 2);
        let source = model.open();
        let tolerance = f64::from(tolerance);
        let result = reduce(&source, &options);
        let unreduced = WrittenGlb::new(&source);
        let reduced = result.written.reopen();

        let error = largest_error(&source, &reduced, 0, &key_times);
        assert!(error <= tolerance, "seed {seed}: {error} exceeds {tolerance}");
        assert!(
            error <= f64::from(result.report.error) + 3e-6,
            "seed {seed}: {error}, {:?}",
            result.report
        );
        assert!(
            result.written.glb.len() < unreduced.glb.len(),
            "seed {seed}: {:?}",
            result.warnings
        );
        let duration = |model: &quatrack::gltf::Document| model.animation(0).unwrap().duration();
        assert_eq!(duration(&source), duration(&reduced), "seed {seed}");

        total_bytes_before += result.report.before.bytes;
        total_bytes_after += result.report.after.bytes;
        largest_fraction_of_tolerance = largest_fraction_of_tolerance.max(error / tolerance);
    }

    // Keeping every key would also meet the tolerance. Check that the reduction uses nearly all of
    // the tolerance somewhere, and saves more than a third of the bytes.
    assert!(
        largest_fraction_of_tolerance > 0.95 && total_bytes_after * 3 < total_bytes_before * 2,
        "too little reduction: {largest_fraction_of_tolerance} of the tolerance is used, \
         and {total_bytes_before} bytes become {total_bytes_after}"
    );
}

#[test]
fn the_output_depends_on_neither_the_thread_count_nor_the_simd_width() {
    let (mut model, _) = random_model(4);
    let animation = model.json["animations"][0].clone();
    model.json["animations"] = json!([animation, animation, animation]);
    let source = model.open();
    let reduce_on = |threads: usize, backend: Backend| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            backend.install(|| reduce(&source, &options_with_tolerance(0.002)).written.glb).unwrap()
        })
    };
    assert!(reduce_on(1, Backend::current()) == reduce_on(3, Backend::current()));
    assert!(reduce_on(1, Backend::Scalar) == reduce_on(1, Backend::Portable));
}
