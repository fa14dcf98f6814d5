//! Tests that glTF animations are sampled as the glTF specification describes, and how animations
//! and their joints are looked up.
//!
//! `Document::parts` decodes the mesh primitives of a model's scene.
//!
//! A `TestModel` is a glTF model under construction. Its `open()` returns the `Document` that
//! quatrack reads from it. `TestModel::moving_along_x` builds a model with one node, from the
//! interpolation, the key times and the x values.

use quatrack::{Interpolation, gltf::Document};
use serde_json::json;

use crate::model::*;

/// Returns the x translation of the model's only node at each of `times`.
///
/// Also asserts that sampling each time separately agrees with sampling all times in one call.
fn sample_x(model: &TestModel, times: &[f64]) -> Vec<f32> {
    let document = model.open();
    let mut x_values = Vec::new();
    let animation = first_animation(&document);
    let mut pose = document.skeleton().unwrap().rest_pose();
    for (&time, from_batch) in
        times.iter().zip(animation.poses(times, Interpolation::Slerp).unwrap())
    {
        animation.sample(time, Interpolation::Slerp, &mut pose).unwrap();
        assert_close(
            &flatten_vectors(&[pose.to_vec()[0].translation]),
            &flatten_vectors(&[from_batch.translation]),
            1e-6,
        );
        x_values.push(from_batch.translation.x);
    }
    x_values
}

/// Builds a model with two cubic rotation keys, each an in-tangent, a value and an out-tangent.
fn cubic_rotation_model(keys: [[[f32; 4]; 3]; 2]) -> Document {
    let mut model = TestModel::new(json!([{}]));
    model.animate(0, "rotation", "CUBICSPLINE", &[0.0, 1.0], keys.as_flattened().as_flattened());
    model.open()
}

#[test]
fn a_cubic_rotation_is_normalised() {
    let zero = [0.0; 4];
    let document =
        cubic_rotation_model([[zero, IDENTITY, zero], [zero, rotation_about_z(90.0), zero]]);
    assert_rotation(first_node_transform_at(&document, 0.5).rotation, rotation_about_z(45.0));
}

#[test]
fn cubic_rotation_keys_and_tangents_are_never_flipped_or_normalised() {
    let zero = [0.0; 4];
    let long_way =
        cubic_rotation_model([[zero, IDENTITY, zero], [zero, rotation_about_z(270.0), zero]]);
    assert_rotation(first_node_transform_at(&long_way, 0.5).rotation, rotation_about_z(135.0));

    // Halfway, the spline multiplies the out-tangent by 1/8, so the result is (0, 0, 1, 1) before
    // it is normalised. That is a rotation of 90° about Z.
    let steep =
        cubic_rotation_model([[zero, IDENTITY, [0.0, 0.0, 8.0, 0.0]], [zero, IDENTITY, zero]]);
    assert_rotation(first_node_transform_at(&steep, 0.5).rotation, rotation_about_z(90.0));
}

#[test]
fn cubic_tangents_are_scaled_by_the_interval() {
    // Halfway, x is the out-tangent 1, times the interval of 2 s, times the spline's factor 1/8.
    // The tangent 7 is before the first key and the tangent 9 is after the last, so they have no
    // effect.
    let model =
        TestModel::moving_along_x("CUBICSPLINE", &[0.0, 2.0], &[7.0, 0.0, 1.0, 0.0, 0.0, 9.0]);
    assert_eq!(sample_x(&model, &[-1.0, 0.0, 1.0, 2.0, 3.0]), [0.0, 0.0, 0.25, 0.0, 0.0]);
}

#[test]
fn a_step_key_takes_effect_on_its_frame_despite_f32_rounding() {
    for (fps, frame) in [("30", 3), ("30", 7), ("24", 1), ("29.97", 11), ("100", 7001)] {
        let times = [frame - 1, frame].map(|frame| rate(fps).time_of(frame));
        let model = TestModel::moving_along_x("STEP", &[0.0, times[1] as f32], &[0.0, 1.0]);
        assert_eq!(sample_x(&model, &times), [0.0, 1.0], "frame {frame} at {fps} fps");
    }
    let clip = first_animation(&TestModel::moving_along_x("STEP", &[0.0, 0.1], &[0.0, 1.0]).open())
        .to_clip(rate("30"));
    let keys = clip.unwrap().translations().to_frames();
    assert_eq!(flatten_vectors(&keys), vectors_along_x(&[0.0, 0.0, 0.0, 1.0]));
}

#[test]
fn two_keys_at_the_same_time_are_read_as_a_jump_with_a_warning() {
    let model = TestModel::moving_along_x("LINEAR", &[0.0, 1.0, 1.0, 2.0], &[0.0, 1.0, 8.0, 9.0]);
    assert_eq!(sample_x(&model, &[0.5, 1.0, 1.5]), [0.5, 8.0, 8.5]);
    let warnings: Vec<_> = model.open().warnings().iter().map(ToString::to_string).collect();
    assert_eq!(
        warnings,
        ["accessors[0]: keys 1 and 2 have the same time, 1 s; they are read as a jump"]
    );
}

#[test]
fn sampling_clamps_to_the_end_keys_and_unanimated_properties_keep_their_rest_values() {
    let mut model = TestModel::moving_along_x("LINEAR", &[1.0, 2.0], &[3.0, 5.0]);
    model.json["nodes"][0] = json!({ "scale": [1, 2, 3], "translation": [9, 9, 9] });
    assert_eq!(sample_x(&model, &[0.0, 1.5, 7.0]), [3.0, 4.0, 5.0]);
    assert_eq!(
        flatten_vectors(&[first_node_transform_at(&model.open(), 0.0).scale]),
        [1.0, 2.0, 3.0]
    );
}

