//! Tests that tables from different devices and programs are recognised, and are written back in
//! the same layout. Each such layout is called a dialect. The sources include the TUM and EuRoC
//! data sets, Xsens and Movella DOT sensors, and the programs OptiTrack Motive and OpenSim.
//!
//! In an expected table, `~` stands for √½, as in the quaternion of a 90° rotation.
//!
//! `assert_resampled` takes the options of `quatrack resample`, an input table and the expected
//! output.

use super::*;

#[test]
fn common_column_names_identify_a_rotation_and_its_body() {
    // Each case has the names of the quaternion's columns, and the expected name of the body. A
    // body is one tracked object, and `Body` is its default name.
    let cases = [
        ("qx,qy,qz,qw", "Body"),
        ("x,y,z,w", "Body"),
        ("a.rx,a.ry,a.rz,a.rw", "a"),
        ("Quat_X,Quat_Y,Quat_Z,Quat_W", "Body"),
        ("left arm.qx,left arm.qy,left arm.qz,left arm.qw", "left arm"),
        ("imu1_q_x,imu1_q_y,imu1_q_z,imu1_q_w", "imu1"),
        ("headRotX,headRotY,headRotZ,headRotW", "head"),
        ("pose.orientation.x,pose.orientation.y,pose.orientation.z,pose.orientation.w", "pose"),
    ];
    for (names, body) in cases {
        let run = run_on_table(
            "export --data rotation-vectors --fps 2",
            format!("t,{names}\n0,0,0,0,1\n1,0,0,1,0\n"),
        );
        assert_close(
            &[column_numbers(&run.stdout, &format!("{body}.rz"))[1] as f32],
            &[std::f32::consts::FRAC_PI_2],
        );
    }
}

