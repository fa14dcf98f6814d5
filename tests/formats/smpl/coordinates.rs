//! Tests the up axis and the body's position in archives of the SMPL body model. `mod.rs` describes
//! the format and builds the test archives. SMPL has 24 joints, SMPL-H 52 and SMPL-X 55.
//!
//! The array `trans` stores the body's translation, but that is not the position of the pelvis.
//! When `trans` is zero, the pelvis is at an offset that depends on the body model: (0, -0.35,
//! 0.01) m for SMPL-X, and (0, -0.23, 0.03) m for the other models. The expected values below
//! include these offsets.
//!
//! An archive's members are its named arrays. `kick_members(n)` returns those of a two-frame kick
//! with `n` joints, in which `trans` goes from (0, 1, 0) to (0, 1, 2). `folder_with_archive` writes
//! the members to `in.npz`, and a matching skeleton to `bones.bvh`.

use super::*;
use crate::support::*;

#[test]
fn trans_moves_the_pelvis_from_its_rest_position() {
    let folder = folder_with_archive(&kick_members(24));
    // The skeleton's pelvis offset becomes (0, -0.25, 0), and takes the place of the usual one.
    folder.write(
        "bones.bvh",
        folder.read_text("bones.bvh").replacen("OFFSET 0 0 0", "OFFSET 0 -0.25 0", 1),
    );
    folder.run("export in.npz --skeleton bones.bvh --data positions -o out.npy");
    assert_close(&folder.read_npy_values("out.npy")[..3], &[0.0, 0.75, 0.0]);
    folder.run("convert in.npz --skeleton bones.bvh --to-up z -o out.npz");
    assert_close(&member_values::<f32>(&folder, "out.npz", "trans")[..3], &[0.0, 0.25, 0.75]);

    folder.run("export in.npz --data quaternions -o local.csv");
    folder.assert_fails(
        "convert local.csv -o back.npz",
        EXIT_FAILURE,
        "the motion's joints have no parents",
    );
}

/// Returns the arrays of an SMPL-H archive with Z up, as in the AMASS data set. The body stands
/// with its pelvis 0.9 m above the floor, and moves 2 m between its two frames.
fn z_up_members() -> Members {
    let mut members = kick_members(52);
    // Each frame has 52 * 3 = 156 values, and starts with the pelvis's rotation about X.
    let mut poses = [0.0; 312];
    [poses[0], poses[156]] = [FRAC_PI_2; 2];
    replace_member(&mut members, "poses", f64_array("2, 156", &poses));
    let trans = [0.0_f32, 0.23, 0.87, 0.0, -1.77, 0.87];
    replace_member(&mut members, "trans", npy_bytes("<f4", "2, 3", bytemuck::cast_slice(&trans)));
    members
}

#[test]
fn z_up_is_detected_and_edits_account_for_the_pelvis_offset_of_the_body_model() {
    let folder = folder_with_archive(&z_up_members());
    folder.run("convert in.npz --skeleton bones.bvh -o out.glb");
    folder.run("export out.glb --data positions -o out.npy");
    let positions = folder.read_npy_values("out.npy");
    // Joint 0 is the pelvis, and joint 15 is the head.
    assert_close(&positions[..3], &[0.0, 0.9, 0.0]);
    assert_close(&positions[3 * 15..][..3], &[0.0, 1.4, 0.0]);

    // Each case is an edit and the expected `trans` in both frames.
    for (edit, trans) in [
        ("--to-up y", [0.0, 1.13, -0.03, 0.0, 1.13, 1.97]),
        ("--in-place", [0.0, 0.23, 0.87, 0.0, 0.23, 0.87]),
        ("--mirror", [0.0, 0.23, 0.87, 0.0, -1.77, 0.87]),
    ] {
        assert_eq!(folder.run(&format!("convert in.npz {edit} -o out.npz")).stderr, "");
        assert_close(&member_values(&folder, "out.npz", "trans"), &trans);
    }
}

