//! Tests how an FBX file becomes a skeleton: units, axes, pivots, bind poses and names. Also tests
//! old and damaged files.
//!
//! Most tests edit the text of `arm_fbx`, an arm with a shoulder, an elbow and a wrist. These have
//! the node IDs 2, 3 and 4. `mod.rs` describes the file and the FBX syntax.
//! `wrist_x_by_frame` returns the wrist's world X coordinate in each frame of the animation `Bend`.

use super::*;
use crate::support::*;

#[test]
fn a_motion_is_converted_to_metres_and_y_up_and_its_pre_rotations_and_pivots_are_applied() {
    let folder = folder_with_arm();
    // FBX calls an animation a take.
    assert_contains(
        &folder.run("convert arm.fbx --keep-animation Bend -o arm.glb").stderr,
        "takes that move no node are left out: `Take 001`",
    );
    folder.run("convert arm.fbx --animation Bend -o arm.bvh");
    for file in ["arm.fbx --animation Bend", "arm.glb", "arm.bvh"] {
        folder.run(&format!("export {file} --data positions -o out.npy"));
        let (shape, mut positions) = folder.read_npy("out.npy");
        // The elbow rotates about an offset pivot, so its translation changes too. For such a
        // joint, the BVH writer adds a static parent joint that stores the offset.
        assert_eq!(shape, if file == "arm.bvh" { "61, 4, 3" } else { "61, 3, 3" });
        if file == "arm.bvh" {
            // This drops the extra joint, which is values 3 to 5 of the 12 in each frame.
            positions =
                positions.chunks(12).flat_map(|pose| [&pose[..3], &pose[6..]].concat()).collect();
        }
        // Each frame has nine values: the positions of the shoulder, the elbow and the wrist.
        assert_close(&positions[..9], &[0.0, 1.0, 0.0, 0.0, 1.0, -0.5, 0.0, 1.0, -1.0]);
        // In frame 15, the elbow has rotated by 90° about a pivot 0.1 m down the forearm.
        assert_close(&positions[15 * 9..][..9], &[0.0, 1.0, 0.0, 0.1, 1.0, -0.6, -0.4, 1.0, -0.6]);
    }
}

#[test]
fn a_file_that_is_cut_off_is_refused_wherever_it_ends() {
    let read = |bytes: &[u8]| Motion::from_reader(bytes, &OpenOptions::default());
    let text = arm_fbx();
    for length in 5..text.len() {
        assert_contains(&read(&text.as_bytes()[..length]).unwrap_err().to_string(), "cut off");
    }

    // If `QUATRACK_SAMPLES` names a folder of real files, truncated copies of those are tested too.
    let Some(samples) = std::env::var_os("QUATRACK_SAMPLES") else { return };
    for entry in std::fs::read_dir(std::path::Path::new(&samples).join("fbx")).unwrap() {
        let bytes = std::fs::read(entry.unwrap().path()).unwrap();
        let animation_count = read(&bytes).unwrap().animation_names().len();
        for length in (30..bytes.len()).step_by(97) {
            match read(&bytes[..length]) {
                Err(error) => assert_contains(&error.to_string(), "cut off"),
                // A file that loses only its last bytes may still open, if every animation is
                // intact.
                Ok(motion) => assert!(
                    length > bytes.len() - 1000
                        && motion.animation_names().len() == animation_count,
                    "{length}"
                ),
            }
        }
    }
}

#[test]
fn the_rest_pose_is_the_bind_pose_and_unanimated_joints_keep_their_stored_transforms() {
    // The bind pose points the shoulder along X, but the node itself is rotated by 90°.
    let pose = "Pose: 900, \"Pose::Bind\", \"BindPose\" {\nPoseNode: {\nNode: 2\n\
                Matrix: *16 {\na: 2,0,0,0,0,2,0,0,0,0,2,0,0,0,100,1\n}\n}\n}\n";
    let text = arm_fbx_with(pose, "");
    let motion = open_fbx(&text);
    assert_close(&motion.rest().world_positions().unwrap()[2].to_array(), &[1.0, 1.0, 0.0]);
    assert_close(&wrist_x_by_frame(&text, ""), &wrist_x_by_frame(arm_fbx(), ""));
    let without_animations = open_fbx(text.replace("AnimationStack", "Other"));
    assert_close(
        &without_animations.poses(0..1).unwrap().world_positions().unwrap()[2].to_array(),
        &[0.0, 1.0, -1.0],
    );
}

