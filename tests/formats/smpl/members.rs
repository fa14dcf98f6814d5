//! Tests how the members of an SMPL archive, which are its NumPy arrays, are read, resampled and
//! written back.
//!
//! SMPL is a model of the human body. The member `poses` stores a rotation vector for each joint in
//! each frame. `kick_members(joint_count)` builds the members of a test archive, which has two
//! frames at 60 fps. The left hip rotates from 0° to -90° between them.

use super::*;
use crate::support::*;

#[test]
fn resampling_keeps_every_member_and_its_type_and_keeps_copies_of_poses_consistent() {
    let mut members = kick_members(55);
    // `pose_body` repeats the 21 joints of `poses` that follow the pelvis, which is 63 values a
    // frame. Its first joint is the left hip.
    let mut body = [0.0; 126];
    body[63] = -FRAC_PI_2;
    let pickle = b"\x80\x04never loaded.";
    // `betas` is the body's shape, which does not change over time. The extra members have
    // different types: `|b1` is a boolean, `<i4` an `i32` and `|O` a pickle.
    members.extend([
        ("pose_body", f64_array("2, 63", &body)),
        ("betas", f64_array("2,", &[0.5, -0.5])),
        // These bytes are 1.0 and 3.0 as big-endian 16-bit floats. Their mean, 2.0, is 0x4000.
        ("dmpls", npy_bytes(">f2", "2, 1", &[0x3c, 0, 0x42, 0])),
        ("range", f64_array("2, 1", &[f64::INFINITY, 1.0])),
        ("contact", npy_bytes("|b1", "2,", &[1, 0])),
        ("num_frames", npy_bytes("<i4", "", &2_i32.to_le_bytes())),
        ("meta", npy_bytes("|O", "", pickle)),
    ]);
    let folder = folder_with_archive(&members);
    assert_eq!(folder.run_json("info in.npz --json")["rate"], "60");
    folder.run("resample in.npz --fps 120 -o out.npz");

    // There are three frames of 55 * 3 = 165 values. The hip is at -45° in the middle frame.
    let poses: Vec<f64> = member_values(&folder, "out.npz", "poses");
    assert!((poses[165 + 3] + FRAC_PI_2 / 2.0).abs() < 1e-15 && poses.len() == 3 * 165);
    assert_eq!(
        member_values::<f64>(&folder, "out.npz", "pose_body"),
        Vec::from_iter(poses.chunks(165).flat_map(|pose| &pose[3..66]).copied())
    );
    assert_eq!(
        member_values::<f32>(&folder, "out.npz", "trans"),
        [0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 1.0, 2.0]
    );
    assert_eq!(member_values::<f64>(&folder, "out.npz", "mocap_framerate"), [120.0]);
    assert_eq!(member_values::<f64>(&folder, "out.npz", "betas"), [0.5, -0.5]);
    assert_eq!(member_values::<i32>(&folder, "out.npz", "num_frames"), [3]);
    assert_eq!(read_member(&folder, "out.npz", "dmpls").data, [0x3c, 0, 0x40, 0, 0x42, 0]);
    assert_eq!(read_member(&folder, "out.npz", "contact").data, [1, 1, 0]);
    assert_eq!(
        member_values::<f64>(&folder, "out.npz", "range"),
        [f64::INFINITY, f64::INFINITY, 1.0]
    );
    assert_eq!(read_member(&folder, "out.npz", "meta"), read_member(&folder, "in.npz", "meta"));
    assert_contains(
        &read_member(&folder, "out.npz", "dmpls").header,
        "'>f2', 'fortran_order': False, 'shape': (3, 1, )",
    );
}

#[test]
fn an_integer_rate_becomes_a_float_when_needed_and_a_missing_rate_must_be_given() {
    let mut members = kick_members(24);
    replace_member(&mut members, "mocap_framerate", npy_bytes("<i8", "", &60_i64.to_le_bytes()));
    let folder = folder_with_archive(&members);
    assert_contains(&folder.run("resample in.npz --fps 62.5 -o out.npz").stderr, "becomes float64");
    assert_eq!(member_values::<f64>(&folder, "out.npz", "mocap_framerate"), [62.5]);

    // The rate is the last member.
    members.pop();
    let folder = folder_with_archive(&members);
    folder.assert_fails("info in.npz", EXIT_FAILURE, "give the rate with --input-fps");
    folder.run("convert in.npz --input-fps 25 -o out.npz");
    assert_eq!(folder.run_json("info out.npz --json")["fps"], 25.0);
}

