//! Tests how `compare` and `resample --like` align two tables in time.
//!
//! `--like FILE` resamples the input at the timestamps of another table, here called the like
//! table. `--offset` shifts those timestamps, and `--overlap` drops the ones outside the input's
//! time range.
//!
//! `log_with_column_n` builds a table from the name of its time column and a list of rows. Each row
//! is a timestamp and a value for the column `n`, which shows how the rows were interpolated.

use super::*;

#[test]
fn unsynchronised_sensors_are_aligned_by_the_start_times_in_their_headers() {
    // The second sensor starts 150 ms later. The column `SampleTimeFine` counts microseconds, from
    // a different origin on each sensor.
    let folder = ScratchFolder::new();
    for (name, start_time, first_microsecond) in
        [("a.csv", "13_000", 3_000_000), ("b.csv", "13_150", 700)]
    {
        let rows = (0..4)
            .map(|row| format!("{},1,0,0,0,{}\n", first_microsecond + row * 100_000, row * 10));
        let metadata = format!(
            "DeviceTag:,{name}\nSyncStatus:,Un-synced\nStartTime: ,2021-08-20_20:21:{start_time} GMT+8"
        );
        folder.write(
            name,
            format!(
                "{metadata}\nSampleTimeFine,Quat_W,Quat_X,Quat_Y,Quat_Z,load\n{}",
                String::from_iter(rows)
            ),
        );
    }
    let output = folder.run("resample a.csv --like b.csv --overlap -o -").stdout;
    assert_eq!(column_numbers(&output, "load"), [15.0, 25.0]);
    assert_contains(&output, "2021-08-20_20:21:13_150 GMT+8");
    assert_eq!(
        column_numbers(
            &folder.run("resample a.csv --like b.csv --offset -0.1 --overlap -o -").stdout,
            "load"
        ),
        [5.0, 15.0, 25.0]
    );
}

#[test]
fn compare_matches_the_rows_of_two_tables_by_their_timestamps() {
    let folder = ScratchFolder::new();
    let table = |indices: std::ops::Range<u32>| {
        let rows = indices.map(|index| {
            let time = 100.0 + f64::from(index) / 8.0;
            let (sine, cosine) = (f64::from(index) / 10.0).sin_cos();
            format!("{time},0,0,{sine},{cosine}\n")
        });
        format!("time,qx,qy,qz,qw\n{}", String::from_iter(rows))
    };
    folder.write("whole.csv", table(0..12));
    folder.write("late.csv", table(5..12));
    for files in ["whole.csv late.csv", "late.csv whole.csv"] {
        let report = folder.run_json(&format!("compare {files} --json"));
        assert_eq!(
            (&report["rotation_degrees"]["max"], &report["frames"]),
            (&0.0.into(), &7.into())
        );
    }
}

#[test]
fn the_input_and_the_like_table_have_separate_column_options() {
    let folder = ScratchFolder::new();
    folder.write("named.csv", log_with_column_n("t", &[("0", 0), ("1", 10)]));
    folder.write("bare.txt", "7 0.25 0 0 0 1\n8 0.5 0 0 0 1\n");
    folder.assert_fails(
        "resample named.csv --like bare.txt -o out.csv",
        EXIT_FAILURE,
        "--like-columns time",
    );
    assert_eq!(
        column_numbers(
            &folder.run("resample named.csv --like bare.txt --like-columns _,time -o -").stdout,
            "n"
        ),
        [2.5, 5.0]
    );
    let run = folder.run("resample bare.txt --columns _,time,qx,qy,qz,qw --like named.csv --offset 0.375 --overlap -o -");
    assert_eq!(run.stdout, "7.5 0.375 0 0 0 1\n");
}

#[test]
fn like_converts_the_other_tables_timestamps_to_the_unit_of_the_input() {
    let folder = ScratchFolder::new();
    folder.write(
        "in.csv",
        log_with_column_n("t [ns]", &[("1666250000000000001", 10), ("1666250001000000001", 20)]),
    );
    folder.write("camera.csv", "timestamp,file\n1666249999.5,a.png\n1666250000.250000001,b.png\n1666250001.000000001,c.png\n");
    let run = folder.run("resample in.csv --like camera.csv -o -");
    assert_eq!(
        column_cells(&run.stdout, "t [ns]"),
        ["1666249999500000000", "1666250000250000001", "1666250001000000001"]
    );
    assert_eq!(column_cells(&run.stdout, "n"), ["NaN", "12.5", "20"]);
    assert_contains(&run.stderr, "the table has no data for 1 row of camera.csv");

    folder.write("early.csv", HALF_TURN_TABLE);
    folder.assert_fails(
        "resample in.csv --like early.csv -o out.csv",
        EXIT_FAILURE,
        "so they do not overlap",
    );
    folder.assert_fails(
        "resample in.csv --like camera.csv -o camera.csv",
        EXIT_FAILURE,
        "never overwritten",
    );
    folder.assert_fails(
        "resample walk.bvh --like camera.csv -o out.bvh",
        EXIT_USAGE,
        "--like applies only to tables",
    );
}

