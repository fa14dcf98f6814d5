//! Tests that defective, ambiguous or oversized tables are refused, with an error that gives the
//! location, the cause and any remedy.
//!
//! `HALF_TURN_TABLE` is a valid CSV table with a header and two rows, and the columns
//! `time,x,y,z,qx,qy,qz,qw`.

use super::*;

#[test]
fn an_invalid_table_is_refused_with_the_location_and_the_cause() {
    let folder = ScratchFolder::new();
    let header = "t,qx,qy,qz,qw\n";
    // Each case has a table and part of the expected error. `HEADER` stands for the text of
    // `header`.
    let cases = [
        ("", "the table has no rows of numbers"),
        ("HEADER", "the table has no rows of numbers"),
        (
            "0 1 2 3 0 0 0.6 0.8\n1 1 2 3 0 0 0.6 0.8\n",
            "never guessed; name the columns, as in --columns time,x,y,z,qx,qy,qz,qw if",
        ),
        (
            "t,a,q0,q1,q2,q3\n0,5,1,0,0,0\n1,5,1,0,0,0\n",
            "or --columns t,a,qw,qx,qy,qz if it is first",
        ),
        (
            "Packet,Element 1,Element 2,Element 3,Element 4\n1,0.6,0,0,0.8\n",
            "no rotation is among the table's columns, `Packet`",
        ),
        (
            "t,a,b,c,d,e,f,g,h,i\n0,0,-1,0,1,0,0,0,0,1\n",
            "for a matrix in row-major order, give --columns t,m00,m01,m02,m10",
        ),
        (
            "frame,t,qx,qy,qz,qw\n0,0,0,0,0,0,1\n1,0.5,0,0,0,0,1\n",
            "the row has 7 cells, but the table has 6 columns",
        ),
        ("t,qx,qy,qz\n0,0,0,0\n", "line 1: the quaternion in `qx`, `qy`, `qz` has no w column"),
        ("t,qx,qy,qz,qw,QX\n0,0,0,0,1,0\n", "columns `qx` and `QX` name the same component"),
        (
            "qx,qy,qz,qw\n0,0,0,1\n",
            "no time column, such as `time`; give the rate with --input-fps",
        ),
        (
            "HEADER0,0,0,0,1\n1,0,0,1\n2,0,0,0,1\n",
            "line 3: the row has 4 cells, but the table has 5 columns",
        ),
        (
            "HEADER0,0,0,0,1\n0,5,0,0,0,1\n",
            "line 3: the row has 6 cells, but the table has 5 columns; decimal commas",
        ),
        ("HEADER0,0,0,0,1\n,0,0,0,1\n", "line 3, column `t`: the row has no time"),
        ("HEADER0,0,0,0,inf\n", "line 2, column `qw`: `inf` is not a number"),
        (
            "HEADER03/05/2024 12:30:01,0,0,0,1\n",
            "to keep the column as text, give a rate with --input-fps",
        ),
        (
            "t,x,y,z,x,y,z\n0,1,2,3,4,5,6\n",
            "their meaning is ambiguous; name all the columns with --columns",
        ),
        ("t,qx,qy,qz,qw,note\n0,0,0,0,1,\"open\n1,0,0,0,1,b\n", "line 2: a quote is not closed"),
        (
            "t,m00,m01,m02,m10,m11,m12,m20,m21,m22\n0,1,0,0,0,1,0,0,0,-1\n",
            "line 2, column `m00`: the matrix",
        ),
        (
            "DataType=Quaternion\nendheader\ntime\ta\n0\t1,0,0\n",
            "line 4, column `a`: `1,0,0` is not the four numbers",
        ),
        ("Format Version,1.23,Rotation Type,XYZ\nFrame,Time,X\n0,0,0\n", "export quaternions"),
        (
            "t,a.rx,a.ry,a.rz\n0,10,20,30\n",
            "line 2, column `a.rx`: the rotation vector's angle is more than a full revolution",
        ),
        (
            "t,a.rx (deg),a.ry (deg),a.rz (deg)\n0,0,0,1\n",
            "no rotation is among the table's columns",
        ),
        ("t,roll,pitch,yaw\n0,0,0,1\n", "as in --columns t,roll_rad,pitch_rad,yaw_rad"),
        ("%PDF-1.7", "not a table, but a PDF document"),
    ];
    for (table, message) in cases {
        folder.write("in.csv", table.replace("HEADER", header));
        folder.assert_fails("resample in.csv --fps 30 -o out.csv", EXIT_FAILURE, message);
    }
}

#[test]
fn text_without_numbers_is_not_a_table_even_with_a_given_rate() {
    let folder = ScratchFolder::new();
    folder.write("in.csv", "header.stamp,note\nsoon,a\nlater,b\n");
    folder.assert_fails(
        "info in.csv --input-fps 10",
        EXIT_FAILURE,
        "the table has no rows of numbers",
    );
}

