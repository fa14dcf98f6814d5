use quatrack::{Motion, file::OpenOptions};

use crate::support::{Folder, assert_close, assert_says};

const TICKS: i64 = 46_186_158_000;

fn model(id: u32, name: &str, kind: &str, properties: &[(&str, &str)]) -> String {
    let properties = properties
        .iter()
        .map(|(name, value)| format!("P: \"{name}\", \"\", \"\", \"A\",{value}\n"));
    format!(
        "Model: {id}, \"Model::{name}\", \"{kind}\" {{\nProperties70: {{\n{}}}\n}}\n",
        String::from_iter(properties)
    )
}

/// A take from the first second to the third, and its connections. One part of a property goes from
/// one value to another in straight lines.
fn take(
    id: u32,
    name: &str,
    (node, property, axis): (u32, &str, char),
    [from, to]: [u32; 2],
) -> [String; 2] {
    let start = TICKS;
    let end = 3 * TICKS;
    let [layer, curves, curve] = [id + 1, id + 2, id + 3];
    let rest = u8::from(property == "Lcl Scaling");
    let objects = format!(
        "AnimationStack: {id}, \"AnimStack::{name}\", \"\" {{\nProperties70: {{\n\
         P: \"LocalStart\", \"KTime\", \"Time\", \"\",{start}\nP: \"LocalStop\", \"KTime\", \"Time\", \"\",{end}\n}}\n}}\n\
         AnimationLayer: {layer}, \"AnimLayer::Base\", \"\" {{\n}}\n\
         AnimationCurveNode: {curves}, \"AnimCurveNode::N\", \"\" {{\nProperties70: {{\n\
         P: \"d|X\", \"Number\", \"\", \"A\",{rest}\nP: \"d|Y\", \"Number\", \"\", \"A\",{rest}\nP: \"d|Z\", \"Number\", \"\", \"A\",{rest}\n}}\n}}\n\
         AnimationCurve: {curve}, \"AnimCurve::\", \"\" {{\nKeyTime: *2 {{\na: {start},{end}\n}}\nKeyValueFloat: *2 {{\na: {from},{to}\n}}\n\
         KeyAttrFlags: *1 {{\na: 4\n}}\nKeyAttrDataFloat: *4 {{\na: 0,0,0,0\n}}\nKeyAttrRefCount: *1 {{\na: 2\n}}\n}}\n"
    );
    let links = format!(
        "C: \"OO\",{layer},{id}\nC: \"OO\",{curves},{layer}\nC: \"OP\",{curves},{node},\"{property}\"\nC: \"OP\",{curve},{curves},\"d|{axis}\"\n"
    );
    [objects, links]
}

