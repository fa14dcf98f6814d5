//! Tests the columns of a table that are not the rotation or position of a tracked object. Each
//! such column has a role, which decides how it is resampled and edited. For example, an
//! *increment* is the change since the previous row, and a *sensor vector* is a reading in the
//! sensor's own axes. `docs/tables.md` lists all roles.
//!
//! In an expected table, `~` stands for √½, as in the quaternion of a 90° rotation.
//!
//! `assert_resampled` takes the options of `quatrack resample`, an input table and the expected
//! output.

use super::*;

/// Asserts that two slices have the same length, and that their values differ by less than 1e-9.
#[track_caller]
fn assert_near(actual: &[f64], expected: &[f64]) {
    let is_near = actual.len() == expected.len()
        && actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9);
    assert!(is_near, "found {actual:?}, expected {expected:?}");
}

#[test]
fn angles_that_wrap_around_are_interpolated_the_shorter_way() {
    // Each case has a column's name, and its values at 0 s, 0.5 s and 1 s. The second `yaw` is in
    // radians. The last two columns do not wrap around, so they are interpolated linearly.
    for (name, [first, middle, last]) in [
        ("yaw", [177.0, -179.0, -175.0]),
        ("heading", [350.0, 2.0, 14.0]),
        ("ORIENTATION Z (azimuth °)", [350.0, 2.0, 14.0]),
        ("knee [deg]", [-178.0, 179.0, 176.0]),
        ("yaw", [3.0, 0.05 - std::f64::consts::PI, -2.9]),
        ("yaw_rate", [177.0, 1.0, -175.0]),
        ("wheel_angle", [0.0, 200.0, 400.0]),
    ] {
        let table = format!("time,qx,qy,qz,qw,{name}\n0,0,0,0,1,{first}\n1,0,0,0,1,{last}\n");
        assert_near(
            &column_numbers(&run_on_table("resample --fps 2", table).stdout, name),
            &[first, middle, last],
        );
    }
}

#[test]
fn increments_are_summed_or_composed_and_a_counter_wraps_around() {
    // Each row at 100 Hz adds 0.0981 m/s of velocity (`VelInc`) and 0.9° about Z (`OriInc`). A
    // quaternion stores half of the angle. The clock `SampleTimeFine` wraps around at 2^32.
    let (sine, cosine) = 0.45_f64.to_radians().sin_cos();
    let row = |row: u32| {
        format!(
            "{row}\t{}\t0\t0\t0.0981\t{cosine}\t0\t0\t{sine}\t1\t0\t0\t0\n",
            (u32::MAX - 249).wrapping_add(100 * row)
        )
    };
    let header = "PacketCounter SampleTimeFine VelInc_X VelInc_Y VelInc_Z OriInc_q0 OriInc_q1 OriInc_q2 OriInc_q3 Quat_q0 Quat_q1 Quat_q2 Quat_q3";
    let table = format!(
        "// Update Rate: 100Hz\n{}\n{}",
        header.replace(' ', "\t"),
        String::from_iter((0..9).map(row))
    );

    // At a quarter of the rate, each new row combines four increments.
    let downsampled = run_on_table("resample --fps 25", &table).stdout;
    assert_near(&column_numbers(&downsampled, "VelInc_Z"), &[0.3924; 3]);
    assert_near(&column_numbers(&downsampled, "OriInc_q3"), &[1.8_f64.to_radians().sin(); 3]);

    let upsampled = run_on_table("resample --fps 400", &table).stdout;
    assert_near(&column_numbers(&upsampled, "VelInc_Z"), &[0.0981 / 4.0; 33]);
    assert_eq!(column_cells(&upsampled, "SampleTimeFine")[9..12], ["4294967271", "0", "25"]);
}

#[test]
fn edits_leave_readings_in_the_sensors_own_axes_unchanged() {
    // In the EuRoC data set, `w_RS_S` is the gyroscope and `a_RS_S` is the accelerometer.
    let table = "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]\n\
                 1403715524907143168,0.1,0.2,0.3,0,0,9.81\n";
    for edit in ["--scale 1000", "--to-up y"] {
        assert!(run_on_table(&format!("convert {edit}"), table).stdout.ends_with(table), "{edit}");
    }
}

#[test]
fn markers_and_the_unit_in_the_header_are_updated_by_an_edit() {
    // This returns an OptiTrack Motive export with the rigid body `Wand` and the marker `Tip`.
    let table = |unit: &str, row: &str| {
        format!(
            "Format Version,1.23,Length Units,{unit}\n\n,Type{},Marker,Marker,Marker\n,Name{},Tip,Tip,Tip\n,{}{}\nFrame,Time (Seconds),X,Y,Z,W,X,Y,Z,X,Y,Z\n0,0,{row}\n",
            ",Rigid Body".repeat(7),
            ",Wand".repeat(7),
            ",Rotation".repeat(4),
            ",Position".repeat(6)
        )
    };
    let metres = table("Meters", "0,0,0,1,2,1,3,2.5,1,3");
    assert_resampled(
        "--fps 1 --scale 1000",
        &metres,
        &table("Millimeters", "0,0,0,1,2000,1000,3000,2500,1000,3000"),
    );
    assert_resampled("--fps 1 --to-up z", &metres, &table("Meters", "~,0,0,~,2,-3,1,2.5,-3,1"));
}

