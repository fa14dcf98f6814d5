//! Walks over a hierarchy that is given as each node's parent. None recurses.

/// Every node, depth first, with siblings by index. Fails with a node that is its own ancestor.
pub fn depth_first(parents: &[Option<usize>]) -> Result<Vec<usize>, usize> {
    let mut children = vec![Vec::new(); parents.len()];
    let mut pending = Vec::new();
    for (node, parent) in parents.iter().enumerate().rev() {
        parent.map_or(&mut pending, |parent| &mut children[parent]).push(node);
    }
    let mut order = Vec::with_capacity(parents.len());
    let mut is_seen = vec![false; parents.len()];
    while let Some(node) = pending.pop() {
        order.push(node);
        is_seen[node] = true;
        pending.append(&mut children[node]);
    }
    // What no root reaches is in a cycle or hangs from one.
    let mut climb = std::iter::successors(is_seen.iter().position(|seen| !seen), |&at| parents[at]);
    climb.find(|&node| std::mem::replace(&mut is_seen[node], true)).map_or(Ok(order), Err)
}
