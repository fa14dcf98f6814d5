//! Finds the arms and legs of a rig.
//!
//! A *chain* is a path from a node down to a leaf. Two limbs are a pair of similar chains that
//! start at children of one node. The three main joints of each chain, such as hip, knee and ankle,
//! are then chosen by the joints' names and the bones' lengths. These are called the *upper*,
//! *lower* and *end* joint.

use super::words::{ARM_WORDS, JointNames, LEG_WORDS, LimbWords, NON_LIMB_WORDS, TOE_WORDS, Words};
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::side::{Side, opposite_name};

/// The most branches (subtrees of children) of one node that are compared. The longest are used.
const MAX_BRANCHES: usize = 16;

/// The most joints of one chain that are examined.
const MAX_CHAIN_JOINTS: usize = 16;

/// The usual length of a limb's upper bone divided by the length of its lower bone.
const USUAL_BONE_RATIO: f32 = 1.1;

/// The fewest joints that a limb has.
const MIN_LIMB_JOINTS: usize = 3;

/// A chain is not a limb if one of this many joints at its start is an inverse kinematics (IK)
/// control.
const JOINTS_CHECKED_FOR_IK: usize = 4;

/// The least length of the shorter chain of a pair, as a fraction of the longer chain.
const MIN_PAIR_LENGTH_RATIO: f32 = 0.75;

/// Two joints coincide if they are no further apart than this fraction of their chain's length.
const COINCIDENT_FRACTION: f32 = 0.01;

/// The least ratio of the shorter bone to the longer one, if names identify all three joints.
const MIN_NAMED_BONE_RATIO: f32 = 0.25;

/// The least fraction of its chain that a limb covers, if neither its lower nor its end joint is
/// identified by name.
const MIN_UNNAMED_LIMB_FRACTION: f32 = 0.45;

/// The most that the natural logarithm of a limb's bone ratio may differ from the logarithm of
/// [`USUAL_BONE_RATIO`].
const MAX_LOG_RATIO_ERROR: f32 = 0.8;

/// The amount by which each extra joint inside a bone lowers a limb's score.
const SKIPPED_JOINT_PENALTY: f32 = 0.5;

/// A joint with at least this many children is assumed to have one child for each toe.
const MIN_SEPARATE_TOES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum LimbKind {
    Arm,
    Leg,
}

/// The nodes of one arm or leg.
#[derive(Clone, Debug)]
pub struct HumanoidLimb {
    /// The shoulder, elbow and wrist of an arm, or the hip, knee and ankle of a leg.
    pub joints: [usize; 3],
    /// The joint at which an arm's collarbone starts. It is `None` in a leg.
    pub collarbone: Option<usize>,
    /// The joint that bends all toes of a leg. It is `None` in an arm.
    pub toes: Option<usize>,
}

/// Two similar chains that start at children of one node, and may be two arms or two legs.
pub struct ChainPair {
    pub chains: [Vec<usize>; 2],
    /// Whether the names show that the first chain is the left one. If not, the order is arbitrary.
    pub has_named_sides: bool,
    /// The kind of limb that the names indicate, if any.
    kind: Option<LimbKind>,
    total_length: f32,
}

/// A rig with the per-node measurements that are needed to find each joint's *role*, which is the
/// part of the human body that the joint stands for.
pub struct RoleFinder<'a> {
    pub pose: &'a PosedRig,
    pub names: JointNames,
    /// The length of the longest chain below each node.
    pub length_below: Vec<f32>,
    /// The number of nodes at or below each node.
    subtree_sizes: Vec<usize>,
    /// Whether each node, or a descendant of it, is named as a hand or a foot.
    leads_to_hand_or_foot: Vec<bool>,
}

impl LimbKind {
    fn words(self) -> LimbWords {
        if self == Self::Arm { ARM_WORDS } else { LEG_WORDS }
    }
}

impl HumanoidLimb {
    /// The index in `joints` of the shoulder or the hip.
    pub const UPPER: usize = 0;
    /// The index in `joints` of the wrist or the ankle.
    pub const END: usize = 2;

    /// Returns a limb that has no collarbone and no toes.
    pub fn new(joints: [usize; 3]) -> Self {
        Self { joints, collarbone: None, toes: None }
    }

