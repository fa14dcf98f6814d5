//! Joint names that every BVH reader takes.

use std::collections::{HashMap, HashSet};

use crate::formats::bvh::Limit;

/// Most readers end a name at a blank or a brace, and tell joints apart by name alone.
pub(super) fn plain_and_unique(names: &[String]) -> Vec<String> {
    const SUFFIX_ROOM: usize = 24;
    let plain = |name: &String| -> String {
        let is_special = |c: char| c.is_whitespace() || c.is_control() || matches!(c, '{' | '}');
        let name = name.replace(is_special, "_");
        let room = Limit::NameLength.max() as usize - SUFFIX_ROOM;
        name.char_indices().take_while(|(at, _)| *at < room).map(|(_, c)| c).collect()
    };
    let mut names: Vec<String> = names.iter().map(plain).collect();
    let mut taken: HashSet<String> = names.iter().cloned().collect();
    let mut uses = HashMap::new();
    for name in &mut names {
        let count = uses.entry(name.clone()).or_insert(0_usize);
        *count += 1;
        if *count > 1 {
            while !taken.insert(format!("{name}_{count}")) {
                *count += 1;
            }
            *name = format!("{name}_{count}");
        }
    }
    names
}
