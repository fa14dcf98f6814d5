//! Tests converting between BVH and glTF: the joints keep their world positions, and a warning
//! names anything that is lost. A `Take` is one BVH file in memory.
//!
//! The `place()` of an error or a warning is its location in the file.
//!
//! A `TestModel` is a glTF model under construction. Its `open()` returns the `Document` that
//! quatrack reads from it. `corpus_files` lists real files from the optional folder that
//! `QUATRACK_CORPUS` names.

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

/// The value of `align_to_rest` that rotates the joints' axes, so that zero angles are the rest
/// pose.
const ALIGN_TO_REST: bool = true;
/// The value of `align_to_rest` that leaves the joints' axes as they are in the glTF model.
const KEEP_JOINT_AXES: bool = false;

/// The world positions of a BVH skeleton in one frame.
pub struct TakePositions {
    pub joints: Vec<DVec3>,
    pub end_sites: Vec<DVec3>,
}

impl TakePositions {
    pub fn joints_then_end_sites(&self) -> Vec<DVec3> {
        [&self.joints[..], &self.end_sites].concat()
    }
}

/// Computes a frame's world positions in `f64`, directly from the take's channel values.
///
/// This is independent of quatrack's posing code. A position channel replaces the joint's offset.
pub fn world_positions_in_take(take: &Take, frame: usize) -> TakePositions {
    let to_f64 = |vector: Vec3| DVec3::from(vector.to_array().map(f64::from));
    let mut row = take.row(frame).unwrap().iter().map(|&value| f64::from(value));
    let mut world_matrices = Vec::<DMat4>::new();
    let mut end_sites = Vec::new();
    for joint in take.joints() {
        let mut offset = to_f64(joint.offset());
        let mut rotation = DMat4::IDENTITY;
        let mut scale = DVec3::ONE;
        for (channel, value) in joint.channels().iter().zip(&mut row) {
            match *channel {
                Channel::Position(axis) => offset[axis as usize] = value,
                Channel::Rotation(axis) => {
                    rotation *= DMat4::from_axis_angle(to_f64(axis.to_vec3()), value.to_radians())
                }
                _ => scale[channel.axis() as usize] = value,
            }
        }

        let parent = joint.parent().map_or(DMat4::IDENTITY, |parent| world_matrices[parent]);
        let matrix = parent * DMat4::from_translation(offset) * rotation * DMat4::from_scale(scale);
        end_sites.extend(joint.end_sites().map(|site| matrix.transform_point3(to_f64(site))));
        world_matrices.push(matrix);
    }
    let joints = world_matrices.iter().map(|matrix| matrix.w_axis.truncate()).collect();
    TakePositions { joints, end_sites }
}

/// Computes the world position of every glTF node at `time` seconds into the first animation.
fn node_positions(document: &Document, time: f64) -> Vec<DVec3> {
    let pose = first_animation(document).poses(&[time], Interpolation::Slerp).unwrap();
    let skeleton = document.skeleton().unwrap();
    let local_matrix = |node: usize| {
        glam::Mat4::from_cols_array_2d(&pose[node].to_affine().to_mat4().columns).as_dmat4()
    };
    let world_position = |node| {
        let path_to_root =
            std::iter::successors(Some(node), |&child: &usize| skeleton.joints()[child].parent);
        path_to_root.fold(DVec3::ZERO, |point, node| local_matrix(node).transform_point3(point))
    };
    (0..pose.len()).map(world_position).collect()
}

/// Asserts that `actual` is `expected` times `scale`, with a tolerance relative to the pose's size.
#[track_caller]
fn assert_same_positions(actual: &[DVec3], expected: &[DVec3], scale: f64) {
    assert_eq!(actual.len(), expected.len());
    let size = scale * expected.iter().map(|point| point.length()).fold(1e-3, f64::max);
    for (joint, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        assert!(
            actual.distance(*expected * scale) < 1e-5 * size,
            "joint {joint} is at {actual}, expected {expected}"
        );
    }
}

fn motion_of(document: &Document) -> Motion {
    document.clone().try_into().unwrap()
}

fn motion_at_two_fps(model: &TestModel) -> Motion {
    motion_of(&model.open()).at_rate(rate("2"), &Default::default()).unwrap()
}

