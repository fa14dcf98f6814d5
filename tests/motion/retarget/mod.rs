//! `Retargeter`.

mod feet;
mod known_answer;
mod neutral;
mod odd_rigs;
mod rigs;
mod roles;
mod takes;

use quatrack::edit::{RetargetOptions, Retargeter};
use quatrack::motion::Result;
use quatrack::{Motion, Vec3};

fn retarget_with(take: &Motion, target: &Motion, options: RetargetOptions) -> Result<Motion> {
    Retargeter::new(take, target, &options)?.apply(take)
}

fn retarget(take: &Motion, target: &Motion) -> Motion {
    retarget_with(take, target, RetargetOptions::default()).unwrap()
}

fn unpinned() -> RetargetOptions {
    RetargetOptions::default().pin_feet(false)
}

/// With the legs pointing exactly as the source's.
fn loosely(take: &Motion, target: &Motion) -> Motion {
    retarget_with(take, target, unpinned()).unwrap()
}

/// A joint's place at every frame.
fn path_of(motion: &Motion, name: &str) -> Vec<Vec3> {
    let joint = motion.joint_names().iter().position(|own| *own == name).unwrap();
    crate::support::positions(motion)
        .into_iter()
        .skip(joint)
        .step_by(motion.joints().len())
        .collect()
}

fn degrees_between(a: Vec3, b: Vec3) -> f32 {
    a.cross(b).length().atan2(a.dot(b)).to_degrees()
}

/// The direction from one joint to another at every frame.
fn bone_of(motion: &Motion, from: &str, to: &str) -> Vec<Vec3> {
    path_of(motion, from).into_iter().zip(path_of(motion, to)).map(|(from, to)| to - from).collect()
}

#[track_caller]
fn assert_parallel(found: &[Vec3], expected: &[Vec3]) {
    assert_eq!(found.len(), expected.len());
    let worst =
        found.iter().zip(expected).map(|(&a, &b)| degrees_between(a, b)).fold(0.0, f32::max);
    assert!(worst < 0.01, "{worst} degrees");
}
