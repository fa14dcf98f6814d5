//! Tests how the time column of a table is read: its unit, the order of the rows, and clocks that
//! jump or wrap around. Also tests dropouts, which are long intervals without any row.
//!
//! `log_with_column_n` builds a table from the name of its time column and a list of rows. Each row
//! is a timestamp and a value for the column `n`, which shows which rows were kept or interpolated.
//! `run_on_table` runs the program on a table, and prints the result to standard output. Xsens is a
//! maker of motion sensors.

use super::*;

#[test]
fn rows_are_sorted_by_time_and_the_last_row_of_a_repeated_time_is_kept() {
    let run = run_on_table(
        "convert",
        log_with_column_n("t", &[("2", 20), ("0", 5), ("1", 10), ("0", 7), ("3", 30)]),
    );
    assert_eq!(column_numbers(&run.stdout, "n"), [7.0, 10.0, 20.0, 30.0]);
    assert_contains(&run.stderr, "line 3: 2 rows are out of order");
    assert_contains(&run.stderr, "1 row is left out, because a later row has the same time");
}

#[test]
fn a_dropout_stays_a_gap_unless_filling_is_requested() {
    let folder = ScratchFolder::new();
    let table = log_with_column_n("t", &[("0", 2), ("0.1", 2), ("0.2", 2), ("2.2", 22)]);
    let run = run_on_table("resample --fps 1", &table);
    assert_eq!(
        run.stdout,
        "t,qx,qy,qz,qw,n\n0,0,0,0,1,2\n1,NaN,NaN,NaN,NaN,NaN\n2,NaN,NaN,NaN,NaN,NaN\n"
    );
    assert_contains(&run.stderr, "rows are missing for up to 2.000 s, starting at 0.200 s");
    assert_eq!(
        column_cells(&run_on_table("resample --fps 1 --fill-gaps 1.9", &table).stdout, "n")[1],
        "NaN"
    );
    assert_eq!(
        column_numbers(&run_on_table("resample --fps 1 --fill-gaps 2", &table).stdout, "n"),
        [2.0, 10.0, 20.0]
    );

    folder.write("in.csv", &table);
    folder.run("export in.csv --data rotation-vectors --fps 1 -o out.npy");
    let (_, values) = folder.read_npy_f64("out.npy");
    assert_eq!(format!("{values:?}"), "[0.0, 0.0, 0.0, NaN, NaN, NaN, NaN, NaN, NaN]");
    folder.assert_fails(
        "convert in.csv -o out.glb",
        EXIT_FAILURE,
        "from 0.200 s to 2.200 s, which must be filled first",
    );
}

#[test]
fn an_interval_of_up_to_a_quarter_of_a_second_is_not_a_dropout() {
    let run = run_on_table(
        "resample --fps 10",
        log_with_column_n("t", &[("0", 0), ("0.01", 1), ("0.02", 2), ("0.27", 27)]),
    );
    assert_same_table(&run.stdout, &log_with_column_n("t", &[("0", 0), ("0.1", 10), ("0.2", 20)]));
    assert!(!run.stderr.contains("warning"));
}

#[test]
fn a_clock_that_restarts_has_an_outlier_or_is_too_coarse_is_refused_with_the_line() {
    let folder = ScratchFolder::new();
    let write_log_with_times = |time: fn(u32) -> f64| {
        let rows = (0..20).map(|row| format!("{},0,0,0,1,{row}\n", time(row)));
        folder.write("in.csv", format!("t,qx,qy,qz,qw,n\n{}", String::from_iter(rows)));
    };
    // The clock restarts after ten rows.
    write_log_with_times(|row| f64::from(row % 10) / 100.0 + f64::from(row / 10) / 250.0);
    folder.assert_fails(
        "convert in.csv -o out.csv",
        EXIT_FAILURE,
        "line 12: the clock goes back by 0.086 s",
    );

    // One timestamp is an outlier, first in the middle and then at the end.
    write_log_with_times(|row| if row == 7 { 65_000.0 } else { f64::from(row) / 100.0 });
    folder.assert_fails(
        "convert in.csv -o out.csv",
        EXIT_FAILURE,
        "line 9: the row's time is far from those of the rows around it",
    );
    write_log_with_times(|row| if row == 19 { 65_000.0 } else { f64::from(row) / 100.0 });
    folder.assert_fails(
        "convert in.csv -o out.csv",
        EXIT_FAILURE,
        "line 21: the row's time is far from those of all other rows",
    );

    // Ten rows share each whole second.
    write_log_with_times(|row| f64::from(1_700_000_000 + row / 10));
    folder.assert_fails(
        "convert in.csv -o out.csv",
        EXIT_FAILURE,
        "line 3: the timestamps are too coarse",
    );
    let retimed = folder.run("convert in.csv --input-fps 10 -o -").stdout;
    assert_eq!(
        (column_cells(&retimed, "t")[13], column_numbers(&retimed, "n").len()),
        ("1700000001.3", 20)
    );
}

