//! Which joint or clip of one motion is which of the other.

use std::collections::{HashMap, VecDeque};

use crate::motion::{Error, Motion, Result, Warning};
use crate::text::{counted, listed};
use quatrack_core::Quat;

/// A joint that turns by less than this many radians over a take holds still.
const STILL: f32 = 1e-4;

/// A joint that only one has is `missing` if it turns. One that holds still, as the joints that a writer adds do,
/// only gets a warning.
pub fn of_joints(
    a: &Motion,
    b: &Motion,
    missing: &mut Vec<String>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<[usize; 2]>> {
    let pairs = by_name([a, b], Motion::joint_names, "joint")?;
    for (side, motion) in [a, b].into_iter().enumerate() {
        let names = motion.joint_names();
        let alone = unpaired(&pairs, side, names.len());
        let turns = if alone.is_empty() { Vec::new() } else { turning_joints(motion)? };
        let (moving, still): (Vec<usize>, Vec<usize>) =
            alone.into_iter().partition(|&joint| turns[joint]);
        missing.extend(only_in(motion, "joint", &names, &moving));
        warnings.extend(only_in(motion, "still joint", &names, &still).map(Warning::oddity));
    }
    Ok(pairs)
}

/// Fails if one has several animations and the other a single one without a name, unless it is clear which is meant.
pub fn of_clips(a: &Motion, b: &Motion, missing: &mut Vec<String>) -> Result<Vec<[usize; 2]>> {
    let is_single = |motion: &Motion| motion.animations.len() == 1 || motion.is_animation_selected;
    let is_nameless_take =
        |motion: &Motion| motion.animations.len() == 1 && motion.keys().name().is_none();
    let wants_one = |motion: &Motion| motion.is_animation_selected || is_nameless_take(motion);
    if wants_one(a) || wants_one(b) || (is_single(a) && is_single(b)) {
        // One that has several takes the animation that has the name of the other's.
        let chosen = |motion: &Motion, other: &Motion| {
            let wanted = other.keys().name().filter(|_| !is_single(motion));
            match wanted.and_then(|wanted| {
                motion.animation_names().iter().position(|&name| name == Some(wanted))
            }) {
                Some(index) => Ok(index),
                None => motion.check_one_animation().map(|()| motion.chosen),
            }
        };
        return Ok(vec![[chosen(a, b)?, chosen(b, a)?]]);
    }
    let pairs = by_name([a, b], clip_names, "animation")?;
    for (side, motion) in [a, b].into_iter().enumerate() {
        let names = clip_names(motion);
        missing.extend(only_in(motion, "animation", &names, &unpaired(&pairs, side, names.len())));
    }
    Ok(pairs)
}

fn clip_names(motion: &Motion) -> Vec<&str> {
    motion.animation_names().into_iter().map(|name| name.unwrap_or("(unnamed)")).collect()
}

/// Those of one name pair in their order. Fails if none pairs up.
fn by_name(
    [a, b]: [&Motion; 2],
    names_of: fn(&Motion) -> Vec<&str>,
    noun: &str,
) -> Result<Vec<[usize; 2]>> {
    let mut waiting = HashMap::<&str, VecDeque<usize>>::new();
    for (index, name) in names_of(b).into_iter().enumerate() {
        waiting.entry(name).or_default().push_back(index);
    }
    let pair = |(index, name)| Some([index, waiting.get_mut(name)?.pop_front()?]);
    let pairs: Vec<_> = names_of(a).into_iter().enumerate().filter_map(pair).collect();
    if pairs.is_empty() {
        return Err(Error::argument(format!(
            "{} and {} have no {noun} name in common",
            a.name, b.name
        )));
    }
    Ok(pairs)
}

fn unpaired(pairs: &[[usize; 2]], side: usize, count: usize) -> Vec<usize> {
    let mut is_paired = vec![false; count];
    pairs.iter().for_each(|pair| is_paired[pair[side]] = true);
    (0..count).filter(|&index| !is_paired[index]).collect()
}

fn only_in(motion: &Motion, noun: &str, names: &[&str], indices: &[usize]) -> Option<String> {
    let names = Vec::from_iter(indices.iter().map(|&index| names[index]));
    let label = if motion.name.is_empty() { "one" } else { &motion.name };
    (!names.is_empty()).then(|| {
        format!(
            "{label} has {} that the other lacks: {}",
            counted(names.len(), noun),
            listed(&names)
        )
    })
}

/// Returns for each joint whether it ever leaves the rotation of the first frame.
fn turning_joints(motion: &Motion) -> Result<Vec<bool>> {
    let first: Vec<Quat> = motion.poses(0..1)?.local_rotations()?;
    let mut turns = vec![false; first.len()];
    for frames in motion.windows(motion.frame_count()?) {
        for pose in motion.poses(frames)?.local_rotations()?.chunks(first.len()) {
            for ((turns, rotation), &first) in turns.iter_mut().zip(pose).zip(&first) {
                *turns = *turns || rotation.angle_between(first) > STILL;
            }
        }
    }
    Ok(turns)
}
