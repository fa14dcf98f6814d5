use super::*;
use crate::support::assert_says;

/// A still body, and `n` at these times.
fn log(time: &str, rows: &[(&str, u32)]) -> String {
    let rows = rows.iter().map(|(time, n)| format!("{time},0,0,0,1,{n}\n"));
    format!("{time},qx,qy,qz,qw,n\n{}", String::from_iter(rows))
}

#[test]
fn rows_are_sorted_and_the_last_of_one_time_wins() {
    let run = through("convert", log("t", &[("2", 20), ("0", 5), ("1", 10), ("0", 7), ("3", 30)]));
    assert_eq!(numbers(&run.stdout, "n"), [7.0, 10.0, 20.0, 30.0]);
    assert_says(&run.stderr, "line 3: 2 rows are out of order");
    assert_says(&run.stderr, "1 row is left out, as a later one repeats the time");
}

#[test]
fn a_dropout_stays_a_gap_unless_it_is_to_be_filled() {
    let folder = Folder::new();
    let table = log("t", &[("0", 2), ("0.1", 2), ("0.2", 2), ("2.2", 22)]);
    let run = through("resample --fps 1", &table);
    assert_eq!(
        run.stdout,
        "t,qx,qy,qz,qw,n\n0,0,0,0,1,2\n1,NaN,NaN,NaN,NaN,NaN\n2,NaN,NaN,NaN,NaN,NaN\n"
    );
    assert_says(&run.stderr, "rows are missing for up to 2.000 s, from 0.200 s on");
    assert_eq!(column(&through("resample --fps 1 --fill-gaps 1.9", &table).stdout, "n")[1], "NaN");
    assert_eq!(
        numbers(&through("resample --fps 1 --fill-gaps 2", &table).stdout, "n"),
        [2.0, 10.0, 20.0]
    );

    folder.write("in.csv", &table);
    folder.run("export in.csv --data rotation-vectors --fps 1 -o out.npy");
    assert_eq!(
        format!("{:?}", folder.doubles("out.npy").1),
        "[0.0, 0.0, 0.0, NaN, NaN, NaN, NaN, NaN, NaN]"
    );
    folder.fails(
        "convert in.csv -o out.glb",
        1,
        "from 0.200 s to 2.200 s, which must be filled first",
    );
}

#[test]
fn a_long_step_of_up_to_a_quarter_second_is_no_dropout() {
    let run =
        through("resample --fps 10", log("t", &[("0", 0), ("0.01", 1), ("0.02", 2), ("0.27", 27)]));
    assert_table(&run.stdout, &log("t", &[("0", 0), ("0.1", 10), ("0.2", 20)]));
    assert!(!run.stderr.contains("warning"));
}

#[test]
fn a_clock_that_restarts_or_strays_is_refused_by_line() {
    let folder = Folder::new();
    let with_times = |time: fn(u32) -> f64| {
        let rows = (0..20).map(|row| format!("{},0,0,0,1,{row}\n", time(row)));
        folder.write("in.csv", format!("t,qx,qy,qz,qw,n\n{}", String::from_iter(rows)));
    };
    with_times(|row| f64::from(row % 10) / 100.0 + f64::from(row / 10) / 250.0);
    folder.fails("convert in.csv -o out.csv", 1, "line 12: the clock goes back by 0.086 s");
    with_times(|row| if row == 7 { 65_000.0 } else { f64::from(row) / 100.0 });
    folder.fails(
        "convert in.csv -o out.csv",
        1,
        "line 9: its time is far from those of the rows around it",
    );
    with_times(|row| if row == 19 { 65_000.0 } else { f64::from(row) / 100.0 });
    folder.fails(
        "convert in.csv -o out.csv",
        1,
        "line 21: its time is far from those of all other rows",
    );

    with_times(|row| f64::from(1_700_000_000 + row / 10));
    folder.fails("convert in.csv -o out.csv", 1, "line 3: its times are too coarse for its rows");
    let retimed = folder.run("convert in.csv --input-fps 10 -o -").stdout;
    assert_eq!((column(&retimed, "t")[13], numbers(&retimed, "n").len()), ("1700000001.3", 20));
}

