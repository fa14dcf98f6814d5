//! Tests how the program detects a file's length unit and up axis from the size and orientation of
//! a human skeleton. If detection fails, the program must ask for an option.

use serde_json::json;

use crate::support::*;

/// A function that maps a point from a world with Y up to the axes of a file.
type AxisMapping = fn([f32; 3]) -> [f32; 3];

/// The settings of a generated BVH file, in which a person 1.7 m tall moves 1 m forward in a
/// second.
#[derive(Clone, Copy)]
struct Person {
    units_per_metre: f32,
    to_file_axes: AxisMapping,
    /// The height of the hips above the floor, in metres.
    hip_height: f32,
    /// The rotation of the hips about X, in every frame.
    pitch_degrees: f32,
}

/// A person who stands upright on the floor, in metres with Y up.
const PERSON_IN_METRES: Person = Person {
    units_per_metre: 1.0,
    to_file_axes: |point| point,
    hip_height: 0.92,
    pitch_degrees: 0.0,
};

impl Person {
    /// Converts a point in metres with Y up to the file's unit and axes, and formats it for BVH.
    fn format_point(self, point: [f32; 3]) -> String {
        (self.to_file_axes)(point).map(|value| (value * self.units_per_metre).to_string()).join(" ")
    }

    /// Returns the BVH text of a chain of joints, in which each joint is the parent of the next.
    ///
    /// Each entry of `joints` is a name and an offset from the parent. The last entry becomes an
    /// end site. `side` prefixes the names, and the side `Right` mirrors the offsets.
    fn joint_chain(self, side: &str, joints: &[(&str, [f32; 3])]) -> String {
        joints.iter().rfold(String::new(), |children, &(name, [x, y, z])| {
            let offset = self.format_point([if side == "Right" { -x } else { x }, y, z]);
            match children.is_empty() {
                true => format!("End Site {{ OFFSET {offset} }}\n"),
                false => {
                    format!("JOINT {side}{name} {{ OFFSET {offset} CHANNELS 0\n{children}}}\n")
                }
            }
        })
    }

    /// Returns the text of the BVH file, which has 11 frames at 10 fps.
    fn to_bvh(self) -> String {
        let left_and_right = |joints: &[(&str, [f32; 3])]| {
            self.joint_chain("Left", joints) + &self.joint_chain("Right", joints)
        };
        let leg_bone = [0.0, -0.42, 0.0];
        let legs = left_and_right(&[
            ("UpLeg", [0.1, 0.0, 0.0]),
            ("Leg", leg_bone),
            ("Foot", leg_bone),
            ("", [0.0, -0.08, 0.15]),
        ]);
        let arm_bone = [0.25, 0.0, 0.0];
        let arms = left_and_right(&[
            ("Arm", [0.2, 0.2, 0.0]),
            ("ForeArm", arm_bone),
            ("Hand", arm_bone),
            ("", [0.1, 0.0, 0.0]),
        ]);
        let head = self.joint_chain(
            "",
            &[("Neck", [0.0, 0.25, 0.0]), ("Head", [0.0, 0.1, 0.0]), ("", [0.0, 0.18, 0.0])],
        );

        let row = |frame: u8| {
            format!(
                "{} {}\n",
                self.format_point([0.0, self.hip_height, f32::from(frame) / 10.0]),
                self.pitch_degrees
            )
        };
        format!(
            "HIERARCHY\nROOT Hips {{ OFFSET 0 0 0 CHANNELS 4 Xposition Yposition Zposition Xrotation\n{legs}\
             JOINT Spine {{ OFFSET {} CHANNELS 0\n{head}{arms}}}\n}}\nMOTION\nFrames: 11\nFrame Time: 0.1\n{}",
            self.format_point([0.0, 0.25, 0.0]),
            String::from_iter((0..11).map(row))
        )
    }

    /// Returns a folder with this person as `in.bvh`, and [`PERSON_IN_METRES`] as `metres.bvh`.
    fn create_folder(self) -> ScratchFolder {
        let folder = ScratchFolder::new();
        folder.write("in.bvh", self.to_bvh());
        folder.write("metres.bvh", PERSON_IN_METRES.to_bvh());
        folder
    }
}

/// Returns the world positions of all joints and end sites, as x, y and z for each in turn. `input`
/// is a file name, which may be followed by options.
fn world_positions(folder: &ScratchFolder, input: &str) -> Vec<f32> {
    folder.run(&format!("export {input} --data positions --end-sites -o out.npy"));
    folder.read_npy_values("out.npy")
}

fn y_up_to_z_up([x, y, z]: [f32; 3]) -> [f32; 3] {
    [x, -z, y]
}

