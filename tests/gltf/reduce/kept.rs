//! What a reduction keeps, and what it says.

use quatrack::gltf::{Document, ReduceOptions};
use quatrack::{Interpolation, Motion, motion::ErrorKind};
use serde_json::{Value, json};

use super::{Reduced, largest_error, reduce, seconds, within};
use crate::model::{CHARACTER, IDENTITY, Model, Written, about_z, along_x, number, vertices};

fn floats() -> ReduceOptions {
    within(0.001).quantize(false)
}

fn each_storage(tolerance: f32) -> Vec<ReduceOptions> {
    vec![
        within(tolerance),
        #[cfg(feature = "meshopt")]
        within(tolerance).meshopt(true),
    ]
}

fn turning(degrees: impl Fn(f32) -> f32, times: &[f32]) -> Model {
    let mut model = Model::new(json!([{ "children": [1] }, { "translation": [1, 0, 0] }]));
    let keys = Vec::from_iter(times.iter().flat_map(|&time| about_z(degrees(time).into())));
    model.animate(0, "rotation", "LINEAR", times, &keys);
    model
}

fn paths(written: &Written, clip: usize) -> Vec<&str> {
    let channels = written.json["animations"][clip]["channels"].as_array().unwrap();
    channels.iter().map(|own| own["target"]["path"].as_str().unwrap()).collect()
}

#[track_caller]
fn assert_warns(result: &Reduced, words: &str) {
    assert!(result.warnings.iter().any(|own| own.contains(words)), "{:?}", result.warnings);
}

#[test]
fn a_straight_line_keeps_only_its_ends() {
    let times = seconds(300, 30.0);
    let result = reduce(&Model::moving("LINEAR", &times, &times).open(), &within(0.001));
    assert_eq!(result.written.keys(0), (vec![0.0, times[299]], along_x(&[0.0, times[299]])));
    assert_eq!((result.report.before.keys, result.report.after.keys), (300, 2));
    assert_eq!(result.warnings, [""; 0]);
}

#[test]
fn full_turns_keep_their_direction_whatever_the_tolerance() {
    let times = seconds(121, 60.0);
    for (speed, tolerance) in [(360.0, 0.001), (-720.0, 0.001), (360.0, 5.0)] {
        let result =
            reduce(&turning(|time| speed * time, &times).open(), &within(tolerance).shell(0.0));
        let times = Vec::from_iter(times.iter().copied().map(f64::from));
        let poses =
            result.written.reopen().animation(0).unwrap().poses(&times, Interpolation::Slerp);
        let turns = Vec::from_iter(poses.unwrap().iter().step_by(2).map(|own| own.rotation));
        let steps =
            turns.windows(2).map(|pair| (pair[1] * pair[0].conjugate()).to_rotation_vector().z);
        assert!(
            (steps.sum::<f32>().to_degrees() - 2.0 * speed).abs() < 0.1,
            "{speed} at {tolerance}"
        );
        assert!(result.report.after.keys < 30);
    }
}

#[test]
fn exact_half_turns_keep_their_way_round() {
    let times = seconds(40, 3.0);
    let source = turning(|time| 180.0 * (3.0 * time).round().min(3.0) + 7.0, &times).open();
    for options in each_storage(0.001) {
        let (sender, totals) = std::sync::mpsc::channel();
        let result =
            reduce(&source, &options.progress(move |_, total| sender.send(total).unwrap()));
        assert!(result.report.after.keys < 8);
        assert!(largest_error(&source, &result.written.reopen(), 0, &times) <= 0.001);
        assert_eq!(
            std::collections::HashSet::<_>::from_iter(totals.try_iter()).len(),
            1,
            "one try"
        );
    }
}

#[test]
fn a_loop_ends_where_it_starts() {
    let times = seconds(91, 30.0);
    let source =
        turning(|time| 40.0 * (time % 3.0 * std::f32::consts::TAU / 3.0 + 1.0).sin(), &times);
    for options in each_storage(0.01) {
        let result = reduce(&source.open(), &options);
        let ends =
            result.written.reopen().animation(0).unwrap().poses(&[0.0, 3.0], Interpolation::Slerp);
        assert_eq!(ends.as_ref().unwrap()[0], ends.as_ref().unwrap()[2]);
        assert!(result.report.after.keys < 30);
    }
}

#[test]
fn a_clip_at_rest_keeps_its_start_and_end_in_one_channel() {
    let times = &seconds(60, 30.0)[15..];
    let mut model = Model::new(json!([{}]));
    model.animate(0, "rotation", "LINEAR", times, &IDENTITY.repeat(45));
    model.animate(0, "scale", "LINEAR", times, &[1.0; 135]);
    // Without a mesh, the clip is for another model, whose rest pose may differ.
    assert_eq!(paths(&reduce(&model.open(), &floats()).written, 0), ["rotation", "scale"]);
    model.mesh(0, &[0.0; 3]);
    let result = reduce(&model.open(), &floats());
    assert_eq!(paths(&result.written, 0).len(), 1);
    assert_eq!(result.written.keys(0).0, [0.5, times[44]]);
}

