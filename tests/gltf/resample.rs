//! Tests resampling glTF animations at a new frame rate. Resampling must replace the keys, drop the
//! data that becomes unused, and leave the rest of the model unchanged.
//!
//! `Document::parts` decodes the mesh primitives of a model's scene. The `place()` of an error or a
//! warning is its location in the file.

use std::f32::consts::TAU;

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use quatrack::{Interpolation, Lowpass, ResampleOptions, gltf::Document};
use serde_json::{Value, json};

use crate::model::*;

/// The size of an `f32` key time plus a translation of three `f32` values.
const BYTES_PER_TRANSLATION_KEY: usize = 16;

/// Builds the ramp model, whose only node moves from x = 0 to x = 4 in one second.
///
/// Accessor 0 contains the key times, and accessor 1 contains the translations.
fn ramp_model() -> TestModel {
    TestModel::moving_along_x("LINEAR", &[0.0, 1.0], &[0.0, 4.0])
}

/// Asserts that `channel` has the keys of [`ramp_model`], resampled at 4 fps.
fn assert_is_ramp_at_four_fps(written: &WrittenGlb, channel: usize) {
    let expected = (vec![0.0, 0.25, 0.5, 0.75, 1.0], vectors_along_x(&[0.0, 1.0, 2.0, 3.0, 4.0]));
    assert_eq!(written.channel_keys(channel), expected);
}

#[test]
fn the_first_and_last_key_times_are_kept() {
    let written =
        TestModel::moving_along_x("LINEAR", &[0.0, 0.1], &[0.0, 3.0]).resample_to_fps("15");
    assert_eq!(written.key_times(0), [0.0, 1.0 / 15.0, 0.1]);
    assert_close(&written.key_values(0), &vectors_along_x(&[0.0, 2.0, 3.0]), 1e-6);
    assert_eq!(written.json["accessors"][0]["max"][0].as_f64(), Some(0.1_f32.into()));

    let resampled_times = |first_time, last_time, fps| {
        TestModel::moving_along_x("LINEAR", &[first_time, last_time], &[0.0, 1.0])
            .resample_to_fps(fps)
            .key_times(0)
    };
    assert_eq!(resampled_times(0.3, 1.1, "2"), [0.3, 0.5, 1.0, 1.1]);
    assert_eq!(resampled_times(-0.7, 0.2, "2"), [-0.7, -0.5, 0.0, 0.2]);
    assert_eq!(resampled_times(0.0, 1.0_f32.next_up(), "2"), [0.0, 0.5, 1.0_f32.next_up()]);
    // Near 4e6 s, `f32` cannot tell neighbouring frames apart, but the times must still increase.
    assert!(resampled_times(4e6, 4e6 + 2.0, "120").is_sorted_by(|earlier, later| earlier < later));
}

#[test]
fn cubic_samplers_become_linear() {
    let written =
        TestModel::moving_along_x("CUBICSPLINE", &[0.0, 2.0], &[0.0, 0.0, 1.0, 0.0, 0.0, 0.0])
            .resample_to_fps("1");
    assert_eq!(written.sampler(0)["interpolation"], "LINEAR");
    assert_eq!(written.channel_keys(0), (vec![0.0, 1.0, 2.0], vectors_along_x(&[0.0, 0.25, 0.0])));
}

#[test]
fn morph_weights_stay_interleaved() {
    let mut model = TestModel::new(json!([{}]));
    // Each of the two keys has the weights of two morph targets.
    model.animate(0, "weights", "LINEAR", &[0.0, 1.0], &[0.0, 8.0, 2.0, 4.0]);
    assert_eq!(model.resample_to_fps("2").key_values(0), [0.0, 8.0, 1.0, 6.0, 2.0, 4.0]);
}

#[test]
fn step_constant_and_single_key_samplers_are_unchanged() {
    for model in [
        TestModel::moving_along_x("STEP", &[0.0, 0.13], &[0.0, 1.0]),
        TestModel::moving_along_x("LINEAR", &[0.0, 0.13, 7.0], &[2.0; 3]),
        TestModel::moving_along_x("CUBICSPLINE", &[0.0, 1.0], &[0.0, 2.0, 0.0, 0.0, 2.0, 0.0]),
        TestModel::moving_along_x("LINEAR", &[0.4], &[2.0]),
    ] {
        assert_eq!(model.resample_to_fps("30").glb, WrittenGlb::new(&model.open()).glb);
    }
}

