//! Tests skinning and resampling on real glTF models: the sample character, and the models in the
//! folder that the environment variable `QUATRACK_CORPUS` names, if it is set.
//!
//! The expected vertices are computed independently of quatrack, with the `gltf` and `glam` crates.

use std::path::{Path, PathBuf};

use glam::{DMat4, DQuat, DVec3};
use gltf::animation::util::ReadOutputs;
use quatrack::{Interpolation, ResampleOptions, gltf::Document};

use crate::model::*;

fn model_paths() -> Vec<PathBuf> {
    [vec![CHARACTER_PATH.into()], corpus_files(&["gltf", "glb"])].concat()
}

/// The state of one node in a pose.
struct NodeState {
    translation: [f32; 3],
    rotation: [f32; 4],
    scale: [f32; 3],
    morph_weights: Vec<f32>,
}

fn to_dvec3(vector: [f32; 3]) -> DVec3 {
    DVec3::from(vector.map(f64::from))
}

/// Loads each buffer of the model at `path` from the GLB's binary chunk, a data URI or a file.
fn load_buffers(model: &gltf::Gltf, path: &Path) -> Vec<Vec<u8>> {
    use base64::Engine;
    let load = |buffer: gltf::Buffer| match buffer.source() {
        gltf::buffer::Source::Bin => model.blob.clone().unwrap(),
        gltf::buffer::Source::Uri(uri) => match uri.split_once(";base64,") {
            Some((_, data)) => base64::engine::general_purpose::STANDARD.decode(data).unwrap(),
            None => std::fs::read(path.with_file_name(uri)).unwrap(),
        },
    };
    model.buffers().map(load).collect()
}

/// Returns each node's state at the end of the first animation. That state comes from the last
/// keys, so no interpolation is needed.
fn final_pose(model: &gltf::Gltf, buffers: &[Vec<u8>]) -> Vec<NodeState> {
    let buffer_data = |buffer: gltf::Buffer| Some(buffers[buffer.index()].as_slice());
    let rest_state = |node: gltf::Node| {
        let (translation, rotation, scale) = node.transform().decomposed();
        let weights = node.weights().or_else(|| node.mesh()?.weights()).unwrap_or_default();
        NodeState { translation, rotation, scale, morph_weights: weights.to_vec() }
    };
    let mut pose: Vec<_> = model.nodes().map(rest_state).collect();

    for channel in model.animations().take(1).flat_map(|animation| animation.channels()) {
        let node = &mut pose[channel.target().node().index()];
        let is_cubic =
            channel.sampler().interpolation() == gltf::animation::Interpolation::CubicSpline;
        let key_count = channel.sampler().input().count();
        // A cubic key has three outputs, and its value is the middle one, between two tangents.
        let outputs_per_key = if is_cubic { 3 } else { 1 };
        let last_value_index = (key_count - 1) * outputs_per_key + outputs_per_key / 2;
        match channel.reader(buffer_data).read_outputs().unwrap() {
            ReadOutputs::Translations(mut values) => {
                node.translation = values.nth(last_value_index).unwrap()
            }
            ReadOutputs::Rotations(values) => {
                node.rotation = values.into_f32().nth(last_value_index).unwrap()
            }
            ReadOutputs::Scales(mut values) => node.scale = values.nth(last_value_index).unwrap(),
            ReadOutputs::MorphTargetWeights(values) => {
                let target_count = channel.sampler().output().count() / key_count / outputs_per_key;
                node.morph_weights = values
                    .into_f32()
                    .skip(last_value_index * target_count)
                    .take(target_count)
                    .collect();
            }
        }
    }
    pose
}

