//! Tests `Crowd` on a small arm, where the right answers can be worked out by hand.
//!
//! `CrowdLayer::new` takes a clip's index, a time in seconds and a weight. `Real` is the
//! floating-point type under test, `f32` or `f64`.

use crate::api::{
    Affine, Clip, Crowd, CrowdLayer, DualQuat, Interpolation, Mat3, Pose, Real, Skin,
    SteppedTracks, TIGHT_BOUND, Transform, Vec3, Wrap,
};
use crate::rig::skeleton_with_parents;
use crate::support::*;

/// The clip in which the shoulder rotates from 0° to 90° in one second.
pub const RAISE: usize = 0;
/// The clip in which the elbow rotates from 30° to 120° in one second.
pub const BEND: usize = 1;

/// Returns a crowd of arms along X, with a shoulder, an elbow and a hand. Both bones have length 1.
///
/// The shoulder has the scale `shoulder_scale`, and every inverse bind matrix has the scale
/// `bind_scale`.
pub fn scaled_arm(shoulder_scale: Vec3, bind_scale: Real) -> Crowd {
    let pose = |shoulder_degrees: f64, elbow_degrees: f64| {
        let bone =
            |degrees| Transform::from_rotation_translation(degrees_about_z(degrees), Vec3::X);
        let shoulder =
            Transform { translation: Vec3::ZERO, scale: shoulder_scale, ..bone(shoulder_degrees) };
        [shoulder, bone(elbow_degrees), bone(0.0)]
    };
    let frames = [[pose(0.0, 0.0), pose(90.0, 0.0)], [pose(0.0, 30.0), pose(0.0, 120.0)]];
    let clips = frames.map(|frames| Clip::from_frames(fps(1), 3, frames.as_flattened()).unwrap());
    let inverse_bind = Affine::new(Mat3::IDENTITY * bind_scale, Vec3::ZERO);
    let skin = Skin::new(vec![0, 1, 2], vec![inverse_bind; 3]).unwrap();
    Crowd::new(&skeleton_with_parents(&[None, Some(0), Some(1)]).unwrap(), &skin, &clips).unwrap()
}

pub fn arm() -> Crowd {
    scaled_arm(Vec3::ONE, 1.0)
}

/// Asserts that the layers put the hand where these joint angles, in degrees, would put it.
#[track_caller]
fn assert_angles(crowd: &Crowd, layers: &[CrowdLayer], shoulder: f64, elbow: f64) {
    let upper_arm = shoulder.to_radians();
    let forearm = (shoulder + elbow).to_radians();
    let expected = [upper_arm.cos() + forearm.cos(), upper_arm.sin() + forearm.sin(), 0.0];
    on_every_backend(|| {
        let mut palette = [Affine::IDENTITY; 3];
        crowd.animate(layers, &[Affine::IDENTITY], &mut palette).unwrap();
        assert_near(palette[2].translation(), expected, 2.0 * TIGHT_BOUND);
    });
}

#[test]
fn a_clip_is_slerped_by_default_and_follows_its_wrap_mode() {
    let mut crowd = arm();
    let raise_at = |time| [CrowdLayer::new(RAISE, time, 1.0)];
    assert_angles(&crowd, &raise_at(0.25), 22.5, 0.0);
    assert_angles(&crowd, &raise_at(1.0), 90.0, 0.0);
    assert_angles(&crowd, &raise_at(1e300), 90.0, 0.0);

    crowd.set_wrap(RAISE, Wrap::Loop).unwrap();
    assert_angles(&crowd, &raise_at(1e9 + 0.25), 22.5, 0.0);
    assert_angles(&crowd, &raise_at(-0.25), 67.5, 0.0);

    crowd.set_interpolation(Interpolation::Step).unwrap();
    assert_angles(&crowd, &raise_at(0.9), 0.0, 0.0);
}

#[test]
fn only_the_ratio_of_the_weights_matters() {
    for weight in [Real::MIN_POSITIVE, 0.5, 7.0, Real::MAX] {
        let layers = [CrowdLayer::new(RAISE, 1.0, weight), CrowdLayer::new(BEND, 0.0, weight)];
        assert_angles(&arm(), &layers, 45.0, 15.0);
    }
}

#[test]
fn a_mask_limits_a_layer_to_its_joints() {
    let mut crowd = arm();
    let forearm = crowd.add_mask(&[0.0, 1.0, 1.0]).unwrap();
    let bend = CrowdLayer::new(BEND, 1.0, 1.0).masked(forearm);
    assert_angles(&crowd, &[CrowdLayer::new(RAISE, 1.0, 1.0), bend], 90.0, 60.0);
    // The shoulder has no weight in either layer, so it takes its rotation from the first layer.
    assert_angles(&crowd, &[CrowdLayer::new(RAISE, 1.0, 0.0), bend], 90.0, 120.0);
}