#[test]
fn a_stated_unit_is_read_and_an_implausible_one_is_asked_for() {
    let folder = Folder::new();
    folder.write("in.csv", log("time [min]", &[("0", 0), ("0.1", 1), ("0.2", 2)]));
    assert_eq!(folder.json("info in.csv --json")["duration"], 12.0);
    for (start, step, unit, seconds) in
        [(0.0, 2.0, "ms", 0.04), (45_356.5, 0.01 / 86_400.0, "d", 0.2)]
    {
        let rows = (0..=20).map(|row| format!("{},0,0,0,1\n", start + step * f64::from(row)));
        folder.write("in.csv", format!("time,qx,qy,qz,qw\n{}", String::from_iter(rows)));
        folder.fails("info in.csv", 1, "with --time-unit");
        let info = folder.json(&format!("info in.csv --time-unit {unit} --json"));
        assert!((info["duration"].as_f64().unwrap() - seconds).abs() < 1e-5);
    }
}

#[test]
fn the_start_times_in_two_headers_relate_their_clocks() {
    let folder = Folder::new();
    for (name, start, tick) in [("a.csv", "13_000", 3_000_000), ("b.csv", "13_150", 700)] {
        let rows = (0..4).map(|row| format!("{},1,0,0,0,{}\n", tick + row * 100_000, row * 10));
        let above = format!(
            "DeviceTag:,{name}\nSyncStatus:,Un-synced\nStartTime: ,2021-08-20_20:21:{start} GMT+8"
        );
        folder.write(
            name,
            format!(
                "{above}\nSampleTimeFine,Quat_W,Quat_X,Quat_Y,Quat_Z,load\n{}",
                String::from_iter(rows)
            ),
        );
    }
    let found = folder.run("resample a.csv --like b.csv --overlap -o -").stdout;
    assert_eq!(numbers(&found, "load"), [15.0, 25.0]);
    assert_says(&found, "2021-08-20_20:21:13_150 GMT+8");
    assert_eq!(
        numbers(
            &folder.run("resample a.csv --like b.csv --offset -0.1 --overlap -o -").stdout,
            "load"
        ),
        [5.0, 15.0, 25.0]
    );
}

#[test]
fn compare_goes_by_the_clock_that_two_tables_share() {
    let folder = Folder::new();
    let rows = |rows: std::ops::Range<u32>| {
        let row = |row| (f64::from(row) / 10.0).sin_cos();
        let rows = rows.map(|index| {
            format!("{},0,0,{},{}\n", 100.0 + f64::from(index) / 8.0, row(index).0, row(index).1)
        });
        format!("time,qx,qy,qz,qw\n{}", String::from_iter(rows))
    };
    folder.write("whole.csv", rows(0..12));
    folder.write("late.csv", rows(5..12));
    for files in ["whole.csv late.csv", "late.csv whole.csv"] {
        let found = folder.json(&format!("compare {files} --json"));
        assert_eq!((&found["rotation_degrees"]["max"], &found["frames"]), (&0.0.into(), &7.into()));
    }
}

#[test]
fn each_of_two_tables_has_its_own_columns() {
    let folder = Folder::new();
    folder.write("named.csv", log("t", &[("0", 0), ("1", 10)]));
    folder.write("bare.txt", "7 0.25 0 0 0 1\n8 0.5 0 0 0 1\n");
    folder.fails("resample named.csv --like bare.txt -o out.csv", 1, "--like-columns time");
    assert_eq!(
        numbers(
            &folder.run("resample named.csv --like bare.txt --like-columns _,time -o -").stdout,
            "n"
        ),
        [2.5, 5.0]
    );
    let found = folder.run("resample bare.txt --columns _,time,qx,qy,qz,qw --like named.csv --offset 0.375 --overlap -o -");
    assert_eq!(found.stdout, "7.5 0.375 0 0 0 1\n");
}