#[test]
fn a_material_channel_keeps_its_keys_even_if_it_shares_a_resampled_sampler() {
    let mut model = ramp_model();
    let extensions =
        json!({ "KHR_animation_pointer": { "pointer": "/materials/0/emissiveFactor" } });
    let channel =
        json!({ "sampler": 0, "target": { "path": "pointer", "extensions": extensions } });
    model.json["animations"][0]["channels"].as_array_mut().unwrap().push(channel);
    let written = model.resample_to_fps("4");
    assert_is_ramp_at_four_fps(&written, 0);
    assert_eq!(written.channel_keys(1), (vec![0.0, 1.0], vectors_along_x(&[0.0, 4.0])));
}

#[test]
fn an_accessor_that_is_also_used_elsewhere_is_unchanged() {
    // Each function adds a second use of accessor 1, which contains the ramp's translations.
    let ways_to_use_accessor: [fn(&mut TestModel); 4] = [
        |model| model.add_channel(json!({ "node": 0, "path": "scale" }), "STEP", 0, 1),
        |model| {
            model.json["meshes"] = json!([{ "primitives": [{ "attributes": { "POSITION": 1 } }] }])
        },
        |model| {
            model.json["nodes"][0]["extensions"] =
                json!({ "EXT_mesh_gpu_instancing": { "attributes": { "SCALE": 1 } } })
        },
        |model| {
            model.json["extensions"] =
                json!({ "ACME_trail": { "paths": [{ "pointsAccessor": 1 }] } })
        },
    ];
    for use_accessor in ways_to_use_accessor {
        let mut model = ramp_model();
        use_accessor(&mut model);
        let written = model.resample_to_fps("4");
        assert_is_ramp_at_four_fps(&written, 0);
        assert_eq!(written.accessor_floats(1), vectors_along_x(&[0.0, 4.0]));
    }
}

#[test]
fn unknown_extensions_and_extras_survive_everywhere() {
    let mut model = ramp_model();
    let pointers = [
        "",
        "/asset",
        "/nodes/0",
        "/accessors/0",
        "/accessors/1",
        "/bufferViews/1",
        "/animations/0",
        "/animations/0/samplers/0",
        "/animations/0/channels/0",
        "/animations/0/channels/0/target",
    ];
    for pointer in pointers {
        let object = model.json.pointer_mut(pointer).unwrap();
        // The extras have the property names of a buffer view. The writer must not mistake them for
        // a view and update them.
        object["extras"] = json!({
            "z": [pointer, 0.1, u64::MAX, null, "é\u{1b}"],
            "buffer": 0,
            "byteOffset": 9,
            "byteLength": 4,
        });
        object["extensions"] = json!({ "ACME_tag": { "at": pointer, "uri": "urn:acme:1" } });
    }
    model.json["extensionsRequired"] = json!(["ACME_tag"]);
    assert_eq!(model.open().warnings()[0].place(), "extensionsRequired[0]");

    let written = model.resample_to_fps("4");
    assert_is_ramp_at_four_fps(&written, 0);
    assert_eq!(written.binary.len(), 5 * BYTES_PER_TRANSLATION_KEY);
    for object_pointer in pointers {
        for pointer in [format!("{object_pointer}/extras"), format!("{object_pointer}/extensions")]
        {
            let text = |json: &Value| json.pointer(&pointer).unwrap().to_string();
            assert_eq!(text(&written.json), text(&model.json));
        }
    }
}

#[test]
fn sparse_and_quantised_keys_become_plain_floats() {
    let mut model = TestModel::new(json!([{}]));
    let input = model.add_key_times(&[0.0, 1.0]);
    let indices = model.add_view(&[1]);
    let values = model.add_view(&[255]);
    let sparse = json!({
        "count": 1,
        "indices": { "bufferView": indices, "componentType": component_type::U8 },
        "values": { "bufferView": values },
    });
    let accessor = json!({
        "componentType": component_type::U8,
        "normalized": true,
        "type": "SCALAR",
        "count": 2,
        "max": [255],
        "sparse": sparse,
    });
    let output = model.push("accessors", accessor);
    model.add_channel(json!({ "node": 0, "path": "weights" }), "LINEAR", input, output);

    let written = model.resample_to_fps("2");
    assert_eq!(written.key_values(0), [0.0, 0.5, 1.0]);
    for property in ["sparse", "normalized", "max"] {
        assert!(written.json["accessors"][output].get(property).is_none());
    }
    // glTF does not allow an empty buffer view, even if its data is no longer used.
    assert!((0..3).all(|view| !written.view_bytes(view).is_empty()));
}

