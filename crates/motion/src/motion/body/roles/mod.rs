//! Which joint of a rig plays which part of a human body.

mod fingers;
mod limbs;
pub mod vrm;
mod words;

pub use limbs::Limb;
pub use words::Names;

use super::figure::Figure;
use super::place::{across, unit};
use fingers::Fingers;
use limbs::{Finder, Kind, Pair};
use quatrack_core::Vec3;
use words::{HEAD, NECK, PELVIS, SPINE};

/// Every pair has the left one first.
#[derive(Clone, Debug)]
pub struct Humanoid {
    /// The lowest joint that carries the whole body.
    pub hips: usize,
    /// Where the legs fork, which may be below `hips`.
    pub pelvis: usize,
    /// From above the hips to where the arms fork.
    pub spine: Vec<usize>,
    /// The head is last, if there is one.
    pub neck: Vec<usize>,
    pub arms: [Limb; 2],
    pub legs: [Limb; 2],
    pub fingers: [Fingers; 2],
}

impl Humanoid {
    /// Reads the roles from a VRM's table, or else finds them from the names and the shape. Fails with the
    /// roles that are missing.
    pub fn find(figure: &Figure) -> Result<Self, Vec<String>> {
        if let Some(roles) = vrm::roles_in_table(figure) {
            return Ok(roles);
        }
        let finder = Finder::new(figure);
        let mut missing = Vec::new();
        let [arms, legs] = finder.arms_and_legs();
        let mut limbs = |pair: Option<Pair>, kind: Kind, roles: [&str; 3]| {
            let found = [0, 1].map(|side| finder.limb(&pair.as_ref()?.chains[side], kind));
            let sides = ["left", "right"].into_iter().zip(&found).filter(|own| own.1.is_none());
            missing.extend(sides.flat_map(|(side, _)| roles.map(|role| format!("{side}{role}"))));
            let [left, right] = found;
            Some(([left?, right?], pair?.has_sides))
        };
        let arms = limbs(arms, Kind::Arm, vrm::ARM);
        let legs = limbs(legs, Kind::Leg, vrm::LEG);
        let (Some((mut arms, arms_have_sides)), Some((mut legs, legs_have_sides))) = (arms, legs)
        else {
            return Err(missing);
        };
        let to_left = match (legs_have_sides, arms_have_sides) {
            (true, _) => width(figure, &legs),
            (_, true) => width(figure, &arms),
            _ => trunk(figure, &arms, &legs).cross(front(figure, &arms, &legs)),
        };
        for (limbs, has_sides) in [(&mut arms, arms_have_sides), (&mut legs, legs_have_sides)] {
            if !has_sides && width(figure, limbs).dot(to_left) < 0.0 {
                limbs.reverse();
            }
        }
        Self::around(&finder, arms, legs)
    }

    /// From the upper, lower and end joints of the arms and the legs, if they are such.
    pub fn with_limbs(figure: &Figure, joints: [[usize; 3]; 4]) -> Option<Self> {
        let is_chain = |own: &[usize; 3]| {
            own.windows(2).all(|pair| {
                figure.is_at_or_below(pair[1], pair[0]) && figure.distance(pair[0], pair[1]) > 0.0
            })
        };
        let [a, b, c, d] = joints.map(|joints| Limb { joints, extra: None });
        joints
            .iter()
            .all(is_chain)
            .then(|| Self::around(&Finder::new(figure), [a, b], [c, d]).ok())?
    }

    fn around(finder: &Finder, arms: [Limb; 2], legs: [Limb; 2]) -> Result<Self, Vec<String>> {
        let figure = finder.figure;
        let fork = |limbs: &[Limb; 2]| figure.fork(limbs[0].joints[0], limbs[1].joints[0]);
        let forks = fork(&arms).zip(fork(&legs));
        let Some((chest, pelvis, hips)) = forks.and_then(|(a, b)| Some((a, b, figure.fork(a, b)?)))
        else {
            return Err(vec!["hips".into()]);
        };
        if chest == hips {
            return Err(vec!["spine".into()]);
        }
        let mut spine = [figure.between(hips, chest), vec![chest]].concat();
        let is_free = |&node: &usize| {
            arms.iter().chain(&legs).all(|limb| {
                figure
                    .fork(node, limb.joints[0])
                    .is_some_and(|fork| fork == hips || spine.contains(&fork))
                    && !figure.is_at_or_below(limb.joints[0], node)
            })
        };
        let fingers = [0, 1].map(|side| fingers::of(finder, arms[side].joints[2]));
        let neck = neck(finder, &spine, &is_free);

        // 3ds Max hangs the collarbones from the neck and the thighs from the spine. Those two joints get no
        // role, so that the limbs stay with the chest and the pelvis.
        let names = &finder.names;
        if spine.len() > 1 && names.says(chest, NECK) {
            spine.pop();
        }
        let is_pelvis = |&parent: &usize| {
            pelvis == hips && names.says(hips, SPINE) && names.says(parent, PELVIS)
        };
        let (hips, pelvis) = match figure.rig.parent(hips).filter(is_pelvis) {
            Some(pelvis) => {
                // Above the pelvis, and in the same place, is the centre of mass.
                let is_centre = |&parent: &usize| {
                    figure.rig.joint_of(parent).is_some()
                        && figure.distance(parent, pelvis) < 0.3 * figure.distance(pelvis, chest)
                };
                (figure.rig.parent(pelvis).filter(is_centre).unwrap_or(pelvis), pelvis)
            }
            None => (hips, pelvis),
        };
        Ok(Self { hips, pelvis, spine, neck, arms, legs, fingers })
    }