#[test]
fn the_unit_comes_from_the_header_or_is_asked_for() {
    let folder = Folder::new();
    let rows = [("0", 2), ("500", 4), ("1000", 6)];
    for (name, options) in [("time_ms", ""), ("Time (ms)", ""), ("t", "--time-unit ms")] {
        let found = through(&format!("resample --fps 4 {options}"), log(name, &rows)).stdout;
        assert_eq!(numbers(&found, name), [0.0, 250.0, 500.0, 750.0, 1000.0]);
    }
    for rows in [&rows[..], &[("1666250000000", 2)]] {
        folder.write("in.csv", log("t", rows));
        folder.fails("info in.csv", 1, "(s, ms, us, ns, min, h or d) with --time-unit");
    }
}

#[test]
fn like_gives_the_other_tables_times_in_its_own_unit() {
    let folder = Folder::new();
    folder.write(
        "in.csv",
        log("t [ns]", &[("1666250000000000001", 10), ("1666250001000000001", 20)]),
    );
    folder.write("camera.csv", "timestamp,file\n1666249999.5,a.png\n1666250000.250000001,b.png\n1666250001.000000001,c.png\n");
    let run = folder.run("resample in.csv --like camera.csv -o -");
    assert_eq!(
        column(&run.stdout, "t [ns]"),
        ["1666249999500000000", "1666250000250000001", "1666250001000000001"]
    );
    assert_eq!(column(&run.stdout, "n"), ["NaN", "12.5", "20"]);
    assert_says(&run.stderr, "it has nothing for 1 row of camera.csv");

    folder.write("early.csv", TURN);
    folder.fails("resample in.csv --like early.csv -o out.csv", 1, "so they share none");
    folder.fails("resample in.csv --like camera.csv -o camera.csv", 1, "never overwritten");
    folder.fails("resample walk.bvh --like camera.csv -o out.bvh", 2, "--like is for tables");
}

#[test]
fn like_aligns_counters_across_their_wrap() {
    let folder = Folder::new();
    let sensor =
        |rows: &str| format!("// Update Rate: 100Hz\nPacketCounter,Roll,Pitch,Yaw,n\n{rows}");
    folder.write("a.txt", sensor("65534,0,0,0,10\n4,0,0,0,70\n"));
    folder.write("b.txt", sensor("1,0,0,0,0\n3,0,0,0,0\n"));
    let found = folder.run("resample a.txt --like b.txt -o -").stdout;
    assert_table(&found, &sensor("1,0,0,0,40\n3,0,0,0,60\n"));

    folder.write("even.csv", "t\n7\n7.02\n");
    folder.fails(
        "resample a.txt --like even.csv -o out.txt",
        1,
        "--offset 0 if both start together",
    );
    let run = folder.run("resample a.txt --like even.csv --offset 0 -o -");
    assert_table(
        &run.stdout,
        &sensor("65534,0,0,0,10\n65535,0,0,0,30\n")
            .replace("100Hz", "50Hz\n// Resampled, with its packets numbered anew"),
    );

    folder.write("slow.txt", run.stdout);
    folder.fails("resample slow.txt --like slow.txt -o out.txt", 1, "shares no clock");
    folder.write("long.txt", sensor("100,0,0,0,0\n30100,0,0,0,30000\n60100,0,0,0,60000\n"));
    folder.write("late.txt", sensor("40100,0,0,0,0\n"));
    assert_table(
        &folder.run("resample long.txt --like late.txt -o -").stdout,
        &sensor("40100,0,0,0,40000\n"),
    );
    folder.write("uneven.csv", "t\n0\n0.01\n0.02\n0.035\n");
    folder.fails(
        "resample a.txt --like uneven.csv --offset 0 -o out.txt",
        1,
        "no time column to hold its new, uneven times",
    );
    folder.run("resample a.txt --like uneven.csv --offset 0 -o out.sto");
    assert_eq!(folder.json("info out.sto --json")["rows"], 4);
}