#[test]
fn other_numbers_are_interpolated_linearly_while_text_and_flags_repeat_the_previous_row() {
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
fn a_table_without_a_header_is_read_with_given_column_names_and_a_rate() {
    let options = "--fps 4 --columns x,y,z,qw,qx,qy,qz --input-fps 2";
    assert_resampled(
        options,
        "2 0 0 1 0 0 0 5\n4 0 0 0 0 0 1 7\n",
        "2 0 0 1 0 0 0 5\n3 0 0 ~ 0 0 ~ 6\n4 0 0 0 0 0 1 7\n",
    );
}

#[test]
fn with_the_columns_option_a_first_row_with_few_numbers_is_still_read_as_data() {
    let table = "Trial 3,,,,,,,\n0,,,,,a,b,c\n1,0,0,0,1,a,b,c\n";
    assert_contains(
        &assert_resampled("--fps 1 --columns t,qx,qy,qz,qw", table, table).stderr,
        "2 rows at 1 fps to",
    );
}

#[test]
fn angles_named_in_the_columns_option_are_in_degrees_unless_their_names_state_a_unit() {
    assert_resampled(
        "--fps 2 --columns t,roll,pitch,yaw",
        "0,0,0,179\n1,0,0,-177\n",
        "0,0,0,179\n0.5,0,0,-179\n1,0,0,-177\n",
    );
    let run = run_on_table(
        "export --data rotation-vectors --columns t,roll[rad],pitch[rad],yaw[rad]",
        "0,0,0,0.5\n",
    );
    assert_close(&[column_numbers(&run.stdout, "Body.rz")[0] as f32], &[0.5]);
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
    let middle = "1403636581338555649,3,0,0,~,0,0,~\n";
    assert_resampled(
        "--fps 2",
        &[header, first, last].concat(),
        &[header, first, middle, last].concat(),
    );
}

#[test]
fn an_xsens_packet_counter_may_wrap_and_skip_and_the_output_states_its_rate() {
    // The counter numbers the rows with 16 bits, so packet 2 comes three packets after 65535.
    let table = "// Device: 1\nPacketCounter\tRoll\tPitch\tYaw\n65535\t0\t0\t170\n2\t0\t0\t-160\n";
    let expected = "// Device: 1\n// Update Rate: 100Hz\n// Resampled, with its packets numbered anew\nPacketCounter\tRoll\tPitch\tYaw\n65535\t0\t0\t170\n0\t0\t0\t-175\n1\t0\t0\t-160\n";
    assert_resampled("--input-fps 150 --fps 100", table, expected);
}

#[test]
fn xsens_quaternions_angles_and_matrices_give_the_same_rotation() {
    // Each is a rotation of 90° about the fixed X axis, followed by 90° about the fixed Z axis.
    let representations = [
        "Quat_q0;Quat_q1;Quat_q2;Quat_q3\n1;0.5;0.5;0.5;0.5",
        "Roll;Pitch;Yaw\n1;90;0;90",
        "Mat[1][1];Mat[2][1];Mat[3][1];Mat[1][2];Mat[2][2];Mat[3][2];Mat[1][3];Mat[2][3];Mat[3][3]\n1;0;1;0;0;0;1;1;0;0",
    ];
    for representation in representations {
        let output = run_on_table(
            "export --data quaternions",
            format!("// Update Rate: 40.0Hz\nPacketCounter;{representation}\n"),
        )
        .stdout;
        assert_close(
            &["qx", "qy", "qz", "qw"]
                .map(|component| column_numbers(&output, &format!("Body.{component}"))[0] as f32),
            &[0.5; 4],
        );
    }
}

#[test]
fn movella_dot_microseconds_wrap_around_and_its_packets_are_renumbered() {
    // `SampleTimeFine` wraps around at 2^32, so the two input rows are 100,000 µs apart.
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

/// Returns a Motive export with the rotation of a rigid body `Wand`, and a marker's X coordinate.
fn motive_export(rate: u32, rows: &[&str]) -> String {
    format!(
        "Format Version,1.23,Export Frame Rate,{rate},Total Exported Frames,{},Rotation Type,Quaternion,Length Units,Millimeters\n\n\
         ,Type,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Marker\n,Name,Wand,Wand,Wand,Wand,Wand:Tip\n,ID,1,1,1,1,2\n\
         ,,Rotation,Rotation,Rotation,Rotation,Position\nFrame,Time (Seconds),X,Y,Z,W,X\n{}\n",
        rows.len(),
        rows.join("\n")
    )
}

#[test]
fn a_motive_export_keeps_its_gaps_and_gets_an_updated_header() {
    let table = motive_export(1, &["0,0,0,0,0,1,2", "1,1,0,0,1,0,4", "2,2,,,,,6"]);
    let expected =
        ["0,0,0,0,0,1,2", "1,0.5,0,0,~,~,3", "2,1,0,0,1,0,4", "3,1.5,,,,,5", "4,2,,,,,6"];
    assert_resampled("--fps 2", &table, &motive_export(2, &expected));
}

#[test]
fn opensim_has_a_quaternion_in_each_cell() {
    let header =
        |rate| format!("DataRate={rate}\nDataType=Quaternion\nendheader\ntime\tfoot\tshin\n");
    let [first, last] = ["4\t1,0,0,0\t0,1,0,0\n", "5\t0,0,0,1\tnan,nan,nan,nan\n"];
    let middle = "4.5\t~,0,0,~\tnan,nan,nan,nan\n";
    assert_resampled("--fps 2", &(header(1) + first + last), &(header(2) + first + middle + last));
}

#[test]
fn tables_exported_by_quatrack_can_be_read_back() {
    let folder = ScratchFolder::new();
    folder.run("export walk.bvh --data matrices --frames :9 -o direct.npy");
    for data in ["quaternions", "quaternions --order wxyz", "matrices", "6d", "rotation-vectors"] {
        folder.run(&format!("export walk.bvh --data {data} --frames :9 -o out.csv"));
        folder.run("export out.csv --data matrices -o back.npy");
        assert_close(&folder.read_npy_values("back.npy"), &folder.read_npy_values("direct.npy"));
    }
    folder.run("export walk.bvh --data positions -o out.csv");
    assert_eq!(folder.run_json("compare walk.bvh out.csv --json")["world_distance"]["max"], 0.0);
}

#[test]
fn the_output_extension_chooses_the_dialect_and_any_motion_can_become_a_table() {
    let folder = ScratchFolder::new();
    folder.write("in.csv", HALF_TURN_TABLE);
    assert_contains(&folder.run("convert in.csv -o out.sto").stderr, "positions are left out");
    assert_contains(
        &folder.read_text("out.sto"),
        "endheader\ntime\tBody\n0\t1,0,0,0\n1\t0,0,0,1\n",
    );
    folder.run("convert out.sto -o back.tsv");
    assert_eq!(
        folder.read_text("back.tsv"),
        "time\tBody.qw\tBody.qx\tBody.qy\tBody.qz\n0\t1\t0\t0\t0\n1\t0\t0\t0\t1\n"
    );
    folder.run("convert walk.bvh -o walk.csv");
    assert_eq!(folder.run_json("compare walk.bvh walk.csv --json")["world_distance"]["max"], 0.0);
}

#[test]
fn info_reports_the_dialect_units_bodies_and_gaps() {
    let folder = ScratchFolder::new();
    folder.write(
        "in.csv",
        motive_export(10, &["0,0,0,0,0,1,2", "1,0.1,,,,,2", "2,0.2,0,0,0,1,2", "3,0.9,0,0,0,1,2"]),
    );
    let info = folder.run_json("info in.csv --json");
    assert_eq!(
        (&info["dialect"], &info["time_unit"], &info["length_unit"]),
        (&"motive".into(), &"s".into(), &"mm".into())
    );
    // `step.long` counts the unusually long intervals between rows.
    assert_eq!(
        (&info["rows"], &info["frames"], &info["step"]["long"]),
        (&4.into(), &4.into(), &1.into())
    );
    assert_eq!(info["bodies"][0]["rotation"]["order"], "xyzw");
    assert_eq!(
        info["gaps"],
        serde_json::json!([{ "joint": "Wand", "start": 0.0, "end": 0.2 }, { "joint": "Wand", "start": 0.2, "end": 0.9 }])
    );
    assert_contains(
        &folder.run("info in.csv").stdout,
        "step       100.000 ms, from 100.000 to 700.000",
    );
}

#[test]
fn a_table_is_recognised_by_its_content_but_is_read_from_a_folder_only_with_include() {
    let folder = ScratchFolder::new();
    assert_eq!(
        folder
            .run_with_stdin("resample - --fps 1 -o -", HALF_TURN_TABLE.as_bytes(), EXIT_SUCCESS)
            .stdout,
        HALF_TURN_TABLE
    );
    folder.write("take.txt", WALK_BVH);
    assert_eq!(folder.run_json("info take.txt --json")["format"], "bvh");

    folder.write("in/log.csv", HALF_TURN_TABLE);
    folder.write("in/walk.bvh", WALK_BVH);
    assert_contains(&folder.run("resample in --fps 30 -o motions").stdout, "ignored 1");
    folder.run("resample in --include *.csv --fps 30 -o logs");
    assert_eq!(
        [folder.list_files("motions"), folder.list_files("logs")],
        [["walk.bvh"], ["log.csv"]]
    );
}

#[test]
fn motive_bones_in_local_space_are_refused_where_world_space_is_needed() {
    let table = "Format Version,1.25,Coordinate Space,Local\n\n,Type,Bone,Bone,Bone,Bone\n,Name,Ab,Ab,Ab,Ab\n\
                 ,,Rotation,Rotation,Rotation,Rotation\nFrame,Time (Seconds),X,Y,Z,W\n0,0,0,0,0,1\n1,0.1,0,0,0,1\n";
    let folder = ScratchFolder::new();
    folder.write("local.csv", table);
    folder.write("global.csv", table.replace("Local", "Global"));
    for command in [
        "export FILE --data positions -o out.npy",
        "export FILE --data 6d --world -o out.npy",
        "convert FILE -o out.glb",
        "convert FILE --to-up z -o out.csv",
    ] {
        folder.assert_fails(
            &command.replace("FILE", "local.csv"),
            EXIT_FAILURE,
            "relative to their parents",
        );
        folder.run(&command.replace("FILE", "global.csv"));
    }
    assert_eq!(folder.run("convert local.csv -o -").stdout, table);
    assert_eq!(
        folder.run("export local.csv --data rotation-vectors -o -").stdout,
        "time,Ab.rx,Ab.ry,Ab.rz\n0,0,0,0\n0.1,0,0,0\n"
    );
}
