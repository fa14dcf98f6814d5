//! Tests forward kinematics, which converts the local transforms of a pose to model space, the
//! coordinate frame of the whole character. Also tests the palette that skinning uses. Each matrix
//! of the palette is a joint's model matrix times its inverse bind matrix.
//!
//! Many functions have a `_many` version for a crowd, which is a batch of poses.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`, for the
//! textbook formulas in `reference`. `TWO_BLOCKS_AND_A_TAIL` is 37 elements: two SIMD blocks of 16
//! and part of a third. `scaled_by_effort(n)` is `n` unless `QUATRACK_EFFORT` asks for more cases.
//! `assert_invalid` expects an error with a given location (`Place`) and problem (`Fault`).

use crate::api::{
    Affine, Error, Fault, Joint, Place, Pose, PoseBatch, Quat, Skeleton, Skin, Transform, Vec3,
    reference,
};

use super::{random_parents, skeleton_with_parents};
use crate::support::*;

/// Returns `joint` and then its ancestors, up to the root.
fn path_to_root(parents: &[Option<usize>], joint: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(joint), |&joint| parents[joint])
}

/// Returns the number of joints from `joint` up to its root, inclusive. Rounding errors add up
/// along that path, so the tests divide each error by this number.
fn depth(parents: &[Option<usize>], joint: usize) -> f64 {
    path_to_root(parents, joint).count() as f64
}

/// Returns the largest error among a matrix's entries, relative to the size of the matrix.
fn matrix_error(actual: Affine, expected: reference::Affine) -> f64 {
    max_entry_error(actual.widen(), expected) / longest_row_length(expected)
}

#[test]
fn model_space_and_palettes_match_the_reference_alone_and_in_a_crowd() {
    let mut random = Random::new(100);
    let mut gauge =
        ErrorGauge::new("forward kinematics and palettes, per link of the chain", TIGHT_BOUND);
    for pose_count in
        (0..=TWO_BLOCKS_AND_A_TAIL).cycle().take(scaled_by_effort(TWO_BLOCKS_AND_A_TAIL + 1))
    {
        // The joint count falls as the pose count rises. Each count thus takes every remainder
        // modulo the SIMD block size.
        let joint_count = TWO_BLOCKS_AND_A_TAIL + 1 - pose_count;
        let parents = random_parents(&mut random, joint_count);
        let local_transforms = random.vec_of(pose_count * joint_count, Random::transform);
        let skeleton = skeleton_with_parents(&parents).unwrap();
        let skin_joints =
            random.vec_of(joint_count.div_ceil(2), |random| random.below(joint_count));
        let inverse_bind_matrices =
            random.vec_of(skin_joints.len(), |random| random.transform().to_affine());
        let skin = Skin::new(skin_joints.clone(), inverse_bind_matrices.clone()).unwrap();
        let reference_matrices_and_rotations = |pose: &[Transform]| {
            let pose: Vec<_> = pose.iter().map(|joint| joint.widen()).collect();
            (
                reference::model_matrices(&parents, &pose).unwrap(),
                reference::model_rotations(&parents, &pose).unwrap(),
            )
        };
        let expected: Vec<_> =
            local_transforms.chunks(joint_count).map(reference_matrices_and_rotations).collect();

        on_every_backend(|| {
            let crowd = PoseBatch::from_poses(joint_count, &local_transforms).unwrap();
            let mut matrices = PoseBatch::new(pose_count, joint_count);
            let mut rotations = PoseBatch::new(pose_count, joint_count);
            let mut positions = PoseBatch::new(pose_count, joint_count);
            let mut palettes = vec![Affine::IDENTITY; pose_count * skin_joints.len()];
            skeleton.model_matrices_many(&crowd, &mut matrices).unwrap();
            skeleton.model_rotations_many(&crowd, &mut rotations).unwrap();
            matrices.translations(&mut positions).unwrap();
            skin.palette_many(&matrices, &mut palettes).unwrap();

            let mut one_pose_matrices = vec![Affine::IDENTITY; joint_count];
            let mut palette = inverse_bind_matrices.clone();
            for (pose, (model_matrices, model_rotations)) in expected.iter().enumerate() {
                skeleton
                    .model_matrices(
                        &Pose::from_slice(&local_transforms[pose * joint_count..][..joint_count]),
                        &mut one_pose_matrices,
                    )
                    .unwrap();
                skin.palette(&one_pose_matrices, &mut palette).unwrap();
                for joint in 0..joint_count {
                    let matrix = matrices.get(pose, joint).unwrap();
                    let rotation = rotations.get(pose, joint).unwrap();
                    assert_eq!(positions.get(pose, joint), Some(matrix.translation()));
                    let errors = [
                        matrix_error(matrix, model_matrices[joint]),
                        matrix_error(one_pose_matrices[joint], model_matrices[joint]),
                        reference::angle_between(rotation.widen(), model_rotations[joint]),
                        reference::length(rotation.widen()) - 1.0,
                    ];
                    gauge
                        .check(max_abs(errors) / depth(&parents, joint), (pose_count, pose, joint));
                }
                // The inverse bind matrix adds one more product, so the error is divided by the
                // joint's depth plus 1.
                for (palette_index, &joint) in skin_joints.iter().enumerate() {
                    let expected = reference::affine_multiply(
                        model_matrices[joint],
                        inverse_bind_matrices[palette_index].widen(),
                    );
                    let errors = [
                        palette[palette_index],
                        palettes[pose * skin_joints.len() + palette_index],
                    ]
                    .map(|actual| matrix_error(actual, expected));
                    gauge.check(
                        max_abs(errors) / (depth(&parents, joint) + 1.0),
                        (pose_count, pose, palette_index),
                    );
                }
            }
        });
    }
}

