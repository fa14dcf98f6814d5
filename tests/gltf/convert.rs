//! Between BVH and glTF, world positions are kept and losses are named.

use glam::{DMat4, DVec3};
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use quatrack::{
    Axis, Interpolation, Motion, Vec3,
    bvh::{Channel, PositionChannels, ReadOptions, Take, WriteOptions},
    gltf::Document,
    motion::{ErrorKind, Setting, Warning},
};
use serde_json::json;

use crate::model::*;

/// A frame's world positions, joints first and then End Sites, read straight off the channels.
pub fn take_positions(take: &Take, frame: usize) -> (Vec<DVec3>, Vec<DVec3>) {
    let wide = |v: Vec3| DVec3::from(v.to_array().map(f64::from));
    let mut row = take.row(frame).unwrap().iter().map(|&value| f64::from(value));
    let mut world = Vec::<DMat4>::new();
    let mut tips = Vec::new();
    for joint in take.joints() {
        let mut offset = wide(joint.offset());
        let mut turn = DMat4::IDENTITY;
        let mut scale = DVec3::ONE;
        for (channel, value) in joint.channels().iter().zip(&mut row) {
            match *channel {
                Channel::Position(axis) => offset[axis as usize] = value,
                Channel::Rotation(axis) => {
                    turn *= DMat4::from_axis_angle(wide(axis.to_vec3()), value.to_radians())
                }
                _ => scale[channel.axis() as usize] = value,
            }
        }
        let parent = joint.parent().map_or(DMat4::IDENTITY, |parent| world[parent]);
        let matrix = parent * DMat4::from_translation(offset) * turn * DMat4::from_scale(scale);
        tips.extend(joint.end_sites().map(|site| matrix.transform_point3(wide(site))));
        world.push(matrix);
    }
    (world.iter().map(|matrix| matrix.w_axis.truncate()).collect(), tips)
}

fn node_positions(document: &Document, time: f64) -> Vec<DVec3> {
    let pose = first_animation(document).poses(&[time], Interpolation::Slerp).unwrap();
    let skeleton = document.skeleton().unwrap();
    let position = |node| {
        let ancestors =
            std::iter::successors(Some(node), |&at: &usize| skeleton.joints()[at].parent);
        let local = |at: usize| {
            glam::Mat4::from_cols_array_2d(&pose[at].to_affine().to_mat4().columns).as_dmat4()
        };
        ancestors.fold(DVec3::ZERO, |point, at| local(at).transform_point3(point))
    };
    (0..pose.len()).map(position).collect()
}

#[track_caller]
fn assert_same_places(found: &[DVec3], expected: &[DVec3], scale: f64) {
    assert_eq!(found.len(), expected.len());
    let size = scale * expected.iter().map(|point| point.length()).fold(1e-3, f64::max);
    for (joint, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            found.distance(*expected * scale) < 1e-5 * size,
            "joint {joint} is at {found}, expected {expected}"
        );
    }
}

fn motion_of(document: &Document) -> Motion {
    document.clone().try_into().unwrap()
}

fn at_two_fps(model: &Model) -> Motion {
    motion_of(&model.open()).at_rate(rate("2"), &Default::default()).unwrap()
}

fn open_take(path: impl AsRef<std::path::Path>) -> Take {
    Take::from_bytes(&std::fs::read(path).unwrap()).unwrap()
}

fn to_model(take: &Take, scale: f32) -> quatrack::motion::Result<(Document, Vec<Warning>)> {
    Motion::try_from(take.clone())?.with_up(Axis::Y).scaled(scale)?.to_document()
}

fn to_take(document: &Document, scale: f32) -> (Take, Vec<Warning>) {
    motion_of(document).scaled(scale).unwrap().to_take(&WriteOptions::default()).unwrap()
}

/// The take's joints that are no still parents which only hold an offset.
fn is_own(joint: &quatrack::bvh::Joint) -> bool {
    !joint.name().ends_with("_Offset")
}

