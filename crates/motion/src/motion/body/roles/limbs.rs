//! Arms and legs: pairs of like chains that leave one joint, and the three joints that matter in each.

use super::words::{ARM, LEG, Names, OTHER, TOES, Words};
use crate::motion::body::figure::Figure;
use crate::motion::body::side::{Side, opposite_name};

/// How many of a joint's longest branches, and how many joints of a chain, are looked at.
const MOST: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Arm,
    Leg,
}

#[derive(Clone, Debug)]
pub struct Limb {
    /// The upper bone's joint, the lower bone's, and the hand or foot.
    pub joints: [usize; 3],
    /// The collarbone of an arm, or the toes of a leg.
    pub extra: Option<usize>,
}

/// Two chains from the children of one node.
pub struct Pair {
    pub chains: [Vec<usize>; 2],
    /// Whether names say that the first is the left one. Otherwise nothing is known.
    pub has_sides: bool,
    kind: Option<Kind>,
    length: f32,
}

pub struct Finder<'a> {
    pub figure: &'a Figure,
    pub names: Names,
    /// By node: the length of the longest chain below it, and the number of nodes at or below it.
    pub reaches: Vec<f32>,
    sizes: Vec<usize>,
    /// By node: whether a hand or foot is named at or below it.
    has_end: Vec<bool>,
}

impl Kind {
    fn words(self) -> [Words; 3] {
        if self == Self::Arm { ARM } else { LEG }
    }
}

impl<'a> Finder<'a> {
    pub fn new(figure: &'a Figure) -> Self {
        let rig = &figure.rig;
        let names = Names::of(&figure.rig);
        let count = figure.local.len();
        let mut reaches = vec![0.0_f32; count];
        let mut sizes = vec![1; count];
        let mut has_end = vec![false; count];
        for &(joint, offset) in &rig.end_sites {
            let node = rig.joints[joint];
            reaches[node] = offset.length() * figure.places[node].scale;
        }
        for &(node, _) in rig.order().iter().rev() {
            has_end[node] = names.says(node, ARM[2]) || names.says(node, LEG[2]);
            for &child in &figure.children[node] {
                reaches[node] = reaches[node].max(figure.distance(node, child) + reaches[child]);
                (sizes[node], has_end[node]) =
                    (sizes[node] + sizes[child], has_end[node] || has_end[child]);
            }
        }
        Self { figure, names, reaches, sizes, has_end }
    }

    /// From a node down to a leaf, the way that leads to a hand or foot, or else the longest way.
    pub fn chain(&self, top: usize) -> Vec<usize> {
        let next = |&node: &usize| {
            let rank = |child: usize| {
                (self.has_end[child], self.figure.distance(node, child) + self.reaches[child])
            };
            let children = self.figure.children[node].iter().copied();
            children.reduce(|best, own| if rank(own) > rank(best) { own } else { best })
        };
        std::iter::successors(Some(top), next).take(MOST).collect()
    }

    /// The arms and the legs, as far as they can be found.
    pub fn arms_and_legs(&self) -> [Option<Pair>; 2] {
        let mut pairs = Vec::from_iter((0..self.sizes.len()).flat_map(|node| self.pairs_at(node)));
        pairs.sort_by(|a, b| b.length.total_cmp(&a.length));
        let overlap = |a: &Pair, b: &Pair| {
            let is_below = |a: &Pair, b: &Pair| {
                a.chains.iter().any(|own| {
                    b.chains.iter().any(|other| self.figure.is_at_or_below(own[0], other[0]))
                })
            };
            is_below(a, b) || is_below(b, a)
        };
        let mut take = |kind: Option<Kind>, other: &Option<Pair>| {
            let suits =
                |pair: &Pair| pair.kind == kind && other.iter().all(|other| !overlap(pair, other));
            Some(pairs.remove(pairs.iter().position(suits)?))
        };
        let arms = take(Some(Kind::Arm), &None);
        let legs = take(Some(Kind::Leg), &arms);
        let are_unnamed = arms.is_none() && legs.is_none();
        let legs = legs.or_else(|| take(None, &arms));
        let arms = arms.or_else(|| take(None, &legs));
        let depth = |pair: &Option<Pair>| {
            pair.as_ref().map(|own| self.figure.ancestry(own.chains[0][0]).count())
        };
        if are_unnamed && arms.is_some() && depth(&arms) < depth(&legs) {
            [legs, arms]
        } else {
            [arms, legs]
        }
    }

    fn pairs_at(&self, fork: usize) -> Vec<Pair> {
        let mut tops = Vec::from_iter(
            self.figure.children[fork].iter().copied().filter(|&top| self.sizes[top] >= 3),
        );
        tops.sort_by(|&a, &b| self.reaches[b].total_cmp(&self.reaches[a]));
        let mut chains = Vec::from_iter(tops.iter().take(MOST).map(|&top| self.chain(top)));
        // The controls of an IK foot are no leg.
        chains.retain(|chain| !chain.iter().take(4).any(|&node| self.names.is_ik_control(node)));
        let pairs = (0..chains.len()).flat_map(|a| (0..a).map(move |b| (b, a)));
        // A rig may have two sets of legs. A chain then pairs only with the one that has its opposite name.
        let name = |chain: usize| self.figure.rig.name(chains[chain][0]);
        let opposite = |chain: usize| {
            let wanted = opposite_name(name(chain))?;
            (0..chains.len()).find(|&other| name(other) == wanted)
        };
        let opposites = Vec::from_iter((0..chains.len()).map(opposite));
        pairs
            .filter(|&(a, b)| opposites[a].is_none_or(|other| name(other) == name(b)))
            .filter(|&(a, b)| opposites[b].is_none_or(|other| name(other) == name(a)))
            .filter_map(|(a, b)| self.pair([&chains[a], &chains[b]]))
            .collect()
    }