#[test]
fn a_child_joint_moves_when_its_parent_rotates() {
    let parent = Transform::from_rotation_translation(
        degrees_about_z(90.0) * degrees_about_x(90.0),
        Vec3::ZERO,
    );
    let pose =
        Pose::from_slice(&[Transform { translation: Vec3::Y, ..Transform::IDENTITY }, parent]);
    on_every_backend(|| {
        let mut model_matrices = [Affine::IDENTITY; 2];
        skeleton_with_parents(&[Some(1), None])
            .unwrap()
            .model_matrices(&pose, &mut model_matrices)
            .unwrap();
        assert_near(model_matrices[0].translation(), [0.0, 0.0, 1.0], TIGHT_BOUND);
    });
}

#[test]
fn a_very_deep_chain_with_children_before_parents_does_not_overflow_the_stack() {
    const JOINT_COUNT: usize = 50_000;
    let parents: Vec<_> =
        (1..=JOINT_COUNT).map(|parent| (parent < JOINT_COUNT).then_some(parent)).collect();
    let pose = Pose::from_slice(&vec![
        Transform { translation: Vec3::X, ..Transform::IDENTITY };
        JOINT_COUNT
    ]);
    let mut model_matrices = vec![Affine::IDENTITY; JOINT_COUNT];
    skeleton_with_parents(&parents).unwrap().model_matrices(&pose, &mut model_matrices).unwrap();
    assert_eq!(model_matrices[0].translation().x, JOINT_COUNT as Real);
}

#[test]
fn a_cycle_or_a_missing_parent_is_reported_with_its_joint() {
    assert_invalid(skeleton_with_parents(&[None, Some(1)]), Place::Joint(1), Fault::Cycle);
    assert_invalid(
        skeleton_with_parents(&[None, Some(2)]),
        Place::Joint(1),
        Fault::OutOfRange { index: 2, count: 2 },
    );
    // Joints 2 and 3 form the cycle. Joint 1 is only attached to it, so it must not be reported.
    let error = skeleton_with_parents(&[None, Some(2), Some(3), Some(2)]).unwrap_err();
    assert!(
        matches!(error, Error::Invalid { place: Place::Joint(2 | 3), fault: Fault::Cycle, .. }),
        "{error}"
    );
}

#[test]
fn buffers_of_the_wrong_size_are_refused_and_left_unchanged() {
    let skeleton = skeleton_with_parents(&[None, Some(0)]).unwrap();
    assert_eq!((skeleton.find("joint 1"), skeleton.find("tail")), (Some(1), None));

    // The outputs are filled with an arbitrary matrix, which must still be there at the end.
    let sentinel = Random::new(101).transform().to_affine();
    let mut out = [sentinel; 2];
    let mut crowd = PoseBatch::from_poses(2, &[sentinel; 4]).unwrap();
    expect_length_mismatch(skeleton.model_matrices(&Pose::new(3), &mut out));
    expect_length_mismatch(skeleton.model_matrices(&Pose::new(2), &mut out[..1]));
    expect_length_mismatch(skeleton.model_matrices_many(&PoseBatch::new(3, 2), &mut crowd));
    expect_length_mismatch(skeleton.model_matrices_many(&PoseBatch::new(2, 1), &mut crowd));
    expect_length_mismatch(
        skeleton.model_rotations_many(&PoseBatch::new(2, 2), &mut PoseBatch::new(1, 4)),
    );
    expect_length_mismatch(crowd.translations(&mut PoseBatch::new(4, 1)));

    expect_length_mismatch(Skin::new(vec![0, 1], vec![sentinel]));
    assert!(Skin::new(vec![0], vec![Affine { rows: [[Real::NAN; 4]; 3] }]).is_err());
    let skin = Skin::new(vec![0, 2], vec![sentinel; 2]).unwrap();
    // The skin uses joint 2, so it needs at least three model matrices.
    assert!(skin.palette(&[sentinel; 2], &mut out).is_err());
    assert!(skin.palette_many(&PoseBatch::new(1, 2), &mut out).is_err());
    expect_length_mismatch(skin.palette(&[sentinel; 3], &mut out[..1]));
    expect_length_mismatch(skin.palette_many(&PoseBatch::new(2, 3), &mut out));
    assert_eq!([&out[..], &crowd.to_vec()].concat(), [sentinel; 6]);
}

