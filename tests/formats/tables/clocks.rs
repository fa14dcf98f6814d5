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
fn a_long_step_is_warned_of_and_interpolated() {
    let run =
        through("resample --fps 1", log("t", &[("0", 2), ("0.1", 2), ("0.2", 2), ("2.2", 22)]));
    assert_eq!(numbers(&run.stdout, "n"), [2.0, 10.0, 20.0]);
    assert_says(
        &run.stderr,
        "unusually long, and will be interpolated across: up to 2.000 s, from 0.200 s",
    );
}

#[test]
fn the_unit_comes_from_the_header_or_is_asked_for() {
    let (folder, rows) = (Folder::new(), [("0", 2), ("500", 4), ("1000", 6)]);
    for (name, options) in [("time_ms", ""), ("Time (ms)", ""), ("t", "--time-unit ms")] {
        let found = through(&format!("resample --fps 4 {options}"), log(name, &rows)).stdout;
        assert_eq!(numbers(&found, name), [0.0, 250.0, 500.0, 750.0, 1000.0]);
    }
    for rows in [&rows[..], &[("1666250000000", 2)]] {
        folder.write("in.csv", log("t", rows));
        folder.fails("info in.csv", 1, "(s, ms, us or ns) with --time-unit");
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
    let run = folder.run("resample a.txt --like even.csv -o -");
    assert_table(
        &run.stdout,
        &sensor("65534,0,0,0,10\n65535,0,0,0,30\n")
            .replace("100Hz", "50Hz\n// Resampled, with its packets numbered anew"),
    );
    assert_says(&run.stderr, "taken to start together");
    folder.write("slow.txt", run.stdout);
    assert_says(&folder.run("resample slow.txt --like slow.txt -o -").stderr, "shares no clock");
    folder.write("long.txt", sensor("100,0,0,0,0\n30100,0,0,0,30000\n60100,0,0,0,60000\n"));
    folder.write("late.txt", sensor("40100,0,0,0,0\n"));
    assert_table(
        &folder.run("resample long.txt --like late.txt -o -").stdout,
        &sensor("40100,0,0,0,40000\n"),
    );
    folder.write("uneven.csv", "t\n0\n0.01\n0.02\n0.035\n");
    folder.fails(
        "resample a.txt --like uneven.csv -o out.txt",
        1,
        "no time column to hold the uneven times",
    );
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
    assert_says(
        &through("convert", log("t (min)", &[("0", 2)])).stderr,
        "`t (min)` is taken to be in seconds",
    );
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
    assert_says(
        &through(&format!("resample {options}"), "qx,qy,qz,qw\n0,0,0,1\n,,,\n0,0,0,1\n").stderr,
        "line 3: 1 row is empty",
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
    let (folder, rows) = (Folder::new(), String::from_iter((0..ROWS).map(row)));
    folder.write("in.csv", format!("t,qx,qy,qz,qw,n,note,late\r\n{rows}"));
    let run = folder.run("resample in.csv --fps 40 --threads 3 -o -");
    assert!(run.stdout == folder.run("resample in.csv --fps 40 --threads 1 -o -").stdout);
    assert_says(&run.stderr, "line 100002, column `late`: text among numbers");

    let found = Vec::from_iter(
        csv::Reader::from_reader(run.stdout.as_bytes()).into_records().map(Result::unwrap),
    );
    assert_eq!(found.len(), ROWS * 2 / 5);
    for (frame, cells) in found.iter().enumerate() {
        let (index, number) =
            (frame as f64 * 2.5, |cell: usize| cells[cell].parse::<f64>().unwrap());
        assert!(
            (number(3) - (index / 2000.0).sin()).abs() < 1e-12 && (number(5) - index).abs() < 1e-9
        );
        assert_eq!(
            (&cells[6], &cells[7]),
            (&*format!("line\r\n{}", index as usize / 7), if index == 5e4 { "lost" } else { "5" })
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
    assert_says(&folder.run("compare a.csv b.csv").stderr, "start 0.500 s apart");
    assert_eq!(folder.run("resample b.csv --like a.csv --overlap -o b2.csv").stderr, "");
    folder.run("resample a.csv --like b2.csv -o a2.csv");
    for (file, expected) in [("a2.csv", [10.0, 20.0]), ("b2.csv", [3.0, 5.0])] {
        let table = folder.text(file);
        assert_eq!((numbers(&table, "t"), numbers(&table, "n")), (vec![1.0, 2.0], expected.into()));
    }
    assert_eq!(folder.run("compare a2.csv b2.csv").stderr, "");
    folder.write("late.csv", log("t", &[("5", 0), ("6", 0)]));
    folder.fails("resample a.csv --like late.csv --overlap -o out.csv", 1, "so they share none");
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
    let (folder, turned) = (Folder::new(), through("convert --to-up y", &scaled).stdout);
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
    assert_says(&folder.run("resample a.csv --like b.csv -o -").stderr, "shares no clock");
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
