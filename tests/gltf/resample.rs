//! Resampling changes the keys and nothing else.

use std::f32::consts::TAU;

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use quatrack::{Interpolation, Lowpass, ResampleOptions, gltf::Document};
use serde_json::{Value, json};

use crate::model::*;

fn ramp() -> Model {
    Model::moving("LINEAR", &[0.0, 1.0], &[0.0, 4.0])
}

fn assert_is_ramp_at_four_fps(written: &Written, channel: usize) {
    let expected = (vec![0.0, 0.25, 0.5, 0.75, 1.0], along_x(&[0.0, 1.0, 2.0, 3.0, 4.0]));
    assert_eq!(written.keys(channel), expected);
}

fn translation(node: usize) -> Value {
    json!({ "node": node, "path": "translation" })
}

#[test]
fn the_first_and_last_key_times_are_kept() {
    let written = Model::moving("LINEAR", &[0.0, 0.1], &[0.0, 3.0]).resampled("15");
    assert_eq!(written.keys(0).0, [0.0, 1.0 / 15.0, 0.1]);
    assert_close(&written.keys(0).1, &along_x(&[0.0, 2.0, 3.0]), 1e-6);
    assert_eq!(written.json["accessors"][0]["max"][0].as_f64(), Some(0.1_f32.into()));

    let times = |first, last, fps| {
        Model::moving("LINEAR", &[first, last], &[0.0, 1.0]).resampled(fps).keys(0).0
    };
    assert_eq!(times(0.3, 1.1, "2"), [0.3, 0.5, 1.0, 1.1]);
    assert_eq!(times(-0.7, 0.2, "2"), [-0.7, -0.5, 0.0, 0.2]);
    assert_eq!(times(0.0, 1.0_f32.next_up(), "2"), [0.0, 0.5, 1.0_f32.next_up()]);
    assert!(times(4e6, 4e6 + 2.0, "120").is_sorted_by(|a, b| a < b));
}

#[test]
fn cubic_samplers_become_linear() {
    let written =
        Model::moving("CUBICSPLINE", &[0.0, 2.0], &[0.0, 0.0, 1.0, 0.0, 0.0, 0.0]).resampled("1");
    assert_eq!(written.sampler(0)["interpolation"], "LINEAR");
    assert_eq!(written.keys(0), (vec![0.0, 1.0, 2.0], along_x(&[0.0, 0.25, 0.0])));
}

#[test]
fn morph_weights_stay_interleaved() {
    let mut model = Model::new(json!([{}]));
    model.animate(0, "weights", "LINEAR", &[0.0, 1.0], &[0.0, 8.0, 2.0, 4.0]);
    assert_eq!(model.resampled("2").keys(0).1, [0.0, 8.0, 1.0, 6.0, 2.0, 4.0]);
}

#[test]
fn step_constant_and_single_key_samplers_stay_as_they_are() {
    for model in [
        Model::moving("STEP", &[0.0, 0.13], &[0.0, 1.0]),
        Model::moving("LINEAR", &[0.0, 0.13, 7.0], &[2.0; 3]),
        Model::moving("CUBICSPLINE", &[0.0, 1.0], &[0.0, 2.0, 0.0, 0.0, 2.0, 0.0]),
        Model::moving("LINEAR", &[0.4], &[2.0]),
    ] {
        assert_eq!(model.resampled("30").glb, Written::new(&model.open()).glb);
    }
}

#[test]
fn a_pointer_channel_keeps_its_keys_even_if_it_shares_the_sampler() {
    let mut model = ramp();
    let extensions =
        json!({ "KHR_animation_pointer": { "pointer": "/materials/0/emissiveFactor" } });
    let channel =
        json!({ "sampler": 0, "target": { "path": "pointer", "extensions": extensions } });
    model.json["animations"][0]["channels"].as_array_mut().unwrap().push(channel);
    let written = model.resampled("4");
    assert_is_ramp_at_four_fps(&written, 0);
    assert_eq!(written.keys(1), (vec![0.0, 1.0], along_x(&[0.0, 4.0])));
}