#[test]
fn like_aligns_packet_counters_that_wrap_around() {
    let folder = ScratchFolder::new();
    let sensor_log =
        |rows: &str| format!("// Update Rate: 100Hz\nPacketCounter,Roll,Pitch,Yaw,n\n{rows}");
    // A sensor numbers its rows, which it calls packets. The counter has 16 bits, so packet 4 comes
    // six packets after packet 65534.
    folder.write("a.txt", sensor_log("65534,0,0,0,10\n4,0,0,0,70\n"));
    folder.write("b.txt", sensor_log("1,0,0,0,0\n3,0,0,0,0\n"));
    let output = folder.run("resample a.txt --like b.txt -o -").stdout;
    assert_same_table(&output, &sensor_log("1,0,0,0,40\n3,0,0,0,60\n"));

    // Packet numbers cannot be related to seconds without an offset.
    folder.write("even.csv", "t\n7\n7.02\n");
    folder.assert_fails(
        "resample a.txt --like even.csv -o out.txt",
        EXIT_FAILURE,
        "--offset 0 if both start together",
    );
    let run = folder.run("resample a.txt --like even.csv --offset 0 -o -");
    assert_same_table(
        &run.stdout,
        &sensor_log("65534,0,0,0,10\n65535,0,0,0,30\n")
            .replace("100Hz", "50Hz\n// Resampled, with its packets numbered anew"),
    );

    // Renumbered packets cannot be related to those of any other file.
    folder.write("slow.txt", run.stdout);
    folder.assert_fails(
        "resample slow.txt --like slow.txt -o out.txt",
        EXIT_FAILURE,
        "shares no clock",
    );

    // A log may be longer than half the counter's range, which is 32,768 packets. Packet 40100 must
    // be matched 40,000 packets after the start of this log, and not 25,536 packets before it.
    folder.write("long.txt", sensor_log("100,0,0,0,0\n30100,0,0,0,30000\n60100,0,0,0,60000\n"));
    folder.write("late.txt", sensor_log("40100,0,0,0,0\n"));
    assert_same_table(
        &folder.run("resample long.txt --like late.txt -o -").stdout,
        &sensor_log("40100,0,0,0,40000\n"),
    );

    folder.write("uneven.csv", "t\n0\n0.01\n0.02\n0.035\n");
    folder.assert_fails(
        "resample a.txt --like uneven.csv --offset 0 -o out.txt",
        EXIT_FAILURE,
        "no time column to store its new, unevenly spaced times",
    );
    folder.run("resample a.txt --like uneven.csv --offset 0 -o out.sto");
    assert_eq!(folder.run_json("info out.sto --json")["rows"], 4);
}

#[test]
fn the_input_and_the_like_table_have_separate_time_units() {
    let folder = ScratchFolder::new();
    folder.write("ms.csv", log_with_column_n("t", &[("0", 2), ("100", 4), ("200", 6)]));
    folder.write("s.csv", log_with_column_n("t", &[("0", 2), ("0.05", 3), ("0.2", 6)]));
    folder.write("bare.txt", "0\n150\n200\n");
    let resampled_values = |options: &str| {
        column_numbers(&folder.run(&format!("resample {options} -o -")).stdout, "n")
    };
    assert_eq!(resampled_values("ms.csv --time-unit ms --like s.csv"), [2.0, 3.0, 6.0]);
    assert_eq!(resampled_values("ms.csv --time-unit ms --like bare.txt"), [2.0, 5.0, 6.0]);
    assert_eq!(resampled_values("s.csv --like ms.csv --like-time-unit ms"), [2.0, 4.0, 6.0]);
    folder.assert_fails(
        "resample s.csv --like ms.csv -o out.csv",
        EXIT_FAILURE,
        "--like-time-unit",
    );

    // A line of units below the header also states the time unit.
    assert_contains(
        &run_on_table("resample --fps 1", "t,qx,qy,qz,qw\nms,-,-,-,-\n0,0,0,0,1\n1000,0,0,0,1\n")
            .stderr,
        "2 rows at 1 fps to",
    );
    folder.write("odd.csv", log_with_column_n("t (beats)", &[("0", 2)]));
    folder.assert_fails(
        "info odd.csv",
        EXIT_FAILURE,
        "the unit of `t (beats)` is not a known unit of time",
    );
}

