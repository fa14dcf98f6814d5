use super::*;
use crate::support::{assert_close, assert_says};

#[test]
fn the_usual_spellings_name_a_rotation_and_its_body() {
    let spellings = [
        ("qx,qy,qz,qw", "Body"),
        ("x,y,z,w", "Body"),
        ("a.rx,a.ry,a.rz,a.rw", "a"),
        ("Quat_X,Quat_Y,Quat_Z,Quat_W", "Body"),
        ("left arm.qx,left arm.qy,left arm.qz,left arm.qw", "left arm"),
        ("imu1_q_x,imu1_q_y,imu1_q_z,imu1_q_w", "imu1"),
        ("headRotX,headRotY,headRotZ,headRotW", "head"),
        ("pose.orientation.x,pose.orientation.y,pose.orientation.z,pose.orientation.w", "pose"),
    ];
    for (names, body) in spellings {
        let found = through(
            "export --data rotation-vectors --fps 2",
            format!("t,{names}\n0,0,0,0,1\n1,0,0,1,0\n"),
        );
        assert_close(
            &[numbers(&found.stdout, &format!("{body}.rz"))[1] as f32],
            &[std::f32::consts::FRAC_PI_2],
        );
    }
}

#[test]
fn other_numbers_are_linear_and_text_and_flags_are_held() {
    let header = "frame,time,qw,qx,qy,qz,load,status,touch,note,serial,stamp2\n";
    let rows = [
        "7,0,1,0,0,0,10,0,0,\"a, b\",007,1666250000000000001\n",
        "8,1,0,0,0,1,20,512,1,,008,1666250000000000003\n",
        "9,2,0,0,0,1,21,0,0,end,009,1666250000000000005\n",
    ];
    let expected = [
        rows[0],
        "8,0.5,~,0,0,~,15,0,0,\"a, b\",007,1666250000000000001\n",
        "9,1,0,0,0,1,20,512,1,,008,1666250000000000003\n",
        "10,1.5,0,0,0,1,20.5,512,1,,008,1666250000000000003\n",
        "11,2,0,0,0,1,21,0,0,end,009,1666250000000000005\n",
    ];
    assert_resampled(
        "--fps 2",
        &(header.to_owned() + &rows.concat()),
        &(header.to_owned() + &expected.concat()),
    );
}

#[test]
fn a_table_without_a_header_takes_columns_and_a_rate() {
    let options = "--fps 4 --columns x,y,z,qw,qx,qy,qz --input-fps 2";
    assert_resampled(
        options,
        "2 0 0 1 0 0 0 5\n4 0 0 0 0 0 1 7\n",
        "2 0 0 1 0 0 0 5\n3 0 0 ~ 0 0 ~ 6\n4 0 0 0 0 0 1 7\n",
    );
}

#[test]
fn given_columns_find_the_first_row_however_few_numbers_it_has() {
    let table = "Trial 3,,,,,,,\n0,,,,,a,b,c\n1,0,0,0,1,a,b,c\n";
    assert_says(
        &assert_resampled("--fps 1 --columns t,qx,qy,qz,qw", table, table).stderr,
        "2 rows at 1 fps to",
    );
}

#[test]
fn named_angles_are_degrees_unless_they_say_otherwise() {
    assert_resampled(
        "--fps 2 --columns t,roll,pitch,yaw",
        "0,0,0,179\n1,0,0,-177\n",
        "0,0,0,179\n0.5,0,0,-179\n1,0,0,-177\n",
    );
    let found = through(
        "export --data rotation-vectors --columns t,roll[rad],pitch[rad],yaw[rad]",
        "0,0,0,0.5\n",
    );
    assert_close(&[numbers(&found.stdout, "Body.rz")[0] as f32], &[0.5]);
}

#[test]
fn tum_keeps_its_comments_and_every_digit_of_its_times() {
    let header = "# ground truth\n# timestamp tx ty tz qx qy qz qw\n";
    let table =
        format!("{header}1305031102.175304 2 0 0 0 0 0 1\n1.305031103175304e+09 4 0 0 0 0 1 0\n");
    let rows = "1305031102.175304 2 0 0 0 0 0 1\n1305031102.675304 3 0 0 0 0 ~ ~\n1305031103.175304 4 0 0 0 0 1 0\n";
    assert_resampled("--fps 2", &table, &format!("{header}{rows}"));
}