#[test]
fn a_blend_mask_is_1_for_a_joint_and_all_its_descendants_and_0_elsewhere() {
    let parents = random_parents(&mut Random::new(102), 30);
    let skeleton = skeleton_with_parents(&parents).unwrap();
    for root in 0..parents.len() {
        let is_in_subtree = |joint| path_to_root(&parents, joint).any(|ancestor| ancestor == root);
        let expected: Vec<_> =
            (0..parents.len()).map(|joint| Real::from(is_in_subtree(joint))).collect();
        assert_eq!(skeleton.mask_from(root).unwrap(), expected);
    }
    assert!(skeleton.mask_from(parents.len()).is_err());
}

#[test]
fn a_rest_pose_is_validated_and_normalised() {
    let skeleton_with_tip_rotation = |xyzw| {
        let rest = Transform::from_rotation_translation(Quat::from_xyzw(xyzw), Vec3::Y);
        Skeleton::new(vec![
            Joint::new("root", None, Transform::IDENTITY),
            Joint::new("tip", Some(0), rest),
        ])
    };
    let tip =
        skeleton_with_tip_rotation([0.0, 0.0, 0.71, 0.71]).unwrap().rest_pose().get(1).unwrap();
    assert_rotation(tip.rotation, degrees_about_z(90.0), TIGHT_BOUND);
    assert_invalid(skeleton_with_tip_rotation([0.0; 4]), Place::Joint(1), Fault::ZeroLength);
    assert_invalid(skeleton_with_tip_rotation([Real::NAN; 4]), Place::Joint(1), Fault::NotFinite);
    assert!(matches!(Skeleton::new(Vec::new()), Err(Error::Empty { .. })));
}

#[test]
fn forward_kinematics_matches_the_reference() {
    let mut random = Random::new(104);
    let mut gauge = ErrorGauge::new("rigid kinematics, per link of the chain", TIGHT_BOUND);
    for pose_count in (0..=TWO_BLOCKS_AND_A_TAIL).chain([700]) {
        let joint_count = 1 + random.below(20) + pose_count / 50;
        let parents = random_parents(&mut random, joint_count);
        let local_transforms = random.vec_of(pose_count * joint_count, Random::rigid_transform);
        let (local_rotations, local_translations): (Vec<_>, Vec<_>) =
            local_transforms.iter().map(|joint| (joint.rotation, joint.translation)).unzip();
        let skeleton = skeleton_with_parents(&parents).unwrap();
        on_every_backend(|| {
            let mut positions = local_translations.clone();
            let mut rotations = local_rotations.clone();
            skeleton
                .forward_kinematics(
                    &local_rotations,
                    &local_translations,
                    &mut positions,
                    &mut rotations,
                )
                .unwrap();
            for (pose_start, pose) in
                (0..).step_by(joint_count).zip(local_transforms.chunks(joint_count))
            {
                let f64_pose = Vec::from_iter(pose.iter().map(|joint| joint.widen()));
                let matrices = reference::model_matrices(&parents, &f64_pose).unwrap();
                let expected_rotations = reference::model_rotations(&parents, &f64_pose).unwrap();
                for (joint, expected_rotation) in expected_rotations.into_iter().enumerate() {
                    let chain_length: f64 = path_to_root(&parents, joint)
                        .map(|ancestor| pose[ancestor].translation.length().widen())
                        .sum();
                    // The last column of a model matrix is the joint's position.
                    let expected_position = matrices[joint].map(|row| row[3]);
                    let errors = [
                        relative_error(
                            positions[pose_start + joint].widen(),
                            expected_position,
                            chain_length,
                        ),
                        rotation_error(rotations[pose_start + joint], expected_rotation),
                    ];
                    gauge.check(max_abs(errors) / depth(&parents, joint), (pose_count, joint));
                }
            }

            // One translation too many is refused.
            expect_length_mismatch(skeleton.forward_kinematics(
                &local_rotations,
                &[&local_translations[..], &[Vec3::X]].concat(),
                &mut positions,
                &mut rotations,
            ));
        });
    }
}
