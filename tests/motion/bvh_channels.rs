//! Tests the options that choose the channels of BVH output: the rotation order, and which joints
//! get position channels.
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model.
//! `irregular_motion()` builds a BVH motion with unusual channels and two roots. A `Take` is a BVH
//! file in memory.

use quatrack::bvh::{Channel, PositionChannels, ReadOptions, Take, Translations, WriteOptions};
use quatrack::{EulerAxes, Motion};

use crate::support::*;

/// Writes a motion as BVH and parses it again.
///
/// `position_convention` says whether the reader adds position channels to a joint's offset, or
/// replaces the offset with them.
fn write_and_reread(
    motion: &Motion,
    options: WriteOptions,
    position_convention: PositionChannels,
) -> Take {
    let (take, _warnings) = motion.to_take(&options).unwrap();
    let bytes = take.to_bytes();
    Take::from_reader(&bytes[..], &ReadOptions::default().position_channels(position_convention))
        .unwrap()
}

/// Returns the names of the joints that have a position channel.
fn joints_with_position_channels(take: &Take) -> Vec<String> {
    let joints = take.joints().iter().filter(|joint| {
        joint.channels().iter().any(|channel| matches!(channel, Channel::Position(_)))
    });
    joints.map(|joint| joint.name().into_owned()).collect()
}

#[test]
fn every_rotation_order_keeps_world_positions_and_adds_no_angle_jumps() {
    for motion in [walk(), irregular_motion(), character()] {
        for order in EulerAxes::ALL {
            let take = write_and_reread(
                &motion,
                WriteOptions::default().rotation_order(order),
                PositionChannels::Replace,
            );
            for joint in take.joints() {
                let rotations = joint
                    .channels()
                    .iter()
                    .filter(|channel| matches!(channel, Channel::Rotation(_)));
                assert!(rotations.map(|channel| channel.axis()).eq(order.to_axes()));
            }
            // In an angle jump, such as from 179° to -179°, a joint's Euler angles jump between two
            // frames although its rotation does not.
            assert!(
                take.angle_jump_count() <= to_bvh_take(&motion).angle_jump_count(),
                "{order:?}"
            );
            assert_same_positions(
                &world_positions(&take.try_into().unwrap()),
                &world_positions(&to_bvh_take(&motion).try_into().unwrap()),
            );
        }
    }
}

#[test]
fn requesting_the_existing_rotation_order_leaves_the_values_unchanged() {
    let take = write_and_reread(
        &walk(),
        WriteOptions::default().rotation_order(EulerAxes::ZYX),
        PositionChannels::Replace,
    );
    assert_eq!(take.values(), to_bvh_take(&walk()).values());
}

/// Returns the world positions of a motion, without the joints that the BVH writer adds.
///
/// If a motion has several roots, the writer adds a joint `Root` above them. It also gives some
/// joints a parent called `NAME_Offset`, which stores the offset of the joint `NAME`.
fn original_joint_positions(motion: &Motion) -> Vec<quatrack::Vec3> {
    let names = motion.joint_names();
    let named_positions = world_positions(motion).into_iter().zip(names.iter().cycle());
    named_positions
        .filter(|(_, name)| **name != "Root" && !name.ends_with("_Offset"))
        .map(|(position, _)| position)
        .collect()
}

#[test]
fn position_channels_are_written_for_the_chosen_joints() {
    for position_convention in [PositionChannels::Replace, PositionChannels::Add] {
        let write = |motion: &Motion, translations| {
            write_and_reread(
                motion,
                WriteOptions::default()
                    .translations(translations)
                    .position_channels(position_convention),
                position_convention,
            )
        };
        let on_all_joints = write(&irregular_motion(), Translations::All);
        assert_eq!(
            joints_with_position_channels(&on_all_joints).len(),
            on_all_joints.joints().len()
        );

        let reopened = Motion::try_from(on_all_joints).unwrap();
        let on_moving_joints = write(&reopened, Translations::Moving);
        assert_eq!(
            joints_with_position_channels(&on_moving_joints),
            ["Root", "Hips", "Head", "Ball"]
        );
        assert_same_positions(
            &original_joint_positions(&reopened),
            &world_positions(&irregular_motion()),
        );
        assert_same_positions(
            &original_joint_positions(&on_moving_joints.try_into().unwrap()),
            &world_positions(&irregular_motion()),
        );
        assert_eq!(
            joints_with_position_channels(&write(&irregular_motion(), Translations::Root)),
            ["Root", "Hips", "Ball"]
        );
    }
}

#[test]
fn dropping_the_translation_of_a_moving_joint_gives_a_warning() {
    let options = WriteOptions::default().translations(Translations::Root);
    let (take, warnings) = irregular_motion().to_take(&options).unwrap();
    assert!(warnings[0].to_string().ends_with("lost: `Head`"));
    // The first frame, which has ten joints, is still correct.
    assert_same_positions(
        &original_joint_positions(&take.try_into().unwrap())[..10],
        &world_positions(&irregular_motion())[..10],
    );

    let (_, walk_warnings) = walk().to_take(&options).unwrap();
    assert_eq!(walk_warnings, []);
}
