//! Tests the hierarchy and the position channels that the BVH writer chooses. A `Take` is one
//! BVH file in memory.
//!
//! BVH readers follow two conventions: some add a joint's position channels to its offset, and
//! others replace the offset with them. The default output must give the same pose under both.
//!
//! `WriteOptions::translations` selects the joints that get position channels: the roots, the roots
//! and the joints that move, or all joints.

use quatrack::bvh::{PositionChannels, ReadOptions, Take, Translations, WriteOptions};
use quatrack::{Motion, Vec3};
use serde_json::{Value, json};

use crate::model::*;

/// Converts a motion to BVH. Returns the take, and a text that has one warning on each line.
fn to_take_with_warnings(motion: &Motion, options: WriteOptions) -> (Take, String) {
    let (take, warnings) = motion.to_take(&options).unwrap();
    (take, String::from_iter(warnings.iter().map(|warning| format!("{warning}\n"))))
}

/// Returns the named joint's world position in the last frame, as read under `convention`.
fn last_frame_position(take: &Take, convention: PositionChannels, name: &str) -> Vec3 {
    let reread = Take::from_reader(
        &take.to_bytes()[..],
        &ReadOptions::default().position_channels(convention),
    )
    .unwrap();
    let motion = Motion::try_from(reread).unwrap();
    let last_frame = take.frame_count() - 1;
    let joint = motion.joint_names().iter().position(|joint_name| *joint_name == name).unwrap();
    motion.poses(last_frame..last_frame + 1).unwrap().world_positions().unwrap()[joint]
}

#[track_caller]
fn assert_position_under_both_conventions(take: &Take, name: &str, expected: [f32; 3]) {
    for convention in [PositionChannels::Replace, PositionChannels::Add] {
        assert_close(&last_frame_position(take, convention, name).to_array(), &expected, 1e-5);
    }
}

/// Builds a model of `leading_nodes` followed by hips, a chest and a head.
///
/// The hips move to x = 1, so the head ends at (1, 1.75, 0).
fn walking_figure(leading_nodes: Value) -> TestModel {
    let hips = leading_nodes.as_array().unwrap().len();
    let mut model = TestModel::new(leading_nodes);
    model
        .push("nodes", json!({ "name": "Hips", "translation": [0, 1, 0], "children": [hips + 1] }));
    model.push(
        "nodes",
        json!({ "name": "Chest", "translation": [0, 0.25, 0], "children": [hips + 2] }),
    );
    model.push("nodes", json!({ "name": "Head", "translation": [0, 0.5, 0] }));
    model.animate(hips, "translation", "LINEAR", &[0.0, 1.0], &[0.0, 1.0, 0.0, 1.0, 1.0, 0.0]);
    model
}

fn motion_of(model: &TestModel) -> Motion {
    model.open().try_into().unwrap()
}

#[test]
fn several_root_joints_get_a_common_root_and_keep_their_positions() {
    let mut model = walking_figure(json!([{ "name": "Root", "translation": [2, 0, 0] }]));
    model.animate(0, "translation", "LINEAR", &[0.0, 1.0], &vectors_along_x(&[2.0, 3.0]));
    for translations in [None, Some(Translations::Root)] {
        let (take, warnings) = to_take_with_warnings(
            &motion_of(&model),
            WriteOptions::default().translations(translations),
        );
        let roots = take.joints().iter().filter(|joint| joint.parent().is_none());
        // The name `Root` is in use, so the added root is called `Root_2`.
        assert_eq!(Vec::from_iter(roots.map(|joint| joint.name())), ["Root_2"]);
        assert_position_under_both_conventions(&take, "Head", [1.0, 1.75, 0.0]);
        assert_position_under_both_conventions(&take, "Root", [3.0, 0.0, 0.0]);
        assert_eq!(warnings.lines().count(), 1, "{warnings}");
    }
}

#[test]
fn a_bvh_file_keeps_its_several_roots_unless_the_translations_option_is_set() {
    let text = "HIERARCHY ROOT A { OFFSET 0 5 0 CHANNELS 1 Yposition } ROOT B { OFFSET 1 0 0 CHANNELS 1 Zrotation }
        MOTION\nFrames: 1\nFrame Time: 0.04\n7 0";
    let motion =
        Motion::try_from(Take::from_bytes(text.replace("} ROOT", "}\nROOT").as_bytes()).unwrap())
            .unwrap();
    let (unchanged, warning) = to_take_with_warnings(&motion, WriteOptions::default());
    assert!(unchanged.joints().len() == 2 && warning.contains("translations(moving)"), "{warning}");
    let (single_root, _) =
        to_take_with_warnings(&motion, WriteOptions::default().translations(Translations::Moving));
    assert_eq!(single_root.joints()[2].parent(), Some(0));
    assert_position_under_both_conventions(&single_root, "A", [0.0, 7.0, 0.0]);
    assert_position_under_both_conventions(&single_root, "B", [1.0, 0.0, 0.0]);
}