#[test]
fn an_invalid_archive_is_refused_with_the_member_and_the_cause() {
    // Each case has the member to replace, its new bytes, and part of the expected error.
    let cases = [
        (
            "poses",
            npy_bytes("|O", "2, 72", b"\x80\x04"),
            "member `poses`: the array is a pickle, which is never loaded",
        ),
        (
            "poses",
            f64_array("2, 70", &[0.0; 140]),
            "the array's shape is [2, 70], but must be (frames, 72)",
        ),
        ("poses", f64_array("0, 72", &[]), "the array has no frames"),
        (
            "poses",
            f64_array("4000000000, 72", &[0.0; 9]),
            "member `poses`: the array is cut off after 9 of its",
        ),
        (
            "poses",
            f64_array("2, 72", &[f64::INFINITY; 144]),
            "member `poses`, frame 0: the value inf exceeds the limit of 1e30",
        ),
        ("poses", b"text".to_vec(), "no SMPL `poses`"),
        (
            "trans",
            f64_array("3, 3", &[0.0; 9]),
            "member `trans`: the array has the shape [3, 3] and type '<f8', but must be (2, 3)",
        ),
        ("mocap_framerate", f64_array("", &[0.0]), "--input-fps"),
        // These 80 MiB of zeros compress to almost nothing.
        ("mocap_framerate", vec![0; 80 << 20], "unpacked bytes exceed the limit"),
    ];
    for (name, bytes, message) in cases {
        let mut members = kick_members(24);
        replace_member(&mut members, name, bytes);
        folder_with_archive(&members).assert_fails(
            "resample in.npz --fps 30 -o out.npz",
            EXIT_FAILURE,
            message,
        );
    }

    let folder = ScratchFolder::new();
    let mut bytes = npz_bytes(&kick_members(24), CompressionMethod::Stored);
    folder.write("cut.npz", &bytes[..bytes.len() / 2]);
    // Byte 200 lies inside the first member, whose checksum then no longer matches.
    bytes[200] ^= 1;
    folder.write("damaged.npz", bytes);
    for name in ["cut", "damaged"] {
        folder.assert_fails(&format!("info {name}.npz"), EXIT_FAILURE, "cut off or damaged");
    }
}

#[test]
fn an_archive_with_a_member_for_each_body_part_is_written_back_in_the_same_layout() {
    // This returns the rotations of one body part: two frames of `width` values. All are zero,
    // except that `rotated_column` is -90° in the second frame.
    let part_rotations = |shape: &str, width: usize, rotated_column: Option<usize>| {
        let mut values = vec![0.0; 2 * width];
        if let Some(column) = rotated_column {
            values[width + column] = -FRAC_PI_2;
        }
        f64_array(shape, &values)
    };
    let zero_vectors = part_rotations("2, 3", 3, None);
    let body = part_rotations("2, 63", 63, Some(0));
    let hand = part_rotations("2, 45", 45, None);
    let rate = f64_array("", &[60.0]);

    // The layouts are those of the AMASS data set, the `smplx` package and `.smpl` (SMPL Codec)
    // files.
    let amass = vec![
        ("pose_body", body.clone()),
        ("root_orient", zero_vectors.clone()),
        ("pose_hand", part_rotations("2, 90", 90, None)),
        ("trans", zero_vectors.clone()),
        ("mocap_framerate", rate.clone()),
    ];
    let smplx = vec![
        ("body_pose", body),
        ("global_orient", zero_vectors.clone()),
        ("left_hand_pose", hand.clone()),
        ("right_hand_pose", hand),
        ("jaw_pose", zero_vectors.clone()),
        ("transl", zero_vectors.clone()),
        ("fps", rate.clone()),
    ];
    let codec = vec![
        ("bodyPose", part_rotations("2, 22, 3", 66, Some(3))),
        ("bodyTranslation", zero_vectors),
        ("frameRate", rate),
        ("frameCount", npy_bytes("<i4", "", &2_i32.to_le_bytes())),
    ];

    // `hip_index` locates the left hip's X rotation in the middle frame of the first member.
    for (members, joint_count, hip_index, output) in
        [(amass, 52, 63, "out.npz"), (smplx, 55, 63, "out.npz"), (codec, 22, 69, "out.smpl")]
    {
        let folder = folder_with_archive(&members);
        assert_eq!(folder.run_json("info in.npz --json")["joints"], joint_count);
        folder.run(&format!("resample in.npz --fps 120 -o {output}"));
        let member_count = ZipArchive::new(Cursor::new(folder.read(output))).unwrap().len();
        assert_eq!(member_count, members.len());

        let (body_member, _) = members[0];
        let hip_angle = member_values::<f64>(&folder, output, body_member)[hip_index];
        assert!((hip_angle + FRAC_PI_2 / 2.0).abs() < 1e-15);
    }
}

#[test]
fn an_extra_member_of_quaternions_is_interpolated_as_rotations() {
    let mut members = kick_members(24);
    // Both frames are the same rotation with opposite signs. Interpolating them as plain numbers
    // would produce zeros, but the middle frame must be that same rotation.
    members.push(("root_quat", f64_array("2, 4", &[0.6, 0.0, 0.0, 0.8, -0.6, 0.0, 0.0, -0.8])));
    let folder = folder_with_archive(&members);
    folder.run("resample in.npz --fps 120 -o out.npz");
    let middle_frame = &member_values::<f64>(&folder, "out.npz", "root_quat")[4..8];
    assert!(
        ((0.6 * middle_frame[0] + 0.8 * middle_frame[3]).abs() - 1.0).abs() < 1e-12,
        "{middle_frame:?}"
    );

    // `root_quat` is not a copy of any joint's rotation in `poses`, so the program cannot tell how
    // a new up axis should change it, and refuses the edit.
    folder.assert_fails(
        "convert in.npz --to-up z -o turned.npz",
        EXIT_FAILURE,
        "member `root_quat`: the array is not part of SMPL",
    );
}
