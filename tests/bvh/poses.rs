//! Tests how the channel values of a BVH file become poses and world positions. A `Take` is one BVH
//! file in memory, and `PLAIN_BVH` is a sample file with two joints and three frames.

use quatrack::{
    Affine, Interpolation,
    bvh::{PositionChannels, ReadOptions, Take},
};

use crate::support::*;

/// Builds a joint at `offset` with a child at `0 1 0`, and poses it with one row of channel values.
/// `convention` says whether position channels replace the offset or are added to it.
///
/// Returns six numbers: the world position of the joint, and then that of the child.
fn world_positions(
    offset: &str,
    channels: &str,
    row: &str,
    convention: PositionChannels,
) -> Vec<f32> {
    let text =
        one_joint_bvh(channels, "1", &[row]).replace("OFFSET 0 0 0", &format!("OFFSET {offset}"));
    let text = text.replace('}', "JOINT B { OFFSET 0 1 0 } }");
    let take =
        Take::from_reader(text.as_bytes(), &ReadOptions::default().position_channels(convention))
            .unwrap();
    let take = resampled(&take, "30");
    let skeleton = take.skeleton().unwrap();
    let mut pose = skeleton.rest_pose();
    let mut matrices = [Affine::IDENTITY; 2];
    take.to_clip().unwrap().sample(0.0, Interpolation::Slerp, &mut pose).unwrap();
    skeleton.model_matrices(&pose, &mut matrices).unwrap();
    matrices.iter().flat_map(|matrix| matrix.translation().to_array()).collect()
}

#[test]
fn rotations_are_intrinsic_in_the_order_listed() {
    for (channels, row, expected_child_position) in [
        ("Zrotation Xrotation Yrotation", "90 90 0", [0.0, 0.0, 1.0]),
        ("Zrotation Xrotation", "90 90", [0.0, 0.0, 1.0]),
        ("Xrotation Zrotation", "90 90", [-1.0, 0.0, 0.0]),
        ("Xrotation Yrotation Xrotation", "0 90 90", [1.0, 0.0, 0.0]),
        ("Zrotation", "-90", [1.0, 0.0, 0.0]),
        ("Zrotation", "3600090", [-1.0, 0.0, 0.0]),
        ("Yscale Zrotation", "3 90", [-3.0, 0.0, 0.0]),
        ("", "", [0.0, 1.0, 0.0]),
    ] {
        assert_close(
            &world_positions("0 0 0", channels, row, PositionChannels::Replace)[3..],
            &expected_child_position,
            1e-6,
        );
    }
}

#[test]
fn a_position_channel_replaces_its_axis_of_the_offset_unless_the_option_is_add() {
    let all_axes = "Xposition Yposition Zposition";
    assert_eq!(
        world_positions("0 10 0", all_axes, "0 10 0", PositionChannels::Replace)[..3],
        [0.0, 10.0, 0.0]
    );
    assert_eq!(
        world_positions("0 10 0", all_axes, "0 10 0", PositionChannels::Add)[..3],
        [0.0, 20.0, 0.0]
    );
    assert_eq!(
        world_positions("1 2 3", "Zposition", "7", PositionChannels::Replace)[..3],
        [1.0, 2.0, 7.0]
    );
}

#[test]
fn posing_frames_past_the_end_is_an_error() {
    let take = read_take(PLAIN_BVH);
    assert_eq!(take.poses(1..3).unwrap().len(), 4);
    assert_eq!(take.poses(3..3).unwrap(), []);
    assert!(take.poses(2..4).unwrap_err().to_string().contains("only 3 exist"));
}

#[test]
fn a_take_that_adds_position_channels_to_offsets_still_does_so_after_an_edit() {
    let options = ReadOptions::default().position_channels(PositionChannels::Add);
    let result = resampled(&Take::from_reader(PLAIN_BVH.as_bytes(), &options).unwrap(), "60");
    // The root's offset and its position channel both have y = 90.5.
    assert_eq!(result.poses(0..1).unwrap()[0].translation, quatrack::Vec3::new(0.0, 181.0, 0.0));
    assert_eq!(
        (result.position_channels(), result.joints()),
        (PositionChannels::Add, read_take(PLAIN_BVH).joints())
    );
}
