//! Traverses a hierarchy that is stored as a list of parent indices.
//!
//! The traversal does not recurse, so a deep hierarchy cannot overflow the stack.

/// Returns the indices of all nodes in depth-first order, with siblings in order of index.
///
/// # Errors
///
/// If the hierarchy has a cycle, returns the index of a node that is its own ancestor.
///
/// # Panics
///
/// Panics if a parent index is out of range.
pub fn depth_first_order(parents: &[Option<usize>]) -> Result<Vec<usize>, usize> {
    // Nodes are listed in reverse, so that the lowest index is popped from the stack first.
    let mut children = vec![Vec::new(); parents.len()];
    let mut stack = Vec::new();
    for (node, &parent) in parents.iter().enumerate().rev() {
        match parent {
            Some(parent) => children[parent].push(node),
            None => stack.push(node),
        }
    }

    let mut order = Vec::with_capacity(parents.len());
    let mut is_visited = vec![false; parents.len()];
    while let Some(node) = stack.pop() {
        order.push(node);
        is_visited[node] = true;
        stack.append(&mut children[node]);
    }

    // Look for a cycle. A node that was not reached from any root is in a cycle or descends from
    // one. Follow that node's parents until a node is visited twice.
    let mut ancestor = is_visited.iter().position(|visited| !visited);
    while let Some(node) = ancestor {
        if is_visited[node] {
            return Err(node);
        }
        is_visited[node] = true;
        ancestor = parents[node];
    }
    Ok(order)
}