/// Converts, writes, reads back, and compares each joint with the node of its name.
fn to_checked_take(document: &Document, aligns: bool, scale: f64) -> Take {
    let motion = motion_of(document).scaled(scale as f32).unwrap();
    let (take, _) = motion.to_take(&WriteOptions::default().align_to_rest(aligns)).unwrap();
    // A reader that adds position channels to the offset must pose it alike.
    for joint in take.joints().iter().filter(|joint| joint.channels().len() > 3) {
        assert!(joint.offset().length() < 1e-3 * scale as f32, "{}", joint.name());
    }
    let take = Take::from_bytes(&take.to_bytes()).unwrap();
    let skeleton = document.skeleton().unwrap();
    assert_eq!(take.joints().iter().filter(|joint| joint.parent().is_none()).count(), 1);
    let is_added = skeleton.find("Root").is_none() && take.joints()[0].name() == "Root";
    assert_eq!(
        take.joints().iter().filter(|joint| is_own(joint)).count(),
        document.joint_nodes().len() + usize::from(is_added)
    );
    for frame in (0..take.frame_count()).step_by(1 + take.frame_count() / 9) {
        let nodes = node_positions(document, take.rate().time_of(frame));
        let node_of = |joint: &quatrack::bvh::Joint| skeleton.find(&joint.name());
        let found = take.joints().iter().zip(take_positions(&take, frame).0);
        let pairs = found.filter_map(|(joint, position)| Some((position, nodes[node_of(joint)?])));
        let (found, expected): (Vec<_>, Vec<_>) = pairs.unzip();
        assert!(!found.is_empty());
        assert_same_places(&found, &expected, scale);
    }
    take
}

fn warnings_of(model: &Model) -> Vec<String> {
    let (_, warnings) = at_two_fps(model)
        .select_animation("0")
        .unwrap()
        .to_bytes("bvh", &Default::default())
        .unwrap();
    warnings.iter().map(Warning::to_string).collect()
}

fn assert_round_trip(take: &Take) {
    let (model, _) = to_model(take, 0.01).unwrap();
    let model = Written::new(&model).reopen();
    let (back, _) = to_take(&model, 100.0);
    assert_eq!((back.rate(), back.frame_count()), (take.rate(), take.frame_count()));
    for frame in (0..take.frame_count()).rev().step_by(1 + take.frame_count() / 9) {
        let (joints, tips) = take_positions(take, frame);
        assert_same_places(
            &node_positions(&model, take.rate().time_of(frame)),
            &[&joints[..], &tips].concat(),
            0.01,
        );
        let has_several_roots = take.joints()[1..].iter().any(|joint| joint.parent().is_none());
        let found =
            back.joints().iter().zip(take_positions(&back, frame).0).skip(has_several_roots.into());
        assert_same_places(
            &Vec::from_iter(found.filter(|(joint, _)| is_own(joint)).map(|(_, place)| place)),
            &joints,
            1.0,
        );
    }
}

#[test]
fn bvh_to_gltf_and_back_keeps_world_positions() {
    for path in [vec![WALK.into()], corpus(&["bvh"])].concat() {
        println!("{}", path.display());
        let as_written = ReadOptions::default().position_channels(PositionChannels::Replace);
        assert_round_trip(
            &Take::from_reader(&std::fs::read(path).unwrap()[..], &as_written).unwrap(),
        );
    }
}

#[test]
fn a_round_trip_keeps_names_and_end_sites_and_warns_of_nothing() {
    let take = open_take(WALK);
    let (model, to_model) = to_model(&take, 1.0).unwrap();
    let (back, to_take) = to_take(&model, 1.0);
    assert_eq!([to_model, to_take, model.warnings().to_vec()].concat(), []);
    for (old, new) in take.joints().iter().zip(back.joints()).skip(1) {
        assert_eq!(
            (old.name(), old.parent(), old.offset()),
            (new.name(), new.parent(), new.offset())
        );
        assert!(old.end_sites().eq(new.end_sites()) && new.channels().len() == 3);
    }
    assert!(gltf::Gltf::from_slice(&Written::new(&model).glb).is_ok());
}

