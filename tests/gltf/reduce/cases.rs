//! Tests `Motion::reduce` on small, specific models and on the sample character: which keys and
//! data it keeps, how it stores them, and which warnings it gives.
//!
//! The tolerance is the distance by which any point of the model may move. That movement is also
//! measured at points around each joint, and the option `shell` is their distance from the joint.
//! Both lengths are in the model's unit.
//!
//! `TestModel::moving_along_x` builds a glTF model of one node from an interpolation mode, key
//! times and X positions.

use quatrack::gltf::{Document, ReduceOptions};
use quatrack::{Interpolation, Motion, motion::ErrorKind};
use serde_json::{Value, json};

use super::{ReductionResult, frame_times, largest_error, options_with_tolerance, reduce};
use crate::model::{
    CHARACTER_PATH, IDENTITY, TestModel, WrittenGlb, json_usize, rotation_about_z, vectors_along_x,
    vertex_coordinates,
};

/// Returns options with a tolerance of 1 mm that store the keys as `f32` values.
fn unquantised_options() -> ReduceOptions {
    options_with_tolerance(0.001).quantize(false)
}

/// Returns options for plain glTF output, and for meshopt output if that feature is enabled.
fn options_for_each_storage(tolerance: f32) -> Vec<ReduceOptions> {
    vec![
        options_with_tolerance(tolerance),
        #[cfg(feature = "meshopt")]
        options_with_tolerance(tolerance).meshopt(true),
    ]
}

/// Builds a model whose node 0 rotates about Z, with a child 1 m along X.
///
/// `degrees_at` returns the angle at a time, and is sampled at each of `times`.
fn rotating_arm(degrees_at: impl Fn(f32) -> f32, times: &[f32]) -> TestModel {
    let mut model = TestModel::new(json!([{ "children": [1] }, { "translation": [1, 0, 0] }]));
    let keys =
        Vec::from_iter(times.iter().flat_map(|&time| rotation_about_z(degrees_at(time).into())));
    model.animate(0, "rotation", "LINEAR", times, &keys);
    model
}

/// Lists the target path, such as `"rotation"`, of each channel of an animation.
fn animated_properties(written: &WrittenGlb, animation: usize) -> Vec<&str> {
    let channels = written.json["animations"][animation]["channels"].as_array().unwrap();
    channels.iter().map(|channel| channel["target"]["path"].as_str().unwrap()).collect()
}

#[track_caller]
fn assert_warns(result: &ReductionResult, expected_text: &str) {
    assert!(
        result.warnings.iter().any(|warning| warning.contains(expected_text)),
        "{:?}",
        result.warnings
    );
}

#[test]
fn a_straight_line_keeps_only_its_first_and_last_key() {
    let times = frame_times(300, 30.0);
    let result = reduce(
        &TestModel::moving_along_x("LINEAR", &times, &times).open(),
        &options_with_tolerance(0.001),
    );
    assert_eq!(
        result.written.channel_keys(0),
        (vec![0.0, times[299]], vectors_along_x(&[0.0, times[299]]))
    );
    assert_eq!((result.report.before.keys, result.report.after.keys), (300, 2));
    assert_eq!(result.warnings, [""; 0]);
}

#[test]
fn full_turns_keep_their_direction_at_any_tolerance() {
    // The keys span 2 s.
    let times = frame_times(121, 60.0);
    for (degrees_per_second, tolerance) in [(360.0, 0.001), (-720.0, 0.001), (360.0, 5.0)] {
        let source = rotating_arm(|time| degrees_per_second * time, &times).open();
        let result = reduce(&source, &options_with_tolerance(tolerance).shell(0.0));

        let times = Vec::from_iter(times.iter().copied().map(f64::from));
        let poses =
            result.written.reopen().animation(0).unwrap().poses(&times, Interpolation::Slerp);
        // Each pose has two nodes, and the first is the rotating node.
        let rotations =
            Vec::from_iter(poses.unwrap().iter().step_by(2).map(|transform| transform.rotation));
        let total_radians: f32 = rotations
            .windows(2)
            .map(|pair| (pair[1] * pair[0].conjugate()).to_rotation_vector().z)
            .sum();
        assert!(
            (total_radians.to_degrees() - 2.0 * degrees_per_second).abs() < 0.1,
            "{degrees_per_second} degrees a second at a tolerance of {tolerance}"
        );
        assert!(result.report.after.keys < 30);
    }
}