/// In centimetres with z up, under a node that doubles it: an arm at a height of 1 m, with two bones
/// of 0.5 m. A pre-rotation points it along the file's y, which is our -z.
pub fn arm() -> String {
    let link = [("Lcl Translation", "25,0,0"), ("InheritType", "2")];
    let models = [
        model(1, "Armature", "Null", &[("Lcl Scaling", "2,2,2"), ("InheritType", "1")]),
        model(
            2,
            "Shoulder",
            "LimbNode",
            &[
                ("Lcl Translation", "0,0,50"),
                ("PreRotation", "0,0,90"),
                ("RotationActive", "1"),
                ("InheritType", "1"),
            ],
        ),
        model(
            3,
            "Elbow",
            "LimbNode",
            &[("Lcl Translation", "25,0,0"), ("RotationPivot", "5,0,0"), ("InheritType", "1")],
        ),
        model(4, "Wrist", "LimbNode", &link),
    ];
    let bones = String::from_iter(
        (2..5)
            .map(|id| format!("NodeAttribute: 1{id}, \"NodeAttribute::\", \"LimbNode\" {{\n}}\n")),
    );
    let links = String::from_iter(
        (1..5).map(|id| format!("C: \"OO\",{id},{}\nC: \"OO\",1{id},{id}\n", id - 1)),
    );
    let takes = [
        take(100, "Bend", (3, "Lcl Rotation", 'Z'), [0, 360]),
        take(200, "Grow", (3, "Lcl Scaling", 'X'), [1, 3]),
    ];
    let settings = [
        ("UpAxis", 2),
        ("UpAxisSign", 1),
        ("FrontAxis", 1),
        ("FrontAxisSign", -1),
        ("CoordAxis", 0),
        ("CoordAxisSign", 1),
        ("UnitScaleFactor", 1),
        ("TimeMode", 6),
    ];
    let settings = String::from_iter(
        settings
            .map(|(name, value)| format!("P: \"{name}\", \"int\", \"Integer\", \"\",{value}\n")),
    );
    format!(
        "; FBX 7.4.0 project file\nFBXHeaderExtension: {{\nFBXVersion: 7400\n}}\nGlobalSettings: {{\nProperties70: {{\n{settings}}}\n}}\n\
         Objects: {{\n{}{bones}AnimationStack: 50, \"AnimStack::Take 001\", \"\" {{\n}}\n{}{}}}\nConnections: {{\n{links}{}{}}}",
        models.concat(),
        takes[0][0],
        takes[1][0],
        takes[0][1],
        takes[1][1]
    )
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("arm.fbx", arm());
    folder
}

#[test]
fn takes_are_upright_in_metres_with_pre_rotations_and_pivots_baked() {
    let folder = folder();
    assert_says(
        &folder.run("convert arm.fbx --keep-animation Bend -o arm.glb").stderr,
        "takes that move no node are left out: `Take 001`",
    );
    folder.run("convert arm.fbx --animation Bend -o arm.bvh");
    for file in ["arm.fbx --animation Bend", "arm.glb", "arm.bvh"] {
        folder.run(&format!("export {file} --data positions -o out.npy"));
        let (shape, mut points) = folder.array("out.npy");
        // The elbow slides around its pivot, so in BVH a parent holds its offset.
        assert_eq!(shape, if file == "arm.bvh" { "61, 4, 3" } else { "61, 3, 3" });
        if file == "arm.bvh" {
            points = points.chunks(12).flat_map(|pose| [&pose[..3], &pose[6..]].concat()).collect();
        }
        assert_close(&points[..9], &[0.0, 1.0, 0.0, 0.0, 1.0, -0.5, 0.0, 1.0, -1.0]);
        // A quarter of a whole turn between two keys, about a pivot 0.1 m down the forearm.
        assert_close(&points[15 * 9..][..9], &[0.0, 1.0, 0.0, 0.1, 1.0, -0.6, -0.4, 1.0, -0.6]);
    }
}

#[test]
fn a_late_take_moves_the_bones_below_a_scale_at_the_right_time() {
    let folder = folder();
    folder.run("export arm.fbx --animation Grow --fps 1 --data positions -o out.npy");
    let wrists = Vec::from_iter(folder.array("out.npy").1.chunks(9).map(|pose| pose[8]));
    assert_close(&wrists, &[-1.0, -1.5, -2.0]);
}

#[test]
fn takes_are_chosen_as_a_models_animations_are() {
    let folder = folder();
    let info = folder.json("info arm.fbx --json --animation 1");
    assert_eq!(
        (&info["animations"], &info["animation"]),
        (&serde_json::json!(["Bend", "Grow"]), &1.into())
    );
    assert_eq!(
        (&info["up"], &info["fps"], &info["duration"]),
        (&"+z".into(), &30.0.into(), &2.0.into())
    );
    folder.run("resample arm.fbx --fps 10 --keep-animation Grow -o out.glb");
    assert_eq!(folder.json("info out.glb --json")["animations"], serde_json::json!(["Grow"]));
    folder.fails("resample arm.fbx --fps 10 -o out.bvh", 1, "it has 0 `Bend`, 1 `Grow`");
    folder.fails("resample arm.fbx --fps 10 -o out.fbx", 2, "FBX cannot be written");
    folder.run("convert arm.fbx -o out/");
    assert_eq!(folder.files("out"), ["arm.glb"]);
    folder.fails("info arm.fbx --input-fps 10", 2, "--input-fps");
}

