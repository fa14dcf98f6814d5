//! Tests reading, resampling, editing and writing tables, such as CSV files from sensors and
//! optical trackers. This file has the shared helpers.
//!
//! A table has one row for each time. A *body* is a tracked object, with columns for its rotation,
//! its position or both. A *dialect* is the layout that one device or program writes.

mod alignment;
mod bodies;
mod dialects;
mod edits;
mod library;
mod refusals;
mod roles;
mod spreadsheets;
mod time_columns;
mod timestamps;

use crate::support::*;

/// A table in which one body rotates by 180° about Z in a second, while `x` goes from 2 to 4.
const HALF_TURN_TABLE: &str = "time,x,y,z,qx,qy,qz,qw\n0,2,0,0,0,0,0,1\n1,4,0,0,0,0,1,0\n";

/// The header line of a log from an Xsens MT sensor. The column `SampleTimeFine` is the sensor's
/// clock, which counts at 10 kHz.
const XSENS_HEADER: &str = "SampleTimeFine,StatusWord,Quat_q0,Quat_q1,Quat_q2,Quat_q3\n";

/// Returns a table of a body that does not rotate, with an extra numeric column `n`. Tests read `n`
/// to see which rows were kept or interpolated.
///
/// `time_column` is the name of the first column. Each row is a timestamp and the value of `n`.
fn log_with_column_n(time_column: &str, rows: &[(&str, u32)]) -> String {
    let rows = rows.iter().map(|(time, n)| format!("{time},0,0,0,1,{n}\n"));
    format!("{time_column},qx,qy,qz,qw,n\n{}", String::from_iter(rows))
}

/// Runs a subcommand, with any options, on `table`. The result is written to standard output.
#[track_caller]
fn run_on_table(command: &str, table: impl AsRef<[u8]>) -> RunOutput {
    let folder = ScratchFolder::new();
    folder.write("in.csv", table);
    let (subcommand, options) = command.split_once(' ').unwrap_or((command, ""));
    let format_option = if subcommand == "convert" { "--to csv" } else { "" };
    folder.run(&format!("{subcommand} in.csv {options} -o - {format_option}"))
}

/// Asserts that two tables have the same text, except that numbers may differ by less than 1e-12.
///
/// Numbers of 1e6 or more, such as timestamps, must have exactly the same digits.
#[track_caller]
fn assert_same_table(actual: &str, expected: &str) {
    // Each cell includes the separator that follows it.
    let cells = |text| str::split_inclusive(text, [',', ';', '\t', ' ', '\n']);
    let is_same_cell = |(actual, expected): (&str, &str)| {
        let (actual, actual_separator) = actual.split_at(actual.len() - 1);
        let (expected, expected_separator) = expected.split_at(expected.len() - 1);
        let is_close = match (actual.parse::<f64>(), expected.parse::<f64>()) {
            (Ok(actual), Ok(expected)) => expected.abs() < 1e6 && (actual - expected).abs() < 1e-12,
            _ => false,
        };
        actual_separator == expected_separator && (actual == expected || is_close)
    };
    let is_equal = cells(actual).count() == cells(expected).count()
        && cells(actual).zip(cells(expected)).all(is_same_cell);
    assert!(is_equal, "found\n{actual}\nexpected\n{expected}");
}

/// Resamples `table` and asserts that the result is `expected`, in which `~` stands for √½.
#[track_caller]
fn assert_resampled(options: &str, table: &str, expected: &str) -> RunOutput {
    let run = run_on_table(&format!("resample {options}"), table);
    assert_same_table(&run.stdout, &expected.replace('~', "0.7071067811865476"));
    run
}

/// Returns the cells of the column `name`. The header is the first line that contains that name.
fn column_cells<'a>(table: &'a str, name: &str) -> Vec<&'a str> {
    let mut rows =
        table.lines().skip_while(|line| !line.contains(name)).map(|line| line.split([',', '\t']));
    let index = rows.next().unwrap().position(|header| header == name).unwrap();
    rows.map(|mut row| row.nth(index).unwrap()).collect()
}

/// Returns the numbers in the column `name`, with NaN for a cell that is not a number.
fn column_numbers(table: &str, name: &str) -> Vec<f64> {
    column_cells(table, name).into_iter().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect()
}
