//! Pairs the left and right nodes of a rig by their names, for mirroring.
//!
//! Names are compared by their stem, which is the name without its marker of a side. For example,
//! `LeftArm` and `RightArm` have the same stem.

use std::collections::{HashMap, VecDeque};

use crate::motion::Rig;
use crate::motion::body::side::{Side, SidedName};

/// A subtree with at least this many joints counts as a limb. A smaller subtree may be just a
/// marker or an attachment point for a prop.
const MIN_LIMB_JOINTS: usize = 3;

/// Two nodes that are mirror images of each other.
#[derive(Clone, Copy)]
pub struct NodePair {
    pub left: usize,
    pub right: usize,
}

/// The correspondence between the left and right nodes of a rig.
pub struct MirrorPairing {
    /// For each node, its partner on the other side. A node in the middle of the body is its own
    /// partner. The entry is `None` for a left or right node that has no counterpart, and for a
    /// node without any joint in its subtree.
    pub partners: Vec<Option<usize>>,
    /// The pairs of left and right nodes, each listed once.
    pub pairs: Vec<NodePair>,
    /// The topmost nodes that belong to one side but have no counterpart.
    pub unpaired: Vec<usize>,
    /// Whether both sides have an unpaired limb, so that mirroring would fail to swap two limbs.
    pub has_unpaired_limbs: bool,
    /// For each node, whether its translation is the position of the whole body, as for the hips.
    /// Otherwise the translation is the offset along a bone, from the node's parent.
    pub translates_whole_body: Vec<bool>,
}

impl MirrorPairing {
    /// Pairs the nodes from the roots down, so that the parents of partners are always partners.
    pub fn new(rig: &Rig) -> Self {
        let node_count = rig.node_count();
        let names = sided_names(rig);
        let joint_counts = rig.count_in_subtrees(rig.joints.iter().copied());
        // The roots are treated as the children of an additional, virtual node.
        let virtual_root = node_count;
        let mut children = vec![Vec::new(); node_count + 1];
        for &(node, parent) in
            rig.depth_first_order().iter().filter(|&&(node, _)| joint_counts[node] > 0)
        {
            children[parent.unwrap_or(virtual_root)].push(node);
        }

        let mut pairing = Self {
            partners: vec![None; node_count],
            pairs: Vec::new(),
            unpaired: Vec::new(),
            has_unpaired_limbs: false,
            translates_whole_body: Vec::new(),
        };
        // The stack contains partners whose children still have to be paired.
        let mut stack = vec![NodePair { left: virtual_root, right: virtual_root }];
        while let Some(parents) = stack.pop() {
            // The children of a node in the middle get their sides from their names. The children
            // of a left or right node are all on the side of their parent.
            let is_middle = parents.left == parents.right;
            let children_on_side = |parent: usize, side: Side| {
                let nodes = children[parent].iter().copied();
                Vec::from_iter(nodes.filter(|&child| !is_middle || names[child].side == Some(side)))
            };
            let mut candidates = UnpairedNodes {
                left: children_on_side(parents.left, Side::Left),
                right: children_on_side(parents.right, Side::Right),
            };

            let mut pairs = candidates.take_pairs(|node| names[node].stem.clone());
            // Some exporters number every node, as in `b_LeftHand_011` and `b_RightHand_08`. So the
            // remaining names are compared again without their digits.
            pairs.extend(
                candidates
                    .take_pairs(|node| names[node].stem.replace(|c: char| c.is_ascii_digit(), "")),
            );
            // If a left node and its right partner each have exactly one unpaired child, those two
            // children are paired whatever their names.
            if !is_middle && candidates.left.len() == 1 && candidates.right.len() == 1 {
                pairs.extend(candidates.take_pairs(|_| String::new()));
            }
            for &NodePair { left, right } in &pairs {
                pairing.partners[left] = Some(right);
                pairing.partners[right] = Some(left);
            }

            // The `r` that starts a name such as `root` could mean "right", but is not a clear
            // marker of a side. A node with such a name is not reported as unpaired.
            let is_on_one_side = |node: usize| !is_middle || names[node].has_explicit_side;
            let is_limb =
                |&node: &usize| joint_counts[node] >= MIN_LIMB_JOINTS && is_on_one_side(node);
            let UnpairedNodes { left, right } = candidates;
            pairing.has_unpaired_limbs |= left.iter().any(is_limb) && right.iter().any(is_limb);
            pairing
                .unpaired
                .extend(left.into_iter().chain(right).filter(|&node| is_on_one_side(node)));

            // The remaining children of a node in the middle are in the middle too.
            if is_middle {
                for &child in &children[parents.left] {
                    if pairing.partners[child].is_none() {
                        pairing.partners[child] = Some(child);
                        stack.push(NodePair { left: child, right: child });
                    }
                }
            }
            stack.extend(&pairs);
            pairing.pairs.extend(pairs);
        }

        // A node's translation is the position of the whole body if the node is a root, or if it is
        // in the middle and is an ancestor of every pair in its tree.
        let pair_counts = rig.count_in_subtrees(pairing.pairs.iter().map(|pair| pair.left));
        let tree_roots = rig.tree_roots();
        let is_above_all_pairs = |node: usize| {
            pairing.partners[node] == Some(node)
                && pair_counts[node] == pair_counts[tree_roots[node]].max(1)
        };
        pairing.translates_whole_body = (0..node_count)
            .map(|node| tree_roots[node] == node || is_above_all_pairs(node))
            .collect();
        pairing
    }
}

