//! Tests how edits treat facial animation: glTF morph targets and VRM expressions.
//!
//! VRM is an extension of glTF for humanoid avatars. A VRM animation stores the weight of a facial
//! expression, such as a blink, as the X translation of a node.

use quatrack::{Axis, Motion, gltf::ReduceOptions};
use serde_json::{Value, json};

use crate::{model::*, support::*};

/// The key times of the test models, in seconds.
const TIMES: [f32; 3] = [0.0, 1.0, 2.0];

/// Returns a model with hips and two arms, followed by `extra_nodes` from index 3 on.
///
/// Channel 0 moves the hips along X.
fn body_with_nodes(extra_nodes: &[Value]) -> TestModel {
    let mut nodes = vec![
        json!({ "name": "Hips", "children": [1, 2] }),
        json!({ "name": "LeftArm", "translation": [0.2, 0.5, 0] }),
        json!({ "name": "RightArm", "translation": [-0.2, 0.5, 0] }),
    ];
    nodes.extend_from_slice(extra_nodes);
    let mut model = TestModel::new(nodes.into());
    model.animate(0, "translation", "LINEAR", &TIMES, &vectors_along_x(&[0.0, 2.0, 3.0]));
    model
}

/// Returns a VRM animation that has an expression for each of `names`.
///
/// Channel `k + 1` raises the weight of expression `k` from 0 to `1 / (k + 1)`, so that the weights
/// identify the expression.
fn vrm_with_expressions(names: &[&str]) -> TestModel {
    let mut model = body_with_nodes(&vec![json!({}); names.len()]);
    let mut preset = json!({});
    for (index, &name) in names.iter().enumerate() {
        preset[name] = json!({ "node": 3 + index });
        let weights = [0.0, 0.5, 1.0].map(|weight| weight / (index + 1) as f32);
        model.animate(3 + index, "translation", "LINEAR", &TIMES, &vectors_along_x(&weights));
    }
    model.json["extensionsUsed"] = json!(["VRMC_vrm_animation"]);
    model.json["extensions"] =
        json!({ "VRMC_vrm_animation": { "expressions": { "preset": preset } } });
    model
}

/// Writes a motion as GLB and returns the key values of one channel.
fn channel_values(motion: &Motion, channel: usize) -> Vec<f32> {
    let (_, values) = write_glb(motion).channel_keys(channel);
    values
}

#[test]
fn mirroring_swaps_the_weights_of_left_and_right_morph_targets() {
    let mut model = body_with_nodes(&[json!({ "name": "Face" })]);
    model.add_point_mesh(3, &[0.0; 3]);
    let target = json!({ "POSITION": model.add_float_accessor("VEC3", &[0.0, 0.1, 0.0]) });
    model.first_primitive()["targets"] = json!([target, target, target]);
    model.json["meshes"][0]["extras"] =
        json!({ "targetNames": ["eyeBlinkLeft", "jawOpen", "eyeBlinkRight"] });
    model.animate(3, "weights", "LINEAR", &TIMES[..2], &[0.0, 0.25, 0.0, 1.0, 0.5, 0.0]);

    let mirrored = motion_from_model(&model).mirrored().unwrap();
    assert_eq!(channel_values(&mirrored, 1), [0.0, 0.25, 0.0, 0.0, 0.5, 1.0]);
}

#[test]
fn mirroring_swaps_left_and_right_expressions_and_renames_an_unpaired_one() {
    let paired =
        motion_from_model(&vrm_with_expressions(&["blinkLeft", "blinkRight"])).mirrored().unwrap();
    assert_eq!(channel_values(&paired, 1), vectors_along_x(&[0.0, 0.25, 0.5]));
    assert_eq!(channel_values(&paired, 2), vectors_along_x(&[0.0, 0.5, 1.0]));

    let unpaired = motion_from_model(&vrm_with_expressions(&["blinkLeft"])).mirrored().unwrap();
    assert_eq!(
        write_glb(&unpaired).json["extensions"]["VRMC_vrm_animation"]["expressions"]["preset"],
        json!({ "blinkRight": { "node": 3 } })
    );
    assert_eq!(channel_values(&unpaired, 1), vectors_along_x(&[0.0, 0.5, 1.0]));
}

#[test]
fn no_edit_treats_the_weight_of_an_expression_as_a_position() {
    let smile = || motion_from_model(&vrm_with_expressions(&["happy"]));
    for edited in
        [smile().mirrored(), smile().in_place(), smile().scaled(0.5), smile().to_up(Axis::X)]
    {
        assert_eq!(channel_values(&edited.unwrap(), 1), vectors_along_x(&[0.0, 0.5, 1.0]));
    }
}

#[test]
fn reduction_keeps_rotations_as_floats_only_in_a_vrm_file() {
    use component_type::{F32, I16};

    let mut model = vrm_with_expressions(&["happy"]);
    let times = Vec::from_iter((0..=200).map(|frame| frame as f32 / 100.0));
    let rotations = Vec::from_iter(
        times.iter().flat_map(|&time| rotation_about_z(f64::from(20.0 * time * time))),
    );
    model.animate(1, "rotation", "LINEAR", &times, &rotations);

    let reduced_rotation_type = |model: &TestModel| {
        let (reduced, _) = motion_from_model(model).reduce(&ReduceOptions::default()).unwrap();
        let file = write_glb(&reduced);
        // Channel 2 is the rotation, after the channels of the hips and of the expression.
        file.json["accessors"][json_usize(&file.sampler(2)["output"])]["componentType"].clone()
    };
    // UniVRM, the VRM importer for Unity, reads only floats. Other models get 16-bit integers.
    assert_eq!(reduced_rotation_type(&model), F32);
    model.json["extensionsUsed"] = json!(["OTHER_extension"]);
    assert_eq!(reduced_rotation_type(&model), I16);
}