    /// The last joint of the spine.
    pub fn chest(&self) -> usize {
        self.spine[self.spine.len() - 1]
    }

    /// The hips, the spine, the neck and the head, from the bottom up.
    pub fn column(&self) -> Vec<usize> {
        [&[self.hips][..], &self.spine, &self.neck].concat()
    }

    /// For each node, whether it has a role or lies between the hips and a joint that has one.
    pub fn body_nodes(&self, figure: &Figure) -> Vec<bool> {
        let limbs = self.arms.iter().chain(&self.legs);
        let joints = limbs.flat_map(|limb| limb.joints.into_iter().chain(limb.extra));
        let fingers = self.fingers.iter().flatten().flatten().copied();
        let counts = figure.rig.count_below(joints.chain(fingers).chain(self.column()));
        let mut is_body = Vec::from_iter(counts.into_iter().map(|count| count > 0));
        figure.ancestry(self.hips).skip(1).for_each(|node| is_body[node] = false);
        is_body
    }

    /// The left arm, the right arm, the left leg and the right leg.
    pub fn limbs(&self) -> [[usize; 3]; 4] {
        [&self.arms[0], &self.arms[1], &self.legs[0], &self.legs[1]].map(|limb| limb.joints)
    }
}

/// The joints from above the spine to the head. `is_free` says which belong to no limb.
fn neck(finder: &Finder, spine: &[usize], is_free: &dyn Fn(&usize) -> bool) -> Vec<usize> {
    let figure = finder.figure;
    let names = &finder.names;
    let chest = spine[spine.len() - 1];
    let named = |words| {
        figure
            .subtree(spine[0])
            .into_iter()
            .filter(|&node| names.says(node, words) && names.is_middle(node) && !names.is_tip(node))
            .find(is_free)
    };
    let head = named(HEAD).or_else(|| {
        let branches = figure.children[chest]
            .iter()
            .copied()
            .filter(is_free)
            .filter(|&node| names.side(node).is_none());
        // Of those that name no side, the one that leads furthest on from the spine.
        let rise =
            |node: usize| (figure.at(node) - figure.at(spine[0])).length() + finder.reaches[node];
        let first = named(NECK).or(branches.max_by(|&a, &b| rise(a).total_cmp(&rise(b))))?;
        // A face makes the head fork.
        let next = |&node: &usize| match figure.children[node][..] {
            [only] if !names.is_tip(only) && figure.distance(node, only) > 0.0 => Some(only),
            _ => None,
        };
        match Vec::from_iter(std::iter::successors(Some(first), next).take(3))[..] {
            // A last bone that is longer than the neck is the skull.
            [neck, head, top]
                if finder.reaches[top] == 0.0
                    && figure.distance(head, top) > 1.1 * figure.distance(neck, head) =>
            {
                Some(head)
            }
            ref chain => chain.last().copied(),
        }
    });
    let mut neck = Vec::from_iter(
        head.into_iter()
            .flat_map(|head| figure.ancestry(head).take_while(|node| !spine.contains(node))),
    );
    neck.reverse();
    neck
}

/// From the right limb's root to the left one's.
pub fn width(figure: &Figure, limbs: &[Limb; 2]) -> Vec3 {
    figure.at(limbs[0].joints[0]) - figure.at(limbs[1].joints[0])
}

/// Half way between a joint of the left limb and that of the right one.
pub fn middle(figure: &Figure, limbs: &[Limb; 2], joint: usize) -> Vec3 {
    (figure.at(limbs[0].joints[joint]) + figure.at(limbs[1].joints[joint])) * 0.5
}

/// The direction from the hips to the shoulders.
pub fn trunk(figure: &Figure, arms: &[Limb; 2], legs: &[Limb; 2]) -> Vec3 {
    unit(middle(figure, arms, 0) - middle(figure, legs, 0))
}

/// Which way the feet point and the knees bend, or else the usual way.
fn front(figure: &Figure, arms: &[Limb; 2], legs: &[Limb; 2]) -> Vec3 {
    let up = trunk(figure, arms, legs);
    let mut sum = Vec3::ZERO;
    for [hip, knee, ankle] in legs.iter().map(|leg| leg.joints) {
        let line = figure.at(ankle) - figure.at(hip);
        let foot = figure
            .points_below(ankle)
            .into_iter()
            .map(|point| across(point - figure.at(ankle), up));
        sum += foot.max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default();
        sum = sum
            + across(figure.at(knee) - figure.at(hip), unit(line))
            + usual_front(up) * (0.002 * line.length());
    }
    sum
}

/// glTF's for Y, and Blender's for Z.
pub fn usual_front(up: Vec3) -> Vec3 {
    if up.z.abs() > 0.7 { Vec3::Y * -up.z.signum() } else { Vec3::Z }
}

/// Returns at most `count` joints that are spread evenly along a chain. The last joint is among them.
pub fn thinned(chain: &[usize], count: usize) -> Vec<usize> {
    let count = count.min(chain.len());
    (1..=count).map(|place| chain[(place * chain.len() + count / 2) / count - 1]).collect()
}
