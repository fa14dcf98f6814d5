use std::f64::consts::FRAC_PI_2;
use std::io::{Cursor, Read, Write};

use zip::{CompressionMethod, ZipArchive, ZipWriter, write::SimpleFileOptions};

use crate::support::{Folder, assert_close, assert_says};

pub type Members = Vec<(&'static str, Vec<u8>)>;

fn npy(kind: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

fn doubles(shape: &str, numbers: &[f64]) -> Vec<u8> {
    npy("<f8", shape, bytemuck::cast_slice(numbers))
}

fn npz(members: &Members, method: CompressionMethod) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(
            format!("{name}.npy"),
            SimpleFileOptions::default().compression_method(method),
        )
        .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Its header and its data.
fn member(folder: &Folder, file: &str, name: &str) -> (String, Vec<u8>) {
    let mut zip = ZipArchive::new(Cursor::new(folder.read(file))).unwrap();
    let mut bytes = Vec::new();
    zip.by_name(&format!("{name}.npy")).unwrap().read_to_end(&mut bytes).unwrap();
    let data = bytes.split_off(10 + usize::from(bytes[8]));
    (String::from_utf8_lossy(&bytes[10..]).into_owned(), data)
}

fn numbers<T: bytemuck::Pod>(folder: &Folder, file: &str, name: &str) -> Vec<T> {
    bytemuck::pod_collect_to_vec(&member(folder, file, name).1)
}

/// Two frames, in the second of which the left hip has swung a quarter turn about x.
pub fn kick(joints: usize) -> Members {
    let mut poses = vec![0.0; 6 * joints];
    poses[3 * joints + 3] = -FRAC_PI_2;
    vec![
        ("poses", doubles(&format!("2, {}", 3 * joints), &poses)),
        ("trans", npy("<f4", "2, 3", bytemuck::cast_slice(&[0.0_f32, 1.0, 0.0, 0.0, 1.0, 2.0]))),
        ("mocap_framerate", doubles("", &[59.99999])),
    ]
}

/// With `in.npz`, and as `bones.bvh` a symmetric skeleton under other spellings of SMPL's names.
pub fn folder_with(members: &Members) -> Folder {
    let chain = |links: &[(&str, &str)], side: &str, below: &str| {
        links.iter().rfold(below.to_owned(), |below, (name, offset)| {
            let offset = offset.replace('s', if side == "R_" { "-" } else { "" });
            format!("JOINT m_avg_{side}{name} {{ OFFSET {offset} CHANNELS 0\n{below} }}\n")
        })
    };
    let both = |links: &[(&str, &str)]| chain(links, "L_", "") + &chain(links, "R_", "");
    let down = "0 -0.4 0";
    let up = "0 0.1 0";
    let out = "s0.2 0 0";
    let legs = both(&[("Hip", "s0.1 0 0"), ("Knee", down), ("Ankle", down), ("Foot", "0 0 0.1")]);
    let arms =
        both(&[("Collar", out), ("Shoulder", out), ("Elbow", out), ("Wrist", out), ("Hand", out)]);
    let top = chain(&[("Neck", up), ("Head", up)], "", "") + &arms;
    let trunk = chain(&[("Spine1", up), ("Spine2", up), ("Spine3", up)], "", &top);
    let folder = Folder::new();
    folder.write("bones.bvh", format!("HIERARCHY\nROOT Pelvis {{ OFFSET 0 0 0 CHANNELS 1 Xposition\n{legs}{trunk} }}\nMOTION\nFrames: 1\nFrame Time: 1\n0\n"));
    folder.write("in.npz", npz(members, CompressionMethod::Deflated));
    folder
}

#[test]
fn resample_keeps_every_member_and_its_type_and_the_slices_in_step() {
    let mut members = kick(55);
    let mut body = [0.0; 126];
    let pickle = b"\x80\x04never loaded.";
    body[63] = -FRAC_PI_2;
    members.extend([
        ("pose_body", doubles("2, 63", &body)),
        ("betas", doubles("2,", &[0.5, -0.5])),
        ("dmpls", npy(">f2", "2, 1", &[0x3c, 0, 0x42, 0])),
        ("range", doubles("2, 1", &[f64::INFINITY, 1.0])),
        ("contact", npy("|b1", "2,", &[1, 0])),
        ("num_frames", npy("<i4", "", &2_i32.to_le_bytes())),
        ("meta", npy("|O", "", pickle)),
    ]);
    let folder = folder_with(&members);
    assert_eq!(folder.json("info in.npz --json")["rate"], "60");
    folder.run("resample in.npz --fps 120 -o out.npz");

    let poses: Vec<f64> = numbers(&folder, "out.npz", "poses");
    assert!((poses[165 + 3] + FRAC_PI_2 / 2.0).abs() < 1e-15 && poses.len() == 3 * 165);
    assert_eq!(
        numbers::<f64>(&folder, "out.npz", "pose_body"),
        Vec::from_iter(poses.chunks(165).flat_map(|own| &own[3..66]).copied())
    );
    assert_eq!(
        numbers::<f32>(&folder, "out.npz", "trans"),
        [0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 1.0, 2.0]
    );
    assert_eq!(numbers::<f64>(&folder, "out.npz", "mocap_framerate"), [120.0]);
    assert_eq!(numbers::<f64>(&folder, "out.npz", "betas"), [0.5, -0.5]);
    assert_eq!(numbers::<i32>(&folder, "out.npz", "num_frames"), [3]);
    assert_eq!(member(&folder, "out.npz", "dmpls").1, [0x3c, 0, 0x40, 0, 0x42, 0]);
    assert_eq!(member(&folder, "out.npz", "contact").1, [1, 1, 0]);
    assert_eq!(numbers::<f64>(&folder, "out.npz", "range"), [f64::INFINITY, f64::INFINITY, 1.0]);
    assert_eq!(member(&folder, "out.npz", "meta"), member(&folder, "in.npz", "meta"));
    assert_says(
        &member(&folder, "out.npz", "dmpls").0,
        "'>f2', 'fortran_order': False, 'shape': (3, 1, )",
    );
}

#[test]
fn a_rate_is_given_or_widened_where_the_archive_has_no_room_for_it() {
    let mut members = kick(24);
    members[2].1 = npy("<i8", "", &60_i64.to_le_bytes());
    let folder = folder_with(&members);
    assert_says(&folder.run("resample in.npz --fps 62.5 -o out.npz").stderr, "becomes float64");
    assert_eq!(numbers::<f64>(&folder, "out.npz", "mocap_framerate"), [62.5]);

    members.pop();
    let folder = folder_with(&members);
    folder.fails("info in.npz", 1, "give the rate with --input-fps");
    folder.run("convert in.npz --input-fps 25 -o out.npz");
    assert_eq!(folder.json("info out.npz --json")["fps"], 25.0);
}

#[test]
fn each_model_has_its_usual_joints() {
    for (joints, place, name, parent) in
        [(24, 23, "right_hand", 21), (52, 37, "right_index1", 21), (55, 54, "right_thumb3", 53)]
    {
        let info = folder_with(&kick(joints)).json("info in.npz --json");
        assert_eq!(
            (&info["skeleton"][place]["name"], &info["skeleton"][place]["parent"]),
            (&name.into(), &parent.into())
        );
    }
}

#[test]
fn what_needs_bone_lengths_asks_for_a_skeleton() {
    let folder = folder_with(&kick(24));
    folder.run("export in.npz --data 6d --world --in-place -o out.npy");
    folder.run("preview in.npz -o out.svg");
    folder.run("retarget in.npz character.glb -o out.glb");
    let jobs = [
        "export in.npz --data positions -o out.npy",
        "convert in.npz -o out.glb",
        "convert in.npz -o out.bvh",
        "convert in.npz -o out.csv",
        "compare in.npz in.npz",
    ];
    for job in jobs {
        folder.fails(job, 1, "in.npz: it holds no bone lengths");
        folder.run(&format!("{job} --skeleton bones.bvh"));
    }
    assert_close(
        &folder.array("out.npy").1[3 * (24 + 7)..][..6],
        &[0.1, 0.77, 2.83, -0.1, -0.03, 2.03],
    );
    folder.run("convert in.npz --mirror -o out.npz");
    let mirrored = Vec::from_iter(
        numbers::<f64>(&folder, "out.npz", "poses").into_iter().map(|own| own as f32),
    );
    assert_close(&mirrored[72..81], &[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -FRAC_PI_2 as f32, 0.0, 0.0]);
    folder.fails(
        "convert in.npz --skeleton walk.bvh -o out.glb",
        1,
        "walk.bvh: SMPL's joints are found by name, but its skeleton lacks `pelvis`",
    );
    folder.fails("convert in.npz --skeleton bones.bvh -o bones.bvh", 1, "never overwritten");
}

#[test]
fn a_motion_with_its_joints_becomes_an_archive_again_and_only_the_root_turns() {
    let folder = folder_with(&kick(24));
    folder.run("convert in.npz --to-up z -o turned.npz");
    let turned = Vec::from_iter(
        numbers::<f64>(&folder, "turned.npz", "poses").into_iter().map(|own| own as f32),
    );
    assert_close(&turned[72..78], &[FRAC_PI_2 as f32, 0.0, 0.0, -FRAC_PI_2 as f32, 0.0, 0.0]);
    for between in ["a.bvh", "a.glb"] {
        folder.run(&format!("convert in.npz --skeleton bones.bvh --to-up z -o {between}"));
        folder.run(&format!("convert {between} -o back.npz"));
        assert_close(&numbers(&folder, "back.npz", "poses"), &turned);
        assert_close(&numbers(&folder, "back.npz", "trans"), &[0.0, 0.2, 0.74, 0.0, -1.8, 0.74]);
    }
    folder.fails("convert walk.bvh -o out.npz", 1, "its skeleton lacks `pelvis`");
}

#[test]
fn trans_moves_the_pelvis_from_where_it_rests() {
    let folder = folder_with(&kick(24));
    folder.write(
        "bones.bvh",
        folder.text("bones.bvh").replacen("OFFSET 0 0 0", "OFFSET 0 -0.25 0", 1),
    );
    folder.run("export in.npz --skeleton bones.bvh --data positions -o out.npy");
    assert_close(&folder.array("out.npy").1[..3], &[0.0, 0.75, 0.0]);
    folder.run("convert in.npz --skeleton bones.bvh --to-up z -o out.npz");
    assert_close(&numbers::<f32>(&folder, "out.npz", "trans")[..3], &[0.0, 0.25, 0.75]);

    folder.run("export in.npz --data quaternions -o local.csv");
    folder.fails("convert local.csv -o back.npz", 1, "its joints have no parents");
}

#[test]
fn a_bad_archive_is_refused_with_its_member_and_cause() {
    let cases = [
        (
            0,
            npy("|O", "2, 72", b"\x80\x04"),
            "member `poses`: it is a pickle, which is never loaded",
        ),
        (0, doubles("2, 70", &[0.0; 140]), "its shape is [2, 70], but must be (frames, 72)"),
        (0, doubles("0, 72", &[]), "it has no frames"),
        (0, doubles("4000000000, 72", &[0.0; 9]), "member `poses`: it is cut off after 9 of its"),
        (0, doubles("2, 72", &[f64::INFINITY; 144]), "member `poses`, frame 0: inf is too large"),
        (0, b"text".to_vec(), "no SMPL `poses`"),
        (
            1,
            doubles("3, 3", &[0.0; 9]),
            "member `trans`: it is [3, 3] of '<f8', but must be (2, 3)",
        ),
        (2, doubles("", &[0.0]), "--input-fps"),
        (2, vec![0; 80 << 20], "unpacked bytes exceed the limit"),
    ];
    for (index, bytes, words) in cases {
        let mut members = kick(24);
        members[index].1 = bytes;
        folder_with(&members).fails("resample in.npz --fps 30 -o out.npz", 1, words);
    }
    let folder = Folder::new();
    let mut bytes = npz(&kick(24), CompressionMethod::Stored);
    folder.write("cut.npz", &bytes[..bytes.len() / 2]);
    bytes[200] ^= 1;
    folder.write("damaged.npz", bytes);
    ["cut", "damaged"]
        .iter()
        .for_each(|name| folder.fails(&format!("info {name}.npz"), 1, "cut off or damaged"));
}

#[test]
fn a_new_archive_has_a_neutral_body_and_the_fingers_of_the_models_own_rigs() {
    let folder = folder_with(&kick(52));
    folder.run("convert in.npz --skeleton bones.bvh -o hands.bvh");
    let mut text = folder.text("hands.bvh");
    for side in ["left", "right"] {
        for finger in ["index", "middle", "pinky", "ring", "thumb"] {
            for link in 0..3 {
                let own = format!("f_avg_{}{finger}{link}", &side[..1]);
                text = text.replace(&format!("{side}_{finger}{}", link + 1), &own);
            }
        }
    }
    text = text.replace("JOINT f_avg_", "JOINT ").replace("JOINT ", "JOINT f_avg_");
    assert_says(&text, "f_avg_rthumb2");
    folder.write("hands.bvh", text);
    folder.run("convert hands.bvh -o out.npz");
    assert_says(&member(&folder, "out.npz", "poses").0, "(2, 156");
    assert_eq!(numbers::<f32>(&folder, "out.npz", "betas"), [0.0; 10]);
    assert_eq!(
        numbers::<u32>(&folder, "out.npz", "gender"),
        Vec::from_iter("neutral".chars().map(u32::from))
    );
}

#[test]
fn in_a_mixed_folder_an_option_need_suit_only_some_files() {
    let folder = folder_with(&kick(24));
    folder.write("takes/kick.npz", folder.read("in.npz"));
    folder.write("takes/walk.bvh", folder.read("walk.bvh"));
    let export = "export takes --data positions --skeleton bones.bvh";
    folder.write(
        "takes/weights.npz",
        npz(&vec![("layer", doubles("1,", &[0.0]))], CompressionMethod::Stored),
    );
    let run = folder.run(&format!("{export} -o out"));
    assert_says(&run.stdout, "weights.npz: skipped, as it holds no motion");
    assert_says(&run.stderr, "the results have 21 to 24 joints");
    assert_eq!(folder.files("out"), ["kick.npy", "walk.npy"]);
    folder.run("info takes --skeleton bones.bvh");
    folder.fails("info takes/weights.npz", 1, "no SMPL `poses`");
    folder.fails(&format!("{export} --include *.bvh -o none"), 1, "--skeleton is for SMPL");
}

/// Two frames of a body that stands along z as in AMASS, with its pelvis 0.9 m above the floor, and walks 2 m.
fn along_z() -> Members {
    let mut members = kick(52);
    let mut poses = [0.0; 312];
    [poses[0], poses[156]] = [FRAC_PI_2; 2];
    members[0].1 = doubles("2, 156", &poses);
    members[1].1 =
        npy("<f4", "2, 3", bytemuck::cast_slice(&[0.0_f32, 0.23, 0.87, 0.0, -1.77, 0.87]));
    members
}

#[test]
fn a_take_that_stands_along_z_is_found_to_and_turns_about_the_models_pelvis() {
    let folder = folder_with(&along_z());
    folder.run("convert in.npz --skeleton bones.bvh -o out.glb");
    folder.run("export out.glb --data positions -o out.npy");
    let points = folder.array("out.npy").1;
    assert_close(&points[..3], &[0.0, 0.9, 0.0]);
    assert_close(&points[3 * 15..][..3], &[0.0, 1.4, 0.0]);

    for (edit, trans) in [
        ("--to-up y", [0.0, 1.13, -0.03, 0.0, 1.13, 1.97]),
        ("--in-place", [0.0, 0.23, 0.87, 0.0, 0.23, 0.87]),
        ("--mirror", [0.0, 0.23, 0.87, 0.0, -1.77, 0.87]),
    ] {
        assert_eq!(folder.run(&format!("convert in.npz {edit} -o out.npz")).stderr, "");
        assert_close(&numbers(&folder, "out.npz", "trans"), &trans);
    }
}

#[test]
fn trans_depends_neither_on_where_a_rig_rests_nor_on_its_unit_or_prefix() {
    let folder = folder_with(&kick(24));
    for (rest, prefix, scale) in
        [("0 0.93 0", "m_avg_", 1), ("0 -0.23 0.03", "SMPL-", 1), ("0 0 0", "actor01", 100)]
    {
        let text = folder
            .text("bones.bvh")
            .replace("m_avg_", prefix)
            .replace("ROOT ", &format!("ROOT {prefix}"));
        let text = text.replace(
            "0 0 0 CHANNELS 1 Xposition",
            &format!("{rest} CHANNELS 3 Xposition Yposition Zposition"),
        );
        folder.write("rig.bvh", text.replace("Time: 1\n0", "Time: 1\n0 0.93 0"));
        folder.run(&format!("convert rig.bvh --scale {scale} -o scaled.bvh"));
        folder.run("convert scaled.bvh -o out.npz");
        assert_close(&numbers(&folder, "out.npz", "trans"), &[0.0, 1.16, -0.03]);
        folder.run("export in.npz --skeleton scaled.bvh --data positions -o out.npy");
        assert_close(&folder.array("out.npy").1[..6], &[0.0, 0.77, 0.03, 0.1, 0.77, 0.03]);
    }
}

#[test]
fn an_archive_of_parts_is_read_and_written_back_in_its_own_layout() {
    let part = |shape: &str, width: usize, turned: Option<usize>| {
        let mut numbers = vec![0.0; 2 * width];
        turned.into_iter().for_each(|column| numbers[width + column] = -FRAC_PI_2);
        doubles(shape, &numbers)
    };
    let vector = part("2, 3", 3, None);
    let body = part("2, 63", 63, Some(0));
    let hand = part("2, 45", 45, None);
    let rate = doubles("", &[60.0]);
    let amass = vec![
        ("pose_body", body.clone()),
        ("root_orient", vector.clone()),
        ("pose_hand", part("2, 90", 90, None)),
        ("trans", vector.clone()),
        ("mocap_framerate", rate.clone()),
    ];
    let smplx = vec![
        ("body_pose", body),
        ("global_orient", vector.clone()),
        ("left_hand_pose", hand.clone()),
        ("right_hand_pose", hand),
        ("jaw_pose", vector.clone()),
        ("transl", vector.clone()),
        ("fps", rate.clone()),
    ];
    let codec = vec![
        ("bodyPose", part("2, 22, 3", 66, Some(3))),
        ("bodyTranslation", vector),
        ("frameRate", rate),
        ("frameCount", npy("<i4", "", &2_i32.to_le_bytes())),
    ];
    for (members, joints, hip, output) in
        [(amass, 52, 63, "out.npz"), (smplx, 55, 63, "out.npz"), (codec, 22, 69, "out.smpl")]
    {
        let folder = folder_with(&members);
        assert_eq!(folder.json("info in.npz --json")["joints"], joints);
        folder.run(&format!("resample in.npz --fps 120 -o {output}"));
        let written = ZipArchive::new(Cursor::new(folder.read(output))).unwrap().len();
        assert_eq!(written, members.len());
        assert!(
            (numbers::<f64>(&folder, output, members[0].0)[hip] + FRAC_PI_2 / 2.0).abs() < 1e-15
        );
    }
}

#[test]
fn another_member_of_quaternions_is_interpolated_as_rotations() {
    let mut members = kick(24);
    members.push(("root_quat", doubles("2, 4", &[0.6, 0.0, 0.0, 0.8, -0.6, 0.0, 0.0, -0.8])));
    let folder = folder_with(&members);
    folder.run("resample in.npz --fps 120 -o out.npz");
    let between = &numbers::<f64>(&folder, "out.npz", "root_quat")[4..8];
    assert!(((0.6 * between[0] + 0.8 * between[3]).abs() - 1.0).abs() < 1e-12, "{between:?}");
    // It is no copy of a joint, so nothing says how it turns with them.
    folder.fails(
        "convert in.npz --to-up z -o turned.npz",
        1,
        "member `root_quat`: it is no part of SMPL",
    );
}

#[test]
fn markers_turn_with_the_body() {
    let mut members = kick(24);
    members.push(("markers", doubles("2, 1, 3", &[0.1, 1.0, 0.0, 0.1, 1.0, 2.0])));
    let folder = folder_with(&members);
    folder.run("convert in.npz --to-up z -o out.npz");
    assert_eq!(numbers::<f64>(&folder, "out.npz", "markers"), [0.1, 0.0, 1.0, 0.1, -2.0, 1.0]);
}

#[test]
fn a_body_that_lies_on_the_floor_of_z_is_not_taken_to_stand_along_y() {
    let mut members = kick(52);
    members[0].1 = doubles("2, 156", &[0.0; 312]);
    for (trans, up) in [
        ([0.0_f32, 1.9, 0.1, 0.0, 1.91, 0.1], Some("z")),
        ([0.0, -0.3, 0.5, 0.0, -0.31, 0.5], None),
        ([0.0, 0.0, 0.0, 0.0, 0.0, 0.0], Some("y")),
    ] {
        members[1].1 = npy("<f4", "2, 3", bytemuck::cast_slice(&trans));
        assert_eq!(
            folder_with(&members).json("info in.npz --json")["coordinates"]["up"].as_str(),
            up
        );
    }
}

#[test]
fn the_skeleton_of_another_model_does_not_move_the_pelvis() {
    for (joints, rest, height) in
        [(55, "0 -0.23 0.03", 0.65), (24, "0 -0.35 0.01", 0.77), (55, "0 -0.37 0.01", 0.63)]
    {
        let folder = folder_with(&kick(joints));
        folder.write("bones.bvh", folder.text("bones.bvh").replacen("0 0 0", rest, 1));
        folder.run("export in.npz --skeleton bones.bvh --data positions -o out.npy");
        assert_close(&folder.array("out.npy").1[1..2], &[height]);
    }
}