#[test]
fn a_track_at_rest_stays_if_another_clip_moves_it() {
    let times = seconds(30, 30.0);
    let mut model = turning(|time| 50.0 * time, &times);
    model.animate(1, "translation", "LINEAR", &times, &along_x(&[1.0; 30]));
    model.animate(1, "scale", "LINEAR", &times, &[1.0; 90]);
    let first = model.json["animations"].take()[0].take();
    model.animate(1, "translation", "LINEAR", &times, &along_x(&times));
    model.animate(1, "scale", "LINEAR", &times, &[1.0; 90]);
    model.push("animations", first);
    model.mesh(1, &[0.0; 3]);
    let result = reduce(&model.open(), &within(0.001));
    assert_eq!(paths(&result.written, 0), ["translation"]);
    assert_eq!(paths(&result.written, 1), ["rotation", "translation"]);
}

#[test]
fn steps_stay_steps_at_their_times() {
    let times = seconds(90, 30.0);
    let xs = Vec::from_iter((0..90).map(|key| (key / 40) as f32 * 1e-4 + 1.0));
    let result = reduce(&Model::moving("STEP", &times, &xs).open(), &floats());
    assert_eq!(result.written.sampler(0)["interpolation"], "STEP");
    assert_eq!(result.written.keys(0).0, [0, 40, 80, 89].map(|key| times[key]));
}

#[test]
fn a_cubic_becomes_linear_only_where_that_is_smaller() {
    let cubic = |times: &[f32]| {
        let keys = times.iter().flat_map(|time| [time.cos(), time.sin(), time.cos()]);
        let mut model = Model::moving("CUBICSPLINE", times, &Vec::from_iter(keys));
        model.animate(0, "scale", "LINEAR", &seconds(50, 30.0), &[1.0; 150]);
        let source = model.open();
        let fine = seconds(601, 100.0);
        let result = reduce(&source, &within(0.001));
        assert!(largest_error(&source, &result.written.reopen(), 0, &fine) < 0.00105);
        result.written.sampler(0)["interpolation"].clone()
    };
    assert_eq!(cubic(&seconds(5, 0.66)), "CUBICSPLINE");
    assert_eq!(cubic(&seconds(181, 30.0)), Value::Null);
}

#[test]
fn a_mesh_far_from_its_joint_and_a_camera_get_more_keys() {
    let times = seconds(120, 30.0);
    let keys_with = |add: &dyn Fn(&mut Model)| {
        let mut model = turning(|time| 30.0 * (2.0 * time).sin(), &times);
        model.json["nodes"][1]["translation"] = json!([0, 0, 0]);
        add(&mut model);
        let source = model.open();
        let result = reduce(&model.open(), &within(0.005));
        assert!(largest_error(&source, &result.written.reopen(), 0, &times) <= 0.005);
        result.report.after.keys
    };
    let camera = |model: &mut Model| {
        let camera = json!({ "type": "perspective", "perspective": { "yfov": 1, "znear": 1 } });
        model.json["nodes"][1]["camera"] = model.push("cameras", camera).into();
    };
    let bare = keys_with(&|_| ());
    assert!(keys_with(&|model| model.mesh(1, &[3.0, 0.0, 0.0])) > 4 * bare);
    assert!(keys_with(&camera) > 4 * bare);
}

#[test]
fn all_else_stays_though_accessors_are_renumbered() {
    let times = seconds(100, 30.0);
    let mut model = turning(|time| 20.0 * time, &times);
    model.animate(1, "scale", "LINEAR", &times, &[1.0; 300]);
    model.mesh(1, &[0.0, 1.0, 0.0, 0.5, 0.0, 0.25]);
    let input = model.times(&[0.0, 9.0]);
    let output = model.floats("SCALAR", &[0.25, 0.75]);
    let pointer = json!({ "KHR_animation_pointer": { "pointer": "/materials/0/alphaCutoff" } });
    model.channel(json!({ "path": "pointer", "extensions": pointer }), "LINEAR", input, output);
    model.json["materials"] = json!([{ "name": "paint" }]);
    model.json["animations"][0]["extras"] = json!({ "loops": true });
    model.json["animations"][0]["samplers"][0]["extras"] = json!("mine");

    let written = reduce(&model.open(), &within(0.001)).written;
    assert_eq!(paths(&written, 0), ["rotation", "pointer"]);
    assert_eq!(written.keys(1), (vec![0.0, 9.0], vec![0.25, 0.75]));
    assert_eq!(written.json["animations"][0]["extras"], json!({ "loops": true }));
    assert_eq!(written.sampler(0)["extras"], "mine");
    assert_eq!(written.json["materials"], model.json["materials"]);
    assert_eq!(written.json["accessors"].as_array().unwrap().len(), 5, "none is left unused");
    assert_eq!(written.json["bufferViews"].as_array().unwrap().len(), 4);
    assert_eq!(vertices(&written.reopen(), 0.0), vertices(&model.open(), 0.0));

    // An unknown extension's index cannot be changed.
    let own = model.floats("VEC3", &[7.0, 8.0, 9.0]);
    model.json["extensions"] = json!({ "VENDOR_data": { "accessor": own } });
    let written = reduce(&model.open(), &within(0.001)).written;
    assert_eq!(
        written.floats(number(&written.json["extensions"]["VENDOR_data"]["accessor"])),
        [7.0, 8.0, 9.0]
    );
    model.json["extensions"] = json!({ "VENDOR_data": { "edges": own } });
    model.json["extensionsUsed"] = json!(["VENDOR_data"]);
    assert_eq!(reduce(&model.open(), &within(0.001)).written.floats(own), [7.0, 8.0, 9.0]);
    model.json["animations"][0]["extensions"] = json!({ "VENDOR_data": { "sampler": 1 } });
    assert_warns(&reduce(&model.open(), &within(0.001)), "VENDOR_data may refer to them");
}