/// Returns the world coordinates of every vertex at the end of the first animation.
fn expected_vertices(path: &Path) -> Vec<f32> {
    let model = gltf::Gltf::from_slice_without_validation(&std::fs::read(path).unwrap()).unwrap();
    let buffers = load_buffers(&model, path);
    let buffer_data = |buffer: gltf::Buffer| Some(buffers[buffer.index()].as_slice());
    let pose = final_pose(&model, &buffers);

    // Walk the scene from its roots to compute the world matrix of each node in it.
    let mut world_matrices = vec![DMat4::IDENTITY; pose.len()];
    let mut scene_nodes = Vec::new();
    let scene = model.default_scene().or(model.scenes().next()).unwrap();
    let mut pending: Vec<_> = scene.nodes().map(|node| (node, DMat4::IDENTITY)).collect();
    while let Some((node, parent_matrix)) = pending.pop() {
        let state = &pose[node.index()];
        let local_matrix = DMat4::from_scale_rotation_translation(
            to_dvec3(state.scale),
            DQuat::from_array(state.rotation.map(f64::from)).normalize(),
            to_dvec3(state.translation),
        );
        let world_matrix = parent_matrix * local_matrix;
        world_matrices[node.index()] = world_matrix;
        pending.extend(node.children().map(|child| (child, world_matrix)));
        scene_nodes.push(node);
    }
    scene_nodes.sort_by_key(gltf::Node::index);

    let mut coordinates = Vec::new();
    for node in scene_nodes {
        // The palette has one skinning matrix for each joint of the node's skin.
        let palette = node.skin().map(|skin| {
            let inverse_binds = skin
                .reader(buffer_data)
                .read_inverse_bind_matrices()
                .into_iter()
                .flatten()
                .map(|matrix| glam::Mat4::from_cols_array_2d(&matrix).as_dmat4())
                .chain(std::iter::repeat(DMat4::IDENTITY));
            skin.joints()
                .zip(inverse_binds)
                .map(|(joint, inverse_bind)| world_matrices[joint.index()] * inverse_bind)
                .collect::<Vec<_>>()
        });
        for primitive in node.mesh().into_iter().flat_map(|mesh| mesh.primitives()) {
            let reader = primitive.reader(buffer_data);
            let mut points: Vec<_> = reader.read_positions().unwrap().map(to_dvec3).collect();

            // Apply the morph targets.
            let morph_weights = &pose[node.index()].morph_weights;
            for ((deltas, ..), &weight) in reader.read_morph_targets().zip(morph_weights) {
                for (point, delta) in points.iter_mut().zip(deltas.into_iter().flatten()) {
                    *point += to_dvec3(delta) * f64::from(weight);
                }
            }

            // Sum each vertex's weighted skinning matrices, from up to 4 sets of 4 joints.
            let mut blended_matrices = vec![DMat4::ZERO; points.len()];
            for set in 0..4 {
                let (Some(palette), Some(joints)) = (&palette, reader.read_joints(set)) else {
                    break;
                };
                let influences =
                    joints.into_u16().zip(reader.read_weights(set).unwrap().into_f32());
                for (blended, (joints, weights)) in blended_matrices.iter_mut().zip(influences) {
                    for influence in 0..4 {
                        *blended +=
                            palette[usize::from(joints[influence])] * f64::from(weights[influence]);
                    }
                }
            }

            // A vertex without weights is transformed by its node. For any other vertex, the
            // position's homogeneous coordinate w is the sum of the weights, so dividing by w
            // normalises the weights.
            for (point, blended) in points.into_iter().zip(blended_matrices) {
                let matrix =
                    if blended == DMat4::ZERO { world_matrices[node.index()] } else { blended };
                let position = matrix * point.extend(1.0);
                coordinates.extend((position.truncate() / position.w).as_vec3().to_array());
            }
        }
    }
    coordinates
}

#[test]
fn skinned_vertices_agree_with_an_independent_implementation() {
    for path in model_paths() {
        println!("{}", path.display());
        let document = Document::open(&path).unwrap();
        // Skip the model if a channel has no target node, because the `gltf` crate cannot read
        // that.
        let json = WrittenGlb::new(&document).json;
        let channels = json["animations"][0]["channels"].as_array().into_iter().flatten();
        if channels.clone().any(|channel| channel["target"].get("node").is_none()) {
            continue;
        }
        let expected = expected_vertices(&path);
        let size = expected.iter().fold(0.0, |size: f32, value| size.max(value.abs()));
        // A million seconds is past the end of the animation, where the last keys apply.
        assert_close(&vertex_coordinates(&document, 1e6), &expected, 1e-5 * size);
    }
}

#[test]
fn resampling_keeps_the_pose_at_every_new_frame_and_leaves_other_data_unchanged() {
    let folder = tempfile::tempdir().unwrap();
    for path in model_paths() {
        let source = Document::open(&path).unwrap();
        for (fps, name) in [(rate("29.97"), "out.glb"), (rate("7"), "out.gltf")] {
            println!("{} at {fps}", path.display());
            source
                .resample(fps, &ResampleOptions::default())
                .unwrap()
                .save(folder.path().join(name))
                .unwrap();
            let result = Document::open(folder.path().join(name)).unwrap();

            for index in 0..source.animation_count() {
                let original = source.animation(index).unwrap();
                let resampled = result.animation(index).unwrap();
                assert_eq!(
                    (original.name(), original.duration()),
                    (resampled.name(), resampled.duration())
                );
                let frames = 0..=original.frame_count(fps).unwrap();
                let times: Vec<_> = frames.map(|frame| fps.time_of(frame)).collect();
                let [original_transforms, resampled_transforms] = [original, resampled]
                    .map(|animation| animation.poses(&times, Interpolation::Slerp).unwrap());
                for (expected, actual) in original_transforms.into_iter().zip(resampled_transforms)
                {
                    assert!(expected.rotation.angle_between(actual.rotation) < 1e-4);
                    let tolerance = 1e-4 * (1.0 + expected.translation.length());
                    assert_close(
                        &flatten_vectors(&[actual.translation, actual.scale]),
                        &flatten_vectors(&[expected.translation, expected.scale]),
                        tolerance,
                    );
                }
            }

            let before = WrittenGlb::new(&source).json;
            let after = WrittenGlb::new(&result).json;
            for key in ["asset", "nodes", "meshes", "skins", "materials", "textures", "scenes"] {
                assert_eq!(before[key], after[key]);
            }
        }
    }
}
