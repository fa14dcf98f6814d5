//! The unit and the up axis are found from the body, or asked for.

use serde_json::json;

use crate::support::*;

/// A person who is 1.7 m tall and walks for a second, in a world with Y up.
#[derive(Clone, Copy)]
struct Person {
    units_in_a_metre: f32,
    /// From that world to the file's.
    axes: fn([f32; 3]) -> [f32; 3],
    hip_height: f32,
    /// Degrees about X, in every frame.
    pitch: f32,
}

const IN_METRES: Person =
    Person { units_in_a_metre: 1.0, axes: |point| point, hip_height: 0.92, pitch: 0.0 };

impl Person {
    fn point(self, point: [f32; 3]) -> String {
        (self.axes)(point).map(|part| (part * self.units_in_a_metre).to_string()).join(" ")
    }

    /// The last link is an End Site.
    fn chain(self, side: &str, links: &[(&str, [f32; 3])]) -> String {
        links.iter().rfold(String::new(), |below, &(name, [x, y, z])| {
            let offset = self.point([if side == "Right" { -x } else { x }, y, z]);
            match below.is_empty() {
                true => format!("End Site {{ OFFSET {offset} }}\n"),
                false => format!("JOINT {side}{name} {{ OFFSET {offset} CHANNELS 0\n{below}}}\n"),
            }
        })
    }

    fn bvh(self) -> String {
        let both =
            |links: &[(&str, [f32; 3])]| self.chain("Left", links) + &self.chain("Right", links);
        let down = [0.0, -0.42, 0.0];
        let legs = both(&[
            ("UpLeg", [0.1, 0.0, 0.0]),
            ("Leg", down),
            ("Foot", down),
            ("", [0.0, -0.08, 0.15]),
        ]);
        let out = [0.25, 0.0, 0.0];
        let arms = both(&[
            ("Arm", [0.2, 0.2, 0.0]),
            ("ForeArm", out),
            ("Hand", out),
            ("", [0.1, 0.0, 0.0]),
        ]);
        let head = self.chain(
            "",
            &[("Neck", [0.0, 0.25, 0.0]), ("Head", [0.0, 0.1, 0.0]), ("", [0.0, 0.18, 0.0])],
        );
        let row = |frame: u8| {
            format!(
                "{} {}\n",
                self.point([0.0, self.hip_height, f32::from(frame) / 10.0]),
                self.pitch
            )
        };
        format!(
            "HIERARCHY\nROOT Hips {{ OFFSET 0 0 0 CHANNELS 4 Xposition Yposition Zposition Xrotation\n{legs}\
             JOINT Spine {{ OFFSET {} CHANNELS 0\n{head}{arms}}}\n}}\nMOTION\nFrames: 11\nFrame Time: 0.1\n{}",
            self.point([0.0, 0.25, 0.0]),
            String::from_iter((0..11).map(row))
        )
    }

    fn folder(self) -> Folder {
        let folder = Folder::new();
        folder.write("in.bvh", self.bvh());
        folder.write("metres.bvh", IN_METRES.bvh());
        folder
    }
}

fn points(folder: &Folder, file: &str) -> Vec<f32> {
    folder.run(&format!("export {file} --data positions --end-sites -o out.npy"));
    folder.array("out.npy").1
}

fn z_up([x, y, z]: [f32; 3]) -> [f32; 3] {
    [x, -z, y]
}

#[test]
fn a_person_in_a_usual_unit_becomes_a_model_in_metres() {
    for (name, units_in_a_metre) in
        [("metres", 1.0), ("centimetres", 100.0), ("millimetres", 1000.0), ("inches", 1.0 / 0.0254)]
    {
        let folder = Person { units_in_a_metre, ..IN_METRES }.folder();
        let run = folder.run("convert in.bvh -o out.glb");
        assert_says(&run.stdout, &format!("; found {name} and y up"));
        assert_eq!(run.stderr, "");
        assert_close(&points(&folder, "out.glb"), &points(&folder, "metres.bvh"));
        assert_says(&folder.run("info in.bvh").stdout, &format!("{name} (found: the body is"));

        folder.run("reduce in.bvh -o small.glb");
        assert!(
            folder.json("compare out.glb small.glb --json")["world_distance"]["max"]
                .as_f64()
                .unwrap()
                <= 0.001
        );
        // Within its own format a take keeps its numbers.
        folder.run("resample in.bvh --fps 10 -o out.bvh");
        assert_eq!(folder.take("out.bvh").values(), folder.take("in.bvh").values());
    }
}

#[test]
fn a_person_in_another_unit_is_refused_with_a_scale_that_works() {
    let folder = Person { units_in_a_metre: 16.0, ..IN_METRES }.folder();
    folder.fails("convert in.bvh -o out.glb", 1, "--scale 0.063 would make it 1.7 m tall");
    folder.fails("reduce in.bvh -o out.glb", 1, "its unit is unknown");
    folder.run("resample in.bvh --fps 5 -o out.bvh");
    for scale in [0.063, 1.0] {
        folder.run(&format!("convert in.bvh --scale {scale} -o out.glb"));
        assert_close(&points(&folder, "out.glb")[..3], &[0.0, 0.92 * 16.0 * scale, 0.0]);
    }
}

#[test]
fn a_given_scale_is_the_only_one_and_what_is_no_body_keeps_its_numbers() {
    let folder = Person { units_in_a_metre: 100.0, ..IN_METRES }.folder();
    folder.run("convert in.bvh --scale 1 -o out.glb");
    assert_close(&points(&folder, "out.glb")[..3], &[0.0, 92.0, 0.0]);

    folder.write("arm.bvh", arm(&["170 0 0"]).replace("0 1 0", "0 85 0"));
    assert!(!folder.run("convert arm.bvh -o out.glb").stdout.contains("found"));
    assert_close(&points(&folder, "out.glb")[6..], &[170.0, 170.0, 0.0]);
}

