//! The channels of BVH output.

use quatrack::bvh::{Channel, PositionChannels, ReadOptions, Take, Translations, WriteOptions};
use quatrack::{EulerAxes, Motion};

use crate::support::*;

fn laid_out(motion: &Motion, layout: WriteOptions, rule: PositionChannels) -> Take {
    let bytes = motion.to_take(&layout).unwrap().0.to_bytes();
    Take::from_reader(&bytes[..], &ReadOptions::default().position_channels(rule)).unwrap()
}

fn with_positions(take: &Take) -> Vec<String> {
    let joints = take
        .joints()
        .iter()
        .filter(|joint| joint.channels().iter().any(|own| matches!(own, Channel::Position(_))));
    joints.map(|joint| joint.name().into_owned()).collect()
}

#[test]
fn any_rotation_order_keeps_world_positions_and_adds_no_jumps() {
    for motion in [walk(), odd(), character()] {
        for order in EulerAxes::ALL {
            let take = laid_out(
                &motion,
                WriteOptions::default().rotation_order(order),
                PositionChannels::Replace,
            );
            for joint in take.joints() {
                let rotations =
                    joint.channels().iter().filter(|own| matches!(own, Channel::Rotation(_)));
                assert!(rotations.map(|own| own.axis()).eq(order.to_axes()));
            }
            assert!(take.angle_jump_count() <= as_take(&motion).angle_jump_count(), "{order:?}");
            assert_same_places(
                &positions(&take.try_into().unwrap()),
                &positions(&as_take(&motion).try_into().unwrap()),
            );
        }
    }
}

#[test]
fn the_order_that_a_take_has_keeps_its_numbers() {
    let take = laid_out(
        &walk(),
        WriteOptions::default().rotation_order(EulerAxes::ZYX),
        PositionChannels::Replace,
    );
    assert_eq!(take.values(), as_take(&walk()).values());
}

/// The positions of the joints of `odd`, without the root above them and any parent that holds an offset.
fn below_root(motion: &Motion) -> Vec<quatrack::Vec3> {
    let names = motion.joint_names();
    let named = positions(motion).into_iter().zip(names.iter().cycle());
    named
        .filter(|(_, name)| **name != "Root" && !name.ends_with("_Offset"))
        .map(|(place, _)| place)
        .collect()
}

#[test]
fn position_channels_go_on_the_joints_that_are_chosen() {
    for rule in [PositionChannels::Replace, PositionChannels::Add] {
        let with = |motion: &Motion, choice| {
            laid_out(
                motion,
                WriteOptions::default().translations(choice).position_channels(rule),
                rule,
            )
        };
        let all = with(&odd(), Translations::All);
        assert_eq!(with_positions(&all).len(), all.joints().len());
        let all = Motion::try_from(all).unwrap();
        let moving = with(&all, Translations::Moving);
        assert_eq!(with_positions(&moving), ["Root", "Hips", "Head", "Ball"]);
        assert_same_places(&below_root(&all), &positions(&odd()));
        assert_same_places(&below_root(&moving.try_into().unwrap()), &positions(&odd()));
        assert_eq!(with_positions(&with(&odd(), Translations::Root)), ["Root", "Hips", "Ball"]);
    }
}

#[test]
fn travel_that_is_lost_is_warned_of() {
    let layout = WriteOptions::default().translations(Translations::Root);
    let (take, warnings) = odd().to_take(&layout).unwrap();
    assert!(warnings[0].to_string().ends_with("lost: `Head`"));
    assert_same_places(&below_root(&take.try_into().unwrap())[..10], &positions(&odd())[..10]);
    assert_eq!(walk().to_take(&layout).unwrap().1, []);
}