#[test]
fn a_stated_time_unit_is_used_and_the_unit_is_asked_for_if_seconds_are_implausible() {
    let folder = ScratchFolder::new();
    folder.write("in.csv", log_with_column_n("time [min]", &[("0", 0), ("0.1", 1), ("0.2", 2)]));
    assert_eq!(folder.run_json("info in.csv --json")["duration"], 12.0);

    // The second case is a spreadsheet's date, which counts days.
    for (start, step, unit, seconds) in
        [(0.0, 2.0, "ms", 0.04), (45_356.5, 0.01 / 86_400.0, "d", 0.2)]
    {
        let rows = (0..=20).map(|row| format!("{},0,0,0,1\n", start + step * f64::from(row)));
        folder.write("in.csv", format!("time,qx,qy,qz,qw\n{}", String::from_iter(rows)));
        folder.assert_fails("info in.csv", EXIT_FAILURE, "with --time-unit");
        let info = folder.run_json(&format!("info in.csv --time-unit {unit} --json"));
        assert!((info["duration"].as_f64().unwrap() - seconds).abs() < 1e-5);
    }
}

#[test]
fn the_time_unit_comes_from_the_header_or_is_asked_for() {
    let folder = ScratchFolder::new();
    let rows = [("0", 2), ("500", 4), ("1000", 6)];
    for (name, options) in [("time_ms", ""), ("Time (ms)", ""), ("t", "--time-unit ms")] {
        let output =
            run_on_table(&format!("resample --fps 4 {options}"), log_with_column_n(name, &rows))
                .stdout;
        assert_eq!(column_numbers(&output, name), [0.0, 250.0, 500.0, 750.0, 1000.0]);
    }
    for rows in [&rows[..], &[("1666250000000", 2)]] {
        folder.write("in.csv", log_with_column_n("t", rows));
        folder.assert_fails(
            "info in.csv",
            EXIT_FAILURE,
            "(s, ms, us, ns, min, h or d) with --time-unit",
        );
    }
}