#[test]
fn an_additive_layer_adds_its_difference_from_the_reference_pose() {
    let raise = CrowdLayer::new(RAISE, 1.0, 1.0);
    let bend = CrowdLayer::new(BEND, 1.0, 0.5);
    assert_angles(&arm(), &[raise, bend.additive()], 90.0, (120.0 - 30.0) / 2.0);
    assert_angles(&arm(), &[bend.additive_from(RAISE), raise], 90.0, 120.0 / 2.0);
}

#[test]
fn layers_without_weight_do_not_count_towards_the_limit() {
    let mut layers = vec![CrowdLayer::new(BEND, 1.0, 0.0); 40];
    layers[30..30 + Crowd::MAX_ACTIVE_LAYERS].fill(CrowdLayer::new(RAISE, 0.5, 1.0));
    assert_angles(&arm(), &layers, 45.0, 0.0);
}

#[test]
fn dual_quaternions_allow_a_scale_that_the_inverse_bind_matrices_cancel() {
    let mut palette = [DualQuat::IDENTITY; 3];
    let crowd = scaled_arm(Vec3::ONE * 0.25, 4.0);
    crowd.animate(&[CrowdLayer::new(RAISE, 1.0, 1.0)], &[Affine::IDENTITY], &mut palette).unwrap();
    assert_near(palette[2].transform_point(Vec3::X), [0.0, 1.5, 0.0], 2.0 * TIGHT_BOUND);
}

#[test]
fn a_crowd_may_have_no_characters() {
    assert_eq!(arm().animate::<Affine>(&[], &[], &mut []), Ok(()));
}

#[test]
fn stepped_tracks_keep_their_keys_in_a_crowd_and_in_a_clip() {
    // The crowd stores moving tracks in rows of 16, and samples them in segments of limited size.
    // Forty unconnected joints that all move need several rows and several segments.
    const JOINT_COUNT: usize = 40;
    let transform = |rotation_t: f64, translation_t: f64, scale_t: f64| Transform {
        rotation: degrees_about_z(10.0 + 80.0 * rotation_t),
        translation: Vec3::X * (1.0 + translation_t) as Real,
        scale: Vec3::ONE * (2.0 - scale_t) as Real,
    };
    let frames = [0.0, 1.0].map(|t| [transform(t, t, t); JOINT_COUNT]);
    let stepped =
        SteppedTracks { rotations: vec![0, 33], translations: vec![17, 33], scales: vec![5, 39] };
    let clip = Clip::from_frames(fps(1), JOINT_COUNT, frames.as_flattened()).unwrap();
    let too_far = SteppedTracks { scales: vec![JOINT_COUNT], ..Default::default() };
    assert!(clip.clone().with_stepped_tracks(too_far).is_err());
    let clip = clip.with_stepped_tracks(stepped.clone()).unwrap();

    let skeleton = skeleton_with_parents(&[None; JOINT_COUNT]).unwrap();
    let skin = Skin::new((0..JOINT_COUNT).collect(), vec![Affine::IDENTITY; JOINT_COUNT]).unwrap();
    let crowd = Crowd::new(&skeleton, &skin, std::slice::from_ref(&clip)).unwrap();
    let resampled = clip.resample(fps(4), Interpolation::Slerp).unwrap();
    on_every_backend(|| {
        let mut palette = [Affine::IDENTITY; JOINT_COUNT];
        crowd.animate(&[CrowdLayer::new(0, 0.75, 1.0)], &[Affine::IDENTITY], &mut palette).unwrap();
        let poses = [&clip, &resampled].map(|clip| {
            let mut pose = Pose::new(JOINT_COUNT);
            clip.sample(0.75, Interpolation::Slerp, &mut pose).unwrap();
            pose
        });
        for (joint, entry) in palette.into_iter().enumerate() {
            let t = |joints: &[usize]| if joints.contains(&joint) { 0.0 } else { 0.75 };
            let expected =
                transform(t(&stepped.rotations), t(&stepped.translations), t(&stepped.scales));
            let expected_point = expected.to_affine().transform_point(Vec3::Y);
            let [sampled, resampled] =
                poses.each_ref().map(|pose| pose.get(joint).unwrap().to_affine());
            for matrix in [entry, sampled, resampled] {
                let error = (matrix.transform_point(Vec3::Y) - expected_point).length();
                assert!(error < 1e-5, "joint {joint}");
            }
        }
    });
}
