//! The public `Table`.

use quatrack::table::{Role, Table, Values};
use quatrack::{Axis, Motion};

const LOG: &str = "timestamp [ns],x,y,z,qw,qx,qy,qz,gyro_x [rad/s],gyro_y [rad/s],gyro_z [rad/s],status,note\n\
                   1403715524907143169,500000.123,0,0,1,0,0,0,1,0,0,3,=start\n\
                   1403715524917143169,500000.223,0,0,0.7071,0,0,0.7071,2,0,0,3,\n\
                   1403715524937143169,500000.423,0,0,0,0,0,1,4,0,0,5,end\n";
const START: i64 = 1_403_715_524_907_143_169;

fn table(text: &str) -> Table {
    Table::from_reader(text.as_bytes(), &Default::default()).unwrap()
}

#[test]
fn a_table_has_its_own_rows_to_the_last_digit() {
    let log = table(LOG);
    assert_eq!((log.row_count(), log.body_names()), (3, vec!["Body"]));
    assert_eq!(log.times_ns().unwrap(), [START, START + 10_000_000, START + 30_000_000]);
    assert_eq!(log.positions().unwrap()[1], [500_000.223, 0.0, 0.0]);
    assert_eq!(
        log.rotations().unwrap()[1].map(|part| part.to_string()),
        ["0", "0", "0.7071", "0.7071"]
    );

    let columns = log.other_columns().unwrap();
    assert_eq!((columns[0].role, columns[0].unit.as_deref()), (Role::SensorVector, Some("rad/s")));
    assert_eq!(columns[3].values, Values::Integers(vec![3, 3, 5]));
    assert_eq!(columns[4].values, Values::Texts(["=start", "", "end"].map(Into::into).into()));
    assert_eq!(log.all_columns().unwrap()[0].values, Values::Integers(log.times_ns().unwrap()));
}

#[test]
fn new_rows_are_at_exactly_the_times_that_are_given() {
    let log = table(LOG);
    let options = Default::default();
    let times = [START + 1, START + 20_000_000, START + 40_000_000];
    let new = log.resample_at_ns(&times, &options).unwrap();
    assert_eq!(new.times_ns().unwrap(), times);
    assert_eq!(
        format!("{:?}", new.other_columns().unwrap()[0].values),
        "Numbers([1.0000001, 3.0, NaN])"
    );
    assert!(new.warnings()[0].to_string().contains("nothing for 1 row"));
    assert_eq!(
        log.resample_at(&log.times(), &options).unwrap().all_columns().unwrap(),
        log.all_columns().unwrap()
    );

    for (times, words) in [
        (&[START + 5, START + 5][..], "new time 1 is not"),
        (&[], "no new times"),
        (&[7], "they share none"),
    ] {
        assert!(log.resample_at_ns(times, &options).unwrap_err().to_string().contains(words));
    }
    assert!(
        log.resample_at(&[f64::NAN], &options)
            .unwrap_err()
            .to_string()
            .contains("new time 0 is not")
    );
}

#[test]
fn a_body_has_no_value_where_it_has_no_line() {
    let log = table(
        "time,sensor,x,y,z,load\n0,a,1,0,0,5\n0.05,b,7,0,0,6\n0.1,a,2,0,0,7\n0.15,b,8,0,0,8\n",
    );
    let along_x = |log: &Table| {
        format!(
            "{:?}",
            Vec::from_iter(log.positions().unwrap().iter().map(|place| place[0] as f32))
        )
    };
    assert_eq!(along_x(&log), "[1.0, NaN, NaN, 7.0, 2.0, NaN, NaN, 8.0]");
    assert_eq!(
        along_x(&log.resample_at(&[0.05, 0.1], &Default::default()).unwrap()),
        "[1.5, 7.0, 2.0, 7.5]"
    );
    assert_eq!(
        Vec::from_iter(log.other_columns().unwrap().into_iter().map(|column| column.name)),
        ["a.load", "b.load"]
    );
}

#[test]
fn edits_go_through_a_motion() {
    let edited = |text: &str| Table::try_from(Motion::from(table(text)).to_up(Axis::Z).unwrap());
    assert_eq!(edited("time,x,y,z\n0,1,2,3\n").unwrap().positions().unwrap(), [[1.0, -3.0, 2.0]]);
    assert!(
        edited("time,x,y,z,vx,vy,vz\n0,1,2,3,4,5,6\n").unwrap_err().to_string().contains("`vx`")
    );
}

#[test]
fn a_header_counts_for_more_than_a_comment_above_it() {
    let log = table("# time qw qx qy qz\ntime,qx,qy,qz,qw\n0,0,0,0,1\n1,0,0,0,1\n");
    assert_eq!(log.rotations().unwrap()[0], [0.0, 0.0, 0.0, 1.0]);
}
