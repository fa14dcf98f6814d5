//! From a file to vertices in world space.

use std::f32::consts::FRAC_1_SQRT_2;

use quatrack::{
    Skinning,
    gltf::{Document, Elements},
};
use serde_json::{Value, json};

use crate::model::*;

const METHODS: [Skinning; 2] = [Skinning::Linear, Skinning::DualQuaternion];

/// Node 0 holds the vertex (1, 0, 0), and the nodes after it are its joints.
fn one_vertex(joints: &[Value], weights: [f32; 4]) -> Model {
    let mut model = Model::new([&[json!({ "skin": 0 })], joints].concat().into());
    model.mesh(0, &[1.0, 0.0, 0.0]);
    model.influences(0, &[0, 1, 2, 3], &weights);
    model.json["skins"] = json!([{ "joints": Vec::from_iter(1..=joints.len()) }]);
    model
}

#[track_caller]
fn assert_vertex(model: &Model, methods: &[Skinning], expected: [f32; 3]) {
    for &method in methods {
        assert_close(&flat(deformed(&model.open(), 0.0, method)[0].positions()), &expected, 2e-5);
    }
}

#[test]
fn inverse_bind_matrices_default_to_the_identity() {
    let mut model = one_vertex(&[json!({ "translation": [0, 1, 0] })], [1.0, 0.0, 0.0, 0.0]);
    assert_vertex(&model, &METHODS, [1.0, 1.0, 0.0]);

    let matrix = glam::Mat4::from_translation([0.0, -1.0, 5.0].into()).to_cols_array();
    model.json["skins"][0]["inverseBindMatrices"] =
        model.floats("MAT4", &[matrix, matrix].concat()).into();
    assert_vertex(&model, &METHODS, [1.0, 0.0, 5.0]);
}

#[test]
fn weights_are_renormalised() {
    let joint = json!({ "translation": [100, 0, 0] });
    assert_vertex(
        &one_vertex(&[joint.clone(), joint], [0.5, 0.3, 0.0, 0.0]),
        &METHODS,
        [101.0, 0.0, 0.0],
    );
}

#[test]
fn a_vertex_without_weight_stays_where_it_is() {
    assert_vertex(
        &one_vertex(&[json!({ "translation": [0, 1, 0] })], [0.0; 4]),
        &METHODS,
        [1.0, 0.0, 0.0],
    );
}

#[test]
fn dual_quaternions_blend_the_short_way() {
    let joints = [170.0, -170.0].map(|degrees| json!({ "rotation": about_z(degrees) }));
    assert_vertex(&one_vertex(&joints, [0.5, 0.5, 0.0, 0.0]), &METHODS[1..], [-1.0, 0.0, 0.0]);
}

#[test]
fn joint_scale_is_kept_and_normals_follow_it() {
    let mut model = one_vertex(&[json!({ "scale": [2, 1, 1] })], [1.0, 0.0, 0.0, 0.0]);
    let normal = model.floats("VEC3", &[FRAC_1_SQRT_2, FRAC_1_SQRT_2, 0.0]);
    model.primitive()["attributes"]["NORMAL"] = normal.into();
    assert_vertex(&model, &METHODS, [2.0, 0.0, 0.0]);
    for method in METHODS {
        assert_close(
            &flat(deformed(&model.open(), 0.0, method)[0].normals()),
            &[0.4472, 0.8944, 0.0],
            1e-4,
        );
    }
}

#[test]
fn every_ancestor_of_a_joint_counts_but_the_skinned_node_does_not() {
    let mut model = one_vertex(&[json!({ "translation": [1, 0, 0] })], [1.0, 0.0, 0.0, 0.0]);
    model.json["nodes"][0]["translation"] = json!([50, 50, 50]);
    let quarter_turn = [0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 3, 1];
    model.push("nodes", json!({ "matrix": quarter_turn, "children": [1] }));
    assert_vertex(&model, &METHODS, [0.0, 2.0, 3.0]);
}

#[test]
fn every_set_of_influences_counts() {
    let joints = [0, 8].map(|y| json!({ "translation": [0, y, 0] }));
    let mut model = one_vertex(&joints, [0.75, 0.0, 0.0, 0.0]);
    model.influences(1, &[u16::MAX, 1, 0, 0], &[0.0, 0.25, 0.0, 0.0]);
    assert_vertex(&model, &METHODS, [1.0, 2.0, 0.0]);
}