    fn pair(&self, chains: [&[usize]; 2]) -> Option<Pair> {
        let says = |chain: &[usize], words: &[Words]| {
            chain.iter().any(|&node| words.iter().any(|own| self.names.says(node, own)))
        };
        let kinds = chains.map(|chain| {
            [Kind::Arm, Kind::Leg].into_iter().find(|kind| says(chain, &kind.words()))
        });
        // A chain whose first joints name no side is in the middle, though it may lead to an arm.
        let sides =
            chains.map(|chain| chain.iter().take(2).find_map(|&node| self.names.side(node)));
        let [a, b] = chains.map(|chain| self.reaches[chain[0]]);
        let has_sides = matches!(sides, [Some(a), Some(b)] if a != b);
        let is_alike = sides == [None; 2] && self.sizes[chains[0][0]] == self.sizes[chains[1][0]];
        let is_other = kinds[0].is_none() && says(chains[0], &[OTHER]);
        let is_pair = (has_sides || is_alike) && kinds[0] == kinds[1] && a.min(b) > 0.75 * a.max(b);
        (is_pair && !is_other && chains.iter().all(|chain| chain.len() >= 3)).then(|| {
            let mut chains = chains.map(<[usize]>::to_vec);
            chains.rotate_left(usize::from(sides[0] == Some(Side::Right)));
            Pair { chains, has_sides, kind: kinds[0], length: a + b }
        })
    }

    /// Names choose the joints as far as the lengths of the bones bear them out.
    pub fn limb(&self, chain: &[usize], kind: Kind) -> Option<Limb> {
        let chain =
            Vec::from_iter(chain.iter().copied().filter(|&node| !self.names.is_helper(node)));
        let mut named =
            kind.words().map(|words| chain.iter().position(|&node| self.names.says(node, words)));
        if let (Kind::Arm, [None, Some(elbow), _]) = (kind, named) {
            // Above a forearm, `arm` can only be the upper arm.
            named[0] = chain[..elbow].iter().rposition(|&node| self.names.says(node, &["arm"]));
        }
        let places = [named, [None, named[1], named[2]], [None; 3]]
            .into_iter()
            .find_map(|own| self.bones(&chain, own))?;
        let joints = places.map(|place| chain[place]);
        let extra = match kind {
            Kind::Arm => chain[..places[0]].first().copied(),
            Kind::Leg => self.toes(&chain[places[2]..]),
        };
        Some(Limb { joints, extra })
    }

    /// The places in `chain` of two bones of about one length that make up most of it.
    fn bones(&self, chain: &[usize], named: [Option<usize>; 3]) -> Option<[usize; 3]> {
        let length = |from: usize, to: usize| self.figure.distance(chain[from], chain[to]);
        let whole = self.reaches[*chain.first()?];
        // Joints that coincide are one, and any others within a bone need names to vouch for them.
        let within = |from: usize, to: usize| {
            (from + 1..to)
                .filter(|&own| length(own, to).min(length(from, own)) > 0.01 * whole)
                .count()
        };
        let score = |[upper, lower, end]: [usize; 3]| {
            let a = length(upper, lower);
            let b = length(lower, end);
            let skipped = within(upper, lower) + within(lower, end);
            let is_sure = named.iter().all(Option::is_some) && a.min(b) > 0.25 * a.max(b);
            let is_vouched =
                named[1].or(named[2]).is_some() || (skipped == 0 && a + b > 0.45 * whole);
            let odd = (a / b / 1.1).ln().abs();
            (is_sure || (is_vouched && odd < 0.8)).then_some(
                2.0 * (a + b - self.reaches[chain[end]]) / whole - odd - 0.5 * skipped as f32,
            )
        };
        let choices = |joint: usize, from: usize| {
            (from..chain.len()).filter(move |&own| named[joint].is_none_or(|named| named == own))
        };
        let triples = choices(0, 0).flat_map(|upper| {
            choices(1, upper + 1)
                .flat_map(move |lower| choices(2, lower + 1).map(move |end| [upper, lower, end]))
        });
        let scored = triples.filter_map(|own| Some((score(own)?, own)));
        // Of joints that coincide, a limb starts at the last and ends at the first.
        let rank = |own: &(f32, [usize; 3])| (own.0, own.1[0], usize::MAX - own.1[2]);
        scored
            .reduce(|best, own| if rank(&own) > rank(&best) { own } else { best })
            .map(|own| own.1)
    }

    /// `chain` starts at the ankle. Five toes side by side have no joint for them all.
    fn toes(&self, chain: &[usize]) -> Option<usize> {
        let below = chain[1..].iter().copied().filter(|&node| !self.names.is_tip(node));
        let toes =
            below.clone().find(|&node| self.names.says(node, TOES)).or(below.clone().next())?;
        (self.figure.children[self.figure.rig.parent(toes)?].len() < 4).then_some(toes)
    }
}
