//! Rewrites joint names so that every program that reads BVH accepts them.

use std::collections::{HashMap, HashSet};

use crate::formats::bvh::Limit;

/// Returns the names as unique single words that fit within [`Limit::NameLength`].
///
/// Most programs end a name at whitespace or a brace, so those characters and control characters
/// become `_`. Most also identify a joint by its name alone, so a repeated name gets a suffix such
/// as `_2`.
pub(super) fn sanitise_and_deduplicate(names: &[String]) -> Vec<String> {
    /// The number of bytes that are kept free at the end of a long name for a suffix.
    const SUFFIX_BYTES: usize = 24;

    let sanitise = |name: &String| -> String {
        let is_forbidden = |character: char| {
            character.is_whitespace() || character.is_control() || matches!(character, '{' | '}')
        };
        let max_length = Limit::NameLength.max() as usize - SUFFIX_BYTES;
        name.replace(is_forbidden, "_")
            .char_indices()
            .take_while(|&(byte_index, _)| byte_index < max_length)
            .map(|(_, character)| character)
            .collect()
    };
    let mut names: Vec<String> = names.iter().map(sanitise).collect();

    let mut used_names: HashSet<String> = names.iter().cloned().collect();
    let mut use_counts = HashMap::new();
    for name in &mut names {
        let count = use_counts.entry(name.clone()).or_insert(0_usize);
        *count += 1;
        if *count > 1 {
            while !used_names.insert(format!("{name}_{count}")) {
                *count += 1;
            }
            *name = format!("{name}_{count}");
        }
    }
    names
}