#[test]
fn overlap_gives_two_logs_the_same_rows_without_a_gap() {
    let folder = ScratchFolder::new();
    folder.write("a.csv", log_with_column_n("t", &[("0", 0), ("1", 10), ("2", 20), ("3", 30)]));
    folder.write("b.csv", log_with_column_n("t", &[("0.5", 2), ("2.5", 6)]));

    assert_eq!(folder.run("resample b.csv --like a.csv --overlap -o b2.csv").stderr, "");
    folder.run("resample a.csv --like b2.csv -o a2.csv");
    for (file, expected) in [("a2.csv", [10.0, 20.0]), ("b2.csv", [3.0, 5.0])] {
        let table = folder.read_text(file);
        assert_eq!(
            (column_numbers(&table, "t"), column_numbers(&table, "n")),
            (vec![1.0, 2.0], expected.into())
        );
    }
    assert_eq!(folder.run("compare a2.csv b2.csv").stderr, "");

    folder.write("late.csv", log_with_column_n("t", &[("5", 0), ("6", 0)]));
    folder.assert_fails(
        "resample a.csv --like late.csv --overlap -o out.csv",
        EXIT_FAILURE,
        "so they do not overlap; if both start together, give --offset=-5",
    );
    folder.assert_fails("resample a.csv --fps 2 --overlap -o out.csv", EXIT_USAGE, "--overlap");
}

#[test]
fn unsynchronised_sensors_without_start_times_need_an_offset() {
    let folder = ScratchFolder::new();
    for (name, start) in [("a.csv", 0), ("b.csv", 9_000_000)] {
        let header = format!(
            "DeviceTag:,{name}\nSyncStatus:,Un-synced\nSampleTimeFine,Quat_W,Quat_X,Quat_Y,Quat_Z"
        );
        folder.write(name, format!("{header}\n{start},1,0,0,0\n{},1,0,0,0\n", start + 20_000));
    }
    folder.assert_fails("resample a.csv --like b.csv -o out.csv", EXIT_FAILURE, "shares no clock");
    let output = folder.run("resample a.csv --like b.csv --offset -0.015 --overlap -o -").stdout;
    assert_eq!(column_cells(&output, "SampleTimeFine"), ["5000"]);

    // An excerpt of a log shares the clock of the whole log, so it needs no offset.
    folder.run("convert a.csv --frames 1: -o cut.csv");
    assert_eq!(
        column_cells(&folder.run("resample a.csv --like cut.csv -o -").stdout, "SampleTimeFine"),
        ["20000"]
    );
}

#[test]
fn a_time_column_may_have_a_long_name_and_the_like_table_may_be_an_image_list_without_a_header() {
    let folder = ScratchFolder::new();
    folder.write(
        "in.csv",
        log_with_column_n("Time since start in ms", &[("1305031102100", 0), ("1305031102200", 10)]),
    );
    folder.write("rgb.txt", "1305031102.125 rgb/a.png\n1305031102.15 rgb/b.png\n");
    let output = folder.run("resample in.csv --like rgb.txt -o -").stdout;
    assert_eq!(column_numbers(&output.replace(",n\n", ",load\n"), "load"), [2.5, 5.0]);
}

#[test]
fn compare_applies_the_columns_option_only_to_a_headerless_table_and_is_exact_far_from_the_origin()
{
    let folder = ScratchFolder::new();
    folder.write("truth.csv", "time,x,y,z,qw,qx,qy,qz\n0,5400000.1,0,0,0.8,0.6,0,0\n");
    folder.write("estimate.txt", "0 5400000.2 0 0 0.6 0 0 0.8\n");
    let report =
        folder.run_json("compare truth.csv estimate.txt --columns time,x,y,z,qx,qy,qz,qw --json");
    assert_eq!(
        (&report["rotation_degrees"]["max"], &report["world_distance"]["max"]),
        (&0.0.into(), &0.1.into())
    );
    folder.assert_fails(
        "convert truth.csv -o out.glb",
        EXIT_FAILURE,
        "glTF would round its positions to steps of up to 0.644",
    );
}