#[test]
fn size_limits_are_reported_before_memory_runs_out() {
    let folder = ScratchFolder::new();
    folder.write("in.csv", format!("{HALF_TURN_TABLE}1e9,0,0,0,0,0,0,1\n"));
    folder.assert_fails(
        "resample in.csv --fps 1 -o out.csv",
        EXIT_FAILURE,
        "resampled rows exceed the limit of 268435456",
    );
    folder.write("in.csv", format!("t,qx,qy,qz,qw{0}\n0,0,0,0,1{0}\n", ",".repeat(70_000)));
    folder.assert_fails("info in.csv", EXIT_FAILURE, "columns exceed the limit of 65536");
    // The last row is 5 MiB long.
    folder.write("in.csv", format!("{HALF_TURN_TABLE}{}", "1".repeat(5 << 20)));
    folder.assert_fails(
        "info in.csv",
        EXIT_FAILURE,
        "line 4: a row is longer than the limit of 4194304 bytes",
    );
}

#[test]
fn a_last_row_that_is_cut_off_is_left_out() {
    let run = run_on_table("convert", format!("{HALF_TURN_TABLE}2,5,0,0,0."));
    assert_eq!(run.stdout, HALF_TURN_TABLE);
    assert_contains(&run.stderr, "line 4: 1 row is cut off");
}

#[test]
fn a_quaternion_far_from_unit_length_is_refused_or_normalised_with_a_warning() {
    let folder = ScratchFolder::new();
    folder.write("in.csv", "0,5,0,0,0,1\n");
    folder.assert_fails(
        "info in.csv --columns t,qx,qy,qz,qw",
        EXIT_FAILURE,
        "line 1, column `qx`: the quaternion has length 5.000",
    );
    folder.assert_fails(
        "info in.csv --columns t,x,y,z,qx,qy,qz,qw",
        EXIT_FAILURE,
        "the table has 6 columns, but 8 names are given",
    );
    let run =
        assert_resampled("--fps 1", "t,qx,qy,qz,qw\n0,0,0,3,4\n", "t,qx,qy,qz,qw\n0,0,0,0.6,0.8\n");
    assert_contains(&run.stderr, "not of unit length");
}

#[test]
fn an_option_that_cannot_apply_is_refused_by_name() {
    let folder = ScratchFolder::new();
    folder.write("in.csv", HALF_TURN_TABLE);
    folder.assert_fails(
        "info walk.bvh --columns t,qx,qy,qz,qw",
        EXIT_USAGE,
        "--columns applies only to tables",
    );
    folder.assert_fails(
        "info character.glb --time-unit ms",
        EXIT_USAGE,
        "--time-unit applies only to tables",
    );
    folder.assert_fails(
        "info in.csv --input-fps 30",
        EXIT_USAGE,
        "--input-fps applies only to input without timestamps",
    );
    folder.assert_fails(
        "info in.csv --skeleton walk.bvh",
        EXIT_USAGE,
        "--skeleton applies only to SMPL",
    );
    folder.assert_fails(
        "convert in.csv --embed -o out.csv",
        EXIT_USAGE,
        "--embed applies only to glTF",
    );
    folder.assert_fails(
        "info character.glb --input-fps 30",
        EXIT_USAGE,
        "--input-fps applies only to input without timestamps",
    );
    folder.assert_fails(
        "skin in.csv --time 0 -o out.obj",
        EXIT_FAILURE,
        "the file is a table, which has no mesh",
    );
    folder.run("convert in.csv -o same.bvh");
    assert_eq!(folder.run_json("compare same.bvh in.csv --time-unit s --json")["frames"], 2);
}

#[test]
fn the_error_identifies_a_binary_file_or_too_many_lines_above_the_header() {
    let folder = ScratchFolder::new();
    for (name, bytes, message) in [
        ("log.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0".to_vec(), "save a spreadsheet as CSV"),
        ("log.csv.xz", b"\xfd7zXZ\0\0\x04".to_vec(), "xz"),
        ("log.csv", ("a title\n".repeat(1001) + HALF_TURN_TABLE).into(), "in the first 1000 lines"),
    ] {
        folder.write(name, bytes);
        let run = folder.run_with_stdin(&format!("info {name}"), b"", EXIT_FAILURE);
        // The file's name could contain the message too, so only the text after it is searched.
        let (_, after_name) = run.stderr.split_once(name).unwrap();
        assert_contains(after_name, message);
    }
}

#[test]
fn the_column_names_that_an_error_suggests_work() {
    let folder = ScratchFolder::new();
    // A row of the KITTI data set is a 3x4 matrix, and Vicon is a motion capture system. Both
    // tables end at (4, 5, 6), rotated by 90° about Z.
    let kitti = "1 0 0 1 0 1 0 2 0 0 1 3\n0 -1 0 4 1 0 0 5 0 0 1 6\n";
    let vicon = "Frame,Sub Frame,RX,RY,RZ,TX,TY,TZ\n,,deg,deg,deg,m,m,m\n1,0,0,0,0,1,2,3\n2,0,0,0,90,4,5,6\n";
    for table in [kitti, vicon] {
        folder.write("in.txt", table);
        let error = folder.run_with_stdin("info in.txt", b"", EXIT_FAILURE).stderr;
        let after_option = error.split("--columns ").nth(1).unwrap();
        let names = after_option.split([';', ' ', '\n']).next().unwrap();
        let export = |data: &str| {
            folder
                .run(&format!("export in.txt --columns {names} --input-fps 10 --data {data} -o -"))
                .stdout
        };
        assert_contains(&export("positions"), "\n0.1,4,5,6\n");
        assert!(
            (column_numbers(&export("rotation-vectors"), "Body.rz")[1].to_degrees() - 90.0).abs()
                < 1e-12
        );
    }
}
