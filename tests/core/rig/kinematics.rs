//! From local transforms to model space and the joint palette.

use crate::api::{
    Affine, Error, Fault, Joint, Place, Pose, PoseBatch, Quat, Skeleton, Skin, Transform, Vec3,
    reference,
};

use super::{draw_parents, skeleton_of};
use crate::support::*;

/// The joints from `joint` up to its root.
fn chain(parents: &[Option<usize>], joint: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(joint), |&joint| parents[joint])
}

fn depth(parents: &[Option<usize>], joint: usize) -> f64 {
    chain(parents, joint).count() as f64
}

fn matrix_error(found: Affine, expected: reference::Affine) -> f64 {
    entry_error(found.wide(), expected) / size_of_matrix(expected)
}

#[test]
fn model_space_and_palettes_follow_the_reference_alone_and_in_a_crowd() {
    let mut random = Random::new(100);
    let mut gauge = Gauge::new("forward kinematics and palettes, per link of the chain", TIGHT);
    for poses in (0..=PAST_TWO_BLOCKS).cycle().take(effort(PAST_TWO_BLOCKS + 1)) {
        let joints = PAST_TWO_BLOCKS + 1 - poses;
        let parents = draw_parents(&mut random, joints);
        let local = random.many(poses * joints, Random::transform);
        let skeleton = skeleton_of(&parents).unwrap();
        let bones = random.many(joints.div_ceil(2), |random| random.below(joints));
        let binds = random.many(bones.len(), |random| random.transform().to_affine());
        let skin = Skin::new(bones.clone(), binds.clone()).unwrap();
        let expect = |pose: &[Transform]| {
            let pose: Vec<_> = pose.iter().map(|joint| joint.wide()).collect();
            (
                reference::model_matrices(&parents, &pose).unwrap(),
                reference::model_rotations(&parents, &pose).unwrap(),
            )
        };
        let expected: Vec<_> = local.chunks(joints).map(expect).collect();

        on_every_backend(|| {
            let crowd = PoseBatch::from_poses(joints, &local).unwrap();
            let mut matrices = PoseBatch::new(poses, joints);
            let mut rotations = PoseBatch::new(poses, joints);
            let mut positions = PoseBatch::new(poses, joints);
            let mut palettes = vec![Affine::IDENTITY; poses * bones.len()];
            skeleton.model_matrices_many(&crowd, &mut matrices).unwrap();
            skeleton.model_rotations_many(&crowd, &mut rotations).unwrap();
            matrices.translations(&mut positions).unwrap();
            skin.palette_many(&matrices, &mut palettes).unwrap();

            let mut model = vec![Affine::IDENTITY; joints];
            let mut palette = binds.clone();
            for (pose, (model_matrices, model_rotations)) in expected.iter().enumerate() {
                skeleton
                    .model_matrices(
                        &Pose::from_slice(&local[pose * joints..][..joints]),
                        &mut model,
                    )
                    .unwrap();
                skin.palette(&model, &mut palette).unwrap();
                for joint in 0..joints {
                    let matrix = matrices.get(pose, joint).unwrap();
                    let rotation = rotations.get(pose, joint).unwrap();
                    assert_eq!(positions.get(pose, joint), Some(matrix.translation()));
                    let errors = [
                        matrix_error(matrix, model_matrices[joint]),
                        matrix_error(model[joint], model_matrices[joint]),
                        reference::angle_between(rotation.wide(), model_rotations[joint]),
                        reference::length(rotation.wide()) - 1.0,
                    ];
                    gauge.check(largest(errors) / depth(&parents, joint), (poses, pose, joint));
                }
                for (bone, &joint) in bones.iter().enumerate() {
                    let expected =
                        reference::affine_multiply(model_matrices[joint], binds[bone].wide());
                    let errors = [palette[bone], palettes[pose * bones.len() + bone]]
                        .map(|found| matrix_error(found, expected));
                    gauge.check(
                        largest(errors) / (depth(&parents, joint) + 1.0),
                        (poses, pose, bone),
                    );
                }
            }
        });
    }
}

#[test]
fn a_child_swings_with_its_parent() {
    let parent = Transform::from_rotation_translation(about_z(90.0) * about_x(90.0), Vec3::ZERO);
    let pose =
        Pose::from_slice(&[Transform { translation: Vec3::Y, ..Transform::IDENTITY }, parent]);
    on_every_backend(|| {
        let mut model = [Affine::IDENTITY; 2];
        skeleton_of(&[Some(1), None]).unwrap().model_matrices(&pose, &mut model).unwrap();
        assert_near(model[0].translation(), [0.0, 0.0, 1.0], TIGHT);
    });
}

#[test]
fn a_very_deep_chain_listed_backwards_needs_no_deep_stack() {
    const JOINTS: usize = 50_000;
    let parents: Vec<_> = (1..=JOINTS).map(|parent| (parent < JOINTS).then_some(parent)).collect();
    let pose =
        Pose::from_slice(&vec![Transform { translation: Vec3::X, ..Transform::IDENTITY }; JOINTS]);
    let mut model = vec![Affine::IDENTITY; JOINTS];
    skeleton_of(&parents).unwrap().model_matrices(&pose, &mut model).unwrap();
    assert_eq!(model[0].translation().x, JOINTS as Real);
}

