//! Which node is the mirror image of which, by their names.

use std::collections::{HashMap, VecDeque};

use crate::motion::Rig;
use crate::motion::body::side::{Name, Side};

/// A chain of this many joints is a limb, and no mere socket or marker.
const LIMB_JOINTS: usize = 3;

pub struct Sides {
    /// By node: its partner, or itself if it is in the middle. A node on one side that has no
    /// partner has none, nor has one that carries no joint.
    pub partners: Vec<Option<usize>>,
    /// Each pair once.
    pub pairs: Vec<[usize; 2]>,
    /// The topmost nodes of one side that have no partner.
    pub alone: Vec<usize>,
    /// Whether both sides have a limb among those, so that the two would stay as they are.
    pub has_unpaired_limbs: bool,
    /// By node: whether its translation is the place of a whole body, and not a bone.
    pub carries_body: Vec<bool>,
}

impl Sides {
    /// Works from the roots down, so that the parents of partners are partners.
    pub fn of(rig: &Rig) -> Self {
        let count = rig.rest.len();
        let names = names_of(rig);
        let joints_below = rig.count_below(rig.joints.iter().copied());
        // The roots are the children of one more node.
        let mut children = vec![Vec::new(); count + 1];
        for &(node, parent) in rig.order().iter().filter(|link| joints_below[link.0] > 0) {
            children[parent.unwrap_or(count)].push(node);
        }

        let mut sides = Self {
            partners: vec![None; count],
            pairs: Vec::new(),
            alone: Vec::new(),
            has_unpaired_limbs: false,
            carries_body: Vec::new(),
        };
        let mut pending = vec![[count, count]];
        while let Some([a, b]) = pending.pop() {
            let mut groups = [(a, Side::Left), (b, Side::Right)].map(|(parent, side)| {
                let own = children[parent].iter().copied();
                Vec::from_iter(own.filter(|&child| a != b || names[child].side == Some(side)))
            });
            let mut pairs = pair_up(&mut groups, |node| names[node].stem.clone());
            // Some exporters number every node: `b_LeftHand_011` and `b_RightHand_08`.
            pairs.extend(pair_up(&mut groups, |node| {
                names[node].stem.replace(|c: char| c.is_ascii_digit(), "")
            }));
            if a != b && groups.iter().all(|group| group.len() == 1) {
                pairs.extend(pair_up(&mut groups, |_| String::new()));
            }
            // Two limbs whose names differ in more than their side.
            let is_limb =
                |node: usize| joints_below[node] >= LIMB_JOINTS && (a != b || names[node].is_clear);
            sides.has_unpaired_limbs |=
                groups.iter().all(|group| group.iter().any(|&node| is_limb(node)));
            for &[left, right] in &pairs {
                (sides.partners[left], sides.partners[right]) = (Some(right), Some(left));
            }
            sides
                .alone
                .extend(groups.concat().into_iter().filter(|&node| a != b || names[node].is_clear));
            for &child in children[a].iter().filter(|_| a == b) {
                if sides.partners[child].is_none() {
                    sides.partners[child] = Some(child);
                    pending.push([child, child]);
                }
            }
            pending.extend(&pairs);
            sides.pairs.extend(pairs);
        }
        let pairs_below = rig.count_below(sides.pairs.iter().map(|pair| pair[0]));
        let roots = rig.roots();
        let has_all_pairs = |node: usize| {
            sides.partners[node] == Some(node)
                && pairs_below[node] == pairs_below[roots[node]].max(1)
        };
        sides.carries_body =
            (0..count).map(|node| roots[node] == node || has_all_pairs(node)).collect();
        sides
    }
}

/// A node that names no side, but leads only to one, is known by what it leads to.
fn names_of(rig: &Rig) -> Vec<Name> {
    let mut names = Vec::from_iter((0..rig.rest.len()).map(|node| Name::new(rig.name(node))));
    // By node: for each side, the first stem among the topmost clear names at or below it.
    let mut below: Vec<[Option<String>; 2]> = vec![Default::default(); names.len()];
    for &(node, parent) in rig.order().iter().rev() {
        let name = &mut names[node];
        let mut stems = std::mem::take(&mut below[node]);
        if let (Some(side), true) = (name.side, name.is_clear) {
            stems = Default::default();
            stems[side as usize] = Some(name.stem.clone());
        } else if let [Some(stem), None] | [None, Some(stem)] = &stems {
            let side = if stems[0].is_some() { Side::Left } else { Side::Right };
            (name.side, name.stem) = (Some(side), format!("above {stem}"));
        }
        let Some(parent) = parent else { continue };
        for (first, own) in below[parent].iter_mut().zip(stems) {
            *first = first.take().into_iter().chain(own).min();
        }
    }
    names
}

/// Takes the nodes with equal keys out of the two groups, in their order.
fn pair_up(groups: &mut [Vec<usize>; 2], key: impl Fn(usize) -> String) -> Vec<[usize; 2]> {
    let mut waiting: HashMap<String, VecDeque<usize>> = HashMap::new();
    groups[1].iter().for_each(|&node| waiting.entry(key(node)).or_default().push_back(node));
    let mut pairs = Vec::new();
    groups[0].retain(|&node| {
        let partner = waiting.get_mut(&key(node)).and_then(VecDeque::pop_front);
        pairs.extend(partner.map(|partner| [node, partner]));
        partner.is_none()
    });
    groups[1] = waiting.into_values().flatten().collect();
    groups[1].sort_unstable();
    pairs
}
