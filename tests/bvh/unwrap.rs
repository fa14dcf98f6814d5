//! Tests unwrapping the Euler angles of a `Take`, which is a BVH file in memory. Unwrapping removes
//! jumps between frames, such as from 170 to -170 degrees, without changing any rotation.

use crate::support::*;

/// The rotation channels in the most common order.
const ZXY: &str = "Zrotation Xrotation Yrotation";

/// Asserts that `rows` have `expected_jumps` jumps, and that unwrapping gives `expected_rows`.
///
/// Each row is one frame of a single joint, with a value for each of `channels`.
#[track_caller]
fn assert_unwrapped(channels: &str, rows: &[&str], expected_jumps: usize, expected_rows: &[&str]) {
    let mut take = read_take(one_joint_bvh(channels, "1", rows));
    assert_eq!(take.angle_jump_count(), expected_jumps);
    take = take.unwrapped();
    assert_eq!(take.values(), read_take(one_joint_bvh(channels, "1", expected_rows)).values());
    assert_eq!(take.angle_jump_count(), 0);
}

#[test]
fn full_turns_accumulate_and_positions_are_unchanged() {
    let rows = ["0 170", "900 -70", "0 50", "0 170", "0 -70"];
    assert_unwrapped(
        "Xposition Yrotation",
        &rows,
        2,
        &["0 170", "900 290", "0 410", "0 530", "0 650"],
    );
}

#[test]
fn a_flip_to_the_other_set_of_equivalent_euler_angles_is_undone() {
    assert_unwrapped(ZXY, &["10 85 20", "-170 85 -160"], 1, &["10 85 20", "10 95 20"]);
    assert_unwrapped(
        "Zrotation Xrotation Zrotation",
        &["10 5 20", "-170 5 -160"],
        1,
        &["10 5 20", "10 -5 20"],
    );
}

#[test]
fn at_gimbal_lock_the_last_angle_keeps_its_previous_value() {
    assert_unwrapped(ZXY, &["30 89 120", "150 90 0"], 1, &["30 89 120", "30 90 120"]);
}

#[test]
fn a_take_without_jumps_is_unchanged() {
    assert_eq!(sample_walk().unwrapped(), sample_walk());
}

#[test]
fn unwrapping_changes_no_rotation_for_any_axis_order() {
    let angles = [-180, -135, -90, 0, 20, 90, 180, 270];
    // The rows are all 8 * 8 * 8 combinations of the angles. Multiplying a row's number by 149
    // shuffles the rows, and each base-8 digit of the result selects one angle.
    let rows: Vec<_> = (0..512_usize)
        .map(|frame| frame * 149 % 512)
        .map(|index| {
            format!("{} {} {}", angles[index % 8], angles[index / 8 % 8], angles[index / 64])
        })
        .collect();
    for axes in quatrack::EulerAxes::ALL {
        let channels = axes.to_axes().map(|axis| format!("{axis:?}rotation")).join(" ");
        let source = read_take(one_joint_bvh(&channels, "1", &rows));
        let unwrapped = source.unwrapped();
        assert!(source.angle_jump_count() > 100 && unwrapped.angle_jump_count() == 0);
        for (actual, expected) in
            unwrapped.poses(0..512).unwrap().iter().zip(source.poses(0..512).unwrap())
        {
            assert!(actual.rotation.angle_between(expected.rotation) < 4e-6, "{axes:?}");
        }
    }
}
