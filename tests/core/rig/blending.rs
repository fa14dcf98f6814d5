//! Weighted blends, masks and additive layers.

use crate::api::{
    Batch, DualQuat, Error, Fault, Layer, Place, PoseBatch, Quat, Transform, Vec3, batch, reference,
};

use crate::support::*;

/// Rotations within 170° of each other, so that none is on the edge of the heaviest's hemisphere.
fn scattered(random: &mut Random, layers: usize, length: usize) -> Vec<Vec<Transform>> {
    let centres = random.many(length, Random::rotation);
    let near = |random: &mut Random, centre| {
        let angle = random.between(0.0, 1.48);
        Transform { rotation: random.turned(centre, angle), ..random.transform() }
    };
    random.many(layers, |random| centres.iter().map(|&centre| near(random, centre)).collect())
}

/// Weights above zero, and masks with zeros that leave some elements no weight at all.
fn weights_and_masks(
    random: &mut Random,
    layers: usize,
    length: usize,
) -> (Vec<Real>, Vec<Vec<Real>>) {
    let mask = |random: &mut Random| {
        random.many(length, |random| random.fraction() * random.pick(&[0.0, 1.0, 1.0]))
    };
    (random.many(layers, |random| random.magnitude(-1, 1) as Real), random.many(layers, mask))
}

/// Compares batch blends and blends of single values with the reference.
macro_rules! blend_test {
    ($test:ident, $type:ty, $from_transform:expr, $widen:expr, $reference:path, $error:expr $(, $single:path)?) => {
        #[test]
        fn $test() {
            let mut random = Random::new(80);
            let mut gauge = Gauge::new(stringify!($test), TIGHT);
            on_every_backend(|| {
                for length in (0..=PAST_TWO_BLOCKS).cycle().take(effort(PAST_TWO_BLOCKS + 1)) {
                    let count = 1 + random.below(5);
                    let (weights, masks) = weights_and_masks(&mut random, count, length);
                    let pack = |layer: Vec<Transform>| {
                        Batch::from_slice(&layer.into_iter().map($from_transform).collect::<Vec<$type>>())
                    };
                    let values: Vec<_> = scattered(&mut random, count, length).into_iter().map(pack).collect();
                    let layers: Vec<_> =
                        (0..count).map(|at| Layer::new(&values[at], weights[at]).masked(&masks[at])).collect();
                    let mut out = Batch::<$type>::new(length);
                    batch::blend(&layers, &mut out).unwrap();
                    for (index, found) in out.to_vec().into_iter().enumerate() {
                        let part = |at: usize| (values[at].get(index).unwrap(), weights[at] * masks[at][index]);
                        let mut parts: Vec<_> = (0..count).map(part).collect();
                        if parts.iter().all(|part| part.1 == 0.0) {
                            parts[0].1 = 1.0;
                        }
                        let wide: Vec<_> = parts.iter().map(|&(value, weight)| ($widen(value), weight.wide())).collect();
                        let expected = $reference(&wide).unwrap();
                        gauge.check($error(found, expected), &parts);
                        $(gauge.check($error($single(&parts).unwrap(), expected), &parts);)?
                    }
                }
            });
        }
    };
}

fn motion(transform: Transform) -> DualQuat {
    DualQuat::from_rotation_translation(transform.rotation, transform.translation)
}

fn motion_error(found: DualQuat, expected: reference::DualQuat) -> f64 {
    let (rotation, translation) = reference::dual_to_rigid(expected);
    transform_error(
        found.to_transform(),
        reference::Transform { rotation, translation, scale: [1.0; 3] },
        1.0,
    )
}

fn pose_error(found: Transform, expected: reference::Transform) -> f64 {
    transform_error(found, expected, 1.0)
}

blend_test!(
    blends_of_rotations,
    Quat,
    |joint| joint.rotation,
    unit,
    reference::blend,
    rotation_error,
    Quat::blend
);
blend_test!(
    blends_of_motions,
    DualQuat,
    motion,
    Widen::wide,
    reference::dual_blend,
    motion_error,
    DualQuat::blend
);
blend_test!(
    blends_of_poses,
    Transform,
    |joint| joint,
    Widen::wide,
    reference::blend_transforms,
    pose_error
);

#[test]
fn signs_follow_the_heaviest_layer_wherever_it_stands() {
    // Aligned to the light first layer, the other two would pull the long way round.
    let parts = [(about_z(0.0), 1e-18), (about_z(170.0), 1.0), (about_z(-170.0), 1.0)];
    assert_rotation(Quat::blend(&parts).unwrap(), about_z(180.0), TIGHT);
    on_every_backend(|| {
        let values = parts.map(|(q, _)| Batch::from_slice(&[q; PAST_TWO_BLOCKS]));
        let mut out = Batch::new(PAST_TWO_BLOCKS);
        batch::blend(&[0, 1, 2].map(|at| Layer::new(&values[at], parts[at].1)), &mut out).unwrap();
        out.to_vec().into_iter().for_each(|found| assert_rotation(found, about_z(180.0), TIGHT));
    });
}