fn read_take(path: impl AsRef<std::path::Path>) -> Take {
    Take::from_bytes(&std::fs::read(path).unwrap()).unwrap()
}

/// Converts a Y-up take to glTF, and multiplies its lengths by `scale`.
fn take_to_gltf(take: &Take, scale: f32) -> quatrack::motion::Result<(Document, Vec<Warning>)> {
    Motion::try_from(take.clone())?.with_up(Axis::Y).scaled(scale)?.to_document()
}

/// Converts a glTF model to a take, and multiplies its lengths by `scale`.
fn gltf_to_take(document: &Document, scale: f32) -> (Take, Vec<Warning>) {
    motion_of(document).scaled(scale).unwrap().to_take(&WriteOptions::default()).unwrap()
}

/// Returns whether `joint` is a static parent that the BVH writer added to store a joint's offset.
fn is_added_offset_parent(joint: &quatrack::bvh::Joint) -> bool {
    joint.name().ends_with("_Offset")
}

/// Converts a model to BVH, writes the BVH, reads it back and returns it.
///
/// In up to nine frames, asserts that each BVH joint has the same world position as the glTF node
/// of the same name. All lengths in the BVH are multiplied by `scale`.
fn convert_to_bvh_and_check_positions(
    document: &Document,
    align_to_rest: bool,
    scale: f64,
) -> Take {
    let motion = motion_of(document).scaled(scale as f32).unwrap();
    let (take, _) = motion.to_take(&WriteOptions::default().align_to_rest(align_to_rest)).unwrap();
    // Some readers add position channels to the offset, and others replace the offset. They agree
    // only if every joint with position channels has an offset of zero. Every joint has three
    // rotation channels, so any further channels are positions.
    for joint in take.joints().iter().filter(|joint| joint.channels().len() > 3) {
        assert!(joint.offset().length() < 1e-3 * scale as f32, "{}", joint.name());
    }

    let take = Take::from_bytes(&take.to_bytes()).unwrap();
    let skeleton = document.skeleton().unwrap();
    assert_eq!(take.joints().iter().filter(|joint| joint.parent().is_none()).count(), 1);
    let root_was_added = skeleton.find("Root").is_none() && take.joints()[0].name() == "Root";
    assert_eq!(
        take.joints().iter().filter(|joint| !is_added_offset_parent(joint)).count(),
        document.joint_nodes().len() + usize::from(root_was_added)
    );

    for frame in (0..take.frame_count()).step_by(1 + take.frame_count() / 9) {
        let gltf_positions = node_positions(document, take.rate().time_of(frame));
        let bvh_positions = world_positions_in_take(&take, frame).joints;
        let mut actual = Vec::new();
        let mut expected = Vec::new();
        for (joint, position) in take.joints().iter().zip(bvh_positions) {
            if let Some(node) = skeleton.find(&joint.name()) {
                actual.push(position);
                expected.push(gltf_positions[node]);
            }
        }
        assert!(!actual.is_empty());
        assert_same_positions(&actual, &expected, scale);
    }
    take
}

/// Returns the warnings from writing the model's first animation as BVH at 2 fps.
fn bvh_export_warnings(model: &TestModel) -> Vec<String> {
    let motion = motion_at_two_fps(model).select_animation("0").unwrap();
    let (_, warnings) = motion.to_bytes("bvh", &Default::default()).unwrap();
    warnings.iter().map(Warning::to_string).collect()
}

/// Converts a take to GLB and back, and checks the world positions after each conversion.
///
/// The GLB is scaled by 0.01, as from centimetres to metres.
fn assert_round_trip(take: &Take) {
    let (model, _) = take_to_gltf(take, 0.01).unwrap();
    let model = WrittenGlb::new(&model).reopen();
    let (result, _) = gltf_to_take(&model, 100.0);
    assert_eq!((result.rate(), result.frame_count()), (take.rate(), take.frame_count()));

    // The BVH writer adds a common root joint above several roots.
    let has_several_roots = take.joints()[1..].iter().any(|joint| joint.parent().is_none());
    let added_root_count = usize::from(has_several_roots);
    // Check up to nine frames, including the last.
    for frame in (0..take.frame_count()).rev().step_by(1 + take.frame_count() / 9) {
        let expected = world_positions_in_take(take, frame);
        let gltf_positions = node_positions(&model, take.rate().time_of(frame));
        assert_same_positions(&gltf_positions, &expected.joints_then_end_sites(), 0.01);

        let result_positions: Vec<_> = world_positions_in_take(&result, frame)
            .joints
            .into_iter()
            .zip(result.joints())
            .skip(added_root_count)
            .filter(|(_, joint)| !is_added_offset_parent(joint))
            .map(|(position, _)| position)
            .collect();
        assert_same_positions(&result_positions, &expected.joints, 1.0);
    }
}