#[test]
fn world_space_velocities_are_updated_by_an_edit() {
    // In the EuRoC data set, `v_RS_R` is the velocity in the world's axes.
    let header = "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z [], \
                  v_RS_R_x [m s^-1], v_RS_R_y [m s^-1], v_RS_R_z [m s^-1]\n";
    let table = format!("{header}5,0,0,2,1,0,0,0,0,0,1\n");
    assert_eq!(
        run_on_table("convert --scale 100", &table).stdout,
        header.replace("[m", "[cm") + "5,0,0,200,1,0,0,0,0,0,100\n"
    );
    let y_up_table = run_on_table("convert --to-up y", &table).stdout;
    assert!(y_up_table.ends_with(",0,1,0\n") && y_up_table.contains("\n5,0,2,0,"), "{y_up_table}");
    // The result states its new up axis, so it is not rotated again.
    assert_eq!(run_on_table("convert --to-up y", &y_up_table).stdout, y_up_table);
}

#[test]
fn an_edit_is_refused_if_a_vector_has_unknown_axes() {
    let folder = ScratchFolder::new();
    let names = "time,x,y,z,qx,qy,qz,qw";
    folder.write(
        "in.csv",
        format!("{names},vx,vy,vz\n0,0,0,0,0,0,0,1,1,2,3\n1,1,2,3,0,0,0,1,1,2,3\n"),
    );
    folder.assert_fails(
        "convert in.csv --to-up z -o out.csv",
        EXIT_FAILURE,
        "the edit cannot update column `vx`",
    );
    folder.assert_fails(
        "convert in.csv --in-place -o out.csv",
        EXIT_FAILURE,
        "the edit cannot update column `vx`",
    );
    assert!(!folder.path("out.csv").exists());

    // The prefix `world` or `sensor` in a column's name states which axes the vector uses.
    for (axes, expected) in [("world", ",1,-3,2\n"), ("sensor", ",1,2,3\n")] {
        let run = folder.run(&format!(
            "convert in.csv --columns {names},{axes}_vx,{axes}_vy,{axes}_vz --to-up z -o -"
        ));
        assert!(run.stdout.ends_with(expected), "{}", run.stdout);
    }

    // glTF does not store the column, so its axes do not matter.
    folder.run("convert in.csv --to-up z -o out.glb");
}

#[test]
fn a_word_in_a_numeric_column_is_a_gap_in_that_column() {
    let table = "time,qx,qy,qz,qw,force\n0,0,0,0,1,0\n1,0,0,0,1,10\n2,0,0,0,1,ERR\n3,0,0,0,1,30\n4,0,0,0,1,40\n";
    let run = run_on_table("resample --fps 2", table);
    assert_eq!(
        column_cells(&run.stdout, "force"),
        ["0", "5", "10", "NaN", "NaN", "NaN", "30", "35", "40"]
    );
    assert_contains(&run.stderr, "line 4, column `force`: 1 cell is text in a column of numbers");
    assert_eq!(run_on_table("convert", table).stdout, table);
}

#[test]
fn the_elements_of_an_array_column_share_one_role() {
    let folder = ScratchFolder::new();
    let names = "time,gyro_rad[0],gyro_rad[1],gyro_rad[2],delta_angle[0],delta_angle[1],delta_angle[2],delta_angle_dt";
    let table = format!("{names}\n0,1,1,1,2,2,2,5\n0.5,1,1,1,2,2,2,5\n1,1,1,1,2,2,2,5\n");
    // The PX4 autopilot logs the interval of an increment in a `_dt` column. That interval may
    // differ from the time between rows, so the increments are not summed. If that column has
    // another suffix, such as `_clip`, the increments are summed.
    assert_resampled("--fps 1", &table, &format!("{names}\n0,1,1,1,2,2,2,5\n1,1,1,1,2,2,2,5\n"));
    assert_resampled(
        "--fps 1",
        &table.replace("_dt", "_clip"),
        &format!("{}\n0,1,1,1,4,4,4,5\n1,1,1,1,4,4,4,5\n", names.replace("_dt", "_clip")),
    );

    folder.write("in.csv", "time,q[0],q[1],q[2],q[3]\n0,1,0,0,0\n");
    folder.assert_fails("info in.csv", EXIT_FAILURE, "--columns time,qw,qx,qy,qz if it is first");
    folder.write("in.csv", "time,x,y,z,a_valid,b_valid,c_valid,d_valid\n0,1,2,3,0,1,0,0\n");
    assert_eq!(
        folder.run_json("info in.csv --json")["bodies"][0]["rotation"],
        serde_json::Value::Null
    );
}

#[test]
fn a_pose_covariance_prevents_an_edit_unless_it_is_unset() {
    let folder = ScratchFolder::new();
    // An edit cannot transform a covariance, so the edit is refused unless the covariance is unset.
    // ROS (the Robot Operating System) writes an unset covariance as 0 or -1. Naming the column `_`
    // allows the edit and leaves the column unchanged.
    for (covariance, exit_code) in [
        ("0", EXIT_SUCCESS),
        ("-1", EXIT_SUCCESS),
        ("0.25", EXIT_FAILURE),
        ("\"(0.25, 0)\"", EXIT_FAILURE),
    ] {
        folder.write("in.csv", format!("time,x,y,z,pose.covariance0\n0,1,2,3,{covariance}\n"));
        for edit in ["--to-up z", "--scale 1000"] {
            folder.run_with_stdin(&format!("convert in.csv {edit} -o -"), b"", exit_code);
            folder.run(&format!("convert in.csv {edit} --columns time,x,y,z,_ -o -"));
        }
    }
}
