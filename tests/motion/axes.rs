//! Scale and up axis.

use quatrack::bvh::{PositionChannels, ReadOptions};
use quatrack::file::OpenOptions;
use quatrack::{Axis, Motion, Vec3};
use serde_json::json;

use crate::{model::*, support::*};

fn motions() -> [Motion; 4] {
    let adding =
        OpenOptions::default().bvh(ReadOptions::default().position_channels(PositionChannels::Add));
    [walk(), odd(), take_with(&odd_hierarchy(), &ODD_ROWS, adding), character()]
}

#[test]
fn scale_multiplies_world_positions_and_divides_the_unit() {
    for motion in motions() {
        assert_same_places(
            &positions(&motion.clone().scaled(0.01).unwrap()),
            &mapped(&motion, |point| point * 0.01),
        );
    }
    assert_eq!(character().scaled(100.0).unwrap().metres_per_unit().value(), Some(0.01));
    assert_eq!(walk().scaled(100.0).unwrap().metres_per_unit().value(), Some(0.0001));
}

#[test]
fn a_scaled_take_keeps_its_angles_and_scales_its_end_sites() {
    let motion =
        take(&joint("A", "1 2 3", "xZXY", &[]), &["4 725.5 -0.125 90"]).scaled(2.0).unwrap();
    let take = as_take(&motion);
    assert_eq!(take.values(), [8.0, 725.5, -0.125, 90.0]);
    assert_eq!(
        (take.joints()[0].offset(), take.joints()[0].end_sites().next()),
        (Vec3::new(2.0, 4.0, 6.0), Some(Vec3::Y * 2.0))
    );
}

#[test]
fn a_scale_that_cannot_be_is_refused() {
    for factor in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        assert_refused(walk().scaled(factor), "give a factor above zero");
    }
    assert_refused(walk().scaled(1e37), "use a smaller scale");
}

#[test]
fn each_change_of_up_axis_is_a_quarter_turn() {
    type Turn = fn(Vec3) -> [f32; 3];
    let turns: [(Axis, Axis, Turn); 5] = [
        (Axis::Y, Axis::Z, |p| [p.x, -p.z, p.y]),
        (Axis::Z, Axis::Y, |p| [p.x, p.z, -p.y]),
        (Axis::X, Axis::Y, |p| [-p.y, p.x, p.z]),
        (Axis::X, Axis::Z, |p| [-p.z, p.y, p.x]),
        (Axis::Z, Axis::Z, |p| p.to_array()),
    ];
    for motion in motions() {
        for (from, to, turn) in turns {
            let turned = motion.clone().with_up(from).to_up(to).unwrap();
            assert_eq!(turned.up().value().map(|up| up.axis), Some(to));
            assert_same_places(&positions(&turned), &mapped(&motion, |point| turn(point).into()));
        }
    }
}

#[test]
fn a_turned_take_keeps_its_channels_and_stands_upright_at_rest() {
    let before = as_take(&walk());
    let after = as_take(&walk().to_up(Axis::Z).unwrap());
    for (old, new) in before.joints().iter().zip(after.joints()) {
        let Vec3 { x, y, z } = old.offset();
        assert_eq!((new.channels(), new.offset()), (old.channels(), Vec3::new(x, -z, y)));
    }
    assert_eq!(after.angle_jump_count(), 0);
}

#[test]
fn gltf_is_y_up_unless_another_axis_was_chosen() {
    let reopened =
        |motion: Motion| positions(&as_model(&motion.scaled(1.0).unwrap()).try_into().unwrap());
    let lying = Motion::try_from(as_take(&walk().to_up(Axis::Z).unwrap())).unwrap();
    assert_same_places(&reopened(lying.clone().with_up(Axis::Z)), &positions(&walk()));
    assert_same_places(&reopened(walk().to_up(Axis::Z).unwrap()), &positions(&lying));
}

#[test]
fn a_model_is_turned_and_scaled_with_its_meshes() {
    let mut rigid = Model::new(
        json!([{ "matrix": [0, 2, 0, 0, -2, 0, 0, 0, 0, 0, 2, 0, 1, 2, 3, 1], "children": [1] }, {}]),
    );
    rigid.mesh(1, &[1.0, 2.0, 3.0]);
    rigid.animate(1, "translation", "LINEAR", &[0.0, 1.0], &along_x(&[0.0, 5.0]));
    for motion in [character(), of_model(&rigid)] {
        let edited = as_model(&motion.clone().scaled(10.0).unwrap().to_up(Axis::Z).unwrap());
        let expected = vertices(&as_model(&motion), 0.3);
        let expected = Vec::from_iter(
            expected.chunks(3).flat_map(|p| [10.0 * p[0], -10.0 * p[2], 10.0 * p[1]]),
        );
        assert_close(&vertices(&edited, 0.3), &expected, 1e-4);
        assert!(edited.warnings().is_empty());
    }
}
