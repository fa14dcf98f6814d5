//! Samplers, by the specification.

use quatrack::{Interpolation, gltf::Document};
use serde_json::json;

use crate::model::*;

fn xs_at(model: &Model, times: &[f64]) -> Vec<f32> {
    let document = model.open();
    let mut xs = Vec::new();
    let animation = first_animation(&document);
    let mut pose = document.skeleton().unwrap().rest_pose();
    for (&time, in_bulk) in times.iter().zip(animation.poses(times, Interpolation::Slerp).unwrap())
    {
        animation.sample(time, Interpolation::Slerp, &mut pose).unwrap();
        assert_close(&flat(&[pose.to_vec()[0].translation]), &flat(&[in_bulk.translation]), 1e-6);
        xs.push(in_bulk.translation.x);
    }
    xs
}

fn cubic_rotation(keys: [[[f32; 4]; 3]; 2]) -> Document {
    let mut model = Model::new(json!([{}]));
    model.animate(0, "rotation", "CUBICSPLINE", &[0.0, 1.0], keys.as_flattened().as_flattened());
    model.open()
}

#[test]
fn a_cubic_rotation_is_normalised() {
    let zero = [0.0; 4];
    let document = cubic_rotation([[zero, IDENTITY, zero], [zero, about_z(90.0), zero]]);
    assert_rotation(first_node_at(&document, 0.5).rotation, about_z(45.0));
}

#[test]
fn cubic_rotation_keys_and_tangents_are_never_flipped_or_normalised() {
    let zero = [0.0; 4];
    let long_way = cubic_rotation([[zero, IDENTITY, zero], [zero, about_z(270.0), zero]]);
    assert_rotation(first_node_at(&long_way, 0.5).rotation, about_z(135.0));

    // Halfway the tangent weighs 1/8, so the sum is (0, 0, 1, 1).
    let steep = cubic_rotation([[zero, IDENTITY, [0.0, 0.0, 8.0, 0.0]], [zero, IDENTITY, zero]]);
    assert_rotation(first_node_at(&steep, 0.5).rotation, about_z(90.0));
}

#[test]
fn cubic_tangents_are_scaled_by_the_interval() {
    let model = Model::moving("CUBICSPLINE", &[0.0, 2.0], &[7.0, 0.0, 1.0, 0.0, 0.0, 9.0]);
    assert_eq!(xs_at(&model, &[-1.0, 0.0, 1.0, 2.0, 3.0]), [0.0, 0.0, 0.25, 0.0, 0.0]);
}

#[test]
fn a_step_lands_on_its_frame() {
    for (fps, frame) in [("30", 3), ("30", 7), ("24", 1), ("29.97", 11), ("100", 7001)] {
        let times = [frame - 1, frame].map(|frame| rate(fps).time_of(frame));
        let model = Model::moving("STEP", &[0.0, times[1] as f32], &[0.0, 1.0]);
        assert_eq!(xs_at(&model, &times), [0.0, 1.0], "frame {frame} at {fps} fps");
    }
    let clip = first_animation(&Model::moving("STEP", &[0.0, 0.1], &[0.0, 1.0]).open())
        .to_clip(rate("30"));
    let keys = clip.unwrap().translations().to_frames();
    assert_eq!(flat(&keys), along_x(&[0.0, 0.0, 0.0, 1.0]));
}

#[test]
fn equal_times_are_a_jump_with_a_warning() {
    let model = Model::moving("LINEAR", &[0.0, 1.0, 1.0, 2.0], &[0.0, 1.0, 8.0, 9.0]);
    assert_eq!(xs_at(&model, &[0.5, 1.0, 1.5]), [0.5, 8.0, 8.5]);
    let warnings: Vec<_> = model.open().warnings().iter().map(ToString::to_string).collect();
    assert_eq!(warnings, ["accessors[0]: keys 1 and 2 have the same time, 1 s; read as a jump"]);
}

#[test]
fn samplers_hold_their_ends_and_the_rest_stays_at_rest() {
    let mut model = Model::moving("LINEAR", &[1.0, 2.0], &[3.0, 5.0]);
    model.json["nodes"][0] = json!({ "scale": [1, 2, 3], "translation": [9, 9, 9] });
    assert_eq!(xs_at(&model, &[0.0, 1.5, 7.0]), [3.0, 4.0, 5.0]);
    assert_eq!(flat(&[first_node_at(&model.open(), 0.0).scale]), [1.0, 2.0, 3.0]);
}

#[test]
fn linear_rotations_slerp_the_short_way() {
    let mut model = Model::new(json!([{}]));
    let keys = [IDENTITY, about_z(120.0).map(|value| -value)];
    model.animate(0, "rotation", "LINEAR", &[0.0, 1.0], keys.as_flattened());
    assert_rotation(first_node_at(&model.open(), 0.25).rotation, about_z(30.0));
}