#[test]
fn a_file_that_is_cut_off_is_refused_wherever_it_ends() {
    let read = |bytes: &[u8]| Motion::from_reader(bytes, &OpenOptions::default());
    let text = arm();
    for length in 5..text.len() {
        assert_says(&read(&text.as_bytes()[..length]).unwrap_err().to_string(), "cut off");
    }
    let Some(samples) = std::env::var_os("QUATRACK_SAMPLES") else { return };
    for entry in std::fs::read_dir(std::path::Path::new(&samples).join("fbx")).unwrap() {
        let bytes = std::fs::read(entry.unwrap().path()).unwrap();
        let clips = read(&bytes).unwrap().animation_names().len();
        for length in (30..bytes.len()).step_by(97) {
            match read(&bytes[..length]) {
                Err(error) => assert_says(&error.to_string(), "cut off"),
                // What follows the last take holds no motion.
                Ok(motion) => assert!(
                    length > bytes.len() - 1000 && motion.animation_names().len() == clips,
                    "{length}"
                ),
            }
        }
    }
}

/// One coordinate of the wrist in each frame of `Bend`, and the warnings.
fn wrist_of(text: impl AsRef<[u8]>, options: &str) -> (Vec<f32>, String) {
    let folder = Folder::new();
    folder.write("arm.fbx", text);
    let run =
        folder.run(&format!("export arm.fbx --animation 0 --data positions -o out.npy {options}"));
    (folder.array("out.npy").1.chunks(9).map(|pose| pose[6]).collect(), run.stderr)
}

fn opened(text: impl AsRef<[u8]>) -> Motion {
    Motion::from_reader(text.as_ref(), &OpenOptions::default()).unwrap()
}

/// The arm, with more objects and connections.
fn arm_with(objects: &str, links: &str) -> String {
    arm().replace("}\nConnections: {\n", &format!("{objects}}}\nConnections: {{\n{links}"))
}

#[test]
fn the_rest_pose_is_the_bind_pose_and_a_take_keeps_the_pose_that_it_does_not_move() {
    // The shoulder is bound along x, and the file holds it turned by a quarter.
    let pose = "Pose: 900, \"Pose::Bind\", \"BindPose\" {\nPoseNode: {\nNode: 2\n\
                Matrix: *16 {\na: 2,0,0,0,0,2,0,0,0,0,2,0,0,0,100,1\n}\n}\n}\n";
    let text = arm_with(pose, "");
    let motion = opened(&text);
    assert_close(&motion.rest().world_positions().unwrap()[2].to_array(), &[1.0, 1.0, 0.0]);
    assert_close(&wrist_of(&text, "").0, &wrist_of(arm(), "").0);
    let without_takes = opened(text.replace("AnimationStack", "Other"));
    assert_close(
        &without_takes.poses(0..1).unwrap().world_positions().unwrap()[2].to_array(),
        &[0.0, 1.0, -1.0],
    );
}

#[test]
fn a_muted_layer_is_not_played() {
    let [objects, links] = take(300, "Other", (2, "Lcl Translation", 'X'), [40, 40]);
    let layer = &objects[objects.find("AnimationLayer").unwrap()..];
    let with_flag = |mute: u8| {
        let flag = format!(
            "Base\", \"\" {{\nProperties70: {{\nP: \"Mute\", \"bool\", \"\", \"\",{mute}\n}}"
        );
        let text = arm_with(&layer.replace("Base\", \"\" {", &flag), "");
        format!("{}{}}}", &text[..text.len() - 1], links.replace("301,300", "301,100"))
    };
    assert_close(&wrist_of(with_flag(1), "").0, &wrist_of(arm(), "").0);
    assert_close(&wrist_of(with_flag(0), "").0[..1], &[0.8]);
    let base = with_flag(0).replacen(
        "Base\", \"\" {",
        "Base\", \"\" {\nProperties70: {\nP: \"Mute\", \"bool\", \"\", \"\",1\n}",
        1,
    );
    let error = Motion::from_reader(base.as_bytes(), &OpenOptions::default()).unwrap_err();
    assert_says(
        &error.to_string(),
        "take `Bend`: its base layer is muted below a layer that blends with it",
    );
}

