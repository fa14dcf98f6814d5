//! Takes with names that do not decode, or with joints that have no value.

use crate::support::*;

#[test]
fn names_in_another_encoding_are_refused_where_they_must_be_utf8() {
    let folder = Folder::new();
    let text = arm(&["0 0 0"]);
    let (before, after) = text.split_once("Tip").unwrap();
    folder.write("arm.bvh", [before.as_bytes(), b"\x93\xaa", after.as_bytes()].concat());
    for (job, output) in [("export arm.bvh --data 6d", "out.csv"), ("convert arm.bvh", "out.gltf")]
    {
        folder.fails(
            &format!("{job} -o {output}"),
            1,
            r"line 6: the name `\x93\xaa` is not UTF-8; name the file's encoding with --encoding",
        );
        assert!(!folder.path(output).exists());
        assert_eq!(folder.run(&format!("{job} -o {output} --encoding shift_jis")).stderr, "");
        assert_says(&folder.text(output), "頭");
    }
    assert_eq!(folder.run("resample arm.bvh --fps 2 -o out.bvh").stderr, "");
    folder.fails("info arm.bvh --encoding klingon", 2, "unknown encoding");
}

#[test]
fn a_joint_without_any_value_keeps_its_rest_pose() {
    let folder = Folder::new();
    folder.write("arm.bvh", arm(&["1 10 nan", "nan 20 nan", "3 30 nan"]));
    folder.fails("info arm.bvh", 1, "joint `Tip`; `quatrack convert --fill-gaps");
    assert_says(
        &folder.run("convert arm.bvh --fill-gaps 2 -o out.bvh").stderr,
        "keeps its rest pose, in 1 joint: `Tip`",
    );
    assert_eq!(folder.take("out.bvh").row(1).unwrap(), [2.0, 20.0, 0.0]);
}