/// Builds the ramp model with an extra buffer view 2 and accessor 2. The view claims to be
/// compressed with meshopt, but its compressed data is invalid.
///
/// That data is stored after the keys, so resampling has to move it.
fn model_with_damaged_meshopt_view() -> TestModel {
    let mut model = ramp_model();
    let compression = json!({
        "buffer": 0,
        "byteOffset": model.bytes.len(),
        "byteLength": 8,
        "byteStride": 12,
        "count": 2,
        "mode": "ATTRIBUTES",
    });
    model.bytes.extend(b"meshopt!");
    model.json["buffers"] = json!([{
        "byteLength": 24,
        "extensions": { "EXT_meshopt_compression": { "fallback": true } },
    }]);
    let view_json = json!({
        "buffer": 1,
        "byteLength": 24,
        "extensions": { "EXT_meshopt_compression": compression },
    });
    let accessor = json!({
        "bufferView": model.push("bufferViews", view_json),
        "componentType": component_type::F32,
        "count": 2,
        "type": "VEC3",
    });
    model.push("accessors", accessor);
    model
}

#[test]
fn damaged_meshopt_data_is_copied_unchanged_unless_it_contains_the_keys() {
    let mut model = model_with_damaged_meshopt_view();
    let written = model.resample_to_fps("4");
    let compression = &written.json["bufferViews"][2]["extensions"]["EXT_meshopt_compression"];
    assert_eq!(&written.binary[json_usize(&compression["byteOffset"])..][..8], b"meshopt!");
    assert_is_ramp_at_four_fps(&written, 0);

    model.json["animations"][0]["samplers"][0]["output"] = 2.into();
    let error = model.open().resample(rate("4"), &ResampleOptions::default()).unwrap_err();
    assert_eq!(error.place(), "bufferViews[2]");
    assert!(error.to_string().contains("EXT_meshopt_compression"), "{error}");
}

#[test]
fn a_damaged_draco_mesh_is_copied_unchanged_but_cannot_be_skinned() {
    let mut model = ramp_model();
    let view = model.add_view(b"DRACO");
    let accessor = json!({ "componentType": component_type::F32, "count": 900, "type": "VEC3" });
    let position = model.push("accessors", accessor);
    let draco = json!({ "bufferView": view, "attributes": { "POSITION": 0, "NORMAL": 1 } });
    let primitive = json!({
        "attributes": { "POSITION": position },
        "extensions": { "KHR_draco_mesh_compression": draco },
    });
    model.json["nodes"][0]["mesh"] =
        model.push("meshes", json!({ "primitives": [primitive] })).into();

    let written = model.resample_to_fps("4");
    assert_eq!(written.view_bytes(view), b"DRACO");
    // The five bytes of the Draco stream are padded to 8. The ramp has five keys at 4 fps.
    assert_eq!(written.binary.len(), 8 + 5 * BYTES_PER_TRANSLATION_KEY);
    let error = written.reopen().parts().unwrap_err();
    assert_eq!(error.place(), "meshes[0].primitives[0]");
    assert!(error.to_string().contains("KHR_draco_mesh_compression"), "{error}");
}

/// The amount of data in a model that is written as GLB.
#[derive(Debug, PartialEq)]
struct ModelSize {
    buffer_bytes: usize,
    accessor_count: usize,
    view_count: usize,
}

fn model_size(model: &Document) -> ModelSize {
    let WrittenGlb { json, binary, .. } = WrittenGlb::new(model);
    ModelSize {
        buffer_bytes: binary.len(),
        accessor_count: json["accessors"].as_array().unwrap().len(),
        view_count: json["bufferViews"].as_array().unwrap().len(),
    }
}