#[test]
fn with_an_input_rate_empty_and_skipped_rows_still_count_as_frames() {
    let options = "--input-fps 10 --fps 10";
    let starts_with_gap = "qx,qy,qz,qw\nnan,nan,nan,nan\n0,0,0,1\n";
    assert_contains(
        &assert_resampled(options, starts_with_gap, starts_with_gap).stderr,
        "2 rows at 10 fps to",
    );
    // Skipping 12 bytes removes the header line.
    assert_contains(
        &run_on_table(&format!("resample {options} --columns qx,qy,qz,qw"), &starts_with_gap[12..])
            .stderr,
        "2 rows at 10 fps to",
    );

    let with_times_of_day = log_with_column_n("time", &[("12:30:00.0", 2), ("12:30:00.1", 8)]);
    assert_resampled(options, &with_times_of_day, &with_times_of_day);

    // A `frame` column shows which rows were skipped.
    let with_skipped_frames = run_on_table(
        &format!("resample {options}"),
        log_with_column_n("frame", &[("4", 2), ("7", 8)]),
    )
    .stdout;
    assert_eq!(
        [column_numbers(&with_skipped_frames, "frame"), column_numbers(&with_skipped_frames, "n")],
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
    let folder = ScratchFolder::new();
    folder.write(
        "in.csv",
        log_with_column_n("t", &[("0", 2), ("0.1", 2), ("1700000000", 2), ("1700000000.1", 2)]),
    );
    // `step.long` counts the unusually long intervals between rows.
    assert_eq!(folder.run_json("info in.csv --json")["step"]["long"], 1);
}

/// The reader and the writer split a long table into chunks for their threads. This table has line
/// breaks inside quotes, and text that resampling repeats in later rows. Both must survive the
/// boundaries between chunks.
#[test]
fn a_large_table_gives_the_same_result_on_any_number_of_threads() {
    const ROWS: usize = 60_000;
    let row = |index: usize| {
        let (sine, cosine) = (index as f64 / 2000.0).sin_cos();
        // The column `late` is numeric, apart from one word near the end of the table.
        let late_cell = if index == 50_000 { "lost" } else { "5" };
        format!(
            "{},0,0,{sine},{cosine},{index},\"line\r\n{}\",{late_cell}\r\n",
            index as f64 / 100.0,
            index / 7
        )
    };
    let folder = ScratchFolder::new();
    let rows = String::from_iter((0..ROWS).map(row));
    folder.write("in.csv", format!("t,qx,qy,qz,qw,n,note,late\r\n{rows}"));
    let run = folder.run("resample in.csv --fps 40 --threads 3 -o -");
    assert!(run.stdout == folder.run("resample in.csv --fps 40 --threads 1 -o -").stdout);
    // Each row takes two lines, because its note contains a line break.
    assert_contains(
        &run.stderr,
        "line 100002, column `late`: 1 cell is text in a column of numbers",
    );

    let records = Vec::from_iter(
        csv::Reader::from_reader(run.stdout.as_bytes()).into_records().map(Result::unwrap),
    );
    assert_eq!(records.len(), ROWS * 2 / 5);
    for (frame, cells) in records.iter().enumerate() {
        // The rate drops from 100 to 40 fps, so each new frame advances by 2.5 source rows.
        let index = frame as f64 * 2.5;
        // Cells 3 and 5 are `qz` and `n`. Cells 6 and 7 are `note` and `late`.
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
    folder.assert_fails(
        "info in.csv",
        EXIT_FAILURE,
        "line 120002, column `qz`: `x` is not a number",
    );
}

#[test]
fn a_sensor_clock_may_wrap_around_after_a_day_and_its_status_is_not_interpolated() {
    // The clock `SampleTimeFine` counts at 10 kHz, so a day is 864,000,000 counts.
    let table = format!("{XSENS_HEADER}863999900,2,1,0,0,0\n0,515,1,0,0,0\n100,2,1,0,0,0\n");
    let output = run_on_table("resample --fps 200", table).stdout;
    assert_eq!(
        column_cells(&output, "SampleTimeFine"),
        ["863999900", "863999950", "0", "50", "100"]
    );
    assert_eq!(column_cells(&output, "StatusWord"), ["2", "2", "515", "515", "2"]);

    let folder = ScratchFolder::new();
    folder.write("a.csv", output);
    folder.write("b.csv", format!("{XSENS_HEADER}25,2,1,0,0,0\n100,2,1,0,0,0\n"));
    let overlap = folder.run("resample b.csv --like a.csv --overlap -o -").stdout;
    assert_eq!(column_cells(&overlap, "SampleTimeFine"), ["50", "100"]);
}

#[test]
fn an_xsens_log_has_z_up_until_it_is_converted_to_y_up() {
    let scaled =
        run_on_table("convert --scale 2", format!("{XSENS_HEADER}0,2,1,0,0,0\n100,2,1,0,0,0\n"))
            .stdout;
    let folder = ScratchFolder::new();
    let y_up_table = run_on_table("convert --to-up y", &scaled).stdout;
    folder.write("a.csv", scaled);
    folder.run("convert a.csv -o a.glb");
    assert_eq!(folder.run("compare a.csv a.glb --tolerance 0.001").stderr, "");

    // The second conversion changes nothing, because the first result states its up axis.
    for table in [&y_up_table, &run_on_table("convert --to-up y", &y_up_table).stdout] {
        assert!((column_numbers(table, "Quat_q1")[0] + 0.5_f64.sqrt()).abs() < 1e-6, "{table}");
    }
}

#[test]
fn the_input_rate_applies_only_to_the_tables_of_a_folder_that_have_no_time_column() {
    let folder = ScratchFolder::new();
    folder.write("logs/timed.csv", HALF_TURN_TABLE);
    folder.write("logs/bare.csv", "qx,qy,qz,qw\n0,0,0,1\n0,0,1,0\n");
    let run = folder.run("resample logs --include * --input-fps 1 --fps 2 -o out");
    assert_contains(&run.stderr, "timed.csv: an option does not apply to this file; --input-fps");
    assert_eq!(folder.list_files("out"), ["bare.csv", "timed.csv"]);
}

#[test]
fn filling_a_dropout_inserts_rows_at_the_typical_rate() {
    let output = run_on_table(
        "convert --fill-gaps 2",
        log_with_column_n("t", &[("0", 0), ("0.25", 1), ("0.5", 2), ("1.75", 7)]),
    )
    .stdout;
    assert_eq!(
        column_numbers(&output, "t"),
        Vec::from_iter((0..8).map(|row| f64::from(row) / 4.0))
    );
    assert_eq!(
        column_numbers(&output, "n").iter().map(|n| n.round()).collect::<Vec<_>>(),
        Vec::from_iter((0..8).map(f64::from))
    );
}

#[test]
fn integer_timestamps_are_seconds_if_the_motion_would_be_too_fast_in_milliseconds() {
    let folder = ScratchFolder::new();
    // 20° in a millisecond is impossible, so the unit must be seconds. 0.2° is plausible in either
    // unit, so that table is refused as ambiguous.
    for (degrees_per_row, exit_code) in [(20.0_f64, EXIT_SUCCESS), (0.2, EXIT_FAILURE)] {
        let rows = (0..20).map(|row| {
            let (sine, cosine) = (f64::from(row) * degrees_per_row / 2.0).to_radians().sin_cos();
            format!("{row},0,0,{sine},{cosine}\n")
        });
        folder.write("in.csv", format!("time,qx,qy,qz,qw\n{}", String::from_iter(rows)));
        folder.run_with_stdin("info in.csv", b"", exit_code);
    }
}
