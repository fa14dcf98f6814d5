//! Tests which columns and rows of a table are assigned to each body, meaning each tracked object.
//!
//! `run_on_table` runs the program on a table, and prints the result to standard output. In an
//! expected table, `~` stands for √½, as in the quaternion of a 90° rotation.

use super::*;

/// Returns the CSV text that `export --data positions` writes for `table`.
fn export_positions(table: &str, options: &str) -> String {
    run_on_table(&format!("export --data positions {options}"), table).stdout
}

#[test]
fn bodies_on_alternating_rows_are_interpolated_separately() {
    // `name` is the header of the column that says which body a row belongs to.
    for name in ["sensor", "child_frame_id", "which"] {
        let header = format!("time,{name},x,y,z,qx,qy,qz,qw\n");
        let row = |time: f64, body: &str, x: f64| format!("{time},{body},{x},0,0,0,0,0,1\n");
        let rows = [
            (0.0, "door", 0.0),
            (0.25, "cart", 40.0),
            (0.5, "door", 2.0),
            (0.75, "cart", 42.0),
            (1.0, "door", 4.0),
            (1.25, "cart", 44.0),
        ];
        let table =
            header.clone() + &String::from_iter(rows.map(|(time, body, x)| row(time, body, x)));
        assert_eq!(run_on_table("convert", &table).stdout, table);

        let output = run_on_table("resample --fps 4", &table).stdout;
        assert_contains(
            &output,
            &(row(0.5, "door", 2.0) + &row(0.5, "cart", 41.0) + &row(0.75, "door", 3.0)),
        );
        let positions = export_positions(&table, "");
        assert_eq!(
            (column_numbers(&positions, "door.x")[3], column_numbers(&positions, "cart.x")[2]),
            (3.0, 41.0)
        );
    }
}

#[test]
fn bodies_listed_one_after_the_other_share_the_same_times() {
    let table = "id,time,x,y,z\n1,0,1,0,0\n1,0.1,2,0,0\n2,0,7,0,0\n2,0.1,8,0,0\n";
    assert_eq!(
        export_positions(table, ""),
        "time,1.x,1.y,1.z,2.x,2.y,2.z\n0,1,0,0,7,0,0\n0.1,2,0,0,8,0,0\n"
    );
}

#[test]
fn a_label_that_changes_only_occasionally_does_not_name_a_body() {
    let rows = (0..8).map(|row| {
        format!("{},{},{row},0,0\n", f64::from(row) / 8.0, if row < 4 { "walk" } else { "run" })
    });
    // `Body` is the default name of a table's only body.
    let output = export_positions(&format!("time,name,x,y,z\n{}", String::from_iter(rows)), "");
    assert_eq!(column_numbers(&output, "Body.x"), Vec::from_iter((0..8).map(f64::from)));
}

#[test]
fn if_x_y_z_columns_appear_twice_the_set_with_a_w_column_is_the_rotation() {
    for header in ["time,x,y,z,x,y,z,w", "time,x,y,z,x.1,y.1,z.1,w"] {
        let table = HALF_TURN_TABLE.replace("time,x,y,z,qx,qy,qz,qw", header);
        assert_resampled(
            "--fps 2",
            &table,
            &format!("{header}\n0,2,0,0,0,0,0,1\n0.5,3,0,0,0,0,~,~\n1,4,0,0,0,0,1,0\n"),
        );
    }
}

#[test]
fn unusual_headers_are_read() {
    let expected = "time,Body.x,Body.y,Body.z\n0,2,0,0\n1,4,0,0\n";
    // The first header has a line break in a name. The second has no name for the row numbers.
    for table in [
        "time,\"force\n(N)\",x,y,z,qx,qy,qz,qw\n0,5,2,0,0,0,0,0,1\n1,6,4,0,0,0,0,1,0\n",
        "time,x,y,z,qx,qy,qz,qw\n0,0,2,0,0,0,0,0,1\n1,1,4,0,0,0,0,1,0\n",
    ] {
        assert_eq!(export_positions(table, ""), expected);
        assert_eq!(run_on_table("convert", table).stdout, table);
    }

    // This log from an older Xsens sensor has a 16-bit counter, which wraps around to 0.
    let old_xsens = "// Sample rate: 50.0Hz\nCounter\tQuat_w\tQuat_x\tQuat_y\tQuat_z\t\n65535\t1\t0\t0\t0\t\n0\t0\t0\t0\t1\t\n";
    assert_contains(
        &run_on_table("export --data quaternions", old_xsens).stdout,
        "\n0.02,0,0,1,0\n",
    );
}

