//! Opening and saving, and a model's several clips.

use std::fs;

use quatrack::motion::ErrorKind;
use quatrack::{Motion, ResampleOptions};
use serde_json::json;

use crate::{model::*, support::*};

#[test]
fn save_chooses_the_format_and_open_needs_no_extension() {
    let folder = tempfile::tempdir().unwrap();
    for motion in [walk(), character().select_animation("Wave").unwrap()] {
        for name in ["new/a.bvh", "new/a.GLB", "new/a.gltf"] {
            let path = folder.path().join(name);
            let nameless = folder.path().join("new/nameless");
            motion.save(&path).unwrap();
            fs::rename(path, &nameless).unwrap();
            assert!(
                Motion::open(&nameless).unwrap().compare(&motion, None).unwrap().world_distance.max
                    < 1e-3,
                "{name}"
            );
        }
    }
    assert_refused(character().save(folder.path().join("a.bvh")), "0 `Walk`, 1 `Wave`");
    assert_refused(walk().save(folder.path().join("a.fbx")), "a.fbx: FBX cannot be written");
    assert_eq!(
        Motion::open("absent.bvh").unwrap_err().kind(),
        ErrorKind::Io(std::io::ErrorKind::NotFound)
    );
}

#[test]
fn without_an_edit_nothing_changes() {
    assert_eq!(
        as_take(&walk()).to_bytes(),
        quatrack::bvh::Take::from_bytes(&std::fs::read(WALK).unwrap()).unwrap().to_bytes()
    );
    let model = quatrack::gltf::Document::open(CHARACTER).unwrap();
    assert!(written(&character()).glb == Written::new(&model).glb);
}

#[test]
fn an_edit_keeps_what_it_does_not_touch() {
    let mut model = Model::moving("LINEAR", &[0.0, 2.0], &[0.0, 2.0]);
    model.mesh(0, &[1.0, 2.0, 3.0]);
    (model.json["extensions"], model.json["materials"]) =
        (json!({ "ACME_thing": { "a": 1 } }), json!([{ "name": "m" }]));
    model.json["animations"][0]["extras"] = json!({ "by": "hand" });
    model.json["animations"][0]["samplers"][0]["extras"] = json!(7);
    let cut = written(&of_model(&model).seconds(1.0..).unwrap());
    for key in ["extensions", "materials", "meshes", "nodes", "animations"] {
        assert_eq!(cut.json[key], model.json[key]);
    }
    assert_eq!(vertices(&cut.reopen(), 0.0), [2.0, 2.0, 3.0]);
}

#[test]
fn dropped_clips_take_their_bytes_with_them() {
    let whole = written(&character());
    let wave = written(&character().keep_animations(&["Wave"]).unwrap());
    assert_eq!(wave.reopen().animation_names(), [Some("Wave")]);
    assert!(wave.binary.len() + 1000 < whole.binary.len());
    let expected = positions(&character().select_animation("1").unwrap());
    assert_eq!(positions(&wave.reopen().try_into().unwrap()), expected);
    assert_refused(character().keep_animations(&["Run"]), "the model has 0 `Walk`, 1 `Wave`");
}

#[test]
fn every_clip_can_be_compared() {
    let coarse = character().resample(rate("3"), &ResampleOptions::default()).unwrap();
    let all = character().compare_animations(&coarse, None).unwrap();
    assert!(
        all.iter().map(|own| own.animation).eq([0, 1])
            && all.iter().all(|own| own.rotation_degrees.max > 1.0)
    );
    let one = character()
        .compare_animations(&character().keep_animations(&["Wave"]).unwrap(), None)
        .unwrap();
    assert_eq!((one.len(), one[0].animation, one[0].world_distance.max), (1, 1, 0.0));
    assert!(one[0].missing[0].contains("1 animation that the other lacks: `Walk`"));
}

#[cfg(unix)]
#[test]
fn saving_writes_through_a_link_and_keeps_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let real = folder.path().join("real");
    let link = folder.path().join("link.bvh");
    fs::write(&real, "earlier").unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o600)).unwrap();
    symlink(&real, &link).unwrap();
    walk().save(&link).unwrap();
    assert!(link.is_symlink() && fs::read(&real).unwrap().starts_with(b"HIERARCHY"));
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o600);
}
