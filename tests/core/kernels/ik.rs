//! Aim and two-bone IK.

use crate::api::{Fault, Limb, Place, Quat, Real, Sight, Vec3, batch, reference};

use super::{Kernel, kernel};
use crate::support::*;

/// Directions that are at least 20° from being parallel.
fn apart(random: &mut Random) -> (Vec3, Vec3) {
    let angle = random.between(0.35, 2.79);
    random.vectors_apart(angle)
}

/// Bent anywhere from straight to nearly folded, with a hinge that is a little askew.
fn limb(random: &mut Random) -> Limb {
    // With the reference, as single values round differently from one CPU to another.
    let turn = unit(random.rotation());
    let bend = random.between(-0.5, 2.8).max(0.0);
    let [a, b] = [(); 2].map(|()| random.between(0.3, 0.6));
    let [x, y, z] = random.point().wide().map(|own| own * 0.2);
    let parts = [[0.0, -a, 0.0], [0.0, -b * bend.cos(), -b * bend.sin()], [1.0 + x, y, z]];
    let [upper, lower, hinge] = parts.map(|own| vec3(reference::rotate(turn, own)));
    Limb { upper, lower, hinge }
}

/// A target at a share of the way from the nearest that a limb reaches to the furthest, and a pole.
fn reach(random: &mut Random, shares: &[[f64; 2]]) -> (Limb, Vec3, Vec3) {
    let limb = limb(random);
    let (target, pole) = apart(random);
    let [low, high] = random.pick(shares);
    let [a, b] = [limb.upper, limb.lower].map(|bone| reference::length(bone.wide()));
    let distance = (a - b).abs() + random.between(low, high) * 2.0 * a.min(b);
    (limb, vec3(reference::normalize(target.wide()).map(|own| own * distance)), pole)
}

fn wide(limb: Limb) -> [reference::Vec3; 3] {
    [limb.upper, limb.lower, limb.hinge].wide()
}

fn end_of(limb: Limb, turns: [reference::Quat; 2]) -> reference::Vec3 {
    let [upper, lower] = [0, 1].map(|bone| reference::rotate(turns[bone], wide(limb)[bone]));
    [0, 1, 2].map(|axis| upper[axis] + lower[axis])
}

pub fn kernels() -> Vec<Kernel> {
    vec![
        kernel!("aim_ik", 2.0 * TIGHT, (sight: Sight, target: Vec3, pole: Vec3) -> out: Quat,
            draw: |random| {
                let (forward, up) = apart(random);
                let (target, pole) = apart(random);
                (Sight { forward, up }, target, pole)
            },
            batch: batch::aim_ik(sight, target, pole, out),
            single: sight.aim_ik(target, pole)?,
            error: rotation_error(out, reference::aim_ik([sight.forward, sight.up].wide(), target.wide(), pole.wide())),
        ),
        kernel!("two_bone_ik", 4.0 * TIGHT, (limb: Limb, target: Vec3, pole: Vec3) -> out: [Quat; 2],
            draw: |random| reach(random, &[[0.1, 0.95]]),
            batch: batch::two_bone_ik(limb, target, pole, out),
            single: limb.two_bone_ik(target, pole)?,
            error: {
                let expected = reference::two_bone_ik(wide(limb), target.wide(), pole.wide());
                largest([0, 1].map(|bone| rotation_error(out[bone], expected[bone])))
            },
        ),
        // Near full stretch the angles hang on the last digit of the distance, and the end does not.
        kernel!("two_bone_ik_end", 2.0 * TIGHT, (limb: Limb, target: Vec3, pole: Vec3) -> out: [Quat; 2],
            draw: |random| reach(random, &[[0.0, 1.0], [0.9999, 1.0001], [1.0, 1.0], [1.0, 9.0], [0.0, 0.0]]),
            batch: batch::two_bone_ik(limb, target, pole, out),
            single: limb.two_bone_ik(target, pole)?,
            error: {
                let [a, b, _] = wide(limb).map(reference::length);
                let distance = reference::length(target.wide()).clamp((a - b).abs(), a + b);
                let nearest = reference::normalize(target.wide()).map(|own| own * distance);
                let knee = reference::rotate(unit(out[0]), limb.upper.wide());
                let aside = reference::dot(knee, reference::normalize(reference::cross(pole.wide(), nearest)));
                largest([reference::distance(end_of(limb, out.map(unit)), nearest), aside.abs()]) / (a + b)
            },
        ),
    ]
}

#[test]
fn a_leg_passes_through_full_stretch_without_a_twist() {
    let leg = Limb::default();
    let kernel = Kernel::named("two_bone_ik");
    for depth in [1.0, 1.99, 2.0 - 2.0 * Real::EPSILON, 2.0, 2.5, 1e30] {
        let expected = (depth.wide() / 2.0).min(1.0).acos().to_degrees();
        let inputs = [floats(&[leg]).to_vec(), floats(&[Vec3::Y * -depth, Vec3::Z]).to_vec()];
        kernel.in_every_lane(&[&inputs[0], &inputs[1]], |[thigh, shin]: [Quat; 2]| {
            assert_rotation(thigh, about_x(-expected), 4.0 * TIGHT);
            assert_rotation(shin, about_x(expected), 4.0 * TIGHT);
        });
    }
}

#[test]
fn a_target_or_pole_that_gives_no_direction_changes_as_little_as_it_can() {
    let leg = Limb::default();
    let sight = Sight::default();
    let step = Vec3::Y * -1.0;
    for pole in [Vec3::ZERO, step, -step] {
        assert_rotation(leg.two_bone_ik(step, pole).unwrap()[0], about_x(-60.0), 4.0 * TIGHT);
        assert_rotation(sight.aim_ik(step, pole).unwrap(), about_x(90.0), 2.0 * TIGHT);
    }
    assert_rotation(sight.aim_ik(Vec3::ZERO, Vec3::X).unwrap(), about_z(-90.0), 2.0 * TIGHT);
    let folded = leg.two_bone_ik(Vec3::ZERO, Vec3::Z).unwrap();
    assert!(reference::length(end_of(leg, folded.map(unit))) < 2.0 * TIGHT);
    assert!(!leg.two_bone_ik(Vec3::splat(Real::NAN), Vec3::Z).unwrap()[0].is_finite());

    let bad = Limb { hinge: Vec3::Y, ..leg }.two_bone_ik(step, Vec3::Z);
    assert_invalid(bad, Place::Argument("limb"), Fault::Parallel);
}
