//! Tests the library's `Table` type, which gives access to the rows and columns of a table such as
//! a CSV log. A body is one tracked object or sensor in the table.

use quatrack::table::{Role, Table, Values};
use quatrack::{Axis, Motion};

/// A log with one body, a gyroscope, a status and a note. Its rows are at 0, 10 and 30 ms.
const SENSOR_LOG: &str = "timestamp [ns],x,y,z,qw,qx,qy,qz,gyro_x [rad/s],gyro_y [rad/s],gyro_z [rad/s],status,note\n\
                   1403715524907143169,500000.123,0,0,1,0,0,0,1,0,0,3,=start\n\
                   1403715524917143169,500000.223,0,0,0.7071,0,0,0.7071,2,0,0,3,\n\
                   1403715524937143169,500000.423,0,0,0,0,0,1,4,0,0,5,end\n";
/// The first timestamp of [`SENSOR_LOG`], in nanoseconds since 1970.
const START_NS: i64 = 1_403_715_524_907_143_169;

fn parse_table(text: &str) -> Table {
    Table::from_reader(text.as_bytes(), &Default::default()).unwrap()
}

#[test]
fn a_table_returns_its_rows_with_every_digit() {
    let log = parse_table(SENSOR_LOG);
    assert_eq!((log.row_count(), log.body_names()), (3, vec!["Body"]));
    assert_eq!(log.times_ns().unwrap(), [START_NS, START_NS + 10_000_000, START_NS + 30_000_000]);
    assert_eq!(log.positions().unwrap()[1], [500_000.223, 0.0, 0.0]);
    assert_eq!(
        log.rotations().unwrap()[1].map(|component| component.to_string()),
        ["0", "0", "0.7071", "0.7071"]
    );

    // The other columns are those that are not the time, a position or a rotation.
    let columns = log.other_columns().unwrap();
    assert_eq!((columns[0].role, columns[0].unit.as_deref()), (Role::SensorVector, Some("rad/s")));
    assert_eq!(columns[3].values, Values::Integers(vec![3, 3, 5]));
    assert_eq!(columns[4].values, Values::Texts(["=start", "", "end"].map(Into::into).into()));
    assert_eq!(log.all_columns().unwrap()[0].values, Values::Integers(log.times_ns().unwrap()));
}

#[test]
fn resampled_rows_are_at_exactly_the_requested_times() {
    let log = parse_table(SENSOR_LOG);
    let options = Default::default();
    let times = [START_NS + 1, START_NS + 20_000_000, START_NS + 40_000_000];
    let resampled = log.resample_at_ns(&times, &options).unwrap();
    assert_eq!(resampled.times_ns().unwrap(), times);
    assert_eq!(
        format!("{:?}", resampled.other_columns().unwrap()[0].values),
        "Numbers([1.0000001, 3.0, NaN])"
    );
    assert!(resampled.warnings()[0].to_string().contains("no data for 1 row"));
    assert_eq!(
        log.resample_at(&log.times(), &options).unwrap().all_columns().unwrap(),
        log.all_columns().unwrap()
    );

    for (times, message) in [
        (&[START_NS + 5, START_NS + 5][..], "new time at index 1 is not"),
        (&[], "no new times"),
        (&[7], "they do not overlap"),
    ] {
        assert!(log.resample_at_ns(times, &options).unwrap_err().to_string().contains(message));
    }
    assert!(
        log.resample_at(&[f64::NAN], &options)
            .unwrap_err()
            .to_string()
            .contains("new time at index 0 is not")
    );
}

#[test]
fn a_body_is_nan_at_the_times_at_which_only_another_body_was_logged() {
    let log = parse_table(
        "time,sensor,x,y,z,load\n0,a,1,0,0,5\n0.05,b,7,0,0,6\n0.1,a,2,0,0,7\n0.15,b,8,0,0,8\n",
    );
    let x_coordinates = |log: &Table| {
        format!(
            "{:?}",
            Vec::from_iter(log.positions().unwrap().iter().map(|position| position[0] as f32))
        )
    };
    // The file has one line for each body and time. In the `Table`, each time has the position of
    // `a` and then that of `b`.
    assert_eq!(x_coordinates(&log), "[1.0, NaN, NaN, 7.0, 2.0, NaN, NaN, 8.0]");
    assert_eq!(
        x_coordinates(&log.resample_at(&[0.05, 0.1], &Default::default()).unwrap()),
        "[1.5, 7.0, 2.0, 7.5]"
    );
    assert_eq!(
        Vec::from_iter(log.other_columns().unwrap().into_iter().map(|column| column.name)),
        ["a.load", "b.load"]
    );
}

#[test]
fn a_table_is_edited_by_converting_it_to_a_motion() {
    let with_z_up =
        |text: &str| Table::try_from(Motion::from(parse_table(text)).to_up(Axis::Z).unwrap());
    assert_eq!(
        with_z_up("time,x,y,z\n0,1,2,3\n").unwrap().positions().unwrap(),
        [[1.0, -3.0, 2.0]]
    );
    // It is unknown whether the velocity is in the world's axes, so the table's up axis cannot be
    // changed.
    assert!(
        with_z_up("time,x,y,z,vx,vy,vz\n0,1,2,3,4,5,6\n").unwrap_err().to_string().contains("`vx`")
    );
}

#[test]
fn a_header_takes_precedence_over_a_comment_above_it() {
    let log = parse_table("# time qw qx qy qz\ntime,qx,qy,qz,qw\n0,0,0,0,1\n1,0,0,0,1\n");
    assert_eq!(log.rotations().unwrap()[0], [0.0, 0.0, 0.0, 1.0]);
}