#[test]
fn trans_does_not_depend_on_the_rest_offset_unit_or_name_prefix_of_a_rig() {
    let folder = folder_with_archive(&kick_members(24));
    // Each case edits the skeleton's text to give it a rest offset for the pelvis and a prefix for
    // the joint names. The pelvis also gets three position channels.
    for (rest_offset, prefix, scale) in
        [("0 0.93 0", "m_avg_", 1), ("0 -0.23 0.03", "SMPL-", 1), ("0 0 0", "actor01", 100)]
    {
        let text = folder
            .read_text("bones.bvh")
            .replace("m_avg_", prefix)
            .replace("ROOT ", &format!("ROOT {prefix}"));
        let text = text.replace(
            "0 0 0 CHANNELS 1 Xposition",
            &format!("{rest_offset} CHANNELS 3 Xposition Yposition Zposition"),
        );
        folder.write("rig.bvh", text.replace("Time: 1\n0", "Time: 1\n0 0.93 0"));
        folder.run(&format!("convert rig.bvh --scale {scale} -o scaled.bvh"));
        folder.run("convert scaled.bvh -o out.npz");
        // The rig's pelvis is at (0, 0.93, 0). Subtracting SMPL's pelvis offset gives `trans`.
        assert_close(&member_values(&folder, "out.npz", "trans"), &[0.0, 1.16, -0.03]);
        folder.run("export in.npz --skeleton scaled.bvh --data positions -o out.npy");
        assert_close(&folder.read_npy_values("out.npy")[..6], &[0.0, 0.77, 0.03, 0.1, 0.77, 0.03]);
    }
}

#[test]
fn markers_are_rotated_with_the_body() {
    let mut members = kick_members(24);
    // This is the position of one optical marker in each of the two frames.
    members.push(("markers", f64_array("2, 1, 3", &[0.1, 1.0, 0.0, 0.1, 1.0, 2.0])));
    let folder = folder_with_archive(&members);
    folder.run("convert in.npz --to-up z -o out.npz");
    assert_eq!(
        member_values::<f64>(&folder, "out.npz", "markers"),
        [0.1, 0.0, 1.0, 0.1, -2.0, 1.0]
    );
}

#[test]
fn a_body_that_lies_on_a_z_up_floor_is_not_mistaken_for_standing_with_y_up() {
    // With all rotations zero, the spine points along Y. Only `trans` shows where the floor is.
    // Each case has `trans` for two frames and the expected up axis, or `None` if it is uncertain.
    let mut members = kick_members(52);
    replace_member(&mut members, "poses", f64_array("2, 156", &[0.0; 312]));
    for (trans, up) in [
        ([0.0_f32, 1.9, 0.1, 0.0, 1.91, 0.1], Some("z")),
        ([0.0, -0.3, 0.5, 0.0, -0.31, 0.5], None),
        ([0.0, 0.0, 0.0, 0.0, 0.0, 0.0], Some("y")),
    ] {
        replace_member(
            &mut members,
            "trans",
            npy_bytes("<f4", "2, 3", bytemuck::cast_slice(&trans)),
        );
        assert_eq!(
            folder_with_archive(&members).run_json("info in.npz --json")["coordinates"]["up"]
                .as_str(),
            up
        );
    }
}

#[test]
fn the_skeleton_of_a_different_body_model_does_not_move_the_pelvis() {
    // Each case has the archive's joint count, the skeleton's pelvis offset, and the expected
    // height of the pelvis, which is 1 m from `trans` plus an offset. In the first two cases, the
    // skeleton's offset belongs to a different body model, so the usual offset of the archive's
    // model is used instead. In the third case, the skeleton's offset is used, because it is close
    // to the usual one.
    for (joint_count, rest_offset, height) in
        [(55, "0 -0.23 0.03", 0.65), (24, "0 -0.35 0.01", 0.77), (55, "0 -0.37 0.01", 0.63)]
    {
        let folder = folder_with_archive(&kick_members(joint_count));
        folder.write("bones.bvh", folder.read_text("bones.bvh").replacen("0 0 0", rest_offset, 1));
        folder.run("export in.npz --skeleton bones.bvh --data positions -o out.npy");
        assert_close(&folder.read_npy_values("out.npy")[1..2], &[height]);
    }
}
