//! Tests computing the world-space vertices of a glTF model: skinning, morph targets, scenes and
//! primitive modes.
//!
//! `Document::parts` decodes the mesh primitives of a model's scene.
//!
//! A `TestModel` is a glTF model under construction. Its `open()` returns the `Document` that
//! quatrack reads from it.

use std::f32::consts::FRAC_1_SQRT_2;

use quatrack::{
    Skinning,
    gltf::{Document, Elements},
};
use serde_json::{Value, json};

use crate::model::*;

const ALL_METHODS: [Skinning; 2] = [Skinning::Linear, Skinning::DualQuaternion];

/// Builds a model whose node 0 has the single vertex (1, 0, 0), skinned to `joints` by `weights`.
///
/// The joints become nodes 1 and up.
fn one_vertex_model(joints: &[Value], weights: [f32; 4]) -> TestModel {
    let mut model = TestModel::new([&[json!({ "skin": 0 })], joints].concat().into());
    model.add_point_mesh(0, &[1.0, 0.0, 0.0]);
    model.add_influences(0, &[0, 1, 2, 3], &weights);
    model.json["skins"] = json!([{ "joints": Vec::from_iter(1..=joints.len()) }]);
    model
}

/// Asserts that each of `methods` moves the model's only vertex to `expected` at time 0.
#[track_caller]
fn assert_vertex(model: &TestModel, methods: &[Skinning], expected: [f32; 3]) {
    for &method in methods {
        assert_close(
            &flatten_vectors(deformed_primitives(&model.open(), 0.0, method)[0].positions()),
            &expected,
            2e-5,
        );
    }
}

#[test]
fn inverse_bind_matrices_default_to_the_identity() {
    let mut model = one_vertex_model(&[json!({ "translation": [0, 1, 0] })], [1.0, 0.0, 0.0, 0.0]);
    assert_vertex(&model, &ALL_METHODS, [1.0, 1.0, 0.0]);

    let matrix = glam::Mat4::from_translation([0.0, -1.0, 5.0].into()).to_cols_array();
    model.json["skins"][0]["inverseBindMatrices"] =
        model.add_float_accessor("MAT4", &[matrix, matrix].concat()).into();
    assert_vertex(&model, &ALL_METHODS, [1.0, 0.0, 5.0]);
}

#[test]
fn weights_are_renormalised() {
    let joint = json!({ "translation": [100, 0, 0] });
    assert_vertex(
        &one_vertex_model(&[joint.clone(), joint], [0.5, 0.3, 0.0, 0.0]),
        &ALL_METHODS,
        [101.0, 0.0, 0.0],
    );
}

#[test]
fn a_vertex_without_weights_does_not_move() {
    assert_vertex(
        &one_vertex_model(&[json!({ "translation": [0, 1, 0] })], [0.0; 4]),
        &ALL_METHODS,
        [1.0, 0.0, 0.0],
    );
}

#[test]
fn dual_quaternions_blend_along_the_shorter_arc() {
    let joints = [170.0, -170.0].map(|degrees| json!({ "rotation": rotation_about_z(degrees) }));
    let model = one_vertex_model(&joints, [0.5, 0.5, 0.0, 0.0]);
    assert_vertex(&model, &[Skinning::DualQuaternion], [-1.0, 0.0, 0.0]);
}

#[test]
fn a_joints_scale_applies_to_positions_and_normals() {
    let mut model = one_vertex_model(&[json!({ "scale": [2, 1, 1] })], [1.0, 0.0, 0.0, 0.0]);
    let normal = model.add_float_accessor("VEC3", &[FRAC_1_SQRT_2, FRAC_1_SQRT_2, 0.0]);
    model.first_primitive()["attributes"]["NORMAL"] = normal.into();
    assert_vertex(&model, &ALL_METHODS, [2.0, 0.0, 0.0]);
    // Doubling x halves the normal's x, which gives the direction (1, 2, 0) / sqrt(5).
    for method in ALL_METHODS {
        assert_close(
            &flatten_vectors(deformed_primitives(&model.open(), 0.0, method)[0].normals()),
            &[0.4472, 0.8944, 0.0],
            1e-4,
        );
    }
}

#[test]
fn a_joints_ancestors_move_the_vertex_but_the_skinned_node_does_not() {
    let mut model = one_vertex_model(&[json!({ "translation": [1, 0, 0] })], [1.0, 0.0, 0.0, 0.0]);
    model.json["nodes"][0]["translation"] = json!([50, 50, 50]);
    // This column-major matrix rotates by 90° about Z, and translates by 3 along Z.
    let quarter_turn = [0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 3, 1];
    model.push("nodes", json!({ "matrix": quarter_turn, "children": [1] }));
    assert_vertex(&model, &ALL_METHODS, [0.0, 2.0, 3.0]);
}

#[test]
fn every_set_of_joints_and_weights_is_applied() {
    let joints = [0, 8].map(|y| json!({ "translation": [0, y, 0] }));
    let mut model = one_vertex_model(&joints, [0.75, 0.0, 0.0, 0.0]);
    // The joint index `u16::MAX` is out of range, which is harmless because its weight is zero.
    model.add_influences(1, &[u16::MAX, 1, 0, 0], &[0.0, 0.25, 0.0, 0.0]);
    assert_vertex(&model, &ALL_METHODS, [1.0, 2.0, 0.0]);
}