#[test]
fn bvh_to_gltf_and_back_keeps_world_positions() {
    for path in [vec![WALK_PATH.into()], corpus_files(&["bvh"])].concat() {
        println!("{}", path.display());
        let options = ReadOptions::default().position_channels(PositionChannels::Replace);
        assert_round_trip(&Take::from_reader(&std::fs::read(path).unwrap()[..], &options).unwrap());
    }
}

#[test]
fn a_round_trip_keeps_names_and_end_sites_without_warnings() {
    let take = read_take(WALK_PATH);
    let (model, gltf_warnings) = take_to_gltf(&take, 1.0).unwrap();
    let (result, bvh_warnings) = gltf_to_take(&model, 1.0);
    assert_eq!([gltf_warnings, bvh_warnings, model.warnings().to_vec()].concat(), []);
    for (before, after) in take.joints().iter().zip(result.joints()).skip(1) {
        assert_eq!(
            (before.name(), before.parent(), before.offset()),
            (after.name(), after.parent(), after.offset())
        );
        assert!(before.end_sites().eq(after.end_sites()) && after.channels().len() == 3);
    }
    assert!(gltf::Gltf::from_slice(&WrittenGlb::new(&model).glb).is_ok());
}

#[test]
fn bvh_files_with_unusual_channels_several_roots_or_few_frames_are_converted() {
    let hierarchy = "HIERARCHY
        ROOT A { OFFSET 1 2 3 CHANNELS 3 Yrotation Xscale Zposition
            JOINT B { OFFSET 0 5 1 CHANNELS 1 Zrotation JOINT C { OFFSET 2 1 0 CHANNELS 0 } } }
        ROOT D { OFFSET 7 0 0 CHANNELS 0 End Site { OFFSET 0 1 0 } }
        MOTION";
    let take_with = |frame_time: &str, rows: &[&str]| {
        let text = format!(
            "{hierarchy}\nFrames: {}\nFrame Time: {frame_time}\n{}",
            rows.len(),
            rows.join("\n")
        );
        Take::from_bytes(text.as_bytes()).unwrap()
    };
    assert_round_trip(&take_with("0.5", &["10 2 0 30", "170 -3 4 60", "350 0 8 90"]));
    assert_round_trip(&take_with("0.0123", &["0 1 3 0"; 3]));
    assert_round_trip(&take_with("0.04", &["10 2 0 30"]));

    let (model, warnings) = take_to_gltf(&take_with("0.04", &[]), 1.0).unwrap();
    assert_eq!((model.animation_count(), model.skin_count()), (0, 2));
    assert!(warnings[0].to_string().contains("no frames"));
}

#[test]
fn a_name_in_a_legacy_code_page_needs_its_encoding() {
    let text = b"HIERARCHY\nROOT H\xFCfte { OFFSET 0 0 0 CHANNELS 1 Xrotation } MOTION\nFrames: 1\nFrame Time: 1\n0";
    let error = take_to_gltf(&Take::from_bytes(text).unwrap(), 1.0).unwrap_err();
    assert_eq!((error.kind(), error.place()), (ErrorKind::Encoding, "line 2"));
    assert_eq!(error.remedies()[0].setting, Setting::Encoding);
    let options = quatrack::file::OpenOptions::default().encoding("latin1".parse().ok());
    let (model, _) = Motion::from_reader(&text[..], &options).unwrap().to_document().unwrap();
    assert_eq!(model.skeleton().unwrap().find("Hüfte"), Some(0));
}