    /// Returns the node of the shoulder or the hip.
    pub fn upper(&self) -> usize {
        self.joints[Self::UPPER]
    }

    /// Returns the node of the wrist or the ankle.
    pub fn end(&self) -> usize {
        self.joints[Self::END]
    }
}

impl<'a> RoleFinder<'a> {
    pub fn new(pose: &'a PosedRig) -> Self {
        let rig = &pose.reparented_rig;
        let names = JointNames::new(rig);
        let node_count = pose.local.len();
        let mut length_below = vec![0.0_f32; node_count];
        let mut subtree_sizes = vec![1; node_count];
        let mut leads_to_hand_or_foot = vec![false; node_count];
        for &(joint, offset) in &rig.end_sites {
            let node = rig.joints[joint];
            length_below[node] = offset.length() * pose.world[node].scale;
        }
        for &(node, _) in rig.depth_first_order().iter().rev() {
            leads_to_hand_or_foot[node] =
                names.contains_any(node, ARM_WORDS.end) || names.is_foot(node);
            for &child in &pose.children[node] {
                let length_via_child = pose.distance(node, child) + length_below[child];
                length_below[node] = length_below[node].max(length_via_child);
                subtree_sizes[node] += subtree_sizes[child];
                leads_to_hand_or_foot[node] |= leads_to_hand_or_foot[child];
            }
        }
        Self { pose, names, length_below, subtree_sizes, leads_to_hand_or_foot }
    }

    /// Returns the chain from `top` that leads to a hand or foot, or else the longest chain.
    fn chain_from(&self, top: usize) -> Vec<usize> {
        let best_child = |&node: &usize| {
            let rank = |child: usize| {
                let length = self.pose.distance(node, child) + self.length_below[child];
                (self.leads_to_hand_or_foot[child], length)
            };
            let children = self.pose.children[node].iter().copied();
            children.reduce(|best, child| if rank(child) > rank(best) { child } else { best })
        };
        std::iter::successors(Some(top), best_child).take(MAX_CHAIN_JOINTS).collect()
    }

    /// Returns the chains of the arms and the chains of the legs, where they can be found.
    ///
    /// Pairs whose names indicate a limb are preferred, and then longer pairs.
    pub fn find_arms_and_legs(&self) -> (Option<ChainPair>, Option<ChainPair>) {
        let nodes = 0..self.subtree_sizes.len();
        let mut pairs = Vec::from_iter(nodes.flat_map(|node| self.chain_pairs_at(node)));
        pairs.sort_by(|a, b| b.total_length.total_cmp(&a.total_length));

        let starts_within = |inner: &ChainPair, outer: &ChainPair| {
            inner.chains.iter().any(|chain| {
                outer.chains.iter().any(|other| self.pose.is_at_or_below(chain[0], other[0]))
            })
        };
        let overlap = |a: &ChainPair, b: &ChainPair| starts_within(a, b) || starts_within(b, a);
        let mut remove_longest_pair = |kind: Option<LimbKind>, other_limbs: &Option<ChainPair>| {
            let is_suitable = |pair: &ChainPair| {
                pair.kind == kind && other_limbs.iter().all(|other| !overlap(pair, other))
            };
            Some(pairs.remove(pairs.iter().position(is_suitable)?))
        };
        let named_arms = remove_longest_pair(Some(LimbKind::Arm), &None);
        let named_legs = remove_longest_pair(Some(LimbKind::Leg), &named_arms);
        let are_unnamed = named_arms.is_none() && named_legs.is_none();
        let legs = named_legs.or_else(|| remove_longest_pair(None, &named_arms));
        let arms = named_arms.or_else(|| remove_longest_pair(None, &legs));

        // If no name helps, the legs are the pair that starts nearer to the root.
        let depth = |pair: &Option<ChainPair>| {
            pair.as_ref().map(|pair| self.pose.path_to_root(pair.chains[0][0]).count())
        };
        let are_swapped = are_unnamed && arms.is_some() && depth(&arms) < depth(&legs);
        if are_swapped { (legs, arms) } else { (arms, legs) }
    }

