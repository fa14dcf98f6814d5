//! Which columns and which rows belong to a body.

use super::*;
use crate::support::assert_says;

fn positions(table: &str, options: &str) -> String {
    through(&format!("export --data positions {options}"), table).stdout
}

#[test]
fn bodies_that_take_turns_are_not_blended() {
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
        assert_eq!(through("convert", &table).stdout, table);

        let found = through("resample --fps 4", &table).stdout;
        assert_says(
            &found,
            &(row(0.5, "door", 2.0) + &row(0.5, "cart", 41.0) + &row(0.75, "door", 3.0)),
        );
        let arrays = positions(&table, "");
        assert_eq!((numbers(&arrays, "door.x")[3], numbers(&arrays, "cart.x")[2]), (3.0, 41.0));
    }
}

#[test]
fn bodies_that_follow_each_other_in_the_file_share_its_clock() {
    let table = "id,time,x,y,z\n1,0,1,0,0\n1,0.1,2,0,0\n2,0,7,0,0\n2,0.1,8,0,0\n";
    assert_eq!(
        positions(table, ""),
        "time,1.x,1.y,1.z,2.x,2.y,2.z\n0,1,0,0,7,0,0\n0.1,2,0,0,8,0,0\n"
    );
}

#[test]
fn a_label_that_changes_now_and_then_names_no_body() {
    let rows = (0..8).map(|row| {
        format!("{},{},{row},0,0\n", f64::from(row) / 8.0, if row < 4 { "walk" } else { "run" })
    });
    let found = positions(&format!("time,name,x,y,z\n{}", String::from_iter(rows)), "");
    assert_eq!(numbers(&found, "Body.x"), Vec::from_iter((0..8).map(f64::from)));
}

#[test]
fn of_two_bare_vectors_the_one_with_a_w_is_the_rotation() {
    for header in ["time,x,y,z,x,y,z,w", "time,x,y,z,x.1,y.1,z.1,w"] {
        let table = TURN.replace("time,x,y,z,qx,qy,qz,qw", header);
        assert_resampled(
            "--fps 2",
            &table,
            &format!("{header}\n0,2,0,0,0,0,0,1\n0.5,3,0,0,0,0,~,~\n1,4,0,0,0,0,1,0\n"),
        );
    }
}

#[test]
fn odd_headers_are_read() {
    let expected = "time,Body.x,Body.y,Body.z\n0,2,0,0\n1,4,0,0\n";
    for table in [
        "time,\"force\n(N)\",x,y,z,qx,qy,qz,qw\n0,5,2,0,0,0,0,0,1\n1,6,4,0,0,0,0,1,0\n",
        "time,x,y,z,qx,qy,qz,qw\n0,0,2,0,0,0,0,0,1\n1,1,4,0,0,0,0,1,0\n",
    ] {
        assert_eq!(positions(table, ""), expected);
        assert_eq!(through("convert", table).stdout, table);
    }
    let old_xsens = "// Sample rate: 50.0Hz\nCounter\tQuat_w\tQuat_x\tQuat_y\tQuat_z\t\n65535\t1\t0\t0\t0\t\n0\t0\t0\t0\t1\t\n";
    assert_says(&through("export --data quaternions", old_xsens).stdout, "\n0.02,0,0,1,0\n");
}

#[test]
fn motive_may_have_markers_alone_or_two_of_one_name() {
    let table = "Format Version,1.25\n\n,Type,Marker,Marker,Marker,Marker,Marker,Marker\n,Name,A,A,A,A,A,A\n\
                 ,,Position,Position,Position,Position,Position,Position\nFrame,Time (Seconds),X,Y,Z,X,Y,Z\n0,0,1,2,3,4,5,6\n";
    assert_eq!(positions(table, ""), "time,A.x,A.y,A.z,A#2.x,A#2.y,A#2.z\n0,1,2,3,4,5,6\n");
}

#[test]
fn a_model_gets_metres_with_y_up() {
    let folder = Folder::new();
    for table in [
        "time,x [mm],y [mm],z [mm],qx,qy,qz,qw\n0,0,1500,0,0,0,0,1\n",
        "time,pos_x_cm,pos_y_cm,pos_z_cm,qx,qy,qz,qw\n0,0,150,0,0,0,0,1\n",
        "time,pos_x_m,pos_y_m,pos_z_m,qx,qy,qz,qw\n0,0,1.5,0,0,0,0,1\n",
        "#timestamp,p_RS_R_x [m],p_RS_R_y [m],p_RS_R_z [m],q_RS_w [],q_RS_x [],q_RS_y [],q_RS_z []\n0,0,0,1.5,1,0,0,0\n",
    ] {
        folder.write("in.csv", table);
        folder.run("convert in.csv -o out.glb");
        folder.run("export out.glb --data positions -o out.npy");
        crate::support::assert_close(&folder.array("out.npy").1, &[0.0, 1.5, 0.0]);
    }
    // In north-east-down, a sensor that lies flat has its z down.
    for (system, height) in [("NED", -1.0), ("ENU", 1.0)] {
        folder.write("in.txt", format!("// Update Rate: 100Hz\n// Coordinate system: {system}\nPacketCounter\tRoll\tPitch\tYaw\n0\t0\t0\t30\n"));
        folder.run("convert in.txt -o out.glb");
        folder.run("export out.glb --data matrices --world -o out.npy");
        assert!((folder.array("out.npy").1[5] - height).abs() < 1e-6);
    }
}