#[test]
fn each_of_two_tables_has_its_own_unit() {
    let folder = Folder::new();
    folder.write("ms.csv", log("t", &[("0", 2), ("100", 4), ("200", 6)]));
    folder.write("s.csv", log("t", &[("0", 2), ("0.05", 3), ("0.2", 6)]));
    folder.write("bare.txt", "0\n150\n200\n");
    let found =
        |options: &str| numbers(&folder.run(&format!("resample {options} -o -")).stdout, "n");
    assert_eq!(found("ms.csv --time-unit ms --like s.csv"), [2.0, 3.0, 6.0]);
    assert_eq!(found("ms.csv --time-unit ms --like bare.txt"), [2.0, 5.0, 6.0]);
    assert_eq!(found("s.csv --like ms.csv --like-time-unit ms"), [2.0, 4.0, 6.0]);
    folder.fails("resample s.csv --like ms.csv -o out.csv", 1, "--like-time-unit");
    assert_says(
        &through("resample --fps 1", "t,qx,qy,qz,qw\nms,-,-,-,-\n0,0,0,0,1\n1000,0,0,0,1\n").stderr,
        "2 rows at 1 fps to",
    );
    folder.write("odd.csv", log("t (beats)", &[("0", 2)]));
    folder.fails("info odd.csv", 1, "the unit of `t (beats)` is none of time that is known");
}

#[test]
fn rows_without_times_keep_their_places() {
    let options = "--input-fps 10 --fps 10";
    let gap_first = "qx,qy,qz,qw\nnan,nan,nan,nan\n0,0,0,1\n";
    assert_says(&assert_resampled(options, gap_first, gap_first).stderr, "2 rows at 10 fps to");
    assert_says(
        &through(&format!("resample {options} --columns qx,qy,qz,qw"), &gap_first[12..]).stderr,
        "2 rows at 10 fps to",
    );
    let dated = log("time", &[("12:30:00.0", 2), ("12:30:00.1", 8)]);
    assert_resampled(options, &dated, &dated);
    let skipping =
        through(&format!("resample {options}"), log("frame", &[("4", 2), ("7", 8)])).stdout;
    assert_eq!(
        [numbers(&skipping, "frame"), numbers(&skipping, "n")],
        [[4.0, 5.0, 6.0, 7.0], [2.0, 4.0, 6.0, 8.0]]
    );
    assert_resampled(
        options,
        "qx,qy,qz,qw\n0,0,0,1\n,,,\n0,0,1,0\n,,,\n",
        "qx,qy,qz,qw\n0,0,0,1\nNaN,NaN,NaN,NaN\n0,0,1,0\n",
    );
}

#[test]
fn info_describes_a_clock_that_jumps() {
    let folder = Folder::new();
    folder
        .write("in.csv", log("t", &[("0", 2), ("0.1", 2), ("1700000000", 2), ("1700000000.1", 2)]));
    assert_eq!(folder.json("info in.csv --json")["step"]["long"], 1);
}

/// Long enough for many blocks and windows, with all that crosses their ends.
#[test]
fn a_large_table_is_the_same_on_any_number_of_threads() {
    const ROWS: usize = 60_000;
    let row = |index: usize| {
        let (sine, cosine) = (index as f64 / 2000.0).sin_cos();
        let late = if index == 50_000 { "lost" } else { "5" };
        format!(
            "{},0,0,{sine},{cosine},{index},\"line\r\n{}\",{late}\r\n",
            index as f64 / 100.0,
            index / 7
        )
    };
    let folder = Folder::new();
    let rows = String::from_iter((0..ROWS).map(row));
    folder.write("in.csv", format!("t,qx,qy,qz,qw,n,note,late\r\n{rows}"));
    let run = folder.run("resample in.csv --fps 40 --threads 3 -o -");
    assert!(run.stdout == folder.run("resample in.csv --fps 40 --threads 1 -o -").stdout);
    assert_says(&run.stderr, "line 100002, column `late`: 1 cell is text among numbers");

    let found = Vec::from_iter(
        csv::Reader::from_reader(run.stdout.as_bytes()).into_records().map(Result::unwrap),
    );
    assert_eq!(found.len(), ROWS * 2 / 5);
    for (frame, cells) in found.iter().enumerate() {
        let index = frame as f64 * 2.5;
        let number = |cell: usize| cells[cell].parse::<f64>().unwrap();
        assert!(
            (number(3) - (index / 2000.0).sin()).abs() < 1e-12 && (number(5) - index).abs() < 1e-9
        );
        assert_eq!(
            (&cells[6], &cells[7]),
            (&*format!("line\r\n{}", index as usize / 7), if index == 5e4 { "NaN" } else { "5" })
        );
    }
    folder.write("in.csv", format!("t,qx,qy,qz,qw,n,note,late\r\n{rows}600,0,0,x,1,0,,\r\n"));
    folder.fails("info in.csv", 1, "line 120002, column `qz`: `x` is not a number");
}