#[test]
fn odd_takes_convert() {
    let hierarchy = "HIERARCHY
        ROOT A { OFFSET 1 2 3 CHANNELS 3 Yrotation Xscale Zposition
            JOINT B { OFFSET 0 5 1 CHANNELS 1 Zrotation JOINT C { OFFSET 2 1 0 CHANNELS 0 } } }
        ROOT D { OFFSET 7 0 0 CHANNELS 0 End Site { OFFSET 0 1 0 } }
        MOTION";
    let take = |time: &str, rows: &[&str]| {
        let text =
            format!("{hierarchy}\nFrames: {}\nFrame Time: {time}\n{}", rows.len(), rows.join("\n"));
        Take::from_bytes(text.as_bytes()).unwrap()
    };
    assert_round_trip(&take("0.5", &["10 2 0 30", "170 -3 4 60", "350 0 8 90"]));
    assert_round_trip(&take("0.0123", &["0 1 3 0"; 3]));
    assert_round_trip(&take("0.04", &["10 2 0 30"]));

    let (model, warnings) = to_model(&take("0.04", &[]), 1.0).unwrap();
    assert_eq!((model.animation_count(), model.skin_count()), (0, 2));
    assert!(warnings[0].to_string().contains("no frames"));
}

#[test]
fn a_name_in_a_legacy_code_page_needs_its_encoding() {
    let text = b"HIERARCHY\nROOT H\xFCfte { OFFSET 0 0 0 CHANNELS 1 Xrotation } MOTION\nFrames: 1\nFrame Time: 1\n0";
    let error = to_model(&Take::from_bytes(text).unwrap(), 1.0).unwrap_err();
    assert_eq!((error.kind(), error.place()), (ErrorKind::Encoding, "line 2"));
    assert_eq!(error.remedies()[0].setting, Setting::Encoding);
    let options = quatrack::file::OpenOptions::default().encoding("latin1".parse().ok());
    let (model, _) = Motion::from_reader(&text[..], &options).unwrap().to_document().unwrap();
    assert_eq!(model.skeleton().unwrap().find("Hüfte"), Some(0));
}

#[test]
fn every_model_keeps_its_joints_world_positions_as_bvh() {
    for path in [vec![CHARACTER.into()], corpus(&["gltf", "glb"])].concat() {
        println!("{}", path.display());
        for align in [false, true] {
            to_checked_take(&Document::open(&path).unwrap(), align, 100.0);
        }
    }
}

