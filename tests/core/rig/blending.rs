//! Tests the blending of rotations, dual quaternions and poses.
//!
//! A blend is a weighted average of layers. A layer is an array of values with a weight, and
//! optionally a mask that scales the weight for each joint. An additive layer is not averaged: it
//! contains differences (deltas) that are applied on top of a pose. A crowd is a batch of poses.
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! An `ErrorGauge` checks errors against a bound, and records the largest. `widen()` converts a
//! value to `f64`, for the textbook formulas in `reference`. `TWO_BLOCKS_AND_A_TAIL` is 37
//! elements: two SIMD blocks of 16 and part of a third. `scaled_by_effort(n)` is `n` unless
//! `QUATRACK_EFFORT` asks for more cases.

use crate::api::{
    Batch, DualQuat, Error, Fault, Layer, Place, PoseBatch, Quat, Transform, Vec3, batch, reference,
};

use crate::support::*;

/// Generates `layer_count` random layers of `length` transforms each.
///
/// The rotations at one index are within 170° of each other. A blend negates a quaternion if that
/// brings it nearer to the quaternion of the layer with the largest weight. At 180°, that choice
/// would be ambiguous.
fn random_layers(random: &mut Random, layer_count: usize, length: usize) -> Vec<Vec<Transform>> {
    let centres = random.vec_of(length, Random::rotation);
    let generate_near = |random: &mut Random, centre| {
        // 1.48 radians is just under 85°, so two rotations near one centre are under 170° apart.
        let angle = random.between(0.0, 1.48);
        Transform { rotation: random.rotated_by(centre, angle), ..random.transform() }
    };
    random.vec_of(layer_count, |random| {
        centres.iter().map(|&centre| generate_near(random, centre)).collect()
    })
}

/// Generates a random positive weight and a mask of `length` factors for each layer. The masks
/// contain enough zeros that some elements have no weight in any layer.
fn random_weights_and_masks(
    random: &mut Random,
    layer_count: usize,
    length: usize,
) -> (Vec<Real>, Vec<Vec<Real>>) {
    let generate_mask = |random: &mut Random| {
        random.vec_of(length, |random| random.fraction() * random.pick(&[0.0, 1.0, 1.0]))
    };
    let weights = random.vec_of(layer_count, |random| random.power_of_ten(-1, 1) as Real);
    let masks = random.vec_of(layer_count, generate_mask);
    (weights, masks)
}

/// Defines a test that compares the blends of one element type with the reference implementation.
///
/// - `from_transform` converts a random `Transform` to the element type.
/// - `to_f64` converts an element to the reference's type.
/// - `reference` is the reference's blend, and `error` measures a result against it.
/// - `unbatched` is the method that blends one list of values, if the type has one. It is checked
///   as well.
macro_rules! blend_test {
    (
        name: $test:ident,
        element: $type:ty,
        from_transform: $from_transform:expr,
        to_f64: $to_f64:expr,
        reference: $reference:path,
        error: $error:expr,
        $(unbatched: $unbatched:path,)?
    ) => {
        #[test]
        fn $test() {
            let mut random = Random::new(80);
            let mut gauge = ErrorGauge::new(stringify!($test), TIGHT_BOUND);
            on_every_backend(|| {
                let lengths = (0..=TWO_BLOCKS_AND_A_TAIL).cycle();
                for length in lengths.take(scaled_by_effort(TWO_BLOCKS_AND_A_TAIL + 1)) {
                    let layer_count = 1 + random.below(5);
                    let (weights, masks) = random_weights_and_masks(&mut random, layer_count, length);
                    let to_batch = |layer: Vec<Transform>| {
                        let elements: Vec<$type> = layer.into_iter().map($from_transform).collect();
                        Batch::from_slice(&elements)
                    };
                    let transforms = random_layers(&mut random, layer_count, length);
                    let values: Vec<_> = transforms.into_iter().map(to_batch).collect();
                    let layers: Vec<_> = (0..layer_count)
                        .map(|layer| {
                            Layer::new(&values[layer], weights[layer]).masked(&masks[layer])
                        })
                        .collect();
                    let mut out = Batch::<$type>::new(length);
                    batch::blend(&layers, &mut out).unwrap();

                    for (index, actual) in out.to_vec().into_iter().enumerate() {
                        let value_and_weight = |layer: usize| {
                            let weight = weights[layer] * masks[layer][index];
                            (values[layer].get(index).unwrap(), weight)
                        };
                        let mut inputs: Vec<_> = (0..layer_count).map(value_and_weight).collect();
                        // An element with no weight in any layer takes the first layer's value.
                        if inputs.iter().all(|&(_, weight)| weight == 0.0) {
                            let (_, first_weight) = &mut inputs[0];
                            *first_weight = 1.0;
                        }
                        let f64_inputs: Vec<_> = inputs
                            .iter()
                            .map(|&(value, weight)| ($to_f64(value), weight.widen()))
                            .collect();
                        let expected = $reference(&f64_inputs).unwrap();
                        gauge.check($error(actual, expected), &inputs);
                        $(gauge.check($error($unbatched(&inputs).unwrap(), expected), &inputs);)?
                    }
                }
            });
        }
    };
}

