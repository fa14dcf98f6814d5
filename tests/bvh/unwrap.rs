//! Jumps in Euler angles are counted and removed, and no rotation changes.

use crate::support::*;

const ZXY: &str = "Zrotation Xrotation Yrotation";

#[track_caller]
fn assert_unwrapped(channels: &str, rows: &[&str], jumps: usize, expected: &[&str]) {
    let mut take = read(one_joint(channels, "1", rows));
    assert_eq!(take.angle_jump_count(), jumps);
    take = take.unwrapped();
    assert_eq!(take.values(), read(one_joint(channels, "1", expected)).values());
    assert_eq!(take.angle_jump_count(), 0);
}

#[test]
fn whole_turns_add_up_and_positions_stay() {
    let rows = ["0 170", "900 -70", "0 50", "0 170", "0 -70"];
    assert_unwrapped(
        "Xposition Yrotation",
        &rows,
        2,
        &["0 170", "900 290", "0 410", "0 530", "0 650"],
    );
}

#[test]
fn a_flip_is_undone() {
    assert_unwrapped(ZXY, &["10 85 20", "-170 85 -160"], 1, &["10 85 20", "10 95 20"]);
    assert_unwrapped(
        "Zrotation Xrotation Zrotation",
        &["10 5 20", "-170 5 -160"],
        1,
        &["10 5 20", "10 -5 20"],
    );
}

#[test]
fn at_gimbal_lock_the_last_angle_stays_where_it_was() {
    assert_unwrapped(ZXY, &["30 89 120", "150 90 0"], 1, &["30 89 120", "30 90 120"]);
}

#[test]
fn a_take_without_jumps_keeps_its_numbers() {
    let mut take = walk();
    take = take.unwrapped();
    assert_eq!(take, walk());
}

#[test]
fn no_rotation_changes_in_any_order() {
    let angles = [-180, -135, -90, 0, 20, 90, 180, 270];
    let rows: Vec<_> = (0..512_usize)
        .map(|frame| frame * 149 % 512)
        .map(|index| {
            format!("{} {} {}", angles[index % 8], angles[index / 8 % 8], angles[index / 64])
        })
        .collect();
    for axes in quatrack::EulerAxes::ALL {
        let channels = axes.to_axes().map(|axis| format!("{axis:?}rotation")).join(" ");
        let source = read(one_joint(&channels, "1", &rows));
        let mut take = source.clone();
        take = take.unwrapped();
        assert!(source.angle_jump_count() > 100 && take.angle_jump_count() == 0);
        for (found, expected) in
            take.poses(0..512).unwrap().iter().zip(source.poses(0..512).unwrap())
        {
            assert!(found.rotation.angle_between(expected.rotation) < 4e-6, "{axes:?}");
        }
    }
}