#[test]
fn accessors_that_something_else_uses_are_left_alone() {
    let users: [fn(&mut Model); 4] = [
        |model| model.channel(json!({ "node": 0, "path": "scale" }), "STEP", 0, 1),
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
    for add_user in users {
        let mut model = ramp();
        add_user(&mut model);
        let written = model.resampled("4");
        assert_is_ramp_at_four_fps(&written, 0);
        assert_eq!(written.floats(1), along_x(&[0.0, 4.0]));
    }
}

#[test]
fn unknown_extensions_and_extras_survive_everywhere() {
    let mut model = ramp();
    let places = [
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
    for place in places {
        let object = model.json.pointer_mut(place).unwrap();
        object["extras"] = json!({ "z": [place, 0.1, u64::MAX, null, "é\u{1b}"], "buffer": 0, "byteOffset": 9, "byteLength": 4 });
        object["extensions"] = json!({ "ACME_tag": { "at": place, "uri": "urn:acme:1" } });
    }
    model.json["extensionsRequired"] = json!(["ACME_tag"]);
    assert_eq!(model.open().warnings()[0].place(), "extensionsRequired[0]");

    let written = model.resampled("4");
    assert_is_ramp_at_four_fps(&written, 0);
    assert_eq!(written.binary.len(), 5 * 16);
    for place in
        places.iter().flat_map(|place| [format!("{place}/extras"), format!("{place}/extensions")])
    {
        let text = |json: &Value| json.pointer(&place).unwrap().to_string();
        assert_eq!(text(&written.json), text(&model.json));
    }
}

#[test]
fn sparse_and_quantised_keys_become_plain_floats() {
    let mut model = Model::new(json!([{}]));
    let input = model.times(&[0.0, 1.0]);
    let indices = model.view(&[1]);
    let values = model.view(&[255]);
    let sparse = json!({ "count": 1, "indices": { "bufferView": indices, "componentType": 5121 }, "values": { "bufferView": values } });
    let output = json!({ "componentType": 5121, "normalized": true, "type": "SCALAR", "count": 2, "max": [255], "sparse": sparse });
    let output = model.push("accessors", output);
    model.channel(json!({ "node": 0, "path": "weights" }), "LINEAR", input, output);
    let written = model.resampled("2");
    assert_eq!(written.keys(0).1, [0.0, 0.5, 1.0]);
    assert!(
        ["sparse", "normalized", "max"]
            .iter()
            .all(|key| written.json["accessors"][output].get(key).is_none())
    );
    assert!((0..3).all(|view| !written.view(view).is_empty()));
}

/// A model whose view 2 is meshopt data, stored after the keys.
fn with_compressed_view() -> Model {
    let mut model = ramp();
    let compressed = json!({ "buffer": 0, "byteOffset": model.bytes.len(), "byteLength": 8, "byteStride": 12, "count": 2, "mode": "ATTRIBUTES" });
    model.bytes.extend(b"meshopt!");
    model.json["buffers"] = json!([{ "byteLength": 24, "extensions": { "EXT_meshopt_compression": { "fallback": true } } }]);
    let view = model.push("bufferViews", json!({ "buffer": 1, "byteLength": 24, "extensions": { "EXT_meshopt_compression": compressed } }));
    model.push(
        "accessors",
        json!({ "bufferView": view, "componentType": 5126, "count": 2, "type": "VEC3" }),
    );
    model
}

#[test]
fn damaged_meshopt_data_passes_through_unless_it_holds_the_keys() {
    let mut model = with_compressed_view();
    let written = model.resampled("4");
    let moved = &written.json["bufferViews"][2]["extensions"]["EXT_meshopt_compression"];
    assert_eq!(&written.binary[number(&moved["byteOffset"])..][..8], b"meshopt!");
    assert_is_ramp_at_four_fps(&written, 0);

    model.json["animations"][0]["samplers"][0]["output"] = 2.into();
    let error = model.open().resample(rate("4"), &ResampleOptions::default()).unwrap_err();
    assert_eq!(error.place(), "bufferViews[2]");
    assert!(error.to_string().contains("EXT_meshopt_compression"), "{error}");
}

#[test]
fn a_damaged_draco_mesh_passes_through_but_cannot_be_skinned() {
    let mut model = ramp();
    let view = model.view(b"DRACO");
    let position =
        model.push("accessors", json!({ "componentType": 5126, "count": 900, "type": "VEC3" }));
    let draco = json!({ "bufferView": view, "attributes": { "POSITION": 0, "NORMAL": 1 } });
    let primitive = json!({ "attributes": { "POSITION": position }, "extensions": { "KHR_draco_mesh_compression": draco } });
    model.json["nodes"][0]["mesh"] =
        model.push("meshes", json!({ "primitives": [primitive] })).into();

    let written = model.resampled("4");
    assert_eq!((written.view(view), written.binary.len()), (&b"DRACO"[..], 8 + 5 * 16));
    let error = written.reopen().parts().unwrap_err();
    assert_eq!(error.place(), "meshes[0].primitives[0]");
    assert!(error.to_string().contains("KHR_draco_mesh_compression"), "{error}");
}

#[test]
fn resampling_back_and_forth_leaves_no_dead_data() {
    let at =
        |model: &Document, fps| model.resample(rate(fps), &ResampleOptions::default()).unwrap();
    let sizes = |model: &Document| {
        let Written { json, binary, .. } = Written::new(model);
        let count = |array: &str| json[array].as_array().unwrap().len();
        [binary.len(), count("accessors"), count("bufferViews")]
    };
    let original = Document::open(CHARACTER).unwrap();
    let once = at(&at(&original, "240"), "30");
    let twice = at(&at(&once, "100"), "30");
    // Constant samplers keep each clip's old key times, so the others get times of their own.
    let [bytes, accessors, views] = sizes(&original);
    assert_eq!(sizes(&once), [bytes + 4 * (31 + 61), accessors + 2, views + 1]);
    assert_eq!(sizes(&twice), sizes(&once));
    assert_close(&vertices(&once, 0.37), &vertices(&original, 0.37), 1e-5);
}

#[test]
fn the_new_rate_is_found_although_constant_samplers_keep_the_old_one() {
    for fps in ["12.5", "29.97", "50", "144"].map(rate) {
        let result = Document::open(CHARACTER).unwrap().resample(fps, &ResampleOptions::default());
        assert_eq!(first_animation(&result.unwrap()).key_rate(), Some(fps));
    }
}

#[test]
fn the_method_chooses_how_linear_keys_are_joined() {
    let mut model = Model::new(json!([{}]));
    model.animate(0, "rotation", "LINEAR", &[0.0, 1.0], [IDENTITY, about_z(120.0)].as_flattened());
    for (method, degrees) in [
        (Interpolation::Slerp, 30.0),
        (Interpolation::Nlerp, 27.795_772),
        (Interpolation::Step, 0.0),
    ] {
        let result =
            model.open().resample(rate("4"), &ResampleOptions::default().interpolation(method));
        assert_close(&Written::new(&result.unwrap()).keys(0).1[4..8], &about_z(degrees), 1e-6);
    }
}

#[test]
fn the_low_pass_removes_what_would_alias_from_even_and_uneven_keys() {
    for jitter in [0.0, 0.0004] {
        let times: Vec<f32> =
            (0..=480).map(|key| key as f32 / 120.0 + jitter * (key % 2) as f32).collect();
        let sway = |time: f32| about_z(f64::from(5.0 * time + (TAU * 29.0 * time).sin()));
        let mut model = Model::new(json!([{}]));
        model.animate(
            0,
            "rotation",
            "LINEAR",
            &times,
            &times.iter().flat_map(|&time| sway(time)).collect::<Vec<_>>(),
        );
        let worst_sway = |lowpass| {
            let result =
                model.open().resample(rate("30"), &ResampleOptions::default().lowpass(lowpass));
            let (times, keys) = Written::new(&result.unwrap()).keys(0);
            assert_close(&keys[480..], &sway(4.0), 1e-6);
            let left =
                |key: usize| (2.0 * keys[4 * key + 2].asin().to_degrees() - 5.0 * times[key]).abs();
            (30..90).map(left).fold(0.0, f32::max)
        };
        assert!(worst_sway(Lowpass::Off) > 0.9);
        assert!(
            worst_sway(Lowpass::Auto) < 0.01,
            "{} with jitter {jitter}",
            worst_sway(Lowpass::Auto)
        );
        assert!(worst_sway(Lowpass::Hz(6.0)) < 0.01);
    }
}

#[test]
fn the_automatic_low_pass_leaves_sparse_keys_alone() {
    let model = Model::moving("LINEAR", &[0.0, 1.0, 2.0], &[0.0, 1.0, 0.0]);
    let filtered =
        model.open().resample(rate("30"), &ResampleOptions::default().lowpass(Lowpass::Auto));
    assert_eq!(Written::new(&filtered.unwrap()).glb, model.resampled("30").glb);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..ProptestConfig::default() })]

    /// Samplers of each mode share key times and lie in any grouping of views.
    #[test]
    fn any_sharing_of_views_keeps_the_motion_and_drops_the_old_keys(
        samplers in vec((0..3_usize, any::<bool>(), any::<bool>()), 1..7),
    ) {
        let mut model = Model::new(samplers.iter().map(|_| json!({})).collect());
        let mut input = model.times(&[0.0, 0.5, 2.0]);
        for (node, &(mode, own_times, joins_view)) in samplers.iter().enumerate() {
            if own_times {
                input = model.times(&[0.25, 1.0, 1.5]);
            }
            let xs: Vec<f32> = (0..[3, 3, 9][mode]).map(|key| (node * 10 + key * key) as f32).collect();
            let output = model.floats("VEC3", &along_x(&xs));
            if joins_view {
                let views = model.json["bufferViews"].as_array_mut().unwrap();
                let added = views.pop().unwrap();
                let last = views.len() - 1;
                let offset = number(&views[last]["byteLength"]);
                views[last]["byteLength"] = (offset + number(&added["byteLength"])).into();
                model.json["accessors"][output]["bufferView"] = last.into();
                model.json["accessors"][output]["byteOffset"] = offset.into();
            }
            model.channel(translation(node), ["STEP", "LINEAR", "CUBICSPLINE"][mode], input, output);
        }
        let written = model.resampled("8");

        let times: Vec<f64> = (0..=16).map(|frame| f64::from(frame) / 8.0).collect();
        let poses = |document: Document| first_animation(&document).poses(&times, Interpolation::Slerp);
        prop_assert_eq!(poses(written.reopen()), poses(model.open()));

        let used = |written: &Written| -> std::collections::BTreeSet<usize> {
            (0..samplers.len()).flat_map(|channel| ["input", "output"].map(|key| number(&written.sampler(channel)[key]))).collect()
        };
        // The first key times are unused from the start if the first sampler has its own.
        let unused = if samplers[0].1 { 12 } else { 0 };
        let live: usize = used(&written).into_iter().map(|index| 4 * written.floats(index).len()).sum();
        prop_assert_eq!(written.binary.len(), live + unused);
    }
}