#[test]
fn a_person_in_a_common_unit_is_converted_to_metres_for_gltf() {
    for (name, units_per_metre) in
        [("metres", 1.0), ("centimetres", 100.0), ("millimetres", 1000.0), ("inches", 1.0 / 0.0254)]
    {
        let folder = Person { units_per_metre, ..PERSON_IN_METRES }.create_folder();
        let run = folder.run("convert in.bvh -o out.glb");
        assert_contains(&run.stdout, &format!("; found {name} and y up"));
        assert_eq!(run.stderr, "");
        assert_close(&world_positions(&folder, "out.glb"), &world_positions(&folder, "metres.bvh"));
        assert_contains(&folder.run("info in.bvh").stdout, &format!("{name} (found: the body is"));

        folder.run("reduce in.bvh -o small.glb");
        let report = folder.run_json("compare out.glb small.glb --json");
        assert!(report["world_distance"]["max"].as_f64().unwrap() <= 0.001);

        // A motion that is written in its original format keeps its unit.
        folder.run("resample in.bvh --fps 10 -o out.bvh");
        assert_eq!(folder.read_bvh("out.bvh").values(), folder.read_bvh("in.bvh").values());
    }
}

#[test]
fn a_person_in_an_unusual_unit_is_refused_and_the_suggested_scale_works() {
    let folder = Person { units_per_metre: 16.0, ..PERSON_IN_METRES }.create_folder();
    folder.assert_fails(
        "convert in.bvh -o out.glb",
        EXIT_FAILURE,
        "--scale 0.063 would make it 1.7 m tall",
    );
    folder.assert_fails("reduce in.bvh -o out.glb", EXIT_FAILURE, "the unit is unknown");
    folder.run("resample in.bvh --fps 5 -o out.bvh");
    for scale in [0.063, 1.0] {
        folder.run(&format!("convert in.bvh --scale {scale} -o out.glb"));
        assert_close(&world_positions(&folder, "out.glb")[..3], &[0.0, 0.92 * 16.0 * scale, 0.0]);
    }
}

#[test]
fn no_unit_is_detected_if_a_scale_is_given_or_the_skeleton_is_not_human() {
    let folder = Person { units_per_metre: 100.0, ..PERSON_IN_METRES }.create_folder();
    folder.run("convert in.bvh --scale 1 -o out.glb");
    assert_close(&world_positions(&folder, "out.glb")[..3], &[0.0, 92.0, 0.0]);

    // This arm is 170 units long. That is a person's height in centimetres, but the skeleton is not
    // human, so the program must not scale it.
    folder.write("arm.bvh", arm_bvh(&["170 0 0"]).replace("0 1 0", "0 85 0"));
    assert!(!folder.run("convert arm.bvh -o out.glb").stdout.contains("found"));
    assert_close(&world_positions(&folder, "out.glb")[6..], &[170.0, 170.0, 0.0]);
}

#[test]
fn info_says_whether_the_unit_and_up_axis_are_detected_stated_or_unknown() {
    let folder = Person { units_per_metre: 100.0, to_file_axes: y_up_to_z_up, ..PERSON_IN_METRES }
        .create_folder();
    folder.write("arm.bvh", arm_bvh(&["0 0 0"]));
    // Each case lists the metres per unit, how that unit is known, the up axis, and how that axis
    // is known. "found" means detected from the skeleton, and "stated" means defined by the file.
    for (file, expected) in [
        ("in.bvh", json!([0.01, "found", "z", "found"])),
        ("character.glb", json!([1.0, "stated", "y", "stated"])),
        ("arm.bvh", json!([null, "unknown", null, "unknown"])),
    ] {
        let coordinates = &folder.run_json(&format!("info {file} --json"))["coordinates"];
        assert_eq!(
            json!(
                ["metres_per_unit", "unit_source", "up", "up_source"].map(|key| &coordinates[key])
            ),
            expected
        );
    }
}

#[test]
fn a_person_stands_upright_in_gltf_and_keeps_their_hip_height_when_moving_in_place() {
    // These mappings put the up axis along +Z, -Z, +X and -Y.
    let mappings: [AxisMapping; 4] =
        [y_up_to_z_up, |[x, y, z]| [x, z, -y], |[x, y, z]| [y, -x, z], |[x, y, z]| [x, -y, -z]];
    for to_file_axes in mappings {
        let folder = Person { to_file_axes, ..PERSON_IN_METRES }.create_folder();
        assert_eq!(folder.run("convert in.bvh -o out.glb").stderr, "");
        assert_close(&world_positions(&folder, "out.glb"), &world_positions(&folder, "metres.bvh"));

        folder.run("convert in.bvh --in-place -o out.bvh");
        assert_close(
            &folder.read_bvh("out.bvh").row(10).unwrap()[..3],
            &to_file_axes([0.0, 0.92, 0.0]),
        );
    }
}

