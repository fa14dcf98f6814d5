//! The sample character and the models in `QUATRACK_CORPUS`, against a second reader.

use std::path::{Path, PathBuf};

use glam::{DMat4, DQuat, DVec3};
use gltf::animation::util::ReadOutputs;
use quatrack::{Interpolation, ResampleOptions, gltf::Document};

use crate::model::*;

fn models() -> Vec<PathBuf> {
    [vec![CHARACTER.into()], corpus(&["gltf", "glb"])].concat()
}

/// The world positions at the end of the first animation, where no interpolation is needed, as
/// the `gltf` crate and `glam` give them.
fn expected_vertices(path: &Path) -> Vec<f32> {
    use base64::Engine;
    let model = gltf::Gltf::from_slice_without_validation(&std::fs::read(path).unwrap()).unwrap();
    let load = |buffer: gltf::Buffer| match buffer.source() {
        gltf::buffer::Source::Bin => model.blob.clone().unwrap(),
        gltf::buffer::Source::Uri(uri) => match uri.split_once(";base64,") {
            Some((_, data)) => base64::engine::general_purpose::STANDARD.decode(data).unwrap(),
            None => std::fs::read(path.with_file_name(uri)).unwrap(),
        },
    };
    let buffers: Vec<Vec<u8>> = model.buffers().map(load).collect();
    let data = |buffer: gltf::Buffer| Some(buffers[buffer.index()].as_slice());
    let vector = |value: [f32; 3]| DVec3::from(value.map(f64::from));

    let mut locals: Vec<_> = model.nodes().map(|node| node.transform().decomposed()).collect();
    let rest_weights = |node: gltf::Node| {
        node.weights().or_else(|| node.mesh()?.weights()).unwrap_or_default().to_vec()
    };
    let mut weights: Vec<_> = model.nodes().map(rest_weights).collect();
    for channel in model.animations().take(1).flat_map(|animation| animation.channels()) {
        let node = channel.target().node().index();
        let reader = channel.reader(data);
        let is_cubic =
            channel.sampler().interpolation() == gltf::animation::Interpolation::CubicSpline;
        let keys = channel.sampler().input().count();
        let per_key = if is_cubic { 3 } else { 1 };
        let last = (keys - 1) * per_key + per_key / 2;
        match reader.read_outputs().unwrap() {
            ReadOutputs::Translations(mut values) => locals[node].0 = values.nth(last).unwrap(),
            ReadOutputs::Rotations(values) => locals[node].1 = values.into_f32().nth(last).unwrap(),
            ReadOutputs::Scales(mut values) => locals[node].2 = values.nth(last).unwrap(),
            ReadOutputs::MorphTargetWeights(values) => {
                let width = channel.sampler().output().count() / keys / per_key;
                weights[node] = values.into_f32().skip(last * width).take(width).collect();
            }
        }
    }
    let mut world = vec![DMat4::IDENTITY; locals.len()];
    let mut shown = Vec::new();
    let scene = model.default_scene().or(model.scenes().next()).unwrap();
    let mut pending: Vec<_> = scene.nodes().map(|node| (node, DMat4::IDENTITY)).collect();
    while let Some((node, parent)) = pending.pop() {
        let (translation, rotation, scale) = locals[node.index()];
        let rotation = DQuat::from_array(rotation.map(f64::from)).normalize();
        let matrix = parent
            * DMat4::from_scale_rotation_translation(vector(scale), rotation, vector(translation));
        world[node.index()] = matrix;
        pending.extend(node.children().map(|child| (child, matrix)));
        shown.push(node);
    }
    shown.sort_by_key(gltf::Node::index);

    let mut coordinates = Vec::new();
    for node in shown {
        let palette = node.skin().map(|skin| {
            let binds = skin.reader(data).read_inverse_bind_matrices().into_iter().flatten();
            let binds = binds.map(|matrix| glam::Mat4::from_cols_array_2d(&matrix).as_dmat4());
            let binds = binds.chain(std::iter::repeat(DMat4::IDENTITY));
            Vec::from_iter(
                skin.joints().zip(binds).map(|(joint, bind)| world[joint.index()] * bind),
            )
        });
        for primitive in node.mesh().into_iter().flat_map(|mesh| mesh.primitives()) {
            let reader = primitive.reader(data);
            let mut points: Vec<_> = reader.read_positions().unwrap().map(vector).collect();
            for ((moves, ..), &weight) in reader.read_morph_targets().zip(&weights[node.index()]) {
                let moves = points.iter_mut().zip(moves.into_iter().flatten());
                moves.for_each(|(point, delta)| *point += vector(delta) * f64::from(weight));
            }
            let mut sums = vec![DMat4::ZERO; points.len()];
            for set in 0..4 {
                let (Some(palette), Some(joints)) = (&palette, reader.read_joints(set)) else {
                    break;
                };
                let influences =
                    joints.into_u16().zip(reader.read_weights(set).unwrap().into_f32());
                for (sum, (joints, weights)) in sums.iter_mut().zip(influences) {
                    (0..4).for_each(|slot| {
                        *sum += palette[usize::from(joints[slot])] * f64::from(weights[slot])
                    });
                }
            }
            for (point, sum) in points.into_iter().zip(sums) {
                let matrix = if sum == DMat4::ZERO { world[node.index()] } else { sum };
                let placed = matrix * point.extend(1.0);
                coordinates.extend((placed.truncate() / placed.w).as_vec3().to_array());
            }
        }
    }
    coordinates
}

#[test]
fn vertices_agree_with_a_second_reader() {
    for path in models() {
        println!("{}", path.display());
        let document = Document::open(&path).unwrap();
        // The second reader cannot open a channel that has no node.
        let text = Written::new(&document).json;
        let channels = text["animations"][0]["channels"].as_array().into_iter().flatten();
        if channels.clone().any(|channel| channel["target"].get("node").is_none()) {
            continue;
        }
        let expected = expected_vertices(&path);
        let size = expected.iter().fold(0.0, |size: f32, value| size.max(value.abs()));
        assert_close(&vertices(&document, 1e6), &expected, 1e-5 * size);
    }
}

#[test]
fn resampling_keeps_every_pose_on_the_grid_and_all_else() {
    let folder = tempfile::tempdir().unwrap();
    for path in models() {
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
                let old = source.animation(index).unwrap();
                let new = result.animation(index).unwrap();
                assert_eq!((old.name(), old.duration()), (new.name(), new.duration()));
                let times: Vec<_> =
                    (0..=old.frame_count(fps).unwrap()).map(|frame| fps.time_of(frame)).collect();
                let [old, new] = [old, new]
                    .map(|animation| animation.poses(&times, Interpolation::Slerp).unwrap());
                for (old, new) in old.into_iter().zip(new) {
                    assert!(old.rotation.angle_between(new.rotation) < 1e-4);
                    let tolerance = 1e-4 * (1.0 + old.translation.length());
                    assert_close(
                        &flat(&[new.translation, new.scale]),
                        &flat(&[old.translation, old.scale]),
                        tolerance,
                    );
                }
            }
            let before = Written::new(&source).json;
            let after = Written::new(&result).json;
            for key in ["asset", "nodes", "meshes", "skins", "materials", "textures", "scenes"] {
                assert_eq!(before[key], after[key]);
            }
        }
    }
}