#[test]
fn labels_tell_several_bare_vectors_apart() {
    let bag = "time,position,x,y,z,orientation,x,y,z,w,angular,x,y,z\n0,,1,2,3,,0,0,0,1,,4,5,6\n";
    assert!(through("convert --scale 10", bag).stdout.ends_with("\n0,,10,20,30,,0,0,0,1,,4,5,6\n"));
    let vicon = "Trajectories\n100\n,,A:hip,,,A:knee,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n,,mm,mm,mm,mm,mm,mm\n1,0,1,2,3,4,5,6\n";
    assert_eq!(
        positions(vicon, "--input-fps 100"),
        "time,A:hip.x,A:hip.y,A:hip.z,A:knee.x,A:knee.y,A:knee.z\n0,1,2,3,4,5,6\n"
    );
    let two_lines =
        "Time (s);Vicon Orientation;;;;IMU Gyroscope;;\n;W;X;Y;Z;X;Y;Z\n0.5;0;0;0;1;4;5;6\n";
    assert_says(&through("export --data quaternions", two_lines).stdout, "Vicon.qw\n0,0,0,1,0\n");
}

#[test]
fn a_pose_is_a_position_and_a_sensors_reading_is_none() {
    let odometry = "Time,pose.x,pose.y,pose.z,orientation.x,orientation.y,orientation.z,orientation.w\n0,1,2,3,0,0,0,1\n";
    assert_says(&positions(odometry, ""), "\n0,1,2,3\n");
    let folder = Folder::new();
    for table in [
        "time,seconds_elapsed,z,y,x\n0,0,1,2,3\n",
        "time,linear.x,linear.y,linear.z\n0,1,2,3\n",
        "time,gyroscope.x,gyroscope.y,gyroscope.z,light.x,light.y,light.z\n0,1,2,3,4,5,6\n",
        "time,latitude,longitude\n0,36.9,140.8\n",
    ] {
        folder.write("in.csv", table);
        assert_eq!(folder.run("resample in.csv --fps 5 -o -").stdout, table);
        folder.fails(
            "convert in.csv -o out.glb",
            1,
            "no rotation or position is among its columns",
        );
    }
}

#[test]
fn a_leap_after_the_first_row_of_a_log_is_motion() {
    let still = String::from_iter((2..8).map(|time| format!("{time},0,0,1,0\n")));
    let found =
        through("resample --fps 2", format!("time,qx,qy,qz,qw\n0,0,0,0,1\n1,0,0,1,0\n{still}"))
            .stdout;
    assert!((numbers(&found, "qz")[1] - 0.5_f64.sqrt()).abs() < 1e-15);
}

#[test]
fn two_bodies_at_a_single_time_both_stay() {
    assert_eq!(
        positions("time,sensor,x,y,z\n0,a,1,0,0\n0,b,7,0,0\n", ""),
        "time,a.x,a.y,a.z,b.x,b.y,b.z\n0,1,0,0,7,0,0\n"
    );
}

#[test]
fn row_numbers_without_a_name_get_one_when_they_stop_counting() {
    let found = through(
        "resample --fps 2",
        "time,x,y,z,qx,qy,qz,qw\n0,0,2,0,0,0,0,0,1\n1,1,4,0,0,0,0,0,1\n",
    )
    .stdout;
    assert_eq!(positions(&found, ""), "time,Body.x,Body.y,Body.z\n0,2,0,0\n0.5,3,0,0\n1,4,0,0\n");
}

#[test]
fn positions_alone_may_follow_row_numbers_without_a_name() {
    let found = through("resample --fps 2", "time,x,y,z\n1,0,2,0,0\n2,1,4,0,0\n").stdout;
    assert_eq!(numbers(&found, "x"), [2.0, 3.0, 4.0]);
}

#[test]
fn positions_that_another_format_would_round_are_refused() {
    let folder = Folder::new();
    folder
        .write("utm.csv", "time,x [m],y [m],z [m]\n0,500000.22,5400000.22,0\n1,500001,5400001,0\n");
    for output in ["out.glb", "out.bvh"] {
        folder.fails(&format!("convert utm.csv -o {output}"), 1, "subtract a nearby origin");
    }

    folder.write("room.csv", "time,x,y,z\n0,9000,1500,0\n");
    folder.fails("convert room.csv -o out.glb", 1, "if they are millimetres, give --scale 0.001");
    folder.run("convert room.csv --scale 0.001 -o out.glb");
    folder.run("export out.glb --data positions -o out.npy");
    crate::support::assert_close(&folder.array("out.npy").1, &[9.0, 1.5, 0.0]);
}