#[test]
fn linear_rotations_are_interpolated_along_the_shorter_arc() {
    let mut model = TestModel::new(json!([{}]));
    let keys = [IDENTITY, rotation_about_z(120.0).map(|value| -value)];
    model.animate(0, "rotation", "LINEAR", &[0.0, 1.0], keys.as_flattened());
    assert_rotation(first_node_transform_at(&model.open(), 0.25).rotation, rotation_about_z(30.0));
}

#[test]
fn a_khr_animation_pointer_channel_can_move_a_node_and_always_counts_towards_the_duration() {
    let mut model = TestModel::new(json!([{}]));
    for (pointer, end) in [("/nodes/0/translation", 1.0), ("/materials/0/emissiveFactor", 3.0)] {
        let input = model.add_key_times(&[0.0, end]);
        let output = model.add_float_accessor("VEC3", &vectors_along_x(&[0.0, 4.0]));
        let extensions = json!({ "KHR_animation_pointer": { "pointer": pointer } });
        model.add_channel(
            json!({ "path": "pointer", "extensions": extensions }),
            "LINEAR",
            input,
            output,
        );
    }
    assert_eq!(sample_x(&model, &[0.25]), [1.0]);
    assert_eq!(first_animation(&model.open()).duration(), 3.0);
}

#[test]
fn the_frame_count_is_not_affected_by_rounding_the_last_key_time() {
    for fps in ["24", "29.97", "30", "120"].map(rate) {
        for last_frame in (1..300).chain([107_999, 432_001]) {
            let model = TestModel::moving_along_x(
                "LINEAR",
                &[0.0, fps.time_of(last_frame) as f32],
                &[0.0, 1.0],
            );
            assert_eq!(first_animation(&model.open()).frame_count(fps), Ok(last_frame + 1));
        }
    }
    let ends_between_frames = TestModel::moving_along_x("LINEAR", &[0.0, 0.1], &[0.0, 1.0]);
    assert_eq!(first_animation(&ends_between_frames.open()).frame_count(rate("15")), Ok(2));
}

#[test]
fn animations_are_found_by_name_before_index() {
    let document = Document::open(CHARACTER_PATH).unwrap();
    assert_eq!(document.animation_names(), [Some("Walk"), Some("Wave")]);
    assert_eq!((document.find_animation("Wave"), document.find_animation("0")), (Ok(1), Ok(0)));
    let wave = document.animation(1).unwrap();
    assert_eq!((wave.duration(), wave.key_rate()), (2.0, Some(rate("30"))));
    let error = document.find_animation("Run").unwrap_err().to_string();
    assert_eq!(error, "no animation `Run`; the model has 0 `Walk`, 1 `Wave`");
    assert!(document.animation(2).is_err());

    let mut model = TestModel::moving_along_x("LINEAR", &[0.0], &[0.0]);
    let mut second = model.json["animations"][0].clone();
    second["name"] = "0".into();
    model.push("animations", second);
    assert_eq!(model.open().find_animation("0"), Ok(1));
}

#[test]
fn the_joints_are_the_skins_joints_and_the_animated_nodes() {
    let mut model = TestModel::new(json!([{ "children": [1, 2, 3] }, {}, {}, {}]));
    model.animate(3, "scale", "STEP", &[0.0], &[1.0; 3]);
    // A model without a skin treats every node as a joint.
    assert_eq!(model.open().joint_nodes(), [0, 1, 2, 3]);
    model.json["skins"] = json!([{ "joints": [1] }]);
    assert_eq!(model.open().joint_nodes(), [1, 3]);
}

#[test]
fn a_violation_of_the_specification_with_a_clear_meaning_is_read_with_a_warning() {
    let mut model = TestModel::moving_along_x("LINEAR", &[0.0], &[1.0]);
    model.animate(0, "translation", "LINEAR", &[0.0], &vectors_along_x(&[2.0]));
    model.json["nodes"][0]["matrix"] = json!([3, 0, 0, 0, 0, 3, 0, 0, 0, 0, 3, 0, 0, 0, 0, 1]);
    let has_warning = |model: &TestModel, text| {
        model.open().warnings().iter().any(|warning| warning.to_string().contains(text))
    };
    assert!(has_warning(&model, "animated twice") && has_warning(&model, "decomposed"));
    let node = first_node_transform_at(&model.open(), 0.0);
    assert_eq!((node.translation.x, node.scale.x), (2.0, 3.0));

    model.json["nodes"][0]["scale"] = json!([5, 5, 5]);
    assert!(has_warning(&model, "nodes[0].matrix: is ignored"));
    assert_eq!(first_node_transform_at(&model.open(), 0.0).scale.x, 5.0);
}

#[test]
fn sampling_at_a_nan_time_fails_and_leaves_the_output_unchanged() {
    let mut model = TestModel::new(json!([{ "translation": [1, 2, 3] }, {}]));
    model.add_point_mesh(0, &[0.0; 3]);
    model.first_primitive()["targets"] = json!([{ "POSITION": 0 }]);
    model.animate(1, "translation", "LINEAR", &[0.0, 1.0], &[0.0; 6]);
    let document = model.open();
    let animation = first_animation(&document);
    let mut pose = quatrack::Pose::from_slice(&[Default::default(); 2]);
    let mut weights = [7.0];
    assert!(animation.sample(f64::NAN, Interpolation::Slerp, &mut pose).is_err());
    let primitive = &document.parts().unwrap()[0];
    let result =
        animation.sample_morph_weights(primitive, f64::NAN, Interpolation::Slerp, &mut weights);
    assert!(result.is_err());
    assert_eq!((pose.to_vec(), weights), (vec![Default::default(); 2], [7.0]));
}