#[test]
fn rotations_of_exactly_180_degrees_between_keys_keep_their_direction() {
    let times = frame_times(40, 3.0);
    // The arm rotates by 180 degrees in each of the first three key intervals, and then stops.
    let source = rotating_arm(|time| 180.0 * (3.0 * time).round().min(3.0) + 7.0, &times).open();
    for options in options_for_each_storage(0.001) {
        let (sender, step_total_receiver) = std::sync::mpsc::channel();
        let result =
            reduce(&source, &options.progress(move |_, total| sender.send(total).unwrap()));
        assert!(result.report.after.keys < 8);
        assert!(largest_error(&source, &result.written.reopen(), 0, &times) <= 0.001);
        // The reducer tries again if its result exceeds the tolerance. A second attempt would raise
        // the total number of steps that the progress callback reports, so a constant total proves
        // that there was only one attempt.
        let distinct_step_totals =
            std::collections::HashSet::<_>::from_iter(step_total_receiver.try_iter());
        assert_eq!(distinct_step_totals.len(), 1, "the first attempt must succeed");
    }
}

#[test]
fn a_looping_animation_still_ends_in_its_first_pose() {
    let times = frame_times(91, 30.0);
    let source =
        rotating_arm(|time| 40.0 * (time % 3.0 * std::f32::consts::TAU / 3.0 + 1.0).sin(), &times);
    for options in options_for_each_storage(0.01) {
        let result = reduce(&source.open(), &options);
        let animation = result.written.reopen().animation(0).unwrap();
        let transforms = animation.poses(&[0.0, 3.0], Interpolation::Slerp).unwrap();
        // Each pose has two nodes, so these are node 0 at the start and at the end.
        assert_eq!(transforms[0], transforms[2]);
        assert!(result.report.after.keys < 30);
    }
}

#[test]
fn an_animation_that_stays_at_rest_keeps_its_start_and_end_time_in_one_channel() {
    // There are 45 keys, and the first is at 0.5 s.
    let times = &frame_times(60, 30.0)[15..];
    let mut model = TestModel::new(json!([{}]));
    model.animate(0, "rotation", "LINEAR", times, &IDENTITY.repeat(45));
    model.animate(0, "scale", "LINEAR", times, &[1.0; 3 * 45]);
    // An animation without a mesh is meant for another model, whose rest pose may differ. Both
    // channels are therefore kept.
    assert_eq!(
        animated_properties(&reduce(&model.open(), &unquantised_options()).written, 0),
        ["rotation", "scale"]
    );

    model.add_point_mesh(0, &[0.0; 3]);
    let result = reduce(&model.open(), &unquantised_options());
    assert_eq!(animated_properties(&result.written, 0).len(), 1);
    assert_eq!(result.written.key_times(0), [0.5, times[44]]);
}

#[test]
fn a_track_at_rest_is_kept_if_another_animation_moves_the_same_property() {
    let times = frame_times(30, 30.0);
    let mut model = rotating_arm(|time| 50.0 * time, &times);
    model.animate(1, "translation", "LINEAR", &times, &vectors_along_x(&[1.0; 30]));
    model.animate(1, "scale", "LINEAR", &times, &[1.0; 90]);
    // Set this animation aside, so that the next channels create a new animation 0. It is added
    // again below, as animation 1.
    let rotating_animation = model.json["animations"].take()[0].take();
    model.animate(1, "translation", "LINEAR", &times, &vectors_along_x(&times));
    model.animate(1, "scale", "LINEAR", &times, &[1.0; 90]);
    model.push("animations", rotating_animation);
    model.add_point_mesh(1, &[0.0; 3]);
    let result = reduce(&model.open(), &options_with_tolerance(0.001));
    assert_eq!(animated_properties(&result.written, 0), ["translation"]);
    assert_eq!(animated_properties(&result.written, 1), ["rotation", "translation"]);
}

