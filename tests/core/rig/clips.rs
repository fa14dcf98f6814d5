//! Tests sampling a `Clip` into poses, both for one character and for a crowd. A crowd is a batch
//! of characters that play the same clip, each at a different time.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`. A SIMD block
//! has `BLOCK_LEN` (16) elements, and `TWO_BLOCKS_AND_A_TAIL` is 37.
//! A gauge checks each error against a bound.

use crate::api::{
    Clip, Error, Fault, Interpolation, Pose, PoseBatch, Quat, Tracks, Transform, Vec3, Wrap,
};

use crate::support::*;
use crate::tracks::{TestKey, random_tracks};

/// The number of frames in a test clip. At 4 fps, the clip lasts 1.25 seconds.
const FRAME_COUNT: usize = 6;

#[test]
fn sampled_poses_match_the_reference_alone_and_in_a_crowd() {
    let mut random = Random::new(90);
    let key_times: Vec<_> = (0..FRAME_COUNT).map(|frame| frame as f64 / 4.0).collect();
    for &method in Interpolation::ALL {
        let mut rotation_gauge = Quat::gauge("Clip::sample", method);
        let mut vector_gauge = Vec3::gauge("Clip::sample", method);
        for (joint_count, character_count) in [
            (1, TWO_BLOCKS_AND_A_TAIL),
            (3, 0),
            (5, BLOCK_LEN),
            (BLOCK_LEN, 1),
            (TWO_BLOCKS_AND_A_TAIL, BLOCK_LEN + 1),
        ] {
            let rotations = random_tracks::<Quat>(&mut random, joint_count, FRAME_COUNT);
            let [translations, scales] =
                [(); 2].map(|()| random_tracks::<Vec3>(&mut random, joint_count, FRAME_COUNT));
            let transform = |index: usize| {
                let joint = index % joint_count;
                let frame = index / joint_count;
                Transform {
                    rotation: rotations[joint][frame],
                    translation: translations[joint][frame],
                    scale: scales[joint][frame],
                }
            };
            let frames: Vec<_> = (0..joint_count * FRAME_COUNT).map(transform).collect();
            let wrap = random.pick(&[Wrap::Clamp, Wrap::Loop]);
            let times = random.vec_of(character_count, |random| random.between(-0.5, 2.0));
            on_every_backend(|| {
                let clip = Clip::from_frames(fps(4), joint_count, &frames).unwrap().with_wrap(wrap);
                assert_eq!(
                    (clip.joint_count(), clip.frame_count(), clip.duration()),
                    (joint_count, FRAME_COUNT, 1.25)
                );
                let mut pose = Pose::new(joint_count);
                let mut crowd = PoseBatch::new(character_count, joint_count);
                clip.sample_many(&times, method, &mut crowd).unwrap();
                for (character, &time) in times.iter().enumerate() {
                    clip.sample(time, method, &mut pose).unwrap();
                    for joint in 0..joint_count {
                        let rotation_error =
                            Quat::reference_error(&key_times, &rotations[joint], method, wrap);
                        let translation_error =
                            Vec3::reference_error(&key_times, &translations[joint], method, wrap);
                        let scale_error =
                            Vec3::reference_error(&key_times, &scales[joint], method, wrap);
                        let of_one_character = pose.get(joint).unwrap();
                        let of_crowd_member = crowd.get(character, joint).unwrap();
                        let case = (wrap, time, joint);
                        for actual in [of_one_character, of_crowd_member] {
                            rotation_gauge.check(rotation_error(time, actual.rotation), case);
                            vector_gauge.check(translation_error(time, actual.translation), case);
                            vector_gauge.check(scale_error(time, actual.scale), case);
                        }
                    }
                }
            });
        }
    }
}

#[test]
fn a_resampled_clip_stores_the_original_poses_at_its_new_frame_times() {
    let clip =
        Clip::from_frames(fps(4), 3, &Random::new(91).vec_of(3 * FRAME_COUNT, Random::transform))
            .unwrap();
    let resampled = clip.resample(fps(12), Interpolation::Slerp).unwrap();
    assert_eq!((resampled.rate(), resampled.frame_count()), (fps(12), 16));
    let mut expected = Pose::new(3);
    let mut actual = Pose::new(3);
    for time in (0..16).map(|frame| fps(12).time_of(frame)) {
        clip.sample(time, Interpolation::Slerp, &mut expected).unwrap();
        resampled.sample(time, Interpolation::Step, &mut actual).unwrap();
        for (actual, expected) in actual.to_vec().into_iter().zip(expected.to_vec()) {
            assert!(transform_error(actual, expected.widen(), 1.0) <= TIGHT_BOUND);
        }
    }
}

#[test]
fn mismatched_tracks_and_buffers_are_refused_and_the_output_is_unchanged() {
    let vector_tracks = |rate, track_count| {
        Tracks::from_frames(fps(rate), track_count, &vec![Vec3::ONE; 2 * track_count]).unwrap()
    };
    let rotations = Tracks::from_frames(fps(30), 2, &[degrees_about_x(9.0); 4]).unwrap();
    let clip_with = |translations| Clip::new(rotations.clone(), translations, vector_tracks(30, 2));
    assert!(matches!(
        clip_with(vector_tracks(24, 2)),
        Err(Error::Invalid { fault: Fault::DifferentRate, .. })
    ));
    expect_length_mismatch(clip_with(vector_tracks(30, 3)));

    let clip = clip_with(vector_tracks(30, 2)).unwrap();
    let method = Interpolation::Slerp;
    let mut pose = Pose::new(2);
    let mut crowd = PoseBatch::new(2, 2);
    assert!(clip.sample(f64::NAN, method, &mut pose).is_err());
    assert!(clip.sample_many(&[0.0, f64::NAN], method, &mut crowd).is_err());
    expect_length_mismatch(clip.sample_many(&[0.0; 3], method, &mut crowd));
    expect_length_mismatch(clip.sample_many(&[0.0; 2], method, &mut PoseBatch::new(2, 3)));
    expect_length_mismatch(clip.sample(0.0, method, &mut Pose::new(1)));
    assert_eq!([pose.to_vec(), crowd.to_vec()].concat(), [Transform::IDENTITY; 6]);
}