#[test]
fn z_up_is_detected_from_the_animation_even_if_the_rest_pose_has_y_up() {
    // The root is rotated by 90° in every frame, and the person walks on the plane z = 0.
    let standing = Person { pitch_degrees: 90.0, ..PERSON_IN_METRES }.to_bvh();
    // The hierarchy is kept, and everything after `Frame Time: 0.1` is replaced by new rows.
    let (hierarchy, _) = standing.split_once("0.1\n0 ").unwrap();
    let rows =
        String::from_iter((0..11).map(|frame| format!("0 {} 0.92 90\n", -f64::from(frame) / 10.0)));
    let folder = PERSON_IN_METRES.create_folder();
    folder.write("in.bvh", format!("{hierarchy}0.1\n{rows}"));
    assert_contains(&folder.run("convert in.bvh -o out.glb").stdout, "z up");
    assert_close(&world_positions(&folder, "out.glb"), &world_positions(&folder, "metres.bvh"));
}

#[test]
fn a_person_who_lies_on_the_floor_is_not_stood_up() {
    let folder =
        Person { hip_height: 0.15, pitch_degrees: -90.0, ..PERSON_IN_METRES }.create_folder();
    assert_contains(&folder.run("convert in.bvh -o out.glb").stdout, "y up");
    assert_close(&world_positions(&folder, "out.glb"), &world_positions(&folder, "in.bvh"));
}

#[test]
fn an_uncertain_up_axis_is_refused_only_by_commands_that_need_it() {
    // This person floats horizontally, 5 m above the floor.
    let folder =
        Person { hip_height: 5.0, pitch_degrees: -90.0, ..PERSON_IN_METRES }.create_folder();
    for command in [
        "convert in.bvh -o out.glb",
        "convert in.bvh --in-place -o out.bvh",
        "convert in.bvh --to-up z -o out.bvh",
    ] {
        folder.assert_fails(
            command,
            EXIT_FAILURE,
            "name the axis with --up; the body would stand upright with --up=-z",
        );
        folder.run(&format!("{command} --up y"));
    }
    folder.run("resample in.bvh --fps 5 --mirror -o out.bvh");
    folder.run("convert in.bvh --up=-z -o out.glb");
    assert_close(&world_positions(&folder, "out.glb")[..3], &[0.0, 0.0, 5.0]);
}

#[test]
fn compare_compensates_for_different_units_and_up_axes() {
    let folder = Person { units_per_metre: 100.0, to_file_axes: y_up_to_z_up, ..PERSON_IN_METRES }
        .create_folder();
    folder.run("convert in.bvh -o out.glb");
    // `scale` is the factor that converts lengths from the second file's unit to the first file's.
    for (files, scale) in
        [("in.bvh out.glb", 100.0), ("out.glb in.bvh", 0.01), ("metres.bvh in.bvh", 0.01)]
    {
        let report = folder.run_json(&format!("compare {files} --tolerance 0.001 --json"));
        assert_eq!(report["scale"], scale);
        assert!(report["world_distance"]["max"].as_f64().unwrap() < 1e-4, "{files}");
    }
}

#[test]
fn position_channels_are_added_to_the_offsets_if_replacing_them_would_collapse_the_bones() {
    let folder = ScratchFolder::new();
    let arm_with_sliding_tip = |row: &str| {
        arm_bvh(&[row]).replace("CHANNELS 1 Xrotation", "CHANNELS 3 Xposition Yposition Zposition")
    };
    // `Tip` has an offset of 1, and is 1.01 from `Base` in both files. The position channels of
    // `added.bvh` store only the difference of 0.01, so they must be added to the offset. Those of
    // `whole.bvh` store the whole translation, so they must replace the offset.
    folder.write("added.bvh", arm_with_sliding_tip("0 0 0 0.01 0"));
    folder.write("whole.bvh", arm_with_sliding_tip("0 0 0 1.01 0"));
    for (file, rule) in [("added.bvh", "add"), ("whole.bvh", "replace")] {
        assert_eq!(folder.run_json(&format!("info {file} --json"))["position_channels"], rule);
        assert_close(&world_positions(&folder, file)[3..6], &[0.0, 1.01, 0.0]);
    }
    assert_close(
        &world_positions(&folder, "added.bvh --position-channels replace")[3..6],
        &[0.0, 0.01, 0.0],
    );
}

#[test]
fn hair_joints_on_one_side_do_not_prevent_mirroring() {
    let folder = PERSON_IN_METRES.create_folder();
    let hair = PERSON_IN_METRES.joint_chain(
        "",
        &[("Hair1", [0.6, 0.1, 0.0]), ("Hair2", [0.6, -0.3, 0.0]), ("", [0.0, -0.1, 0.0])],
    );
    folder.write(
        "in.bvh",
        PERSON_IN_METRES.to_bvh().replace("JOINT Head", &format!("{hair}JOINT Head")),
    );
    folder.run("convert in.bvh --mirror -o out.bvh");
    assert_close(&world_positions(&folder, "out.bvh"), &world_positions(&folder, "in.bvh"));
}