fn to_dual_quat(transform: Transform) -> DualQuat {
    DualQuat::from_rotation_translation(transform.rotation, transform.translation)
}

/// Returns the larger of the errors in the rotation and the translation of a dual quaternion.
fn dual_quat_error(actual: DualQuat, expected: reference::DualQuat) -> f64 {
    let (rotation, translation) = reference::dual_to_rigid(expected);
    transform_error(
        actual.to_transform(),
        reference::Transform { rotation, translation, scale: [1.0; 3] },
        1.0,
    )
}

/// Returns the error of one joint's transform, for translations and scales of about unit size.
fn pose_error(actual: Transform, expected: reference::Transform) -> f64 {
    transform_error(actual, expected, 1.0)
}

blend_test! {
    name: blends_of_rotations_match_the_reference,
    element: Quat,
    from_transform: |transform| transform.rotation,
    to_f64: normalized_f64,
    reference: reference::blend,
    error: rotation_error,
    unbatched: Quat::blend,
}

blend_test! {
    name: blends_of_dual_quaternions_match_the_reference,
    element: DualQuat,
    from_transform: to_dual_quat,
    to_f64: Widen::widen,
    reference: reference::dual_blend,
    error: dual_quat_error,
    unbatched: DualQuat::blend,
}

blend_test! {
    name: blends_of_transforms_match_the_reference,
    element: Transform,
    from_transform: |transform| transform,
    to_f64: Widen::widen,
    reference: reference::blend_transforms,
    error: pose_error,
}

#[test]
fn signs_are_chosen_to_match_the_layer_with_the_largest_weight_even_if_it_is_not_the_first() {
    // The first layer has almost no weight. If the signs of the other two were chosen to match it,
    // they would blend along the longer arc, to 0°.
    let inputs = [
        (degrees_about_z(0.0), 1e-18),
        (degrees_about_z(170.0), 1.0),
        (degrees_about_z(-170.0), 1.0),
    ];
    assert_rotation(Quat::blend(&inputs).unwrap(), degrees_about_z(180.0), TIGHT_BOUND);
    on_every_backend(|| {
        let values = inputs.map(|(q, _)| Batch::from_slice(&[q; TWO_BLOCKS_AND_A_TAIL]));
        let weights = inputs.map(|(_, weight)| weight);
        let layers = [0, 1, 2].map(|layer| Layer::new(&values[layer], weights[layer]));
        let mut out = Batch::new(TWO_BLOCKS_AND_A_TAIL);
        batch::blend(&layers, &mut out).unwrap();
        out.to_vec()
            .into_iter()
            .for_each(|actual| assert_rotation(actual, degrees_about_z(180.0), TIGHT_BOUND));
    });
}

#[test]
fn additive_layers_match_the_reference_and_adding_a_delta_restores_its_target() {
    let mut random = Random::new(81);
    let mut gauge = ErrorGauge::new("additive layers", CONVERSION_BOUND);
    on_every_backend(|| {
        for length in 0..=TWO_BLOCKS_AND_A_TAIL {
            let [rest_pose, target] = random_layers(&mut random, 2, length).try_into().unwrap();
            let base = random.vec_of(length, Random::transform);
            let mask = random.vec_of(length, Random::fraction);
            let mut deltas = Batch::new(length);
            let weight = random.pick(&[0.0, 0.4, 1.0, 2.0]);
            batch::additive_delta(&rest_pose, &target, &mut deltas).unwrap();
            let mut rest_plus_deltas = Batch::from_slice(&rest_pose);
            let mut base_plus_deltas = Batch::from_slice(&base);
            batch::add_layer(Layer::new(&deltas, 1.0), &mut rest_plus_deltas).unwrap();
            batch::add_layer(Layer::new(&deltas, weight).masked(&mask), &mut base_plus_deltas)
                .unwrap();
            for index in 0..length {
                let delta = deltas.get(index).unwrap();
                let weight = weight * mask[index];
                let expected =
                    reference::add_layer(base[index].widen(), delta.widen(), weight.widen());
                let errors = [
                    pose_error(rest_plus_deltas.get(index).unwrap(), target[index].widen()),
                    pose_error(base_plus_deltas.get(index).unwrap(), expected),
                    pose_error(base[index].with_added(delta, weight), expected),
                    pose_error(rest_pose[index].delta_to(target[index]), delta.widen()),
                ];
                gauge.check(max_abs(errors), (base[index], delta, weight));
            }
        }
    });
}