#[test]
fn overlap_gives_two_logs_the_same_rows_without_a_gap() {
    let folder = Folder::new();
    folder.write("a.csv", log("t", &[("0", 0), ("1", 10), ("2", 20), ("3", 30)]));
    folder.write("b.csv", log("t", &[("0.5", 2), ("2.5", 6)]));

    assert_eq!(folder.run("resample b.csv --like a.csv --overlap -o b2.csv").stderr, "");
    folder.run("resample a.csv --like b2.csv -o a2.csv");
    for (file, expected) in [("a2.csv", [10.0, 20.0]), ("b2.csv", [3.0, 5.0])] {
        let table = folder.text(file);
        assert_eq!((numbers(&table, "t"), numbers(&table, "n")), (vec![1.0, 2.0], expected.into()));
    }
    assert_eq!(folder.run("compare a2.csv b2.csv").stderr, "");
    folder.write("late.csv", log("t", &[("5", 0), ("6", 0)]));
    folder.fails(
        "resample a.csv --like late.csv --overlap -o out.csv",
        1,
        "so they share none; if both start together, give --offset=-5",
    );
    folder.fails("resample a.csv --fps 2 --overlap -o out.csv", 2, "--overlap");
}

const XSENS: &str = "SampleTimeFine,StatusWord,Quat_q0,Quat_q1,Quat_q2,Quat_q3\n";

#[test]
fn a_sensors_clock_may_start_again_after_a_day_and_its_status_is_held() {
    let table = format!("{XSENS}863999900,2,1,0,0,0\n0,515,1,0,0,0\n100,2,1,0,0,0\n");
    let found = through("resample --fps 200", table).stdout;
    assert_eq!(column(&found, "SampleTimeFine"), ["863999900", "863999950", "0", "50", "100"]);
    assert_eq!(column(&found, "StatusWord"), ["2", "2", "515", "515", "2"]);

    let folder = Folder::new();
    folder.write("a.csv", found);
    folder.write("b.csv", format!("{XSENS}25,2,1,0,0,0\n100,2,1,0,0,0\n"));
    let shared = folder.run("resample b.csv --like a.csv --overlap -o -").stdout;
    assert_eq!(column(&shared, "SampleTimeFine"), ["50", "100"]);
}

#[test]
fn a_sensor_stands_along_z_until_it_is_turned() {
    let scaled =
        through("convert --scale 2", format!("{XSENS}0,2,1,0,0,0\n100,2,1,0,0,0\n")).stdout;
    let folder = Folder::new();
    let turned = through("convert --to-up y", &scaled).stdout;
    folder.write("a.csv", scaled);
    folder.run("convert a.csv -o a.glb");
    assert_eq!(folder.run("compare a.csv a.glb --tolerance 0.001").stderr, "");
    for table in [&turned, &through("convert --to-up y", &turned).stdout] {
        assert!((numbers(table, "Quat_q1")[0] + 0.5_f64.sqrt()).abs() < 1e-6, "{table}");
    }
}

