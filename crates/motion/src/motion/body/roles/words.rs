//! Recognises words in joint names, such as `forearm` or `thigh`, that hint at a joint's role: the
//! part of the human body that the joint stands for.
//!
//! The words `arm`, `leg`, `shoulder` and `hip` are not in the lists for limbs, because rigs use
//! each of them for more than one joint. The Japanese words are those of MikuMikuDance.

use std::collections::HashSet;

use crate::motion::Rig;
use crate::motion::body::side::{Side, explicit_side};

/// Lower-case words, any of which indicates one role.
pub type Words = &'static [&'static str];

/// The words for the three main joints of a limb.
#[derive(Clone, Copy)]
pub struct LimbWords {
    pub upper: Words,
    pub lower: Words,
    pub end: Words,
}

impl LimbWords {
    /// Returns the lists in the order of the limb's joints.
    pub fn by_joint(self) -> [Words; 3] {
        [self.upper, self.lower, self.end]
    }
}

pub const ARM_WORDS: LimbWords = LimbWords {
    upper: &["upperarm", "uparm", "armupper", "humerus", "腕"],
    lower: &["forearm", "lowerarm", "lowarm", "loarm", "armlower", "elbow", "radius", "ひじ", "肘"],
    end: &["hand", "wrist", "手首"],
};
pub const LEG_WORDS: LimbWords = LimbWords {
    upper: &["thigh", "upperleg", "upleg", "legupper", "femur"],
    lower: &[
        "shin", "calf", "knee", "lowerleg", "lowleg", "loleg", "leglower", "tibia", "ひざ", "膝",
    ],
    end: &["foot", "ankle", "足首"],
};
/// The words for each finger, from the thumb to the little finger.
pub const FINGER_WORDS: [Words; 5] = [
    &["thumb", "親指"],
    &["index", "人指", "人差"],
    &["mid", "中指"],
    &["ring", "薬指"],
    &["pink", "little", "small", "小指"],
];
pub const PALM_WORDS: Words = &["carpal", "inhand", "palm"];
pub const TOE_WORDS: Words = &["toe", "ball", "つま先", "足先"];
pub const HEAD_WORDS: Words = &["head", "頭"];
pub const NECK_WORDS: Words = &["neck", "首"];
pub const PELVIS_WORDS: Words = &["pelvis", "hip"];
pub const SPINE_WORDS: Words = &["spine"];
/// The words for a helper joint, which lies within a bone and only deforms the skin.
const HELPER_WORDS: Words = &["twist", "roll", "helper", "捩"];
/// The endings of a node that only marks where a bone ends.
const TIP_WORDS: Words = &["end", "nub", "top", "tip", "指先"];
/// The words for chains of joints that come in pairs, as limbs do, but are not limbs.
pub const NON_LIMB_WORDS: Words = &[
    "hair",
    "skirt",
    "wing",
    "tail",
    "cape",
    "cloth",
    "bust",
    "breast",
    "ribbon",
    "tentacle",
    "髪",
    "スカート",
];

/// The names of a rig's nodes, prepared for searching. Each list has one entry for each node.
pub struct JointNames {
    /// The letters of the name in lower case. A namespace is removed first, and so is a prefix that
    /// most joints share.
    letters: Vec<String>,
    /// The side of the body, left or right, that the name indicates.
    sides: Vec<Option<Side>>,
    /// Whether the name starts with `__`, as MakeHuman's helper joints do.
    has_helper_prefix: Vec<bool>,
}

impl JointNames {
    pub fn new(rig: &Rig) -> Self {
        let prefixes = shared_prefixes(rig);
        let name_without_prefix = |node: usize| {
            let name = rig.name_without_namespace(node);
            prefixes.iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name)
        };
        let names = Vec::from_iter((0..rig.node_count()).map(name_without_prefix));
        let letters = Vec::from_iter(names.iter().map(|name| {
            name.chars().filter(|letter| letter.is_alphabetic()).collect::<String>().to_lowercase()
        }));