#[test]
fn step_keys_keep_their_interpolation_and_their_times() {
    let times = frame_times(90, 30.0);
    // The value changes at keys 40 and 80, by less than the tolerance.
    let x_values = Vec::from_iter((0..90).map(|key| (key / 40) as f32 * 1e-4 + 1.0));
    let result = reduce(
        &TestModel::moving_along_x("STEP", &times, &x_values).open(),
        &unquantised_options(),
    );
    assert_eq!(result.written.sampler(0)["interpolation"], "STEP");
    assert_eq!(result.written.key_times(0), [0, 40, 80, 89].map(|key| times[key]));
}

#[test]
fn a_cubic_curve_becomes_linear_only_if_that_is_smaller() {
    let interpolation_after_reducing = |times: &[f32]| {
        // Each key of the sine wave has an in-tangent, a value and an out-tangent.
        let keys = times.iter().flat_map(|time| [time.cos(), time.sin(), time.cos()]);
        let mut model = TestModel::moving_along_x("CUBICSPLINE", times, &Vec::from_iter(keys));
        model.animate(0, "scale", "LINEAR", &frame_times(50, 30.0), &[1.0; 150]);
        let source = model.open();
        let dense_times = frame_times(601, 100.0);
        let result = reduce(&source, &options_with_tolerance(0.001));
        assert!(largest_error(&source, &result.written.reopen(), 0, &dense_times) < 0.00105);
        result.written.sampler(0)["interpolation"].clone()
    };
    assert_eq!(interpolation_after_reducing(&frame_times(5, 0.66)), "CUBICSPLINE");
    // The sampler's `interpolation` is omitted if it is linear, which is glTF's default.
    assert_eq!(interpolation_after_reducing(&frame_times(181, 30.0)), Value::Null);
}

#[test]
fn a_joint_keeps_more_keys_if_it_moves_a_distant_mesh_or_a_camera() {
    let times = frame_times(120, 30.0);
    let key_count_after = |add_to_model: &dyn Fn(&mut TestModel)| {
        let mut model = rotating_arm(|time| 30.0 * (2.0 * time).sin(), &times);
        model.json["nodes"][1]["translation"] = json!([0, 0, 0]);
        add_to_model(&mut model);
        let source = model.open();
        let result = reduce(&model.open(), &options_with_tolerance(0.005));
        assert!(largest_error(&source, &result.written.reopen(), 0, &times) <= 0.005);
        result.report.after.keys
    };
    let add_camera = |model: &mut TestModel| {
        let camera = json!({ "type": "perspective", "perspective": { "yfov": 1, "znear": 1 } });
        model.json["nodes"][1]["camera"] = model.push("cameras", camera).into();
    };
    let add_nothing = |_: &mut TestModel| ();
    let bare_key_count = key_count_after(&add_nothing);
    assert!(
        key_count_after(&|model| model.add_point_mesh(1, &[3.0, 0.0, 0.0])) > 4 * bare_key_count
    );
    assert!(key_count_after(&add_camera) > 4 * bare_key_count);
}

