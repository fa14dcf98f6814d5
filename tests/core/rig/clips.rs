//! Sampling clips into poses, for one character and for many.

use crate::api::{
    Clip, Error, Fault, Interpolation, Pose, PoseBatch, Quat, Tracks, Transform, Vec3, Wrap,
};

use crate::support::*;
use crate::tracks::{Checked, draw_tracks};

const FRAMES: usize = 6;

#[test]
fn poses_follow_the_reference_alone_and_in_a_crowd() {
    let mut random = Random::new(90);
    let key_times: Vec<_> = (0..FRAMES).map(|frame| frame as f64 / 4.0).collect();
    for &method in Interpolation::ALL {
        let mut turns = Quat::gauge("Clip::sample", method);
        let mut moves = Vec3::gauge("Clip::sample", method);
        for (joints, characters) in
            [(1, PAST_TWO_BLOCKS), (3, 0), (5, BLOCK), (BLOCK, 1), (PAST_TWO_BLOCKS, BLOCK + 1)]
        {
            let rotations = draw_tracks::<Quat>(&mut random, joints, FRAMES);
            let [translations, scales] =
                [(); 2].map(|()| draw_tracks::<Vec3>(&mut random, joints, FRAMES));
            let transform = |at: usize| {
                let joint = at % joints;
                let frame = at / joints;
                Transform {
                    rotation: rotations[joint][frame],
                    translation: translations[joint][frame],
                    scale: scales[joint][frame],
                }
            };
            let frames: Vec<_> = (0..joints * FRAMES).map(transform).collect();
            let wrap = random.pick(&[Wrap::Clamp, Wrap::Loop]);
            let times = random.many(characters, |random| random.between(-0.5, 2.0));
            on_every_backend(|| {
                let clip = Clip::from_frames(fps(4), joints, &frames).unwrap().with_wrap(wrap);
                assert_eq!(
                    (clip.joint_count(), clip.frame_count(), clip.duration()),
                    (joints, FRAMES, 1.25)
                );
                let mut pose = Pose::new(joints);
                let mut crowd = PoseBatch::new(characters, joints);
                clip.sample_many(&times, method, &mut crowd).unwrap();
                for (character, &time) in times.iter().enumerate() {
                    clip.sample(time, method, &mut pose).unwrap();
                    for joint in 0..joints {
                        for found in
                            [pose.get(joint).unwrap(), crowd.get(character, joint).unwrap()]
                        {
                            let case = (wrap, time, joint);
                            turns.check(
                                Quat::curve(&key_times, &rotations[joint], method, wrap)(
                                    time,
                                    found.rotation,
                                ),
                                case,
                            );
                            for (keys, found) in
                                [(&translations, found.translation), (&scales, found.scale)]
                            {
                                moves.check(
                                    Vec3::curve(&key_times, &keys[joint], method, wrap)(
                                        time, found,
                                    ),
                                    case,
                                );
                            }
                        }
                    }
                }
            });
        }
    }
}

#[test]
fn a_resampled_clip_holds_the_poses_at_its_frames() {
    let clip =
        Clip::from_frames(fps(4), 3, &Random::new(91).many(3 * FRAMES, Random::transform)).unwrap();
    let resampled = clip.resample(fps(12), Interpolation::Slerp).unwrap();
    assert_eq!((resampled.rate(), resampled.frame_count()), (fps(12), 16));
    let mut expected = Pose::new(3);
    let mut found = Pose::new(3);
    for time in (0..16).map(|frame| fps(12).time_of(frame)) {
        clip.sample(time, Interpolation::Slerp, &mut expected).unwrap();
        resampled.sample(time, Interpolation::Step, &mut found).unwrap();
        for (found, expected) in found.to_vec().into_iter().zip(expected.to_vec()) {
            assert!(transform_error(found, expected.wide(), 1.0) <= TIGHT);
        }
    }
}

#[test]
fn parts_that_do_not_fit_are_refused_and_the_output_stays() {
    let vectors = |rate, tracks| {
        Tracks::from_frames(fps(rate), tracks, &vec![Vec3::ONE; 2 * tracks]).unwrap()
    };
    let rotations = Tracks::from_frames(fps(30), 2, &[about_x(9.0); 4]).unwrap();
    let clip = |translations| Clip::new(rotations.clone(), translations, vectors(30, 2));
    assert!(matches!(
        clip(vectors(24, 2)),
        Err(Error::Invalid { fault: Fault::DifferentRate, .. })
    ));
    mismatch(clip(vectors(30, 3)));

    let clip = clip(vectors(30, 2)).unwrap();
    let method = Interpolation::Slerp;
    let mut pose = Pose::new(2);
    let mut crowd = PoseBatch::new(2, 2);
    assert!(clip.sample(f64::NAN, method, &mut pose).is_err());
    assert!(clip.sample_many(&[0.0, f64::NAN], method, &mut crowd).is_err());
    mismatch(clip.sample_many(&[0.0; 3], method, &mut crowd));
    mismatch(clip.sample_many(&[0.0; 2], method, &mut PoseBatch::new(2, 3)));
    mismatch(clip.sample(0.0, method, &mut Pose::new(1)));
    assert_eq!([pose.to_vec(), crowd.to_vec()].concat(), [Transform::IDENTITY; 6]);
}
