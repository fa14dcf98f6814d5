//! Tests opening and saving motions, and working with a model that has several animations.
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model. `to_bvh_take`
//! converts a motion to a BVH file in memory.
//!
//! `TestModel::moving_along_x` builds a glTF model of one node from an interpolation mode, key
//! times and X positions.

use std::fs;

use quatrack::motion::ErrorKind;
use quatrack::{Motion, ResampleOptions};
use serde_json::json;

use crate::{model::*, support::*};

#[test]
fn save_chooses_the_format_by_extension_and_open_detects_it_from_the_contents() {
    let folder = tempfile::tempdir().unwrap();
    for motion in [walk(), character().select_animation("Wave").unwrap()] {
        for name in ["new/a.bvh", "new/a.GLB", "new/a.gltf"] {
            let path = folder.path().join(name);
            let without_extension = folder.path().join("new/nameless");
            motion.save(&path).unwrap();
            fs::rename(path, &without_extension).unwrap();
            let reopened = Motion::open(&without_extension).unwrap();
            assert!(reopened.compare(&motion, None).unwrap().world_distance.max < 1e-3, "{name}");
        }
    }
    assert_error_contains(character().save(folder.path().join("a.bvh")), "0 `Walk`, 1 `Wave`");
    assert_error_contains(walk().save(folder.path().join("a.fbx")), "a.fbx: FBX cannot be written");
    assert_eq!(
        Motion::open("absent.bvh").unwrap_err().kind(),
        ErrorKind::Io(std::io::ErrorKind::NotFound)
    );
}

#[test]
fn an_unedited_motion_is_written_exactly_like_the_file_it_came_from() {
    assert_eq!(
        to_bvh_take(&walk()).to_bytes(),
        quatrack::bvh::Take::from_bytes(&std::fs::read(WALK_PATH).unwrap()).unwrap().to_bytes()
    );
    let model = quatrack::gltf::Document::open(CHARACTER_PATH).unwrap();
    assert!(write_glb(&character()).glb == WrittenGlb::new(&model).glb);
}

#[test]
fn an_edit_keeps_the_gltf_json_that_it_does_not_affect() {
    let mut model = TestModel::moving_along_x("LINEAR", &[0.0, 2.0], &[0.0, 2.0]);
    model.add_point_mesh(0, &[1.0, 2.0, 3.0]);
    model.json["extensions"] = json!({ "ACME_thing": { "a": 1 } });
    model.json["materials"] = json!([{ "name": "m" }]);
    model.json["animations"][0]["extras"] = json!({ "by": "hand" });
    model.json["animations"][0]["samplers"][0]["extras"] = json!(7);

    let trimmed = write_glb(&motion_from_model(&model).seconds(1.0..).unwrap());
    for key in ["extensions", "materials", "meshes", "nodes", "animations"] {
        assert_eq!(trimmed.json[key], model.json[key]);
    }
    assert_eq!(vertex_coordinates(&trimmed.reopen(), 0.0), [2.0, 2.0, 3.0]);
}

#[test]
fn dropping_an_animation_removes_its_data_from_the_file() {
    let whole = write_glb(&character());
    let wave = write_glb(&character().keep_animations(&["Wave"]).unwrap());
    assert_eq!(wave.reopen().animation_names(), [Some("Wave")]);
    assert!(wave.binary.len() + 1000 < whole.binary.len());
    let expected = world_positions(&character().select_animation("1").unwrap());
    assert_eq!(world_positions(&wave.reopen().try_into().unwrap()), expected);
    assert_error_contains(
        character().keep_animations(&["Run"]),
        "the model has 0 `Walk`, 1 `Wave`",
    );
}

#[test]
fn compare_animations_compares_each_shared_animation_and_lists_the_missing_ones() {
    let coarse = character().resample(rate("3"), &ResampleOptions::default()).unwrap();
    let comparisons = character().compare_animations(&coarse, None).unwrap();
    assert!(comparisons.iter().map(|comparison| comparison.animation).eq([0, 1]));
    assert!(comparisons.iter().all(|comparison| comparison.rotation_degrees.max > 1.0));

    let wave_only = character().keep_animations(&["Wave"]).unwrap();
    let comparisons = character().compare_animations(&wave_only, None).unwrap();
    assert_eq!(comparisons.len(), 1);
    assert_eq!(comparisons[0].animation, 1);
    assert_eq!(comparisons[0].world_distance.max, 0.0);
    assert!(comparisons[0].missing[0].contains("1 animation that the other lacks: `Walk`"));
}

#[cfg(unix)]
#[test]
fn saving_writes_through_a_symbolic_link_and_keeps_the_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let link_target = folder.path().join("real");
    let link = folder.path().join("link.bvh");
    fs::write(&link_target, "earlier").unwrap();
    fs::set_permissions(&link_target, fs::Permissions::from_mode(0o600)).unwrap();
    symlink(&link_target, &link).unwrap();
    walk().save(&link).unwrap();
    assert!(link.is_symlink() && fs::read(&link_target).unwrap().starts_with(b"HIERARCHY"));
    assert_eq!(fs::metadata(&link_target).unwrap().permissions().mode() & 0o777, 0o600);
}