/// Returns the side and the stem of each node's name.
///
/// A node whose name marks no clear side, but whose descendants are all on one side, gets that side
/// too. Its stem is then derived from the stem of such a descendant.
fn sided_names(rig: &Rig) -> Vec<SidedName> {
    let mut names =
        Vec::from_iter((0..rig.node_count()).map(|node| SidedName::new(rig.name(node))));
    // This is indexed by node and then by side. Each entry is the alphabetically first stem among
    // the topmost descendants whose names clearly mark that side.
    let mut descendant_stems: Vec<[Option<String>; 2]> = vec![Default::default(); names.len()];
    for &(node, parent) in rig.depth_first_order().iter().rev() {
        let name = &mut names[node];
        let mut stems = std::mem::take(&mut descendant_stems[node]);
        if let Some(side) = name.side
            && name.has_explicit_side
        {
            stems = Default::default();
            stems[side as usize] = Some(name.stem.clone());
        } else if let [Some(stem), None] | [None, Some(stem)] = &stems {
            let is_left = stems[Side::Left as usize].is_some();
            name.side = Some(if is_left { Side::Left } else { Side::Right });
            name.stem = format!("above {stem}");
        }

        let Some(parent) = parent else { continue };
        for (parent_stem, stem) in descendant_stems[parent].iter_mut().zip(stems) {
            *parent_stem = parent_stem.take().into_iter().chain(stem).min();
        }
    }
    names
}

/// The nodes on each side that still need a partner.
struct UnpairedNodes {
    left: Vec<usize>,
    right: Vec<usize>,
}

impl UnpairedNodes {
    /// Removes and returns the pairs of nodes for which `match_key` returns the same text. Nodes
    /// that share a text are paired in order.
    fn take_pairs(&mut self, match_key: impl Fn(usize) -> String) -> Vec<NodePair> {
        let mut right_by_key: HashMap<String, VecDeque<usize>> = HashMap::new();
        for &right in &self.right {
            right_by_key.entry(match_key(right)).or_default().push_back(right);
        }

        let mut pairs = Vec::new();
        self.left.retain(|&left| {
            let partner = right_by_key.get_mut(&match_key(left)).and_then(VecDeque::pop_front);
            pairs.extend(partner.map(|right| NodePair { left, right }));
            partner.is_none()
        });
        self.right = right_by_key.into_values().flatten().collect();
        self.right.sort_unstable();
        pairs
    }
}