#[test]
fn a_pointer_to_a_node_moves_it_and_any_pointer_counts_for_the_duration() {
    let mut model = Model::new(json!([{}]));
    for (pointer, end) in [("/nodes/0/translation", 1.0), ("/materials/0/emissiveFactor", 3.0)] {
        let input = model.times(&[0.0, end]);
        let output = model.floats("VEC3", &along_x(&[0.0, 4.0]));
        let extensions = json!({ "KHR_animation_pointer": { "pointer": pointer } });
        model.channel(
            json!({ "path": "pointer", "extensions": extensions }),
            "LINEAR",
            input,
            output,
        );
    }
    assert_eq!(xs_at(&model, &[0.25]), [1.0]);
    assert_eq!(first_animation(&model.open()).duration(), 3.0);
}

#[test]
fn the_frame_count_survives_the_rounding_of_the_last_time() {
    for fps in ["24", "29.97", "30", "120"].map(rate) {
        for last in (1..300).chain([107_999, 432_001]) {
            let model = Model::moving("LINEAR", &[0.0, fps.time_of(last) as f32], &[0.0, 1.0]);
            assert_eq!(first_animation(&model.open()).frame_count(fps), Ok(last + 1));
        }
    }
    let between = Model::moving("LINEAR", &[0.0, 0.1], &[0.0, 1.0]);
    assert_eq!(first_animation(&between.open()).frame_count(rate("15")), Ok(2));
}

#[test]
fn animations_are_found_by_name_before_index() {
    let document = Document::open(CHARACTER).unwrap();
    assert_eq!(document.animation_names(), [Some("Walk"), Some("Wave")]);
    assert_eq!((document.find_animation("Wave"), document.find_animation("0")), (Ok(1), Ok(0)));
    let wave = document.animation(1).unwrap();
    assert_eq!((wave.duration(), wave.key_rate()), (2.0, Some(rate("30"))));
    let unknown = document.find_animation("Run").unwrap_err().to_string();
    assert_eq!(unknown, "no animation `Run`; the model has 0 `Walk`, 1 `Wave`");
    assert!(document.animation(2).is_err());

    let mut model = Model::moving("LINEAR", &[0.0], &[0.0]);
    let mut second = model.json["animations"][0].clone();
    second["name"] = "0".into();
    model.push("animations", second);
    assert_eq!(model.open().find_animation("0"), Ok(1));
}

#[test]
fn joint_nodes_are_the_skinned_and_the_moved() {
    let mut model = Model::new(json!([{ "children": [1, 2, 3] }, {}, {}, {}]));
    model.animate(3, "scale", "STEP", &[0.0], &[1.0; 3]);
    assert_eq!(model.open().joint_nodes(), [0, 1, 2, 3]);
    model.json["skins"] = json!([{ "joints": [1] }]);
    assert_eq!(model.open().joint_nodes(), [1, 3]);
}

#[test]
fn what_the_specification_forbids_but_is_clear_gets_a_warning() {
    let mut model = Model::moving("LINEAR", &[0.0], &[1.0]);
    model.animate(0, "translation", "LINEAR", &[0.0], &along_x(&[2.0]));
    model.json["nodes"][0]["matrix"] = json!([3, 0, 0, 0, 0, 3, 0, 0, 0, 0, 3, 0, 0, 0, 0, 1]);
    let warns = |model: &Model, text| {
        model.open().warnings().iter().any(|warning| warning.to_string().contains(text))
    };
    assert!(warns(&model, "animated twice") && warns(&model, "decomposed"));
    let node = first_node_at(&model.open(), 0.0);
    assert_eq!((node.translation.x, node.scale.x), (2.0, 3.0));

    model.json["nodes"][0]["scale"] = json!([5, 5, 5]);
    assert!(warns(&model, "nodes[0].matrix: is ignored"));
    assert_eq!(first_node_at(&model.open(), 0.0).scale.x, 5.0);
}

#[test]
fn sampling_at_no_time_changes_nothing() {
    let mut model = Model::new(json!([{ "translation": [1, 2, 3] }, {}]));
    model.mesh(0, &[0.0; 3]);
    model.primitive()["targets"] = json!([{ "POSITION": 0 }]);
    model.animate(1, "translation", "LINEAR", &[0.0, 1.0], &[0.0; 6]);
    let document = model.open();
    let animation = first_animation(&document);
    let mut pose = quatrack::Pose::from_slice(&[Default::default(); 2]);
    let mut weights = [7.0];
    assert!(animation.sample(f64::NAN, Interpolation::Slerp, &mut pose).is_err());
    assert!(
        animation
            .sample_morph_weights(
                &document.parts().unwrap()[0],
                f64::NAN,
                Interpolation::Slerp,
                &mut weights
            )
            .is_err()
    );
    assert_eq!((pose.to_vec(), weights), (vec![Default::default(); 2], [7.0]));
}
