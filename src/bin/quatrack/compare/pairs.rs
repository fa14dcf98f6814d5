//! Which joint of one take is which joint of the other.

use std::collections::{HashMap, VecDeque};

use anyhow::{Result, bail};

use crate::{
    messages::{counted, listed},
    motion::Motion,
};

/// Pairs joints by name, and joints of one name in file order. Fails if none pairs up.
pub fn find(a: &Motion, b: &Motion, warnings: &mut Vec<String>) -> Result<Vec<[usize; 2]>> {
    let mut waiting: HashMap<&str, VecDeque<usize>> = HashMap::new();
    for (index, name) in b.joint_names().into_iter().enumerate() {
        waiting.entry(name).or_default().push_back(index);
    }
    let pair = |(index, name)| Some([index, waiting.get_mut(name)?.pop_front()?]);
    let pairs: Vec<_> = a.joint_names().into_iter().enumerate().filter_map(pair).collect();
    if pairs.is_empty() {
        bail!("{} and {} have no joint name in common", a.name, b.name);
    }
    for (side, motion) in [a, b].into_iter().enumerate() {
        let mut names: Vec<_> = motion.joint_names().into_iter().map(Some).collect();
        pairs.iter().for_each(|pair| names[pair[side]] = None);
        let alone: Vec<_> = names.into_iter().flatten().collect();
        if !alone.is_empty() {
            let (count, names) = (counted(alone.len(), "joint"), listed(&alone));
            warnings.push(format!(
                "{}: leaving out {count} that the other lacks: {names}",
                motion.name
            ));
        }
    }
    Ok(pairs)
}
