//! BVH output must give the same pose whether a reader adds position channels or replaces with them.

use quatrack::bvh::{PositionChannels, ReadOptions, Take, Translations, WriteOptions};
use quatrack::{Motion, Vec3};
use serde_json::{Value, json};

use crate::model::*;

fn written(motion: &Motion, layout: WriteOptions) -> (Take, String) {
    let (take, warnings) = motion.to_take(&layout).unwrap();
    (take, String::from_iter(warnings.iter().map(|warning| format!("{warning}\n"))))
}

/// Where a reader with this rule puts a joint in the last frame.
fn place(take: &Take, rule: PositionChannels, name: &str) -> Vec3 {
    let read =
        Take::from_reader(&take.to_bytes()[..], &ReadOptions::default().position_channels(rule))
            .unwrap();
    let motion = Motion::try_from(read).unwrap();
    let last = take.frame_count() - 1;
    let joint = motion.joint_names().iter().position(|own| *own == name).unwrap();
    motion.poses(last..last + 1).unwrap().world_positions().unwrap()[joint]
}

#[track_caller]
fn assert_all_agree(take: &Take, name: &str, expected: [f32; 3]) {
    for rule in [PositionChannels::Replace, PositionChannels::Add] {
        assert_close(&place(take, rule, name).to_array(), &expected, 1e-5);
    }
}

/// Hips, a chest and a head, after the nodes given. The hips walk to x = 1.
fn figure(above: Value) -> Model {
    let first = above.as_array().unwrap().len();
    let mut model = Model::new(above);
    model.push(
        "nodes",
        json!({ "name": "Hips", "translation": [0, 1, 0], "children": [first + 1] }),
    );
    model.push(
        "nodes",
        json!({ "name": "Chest", "translation": [0, 0.25, 0], "children": [first + 2] }),
    );
    model.push("nodes", json!({ "name": "Head", "translation": [0, 0.5, 0] }));
    model.animate(first, "translation", "LINEAR", &[0.0, 1.0], &[0.0, 1.0, 0.0, 1.0, 1.0, 0.0]);
    model
}

fn motion_of(model: &Model) -> Motion {
    model.open().try_into().unwrap()
}

#[test]
fn several_top_joints_get_one_root_and_stay_where_they_are() {
    let mut model = figure(json!([{ "name": "Root", "translation": [2, 0, 0] }]));
    model.animate(0, "translation", "LINEAR", &[0.0, 1.0], &along_x(&[2.0, 3.0]));
    for translations in [None, Some(Translations::Root)] {
        let (take, warnings) =
            written(&motion_of(&model), WriteOptions::default().translations(translations));
        let roots = take.joints().iter().filter(|joint| joint.parent().is_none());
        assert_eq!(Vec::from_iter(roots.map(|joint| joint.name())), ["Root_2"]);
        assert_all_agree(&take, "Head", [1.0, 1.75, 0.0]);
        assert_all_agree(&take, "Root", [3.0, 0.0, 0.0]);
        assert_eq!(warnings.lines().count(), 1, "{warnings}");
    }
}

#[test]
fn a_take_keeps_its_roots_until_it_is_laid_out_anew() {
    let text = "HIERARCHY ROOT A { OFFSET 0 5 0 CHANNELS 1 Yposition } ROOT B { OFFSET 1 0 0 CHANNELS 1 Zrotation }
        MOTION\nFrames: 1\nFrame Time: 0.04\n7 0";
    let motion =
        Motion::try_from(Take::from_bytes(text.replace("} ROOT", "}\nROOT").as_bytes()).unwrap())
            .unwrap();
    let (kept, warning) = written(&motion, WriteOptions::default());
    assert!(kept.joints().len() == 2 && warning.contains("translations(moving)"), "{warning}");
    let (joined, _) = written(&motion, WriteOptions::default().translations(Translations::Moving));
    assert_eq!(joined.joints()[2].parent(), Some(0));
    assert_all_agree(&joined, "A", [0.0, 7.0, 0.0]);
    assert_all_agree(&joined, "B", [1.0, 0.0, 0.0]);
}

#[test]
fn hips_below_root_bones_suit_both_rules() {
    let mut model =
        figure(json!([{ "name": "root", "children": [1] }, { "name": "motion", "children": [2] }]));
    for travel in [0.0, 3.0] {
        model.animate(
            0,
            "translation",
            "LINEAR",
            &[0.0, 1.0],
            &[0.0, 0.02, 0.0, 0.0, travel, travel],
        );
        let (take, warnings) = written(&motion_of(&model), WriteOptions::default());
        assert_all_agree(&take, "Head", [1.0, 1.75 + travel, travel]);
        assert_eq!(warnings, "");
    }
}

#[test]
fn a_bone_that_slides_gets_a_parent_for_its_length_and_noise_is_no_slide() {
    let sliding = |distance: f32| {
        let mut model = figure(json!([]));
        model.animate(
            1,
            "translation",
            "LINEAR",
            &[0.0, 1.0],
            &[0.0, 0.25, 0.0, distance, 0.25, 0.0],
        );
        motion_of(&model)
    };
    let (take, warnings) = written(&sliding(5e-6), WriteOptions::default());
    assert_eq!((take.channel_count(), warnings.as_str()), (12, ""));

    let (take, warnings) = written(&sliding(1e-4), WriteOptions::default());
    assert_eq!((take.channel_count(), take.joints()[1].offset()), (18, Vec3::new(0.0, 0.25, 0.0)));
    assert_eq!(
        (&*take.joints()[1].name(), take.joints()[2].offset()),
        ("Chest_Offset", Vec3::ZERO)
    );
    for rule in [PositionChannels::Add, PositionChannels::Replace] {
        assert_close(&place(&take, rule, "Head").to_array(), &[1.0001, 1.75, 0.0], 1e-6);
    }
    assert!(warnings.contains("`Chest`") && warnings.contains("a still parent"), "{warnings}");
    let (take, warnings) =
        written(&sliding(1e-4), WriteOptions::default().position_channels(PositionChannels::Add));
    assert_close(
        &place(&take, PositionChannels::Add, "Head").to_array(),
        &[1.0001, 1.75, 0.0],
        1e-6,
    );
    assert_eq!(warnings, "");

    for (translations, width) in [(Translations::Root, 12), (Translations::All, 18)] {
        let widths = [0.0, 0.1].map(|distance| {
            written(&sliding(distance), WriteOptions::default().translations(translations))
                .0
                .channel_count()
        });
        assert_eq!(widths, [width; 2]);
    }
}

#[test]
fn a_name_that_three_js_cannot_play_is_pointed_out() {
    let mut model = figure(json!([]));
    model.json["nodes"][1]["name"] = "rig:Chest".into();
    let (take, warnings) = written(&motion_of(&model), WriteOptions::default());
    assert!(
        take.joints()[1].name() == "rig:Chest"
            && warnings.contains("only once renamed: `rig:Chest`")
    );
}