#[test]
fn aligned_to_rest_the_rest_pose_has_zero_angles() {
    let joint = |child: usize| json!({ "rotation": about_z(90.0), "translation": [0, 1, 0], "children": [child] });
    let mut model = Model::new(json!([joint(1), joint(2), { "translation": [0, 3, 0] }]));
    model.json["skins"] = json!([{ "joints": [0, 1] }]);
    let own_axes = to_checked_take(&model.open(), false, 1.0);
    assert_close(own_axes.values(), &[0.0, 1.0, 0.0, 90.0, 0.0, 0.0, 90.0, 0.0, 0.0], 1e-4);

    let aligned = to_checked_take(&model.open(), true, 1.0);
    assert_close(aligned.values(), &[0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-4);
    for take in [own_axes, aligned] {
        assert_same_places(&take_positions(&take, 0).1, &[DVec3::new(-1.0, -2.0, 0.0)], 1.0);
    }
}

#[test]
fn the_first_frame_has_the_smallest_angles() {
    let (sine, cosine) = 52.25_f32.to_radians().sin_cos();
    let model = Model::new(json!([{ "rotation": [sine, 0, 0, cosine] }]));
    let (take, _) =
        motion_of(&model.open()).to_take(&WriteOptions::default().align_to_rest(false)).unwrap();
    assert_close(&take.values()[3..], &[0.0, 104.5, 0.0], 1e-4);
}

#[test]
fn zero_angles_are_the_rest_pose() {
    let model = Model::new(
        json!([{ "rotation": about_z(90.0), "children": [1] }, { "translation": [1, 0, 0] }]),
    );
    let (take, _) = to_take(&model.open(), 1.0);
    assert!(take.values().iter().all(|value| value.abs() < 1e-4));
    assert_close(&take.joints()[1].offset().to_array(), &[0.0, 1.0, 0.0], 1e-6);
}

#[test]
fn a_spin_is_written_without_jumps() {
    let mut model = Model::new(json!([{}]));
    let keys = [0.0, 120.0, 240.0, 360.0, 480.0].map(about_z);
    model.animate(0, "rotation", "LINEAR", &[0.0, 1.0, 2.0, 3.0, 4.0], keys.as_flattened());
    let (take, _) = at_two_fps(&model).to_take(&WriteOptions::default()).unwrap();
    assert_eq!(take.joints()[0].channels()[3], Channel::Rotation(Axis::Z));
    let angles: Vec<f32> = take.values().iter().copied().skip(3).step_by(6).collect();
    assert_close(&angles, &Vec::from_iter((0..9).map(|frame| 60.0 * frame as f32)), 1e-3);
}

#[test]
fn what_bvh_cannot_hold_is_named() {
    let mut model = Model::new(
        json!([{ "scale": [2, 2, 2], "children": [1] }, { "name": "a {b}" }, { "name": "a__b_" }]),
    );
    model.mesh(1, &[0.0; 3]);
    model.animate(0, "translation", "STEP", &[0.0, 0.75], &along_x(&[0.0, 1.0]));
    model.animate(1, "weights", "LINEAR", &[0.0], &[1.0]);
    model.push("animations", model.json["animations"][0].clone());
    assert_eq!(
        warnings_of(&model),
        [
            "meshes: BVH holds none; 1 left out",
            "BVH holds no morph weights or other properties; 1 of the channels left out",
            "BVH holds no STEP keys; a player blends each step over one frame",
            "some keys lie between the frames at 2 fps; a higher rate follows them more closely",
            "the last frame is at 0.5 s, before the last key at 0.75 s",
            "nodes[0]: BVH holds no scale; it is applied to the joints' positions",
            "nodes[1].name: BVH names are unique single words, so `a {b}` becomes `a__b_`; 2 renamed in all",
            "most readers take one ROOT, so a still joint `Root` is put above the 2 top joints",
        ]
    );
}

#[test]
fn unusable_arguments_are_refused() {
    for scale in [0.0, -1.0, f32::NAN, f32::MAX] {
        assert_eq!(to_model(&open_take(WALK), scale).unwrap_err().kind(), ErrorKind::Argument);
    }
    let endless = motion_of(&Model::moving("LINEAR", &[0.0, 1e8], &[0.0, 1.0]).open());
    assert_eq!(endless.to_take(&WriteOptions::default()).unwrap_err().kind(), ErrorKind::Limit);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(5), ..ProptestConfig::default() })]

    /// Parents follow their children, and any node may be a joint, mirror, stretch or move.
    #[test]
    fn any_hierarchy_keeps_its_world_positions(
        nodes in vec((0..4_usize, any::<bool>(), 0..4_usize, vec(-2.0_f32..2.0, 18)), 2..7),
        align in any::<bool>(),
    ) {
        let rest = |numbers: &[f32]| json!({ "rotation": numbers[..4], "translation": numbers[4..7], "scale": numbers[7..10] });
        let mut model = Model::new(nodes.iter().map(|node| rest(&node.3)).collect());
        let joints = (0..nodes.len()).filter(|&node| node == 0 || nodes[node].1);
        model.json["skins"] = json!([{ "joints": Vec::from_iter(joints) }]);
        for (node, (_, _, animated, numbers)) in nodes.iter().enumerate() {
            let children = (0..node).filter(|&child| child + 1 + nodes[child].0 / 2 == node);
            model.json["nodes"][node]["children"] = Vec::from_iter(children).into();
            if let Some((path, length)) = [("rotation", 8), ("translation", 6), ("scale", 6)].get(*animated) {
                model.animate(node, path, "LINEAR", &[0.0, 1.0], &numbers[10..][..*length]);
            }
        }
        to_checked_take(&model.open(), align, 3.0);
    }
}
