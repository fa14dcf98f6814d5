//! Tests writing and resampling real BVH files: the sample walk, and the files in
//! `$QUATRACK_CORPUS/bvh` if that environment variable is set. A `Take` is one BVH file in memory.

use std::{env, fs, path::Path};

use quatrack::{
    bvh::{Channel, Take},
    reference,
};

use crate::support::*;

/// Reads every test file, and returns each take with a name for failure messages.
fn named_takes() -> Vec<(String, Take)> {
    let mut takes = vec![("walk".to_owned(), sample_walk())];
    if let Some(corpus) = env::var_os("QUATRACK_CORPUS") {
        for entry in fs::read_dir(Path::new(&corpus).join("bvh")).unwrap() {
            let path = entry.unwrap().path();
            takes.push((
                path.display().to_string(),
                Take::from_bytes(&std::fs::read(path).unwrap()).unwrap(),
            ));
        }
        assert!(takes.len() > 1, "the corpus contains no BVH file");
    }
    takes
}

/// Computes each joint's rotation in `f64`, directly from the frame's Euler angles.
fn reference_rotations(take: &Take, frame: usize) -> Vec<reference::Quat> {
    let mut values = take.row(frame).unwrap().iter();
    let mut rotations = Vec::new();
    for joint in take.joints() {
        let mut rotation = [0.0, 0.0, 0.0, 1.0];
        for (channel, &value) in joint.channels().iter().zip(&mut values) {
            let Channel::Rotation(axis) = channel else { continue };
            let axis_rotation = reference::from_axis_angle(
                axis.to_vec3().to_array().map(f64::from),
                f64::from(value).to_radians(),
            );
            rotation = reference::multiply(rotation, axis_rotation);
        }
        rotations.push(rotation);
    }
    rotations
}

#[test]
fn every_file_reads_back_unchanged_after_being_written() {
    for (_, take) in named_takes() {
        assert_same_contents(&read_take(take.to_bytes()), &take);
    }
}

#[test]
fn resampling_every_file_agrees_with_the_reference_slerp() {
    for (name, take) in named_takes() {
        let has_reference_pose =
            quatrack::Motion::try_from(take.clone()).unwrap().has_reference_pose().unwrap();
        for fps in ["29.97", "144"] {
            let result = resampled(&take, fps);
            let last_frame = take.frame_count() - 1;
            assert_eq!(result.joints(), take.joints());
            // The result is never longer than the source. It may be shorter by less than one frame.
            let frames_lost = (take.duration() - result.duration()) * result.rate().fps();
            assert!((-1e-9..1.0).contains(&frames_lost));

            for frame in 0..result.frame_count() {
                let mut source_frame = result.rate().time_of(frame) * take.rate().fps();
                // A reference pose is a T-pose in frame 0. Resampling does not blend it into later
                // frames, so every later frame is sampled at source frame 1 or after.
                if has_reference_pose && frame > 0 {
                    source_frame = source_frame.max(1.0);
                }
                let [from, to] = [0, 1].map(|step| {
                    reference_rotations(&take, last_frame.min(source_frame as usize + step))
                });
                for (joint, actual) in reference_rotations(&result, frame).into_iter().enumerate() {
                    let expected = reference::slerp(from[joint], to[joint], source_frame.fract());
                    // Rotations half a turn apart have two shortest arcs, and either is correct.
                    let has_unique_shorter_arc =
                        reference::angle_between(from[joint], to[joint]).to_degrees() < 179.99;
                    let error = reference::angle_between(actual, expected).to_degrees();
                    assert!(
                        error < 1e-3 || !has_unique_shorter_arc,
                        "{name}: joint {joint}, frame {frame}: {error}"
                    );
                }
            }
        }
    }
}