#[test]
fn morph_targets_apply_before_skinning_with_the_nearest_weights() {
    let mut model = one_vertex(&[json!({ "rotation": about_z(90.0) })], [1.0, 0.0, 0.0, 0.0]);
    let targets = [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]
        .map(|delta| json!({ "POSITION": model.floats("VEC3", &delta) }));
    model.primitive()["targets"] = json!(targets);
    assert_vertex(&model, &METHODS, [0.0, 1.0, 0.0]);
    model.json["meshes"][0]["weights"] = json!([1, 0]);
    assert_vertex(&model, &METHODS, [0.0, 2.0, 0.0]);
    model.json["nodes"][0]["weights"] = json!([2, 1]);
    assert_vertex(&model, &METHODS, [0.0, 3.0, 1.0]);

    let keys = [[9.0, 9.0], [0.0, 4.0], [1.0, 0.0], [0.0, 0.0], [0.0, 6.0], [9.0, 9.0]];
    model.animate(0, "weights", "CUBICSPLINE", &[0.0, 2.0], keys.as_flattened());
    assert_close(&vertices(&model.open(), 1.0), &[0.0, 1.25, 5.0], 1e-6);
}

#[test]
fn parts_are_the_default_scenes_by_node_index() {
    let mut model =
        Model::new((0..4).map(|x| json!({ "translation": [x, 0, 0], "mesh": 0 })).collect());
    model.mesh(0, &[0.0; 3]);
    model.json["nodes"][3]["children"] = json!([1]);
    assert_eq!(vertices(&model.open(), 0.0), along_x(&[0.0, 4.0, 2.0, 3.0]));
    model.json["scenes"] = json!([{ "nodes": [2] }, { "nodes": [3, 0] }]);
    assert_eq!(vertices(&model.open(), 0.0), along_x(&[2.0]));
    model.json["scene"] = 1.into();
    assert_eq!(vertices(&model.open(), 0.0), along_x(&[0.0, 4.0, 3.0]));
}

#[test]
fn a_node_hidden_by_a_zero_scale_or_mirrored_by_its_matrix_is_placed() {
    for x in [0.0, -2.0] {
        let matrix = [x, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 5.0, 0.0, 0.0, 1.0];
        let mut model = Model::new(json!([{ "matrix": matrix }]));
        model.mesh(0, &[1.0, 2.0, 3.0]);
        assert_vertex(&model, &METHODS, [5.0 + x, 2.0, 3.0]);
    }
}

#[test]
fn strips_fans_and_loops_are_unrolled() {
    let expected = [
        Elements::Points(vec![0, 1, 2, 3]),
        Elements::Lines(vec![[0, 1], [2, 3]]),
        Elements::Lines(vec![[0, 1], [1, 2], [2, 3], [3, 0]]),
        Elements::Lines(vec![[0, 1], [1, 2], [2, 3]]),
        Elements::Triangles(vec![[0, 1, 2]]),
        Elements::Triangles(vec![[0, 1, 2], [1, 3, 2]]),
        Elements::Triangles(vec![[1, 2, 0], [2, 3, 0]]),
    ];
    let mut model = Model::new(json!([{}]));
    model.mesh(0, &[0.0; 12]);
    for (mode, expected) in expected.iter().enumerate() {
        model.primitive()["mode"] = mode.into();
        assert_eq!(model.open().parts().unwrap()[0].elements(), expected);
    }
}

#[test]
fn a_very_deep_hierarchy_needs_no_stack() {
    const DEPTH: usize = 50_000;
    let link = |node: usize| json!({ "translation": [1, 0, 0], "children": Vec::from_iter(node.checked_sub(1)) });
    let mut model = Model::new((0..DEPTH).map(link).collect());
    model.mesh(0, &[0.0; 3]);
    assert_vertex(&model, &METHODS[..1], [DEPTH as f32, 0.0, 0.0]);
}

#[test]
fn the_character_walks_upright_on_the_ground() {
    let document = Document::open(CHARACTER).unwrap();
    for frame in 0..30 {
        let heights: Vec<f32> =
            vertices(&document, f64::from(frame) / 30.0).into_iter().skip(1).step_by(3).collect();
        let lowest = heights.iter().copied().fold(f32::MAX, f32::min);
        let highest = heights.iter().copied().fold(f32::MIN, f32::max);
        assert!(
            lowest.abs() < 0.04 && (1.7..1.8).contains(&highest),
            "frame {frame}: {lowest} to {highest}"
        );
    }
}