#[test]
fn hips_below_other_root_joints_have_the_same_position_under_both_conventions() {
    let mut model = walking_figure(
        json!([{ "name": "root", "children": [1] }, { "name": "motion", "children": [2] }]),
    );
    // Both iterations of this loop add a channel for the same property. The later channel overrides
    // the earlier one.
    for travel in [0.0, 3.0] {
        model.animate(
            0,
            "translation",
            "LINEAR",
            &[0.0, 1.0],
            &[0.0, 0.02, 0.0, 0.0, travel, travel],
        );
        let (take, warnings) = to_take_with_warnings(&motion_of(&model), WriteOptions::default());
        assert_position_under_both_conventions(&take, "Head", [1.0, 1.75 + travel, travel]);
        assert_eq!(warnings, "");
    }
}

#[test]
fn a_sliding_joint_gets_a_parent_for_its_offset_unless_the_movement_is_only_noise() {
    let motion_with_sliding_chest = |distance: f32| {
        let mut model = walking_figure(json!([]));
        model.animate(
            1,
            "translation",
            "LINEAR",
            &[0.0, 1.0],
            &[0.0, 0.25, 0.0, distance, 0.25, 0.0],
        );
        motion_of(&model)
    };

    // A movement of 5e-6 is ignored as noise, so only the hips get position channels: 3 positions
    // and 9 angles in all.
    let (take, warnings) =
        to_take_with_warnings(&motion_with_sliding_chest(5e-6), WriteOptions::default());
    assert_eq!((take.channel_count(), warnings.as_str()), (12, ""));

    // A real movement gives the chest 3 position channels. It also adds a parent, with 3 angles,
    // that stores the chest's offset.
    let (take, warnings) =
        to_take_with_warnings(&motion_with_sliding_chest(1e-4), WriteOptions::default());
    assert_eq!((take.channel_count(), take.joints()[1].offset()), (18, Vec3::new(0.0, 0.25, 0.0)));
    assert_eq!(
        (&*take.joints()[1].name(), take.joints()[2].offset()),
        ("Chest_Offset", Vec3::ZERO)
    );
    for convention in [PositionChannels::Add, PositionChannels::Replace] {
        assert_close(
            &last_frame_position(&take, convention, "Head").to_array(),
            &[1.0001, 1.75, 0.0],
            1e-6,
        );
    }
    assert!(warnings.contains("`Chest`") && warnings.contains("a static parent"), "{warnings}");

    // Output for readers that add position channels to the offset needs no warning.
    let (take, warnings) = to_take_with_warnings(
        &motion_with_sliding_chest(1e-4),
        WriteOptions::default().position_channels(PositionChannels::Add),
    );
    assert_close(
        &last_frame_position(&take, PositionChannels::Add, "Head").to_array(),
        &[1.0001, 1.75, 0.0],
        1e-6,
    );
    assert_eq!(warnings, "");

    // If the `translations` option is set, it alone decides the channels, even if the chest slides.
    for (translations, expected_count) in [(Translations::Root, 12), (Translations::All, 18)] {
        let channel_counts = [0.0, 0.1].map(|distance| {
            let options = WriteOptions::default().translations(translations);
            let (take, _) = to_take_with_warnings(&motion_with_sliding_chest(distance), options);
            take.channel_count()
        });
        assert_eq!(channel_counts, [expected_count; 2]);
    }
}

#[test]
fn a_joint_name_that_three_js_cannot_animate_is_kept_with_a_warning() {
    let mut model = walking_figure(json!([]));
    model.json["nodes"][1]["name"] = "rig:Chest".into();
    let (take, warnings) = to_take_with_warnings(&motion_of(&model), WriteOptions::default());
    assert!(
        take.joints()[1].name() == "rig:Chest"
            && warnings
                .contains("must be renamed before three.js can play the animation: `rig:Chest`")
    );
}
