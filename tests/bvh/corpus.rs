//! Real files from the folder that `QUATRACK_CORPUS` names. Without it, only the sample walk.

use std::{env, fs, path::Path};

use quatrack::{
    bvh::{Channel, Take},
    reference,
};

use crate::support::*;

fn takes() -> Vec<(String, Take)> {
    let mut takes = vec![("walk".to_owned(), walk())];
    if let Some(corpus) = env::var_os("QUATRACK_CORPUS") {
        for entry in fs::read_dir(Path::new(&corpus).join("bvh")).unwrap() {
            let path = entry.unwrap().path();
            takes.push((
                path.display().to_string(),
                Take::from_bytes(&std::fs::read(path).unwrap()).unwrap(),
            ));
        }
        assert!(takes.len() > 1, "the corpus holds no take");
    }
    takes
}

/// Each joint's rotation at a frame, from the row alone and in `f64`.
fn rotations(take: &Take, frame: usize) -> Vec<reference::Quat> {
    let mut values = take.row(frame).unwrap().iter();
    let of_joint = |channels: &[Channel]| {
        channels.iter().zip(&mut values).fold(
            [0.0, 0.0, 0.0, 1.0],
            |rotation, (channel, &value)| {
                let Channel::Rotation(axis) = channel else { return rotation };
                let turn = reference::from_axis_angle(
                    axis.to_vec3().to_array().map(f64::from),
                    f64::from(value).to_radians(),
                );
                reference::multiply(rotation, turn)
            },
        )
    };
    take.joints().iter().map(|joint| joint.channels()).map(of_joint).collect()
}

#[test]
fn every_file_survives_being_written() {
    for (_, take) in takes() {
        assert_same_motion(&read(take.to_bytes()), &take);
    }
}

#[test]
fn every_file_resamples_along_the_reference_slerp() {
    for (name, take) in takes() {
        let has_reference_pose =
            quatrack::Motion::try_from(take.clone()).unwrap().has_reference_pose().unwrap();
        for fps in ["29.97", "144"] {
            let result = resampled(&take, fps);
            let last = take.frame_count() - 1;
            assert_eq!(result.joints(), take.joints());
            assert!(
                (-1e-9..1.0)
                    .contains(&((take.duration() - result.duration()) * result.rate().fps()))
            );
            for frame in 0..result.frame_count() {
                let mut position = result.rate().time_of(frame) * take.rate().fps();
                if has_reference_pose && frame > 0 {
                    position = position.max(1.0);
                }
                let [from, to] =
                    [0, 1].map(|step| rotations(&take, last.min(position as usize + step)));
                for (joint, found) in rotations(&result, frame).into_iter().enumerate() {
                    let expected = reference::slerp(from[joint], to[joint], position.fract());
                    let has_one_short_arc =
                        reference::angle_between(from[joint], to[joint]).to_degrees() < 179.99;
                    let error = reference::angle_between(found, expected).to_degrees();
                    assert!(
                        error < 1e-3 || !has_one_short_arc,
                        "{name}: joint {joint}, frame {frame}: {error}"
                    );
                }
            }
        }
    }
}