#[test]
fn info_says_how_each_is_known() {
    let folder = Person { units_in_a_metre: 100.0, axes: z_up, ..IN_METRES }.folder();
    folder.write("arm.bvh", arm(&["0 0 0"]));
    for (file, expected) in [
        ("in.bvh", json!([0.01, "found", "z", "found"])),
        ("character.glb", json!([1.0, "stated", "y", "stated"])),
        ("arm.bvh", json!([null, "unknown", null, "unknown"])),
    ] {
        let known = &folder.json(&format!("info {file} --json"))["coordinates"];
        assert_eq!(
            json!(["metres_per_unit", "unit_source", "up", "up_source"].map(|key| &known[key])),
            expected
        );
    }
}

#[test]
fn a_person_stands_upright_in_gltf_and_keeps_their_height_in_place() {
    let all: [fn([f32; 3]) -> [f32; 3]; 4] =
        [z_up, |[x, y, z]| [x, z, -y], |[x, y, z]| [y, -x, z], |[x, y, z]| [x, -y, -z]];
    for axes in all {
        let folder = Person { axes, ..IN_METRES }.folder();
        assert_eq!(folder.run("convert in.bvh -o out.glb").stderr, "");
        assert_close(&points(&folder, "out.glb"), &points(&folder, "metres.bvh"));

        folder.run("convert in.bvh --in-place -o out.bvh");
        assert_close(&folder.take("out.bvh").row(10).unwrap()[..3], &axes([0.0, 0.92, 0.0]));
    }
}

#[test]
fn a_rest_pose_with_y_up_does_not_hide_a_take_that_stands_along_z() {
    // Its root is turned by a quarter in every frame, and walks on the plane z = 0.
    let standing = Person { pitch: 90.0, ..IN_METRES }.bvh();
    let (hierarchy, _) = standing.split_once("0.1\n0 ").unwrap();
    let rows =
        String::from_iter((0..11).map(|frame| format!("0 {} 0.92 90\n", -f64::from(frame) / 10.0)));
    let folder = IN_METRES.folder();
    folder.write("in.bvh", format!("{hierarchy}0.1\n{rows}"));
    assert_says(&folder.run("convert in.bvh -o out.glb").stdout, "z up");
    assert_close(&points(&folder, "out.glb"), &points(&folder, "metres.bvh"));
}

#[test]
fn a_person_who_lies_on_the_floor_is_not_stood_up() {
    let folder = Person { hip_height: 0.15, pitch: -90.0, ..IN_METRES }.folder();
    assert_says(&folder.run("convert in.bvh -o out.glb").stdout, "y up");
    assert_close(&points(&folder, "out.glb"), &points(&folder, "in.bvh"));
}

#[test]
fn an_up_axis_in_doubt_is_refused_only_where_it_matters() {
    let folder = Person { hip_height: 5.0, pitch: -90.0, ..IN_METRES }.folder();
    for job in [
        "convert in.bvh -o out.glb",
        "convert in.bvh --in-place -o out.bvh",
        "convert in.bvh --to-up z -o out.bvh",
    ] {
        folder.fails(job, 1, "name the axis with --up; it would stand with --up=-z");
        folder.run(&format!("{job} --up y"));
    }
    folder.run("resample in.bvh --fps 5 --mirror -o out.bvh");
    folder.run("convert in.bvh --up=-z -o out.glb");
    assert_close(&points(&folder, "out.glb")[..3], &[0.0, 0.0, 5.0]);
}

#[test]
fn compare_allows_for_unit_and_up_axis() {
    let folder = Person { units_in_a_metre: 100.0, axes: z_up, ..IN_METRES }.folder();
    folder.run("convert in.bvh -o out.glb");
    for (files, scale) in
        [("in.bvh out.glb", 100.0), ("out.glb in.bvh", 0.01), ("metres.bvh in.bvh", 0.01)]
    {
        let result = folder.json(&format!("compare {files} --tolerance 0.001 --json"));
        assert_eq!(result["scale"], scale);
        assert!(result["world_distance"]["max"].as_f64().unwrap() < 1e-4, "{files}");
    }
}

#[test]
fn position_channels_that_would_collapse_the_bones_are_added_to_the_offsets() {
    let folder = Folder::new();
    let sliding = |row: &str| {
        arm(&[row]).replace("CHANNELS 1 Xrotation", "CHANNELS 3 Xposition Yposition Zposition")
    };
    folder.write("added.bvh", sliding("0 0 0 0.01 0"));
    folder.write("whole.bvh", sliding("0 0 0 1.01 0"));
    for (file, rule) in [("added.bvh", "add"), ("whole.bvh", "replace")] {
        assert_eq!(folder.json(&format!("info {file} --json"))["position_channels"], rule);
        assert_close(&points(&folder, file)[3..6], &[0.0, 1.01, 0.0]);
    }
    assert_close(
        &points(&folder, "added.bvh --position-channels replace")[3..6],
        &[0.0, 0.01, 0.0],
    );
}

#[test]
fn hair_on_one_side_does_not_stop_a_mirror() {
    let folder = IN_METRES.folder();
    let hair = IN_METRES.chain(
        "",
        &[("Hair1", [0.6, 0.1, 0.0]), ("Hair2", [0.6, -0.3, 0.0]), ("", [0.0, -0.1, 0.0])],
    );
    folder.write("in.bvh", IN_METRES.bvh().replace("JOINT Head", &format!("{hair}JOINT Head")));
    folder.run("convert in.bvh --mirror -o out.bvh");
    assert_close(&points(&folder, "out.bvh"), &points(&folder, "in.bvh"));
}