#[test]
fn an_optitrack_motive_export_may_have_only_markers_and_may_repeat_their_names() {
    let table = "Format Version,1.25\n\n,Type,Marker,Marker,Marker,Marker,Marker,Marker\n,Name,A,A,A,A,A,A\n\
                 ,,Position,Position,Position,Position,Position,Position\nFrame,Time (Seconds),X,Y,Z,X,Y,Z\n0,0,1,2,3,4,5,6\n";
    assert_eq!(export_positions(table, ""), "time,A.x,A.y,A.z,A#2.x,A#2.y,A#2.z\n0,1,2,3,4,5,6\n");
}

#[test]
fn gltf_output_is_in_metres_with_y_up() {
    let folder = ScratchFolder::new();
    for table in [
        "time,x [mm],y [mm],z [mm],qx,qy,qz,qw\n0,0,1500,0,0,0,0,1\n",
        "time,pos_x_cm,pos_y_cm,pos_z_cm,qx,qy,qz,qw\n0,0,150,0,0,0,0,1\n",
        "time,pos_x_m,pos_y_m,pos_z_m,qx,qy,qz,qw\n0,0,1.5,0,0,0,0,1\n",
        // This is the header of the EuRoC drone data set, in which Z is up.
        "#timestamp,p_RS_R_x [m],p_RS_R_y [m],p_RS_R_z [m],q_RS_w [],q_RS_x [],q_RS_y [],q_RS_z []\n0,0,0,1.5,1,0,0,0\n",
    ] {
        folder.write("in.csv", table);
        folder.run("convert in.csv -o out.glb");
        folder.run("export out.glb --data positions -o out.npy");
        assert_close(&folder.read_npy_values("out.npy"), &[0.0, 1.5, 0.0]);
    }

    // A level sensor's Z axis points down in north-east-down coordinates, and up in east-north-up.
    for (system, vertical_component) in [("NED", -1.0), ("ENU", 1.0)] {
        folder.write("in.txt", format!("// Update Rate: 100Hz\n// Coordinate system: {system}\nPacketCounter\tRoll\tPitch\tYaw\n0\t0\t0\t30\n"));
        folder.run("convert in.txt -o out.glb");
        folder.run("export out.glb --data matrices --world -o out.npy");
        // Element 5 of the matrix is the Y component of the sensor's Z axis.
        assert!((folder.read_npy_values("out.npy")[5] - vertical_component).abs() < 1e-6);
    }
}

#[test]
fn labels_distinguish_several_vectors_with_the_same_column_names() {
    // Each empty column, such as `position`, is a label for the columns that follow it.
    let ros_bag =
        "time,position,x,y,z,orientation,x,y,z,w,angular,x,y,z\n0,,1,2,3,,0,0,0,1,,4,5,6\n";
    assert!(
        run_on_table("convert --scale 10", ros_bag)
            .stdout
            .ends_with("\n0,,10,20,30,,0,0,0,1,,4,5,6\n")
    );

    let vicon = "Trajectories\n100\n,,A:hip,,,A:knee,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n,,mm,mm,mm,mm,mm,mm\n1,0,1,2,3,4,5,6\n";
    assert_eq!(
        export_positions(vicon, "--input-fps 100"),
        "time,A:hip.x,A:hip.y,A:hip.z,A:knee.x,A:knee.y,A:knee.z\n0,1,2,3,4,5,6\n"
    );

    let two_line_header =
        "Time (s);Vicon Orientation;;;;IMU Gyroscope;;\n;W;X;Y;Z;X;Y;Z\n0.5;0;0;0;1;4;5;6\n";
    assert_contains(
        &run_on_table("export --data quaternions", two_line_header).stdout,
        "Vicon.qw\n0,0,0,1,0\n",
    );
}