#[test]
fn morph_targets_apply_before_skinning_with_weights_from_the_animation_node_or_mesh() {
    let mut model =
        one_vertex_model(&[json!({ "rotation": rotation_about_z(90.0) })], [1.0, 0.0, 0.0, 0.0]);
    let targets = [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]
        .map(|delta| json!({ "POSITION": model.add_float_accessor("VEC3", &delta) }));
    model.first_primitive()["targets"] = json!(targets);
    assert_vertex(&model, &ALL_METHODS, [0.0, 1.0, 0.0]);
    model.json["meshes"][0]["weights"] = json!([1, 0]);
    assert_vertex(&model, &ALL_METHODS, [0.0, 2.0, 0.0]);
    model.json["nodes"][0]["weights"] = json!([2, 1]);
    assert_vertex(&model, &ALL_METHODS, [0.0, 3.0, 1.0]);

    // Each of the two keys is three pairs: the in-tangents, the weights and the out-tangents of the
    // two morph targets. At 1 s the animated weights are 0.25 and 5. They override the node's
    // weights, which in turn override the mesh's weights.
    let keys = [[9.0, 9.0], [0.0, 4.0], [1.0, 0.0], [0.0, 0.0], [0.0, 6.0], [9.0, 9.0]];
    model.animate(0, "weights", "CUBICSPLINE", &[0.0, 2.0], keys.as_flattened());
    assert_close(&vertex_coordinates(&model.open(), 1.0), &[0.0, 1.25, 5.0], 1e-6);
}

#[test]
fn only_the_meshes_of_the_default_scene_are_used_and_they_are_sorted_by_node() {
    let mut model =
        TestModel::new((0..4).map(|x| json!({ "translation": [x, 0, 0], "mesh": 0 })).collect());
    model.add_point_mesh(0, &[0.0; 3]);
    model.json["nodes"][3]["children"] = json!([1]);
    assert_eq!(vertex_coordinates(&model.open(), 0.0), vectors_along_x(&[0.0, 4.0, 2.0, 3.0]));
    model.json["scenes"] = json!([{ "nodes": [2] }, { "nodes": [3, 0] }]);
    assert_eq!(vertex_coordinates(&model.open(), 0.0), vectors_along_x(&[2.0]));
    model.json["scene"] = 1.into();
    assert_eq!(vertex_coordinates(&model.open(), 0.0), vectors_along_x(&[0.0, 4.0, 3.0]));
}

#[test]
fn a_node_matrix_with_a_zero_or_negative_scale_positions_its_mesh() {
    for x in [0.0, -2.0] {
        let matrix = [x, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 5.0, 0.0, 0.0, 1.0];
        let mut model = TestModel::new(json!([{ "matrix": matrix }]));
        model.add_point_mesh(0, &[1.0, 2.0, 3.0]);
        assert_vertex(&model, &ALL_METHODS, [5.0 + x, 2.0, 3.0]);
    }
}

#[test]
fn strips_fans_and_loops_are_expanded_to_lists() {
    // The index is the glTF primitive mode: points, lines, line loop, line strip, triangles,
    // triangle strip and triangle fan.
    let elements_by_mode = [
        Elements::Points(vec![0, 1, 2, 3]),
        Elements::Lines(vec![[0, 1], [2, 3]]),
        Elements::Lines(vec![[0, 1], [1, 2], [2, 3], [3, 0]]),
        Elements::Lines(vec![[0, 1], [1, 2], [2, 3]]),
        Elements::Triangles(vec![[0, 1, 2]]),
        Elements::Triangles(vec![[0, 1, 2], [1, 3, 2]]),
        Elements::Triangles(vec![[1, 2, 0], [2, 3, 0]]),
    ];
    let mut model = TestModel::new(json!([{}]));
    model.add_point_mesh(0, &[0.0; 12]);
    for (mode, expected) in elements_by_mode.iter().enumerate() {
        model.first_primitive()["mode"] = mode.into();
        assert_eq!(model.open().parts().unwrap()[0].elements(), expected);
    }
}

#[test]
fn a_very_deep_hierarchy_does_not_overflow_the_stack() {
    const DEPTH: usize = 50_000;
    // Each node is the parent of the previous node, so node 0 is the deepest.
    let chain_node = |node: usize| {
        let children = Vec::from_iter(node.checked_sub(1));
        json!({ "translation": [1, 0, 0], "children": children })
    };
    let mut model = TestModel::new((0..DEPTH).map(chain_node).collect());
    model.add_point_mesh(0, &[0.0; 3]);
    assert_vertex(&model, &[Skinning::Linear], [DEPTH as f32, 0.0, 0.0]);
}

#[test]
fn the_sample_character_walks_upright_on_the_ground() {
    let document = Document::open(CHARACTER_PATH).unwrap();
    for frame in 0..30 {
        // A vertex's height in metres is its y, the second of its three coordinates.
        let heights: Vec<f32> = vertex_coordinates(&document, f64::from(frame) / 30.0)
            .into_iter()
            .skip(1)
            .step_by(3)
            .collect();
        let lowest = heights.iter().copied().fold(f32::MAX, f32::min);
        let highest = heights.iter().copied().fold(f32::MIN, f32::max);
        assert!(
            lowest.abs() < 0.04 && (1.7..1.8).contains(&highest),
            "frame {frame}: {lowest} to {highest}"
        );
    }
}
