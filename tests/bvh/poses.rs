//! What a take's numbers mean in space.

use quatrack::{
    Affine, Interpolation,
    bvh::{PositionChannels, ReadOptions, Take},
};

use crate::support::*;

/// The world positions of a joint at `offset` with these channels, and of its child at `0 1 0`.
fn positions(offset: &str, channels: &str, row: &str, rule: PositionChannels) -> Vec<f32> {
    let text =
        one_joint(channels, "1", &[row]).replace("OFFSET 0 0 0", &format!("OFFSET {offset}"));
    let text = text.replace('}', "JOINT B { OFFSET 0 1 0 } }");
    let take = Take::from_reader(text.as_bytes(), &ReadOptions::default().position_channels(rule))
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
    for (channels, row, child) in [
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
            &positions("0 0 0", channels, row, PositionChannels::Replace)[3..],
            &child,
            1e-6,
        );
    }
}

#[test]
fn a_position_channel_replaces_its_axis_of_the_offset_unless_told_to_add() {
    let all = "Xposition Yposition Zposition";
    assert_eq!(
        positions("0 10 0", all, "0 10 0", PositionChannels::Replace)[..3],
        [0.0, 10.0, 0.0]
    );
    assert_eq!(positions("0 10 0", all, "0 10 0", PositionChannels::Add)[..3], [0.0, 20.0, 0.0]);
    assert_eq!(
        positions("1 2 3", "Zposition", "7", PositionChannels::Replace)[..3],
        [1.0, 2.0, 7.0]
    );
}

#[test]
fn frames_past_the_end_are_an_error() {
    let take = read(PLAIN);
    assert_eq!(take.poses(1..3).unwrap().len(), 4);
    assert_eq!(take.poses(3..3).unwrap(), []);
    assert!(take.poses(2..4).unwrap_err().to_string().contains("only 3 exist"));
}

#[test]
fn a_take_that_adds_its_positions_still_does_after_an_edit() {
    let options = ReadOptions::default().position_channels(PositionChannels::Add);
    let adding = resampled(&Take::from_reader(PLAIN.as_bytes(), &options).unwrap(), "60");
    assert_eq!(adding.poses(0..1).unwrap()[0].translation, quatrack::Vec3::new(0.0, 181.0, 0.0));
    assert_eq!(
        (adding.position_channels(), adding.joints()),
        (PositionChannels::Add, read(PLAIN).joints())
    );
}