#[test]
fn euroc_keeps_its_nanoseconds() {
    let header = "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z []\n";
    let [first, last] =
        ["1403636580838555649,2,0,0,1,0,0,0\n", "1403636581838555649,4,0,0,0,0,0,1\n"];
    let between = "1403636581338555649,3,0,0,~,0,0,~\n";
    assert_resampled(
        "--fps 2",
        &[header, first, last].concat(),
        &[header, first, between, last].concat(),
    );
}

#[test]
fn xsens_counts_packets_that_wrap_and_skip_and_gains_a_rate() {
    let table = "// Device: 1\nPacketCounter\tRoll\tPitch\tYaw\n65535\t0\t0\t170\n2\t0\t0\t-160\n";
    let expected = "// Device: 1\n// Update Rate: 100Hz\n// Resampled, with its packets numbered anew\nPacketCounter\tRoll\tPitch\tYaw\n65535\t0\t0\t170\n0\t0\t0\t-175\n1\t0\t0\t-160\n";
    assert_resampled("--input-fps 150 --fps 100", table, expected);
}

#[test]
fn xsens_angles_and_matrices_mean_the_same_rotation() {
    // A quarter turn about the fixed x, then one about the fixed z.
    let forms = [
        "Quat_q0;Quat_q1;Quat_q2;Quat_q3\n1;0.5;0.5;0.5;0.5",
        "Roll;Pitch;Yaw\n1;90;0;90",
        "Mat[1][1];Mat[2][1];Mat[3][1];Mat[1][2];Mat[2][2];Mat[3][2];Mat[1][3];Mat[2][3];Mat[3][3]\n1;0;1;0;0;0;1;1;0;0",
    ];
    for form in forms {
        let found = through(
            "export --data quaternions",
            format!("// Update Rate: 40.0Hz\nPacketCounter;{form}\n"),
        )
        .stdout;
        assert_close(
            &["qx", "qy", "qz", "qw"]
                .map(|part| numbers(&found, &format!("Body.{part}"))[0] as f32),
            &[0.5; 4],
        );
    }
}

#[test]
fn dot_wraps_its_microseconds_and_renumbers_its_packets() {
    let header = |rate| {
        format!(
            "sep=,\nOutputRate:,{rate}Hz\n\nPacketCounter,SampleTimeFine,Quat_W,Quat_X,Quat_Y,Quat_Z\n"
        )
    };
    let expected = header(20) + "5,4294960000,1,0,0,0\n6,42704,~,0,0,~\n7,92704,0,0,0,1\n";
    assert_resampled(
        "--fps 20",
        &(header(10) + "5,4294960000,1,0,0,0\n6,92704,0,0,0,1\n"),
        &expected,
    );
}

fn motive(rate: u32, rows: &[&str]) -> String {
    format!(
        "Format Version,1.23,Export Frame Rate,{rate},Total Exported Frames,{},Rotation Type,Quaternion,Length Units,Millimeters\n\n\
         ,Type,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Marker\n,Name,Wand,Wand,Wand,Wand,Wand:Tip\n,ID,1,1,1,1,2\n\
         ,,Rotation,Rotation,Rotation,Rotation,Position\nFrame,Time (Seconds),X,Y,Z,W,X\n{}\n",
        rows.len(),
        rows.join("\n")
    )
}

#[test]
fn motive_keeps_its_gaps_and_restates_its_header() {
    let table = motive(1, &["0,0,0,0,0,1,2", "1,1,0,0,1,0,4", "2,2,,,,,6"]);
    let expected =
        ["0,0,0,0,0,1,2", "1,0.5,0,0,~,~,3", "2,1,0,0,1,0,4", "3,1.5,,,,,5", "4,2,,,,,6"];
    assert_resampled("--fps 2", &table, &motive(2, &expected));
}

#[test]
fn opensim_has_a_quaternion_in_each_cell() {
    let header =
        |rate| format!("DataRate={rate}\nDataType=Quaternion\nendheader\ntime\tfoot\tshin\n");
    let [first, last] = ["4\t1,0,0,0\t0,1,0,0\n", "5\t0,0,0,1\tnan,nan,nan,nan\n"];
    let between = "4.5\t~,0,0,~\tnan,nan,nan,nan\n";
    assert_resampled("--fps 2", &(header(1) + first + last), &(header(2) + first + between + last));
}