#[test]
fn nothing_moves_in_a_take_whose_only_layer_is_muted() {
    let muted = "Base\", \"\" {\nProperties70: {\nP: \"Mute\", \"bool\", \"\", \"\",1\n}";
    assert_close(&wrist_of(arm().replacen("Base\", \"\" {", muted, 1), "").0, &[0.0; 61]);
}

#[test]
fn a_take_without_a_range_runs_from_its_first_key() {
    let text = arm().replace("LocalStart", "Start").replace("LocalStop", "Stop");
    assert_close(&wrist_of(text, "").0, &wrist_of(arm(), "").0);
}

#[test]
fn curves_count_between_keys_that_are_a_few_frames_apart() {
    // A whole turn in four frames at 120 fps.
    let end = (TICKS + TICKS / 30).to_string();
    let text = arm().replace(&(3 * TICKS).to_string(), &end).replace("\"\",6\n", "\"\",1\n");
    assert_close(&wrist_of(text, "").0, &[0.0, -0.4, 0.0, 0.4, 0.0]);
}

#[test]
fn a_step_stays_one_ten_hours_into_a_file() {
    let late = |seconds: i64| ((36_000 + seconds) * TICKS).to_string();
    let text = arm().replace(&format!(",{}\n", 3 * TICKS), &format!(",{}\n", late(1)));
    let text = text.replace(&TICKS.to_string(), &late(0)).replace("a: 4\n", "a: 2\n");
    let (wrists, _) = wrist_of(text.replace("a: 0,360", "a: 0,90"), "--fps 200");
    assert_close(&wrists[199..], &[0.0, -0.4]);
}

#[test]
fn a_curve_repeats_past_its_keys() {
    // A quarter turn in the take's first second, and then again.
    let keys = arm()
        .replace(&format!(",{}\n}}\nKeyValue", 3 * TICKS), &format!(",{}\n}}\nKeyValue", 2 * TICKS))
        .replace("a: 0,360", "a: 0,90");
    let (held, _) = wrist_of(&keys, "");
    let (repeated, _) = wrist_of(
        keys.replace("KeyTime:", "Post-Extrapolation: {\nType: R\nRepetition: -1\n}\nKeyTime:"),
        "",
    );
    let half_way = -0.4 * 45_f32.to_radians().sin();
    assert_close(
        &[held[15], held[45], repeated[15], repeated[45]],
        &[half_way, -0.4, half_way, half_way],
    );
}

#[test]
fn a_joint_that_only_a_constraint_moves_is_refused() {
    let constrained = |node: u32| {
        let constraint = "Constraint: 900, \"Constraint::Hold\", \"Aim\" {\nType: \"Aim\"\n}\n";
        arm_with(constraint, &format!("C: \"OP\",{node},900,\"Constrained Object\"\n"))
    };
    let folder = Folder::new();
    folder.write("arm.fbx", constrained(2));
    folder.fails("convert arm.fbx -o out.glb", 1, "constraint `Hold` moves it; bake the animation");
    // The elbow has keys of its own in this take.
    assert_close(&wrist_of(constrained(3), "").0, &wrist_of(arm(), "").0);
}