#[test]
fn converting_any_sample_model_to_bvh_keeps_its_joints_world_positions() {
    for path in [vec![CHARACTER_PATH.into()], corpus_files(&["gltf", "glb"])].concat() {
        println!("{}", path.display());
        for align_to_rest in [KEEP_JOINT_AXES, ALIGN_TO_REST] {
            convert_to_bvh_and_check_positions(
                &Document::open(&path).unwrap(),
                align_to_rest,
                100.0,
            );
        }
    }
}

#[test]
fn aligning_to_the_rest_pose_makes_the_angles_of_the_rest_pose_zero() {
    let joint = |child: usize| {
        json!({
            "rotation": rotation_about_z(90.0),
            "translation": [0, 1, 0],
            "children": [child],
        })
    };
    let mut model = TestModel::new(json!([joint(1), joint(2), { "translation": [0, 3, 0] }]));
    model.json["skins"] = json!([{ "joints": [0, 1] }]);
    // A row is the root's position, followed by the Z, X and Y angles of each of the two joints.
    let unaligned = convert_to_bvh_and_check_positions(&model.open(), KEEP_JOINT_AXES, 1.0);
    assert_close(unaligned.values(), &[0.0, 1.0, 0.0, 90.0, 0.0, 0.0, 90.0, 0.0, 0.0], 1e-4);

    let aligned = convert_to_bvh_and_check_positions(&model.open(), ALIGN_TO_REST, 1.0);
    assert_close(aligned.values(), &[0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-4);
    for take in [unaligned, aligned] {
        let end_sites = world_positions_in_take(&take, 0).end_sites;
        assert_same_positions(&end_sites, &[DVec3::new(-1.0, -2.0, 0.0)], 1.0);
    }
}

#[test]
fn the_first_frame_uses_the_smallest_equivalent_euler_angles() {
    // The node is rotated by 104.5 degrees about X. The larger Z, X and Y angles 180, 75.5 and 180
    // would describe the same rotation.
    let (sine, cosine) = 52.25_f32.to_radians().sin_cos();
    let model = TestModel::new(json!([{ "rotation": [sine, 0, 0, cosine] }]));
    let (take, _) =
        motion_of(&model.open()).to_take(&WriteOptions::default().align_to_rest(false)).unwrap();
    // The first three values are the root's position.
    assert_close(&take.values()[3..], &[0.0, 104.5, 0.0], 1e-4);
}

#[test]
fn by_default_a_rest_rotation_is_moved_into_the_childs_offset() {
    let model = TestModel::new(
        json!([{ "rotation": rotation_about_z(90.0), "children": [1] }, { "translation": [1, 0, 0] }]),
    );
    let (take, _) = gltf_to_take(&model.open(), 1.0);
    assert!(take.values().iter().all(|value| value.abs() < 1e-4));
    assert_close(&take.joints()[1].offset().to_array(), &[0.0, 1.0, 0.0], 1e-6);
}

#[test]
fn a_continuous_spin_is_written_without_angle_jumps() {
    let mut model = TestModel::new(json!([{}]));
    let keys = [0.0, 120.0, 240.0, 360.0, 480.0].map(rotation_about_z);
    model.animate(0, "rotation", "LINEAR", &[0.0, 1.0, 2.0, 3.0, 4.0], keys.as_flattened());
    let (take, _) = motion_at_two_fps(&model).to_take(&WriteOptions::default()).unwrap();
    assert_eq!(take.joints()[0].channels()[3], Channel::Rotation(Axis::Z));
    // Each row has 6 values, and the one at index 3 is the Z angle.
    let angles: Vec<f32> = take.values().iter().copied().skip(3).step_by(6).collect();
    assert_close(&angles, &Vec::from_iter((0..9).map(|frame| 60.0 * frame as f32)), 1e-3);
}

#[test]
fn everything_that_bvh_cannot_store_gets_a_warning() {
    let mut model = TestModel::new(
        json!([{ "scale": [2, 2, 2], "children": [1] }, { "name": "a {b}" }, { "name": "a__b_" }]),
    );
    model.add_point_mesh(1, &[0.0; 3]);
    model.animate(0, "translation", "STEP", &[0.0, 0.75], &vectors_along_x(&[0.0, 1.0]));
    model.animate(1, "weights", "LINEAR", &[0.0], &[1.0]);
    model.push("animations", model.json["animations"][0].clone());
    assert_eq!(
        bvh_export_warnings(&model),
        [
            "meshes: BVH cannot store meshes; the output omits 1",
            "BVH cannot store morph weights or other properties; the output omits 1 of the channels",
            "BVH cannot store STEP keys; a player blends each step over one frame",
            "some keys lie between the frames at 2 fps; a higher rate follows them more closely",
            "the last frame is at 0.5 s, before the last key at 0.75 s",
            "nodes[0]: BVH cannot store scale; it is applied to the joints' positions",
            "nodes[1].name: BVH names must be unique single words, so `a {b}` becomes `a__b_`; 2 renamed in total",
            "most readers support only one ROOT, so a static joint `Root` is added above the 2 top-level joints",
        ]
    );
}

#[test]
fn an_invalid_scale_and_an_overlong_animation_are_refused() {
    for scale in [0.0, -1.0, f32::NAN, f32::MAX] {
        assert_eq!(
            take_to_gltf(&read_take(WALK_PATH), scale).unwrap_err().kind(),
            ErrorKind::Argument
        );
    }
    let overlong = motion_of(&TestModel::moving_along_x("LINEAR", &[0.0, 1e8], &[0.0, 1.0]).open());
    assert_eq!(overlong.to_take(&WriteOptions::default()).unwrap_err().kind(), ErrorKind::Limit);
}

/// The randomly chosen properties of one node of a hierarchy.
#[derive(Debug)]
struct RandomNode {
    /// The index of the parent minus the index of this node: 1 or 2. A node whose parent would be
    /// past the last node is a root.
    distance_to_parent: usize,
    is_joint: bool,
    /// An index into [`ANIMATED_PROPERTIES`]. The value 3, which is out of range, means a static
    /// node.
    animated_property: usize,
    /// The rest rotation (4 numbers), translation (3) and scale (3), then 8 numbers for the keys.
    numbers: Vec<f32>,
}

/// Each property that a random node may animate, with the number of components in two keys.
const ANIMATED_PROPERTIES: [(&str, usize); 3] = [("rotation", 8), ("translation", 6), ("scale", 6)];

fn random_node() -> impl Strategy<Value = RandomNode> {
    (0..4_usize, any::<bool>(), 0..4_usize, vec(-2.0_f32..2.0, 18)).prop_map(
        |(parent_choice, is_joint, animated_property, numbers)| RandomNode {
            distance_to_parent: 1 + parent_choice / 2,
            is_joint,
            animated_property,
            numbers,
        },
    )
}

/// Builds a model from random nodes. Node 0 is always a joint, so that the skin is not empty.
fn model_from_nodes(nodes: &[RandomNode]) -> TestModel {
    let rest_transform = |node: &RandomNode| {
        json!({
            "rotation": node.numbers[..4],
            "translation": node.numbers[4..7],
            "scale": node.numbers[7..10],
        })
    };
    let mut model = TestModel::new(nodes.iter().map(rest_transform).collect());
    let joints = (0..nodes.len()).filter(|&index| index == 0 || nodes[index].is_joint);
    model.json["skins"] = json!([{ "joints": Vec::from_iter(joints) }]);

    for (index, node) in nodes.iter().enumerate() {
        let children = (0..index).filter(|&child| child + nodes[child].distance_to_parent == index);
        model.json["nodes"][index]["children"] = Vec::from_iter(children).into();
        if let Some(&(property, length)) = ANIMATED_PROPERTIES.get(node.animated_property) {
            model.animate(index, property, "LINEAR", &[0.0, 1.0], &node.numbers[10..][..length]);
        }
    }
    model
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(5),
        ..ProptestConfig::default()
    })]

    /// Parents are listed after their children. Any node may be a joint, and may be mirrored,
    /// scaled non-uniformly or animated.
    #[test]
    fn any_hierarchy_keeps_its_world_positions(
        nodes in vec(random_node(), 2..7),
        align_to_rest in any::<bool>(),
    ) {
        convert_to_bvh_and_check_positions(&model_from_nodes(&nodes).open(), align_to_rest, 3.0);
    }
}
