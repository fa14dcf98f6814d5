//! Tests cutting a motion, which keeps only a range of frames or seconds. Also tests dropping a
//! reference pose, which is a T-pose that is stored as the first frame.
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model. `bvh_joint`
//! takes a name, an offset, channels and children. In the channels, `xyz` are positions and `XYZ`
//! are rotations. `to_bvh_take` converts a motion to a BVH file in memory.
//!
//! `TestModel::moving_along_x` builds a glTF model of one node from an interpolation mode, key
//! times and X positions.

use quatrack::{Interpolation, Motion};
use serde_json::json;

use crate::{model::*, support::*};

#[test]
fn a_range_of_frames_works_like_a_python_slice_and_copies_values_exactly() {
    let whole = to_bvh_take(&walk());
    let values =
        |motion: quatrack::motion::Result<Motion>| to_bvh_take(&motion.unwrap()).values().to_vec();
    let original_frames =
        |start: usize, end: usize| &whole.values()[start * WALK_CHANNELS..end * WALK_CHANNELS];
    assert_eq!(values(walk().frames(1..)), original_frames(1, 481));
    assert_eq!(values(walk().frames(..-10)), original_frames(0, 471));
    assert_eq!(values(walk().frames(-3..=-1)), original_frames(478, 481));
    assert_eq!(values(walk().frames(-9999..9999)), original_frames(0, 481));
    assert_eq!(values(walk().frames(7..=7)), original_frames(7, 8));

    // The walk has 120 frames per second.
    assert_eq!(values(walk().seconds(0.1..=0.35)), original_frames(12, 43));
    assert_eq!(values(walk().seconds(0.101..=0.349)), original_frames(13, 42));
    assert_eq!(values(walk().seconds(3.0..=99.0)), original_frames(360, 481));
    // `Motion::keyed` keeps the time from the first key to the last, which here is everything.
    assert_eq!(values(walk().keyed()), original_frames(0, 481));
}

#[test]
fn editing_a_clone_leaves_the_original_unchanged() {
    let original = walk();
    assert_eq!(
        original.clone().frames(..5).unwrap().scaled(2.0).unwrap().frame_count().unwrap(),
        5
    );
    assert_eq!(to_bvh_take(&original), to_bvh_take(&walk()));
}

#[test]
#[expect(clippy::reversed_empty_ranges, reason = "reversed ranges are the input under test")]
fn an_empty_range_is_refused_with_the_valid_range() {
    assert_error_contains(
        walk().frames(500..),
        "walk.bvh: the frame range `500:` is empty for an animation of 481 frames",
    );
    assert_error_contains(walk().frames(9..3), "within 0:481");
    assert_error_contains(walk().seconds(3.0..=1.0), "within 0:4");
    assert_error_contains(walk().seconds(-1.0..), "within 0:4");
    assert_error_contains(walk().seconds(f64::NAN..), "within 0:4");
    assert_error_contains(
        walk().seconds(0.001..=0.002),
        "the nearest frames are at 0 s and 0.008333334 s",
    );
    assert_error_contains(character().seconds(1.5..), "animation `Walk`: the time range `1.5:`");
    assert_eq!(
        character().keep_animations(&["Wave"]).unwrap().seconds(1.5..).unwrap().duration(),
        0.5
    );
}

#[test]
fn cutting_between_widely_spaced_keys_adds_keys_at_both_ends_of_the_range() {
    // Keeps the seconds from `start` to `end`, and returns the resulting key times and values.
    let keys_after_cut = |mode, start, end| {
        let motion = motion_from_model(&TestModel::moving_along_x(
            mode,
            &[1.0, 2.0, 4.0],
            &[10.0, 20.0, 0.0],
        ));
        write_glb(&motion.seconds(start..=end).unwrap()).channel_keys(0)
    };
    assert_eq!(
        keys_after_cut("LINEAR", 1.5, 3.0),
        (vec![0.0, 0.5, 1.5], vectors_along_x(&[15.0, 20.0, 10.0]))
    );
    assert_eq!(
        keys_after_cut("STEP", 1.5, 3.0),
        (vec![0.0, 0.5, 1.5], vectors_along_x(&[10.0, 20.0, 20.0]))
    );
    assert_eq!(
        keys_after_cut("LINEAR", 0.5, 2.0),
        (vec![0.0, 0.5, 1.5], vectors_along_x(&[10.0, 10.0, 20.0]))
    );
    assert_eq!(keys_after_cut("STEP", 2.0, 4.0), (vec![0.0, 2.0], vectors_along_x(&[20.0, 0.0])));
    assert_eq!(keys_after_cut("LINEAR", 3.0, 3.0), (vec![0.0], vectors_along_x(&[10.0])));
}

#[test]
fn trimming_to_the_keys_moves_a_late_first_key_to_time_zero() {
    let motion = motion_from_model(&TestModel::moving_along_x("LINEAR", &[5.0, 6.0], &[1.0, 2.0]));
    assert_eq!(
        write_glb(&motion.keyed().unwrap()).channel_keys(0),
        (vec![0.0, 1.0], vectors_along_x(&[1.0, 2.0]))
    );
}