    /// Returns every pair of similar chains that start at children of `parent`.
    fn chain_pairs_at(&self, parent: usize) -> Vec<ChainPair> {
        let children = self.pose.children[parent].iter().copied();
        let mut branches =
            Vec::from_iter(children.filter(|&child| self.subtree_sizes[child] >= MIN_LIMB_JOINTS));
        branches.sort_by(|&a, &b| self.length_below[b].total_cmp(&self.length_below[a]));
        let mut chains =
            Vec::from_iter(branches.iter().take(MAX_BRANCHES).map(|&top| self.chain_from(top)));
        // A chain of IK controls for a foot is not a leg.
        chains.retain(|chain| {
            !chain.iter().take(JOINTS_CHECKED_FOR_IK).any(|&node| self.names.is_ik_control(node))
        });

        // A rig may have two sets of legs. If a chain with the opposite name exists, such as
        // `leg.R` for `leg.L`, then only that chain can be the partner.
        let name = |chain: usize| self.pose.reparented_rig.name(chains[chain][0]);
        let find_opposite = |chain: usize| {
            let opposite = opposite_name(name(chain))?;
            (0..chains.len()).find(|&other| name(other) == opposite)
        };
        let opposites = Vec::from_iter((0..chains.len()).map(find_opposite));
        let can_pair_with = |chain: usize, partner: usize| {
            opposites[chain].is_none_or(|opposite| name(opposite) == name(partner))
        };
        (0..chains.len())
            .flat_map(|second| (0..second).map(move |first| (first, second)))
            .filter(|&(first, second)| can_pair_with(first, second) && can_pair_with(second, first))
            .filter_map(|(first, second)| self.pair_if_similar([&chains[first], &chains[second]]))
            .collect()
    }

    /// Pairs two chains if they could be the left and the right limb of one kind.
    fn pair_if_similar(&self, chains: [&[usize]; 2]) -> Option<ChainPair> {
        let has_word = |chain: &[usize], words: Words| {
            chain.iter().any(|&node| self.names.contains_any(node, words))
        };
        let [kind, second_kind] = chains.map(|chain| {
            [LimbKind::Arm, LimbKind::Leg].into_iter().find(|kind| {
                kind.words().by_joint().into_iter().any(|words| has_word(chain, words))
            })
        });
        // Only the first two joints decide a chain's side. A spine has no side, although its chain
        // may continue into an arm.
        let sides =
            chains.map(|chain| chain.iter().take(2).find_map(|&node| self.names.side(node)));
        let [first_length, second_length] = chains.map(|chain| self.length_below[chain[0]]);
        let [first_size, second_size] = chains.map(|chain| self.subtree_sizes[chain[0]]);

        let has_named_sides = matches!(sides, [Some(first), Some(second)] if first != second);
        let has_same_shape = sides == [None; 2] && first_size == second_size;
        let has_similar_lengths = first_length.min(second_length)
            > MIN_PAIR_LENGTH_RATIO * first_length.max(second_length);
        let is_pair =
            (has_named_sides || has_same_shape) && kind == second_kind && has_similar_lengths;
        let is_non_limb = kind.is_none() && has_word(chains[0], NON_LIMB_WORDS);
        if !is_pair || is_non_limb || chains.iter().any(|chain| chain.len() < MIN_LIMB_JOINTS) {
            return None;
        }

        let mut chains = chains.map(<[usize]>::to_vec);
        if sides[0] == Some(Side::Right) {
            chains.reverse();
        }
        Some(ChainPair {
            chains,
            has_named_sides,
            kind,
            total_length: first_length + second_length,
        })
    }

    /// Picks a limb's joints from a chain. The joints' names are trusted unless they give
    /// implausible bone lengths. Helper joints, such as twist joints, are never picked.
    pub fn pick_limb(&self, chain: &[usize], kind: LimbKind) -> Option<HumanoidLimb> {
        let chain =
            Vec::from_iter(chain.iter().copied().filter(|&node| !self.names.is_helper(node)));
        let find_named =
            |words| chain.iter().position(|&node| self.names.contains_any(node, words));
        let [mut named_upper, named_lower, named_end] = kind.words().by_joint().map(find_named);
        if let (LimbKind::Arm, None, Some(elbow)) = (kind, named_upper, named_lower) {
            // Above a forearm, `arm` can only mean the upper arm.
            named_upper =
                chain[..elbow].iter().rposition(|&node| self.names.contains_any(node, &["arm"]));
        }

        // Each attempt trusts fewer names than the one before.
        let attempts =
            [[named_upper, named_lower, named_end], [None, named_lower, named_end], [None; 3]];
        let [upper, lower, end] =
            attempts.into_iter().find_map(|named| self.pick_main_joints(&chain, named))?;
        let mut limb = HumanoidLimb::new([chain[upper], chain[lower], chain[end]]);
        match kind {
            LimbKind::Arm => limb.collarbone = chain[..upper].first().copied(),
            LimbKind::Leg => limb.toes = self.pick_toes(&chain[end..]),
        }
        Some(limb)
    }