#[test]
fn resampling_back_and_forth_leaves_no_unused_data() {
    let resample_at =
        |model: &Document, fps| model.resample(rate(fps), &ResampleOptions::default()).unwrap();
    let original = Document::open(CHARACTER_PATH).unwrap();
    let once = resample_at(&resample_at(&original, "240"), "30");
    let twice = resample_at(&resample_at(&once, "100"), "30");

    // Resampling leaves constant samplers unchanged, so each animation's old key times stay in use.
    // Each animation therefore gains an accessor for the new times: 31 in `Walk` and 61 in `Wave`.
    let original_size = model_size(&original);
    let expected_size = ModelSize {
        buffer_bytes: original_size.buffer_bytes + size_of::<f32>() * (31 + 61),
        accessor_count: original_size.accessor_count + 2,
        view_count: original_size.view_count + 1,
    };
    assert_eq!(model_size(&once), expected_size);
    assert_eq!(model_size(&twice), model_size(&once));
    assert_close(&vertex_coordinates(&once, 0.37), &vertex_coordinates(&original, 0.37), 1e-5);
}

#[test]
fn the_new_rate_is_detected_although_constant_samplers_keep_their_old_times() {
    for fps in ["12.5", "29.97", "50", "144"].map(rate) {
        let result =
            Document::open(CHARACTER_PATH).unwrap().resample(fps, &ResampleOptions::default());
        assert_eq!(first_animation(&result.unwrap()).key_rate(), Some(fps));
    }
}

#[test]
fn the_interpolation_option_applies_to_linear_rotation_keys() {
    let mut model = TestModel::new(json!([{}]));
    model.animate(
        0,
        "rotation",
        "LINEAR",
        &[0.0, 1.0],
        [IDENTITY, rotation_about_z(120.0)].as_flattened(),
    );
    // Each case is a method and its angle at a quarter of the way from 0 to 120 degrees.
    for (method, degrees) in [
        (Interpolation::Slerp, 30.0),
        (Interpolation::Nlerp, 27.795_772),
        (Interpolation::Step, 0.0),
    ] {
        let result =
            model.open().resample(rate("4"), &ResampleOptions::default().interpolation(method));
        let keys = WrittenGlb::new(&result.unwrap()).key_values(0);
        let second_key = &keys[4..8];
        assert_close(second_key, &rotation_about_z(degrees), 1e-6);
    }
}

#[test]
fn the_low_pass_filter_prevents_aliasing_for_evenly_and_unevenly_spaced_keys() {
    // The node rotates by 5 degrees a second for 4 s, with keys at 120 fps. It also sways by
    // 1 degree at 29 Hz, which would alias to 1 Hz at 30 fps. Every second key is `jitter` seconds
    // late.
    for jitter in [0.0, 0.0004] {
        let times: Vec<f32> =
            (0..=480).map(|key| key as f32 / 120.0 + jitter * (key % 2) as f32).collect();
        let rotation_at =
            |time: f32| rotation_about_z(f64::from(5.0 * time + (TAU * 29.0 * time).sin()));
        let mut model = TestModel::new(json!([{}]));
        model.animate(
            0,
            "rotation",
            "LINEAR",
            &times,
            &times.iter().flat_map(|&time| rotation_at(time)).collect::<Vec<_>>(),
        );
        let largest_remaining_sway = |lowpass| {
            let result =
                model.open().resample(rate("30"), &ResampleOptions::default().lowpass(lowpass));
            let (times, keys) = WrittenGlb::new(&result.unwrap()).channel_keys(0);
            // The result has 121 keys, and each key is a quaternion of 4 numbers.
            let last_key = &keys[4 * 120..];
            assert_close(last_key, &rotation_at(4.0), 1e-6);
            let remaining_sway = |key: usize| {
                let quaternion_z = keys[4 * key + 2];
                let degrees = 2.0 * quaternion_z.asin().to_degrees();
                (degrees - 5.0 * times[key]).abs()
            };
            // The filter leaves the first and the last key unchanged, so some sway remains near
            // them. The first and the last second, of 30 keys each, are therefore skipped.
            (30..90).map(remaining_sway).fold(0.0, f32::max)
        };
        assert!(largest_remaining_sway(Lowpass::Off) > 0.9);
        assert!(
            largest_remaining_sway(Lowpass::Auto) < 0.01,
            "{} with jitter {jitter}",
            largest_remaining_sway(Lowpass::Auto)
        );
        assert!(largest_remaining_sway(Lowpass::Hz(6.0)) < 0.01);
    }
}