#[test]
fn cutting_a_cubic_spline_keeps_its_shape_and_gives_unit_rotations() {
    // Each cubic key consists of an in-tangent, a value and an out-tangent.
    let mut model = TestModel::moving_along_x(
        "CUBICSPLINE",
        &[1.0, 2.0, 4.0],
        &[9.0, 1.0, 3.0, -2.0, 5.0, 4.0, 1.0, 0.0, 9.0],
    );
    let tangent = [0.3, -0.2, 0.4, 0.1];
    let keys = [0.0, 80.0, 170.0].map(|degrees| [tangent, rotation_about_z(degrees), tangent]);
    model.animate(
        0,
        "rotation",
        "CUBICSPLINE",
        &[1.0, 2.0, 3.0],
        keys.as_flattened().as_flattened(),
    );
    for [start, end] in [[1.3, 2.6], [0.5, 3.5], [2.1, 2.4], [2.0, 3.0]] {
        let trimmed = write_glb(&motion_from_model(&model).seconds(start..=end).unwrap());
        let (_, rotation_keys) = trimmed.channel_keys(1);
        // Each key has three quaternions of 4 numbers. The value is the one between the tangents.
        for key in rotation_keys.chunks(12) {
            let quaternion = &key[4..8];
            let length_squared: f32 =
                quaternion.iter().map(|component| component * component).sum();
            assert!((length_squared - 1.0).abs() < 1e-6);
        }

        for step in 0..=50 {
            let time = (end - start) * f64::from(step) / 50.0;
            let actual = first_node_transform_at(&trimmed.reopen(), time);
            let expected = first_node_transform_at(&model.open(), start + time);
            assert!(
                (actual.translation - expected.translation).length() < 1e-5,
                "{start} + {time}"
            );
            assert!(actual.rotation.angle_between(expected.rotation) < 2e-5, "{start} + {time}");
        }
    }
}

#[test]
fn cutting_by_frames_keeps_gltf_keys_exactly_on_frames() {
    let model = to_gltf_document(&walk());
    let trimmed =
        to_gltf_document(&Motion::try_from(model.clone()).unwrap().frames(101..400).unwrap());
    let animation = trimmed.animation(0).unwrap();
    assert_eq!(animation.key_rate(), Some(rate("120")));
    assert_eq!(animation.frame_count(rate("120")).unwrap(), 299);

    let pose_at = |model: &quatrack::gltf::Document, frame| {
        model
            .animation(0)
            .unwrap()
            .poses(&[rate("120").time_of(frame)], Interpolation::Slerp)
            .unwrap()
    };
    assert!((0..299).all(|frame| pose_at(&trimmed, frame) == pose_at(&model, frame + 101)));
}

#[test]
fn a_channel_of_an_extension_is_also_cut_and_keeps_its_component_type() {
    use component_type::U8;

    let mut model = TestModel::moving_along_x("LINEAR", &[0.0, 4.0], &[0.0, 4.0]);
    let pointer = |path: &str| {
        let extensions = json!({ "KHR_animation_pointer": { "pointer": path } });
        json!({ "path": "pointer", "extensions": extensions })
    };
    let times = model.add_key_times(&[0.0, 2.0, 4.0]);
    let visibility = model.add_accessor("SCALAR", U8, &[0_u8, 1, 0]);
    let offsets = model.add_float_accessor("VEC2", &[0.0, 8.0, 2.0, 6.0, 4.0, 4.0]);
    model.add_channel(
        pointer("/nodes/0/extensions/KHR_node_visibility/visible"),
        "STEP",
        times,
        visibility,
    );
    model.add_channel(pointer("/materials/0/offset"), "LINEAR", times, offsets);

    let trimmed = write_glb(&motion_from_model(&model).seconds(1.0..=3.0).unwrap());
    assert_eq!(trimmed.channel_keys(2), (vec![0.0, 1.0, 2.0], vec![1.0, 7.0, 2.0, 6.0, 3.0, 5.0]));
    let accessor = &trimmed.json["accessors"][json_usize(&trimmed.sampler(1)["output"])];
    assert_eq!(accessor["componentType"], U8);
    let view = trimmed.view_bytes(json_usize(&accessor["bufferView"]));
    assert_eq!(view[json_usize(&accessor["byteOffset"])..][..3], [0, 1, 1]);
}

#[test]
fn the_first_frame_is_dropped_only_if_it_is_a_reference_pose() {
    let hierarchy = bvh_joint("A", "0 0 0", "Z", &[]);
    let with_reference = bvh_motion(&hierarchy, &["0", "80", "81", "82", "83", "84"]);
    assert!(with_reference.has_reference_pose().unwrap() && !walk().has_reference_pose().unwrap());
    let model = Motion::try_from(to_gltf_document(&with_reference)).unwrap();
    assert_eq!(
        to_bvh_take(&with_reference.drop_reference_pose().unwrap()).values(),
        [80.0, 81.0, 82.0, 83.0, 84.0]
    );
    assert_eq!(model.drop_reference_pose().unwrap().frame_count().unwrap(), 5);
    assert_eq!(walk().drop_reference_pose().unwrap().frame_count().unwrap(), WALK_FRAMES);
}
