//! Formats the results of `quatrack bench` as text tables.

use super::crowd::{CHARACTER_COUNT, JOINT_COUNT};
use super::report::{CrowdRow, Report, TimingRow, group_by_key};
use crate::messages::format_duration;
use quatrack_motion::text::{Safe, counted};

const LEGEND: &str = "\
ns      time per element across all threads, in the median run
GB/s    bytes read and written per second
roof    speed relative to a loop that moves the same bytes with almost no arithmetic
gain    speed relative to the scalar back end
spread  interquartile range of the runs, divided by their median";

const COLUMNS: [&str; 5] = ["ns", "GB/s", "roof", "gain", "spread"];
const CROWD_COLUMNS: [&str; 4] = ["ms/frame", "ns/joint", "gain", "spread"];
/// The width of the columns that [`format_cells`] or [`format_crowd_cells`] formats, in characters.
const COLUMN_GROUP_WIDTH: usize = 38;

pub fn to_text(report: &Report) -> String {
    let mut lines = heading_lines(report);
    for rows in group_by_key(&report.rows, |row| &row.working_set.name) {
        lines.push(String::new());
        lines.extend(timing_table(&rows));
    }
    lines.push(String::new());
    lines.extend(crowd_table(&report.crowd));
    lines.push(String::new());
    lines.extend(error_table(report));
    lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect()
}

fn heading_lines(Report { machine, run_settings, .. }: &Report) -> Vec<String> {
    let caches =
        machine.caches.iter().map(|cache| format!("L{} {}", cache.level, format_size(cache.bytes)));
    vec![
        format!(
            "{}, {}, {}{}",
            Safe(&machine.cpu),
            counted(machine.logical_cpus, "logical CPU"),
            caches.collect::<Vec<_>>().join(", "),
            if machine.caches_assumed { " (cache sizes assumed)" } else { "" },
        ),
        format!(
            "quatrack {}, {} of {} for each measurement",
            env!("CARGO_PKG_VERSION"),
            counted(run_settings.runs, "run"),
            format_duration(run_settings.run_time),
        ),
        String::new(),
        LEGEND.to_owned(),
    ]
}

/// Formats the table for one working set, which is an amount of data chosen to measure one level of
/// the memory hierarchy. The table has a line for each pair of a kernel and a back end, and a group
/// of columns for each thread count.
fn timing_table(rows: &[&TimingRow]) -> Vec<String> {
    let by_kernel_and_backend = group_by_key(rows.iter().copied(), |row| (row.kernel, row.backend));
    let titles = by_kernel_and_backend[0].iter().map(|row| {
        let title = format!(
            "{} x {}",
            counted(row.threads, "thread"),
            format_size(row.working_set.bytes_per_thread)
        );
        format!("{title:>COLUMN_GROUP_WIDTH$}")
    });
    let mut lines = vec![
        table_line(&rows[0].working_set.name, "", titles),
        table_line(
            "kernel",
            "back end",
            by_kernel_and_backend[0].iter().map(|_| format_cells(COLUMNS.map(String::from))),
        ),
    ];
    let row_cells = |row: &&TimingRow| {
        format_cells([
            format!("{:.3}", row.timing.ns_per_element),
            format!("{:.1}", row.gb_per_second()),
            format!("{:.0}%", row.share_of_roof() * 100.0),
            format!("{:.1}x", row.speedup()),
            format!("{:.0}%", row.timing.spread * 100.0),
        ])
    };
    for line in &by_kernel_and_backend {
        lines.push(table_line(line[0].kernel, line[0].backend.name(), line.iter().map(row_cells)));
    }
    lines
}

/// Formats the timings of animating a crowd. The table has a line for each back end, and a group of
/// columns for each thread count.
fn crowd_table(rows: &[CrowdRow]) -> Vec<String> {
    let by_backend = group_by_key(rows, |row| row.backend);
    let titles = by_backend[0]
        .iter()
        .map(|row| format!("{:>COLUMN_GROUP_WIDTH$}", counted(row.threads, "thread")));
    let columns = by_backend[0].iter().map(|_| format_crowd_cells(CROWD_COLUMNS.map(String::from)));
    let mut lines = vec![
        "One frame of a crowd".to_owned(),
        table_line(&format!("{CHARACTER_COUNT} characters"), "", titles),
        table_line(&format!("{JOINT_COUNT} joints each"), "back end", columns),
    ];
    let row_cells = |row: &&CrowdRow| {
        format_crowd_cells([
            format!("{:.3}", row.ms_per_frame()),
            format!("{:.2}", row.timing.ns_per_element),
            format!("{:.1}x", row.speedup()),
            format!("{:.0}%", row.timing.spread * 100.0),
        ])
    };
    for line in &by_backend {
        lines.push(table_line("", line[0].backend.name(), line.iter().map(row_cells)));
    }
    lines
}

/// Formats the table of numerical errors, with a line for each kernel and a column for each back
/// end. The column `bound` is the largest error that the documentation allows.
fn error_table(report: &Report) -> Vec<String> {
    let by_kernel = group_by_key(&report.errors, |accuracy| accuracy.kernel.name);
    let names = by_kernel[0].iter().map(|accuracy| format!("{:>10}", accuracy.backend.name()));
    let mut lines = vec![
        "Largest error against the f64 reference".to_owned(),
        table_line("kernel", "bound", names),
    ];
    for line in &by_kernel {
        let kernel = line[0].kernel;
        let errors = line.iter().map(|accuracy| format!("{:>10.1e}", accuracy.error));
        let unit = format!("  {}", kernel.unit);
        lines.push(table_line(kernel.name, &format!("{:e}", kernel.bound), errors.chain([unit])));
    }
    lines
}

/// Formats one line of a table: two left-aligned label columns, followed by the other cells.
fn table_line(first: &str, second: &str, rest: impl Iterator<Item = String>) -> String {
    format!("{first:<17}{second:<8}{}", rest.collect::<String>())
}

/// Formats the five columns for one thread count.
fn format_cells([ns, bandwidth, roof, gain, spread]: [String; 5]) -> String {
    format!("{ns:>11}{bandwidth:>7}{roof:>6}{gain:>7}{spread:>7}")
}

/// Formats the crowd's four columns for one thread count.
fn format_crowd_cells([ms, ns, gain, spread]: [String; 4]) -> String {
    format!("{ms:>14}{ns:>10}{gain:>7}{spread:>7}")
}

/// Formats a size in whole KiB, or in MiB with at most one decimal place.
fn format_size(bytes: usize) -> String {
    const MEBIBYTE: usize = 1 << 20;
    match bytes {
        ..MEBIBYTE => format!("{} KiB", bytes >> 10),
        _ => format!("{} MiB", (bytes as f64 / MEBIBYTE as f64 * 10.0).round() / 10.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thread_counts_are_printed_side_by_side() {
        let text = to_text(&Report::example());
        let lines: Vec<_> =
            text.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ")).collect();
        assert_eq!(lines[0], r"A\u{1b}<B>, 2 logical CPUs, L1 32 KiB");
        for expected in [
            "L1 1 thread x 16 KiB 2 threads x 16 KiB",
            "slerp portable 2.000 24.0 25% 4.0x 10% 1.000 48.0 50% 8.0x 10%",
            "One frame of a crowd",
            "1000 characters 1 thread 2 threads",
            "portable 0.268 4.00 5.0x 10% 0.134 2.00 10.0x 10%",
            "slerp 1e-6 3.0e-7 rad",
        ] {
            assert!(lines.iter().any(|line| line == expected), "no `{expected}` in\n{text}");
        }
    }
}
