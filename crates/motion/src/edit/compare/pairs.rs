//! Which joint or clip of one motion is which of the other.

use std::collections::{HashMap, VecDeque};

use crate::motion::{Error, Motion, Result, Warning};
use crate::text::{counted, listed};

pub fn of_joints(a: &Motion, b: &Motion, warnings: &mut Vec<Warning>) -> Result<Vec<[usize; 2]>> {
    by_name([a, b], Motion::joint_names, "joint", warnings)
}

pub fn of_clips(a: &Motion, b: &Motion, warnings: &mut Vec<Warning>) -> Result<Vec<[usize; 2]>> {
    if a.clips.len() == 1 && b.clips.len() == 1 {
        return Ok(vec![[0, 0]]);
    }
    by_name(
        [a, b],
        |motion| {
            motion.animation_names().into_iter().map(|name| name.unwrap_or("(unnamed)")).collect()
        },
        "animation",
        warnings,
    )
}

/// Those of one name pair in their order. Fails if none pairs up.
fn by_name(
    motions: [&Motion; 2],
    names_of: fn(&Motion) -> Vec<&str>,
    noun: &str,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<[usize; 2]>> {
    let ([a, b], mut waiting) = (motions, HashMap::<&str, VecDeque<usize>>::new());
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
    for (side, motion) in motions.into_iter().enumerate() {
        let mut names: Vec<_> = names_of(motion).into_iter().map(Some).collect();
        pairs.iter().for_each(|pair| names[pair[side]] = None);
        let alone: Vec<_> = names.into_iter().flatten().collect();
        if !alone.is_empty() {
            let (count, names) = (counted(alone.len(), noun), listed(&alone));
            warnings.push(
                Warning::loss(format!("leaving out {count} that the other lacks: {names}"))
                    .at(&motion.name),
            );
        }
    }
    Ok(pairs)
}