        // A first letter marks a side if the opposite name exists too, as `rfemur` does for
        // `lfemur`.
        let existing_names = HashSet::<&String>::from_iter(&letters);
        let side_from_first_letter = |name: &str| {
            let markers = [("l", "r", Side::Left), ("r", "l", Side::Right)];
            markers.into_iter().find_map(|(letter, opposite_letter, side)| {
                let opposite = [opposite_letter, name.strip_prefix(letter)?].concat();
                existing_names.contains(&opposite).then_some(side)
            })
        };
        let sides = names
            .iter()
            .zip(&letters)
            .map(|(name, letters)| explicit_side(name).or_else(|| side_from_first_letter(letters)))
            .collect();
        let has_helper_prefix = names.iter().map(|name| name.starts_with("__")).collect();
        Self { letters, sides, has_helper_prefix }
    }

    /// Returns whether a node's name contains any of the words.
    pub fn contains_any(&self, node: usize, words: Words) -> bool {
        words.iter().any(|word| self.letters[node].contains(word))
    }

    pub fn is_shin(&self, node: usize) -> bool {
        self.contains_any(node, LEG_WORDS.lower)
    }

    pub fn is_foot(&self, node: usize) -> bool {
        self.contains_any(node, LEG_WORDS.end)
    }

    /// Returns whether a node lies within a bone and only deforms the skin, as a twist joint does.
    pub fn is_helper(&self, node: usize) -> bool {
        self.has_helper_prefix[node] || self.contains_any(node, HELPER_WORDS)
    }

    /// Returns whether a node is an inverse kinematics goal or pole, such as `ik_foot_l`.
    pub fn is_ik_control(&self, node: usize) -> bool {
        let name = &self.letters[node];
        // MikuMikuDance writes "IK" in full-width letters.
        name.starts_with("ik") || without_side_suffix(name).ends_with("ik") || name.contains("ｉｋ")
    }

    /// Returns whether a node only marks where a bone ends, such as `HeadTop_End`.
    pub fn is_tip(&self, node: usize) -> bool {
        // The ending `bend` is excluded although it ends in `end`, because Daz has real joints with
        // names such as `lThighBend`.
        let has_tip_ending = |name: &str| {
            TIP_WORDS.iter().any(|word| name.ends_with(word)) && !name.ends_with("bend")
        };
        let name = &self.letters[node];
        has_tip_ending(without_side_suffix(name)) || has_tip_ending(name)
    }

    /// Returns whether a node could be the neck or the head: its name marks no side and does not
    /// contain `forehead`.
    pub fn could_be_neck_or_head(&self, node: usize) -> bool {
        self.sides[node].is_none() && !self.contains_any(node, &["forehead"])
    }

    pub fn side(&self, node: usize) -> Option<Side> {
        self.sides[node]
    }
}

/// Returns the name prefixes, such as `Bip01 `, that over three quarters of the joints share. The
/// longest prefix is first.
///
/// The candidates come from the last joint's name. They are its eight longest prefixes that end in
/// a separator.
fn shared_prefixes(rig: &Rig) -> Vec<&str> {
    let last_name = rig.joints.last().map_or("", |&node| rig.name_without_namespace(node));
    let is_shared = |prefix: &&str| {
        let joints =
            rig.joints.iter().filter(|&&node| rig.name_without_namespace(node).starts_with(prefix));
        joints.count() * 4 > rig.joints.len() * 3
    };
    let separators = last_name.rmatch_indices(['_', '-', '.', ' ']);
    separators.map(|(index, _)| &last_name[..=index]).take(8).filter(is_shared).collect()
}

/// Removes a final `l` or `r`, which may mark a side.
fn without_side_suffix(letters: &str) -> &str {
    letters.strip_suffix(['l', 'r']).unwrap_or(letters)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::motion::body::fixtures::TestRig;

    /// Prepares the names of a rig whose node `i` is called `names[i]`.
    fn joint_names(names: &[&str]) -> JointNames {
        let add_root = |rig: TestRig, name: &&str| rig.joint(name, None, [0.0; 3]);
        JointNames::new(&names.iter().fold(TestRig::default(), add_root).motion().rig)
    }

    /// Returns the names for which `predicate` is true.
    fn names_where<'a>(
        names: &[&'a str],
        predicate: fn(&JointNames, usize) -> bool,
    ) -> Vec<&'a str> {
        let prepared = joint_names(names);
        (0..names.len())
            .filter(|&node| predicate(&prepared, node))
            .map(|node| names[node])
            .collect()
    }

    #[test]
    fn a_word_is_found_whatever_the_case_separators_and_digits() {
        let names = ["Lower_Leg.01", "CALF_L", "左ひざ", "LeftLeg", "thigh"];
        assert_eq!(names_where(&names, JointNames::is_shin), ["Lower_Leg.01", "CALF_L", "左ひざ"]);
    }

    #[test]
    fn a_prefix_that_all_joints_share_is_not_searched() {
        // The character's name contains "foot".
        let names = ["Bigfoot_Hips", "Bigfoot_Spine", "Bigfoot_Ankle", "Bigfoot_Head"];
        assert_eq!(names_where(&names, JointNames::is_foot), ["Bigfoot_Ankle"]);
    }

    #[test]
    fn a_first_letter_marks_a_side_only_if_the_opposite_name_exists() {
        let names = joint_names(&["lfemur", "rfemur", "root", "lowerback", "hand.R"]);
        let sides = [0, 1, 2, 3, 4].map(|node| names.side(node));
        assert_eq!(sides, [Some(Side::Left), Some(Side::Right), None, None, Some(Side::Right)]);
    }

    #[test]
    fn a_tip_is_known_by_its_ending_but_a_bend_joint_is_not_a_tip() {
        let names = ["HeadTop_End", "toe_tip.L", "lThighBend", "TopSpine"];
        assert_eq!(names_where(&names, JointNames::is_tip), ["HeadTop_End", "toe_tip.L"]);
    }

    #[test]
    fn an_ik_control_has_ik_at_the_start_or_the_end_of_its_name() {
        let names = ["ik_foot_l", "kneeIK.l", "左足ＩＫ", "spike_01", "foot_l"];
        assert_eq!(
            names_where(&names, JointNames::is_ik_control),
            ["ik_foot_l", "kneeIK.l", "左足ＩＫ"]
        );
    }

    #[test]
    fn twist_joints_and_joints_with_two_leading_underscores_are_helpers() {
        let names = ["forearm_twist_01", "LeftArmRoll", "__wrist", "wrist"];
        assert_eq!(names_where(&names, JointNames::is_helper), names[..3]);
    }
}