#[test]
fn sensors_that_were_not_synchronised_share_no_clock() {
    let folder = Folder::new();
    for (name, start) in [("a.csv", 0), ("b.csv", 9_000_000)] {
        let header = format!(
            "DeviceTag:,{name}\nSyncStatus:,Un-synced\nSampleTimeFine,Quat_W,Quat_X,Quat_Y,Quat_Z"
        );
        folder.write(name, format!("{header}\n{start},1,0,0,0\n{},1,0,0,0\n", start + 20_000));
    }
    folder.fails("resample a.csv --like b.csv -o out.csv", 1, "shares no clock");
    let later = folder.run("resample a.csv --like b.csv --offset -0.015 --overlap -o -").stdout;
    assert_eq!(column(&later, "SampleTimeFine"), ["5000"]);
    folder.run("convert a.csv --frames 1: -o cut.csv");
    assert_eq!(
        column(&folder.run("resample a.csv --like cut.csv -o -").stdout, "SampleTimeFine"),
        ["20000"]
    );
}

#[test]
fn a_rate_is_for_those_tables_of_a_folder_that_have_no_times() {
    let folder = Folder::new();
    folder.write("logs/timed.csv", TURN);
    folder.write("logs/bare.csv", "qx,qy,qz,qw\n0,0,0,1\n0,0,1,0\n");
    let run = folder.run("resample logs --include * --input-fps 1 --fps 2 -o out");
    assert_says(&run.stderr, "timed.csv: an option does not apply to it; --input-fps");
    assert_eq!(folder.files("out"), ["bare.csv", "timed.csv"]);
}

#[test]
fn a_filled_dropout_gets_rows() {
    let found = through(
        "convert --fill-gaps 2",
        log("t", &[("0", 0), ("0.25", 1), ("0.5", 2), ("1.75", 7)]),
    )
    .stdout;
    assert_eq!(numbers(&found, "t"), Vec::from_iter((0..8).map(|row| f64::from(row) / 4.0)));
    assert_eq!(
        numbers(&found, "n").iter().map(|n| n.round()).collect::<Vec<_>>(),
        Vec::from_iter((0..8).map(f64::from))
    );
}

#[test]
fn a_clock_may_have_a_long_name_and_a_list_of_images_no_header() {
    let folder = Folder::new();
    folder.write(
        "in.csv",
        log("Time since start in ms", &[("1305031102100", 0), ("1305031102200", 10)]),
    );
    folder.write("rgb.txt", "1305031102.125 rgb/a.png\n1305031102.15 rgb/b.png\n");
    assert_eq!(
        numbers(
            &folder.run("resample in.csv --like rgb.txt -o -").stdout.replace(",n\n", ",load\n"),
            "load"
        ),
        [2.5, 5.0]
    );
}

#[test]
fn compare_describes_only_the_table_that_needs_it_and_is_exact_far_from_the_origin() {
    let folder = Folder::new();
    folder.write("truth.csv", "time,x,y,z,qw,qx,qy,qz\n0,5400000.1,0,0,0.8,0.6,0,0\n");
    folder.write("estimate.txt", "0 5400000.2 0 0 0.6 0 0 0.8\n");
    let found =
        folder.json("compare truth.csv estimate.txt --columns time,x,y,z,qx,qy,qz,qw --json");
    assert_eq!(
        (&found["rotation_degrees"]["max"], &found["world_distance"]["max"]),
        (&0.0.into(), &0.1.into())
    );
    folder.fails(
        "convert truth.csv -o out.glb",
        1,
        "glTF would round its positions to steps of up to 0.644",
    );
}

#[test]
fn whole_steps_are_seconds_if_the_motion_is_too_fast_for_milliseconds() {
    let folder = Folder::new();
    for (degrees, code) in [(20.0_f64, 0), (0.2, 1)] {
        let half_angles =
            (0..20).map(|row| (row, (f64::from(row) * degrees / 2.0).to_radians().sin_cos()));
        let rows = half_angles.map(|(row, (sine, cosine))| format!("{row},0,0,{sine},{cosine}\n"));
        folder.write("in.csv", format!("time,qx,qy,qz,qw\n{}", String::from_iter(rows)));
        folder.run_with("info in.csv", b"", code);
    }
}
