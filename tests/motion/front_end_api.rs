//! Tests the library functions that both front ends rely on. The front ends are the command-line
//! program and the Python package.
//!
//! The tests cover writing to bytes, the summary that `Motion::describe` returns, run-time clips,
//! lists of edits, and remedies. A remedy names the setting that would avoid an error or a warning.
//! A remedy is typed data and not text, so that each front end can show the setting as its own flag
//! or parameter.
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model. The `place()`
//! of an error or a warning is its location in the file.

use std::ops::Bound;

use quatrack::edit::{Cut, Edits};
use quatrack::file::{Format, OpenOptions, SaveOptions};
use quatrack::motion::{ErrorKind, Remedy, Setting, Value, WarningKind};
use quatrack::{Motion, bvh::WriteOptions};

use crate::support::{WALK_FRAMES, character, walk};

#[test]
fn to_bytes_matches_the_saved_file_and_reads_back_in_the_same_format() {
    let folder = tempfile::tempdir().unwrap();
    for extension in ["bvh", "glb", "csv", "tsv", "sto"] {
        let path = folder.path().join("walk").with_extension(extension);
        let save_warnings = walk().save(&path).unwrap();
        let (bytes, bytes_warnings) = walk().to_bytes(extension, &SaveOptions::default()).unwrap();
        assert!(bytes == std::fs::read(&path).unwrap(), "{extension}");
        assert_eq!(bytes_warnings, save_warnings);
        let reopened = Motion::from_reader(&bytes[..], &OpenOptions::default()).unwrap();
        assert_eq!(reopened.format(), Format::of(&path));
        assert_eq!(reopened.frame_count().unwrap(), WALK_FRAMES);
    }

    let (text, _) = character().to_bytes("gltf", &SaveOptions::default()).unwrap();
    let reopened = Motion::from_reader(&text[..], &OpenOptions::default()).unwrap();
    let vertices =
        |motion: Motion| motion.to_scene(Default::default()).unwrap().positions(0.3).unwrap();
    assert_eq!(vertices(reopened), vertices(character()));

    for extension in ["fbx", "vrm", "obj", ""] {
        assert!(walk().to_bytes(extension, &SaveOptions::default()).is_err(), "{extension}");
    }
}

#[test]
fn a_description_reflects_the_edits_made_to_the_motion() {
    let describe = |motion: Motion| motion.describe().unwrap().to_json(&Remedy::to_string);
    let trimmed = describe(walk().frames(..10).unwrap());
    assert_eq!((trimmed["format"].as_str(), trimmed["frames"].as_u64()), (Some("bvh"), Some(10)));
    let wave = describe(character().keep_animations(&["Wave"]).unwrap());
    assert_eq!(wave["animations"], serde_json::json!(["Wave"]));
    let built = describe(Motion::builder(walk().skeleton().clone()).build().unwrap());
    assert!(built["format"].is_null());
    assert_eq!(built["skeleton"][0]["name"], "Hips");
}

#[test]
fn a_clip_contains_every_frame_of_the_selected_animation() {
    for motion in [walk(), character().select_animation("Wave").unwrap()] {
        let clip = motion.to_clip().unwrap();
        let mut pose = motion.skeleton().rest_pose();
        assert_eq!(clip.frame_count(), motion.frame_count().unwrap());
        clip.sample(motion.time_of(7), Default::default(), &mut pose).unwrap();
        for (node, expected) in motion.poses(7..8).unwrap().transforms().iter().enumerate() {
            let actual = pose.get(node).unwrap();
            assert!(actual.rotation.angle_between(expected.rotation) < 1e-5);
            assert!((actual.translation - expected.translation).length() < 1e-4);
        }
    }
}

#[test]
fn editing_the_selected_animation_leaves_the_others_unchanged() {
    let mut edits = Edits::default();
    edits.cut = Some(Cut::Seconds(Bound::Unbounded, Bound::Included(0.5)));
    // This limits the edits to the animation that `select_animation` selects.
    edits.chosen_only = true;
    let edited = edits.apply(character().select_animation("Wave").unwrap()).unwrap();
    assert_eq!(edited.duration(), 0.5);
    assert_eq!(edited.select_animation("Walk").unwrap().duration(), character().duration());

    // Scaling changes the skeleton, which all animations share.
    let error = character().edit_animation(|motion| motion.scaled(2.0)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Argument);
}

#[test]
fn a_remedy_is_typed_and_text_from_a_file_is_never_mistaken_for_one() {
    // In a message, `{}` marks where a remedy goes. The second column's name contains that marker
    // and a command-line flag, and both must be printed as they are.
    let table = "time,{} --columns,a,b,c\n0,0,0,0,1\n1,0,0,0,1\n";
    let error = Motion::from_reader(table.as_bytes(), &OpenOptions::default()).unwrap_err();
    assert_eq!((error.kind(), error.place()), (ErrorKind::Argument, "line 1"));
    let Remedy { setting, value, .. } = &error.remedies()[0];
    assert_eq!(*setting, Setting::Columns);
    assert_eq!(*value, Some(Value::Word("time,qx,qy,qz,qw".into())));

    // `THE BOX` stands for a front end's name for the setting.
    let text = error.to_text(&|_| "THE BOX".into());
    assert!(text.contains("`{} --columns`") && text.contains("as in THE BOX if"), "{text}");
}

#[test]
fn an_option_that_does_not_apply_is_named_in_the_error_or_warning() {
    let options = OpenOptions::default().input_fps(quatrack::FrameRate::whole(5).unwrap());
    let error = Motion::open_with(crate::model::CHARACTER_PATH, &options).unwrap_err();
    assert_eq!(error.remedies()[0].setting, Setting::InputFps);
    let model =
        Motion::open_with(crate::model::CHARACTER_PATH, &options.allow_unused(true)).unwrap();
    let [warning] = model.warnings() else { panic!("{:?}", model.warnings()) };
    assert_eq!(
        (warning.kind(), warning.remedies()[0].setting),
        (WarningKind::UnusedOption, Setting::InputFps)
    );

    let options = SaveOptions::default().bvh(WriteOptions::default().align_to_rest(true));
    assert_eq!(options.check(Format::Bvh), Ok(()));
    assert_eq!(
        options.check(Format::Gltf).unwrap_err().remedies()[0].setting,
        Setting::AlignToRest
    );
}

#[test]
fn the_library_source_mentions_no_command_line_flag() {
    let sources = walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/crates/motion/src"));
    let files = Vec::from_iter(
        sources.into_iter().map(Result::unwrap).filter(|entry| entry.path().is_file()),
    );
    assert!(files.len() > 100);
    for file in files {
        for line in std::fs::read_to_string(file.path()).unwrap().lines() {
            let has_flag =
                line.split("--").skip(1).any(|rest| rest.starts_with(char::is_alphabetic));
            assert!(!has_flag || line.contains("cargo "), "{}: {line}", file.path().display());
        }
    }
}
