//! Tests how an SMPL archive, which has no bone lengths, is combined with a skeleton from another
//! file. Also tests how a motion with SMPL's joints becomes an archive.
//!
//! SMPL is a model of the human body with 24 joints. Its variants SMPL-H and SMPL-X have 52 and 55.
//! An archive is a NumPy `.npz` file, and its members are the arrays in it.
//!
//! `kick_members` builds two frames of a kick, in which the left hip rotates by -90° about X.
//! `folder_with_archive` saves the members as `in.npz`, beside a skeleton named `bones.bvh`.

use super::*;
use crate::support::*;

#[test]
fn each_body_model_has_its_standard_joint_names_and_parents() {
    // Each case is a body model's joint count, then the index, name and parent of one joint.
    for (joint_count, index, name, parent) in
        [(24, 23, "right_hand", 21), (52, 37, "right_index1", 21), (55, 54, "right_thumb3", 53)]
    {
        let info = folder_with_archive(&kick_members(joint_count)).run_json("info in.npz --json");
        assert_eq!(
            (&info["skeleton"][index]["name"], &info["skeleton"][index]["parent"]),
            (&name.into(), &parent.into())
        );
    }
}

#[test]
fn a_command_that_needs_bone_lengths_asks_for_a_skeleton() {
    let folder = folder_with_archive(&kick_members(24));
    folder.run("export in.npz --data 6d --world --in-place -o out.npy");
    folder.run("preview in.npz -o out.svg");
    folder.run("retarget in.npz character.glb -o out.glb");

    let commands = [
        "export in.npz --data positions -o out.npy",
        "convert in.npz -o out.glb",
        "convert in.npz -o out.bvh",
        "convert in.npz -o out.csv",
        "compare in.npz in.npz",
    ];
    for command in commands {
        folder.assert_fails(command, EXIT_FAILURE, "in.npz: the motion has no bone lengths");
        folder.run(&format!("{command} --skeleton bones.bvh"));
    }
    // These are the ankles, joints 7 and 8, in the second frame. The left leg points forward.
    assert_close(
        &folder.read_npy_values("out.npy")[3 * (24 + 7)..][..6],
        &[0.1, 0.77, 2.83, -0.1, -0.03, 2.03],
    );

    // After mirroring, the right hip (joint 2) is rotated in the second frame. That frame starts at
    // value 24 * 3 = 72.
    folder.run("convert in.npz --mirror -o out.npz");
    let mirrored = poses_as_f32(&folder, "out.npz");
    assert_close(&mirrored[72..81], &[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -FRAC_PI_2 as f32, 0.0, 0.0]);

    folder.assert_fails(
        "convert in.npz --skeleton walk.bvh -o out.glb",
        EXIT_FAILURE,
        "walk.bvh: SMPL's joints are found by name, but this file's skeleton lacks `pelvis`",
    );
    folder.assert_fails(
        "convert in.npz --skeleton bones.bvh -o bones.bvh",
        EXIT_FAILURE,
        "never overwritten",
    );
}

#[test]
fn a_motion_with_smpl_joints_converts_back_to_an_archive_and_a_new_up_axis_rotates_only_the_root() {
    let folder = folder_with_archive(&kick_members(24));
    folder.run("convert in.npz --to-up z -o turned.npz");
    let z_up_poses = poses_as_f32(&folder, "turned.npz");
    // These are the pelvis and the left hip in the second frame, which starts at value 24 * 3 = 72.
    assert_close(&z_up_poses[72..78], &[FRAC_PI_2 as f32, 0.0, 0.0, -FRAC_PI_2 as f32, 0.0, 0.0]);

    for intermediate in ["a.bvh", "a.glb"] {
        folder.run(&format!("convert in.npz --skeleton bones.bvh --to-up z -o {intermediate}"));
        folder.run(&format!("convert {intermediate} -o back.npz"));
        assert_close(&member_values(&folder, "back.npz", "poses"), &z_up_poses);
        assert_close(
            &member_values(&folder, "back.npz", "trans"),
            &[0.0, 0.2, 0.74, 0.0, -1.8, 0.74],
        );
    }
    folder.assert_fails(
        "convert walk.bvh -o out.npz",
        EXIT_FAILURE,
        "this file's skeleton lacks `pelvis`",
    );
}

#[test]
fn a_new_archive_has_a_neutral_body_shape_and_recognises_the_finger_names_of_official_rigs() {
    let folder = folder_with_archive(&kick_members(52));
    folder.run("convert in.npz --skeleton bones.bvh -o hands.bvh");

    // The rigs that come with the body model call `right_thumb3`, for example, `f_avg_rthumb2`.
    let mut text = folder.read_text("hands.bvh");
    for side in ["left", "right"] {
        for finger in ["index", "middle", "pinky", "ring", "thumb"] {
            for segment in 0..3 {
                let official_name = format!("f_avg_{}{finger}{segment}", &side[..1]);
                text = text.replace(&format!("{side}_{finger}{}", segment + 1), &official_name);
            }
        }
    }
    // Every `JOINT` needs the prefix `f_avg_`. The fingers have it already, so it is removed first.
    text = text.replace("JOINT f_avg_", "JOINT ").replace("JOINT ", "JOINT f_avg_");
    assert_contains(&text, "f_avg_rthumb2");
    folder.write("hands.bvh", text);

    folder.run("convert hands.bvh -o out.npz");
    // A frame has 156 values, which are the 52 joints of SMPL-H, so the fingers were recognised.
    assert_contains(&read_member(&folder, "out.npz", "poses").header, "(2, 156");
    // `betas` describes the body's shape, and all zeros is the average body.
    assert_eq!(member_values::<f32>(&folder, "out.npz", "betas"), [0.0; 10]);
    assert_eq!(
        member_values::<u32>(&folder, "out.npz", "gender"),
        Vec::from_iter("neutral".chars().map(u32::from))
    );
}

#[test]
fn the_skeleton_option_is_accepted_if_at_least_one_file_of_a_folder_is_an_archive() {
    let folder = folder_with_archive(&kick_members(24));
    folder.write("captures/kick.npz", folder.read("in.npz"));
    folder.write("captures/walk.bvh", folder.read("walk.bvh"));
    let export = "export captures --data positions --skeleton bones.bvh";
    folder.write(
        "captures/weights.npz",
        npz_bytes(&vec![("layer", f64_array("1,", &[0.0]))], CompressionMethod::Stored),
    );
    let run = folder.run(&format!("{export} -o out"));
    assert_contains(&run.stdout, "weights.npz: skipped, because it contains no motion");
    assert_contains(&run.stderr, "different numbers of joints, from 21 to 24");
    assert_eq!(folder.list_files("out"), ["kick.npy", "walk.npy"]);
    folder.run("info captures --skeleton bones.bvh");
    folder.assert_fails("info captures/weights.npz", EXIT_FAILURE, "no SMPL `poses`");
    folder.assert_fails(
        &format!("{export} --include *.bvh -o none"),
        EXIT_FAILURE,
        "--skeleton applies only to SMPL",
    );
}