#[test]
fn other_data_is_kept_although_accessors_are_renumbered() {
    let times = frame_times(100, 30.0);
    let mut model = rotating_arm(|time| 20.0 * time, &times);
    model.animate(1, "scale", "LINEAR", &times, &[1.0; 300]);
    model.add_point_mesh(1, &[0.0, 1.0, 0.0, 0.5, 0.0, 0.25]);
    let input = model.add_key_times(&[0.0, 9.0]);
    let output = model.add_float_accessor("SCALAR", &[0.25, 0.75]);
    let pointer = json!({ "KHR_animation_pointer": { "pointer": "/materials/0/alphaCutoff" } });
    model.add_channel(json!({ "path": "pointer", "extensions": pointer }), "LINEAR", input, output);
    model.json["materials"] = json!([{ "name": "paint" }]);
    model.json["animations"][0]["extras"] = json!({ "loops": true });
    model.json["animations"][0]["samplers"][0]["extras"] = json!("mine");

    let written = reduce(&model.open(), &options_with_tolerance(0.001)).written;
    assert_eq!(animated_properties(&written, 0), ["rotation", "pointer"]);
    assert_eq!(written.channel_keys(1), (vec![0.0, 9.0], vec![0.25, 0.75]));
    assert_eq!(written.json["animations"][0]["extras"], json!({ "loops": true }));
    assert_eq!(written.sampler(0)["extras"], "mine");
    assert_eq!(written.json["materials"], model.json["materials"]);
    let accessor_count = written.json["accessors"].as_array().unwrap().len();
    assert_eq!(accessor_count, 5, "no unused accessor may remain");
    assert_eq!(written.json["bufferViews"].as_array().unwrap().len(), 4);
    assert_eq!(vertex_coordinates(&written.reopen(), 0.0), vertex_coordinates(&model.open(), 0.0));

    // An unknown extension may refer to an accessor or a sampler. Such a reference must stay valid.
    let vendor_accessor = model.add_float_accessor("VEC3", &[7.0, 8.0, 9.0]);
    model.json["extensions"] = json!({ "VENDOR_data": { "accessor": vendor_accessor } });
    let written = reduce(&model.open(), &options_with_tolerance(0.001)).written;
    assert_eq!(
        written.accessor_floats(json_usize(&written.json["extensions"]["VENDOR_data"]["accessor"])),
        [7.0, 8.0, 9.0]
    );
    model.json["extensions"] = json!({ "VENDOR_data": { "edges": vendor_accessor } });
    model.json["extensionsUsed"] = json!(["VENDOR_data"]);
    assert_eq!(
        reduce(&model.open(), &options_with_tolerance(0.001))
            .written
            .accessor_floats(vendor_accessor),
        [7.0, 8.0, 9.0]
    );
    model.json["animations"][0]["extensions"] = json!({ "VENDOR_data": { "sampler": 1 } });
    assert_warns(
        &reduce(&model.open(), &options_with_tolerance(0.001)),
        "VENDOR_data may refer to the keys",
    );
}

#[test]
fn a_morph_target_that_barely_moves_a_vertex_keeps_its_curve() {
    let times = frame_times(60, 30.0);
    let mut model = TestModel::new(json!([{}]));
    model.add_point_mesh(0, &[0.0; 3]);
    model.first_primitive()["targets"] =
        json!([{ "POSITION": model.add_float_accessor("VEC3", &[1e-5, 0.0, 0.0]) }]);
    // The weight rises from 0 to 1 in one second, and then falls again.
    let weights = Vec::from_iter(times.iter().map(|time| 1.0 - (time - 1.0).abs()));
    model.animate(0, "weights", "LINEAR", &times, &weights);
    let (times, weights) = reduce(&model.open(), &unquantised_options()).written.channel_keys(0);
    assert!(times.len() == 3 && weights[1] > 0.96, "{times:?} {weights:?}");
}