#[test]
fn a_cycle_or_a_missing_parent_is_named() {
    assert_invalid(skeleton_of(&[None, Some(1)]), Place::Joint(1), Fault::Cycle);
    assert_invalid(
        skeleton_of(&[None, Some(2)]),
        Place::Joint(1),
        Fault::OutOfRange { index: 2, count: 2 },
    );
    // Joint 1 only hangs from the cycle.
    let error = skeleton_of(&[None, Some(2), Some(3), Some(2)]).unwrap_err();
    assert!(
        matches!(error, Error::Invalid { place: Place::Joint(2 | 3), fault: Fault::Cycle, .. }),
        "{error}"
    );
}

#[test]
fn buffers_of_the_wrong_size_are_refused_and_left_alone() {
    let skeleton = skeleton_of(&[None, Some(0)]).unwrap();
    assert_eq!((skeleton.find("joint 1"), skeleton.find("tail")), (Some(1), None));
    let marked = Random::new(101).transform().to_affine();
    let mut out = [marked; 2];
    let mut crowd = PoseBatch::from_poses(2, &[marked; 4]).unwrap();
    mismatch(skeleton.model_matrices(&Pose::new(3), &mut out));
    mismatch(skeleton.model_matrices(&Pose::new(2), &mut out[..1]));
    mismatch(skeleton.model_matrices_many(&PoseBatch::new(3, 2), &mut crowd));
    mismatch(skeleton.model_matrices_many(&PoseBatch::new(2, 1), &mut crowd));
    mismatch(skeleton.model_rotations_many(&PoseBatch::new(2, 2), &mut PoseBatch::new(1, 4)));
    mismatch(crowd.translations(&mut PoseBatch::new(4, 1)));

    mismatch(Skin::new(vec![0, 1], vec![marked]));
    assert!(Skin::new(vec![0], vec![Affine { rows: [[Real::NAN; 4]; 3] }]).is_err());
    let skin = Skin::new(vec![0, 2], vec![marked; 2]).unwrap();
    assert!(skin.palette(&[marked; 2], &mut out).is_err());
    assert!(skin.palette_many(&PoseBatch::new(1, 2), &mut out).is_err());
    mismatch(skin.palette(&[marked; 3], &mut out[..1]));
    mismatch(skin.palette_many(&PoseBatch::new(2, 3), &mut out));
    assert_eq!([&out[..], &crowd.to_vec()].concat(), [marked; 6]);
}

#[test]
fn a_mask_covers_a_joint_and_all_below_it() {
    let parents = draw_parents(&mut Random::new(102), 30);
    let skeleton = skeleton_of(&parents).unwrap();
    for root in 0..parents.len() {
        let is_below = |joint| chain(&parents, joint).any(|above| above == root);
        let expected: Vec<_> =
            (0..parents.len()).map(|joint| Real::from(is_below(joint))).collect();
        assert_eq!(skeleton.mask_from(root).unwrap(), expected);
    }
    assert!(skeleton.mask_from(parents.len()).is_err());
}

#[test]
fn a_rest_pose_is_checked_and_normalised() {
    let skeleton = |xyzw| {
        let rest = Transform::from_rotation_translation(Quat::from_xyzw(xyzw), Vec3::Y);
        Skeleton::new(vec![
            Joint::new("root", None, Transform::IDENTITY),
            Joint::new("tip", Some(0), rest),
        ])
    };
    let tip = skeleton([0.0, 0.0, 0.71, 0.71]).unwrap().rest_pose().get(1).unwrap();
    assert_rotation(tip.rotation, about_z(90.0), TIGHT);
    assert_invalid(skeleton([0.0; 4]), Place::Joint(1), Fault::ZeroLength);
    assert_invalid(skeleton([Real::NAN; 4]), Place::Joint(1), Fault::NotFinite);
    assert!(matches!(Skeleton::new(Vec::new()), Err(Error::Empty { .. })));
}

#[test]
fn forward_kinematics_follows_the_reference() {
    let mut random = Random::new(104);
    let mut gauge = Gauge::new("rigid kinematics, per link of the chain", TIGHT);
    for poses in (0..=PAST_TWO_BLOCKS).chain([700]) {
        let joints = 1 + random.below(20) + poses / 50;
        let parents = draw_parents(&mut random, joints);
        let local = random.many(poses * joints, Random::rigid);
        let (turns, moves): (Vec<_>, Vec<_>) =
            local.iter().map(|own| (own.rotation, own.translation)).unzip();
        let skeleton = skeleton_of(&parents).unwrap();
        on_every_backend(|| {
            let mut positions = moves.clone();
            let mut rotations = turns.clone();
            skeleton.forward_kinematics(&turns, &moves, &mut positions, &mut rotations).unwrap();
            for (first, pose) in (0..).step_by(joints).zip(local.chunks(joints)) {
                let wide = Vec::from_iter(pose.iter().map(|joint| joint.wide()));
                let matrices = reference::model_matrices(&parents, &wide).unwrap();
                for (joint, turn) in
                    reference::model_rotations(&parents, &wide).unwrap().into_iter().enumerate()
                {
                    let reach: f64 = chain(&parents, joint)
                        .map(|own| pose[own].translation.length().wide())
                        .sum();
                    let position = matrices[joint].map(|row| row[3]);
                    let errors = [
                        relative_error(positions[first + joint].wide(), position, reach),
                        rotation_error(rotations[first + joint], turn),
                    ];
                    gauge.check(largest(errors) / depth(&parents, joint), (poses, joint));
                }
            }
            mismatch(skeleton.forward_kinematics(
                &turns,
                &[&moves[..], &[Vec3::X]].concat(),
                &mut positions,
                &mut rotations,
            ));
        });
    }
}
