//! Tests two defects in a BVH file: a joint name that is not UTF-8, and a joint whose values are
//! NaN in every frame.
//!
//! `arm_bvh` builds a BVH file at 1 fps with the joint `Base` and its child `Tip`. Each row has the
//! X position of `Base`, its Z rotation, and the X rotation of `Tip`.

use crate::support::*;

#[test]
fn a_name_in_another_encoding_is_refused_only_if_the_output_must_be_utf8() {
    let folder = ScratchFolder::new();
    let text = arm_bvh(&["0 0 0"]);
    let (before, after) = text.split_once("Tip").unwrap();
    // These two bytes are 頭 (head) in Shift JIS, and are invalid in UTF-8.
    folder.write("arm.bvh", [before.as_bytes(), b"\x93\xaa", after.as_bytes()].concat());
    for (command, output) in
        [("export arm.bvh --data 6d", "out.csv"), ("convert arm.bvh", "out.gltf")]
    {
        folder.assert_fails(
            &format!("{command} -o {output}"),
            EXIT_FAILURE,
            r"line 6: the name `\x93\xaa` is not UTF-8; name the file's encoding with --encoding",
        );
        assert!(!folder.path(output).exists());
        assert_eq!(folder.run(&format!("{command} -o {output} --encoding shift_jis")).stderr, "");
        assert_contains(&folder.read_text(output), "頭");
    }

    assert_eq!(folder.run("resample arm.bvh --fps 2 -o out.bvh").stderr, "");
    folder.assert_fails("info arm.bvh --encoding klingon", EXIT_USAGE, "unknown encoding");
}

#[test]
fn filling_gaps_uses_the_rest_pose_for_a_joint_that_is_nan_in_every_frame() {
    let folder = ScratchFolder::new();
    folder.write("arm.bvh", arm_bvh(&["1 10 nan", "nan 20 nan", "3 30 nan"]));
    folder.assert_fails("info arm.bvh", EXIT_FAILURE, "joint `Tip`; `quatrack convert --fill-gaps");
    assert_contains(
        &folder.run("convert arm.bvh --fill-gaps 2 -o out.bvh").stderr,
        "the rest pose supplies them for 1 joint: `Tip`",
    );
    assert_eq!(folder.read_bvh("out.bvh").row(1).unwrap(), [2.0, 20.0, 0.0]);
}