#[test]
fn the_options_choose_how_keys_are_stored() {
    let source = Document::open(CHARACTER_PATH).unwrap();
    // Component type 5122 is `i16`.
    let has_integers =
        |written: &WrittenGlb| written.json.to_string().contains("\"componentType\":5122");
    let quantised = reduce(&source, &options_with_tolerance(0.001));
    let unquantised = reduce(&source, &unquantised_options());
    assert!(has_integers(&quantised.written) && !has_integers(&unquantised.written));
    assert_eq!(quantised.written.json["extensionsUsed"], Value::Null);
    assert!(quantised.report.after.bytes < unquantised.report.after.bytes);

    let bytes_saved = WrittenGlb::new(&source).glb.len() - quantised.written.glb.len();
    let reported_saving = quantised.report.before.bytes - quantised.report.after.bytes;
    assert!(bytes_saved.abs_diff(reported_saving as usize) < 40);
    assert_warns(
        &reduce(&quantised.written.reopen(), &options_with_tolerance(0.0001).quantize(false)),
        "still integers",
    );
    #[cfg(feature = "meshopt")]
    {
        let compressed = reduce(&source, &options_with_tolerance(0.001).meshopt(true));
        assert_eq!(
            compressed.written.json["extensionsRequired"],
            json!(["EXT_meshopt_compression"])
        );
        assert!(compressed.report.after.bytes < quantised.report.after.bytes);

        // Reducing again without meshopt would make the file larger, so the keys are kept.
        let reduced_again = reduce(&compressed.written.reopen(), &options_with_tolerance(0.0001));
        assert_warns(&reduced_again, "kept as they were");
        assert_warns(&reduced_again, "still compressed with meshopt");
        assert!(reduced_again.written.glb == compressed.written.glb);

        // At a coarse tolerance, uncompressed keys are smaller. The file then uses no meshopt, so
        // the placeholder buffer that meshopt needs (buffer 1) is removed.
        let coarse = reduce(&compressed.written.reopen(), &options_with_tolerance(0.05)).written;
        assert!(
            !coarse.json.to_string().contains("meshopt") && coarse.json["buffers"][1].is_null()
        );
    }
}

#[test]
fn a_tolerance_that_cannot_be_met_leaves_the_keys_unchanged() {
    let source = Document::open(CHARACTER_PATH).unwrap();
    for tolerance in [1e-7, 1e-30] {
        let result = reduce(&source, &options_with_tolerance(tolerance));
        assert_warns(&result, "animation 1 `Wave`: the keys are kept as they were: 32-bit numbers");
        assert!(result.written.glb == WrittenGlb::new(&source).glb);
        assert_eq!((result.report.after, result.report.worst_joint), (result.report.before, None));
    }
}

#[test]
fn an_invalid_tolerance_or_shell_is_refused_and_an_implausible_one_gets_a_warning() {
    let motion = Motion::open(CHARACTER_PATH).unwrap();
    for options in [
        options_with_tolerance(0.0),
        options_with_tolerance(-1.0),
        options_with_tolerance(f32::NAN),
        options_with_tolerance(f32::INFINITY),
        options_with_tolerance(1.0).shell(-1.0),
    ] {
        assert_eq!(motion.clone().reduce(&options).unwrap_err().kind(), ErrorKind::Argument);
    }

    let (model_in_centimetres, _) = motion.scaled(100.0).unwrap().to_document().unwrap();
    assert_warns(
        &reduce(&Document::open(CHARACTER_PATH).unwrap(), &options_with_tolerance(1.0)),
        "very coarse",
    );
    assert_warns(&reduce(&model_in_centimetres, &options_with_tolerance(0.001)), "very fine");
    assert_warns(
        &reduce(&model_in_centimetres, &options_with_tolerance(0.1)),
        "a shell of 0.03 is very thin",
    );
    assert_eq!(
        reduce(&model_in_centimetres, &options_with_tolerance(0.1).shell(3.0)).warnings,
        [""; 0]
    );
    assert_warns(
        &reduce(&TestModel::new(json!([{}])).open(), &options_with_tolerance(0.001)),
        "no animation",
    );
}

#[test]
fn the_reported_progress_reaches_its_total() {
    let (sender, receiver) = std::sync::mpsc::channel();
    let options = options_with_tolerance(0.001)
        .progress(move |completed, total| sender.send((completed, total)).unwrap());
    reduce(&Document::open(CHARACTER_PATH).unwrap(), &options);
    let (completed, total) = receiver.try_iter().max().unwrap();
    assert!(completed == total && total > 2);
}