#[test]
fn a_morph_target_that_hardly_moves_a_vertex_keeps_its_curve() {
    let times = seconds(60, 30.0);
    let mut model = Model::new(json!([{}]));
    model.mesh(0, &[0.0; 3]);
    model.primitive()["targets"] = json!([{ "POSITION": model.floats("VEC3", &[1e-5, 0.0, 0.0]) }]);
    let weights = Vec::from_iter(times.iter().map(|time| 1.0 - (time - 1.0).abs()));
    model.animate(0, "weights", "LINEAR", &times, &weights);
    let (times, weights) = reduce(&model.open(), &floats()).written.keys(0);
    assert!(times.len() == 3 && weights[1] > 0.96, "{times:?} {weights:?}");
}

#[test]
fn the_options_choose_how_keys_are_stored() {
    let source = Document::open(CHARACTER).unwrap();
    let has_integers =
        |written: &Written| written.json.to_string().contains("\"componentType\":5122");
    let core = reduce(&source, &within(0.001));
    let floats = reduce(&source, &floats());
    assert!(has_integers(&core.written) && !has_integers(&floats.written));
    assert_eq!(core.written.json["extensionsUsed"], Value::Null);
    assert!(core.report.after.bytes < floats.report.after.bytes);
    let saved = Written::new(&source).glb.len() - core.written.glb.len();
    assert!(saved.abs_diff((core.report.before.bytes - core.report.after.bytes) as usize) < 40);
    assert_warns(
        &reduce(&core.written.reopen(), &within(0.0001).quantize(false)),
        "still integers",
    );
    #[cfg(feature = "meshopt")]
    {
        let packed = reduce(&source, &within(0.001).meshopt(true));
        assert_eq!(packed.written.json["extensionsRequired"], json!(["EXT_meshopt_compression"]));
        assert!(packed.report.after.bytes < core.report.after.bytes);
        // Core glTF would be larger.
        let again = reduce(&packed.written.reopen(), &within(0.0001));
        assert_warns(&again, "kept as they were");
        assert_warns(&again, "still compressed with meshopt");
        assert!(again.written.glb == packed.written.glb);
        let coarse = reduce(&packed.written.reopen(), &within(0.05)).written;
        assert!(
            !coarse.json.to_string().contains("meshopt") && coarse.json["buffers"][1].is_null()
        );
    }
}

#[test]
fn a_tolerance_that_cannot_be_met_leaves_the_keys() {
    let source = Document::open(CHARACTER).unwrap();
    for tolerance in [1e-7, 1e-30] {
        let result = reduce(&source, &within(tolerance));
        assert_warns(&result, "animation 1 `Wave`: its keys are kept as they were: 32-bit numbers");
        assert!(result.written.glb == Written::new(&source).glb);
        assert_eq!((result.report.after, result.report.worst_joint), (result.report.before, None));
    }
}

#[test]
fn lengths_that_make_no_sense_are_refused_or_warned_of() {
    let motion = Motion::open(CHARACTER).unwrap();
    for options in [
        within(0.0),
        within(-1.0),
        within(f32::NAN),
        within(f32::INFINITY),
        within(1.0).shell(-1.0),
    ] {
        assert_eq!(motion.clone().reduce(&options).unwrap_err().kind(), ErrorKind::Argument);
    }
    let centimetres = motion.scaled(100.0).unwrap().to_document().unwrap().0;
    assert_warns(&reduce(&Document::open(CHARACTER).unwrap(), &within(1.0)), "very coarse");
    assert_warns(&reduce(&centimetres, &within(0.001)), "very fine");
    assert_warns(&reduce(&centimetres, &within(0.1)), "a shell of 0.03 is very thin");
    assert_eq!(reduce(&centimetres, &within(0.1).shell(3.0)).warnings, [""; 0]);
    assert_warns(&reduce(&Model::new(json!([{}])).open(), &within(0.001)), "no animation");
}

#[test]
fn progress_runs_to_its_end() {
    let (sender, receiver) = std::sync::mpsc::channel();
    let options = within(0.001).progress(move |done, total| sender.send((done, total)).unwrap());
    reduce(&Document::open(CHARACTER).unwrap(), &options);
    let (done, total) = receiver.try_iter().max().unwrap();
    assert!(done == total && total > 2);
}
