//! Tests edits on tables: filling gaps, selecting a range, scaling, changing the up axis and
//! filtering. Also tests that exported arrays keep the table's precision.
//!
//! The column `n` is an extra number that is neither a position nor part of a rotation. In an
//! expected table, `~` stands for √½, as in the quaternion of a 90° rotation.

use std::f64::consts::TAU;

use super::*;

/// A table with gaps at 0 s, at 2 s (where the rotation is all zeros), and from 4 s to 6 s.
const TABLE_WITH_GAPS: &str = "t,qx,qy,qz,qw,n\n0,,,,,\n1,0,0,0,1,2\n2,0,0,0,0,\n3,0,0,1,0,6\n4,,,,,\n5,,,,,\n6,,,,,\n7,0,0,1,0,8\n";

#[test]
fn gaps_are_filled_up_to_a_length_and_longer_ones_stay() {
    let expected = "t,qx,qy,qz,qw,n\n0,0,0,0,1,2\n1,0,0,0,1,2\n2,0,0,~,~,4\n3,0,0,1,0,6\n4,,,,,\n5,,,,,\n6,,,,,\n7,0,0,1,0,8\n";
    let run = assert_resampled("--fps 1 --fill-gaps 2", TABLE_WITH_GAPS, expected);
    assert_contains(&run.stderr, "line 4: 1 rotation is all zeros, and read as a gap");
    assert_contains(&run.stderr, "joint `Body` has a gap of 4.000 s, from 3.000 s to 7.000 s");
}

#[test]
fn gltf_cannot_be_written_from_a_table_with_a_gap() {
    let folder = ScratchFolder::new();
    folder.write("in.csv", TABLE_WITH_GAPS);
    folder.assert_fails(
        "convert in.csv -o out.glb",
        EXIT_FAILURE,
        "from 0.000 s to 1.000 s, which must be filled first; see --fill-gaps",
    );
    folder.assert_fails(
        "convert in.csv --fill-gaps 2 -o out.glb",
        EXIT_FAILURE,
        "from 3.000 s to 7.000 s, which must be filled",
    );
    folder.run("convert in.csv --fill-gaps 2 --seconds :3 -o out.glb");
    assert_eq!(folder.run_json("info out.glb --json")["duration"], 3.0);
}

#[test]
fn edits_keep_f64_precision_and_selecting_a_range_keeps_the_original_timestamps() {
    let table = "t,x,y,z,qx,qy,qz,qw,n\n10,1,2,3,0,0,0,1,5\n11,4,0.123456789012,6,0,0,0,1,6\n12,7,8,9,0,0,0,1,7\n";
    let assert_edited = |options: &str, rows: &str| {
        assert_resampled(
            &format!("--fps 1 {options}"),
            table,
            &format!("t,x,y,z,qx,qy,qz,qw,n\n{rows}"),
        );
    };
    assert_edited("--frames 1:2", "11,4,0.123456789012,6,0,0,0,1,6\n");
    assert_edited("--seconds 1:1 --scale 0.01", "11,0.04,0.00123456789012,0.06,0,0,0,1,6\n");
    assert_edited(
        "--frames :2 --in-place",
        "10,1,2,3,0,0,0,1,5\n11,1,0.123456789012,3,0,0,0,1,6\n",
    );
    // Changing the up axis rotates the world but not the sensor's own axes. The identity rotation
    // therefore becomes 90° about X.
    assert_edited("--frames :1 --to-up z", "10,1,-3,2,~,0,0,~,5\n");
}

#[test]
fn lowpass_filters_unevenly_spaced_rows_and_preserves_gaps() {
    // The input is 40 s at 1 kHz, with every seventh row late and a gap of 90 ms in the rotation.
    // Its values are the sum of a 1 Hz signal and a 47 Hz signal. After resampling to 20 fps, only
    // the 1 Hz signal should remain.
    let signal = |time: f64, hz: f64| 0.1 * (TAU * hz * time).sin();
    let row = |index: u32| {
        let time = (f64::from(index) + if index % 7 == 3 { 0.2 } else { 0.0 }) / 1000.0;
        let angle = signal(time, 1.0) + signal(time, 47.0);
        match index {
            20_000..20_090 => format!("{time},,,,,{angle}\n"),
            _ => format!("{time},0,0,{},{},{angle}\n", angle.sin(), angle.cos()),
        }
    };
    let table = format!("t,qx,qy,qz,qw,n\n{}", String::from_iter((0..=40_000).map(row)));
    let output = run_on_table("resample --fps 20 --lowpass auto", table).stdout;

    let frames = column_numbers(&output, "qz").into_iter().zip(column_numbers(&output, "n"));
    for (frame, (qz, n)) in frames.enumerate() {
        let expected = signal(frame as f64 / 20.0, 1.0);
        // The result has 801 frames, with the gap at frames 400 and 401. The filter is less
        // accurate within 15 frames of an end or of the gap, so the values there are not checked.
        // The gap is only in the rotation, so `n` is checked near it too.
        let is_near_end = !(15..785).contains(&frame);
        let is_near_gap = (385..415).contains(&frame);
        assert_eq!(qz.is_nan(), (400..402).contains(&frame), "{frame}");
        assert!(is_near_end || (n - expected).abs() < 2e-4, "{frame}: {n}");
        assert!(is_near_end || is_near_gap || (qz - expected.sin()).abs() < 2e-4, "{frame}: {qz}");
    }
}

#[test]
fn every_interpolation_method_works_and_a_rate_too_low_for_a_rotation_causes_a_warning() {
    // The column `n` is 10 t², and row 3 of the result is at 1.5 s.
    let table = "t,qx,qy,qz,qw,n\n0,0,0,0,1,0\n1,0,0,0,1,10\n2,0,0,0,1,40\n3,0,0,0,1,90\n";
    for (method, expected) in [("slerp", 25.0), ("step", 10.0), ("spline", 22.5)] {
        assert_eq!(
            column_numbers(
                &run_on_table(&format!("resample --fps 2 --method {method}"), table).stdout,
                "n"
            )[3],
            expected
        );
    }

    let spin = "t,qx,qy,qz,qw\n0,0,0,0,1\n0.5,0,0,0.866,0.5\n1,0,0,0.866,-0.5\n";
    assert_contains(&run_on_table("resample --fps 1", spin).stderr, "turns 240 degrees");
}

#[test]
fn exported_arrays_keep_the_rows_and_the_precision_of_the_table() {
    let folder = ScratchFolder::new();
    folder.write("in.csv", "time,x,y,z,qx,qy,qz,qw\n7,500000.123,2,5400000.123,0,0,0,1\n7.1,500000.223,2,5400000.223,0,0,0,-1\n7.35,1,2,3,,,,\n");
    folder.run("export in.csv --data positions -o out.npy");
    let expected =
        vec![500_000.123, 2.0, 5_400_000.123, 500_000.223, 2.0, 5_400_000.223, 1.0, 2.0, 3.0];
    assert_eq!(folder.read_npy_f64("out.npy"), ("3, 1, 3".to_owned(), expected));
    assert_contains(
        &folder.run("export in.csv --data positions -o -").stdout,
        "\n0.1,500000.223,2,5400000.223\n0.35,1,2,3\n",
    );
    assert_contains(
        &folder.run("export in.csv --data quaternions -o -").stdout,
        "\n0.1,0,0,0,1\n0.35,NaN,NaN,NaN,NaN\n",
    );
    assert_eq!(
        column_cells(&folder.run("convert in.csv --frames :2 --in-place -o -").stdout, "z"),
        ["5400000.123"; 2]
    );
}
