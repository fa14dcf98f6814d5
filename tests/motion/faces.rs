//! Morph targets and VRM expressions through the edits.

use quatrack::{Axis, Motion, gltf::ReduceOptions};
use serde_json::{Value, json};

use crate::{model::*, support::*};

const TIMES: [f32; 3] = [0.0, 1.0, 2.0];

/// Hips that travel, with two arms, and then these nodes from index 3 on. Channel 0 is the travel.
fn body_with(more: &[Value]) -> Model {
    let mut nodes = vec![
        json!({ "name": "Hips", "children": [1, 2] }),
        json!({ "name": "LeftArm", "translation": [0.2, 0.5, 0] }),
        json!({ "name": "RightArm", "translation": [-0.2, 0.5, 0] }),
    ];
    nodes.extend_from_slice(more);
    let mut model = Model::new(nodes.into());
    model.animate(0, "translation", "LINEAR", &TIMES, &along_x(&[0.0, 2.0, 3.0]));
    model
}

/// A VRM animation in which expression `k` goes to a weight of `1 / (k + 1)`, in channel `k + 1`.
fn with_expressions(names: &[&str]) -> Model {
    let mut model = body_with(&vec![json!({}); names.len()]);
    let mut preset = json!({});
    for (index, &name) in names.iter().enumerate() {
        preset[name] = json!({ "node": 3 + index });
        let weights = [0.0, 0.5, 1.0].map(|weight| weight / (index + 1) as f32);
        model.animate(3 + index, "translation", "LINEAR", &TIMES, &along_x(&weights));
    }
    model.json["extensionsUsed"] = json!(["VRMC_vrm_animation"]);
    model.json["extensions"] =
        json!({ "VRMC_vrm_animation": { "expressions": { "preset": preset } } });
    model
}

#[test]
fn mirror_swaps_the_weights_of_partner_targets() {
    let mut model = body_with(&[json!({ "name": "Face" })]);
    model.mesh(3, &[0.0; 3]);
    let target = json!({ "POSITION": model.floats("VEC3", &[0.0, 0.1, 0.0]) });
    model.primitive()["targets"] = json!([target, target, target]);
    model.json["meshes"][0]["extras"] =
        json!({ "targetNames": ["eyeBlinkLeft", "jawOpen", "eyeBlinkRight"] });
    model.animate(3, "weights", "LINEAR", &TIMES[..2], &[0.0, 0.25, 0.0, 1.0, 0.5, 0.0]);
    assert_eq!(
        written(&of_model(&model).mirrored().unwrap()).keys(1).1,
        [0.0, 0.25, 0.0, 0.0, 0.5, 1.0]
    );
}

#[test]
fn mirror_swaps_partner_expressions_and_renames_one_without_a_partner() {
    let both =
        written(&of_model(&with_expressions(&["blinkLeft", "blinkRight"])).mirrored().unwrap());
    assert_eq!(
        [both.keys(1).1, both.keys(2).1],
        [along_x(&[0.0, 0.25, 0.5]), along_x(&[0.0, 0.5, 1.0])]
    );

    let one = written(&of_model(&with_expressions(&["blinkLeft"])).mirrored().unwrap());
    assert_eq!(
        one.json["extensions"]["VRMC_vrm_animation"]["expressions"]["preset"],
        json!({ "blinkRight": { "node": 3 } })
    );
    assert_eq!(one.keys(1).1, along_x(&[0.0, 0.5, 1.0]));
}

#[test]
fn no_edit_takes_the_weight_of_an_expression_for_a_place() {
    let smile = || of_model(&with_expressions(&["happy"]));
    for edited in
        [smile().mirrored(), smile().in_place(), smile().scaled(0.5), smile().to_up(Axis::X)]
    {
        assert_eq!(written(&edited.unwrap()).keys(1).1, along_x(&[0.0, 0.5, 1.0]));
    }
}

#[test]
fn reduce_keeps_floats_in_a_vrm_file() {
    let mut model = with_expressions(&["happy"]);
    let times = Vec::from_iter((0..=200).map(|frame| frame as f32 / 100.0));
    let turns =
        Vec::from_iter(times.iter().flat_map(|&time| about_z(f64::from(20.0 * time * time))));
    model.animate(1, "rotation", "LINEAR", &times, &turns);
    let key_type = |model: &Model| {
        let small: Motion = of_model(model).reduce(&ReduceOptions::default()).unwrap().0;
        let small = written(&small);
        small.json["accessors"][number(&small.sampler(2)["output"])]["componentType"].clone()
    };
    assert_eq!(key_type(&model), 5126);
    model.json["extensionsUsed"] = json!(["OTHER_extension"]);
    assert_eq!(key_type(&model), 5122);
}