#[test]
fn a_name_that_is_used_must_decode() {
    let with_name = |name: &str| {
        let text = arm();
        let (before, after) = text.split_once(name).unwrap();
        [before.as_bytes(), b"\x93\xaa", after.as_bytes()].concat()
    };
    let folder = Folder::new();
    folder.write("arm.fbx", with_name("Wrist"));
    folder.fails("convert arm.fbx -o out.glb", 1, "--encoding");
    assert_eq!(
        folder.json("info arm.fbx --encoding shift_jis --json")["skeleton"][2]["name"],
        "頭"
    );
    // This is the name of a layer.
    assert_eq!(opened(with_name("Base")).joint_names()[2], "Wrist");
}

#[test]
fn a_few_keys_between_frames_leave_the_scenes_rate() {
    let tenths = (0..60).map(|frame| 10 * frame).chain([591, 592, 593, 594, 600]);
    let times =
        Vec::from_iter(tenths.clone().map(|tenth| (TICKS + tenth * TICKS / 300).to_string()));
    let values = Vec::from_iter(tenths.map(|tenth| (tenth * tenth % 7).to_string()));
    let text = arm()
        .replacen(
            &format!("*2 {{\na: {TICKS},{}", 3 * TICKS),
            &format!("*65 {{\na: {}", times.join(",")),
            1,
        )
        .replacen("*2 {\na: 0,360", &format!("*65 {{\na: {}", values.join(",")), 1)
        .replacen("*1 {\na: 2\n", "*1 {\na: 65\n", 1);
    let motion = opened(text);
    assert_eq!((motion.rate().fps(), motion.frame_count().unwrap()), (30.0, 61));
}

#[test]
fn a_bind_pose_that_leaves_a_bone_out_turns_none_below_it() {
    // The shoulder and the wrist are bound along x. The file holds the shoulder turned by a quarter.
    let bound = |node: u32, x: u32| {
        format!(
            "PoseNode: {{\nNode: {node}\nMatrix: *16 {{\na: 2,0,0,0,0,2,0,0,0,0,2,0,{x},0,100,1\n}}\n}}\n"
        )
    };
    let rest_of = |nodes: &[String]| {
        let pose = format!("Pose: 900, \"Pose::Bind\", \"BindPose\" {{\n{}}}\n", nodes.concat());
        opened(arm_with(&pose, "").replace("\"A\",2\n", "\"A\",1\n"))
            .rest()
            .world_rotations()
            .unwrap()[2]
    };
    let whole = rest_of(&[bound(2, 0), bound(3, 50), bound(4, 100)]);
    assert!(rest_of(&[bound(2, 0), bound(4, 100)]).angle_between(whole) < 1e-5);
}

/// A file of version 6.1 with one bone, and these takes.
fn old_file(takes: &str) -> String {
    format!(
        "; FBX 6.1.0 project file\nFBXHeaderExtension: {{\nFBXVersion: 6100\n}}\n\
         Objects: {{\nModel: \"Model::Bone\", \"LimbNode\" {{\nVersion: 232\n}}\n}}\n\
         Connections: {{\nConnect: \"OO\", \"Model::Bone\", \"Model::Scene\"\n}}\n{takes}Version5: {{\n}}\n"
    )
}

#[test]
fn an_old_file_needs_no_takes() {
    assert_eq!(opened(old_file("")).joint_names(), ["Bone"]);
}

#[test]
fn a_key_time_that_is_no_number_is_an_error() {
    let with_time = |time: &str| {
        let channel = format!(
            "Channel: \"X\" {{\nDefault: 0\nKeyVer: 4005\nKeyCount: 3\nKey: 0,0,U,s,0,0,n,{time},5,U,s,0,0,n,{},9,L\n}}",
            2 * TICKS
        );
        old_file(&format!(
            "Takes: {{\nTake: \"Go\" {{\nModel: \"Model::Bone\" {{\nChannel: \"Transform\" {{\nChannel: \"R\" {{\n{channel}\n}}\n}}\n}}\n}}\n}}\n"
        ))
    };
    assert_eq!(opened(with_time(&TICKS.to_string())).duration(), 2.0);
    let folder = Folder::new();
    folder.write("nan.fbx", with_time("nan"));
    folder.fails("info nan.fbx", 1, "a key's time is not finite");
}