#[test]
fn an_additive_layer_rotates_about_the_local_axes_of_each_joint() {
    let pose = |q| {
        Batch::from_slice(
            &[Transform::from_rotation_translation(q, Vec3::ZERO); TWO_BLOCKS_AND_A_TAIL],
        )
    };
    on_every_backend(|| {
        let mut base = pose(degrees_about_z(90.0));
        batch::add_layer(Layer::new(&pose(degrees_about_x(90.0)), 1.0), &mut base).unwrap();
        for joint in base.to_vec() {
            assert_rotation(joint.rotation, Quat::from_xyzw([0.5; 4]), TIGHT_BOUND);
        }
    });
}

#[test]
fn a_crowd_blends_with_weights_per_joint_and_per_character() {
    let mut random = Random::new(82);
    let mut gauge = ErrorGauge::new("blends of crowds", CONVERSION_BOUND);
    let joint_count = 5;
    on_every_backend(|| {
        for pose_count in 0..=TWO_BLOCKS_AND_A_TAIL {
            let values = random_layers(&mut random, 2, pose_count * joint_count);
            let deltas = random.vec_of(pose_count * joint_count, |random| Transform {
                rotation: random.rotated_by(Quat::IDENTITY, 1.0),
                ..random.transform()
            });
            let [base_poses, second_poses, delta_poses] = [&values[0], &values[1], &deltas]
                .map(|values| PoseBatch::from_poses(joint_count, values).unwrap());
            let mask = random.vec_of(joint_count, Random::fraction);
            let pose_weights = random.vec_of(pose_count, Random::fraction);
            let layer = |values| Layer::new(values, 0.75).masked(&mask).per_pose(&pose_weights);
            let mut out = base_poses.clone();
            batch::blend(&[Layer::new(&base_poses, 0.25), layer(&second_poses)], &mut out).unwrap();
            batch::add_layer(layer(&delta_poses), &mut out).unwrap();

            for (index, actual) in out.to_vec().into_iter().enumerate() {
                let weight = 0.75
                    * mask[index % joint_count].widen()
                    * pose_weights[index / joint_count].widen();
                let blend = reference::blend_transforms(&[
                    (values[0][index].widen(), 0.25),
                    (values[1][index].widen(), weight),
                ]);
                let expected = reference::add_layer(blend.unwrap(), deltas[index].widen(), weight);
                gauge.check(pose_error(actual, expected), (pose_count, index));
            }
        }
    });
}

#[test]
fn invalid_layers_are_refused_and_the_output_is_unchanged() {
    let values = Batch::from_slice(&[degrees_about_x(20.0); 3]);
    let too_short = Batch::new(2);
    let mut out = Batch::from_slice(&[degrees_about_z(5.0); 3]);
    let mut blend_with =
        |second_layer| batch::blend(&[Layer::new(&values, 1.0), second_layer], &mut out);
    let fault_of = |result| match result {
        Err(Error::Invalid { fault, .. }) => fault,
        other => panic!("{other:?}"),
    };
    assert_eq!(fault_of(blend_with(Layer::new(&values, -1.0))), Fault::Negative);
    assert_eq!(fault_of(blend_with(Layer::new(&values, Real::NAN))), Fault::NotFinite);
    assert_eq!(
        fault_of(blend_with(Layer::new(&values, 1.0).masked(&[1.0, -0.5, 1.0]))),
        Fault::Negative
    );
    assert_eq!(
        fault_of(blend_with(Layer::new(&values, 1.0).masked(&[1.0, Real::INFINITY, 1.0]))),
        Fault::NotFinite
    );
    expect_length_mismatch(blend_with(Layer::new(&too_short, 1.0)));
    expect_length_mismatch(blend_with(Layer::new(&values, 1.0).masked(&[1.0; 4])));
    assert!(matches!(batch::blend(&[], &mut out), Err(Error::Empty { .. })));
    assert_eq!(out.to_vec(), [degrees_about_z(5.0); 3]);

    let second_value = Place::Element { name: "values", index: 1 };
    assert_invalid(
        Quat::blend(&[(Quat::IDENTITY, 1.0), (Quat::IDENTITY, -1.0)]),
        second_value,
        Fault::Negative,
    );
    assert_invalid(
        Quat::blend(&[(Quat::IDENTITY, 0.0)]),
        Place::Argument("weights"),
        Fault::NotPositive,
    );
}

#[test]
fn only_the_ratios_of_the_weights_matter() {
    let values = [degrees_about_z(10.0), degrees_about_z(50.0)].map(|q| Batch::from_slice(&[q]));
    on_every_backend(|| {
        for (weight, mask) in [(1e-44, 1.0), (1e-30, 1e-3), (Real::MAX, 1.0), (1e30, 1e30)] {
            let mut out = Batch::new(1);
            let mask = [mask];
            match batch::blend(
                &values.each_ref().map(|values| Layer::new(values, weight).masked(&mask)),
                &mut out,
            ) {
                Ok(()) => assert_rotation(out.to_vec()[0], degrees_about_z(30.0), TIGHT_BOUND),
                // The blend may fail only if the product of the weight and the mask overflows.
                Err(error) => assert!((weight * mask[0]).is_infinite(), "{error}"),
            }
        }
    });
}