    /// Returns the indices in `chain` of three joints whose two bones have similar lengths and make
    /// up most of the chain. `named` has the index of each of the three joints that is already
    /// identified by its name.
    fn pick_main_joints(&self, chain: &[usize], named: [Option<usize>; 3]) -> Option<[usize; 3]> {
        let [named_upper, named_lower, named_end] = named;
        let distance = |from: usize, to: usize| self.pose.distance(chain[from], chain[to]);
        let chain_length = self.length_below[*chain.first()?];
        // A joint that coincides with an end of the bone does not count as being inside the bone.
        let count_joints_inside = |from: usize, to: usize| {
            (from + 1..to)
                .filter(|&inner| {
                    distance(inner, to).min(distance(from, inner))
                        > COINCIDENT_FRACTION * chain_length
                })
                .count()
        };
        let score = |[upper, lower, end]: [usize; 3]| {
            let upper_length = distance(upper, lower);
            let lower_length = distance(lower, end);
            let limb_length = upper_length + lower_length;
            let skipped_joints =
                count_joints_inside(upper, lower) + count_joints_inside(lower, end);
            let ratio_error = (upper_length / lower_length / USUAL_BONE_RATIO).ln().abs();

            // The fewer joints are named, the more the lengths must look like those of a limb.
            let is_fully_named = named.iter().all(Option::is_some)
                && upper_length.min(lower_length)
                    > MIN_NAMED_BONE_RATIO * upper_length.max(lower_length);
            let is_plausible = named_lower.or(named_end).is_some()
                || (skipped_joints == 0 && limb_length > MIN_UNNAMED_LIMB_FRACTION * chain_length);
            let is_acceptable =
                is_fully_named || (is_plausible && ratio_error < MAX_LOG_RATIO_ERROR);

            // A good limb covers much of the chain, and leaves little of it for the hand or foot.
            let coverage = 2.0 * (limb_length - self.length_below[chain[end]]) / chain_length;
            is_acceptable
                .then_some(coverage - ratio_error - SKIPPED_JOINT_PENALTY * skipped_joints as f32)
        };

        let candidate_indices = |named_index: Option<usize>, first: usize| {
            (first..chain.len())
                .filter(move |&index| named_index.is_none_or(|named| named == index))
        };
        let mut best_rank = None;
        let mut best_joints = None;
        for upper in candidate_indices(named_upper, 0) {
            for lower in candidate_indices(named_lower, upper + 1) {
                for end in candidate_indices(named_end, lower + 1) {
                    let Some(score) = score([upper, lower, end]) else { continue };
                    // Joints at the same position give equal scores. The tie goes to the latest
                    // upper joint and the earliest end joint.
                    let rank = (score, upper, std::cmp::Reverse(end));
                    if best_rank.is_none_or(|best_rank| rank > best_rank) {
                        best_rank = Some(rank);
                        best_joints = Some([upper, lower, end]);
                    }
                }
            }
        }
        best_joints
    }

    /// Picks the joint that bends all toes, from a chain that starts at the ankle.
    ///
    /// A foot whose separate toes hang side by side from one parent has no such joint.
    fn pick_toes(&self, chain: &[usize]) -> Option<usize> {
        let mut below_ankle = chain[1..].iter().copied().filter(|&node| !self.names.is_tip(node));
        let named = below_ankle.clone().find(|&node| self.names.contains_any(node, TOE_WORDS));
        let toes = named.or(below_ankle.next())?;
        let siblings = &self.pose.children[self.pose.reparented_rig.parent(toes)?];
        (siblings.len() < MIN_SEPARATE_TOES).then_some(toes)
    }
}