#[test]
fn our_own_exports_read_back() {
    let folder = Folder::new();
    folder.run("export walk.bvh --data matrices --frames :9 -o direct.npy");
    for data in ["quaternions", "quaternions --order wxyz", "matrices", "6d", "rotation-vectors"] {
        folder.run(&format!("export walk.bvh --data {data} --frames :9 -o out.csv"));
        folder.run("export out.csv --data matrices -o back.npy");
        assert_close(&folder.array("back.npy").1, &folder.array("direct.npy").1);
    }
    folder.run("export walk.bvh --data positions -o out.csv");
    assert_eq!(folder.json("compare walk.bvh out.csv --json")["world_distance"]["max"], 0.0);
}

#[test]
fn the_extension_chooses_a_new_dialect_and_any_motion_can_have_one() {
    let folder = Folder::new();
    folder.write("in.csv", TURN);
    assert_says(&folder.run("convert in.csv -o out.sto").stderr, "positions are left out");
    assert_says(&folder.text("out.sto"), "endheader\ntime\tBody\n0\t1,0,0,0\n1\t0,0,0,1\n");
    folder.run("convert out.sto -o back.tsv");
    assert_eq!(
        folder.text("back.tsv"),
        "time\tBody.qw\tBody.qx\tBody.qy\tBody.qz\n0\t1\t0\t0\t0\n1\t0\t0\t0\t1\n"
    );
    folder.run("convert walk.bvh -o walk.csv");
    assert_eq!(folder.json("compare walk.bvh walk.csv --json")["world_distance"]["max"], 0.0);
}

#[test]
fn info_says_what_was_recognised() {
    let folder = Folder::new();
    folder.write(
        "in.csv",
        motive(10, &["0,0,0,0,0,1,2", "1,0.1,,,,,2", "2,0.2,0,0,0,1,2", "3,0.9,0,0,0,1,2"]),
    );
    let info = folder.json("info in.csv --json");
    assert_eq!(
        (&info["dialect"], &info["time_unit"], &info["length_unit"]),
        (&"motive".into(), &"s".into(), &"mm".into())
    );
    assert_eq!(
        (&info["rows"], &info["frames"], &info["step"]["long"]),
        (&4.into(), &4.into(), &1.into())
    );
    assert_eq!(info["bodies"][0]["rotation"]["order"], "xyzw");
    assert_eq!(
        info["gaps"],
        serde_json::json!([{ "joint": "Wand", "start": 0.0, "end": 0.2 }, { "joint": "Wand", "start": 0.2, "end": 0.9 }])
    );
    assert_says(
        &folder.run("info in.csv").stdout,
        "step       100.000 ms, from 100.000 to 700.000",
    );
}

#[test]
fn content_tells_a_table_from_a_take_and_a_folder_needs_include() {
    let folder = Folder::new();
    assert_eq!(folder.run_with("resample - --fps 1 -o -", TURN.as_bytes(), 0).stdout, TURN);
    folder.write("take.txt", crate::support::WALK);
    assert_eq!(folder.json("info take.txt --json")["format"], "bvh");
    folder.write("in/log.csv", TURN);
    folder.write("in/walk.bvh", crate::support::WALK);
    assert_says(&folder.run("resample in --fps 30 -o takes").stdout, "passed over 1");
    folder.run("resample in --include *.csv --fps 30 -o logs");
    assert_eq!([folder.files("takes"), folder.files("logs")], [["walk.bvh"], ["log.csv"]]);
}

#[test]
fn motive_bones_that_are_not_in_the_world_have_no_place_in_it() {
    let table = "Format Version,1.25,Coordinate Space,Local\n\n,Type,Bone,Bone,Bone,Bone\n,Name,Ab,Ab,Ab,Ab\n\
                 ,,Rotation,Rotation,Rotation,Rotation\nFrame,Time (Seconds),X,Y,Z,W\n0,0,0,0,0,1\n1,0.1,0,0,0,1\n";
    let folder = Folder::new();
    folder.write("local.csv", table);
    folder.write("global.csv", table.replace("Local", "Global"));
    for job in [
        "export FILE --data positions -o out.npy",
        "export FILE --data 6d --world -o out.npy",
        "convert FILE -o out.glb",
        "convert FILE --to-up z -o out.csv",
    ] {
        folder.fails(&job.replace("FILE", "local.csv"), 1, "relative to their parents");
        folder.run(&job.replace("FILE", "global.csv"));
    }
    assert_eq!(folder.run("convert local.csv -o -").stdout, table);
    assert_eq!(
        folder.run("export local.csv --data rotation-vectors -o -").stdout,
        "time,Ab.rx,Ab.ry,Ab.rz\n0,0,0,0\n0.1,0,0,0\n"
    );
}