#[test]
fn a_joint_name_must_be_valid_text_but_a_layer_name_need_not_be() {
    // This replaces a name by 頭 (head) in Shift JIS, which is invalid in UTF-8.
    let with_shift_jis_name = |name: &str| {
        let text = arm_fbx();
        let (before, after) = text.split_once(name).unwrap();
        [before.as_bytes(), b"\x93\xaa", after.as_bytes()].concat()
    };
    let folder = ScratchFolder::new();
    folder.write("arm.fbx", with_shift_jis_name("Wrist"));
    folder.assert_fails("convert arm.fbx -o out.glb", EXIT_FAILURE, "--encoding");
    assert_eq!(
        folder.run_json("info arm.fbx --encoding shift_jis --json")["skeleton"][2]["name"],
        "頭"
    );
    // `Base` is the name of an animation layer, which the reader never needs as text.
    assert_eq!(open_fbx(with_shift_jis_name("Base")).joint_names()[2], "Wrist");
}

#[test]
fn a_bone_missing_from_the_bind_pose_does_not_rotate_its_children() {
    // The bind pose points the arm along X, but the shoulder's node is rotated by 90°. An entry of
    // the bind pose is a node's world matrix, in which only the X position varies here.
    let bind_pose_entry = |node: u32, x: u32| {
        format!(
            "PoseNode: {{\nNode: {node}\nMatrix: *16 {{\na: 2,0,0,0,0,2,0,0,0,0,2,0,{x},0,100,1\n}}\n}}\n"
        )
    };
    let wrist_rest_rotation = |nodes: &[String]| {
        let pose = format!("Pose: 900, \"Pose::Bind\", \"BindPose\" {{\n{}}}\n", nodes.concat());
        // The replacement changes the wrist's `InheritType` from 2 to 1, so that the wrist inherits
        // its parent's scale.
        open_fbx(arm_fbx_with(&pose, "").replace("\"A\",2\n", "\"A\",1\n"))
            .rest()
            .world_rotations()
            .unwrap()[2]
    };
    // Node 3, the elbow, is left out of the second bind pose.
    let with_all_bones = wrist_rest_rotation(&[
        bind_pose_entry(2, 0),
        bind_pose_entry(3, 50),
        bind_pose_entry(4, 100),
    ]);
    assert!(
        wrist_rest_rotation(&[bind_pose_entry(2, 0), bind_pose_entry(4, 100)])
            .angle_between(with_all_bones)
            < 1e-5
    );
}

/// Returns an FBX 6.1 file with one bone. `takes` is the text of the section `Takes`, which stores
/// the animations, and may be empty.
fn version_6_fbx(takes: &str) -> String {
    format!(
        "; FBX 6.1.0 project file\nFBXHeaderExtension: {{\nFBXVersion: 6100\n}}\n\
         Objects: {{\nModel: \"Model::Bone\", \"LimbNode\" {{\nVersion: 232\n}}\n}}\n\
         Connections: {{\nConnect: \"OO\", \"Model::Bone\", \"Model::Scene\"\n}}\n{takes}Version5: {{\n}}\n"
    )
}

#[test]
fn a_version_6_file_needs_no_animations() {
    assert_eq!(open_fbx(version_6_fbx("")).joint_names(), ["Bone"]);
}

#[test]
fn a_key_time_that_is_not_a_number_is_an_error() {
    // This returns a file with three keys. `time` is the time of the middle key, in FBX's ticks.
    let with_time = |time: &str| {
        let channel = format!(
            "Channel: \"X\" {{\nDefault: 0\nKeyVer: 4005\nKeyCount: 3\nKey: 0,0,U,s,0,0,n,{time},5,U,s,0,0,n,{},9,L\n}}",
            2 * TICKS_PER_SECOND
        );
        version_6_fbx(&format!(
            "Takes: {{\nTake: \"Go\" {{\nModel: \"Model::Bone\" {{\nChannel: \"Transform\" {{\nChannel: \"R\" {{\n{channel}\n}}\n}}\n}}\n}}\n}}\n"
        ))
    };
    assert_eq!(open_fbx(with_time(&TICKS_PER_SECOND.to_string())).duration(), 2.0);
    let folder = ScratchFolder::new();
    folder.write("nan.fbx", with_time("nan"));
    folder.assert_fails("info nan.fbx", EXIT_FAILURE, "a key's time is not finite");
}
