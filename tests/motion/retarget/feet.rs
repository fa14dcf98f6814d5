//! Pinned feet.

use quatrack::edit::RetargetOptions;
use quatrack::{Motion, Vec3};

use super::rigs::{FAMILIES, at_rest};
use super::{path_of, retarget_with};
use crate::support::walk;

/// Its thighs are much longer than its shins and its hips are wide, so its feet land elsewhere.
fn walking(pins_feet: bool) -> Motion {
    let mut parts = FAMILIES[1].parts();
    for own in parts.iter_mut().filter(|own| own.place.y < 0.95) {
        own.place.x *= 1.8;
        own.place.y -= if own.spot.ends_with("knee") { 0.1 } else { 0.0 };
    }
    retarget_with(&walk(), &at_rest(&parts), RetargetOptions::default().pin_feet(pins_feet))
        .unwrap()
}

/// The largest change of velocity from one frame to the next.
fn jolt(path: &[Vec3]) -> f32 {
    path.windows(3).map(|own| (own[0] + own[2] - own[1] * 2.0).length()).fold(0.0, f32::max)
}

#[test]
fn a_pinned_foot_slides_no_more_than_the_sources() {
    let source = Vec::from_iter(path_of(&walk(), "LeftFoot").into_iter().map(|own| own * 0.01));
    let is_down = |frame: &usize| (source[frame + 1] - source[*frame]).length() < 0.3 / 120.0;
    let down = Vec::from_iter((0..480).filter(is_down));
    let contacts = Vec::from_iter(down.chunk_by(|a, b| a + 1 == *b).filter(|run| run.len() > 12));
    let slide = |path: &[Vec3]| {
        let strays = contacts
            .iter()
            .flat_map(|run| run.iter().map(|&frame| (path[frame] - path[run[0]]).length()));
        strays.fold(0.0, f32::max)
    };
    let [loose, pinned] =
        [false, true].map(|own| slide(&path_of(&walking(own), "LeftFoot")) - slide(&source));
    assert!(contacts.len() >= 3 && loose > 0.004 && pinned < 0.0005, "{loose} and {pinned}");
}

#[test]
fn nothing_pops_and_the_feet_keep_their_rotations() {
    let (loose, pinned) = (walking(false), walking(true));
    for joint in ["Hips", "LeftLeg", "LeftFoot", "RightLeg", "RightFoot"] {
        let [before, after] = [&loose, &pinned].map(|own| jolt(&path_of(own, joint)));
        assert!(after < 1.5 * before + 2e-4, "{joint}: from {before} to {after}");
    }
    let foot = loose.joint_names().iter().position(|own| *own == "LeftFoot").unwrap();
    let [before, after] =
        [&loose, &pinned].map(|own| own.poses(0..481).unwrap().world_rotations().unwrap());
    let mut pairs = before.iter().zip(&after).skip(foot).step_by(loose.joints().len());
    assert!(pairs.all(|(before, after)| before.angle_between(*after) < 1e-5));
}
