//! Tests tables whose timestamps are dates, times of day, or split over several columns.
//!
//! Most cases list three rows. The input has the first and the last, and resampling must produce
//! the middle one. In an expected table, `~` stands for √½, as in the quaternion of a 90° rotation.
//!
//! `assert_resampled` takes the options of `quatrack resample`, an input table and the expected
//! output.

use super::*;

#[test]
fn dates_and_times_of_day_are_written_back_in_their_original_format() {
    for [first, middle, last] in [
        ["2024-03-05 12:00:59.900", "2024-03-05 12:01:00.000", "2024-03-05 12:01:00.100"],
        ["2023-12-31T23:59:59.900Z", "2024-01-01T00:00:00.000Z", "2024-01-01T00:00:00.100Z"],
        [
            "2024-02-28 23:59:59.9+05:30",
            "2024-02-29 00:00:00.0+05:30",
            "2024-02-29 00:00:00.1+05:30",
        ],
        ["2024/03/05 12:00:00.10", "2024/03/05 12:00:00.20", "2024/03/05 12:00:00.30"],
        ["23:59:59.900", "00:00:00.000", "00:00:00.100"],
        ["0 days 00:00:01.100000", "0 days 00:00:01.200000", "0 days 00:00:01.300000"],
    ] {
        let table = format!("time,qx,qy,qz,qw,n\n{first},0,0,0,1,2\n{last},0,0,0,1,4\n");
        assert_eq!(run_on_table("convert", &table).stdout, table);
        let output = run_on_table("resample --fps 10", &table).stdout;
        assert_eq!(
            (column_cells(&output, "time"), column_numbers(&output, "n")),
            (vec![first, middle, last], vec![2.0, 3.0, 4.0])
        );
    }
}

#[test]
fn new_timestamps_get_as_many_decimals_as_they_need() {
    let output =
        run_on_table("resample --fps 4", "time,qx,qy,qz,qw\n12:00:00,0,0,0,1\n12:00:01,0,0,0,1\n")
            .stdout;
    assert_eq!(column_cells(&output, "time")[..2], ["12:00:00.000", "12:00:00.250"]);
}

#[test]
fn a_date_column_and_a_time_column_form_one_timestamp() {
    let header = "date,time,qx,qy,qz,qw\n";
    let [first, middle, last] = ["05,23:59:59", "06,00:00:00", "06,00:00:01"]
        .map(|day_and_time| format!("2024-03-{day_and_time},0,0,0,1\n"));
    assert_eq!(
        run_on_table("resample --fps 1", format!("{header}{first}{last}")).stdout,
        format!("{header}{first}{middle}{last}")
    );
}

#[test]
fn additional_time_columns_are_resampled_consistently_with_the_first() {
    let header =
        "epoch (ms),time (01:00),elapsed (s),w (number),x (number),y (number),z (number)\n";
    let [first, middle, last] = [0, 1, 2].map(|row| {
        format!(
            "17096400591{row}0,2024-03-05T13:00:59.1{row}0,{},1,0,0,0\n",
            f64::from(row) / 100.0
        )
    });
    assert_resampled(
        "--fps 100",
        &format!("{header}{first}{last}"),
        &format!("{header}{first}{middle}{last}"),
    );
}

#[test]
fn ros_messages_are_timed_by_the_stamp_in_their_header() {
    // ROS is the Robot Operating System. Each case has the names of the time columns that one ROS
    // tool exports, and the cells of those columns in three rows. `header.stamp` is the time at
    // which a message was measured.
    for (names, [first, middle, last]) in [
        (
            "%time,field.header.stamp",
            [
                "1700000000030000000,1700000000000000001",
                "1700000000031000000,1700000000010000001",
                "1700000000032000000,1700000000020000001",
            ],
        ),
        (
            "Time,header.stamp.secs,header.stamp.nsecs",
            ["5,1700000000,990000000", "6,1700000001,0", "7,1700000001,10000000"],
        ),
        (
            "header.stamp.nanosec,header.stamp.sec",
            ["990000000,1700000000", "0,1700000001", "10000000,1700000001"],
        ),
        ("__time,/imu/header/stamp", ["5,1700000000.99", "6,1700000001", "7,1700000001.01"]),
    ] {
        let header = format!("{names},orientation.x,orientation.y,orientation.z,orientation.w\n");
        let table = format!("{header}{first},0,0,0,1\n{last},0,0,1,0\n");
        assert_resampled(
            "--fps 100",
            &table,
            &format!("{header}{first},0,0,0,1\n{middle},0,0,~,~\n{last},0,0,1,0\n"),
        );
    }
}
