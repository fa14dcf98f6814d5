mod bodies;
mod clocks;
mod dialects;
mod edits;
mod library;
mod refusals;
mod roles;
mod spreadsheets;
mod stamps;

use crate::support::{Folder, Run};

/// Half a turn about z in a second, while `x` goes from 2 to 4.
const TURN: &str = "time,x,y,z,qx,qy,qz,qw\n0,2,0,0,0,0,0,1\n1,4,0,0,0,0,1,0\n";

/// What a command with the table as `in.csv` prints, if its output is standard output.
#[track_caller]
fn through(command: &str, table: impl AsRef<[u8]>) -> Run {
    let folder = Folder::new();
    folder.write("in.csv", table);
    let (verb, options) = command.split_once(' ').unwrap_or((command, ""));
    folder.run(&format!(
        "{verb} in.csv {options} -o - {}",
        if verb == "convert" { "--to csv" } else { "" }
    ))
}

/// The same text, but for numbers within 1e-12.
#[track_caller]
fn assert_table(found: &str, expected: &str) {
    let words = |text| str::split_inclusive(text, [',', ';', '\t', ' ', '\n']);
    let is_same = |(a, b): (&str, &str)| {
        let [(a, a_end), (b, b_end)] = [a, b].map(|word| word.split_at(word.len() - 1));
        let numbers =
            a.parse::<f64>().ok().zip(b.parse::<f64>().ok()).filter(|own| own.1.abs() < 1e6);
        a_end == b_end && (a == b || numbers.is_some_and(|(a, b)| (a - b).abs() < 1e-12))
    };
    let is_equal = words(found).count() == words(expected).count()
        && words(found).zip(words(expected)).all(is_same);
    assert!(is_equal, "found\n{found}\nexpected\n{expected}");
}

/// With `~` for the root of a half.
#[track_caller]
fn assert_resampled(options: &str, table: &str, expected: &str) -> Run {
    let run = through(&format!("resample {options}"), table);
    assert_table(&run.stdout, &expected.replace('~', "0.7071067811865476"));
    run
}

/// The cells of one column.
fn column<'a>(table: &'a str, name: &str) -> Vec<&'a str> {
    let mut rows =
        table.lines().skip_while(|line| !line.contains(name)).map(|line| line.split([',', '\t']));
    let index = rows.next().unwrap().position(|own| own == name).unwrap();
    rows.map(|mut row| row.nth(index).unwrap()).collect()
}

fn numbers(table: &str, name: &str) -> Vec<f64> {
    column(table, name).into_iter().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect()
}
