//! Tests `Retargeter`, which transfers an animation from one rig (the source) to another (the
//! target).
//!
//! `rigs` builds humanoid skeletons that imitate well-known rigs. The other modules each test one
//! aspect of retargeting, with the helper functions in this file.

mod feet;
mod known_answer;
mod neutral;
mod rigs;
mod roles;
mod sample_character;
mod unusual_rigs;

use quatrack::edit::{RetargetOptions, Retargeter};
use quatrack::motion::Result;
use quatrack::{Motion, Vec3};

use crate::support::{joint_index, world_positions};

/// Retargets the animation of `source` to the rig of `target`.
fn retarget_with(source: &Motion, target: &Motion, options: RetargetOptions) -> Result<Motion> {
    Retargeter::new(source, target, &options)?.apply(source)
}

/// Retargets with the default options.
fn retarget(source: &Motion, target: &Motion) -> Motion {
    retarget_with(source, target, RetargetOptions::default()).unwrap()
}

/// Returns options that turn off foot pinning, which bends the legs to keep feet from sliding.
fn options_without_pinning() -> RetargetOptions {
    RetargetOptions::default().pin_feet(false)
}

/// Retargets without foot pinning, so that the legs point exactly as the source's do.
fn retarget_unpinned(source: &Motion, target: &Motion) -> Motion {
    retarget_with(source, target, options_without_pinning()).unwrap()
}

/// Returns the world position of the named joint at every frame.
fn joint_path(motion: &Motion, name: &str) -> Vec<Vec3> {
    let joint = joint_index(motion, name);
    world_positions(motion).into_iter().skip(joint).step_by(motion.joints().len()).collect()
}

fn degrees_between(a: Vec3, b: Vec3) -> f32 {
    a.cross(b).length().atan2(a.dot(b)).to_degrees()
}

/// Returns the vector from one joint to another at every frame, in world space.
fn bone_vectors(motion: &Motion, from: &str, to: &str) -> Vec<Vec3> {
    joint_path(motion, from)
        .into_iter()
        .zip(joint_path(motion, to))
        .map(|(from, to)| to - from)
        .collect()
}

/// Asserts that corresponding vectors point in the same direction, to a hundredth of a degree.
#[track_caller]
fn assert_parallel(actual: &[Vec3], expected: &[Vec3]) {
    assert_eq!(actual.len(), expected.len());
    let max_degrees =
        actual.iter().zip(expected).map(|(&a, &b)| degrees_between(a, b)).fold(0.0, f32::max);
    assert!(max_degrees < 0.01, "{max_degrees} degrees");
}