#[test]
fn pose_columns_are_a_position_but_sensor_readings_are_not() {
    let odometry = "Time,pose.x,pose.y,pose.z,orientation.x,orientation.y,orientation.z,orientation.w\n0,1,2,3,0,0,0,1\n";
    assert_contains(&export_positions(odometry, ""), "\n0,1,2,3\n");

    let folder = ScratchFolder::new();
    for table in [
        "time,seconds_elapsed,z,y,x\n0,0,1,2,3\n",
        "time,linear.x,linear.y,linear.z\n0,1,2,3\n",
        "time,gyroscope.x,gyroscope.y,gyroscope.z,light.x,light.y,light.z\n0,1,2,3,4,5,6\n",
        "time,latitude,longitude\n0,36.9,140.8\n",
    ] {
        folder.write("in.csv", table);
        assert_eq!(folder.run("resample in.csv --fps 5 -o -").stdout, table);
        folder.assert_fails(
            "convert in.csv -o out.glb",
            EXIT_FAILURE,
            "the table has no rotation or position columns",
        );
    }
}

#[test]
fn a_jump_after_the_first_row_is_interpolated_and_not_treated_as_a_reference_pose() {
    let static_rows = String::from_iter((2..8).map(|time| format!("{time},0,0,1,0\n")));
    let output = run_on_table(
        "resample --fps 2",
        format!("time,qx,qy,qz,qw\n0,0,0,0,1\n1,0,0,1,0\n{static_rows}"),
    )
    .stdout;
    assert!((column_numbers(&output, "qz")[1] - 0.5_f64.sqrt()).abs() < 1e-15);
}

#[test]
fn two_bodies_with_a_single_timestamp_are_both_kept() {
    assert_eq!(
        export_positions("time,sensor,x,y,z\n0,a,1,0,0\n0,b,7,0,0\n", ""),
        "time,a.x,a.y,a.z,b.x,b.y,b.z\n0,1,0,0,7,0,0\n"
    );
}

#[test]
fn a_table_with_unnamed_row_numbers_can_be_read_again_after_resampling() {
    let output = run_on_table(
        "resample --fps 2",
        "time,x,y,z,qx,qy,qz,qw\n0,0,2,0,0,0,0,0,1\n1,1,4,0,0,0,0,0,1\n",
    )
    .stdout;
    assert_eq!(
        export_positions(&output, ""),
        "time,Body.x,Body.y,Body.z\n0,2,0,0\n0.5,3,0,0\n1,4,0,0\n"
    );
}

#[test]
fn a_table_with_only_positions_may_start_with_unnamed_row_numbers() {
    let output = run_on_table("resample --fps 2", "time,x,y,z\n1,0,2,0,0\n2,1,4,0,0\n").stdout;
    assert_eq!(column_numbers(&output, "x"), [2.0, 3.0, 4.0]);
}

#[test]
fn positions_that_another_format_would_round_are_refused() {
    let folder = ScratchFolder::new();
    // Map coordinates such as these have more digits than the `f32` of glTF and BVH can store.
    folder
        .write("utm.csv", "time,x [m],y [m],z [m]\n0,500000.22,5400000.22,0\n1,500001,5400001,0\n");
    for output in ["out.glb", "out.bvh"] {
        folder.assert_fails(
            &format!("convert utm.csv -o {output}"),
            EXIT_FAILURE,
            "subtract a nearby origin",
        );
    }

    folder.write("room.csv", "time,x,y,z\n0,9000,1500,0\n");
    folder.assert_fails(
        "convert room.csv -o out.glb",
        EXIT_FAILURE,
        "if they are millimetres, give --scale 0.001",
    );
    folder.run("convert room.csv --scale 0.001 -o out.glb");
    folder.run("export out.glb --data positions -o out.npy");
    assert_close(&folder.read_npy_values("out.npy"), &[9.0, 1.5, 0.0]);
}
