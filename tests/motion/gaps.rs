//! Tests how gaps (missing keys, stored as NaN) are filled, and that unfilled gaps are refused.
//!
//! `bvh_joint` takes a name, an offset, channels and children. In the channels, `xyz` are positions
//! and `XYZ` are rotations. A take is a BVH file in memory.

use quatrack::Motion;
use quatrack::file::OpenOptions;
use quatrack::motion::ErrorKind;

use crate::{model::*, support::*};

/// Builds a BVH motion of one joint at 1 fps, fills its gaps and returns its channel values.
/// Each of `rows` is one frame, with a value for each channel.
fn filled_values(channels: &str, rows: &[&str], max_gap_seconds: f64) -> Vec<f32> {
    let motion = bvh_motion(&bvh_joint("A", "0 0 0", channels, &[]), rows);
    to_bvh_take(&motion.fill_gaps(max_gap_seconds).unwrap()).values().to_vec()
}

#[test]
fn a_gap_is_interpolated_or_repeats_the_nearest_key_and_other_values_are_unchanged() {
    // `-1.#IND00` is how older Microsoft C libraries print NaN.
    assert_eq!(
        filled_values("x", &["nan", "1.25", "NaN", "-nan", "4.25", "-1.#IND00"], 3.0),
        [1.25, 1.25, 2.25, 3.25, 4.25, 4.25]
    );
    let angles = filled_values("ZXY", &["530 0 0", "nan 0 0", "550 0 0"], 2.0);
    assert_close(&angles, &[530.0, 0.0, 0.0, 540.0, 0.0, 0.0, 550.0, 0.0, 0.0], 1e-3);
    assert_eq!(angles[6], 550.0);
    assert_close(
        &filled_values("XZ", &["170 1", "nan 7", "-170 3"], 2.0),
        &[170.0, 1.0, 180.0, 7.0, -170.0, 3.0],
        1e-3,
    );
}

#[test]
fn a_gap_longer_than_the_limit_is_refused_with_its_joint_and_times() {
    let hierarchy = bvh_joint("A", "0 0 0", "x", &[bvh_joint("B", "0 1 0", "Z", &[])]);
    let motion = bvh_motion(&hierarchy, &["0 0", "0 1", "0 nan", "0 nan", "0 4"]);
    assert_error_contains(
        motion.clone().fill_gaps(2.9),
        "joint `B` has a gap of 3.000 s, from 1.000 s to 4.000 s",
    );
    assert_error_contains(
        bvh_motion(&bvh_joint("A", "0 0 0", "ZXY", &[]), &["nan 0 0", "0 nan 0"]).fill_gaps(9.0),
        "joint `A` lacks every key",
    );
    assert_error_contains(motion.fill_gaps(-1.0), "zero or more");
}

#[test]
fn a_motion_with_an_unfilled_gap_cannot_be_posed_converted_or_edited() {
    let motion = bvh_motion(&bvh_joint("A", "0 0 0", "x", &[]), &["0", "nan", "2"]);
    assert!(motion.has_gaps() && !motion.clone().fill_gaps(2.0).unwrap().has_gaps());
    assert_eq!(motion.poses(0..1).unwrap_err().kind(), ErrorKind::Gap);
    assert_error_contains(motion.to_take(&Default::default()), "must be filled first");
    assert_error_contains(motion.to_document(), "must be filled first");
    assert_error_contains(motion.scaled(2.0), "joint `A` has a gap");
}

#[test]
fn gaps_in_gltf_channels_are_filled_at_their_key_times() {
    let mut model = TestModel::moving_along_x("LINEAR", &[0.0, 0.025, 0.1], &[0.0, f32::NAN, 8.0]);
    model.animate(
        0,
        "rotation",
        "LINEAR",
        &[0.0, 0.05, 0.1],
        [rotation_about_z(0.0), [f32::NAN; 4], rotation_about_z(90.0)].as_flattened(),
    );
    let open_with_keep_gaps = |keep_gaps| {
        Motion::from_reader(
            model.to_gltf_text(None).as_bytes(),
            &OpenOptions::default().keep_gaps(keep_gaps),
        )
        .unwrap()
    };

    let filled = write_glb(&open_with_keep_gaps(true).fill_gaps(0.1).unwrap());
    let (_, translations) = filled.channel_keys(0);
    let (_, rotations) = filled.channel_keys(1);
    assert_close(&translations, &vectors_along_x(&[0.0, 2.0, 8.0]), 1e-6);
    assert_close(&rotations, [0.0, 45.0, 90.0].map(rotation_about_z).as_flattened(), 1e-6);
    assert_error_contains(open_with_keep_gaps(false).poses(0..1), "contains a NaN");
}

#[test]
fn a_nan_in_gltf_is_reported_with_its_joint_and_values_missing_throughout_use_the_rest_pose() {
    let mut model =
        TestModel::new(serde_json::json!([{ "name": "Hand", "translation": [7, 8, 9] }]));
    model.animate(
        0,
        "translation",
        "LINEAR",
        &[0.0, 1.0],
        &[1.0, f32::NAN, 0.0, 2.0, f32::NAN, 0.0],
    );
    model.animate(0, "rotation", "LINEAR", &[0.0, 1.0], &[f32::NAN; 8]);
    assert_error_contains(
        motion_from_model(&model).poses(0..1),
        "contains a NaN, for joint `Hand`; `Motion::fill_gaps`",
    );

    let options = OpenOptions::default().keep_gaps(true);
    let motion = Motion::from_reader(model.to_gltf_text(None).as_bytes(), &options)
        .unwrap()
        .fill_gaps(0.0)
        .unwrap();
    // Index 30 is the last frame, at 1 s. Y is missing from every key, so it comes from the rest
    // translation.
    assert_eq!(world_positions(&motion)[30].to_array(), [2.0, 8.0, 0.0]);
    assert!(motion.warnings()[0].to_string().ends_with("for 1 joint: `Hand`"));
}