#[test]
fn additive_layers_follow_the_reference_and_undo_their_deltas() {
    let mut random = Random::new(81);
    let mut gauge = Gauge::new("additive layers", CONVERSION);
    on_every_backend(|| {
        for length in 0..=PAST_TWO_BLOCKS {
            let [rest, target] = scattered(&mut random, 2, length).try_into().unwrap();
            let base = random.many(length, Random::transform);
            let mask = random.many(length, Random::fraction);
            let mut deltas = Batch::new(length);
            let weight = random.pick(&[0.0, 0.4, 1.0, 2.0]);
            batch::additive_delta(&rest, &target, &mut deltas).unwrap();
            let mut restored = Batch::from_slice(&rest);
            let mut layered = Batch::from_slice(&base);
            batch::add_layer(Layer::new(&deltas, 1.0), &mut restored).unwrap();
            batch::add_layer(Layer::new(&deltas, weight).masked(&mask), &mut layered).unwrap();
            for index in 0..length {
                let delta = deltas.get(index).unwrap();
                let weight = weight * mask[index];
                let expected =
                    reference::add_layer(base[index].wide(), delta.wide(), weight.wide());
                let errors = [
                    pose_error(restored.get(index).unwrap(), target[index].wide()),
                    pose_error(layered.get(index).unwrap(), expected),
                    pose_error(base[index].with_added(delta, weight), expected),
                    pose_error(rest[index].delta_to(target[index]), delta.wide()),
                ];
                gauge.check(largest(errors), (base[index], delta, weight));
            }
        }
    });
}

#[test]
fn an_additive_layer_turns_about_the_joints_own_axes() {
    let pose = |q| {
        Batch::from_slice(&[Transform::from_rotation_translation(q, Vec3::ZERO); PAST_TWO_BLOCKS])
    };
    on_every_backend(|| {
        let mut base = pose(about_z(90.0));
        batch::add_layer(Layer::new(&pose(about_x(90.0)), 1.0), &mut base).unwrap();
        for joint in base.to_vec() {
            assert_rotation(joint.rotation, Quat::from_xyzw([0.5; 4]), TIGHT);
        }
    });
}

#[test]
fn a_crowd_blends_by_joint_and_by_character() {
    let mut random = Random::new(82);
    let mut gauge = Gauge::new("blends of crowds", CONVERSION);
    let joints = 5;
    on_every_backend(|| {
        for poses in 0..=PAST_TWO_BLOCKS {
            let values = scattered(&mut random, 2, poses * joints);
            let delta = random.many(poses * joints, |random| Transform {
                rotation: random.turned(Quat::IDENTITY, 1.0),
                ..random.transform()
            });
            let [first, second, third] = [&values[0], &values[1], &delta]
                .map(|values| PoseBatch::from_poses(joints, values).unwrap());
            let mask = random.many(joints, Random::fraction);
            let shares = random.many(poses, Random::fraction);
            let layer = |values| Layer::new(values, 0.75).masked(&mask).per_pose(&shares);
            let mut out = first.clone();
            batch::blend(&[Layer::new(&first, 0.25), layer(&second)], &mut out).unwrap();
            batch::add_layer(layer(&third), &mut out).unwrap();
            for (at, found) in out.to_vec().into_iter().enumerate() {
                let weight = 0.75 * mask[at % joints].wide() * shares[at / joints].wide();
                let blend = reference::blend_transforms(&[
                    (values[0][at].wide(), 0.25),
                    (values[1][at].wide(), weight),
                ]);
                gauge.check(
                    pose_error(
                        found,
                        reference::add_layer(blend.unwrap(), delta[at].wide(), weight),
                    ),
                    (poses, at),
                );
            }
        }
    });
}

#[test]
fn bad_layers_are_refused_and_the_output_stays() {
    let values = Batch::from_slice(&[about_x(20.0); 3]);
    let short = Batch::new(2);
    let mut out = Batch::from_slice(&[about_z(5.0); 3]);
    let mut with = |second| batch::blend(&[Layer::new(&values, 1.0), second], &mut out);
    let fault = |result| match result {
        Err(Error::Invalid { fault, .. }) => fault,
        other => panic!("{other:?}"),
    };
    assert_eq!(fault(with(Layer::new(&values, -1.0))), Fault::Negative);
    assert_eq!(fault(with(Layer::new(&values, Real::NAN))), Fault::NotFinite);
    assert_eq!(fault(with(Layer::new(&values, 1.0).masked(&[1.0, -0.5, 1.0]))), Fault::Negative);
    assert_eq!(
        fault(with(Layer::new(&values, 1.0).masked(&[1.0, Real::INFINITY, 1.0]))),
        Fault::NotFinite
    );
    mismatch(with(Layer::new(&short, 1.0)));
    mismatch(with(Layer::new(&values, 1.0).masked(&[1.0; 4])));
    assert!(matches!(batch::blend(&[], &mut out), Err(Error::Empty { .. })));
    assert_eq!(out.to_vec(), [about_z(5.0); 3]);

    let second = Place::Element { name: "values", index: 1 };
    assert_invalid(
        Quat::blend(&[(Quat::IDENTITY, 1.0), (Quat::IDENTITY, -1.0)]),
        second,
        Fault::Negative,
    );
    assert_invalid(
        Quat::blend(&[(Quat::IDENTITY, 0.0)]),
        Place::Argument("weights"),
        Fault::NotPositive,
    );
}

#[test]
fn only_the_ratios_of_weights_count() {
    let values = [about_z(10.0), about_z(50.0)].map(|q| Batch::from_slice(&[q]));
    on_every_backend(|| {
        for (weight, mask) in [(1e-44, 1.0), (1e-30, 1e-3), (Real::MAX, 1.0), (1e30, 1e30)] {
            let mut out = Batch::new(1);
            let mask = [mask];
            match batch::blend(
                &values.each_ref().map(|values| Layer::new(values, weight).masked(&mask)),
                &mut out,
            ) {
                Ok(()) => assert_rotation(out.to_vec()[0], about_z(30.0), TIGHT),
                Err(error) => assert!((weight * mask[0]).is_infinite(), "{error}"),
            }
        }
    });
}
