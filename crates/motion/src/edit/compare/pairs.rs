//! Pairs the joints and the animations of two motions by name, so that they can be compared.
//!
//! A motion's *chosen animation* is the one that it reads frames from. It is *selected* if the
//! caller picked it, instead of leaving it at the default.

use std::collections::{HashMap, VecDeque};

use super::name_or;
use crate::motion::{Error, Motion, Result, Warning};
use crate::text::{counted, listed};
use quatrack_core::Quat;

/// A joint is static if it never rotates by more than this many radians from its first frame.
const STATIC_ANGLE: f32 = 1e-4;

/// The indices of a joint, or of an animation, in each of the two compared motions.
#[derive(Clone, Copy)]
pub struct IndexPair {
    /// The index in the first motion.
    pub a: usize,
    /// The index in the second motion.
    pub b: usize,
}

/// Pairs the joints of two motions by name. Fails if no name is in both.
///
/// Unpaired joints that rotate are described in `missing`, the comparison's list of things that
/// only one motion has. Unpaired static joints only get a warning, because exporters often add
/// such joints.
pub fn pair_joints(
    a: &Motion,
    b: &Motion,
    missing: &mut Vec<String>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<IndexPair>> {
    let pairs = pair_by_name(a, b, Motion::joint_names, "joint")?;
    let unpaired_a = unpaired_indices(pairs.iter().map(|pair| pair.a), a.joints().len());
    let unpaired_b = unpaired_indices(pairs.iter().map(|pair| pair.b), b.joints().len());
    for (motion, unpaired) in [(a, unpaired_a), (b, unpaired_b)] {
        if unpaired.is_empty() {
            continue;
        }
        let names = motion.joint_names();
        let rotates = rotating_joints(motion)?;
        let (rotating, static_joints): (Vec<usize>, Vec<usize>) =
            unpaired.into_iter().partition(|&joint| rotates[joint]);
        missing.extend(describe_unpaired(motion, "joint", &names, &rotating));
        let static_message = describe_unpaired(motion, "static joint", &names, &static_joints);
        warnings.extend(static_message.map(Warning::oddity));
    }
    Ok(pairs)
}

/// Pairs the animations of two motions, and reports the unpaired animations in `missing`.
///
/// Normally the animations are paired by name. Only one pair is made in these cases:
///
/// - Either motion has a selected animation.
/// - Either motion has just one animation, which is unnamed.
/// - Both motions have just one animation.
///
/// In those cases, the function fails if a motion has several animations and it is unclear which to
/// use.
pub fn pair_animations(
    a: &Motion,
    b: &Motion,
    missing: &mut Vec<String>,
) -> Result<Vec<IndexPair>> {
    let requires_one_pair = |motion: &Motion| {
        let has_one_unnamed = motion.animations.len() == 1 && motion.animation().name().is_none();
        motion.is_animation_selected || has_one_unnamed
    };
    if requires_one_pair(a)
        || requires_one_pair(b)
        || (has_only_one_comparable_animation(a) && has_only_one_comparable_animation(b))
    {
        return Ok(vec![IndexPair { a: choose_animation(a, b)?, b: choose_animation(b, a)? }]);
    }

    let pairs = pair_by_name(a, b, animation_names, "animation")?;
    let paired_a = Vec::from_iter(pairs.iter().map(|pair| pair.a));
    let paired_b = Vec::from_iter(pairs.iter().map(|pair| pair.b));
    for (motion, paired) in [(a, paired_a), (b, paired_b)] {
        let names = animation_names(motion);
        let unpaired = unpaired_indices(paired, names.len());
        missing.extend(describe_unpaired(motion, "animation", &names, &unpaired));
    }
    Ok(pairs)
}

/// Returns whether only one animation of a motion can be compared, because the motion has no others
/// or because the caller selected it.
fn has_only_one_comparable_animation(motion: &Motion) -> bool {
    motion.animations.len() == 1 || motion.is_animation_selected
}

/// Returns the index of the animation of `motion` to compare with the chosen animation of `other`.
/// If `motion` has several animations and none is selected, the one with the same name as the
/// animation of `other` is preferred.
fn choose_animation(motion: &Motion, other: &Motion) -> Result<usize> {
    if !has_only_one_comparable_animation(motion)
        && let Some(other_name) = other.animation().name()
        && let Some(index) =
            motion.animation_names().iter().position(|&name| name == Some(other_name))
    {
        return Ok(index);
    }
    motion.check_one_animation()?;
    Ok(motion.chosen_index)
}

/// Returns the name of each animation, with `(unnamed)` for those that have none.
fn animation_names(motion: &Motion) -> Vec<&str> {
    motion.animation_names().into_iter().map(|name| name.unwrap_or("(unnamed)")).collect()
}

/// Pairs the equal names that `names_of` returns for two motions. Repeated names are paired in
/// order. Fails if there is no pair. `noun` is `joint` or `animation`, for the error message.
fn pair_by_name(
    a: &Motion,
    b: &Motion,
    names_of: fn(&Motion) -> Vec<&str>,
    noun: &str,
) -> Result<Vec<IndexPair>> {
    let mut available_in_b = HashMap::<&str, VecDeque<usize>>::new();
    for (index, name) in names_of(b).into_iter().enumerate() {
        available_in_b.entry(name).or_default().push_back(index);
    }

    let mut pairs = Vec::new();
    for (index_a, name) in names_of(a).into_iter().enumerate() {
        if let Some(index_b) = available_in_b.get_mut(name).and_then(VecDeque::pop_front) {
            pairs.push(IndexPair { a: index_a, b: index_b });
        }
    }
    if pairs.is_empty() {
        return Err(Error::argument(format!(
            "{} and {} have no {noun} name in common",
            a.name, b.name
        )));
    }
    Ok(pairs)
}

/// Returns the indices below `count` that are not in `paired`.
fn unpaired_indices(paired: impl IntoIterator<Item = usize>, count: usize) -> Vec<usize> {
    let mut is_paired = vec![false; count];
    paired.into_iter().for_each(|index| is_paired[index] = true);
    (0..count).filter(|&index| !is_paired[index]).collect()
}

/// Returns a message that lists the names which only `motion` has, or `None` if there are none.
/// `unpaired` contains indices into `names`.
fn describe_unpaired(
    motion: &Motion,
    noun: &str,
    names: &[&str],
    unpaired: &[usize],
) -> Option<String> {
    let unpaired_names = Vec::from_iter(unpaired.iter().map(|&index| names[index]));
    (!unpaired_names.is_empty()).then(|| {
        format!(
            "{} has {} that the other lacks: {}",
            name_or(motion, "one motion"),
            counted(unpaired_names.len(), noun),
            listed(&unpaired_names)
        )
    })
}

/// Returns, for each joint, whether its local rotation ever differs from that of the first frame.
fn rotating_joints(motion: &Motion) -> Result<Vec<bool>> {
    let first_pose: Vec<Quat> = motion.poses(0..1)?.local_rotations()?;
    let mut rotates = vec![false; first_pose.len()];
    for frames in motion.frame_windows(motion.frame_count()?) {
        for pose in motion.poses(frames)?.local_rotations()?.chunks(first_pose.len()) {
            for (joint, rotation) in pose.iter().enumerate() {
                rotates[joint] =
                    rotates[joint] || rotation.angle_between(first_pose[joint]) > STATIC_ANGLE;
            }
        }
    }
    Ok(rotates)
}