#[test]
fn the_automatic_low_pass_filter_does_not_change_widely_spaced_keys() {
    let model = TestModel::moving_along_x("LINEAR", &[0.0, 1.0, 2.0], &[0.0, 1.0, 0.0]);
    let filtered =
        model.open().resample(rate("30"), &ResampleOptions::default().lowpass(Lowpass::Auto));
    assert_eq!(WrittenGlb::new(&filtered.unwrap()).glb, model.resample_to_fps("30").glb);
}

/// The randomly chosen storage of one sampler.
#[derive(Debug)]
struct SamplerStorage {
    interpolation: &'static str,
    /// Whether the sampler gets new key times, instead of sharing the most recently added times.
    has_new_times: bool,
    /// Whether the key values are appended to the previous buffer view, instead of to a new view.
    shares_view: bool,
}

fn random_sampler_storage() -> impl Strategy<Value = SamplerStorage> {
    (0..3_usize, any::<bool>(), any::<bool>()).prop_map(|(mode, has_new_times, shares_view)| {
        let interpolation = ["STEP", "LINEAR", "CUBICSPLINE"][mode];
        SamplerStorage { interpolation, has_new_times, shares_view }
    })
}

/// Builds a model in which each sampler has three keys and translates a separate node.
fn model_from_samplers(samplers: &[SamplerStorage]) -> TestModel {
    let mut model = TestModel::new(samplers.iter().map(|_| json!({})).collect());
    let mut input = model.add_key_times(&[0.0, 0.5, 2.0]);
    for (node, sampler) in samplers.iter().enumerate() {
        if sampler.has_new_times {
            input = model.add_key_times(&[0.25, 1.0, 1.5]);
        }
        // A cubic key has two tangents in addition to its value.
        let value_count = if sampler.interpolation == "CUBICSPLINE" { 9 } else { 3 };
        let x_values: Vec<f32> =
            (0..value_count).map(|index| (node * 10 + index * index) as f32).collect();
        let output = model.add_float_accessor("VEC3", &vectors_along_x(&x_values));

        if sampler.shares_view {
            let views = model.json["bufferViews"].as_array_mut().unwrap();
            let new_view = views.pop().unwrap();
            let previous = views.len() - 1;
            let offset = json_usize(&views[previous]["byteLength"]);
            views[previous]["byteLength"] = (offset + json_usize(&new_view["byteLength"])).into();
            model.json["accessors"][output]["bufferView"] = previous.into();
            model.json["accessors"][output]["byteOffset"] = offset.into();
        }
        let target = json!({ "node": node, "path": "translation" });
        model.add_channel(target, sampler.interpolation, input, output);
    }
    model
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..ProptestConfig::default() })]

    /// Samplers of any interpolation mode may share key times and buffer views in any combination.
    #[test]
    fn any_sharing_of_views_keeps_the_poses_and_drops_the_old_keys(
        samplers in vec(random_sampler_storage(), 1..7),
    ) {
        let model = model_from_samplers(&samplers);
        let written = model.resample_to_fps("8");

        let times: Vec<f64> = (0..=16).map(|frame| f64::from(frame) / 8.0).collect();
        let poses =
            |document: Document| first_animation(&document).poses(&times, Interpolation::Slerp);
        prop_assert_eq!(poses(written.reopen()), poses(model.open()));

        let mut used_accessors = std::collections::BTreeSet::new();
        for channel in 0..samplers.len() {
            let sampler = written.sampler(channel);
            used_accessors.extend([json_usize(&sampler["input"]), json_usize(&sampler["output"])]);
        }
        let used_bytes: usize =
            used_accessors.into_iter().map(|accessor| size_of::<f32>() * written.accessor_floats(accessor).len()).sum();
        // If the first sampler has new times, no sampler uses the model's first three times, which
        // take 12 bytes. Resampling keeps data that was already unused.
        let never_used_bytes = if samplers[0].has_new_times { 12 } else { 0 };
        prop_assert_eq!(written.binary.len(), used_bytes + never_used_bytes);
    }
}
