//! Tests the edits that scale a motion and that change its up axis.
//!
//! `Motion::with_up` only states which axis is up. `Motion::to_up` rotates the motion.
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model.
//! `irregular_motion()` builds a BVH motion with unusual channels and two roots. `bvh_joint` takes
//! a name, an offset, channels and children. In the channels, `xyz` are positions and `XYZ` are
//! rotations. `to_bvh_take` converts a motion to a `Take`, which is a BVH file in memory.

use quatrack::bvh::{PositionChannels, ReadOptions};
use quatrack::file::OpenOptions;
use quatrack::{Axis, Motion, Vec3};
use serde_json::json;

use crate::{model::*, support::*};

/// Returns BVH and glTF motions, including one whose position channels add to the joints' offsets.
fn sample_motions() -> [Motion; 4] {
    let add_to_offsets =
        OpenOptions::default().bvh(ReadOptions::default().position_channels(PositionChannels::Add));
    [
        walk(),
        irregular_motion(),
        bvh_motion_with_options(&irregular_hierarchy(), &IRREGULAR_ROWS, add_to_offsets),
        character(),
    ]
}

#[test]
fn scaling_multiplies_world_positions_and_divides_metres_per_unit() {
    for motion in sample_motions() {
        assert_same_positions(
            &world_positions(&motion.clone().scaled(0.01).unwrap()),
            &map_world_positions(&motion, |point| point * 0.01),
        );
    }
    assert_eq!(character().scaled(100.0).unwrap().metres_per_unit().value(), Some(0.01));
    assert_eq!(walk().scaled(100.0).unwrap().metres_per_unit().value(), Some(0.0001));
}

#[test]
fn scaling_a_bvh_motion_keeps_its_angles_and_scales_its_offsets_and_end_sites() {
    let motion = bvh_motion(&bvh_joint("A", "1 2 3", "xZXY", &[]), &["4 725.5 -0.125 90"])
        .scaled(2.0)
        .unwrap();
    let take = to_bvh_take(&motion);
    assert_eq!(take.values(), [8.0, 725.5, -0.125, 90.0]);
    let root = &take.joints()[0];
    assert_eq!(root.offset(), Vec3::new(2.0, 4.0, 6.0));
    assert_eq!(root.end_sites().next(), Some(Vec3::Y * 2.0));
}

#[test]
fn an_invalid_or_overflowing_scale_factor_is_refused() {
    for factor in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        assert_error_contains(walk().scaled(factor), "give a factor above zero");
    }
    assert_error_contains(walk().scaled(1e37), "use a smaller scale");
}

#[test]
fn each_change_of_up_axis_is_a_rotation_by_90_degrees() {
    type PointMap = fn(Vec3) -> [f32; 3];
    // Each case is the old up axis, the new up axis, and the expected effect on a point.
    let cases: [(Axis, Axis, PointMap); 5] = [
        (Axis::Y, Axis::Z, |p| [p.x, -p.z, p.y]),
        (Axis::Z, Axis::Y, |p| [p.x, p.z, -p.y]),
        (Axis::X, Axis::Y, |p| [-p.y, p.x, p.z]),
        (Axis::X, Axis::Z, |p| [-p.z, p.y, p.x]),
        (Axis::Z, Axis::Z, |p| p.to_array()),
    ];
    for motion in sample_motions() {
        for (from, to, rotate_point) in cases {
            let rotated = motion.clone().with_up(from).to_up(to).unwrap();
            assert_eq!(rotated.up().value().map(|up| up.axis), Some(to));
            assert_same_positions(
                &world_positions(&rotated),
                &map_world_positions(&motion, |point| rotate_point(point).into()),
            );
        }
    }
}

#[test]
fn changing_the_up_axis_of_a_bvh_motion_keeps_its_channels_and_rotates_its_offsets() {
    let before = to_bvh_take(&walk());
    let after = to_bvh_take(&walk().to_up(Axis::Z).unwrap());
    for (old, new) in before.joints().iter().zip(after.joints()) {
        let Vec3 { x, y, z } = old.offset();
        assert_eq!((new.channels(), new.offset()), (old.channels(), Vec3::new(x, -z, y)));
    }
    // In an angle jump, such as from 179° to -179°, a joint's Euler angles jump between two frames
    // although its rotation does not.
    assert_eq!(after.angle_jump_count(), 0);
}

#[test]
fn gltf_output_is_y_up_unless_an_edit_chose_another_axis() {
    let positions_in_gltf = |motion: Motion| {
        world_positions(&to_gltf_document(&motion.scaled(1.0).unwrap()).try_into().unwrap())
    };
    let z_up = Motion::try_from(to_bvh_take(&walk().to_up(Axis::Z).unwrap())).unwrap();
    assert_same_positions(
        &positions_in_gltf(z_up.clone().with_up(Axis::Z)),
        &world_positions(&walk()),
    );
    assert_same_positions(
        &positions_in_gltf(walk().to_up(Axis::Z).unwrap()),
        &world_positions(&z_up),
    );
}

#[test]
fn the_meshes_of_a_model_are_rotated_and_scaled_with_its_skeleton() {
    let mut unskinned = TestModel::new(
        json!([{ "matrix": [0, 2, 0, 0, -2, 0, 0, 0, 0, 0, 2, 0, 1, 2, 3, 1], "children": [1] }, {}]),
    );
    unskinned.add_point_mesh(1, &[1.0, 2.0, 3.0]);
    unskinned.animate(1, "translation", "LINEAR", &[0.0, 1.0], &vectors_along_x(&[0.0, 5.0]));
    for motion in [character(), motion_from_model(&unskinned)] {
        let edited =
            to_gltf_document(&motion.clone().scaled(10.0).unwrap().to_up(Axis::Z).unwrap());
        let original = vertex_coordinates(&to_gltf_document(&motion), 0.3);
        let expected = Vec::from_iter(
            original.chunks(3).flat_map(|xyz| [10.0 * xyz[0], -10.0 * xyz[2], 10.0 * xyz[1]]),
        );
        assert_close(&vertex_coordinates(&edited, 0.3), &expected, 1e-4);
        assert!(edited.warnings().is_empty());
    }
}
