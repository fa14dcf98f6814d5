//! What a joint's name hints at. `arm`, `leg`, `shoulder` and `hip` say too little: rigs use each for
//! more than one joint. The Japanese words are those of MikuMikuDance.

use std::collections::HashSet;

use crate::motion::Rig;
use crate::motion::body::side::{Side, clear_side};

pub type Words = &'static [&'static str];

/// For a limb's upper bone, lower bone and end.
pub const ARM: [Words; 3] = [
    &["upperarm", "uparm", "armupper", "humerus", "腕"],
    &["forearm", "lowerarm", "lowarm", "loarm", "armlower", "elbow", "radius", "ひじ", "肘"],
    &["hand", "wrist", "手首"],
];
pub const LEG: [Words; 3] = [
    &["thigh", "upperleg", "upleg", "legupper", "femur"],
    &["shin", "calf", "knee", "lowerleg", "lowleg", "loleg", "leglower", "tibia", "ひざ", "膝"],
    &["foot", "ankle", "足首"],
];
pub const FINGERS: [Words; 5] = [
    &["thumb", "親指"],
    &["index", "人指", "人差"],
    &["mid", "中指"],
    &["ring", "薬指"],
    &["pink", "little", "small", "小指"],
];
pub const PALM: Words = &["carpal", "inhand", "palm"];
pub const TOES: Words = &["toe", "ball", "つま先", "足先"];
pub const HEAD: Words = &["head", "頭"];
pub const NECK: Words = &["neck", "首"];
pub const PELVIS: Words = &["pelvis", "hip"];
pub const SPINE: Words = &["spine"];
/// Within a bone, and not between two.
pub const HELPER: Words = &["twist", "roll", "helper", "捩"];
pub const TIP: Words = &["end", "nub", "top", "tip", "指先"];
/// Pairs of chains that are no limbs.
pub const OTHER: Words = &[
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

/// By node.
pub struct Names {
    /// In small letters alone, without what all have in front.
    texts: Vec<String>,
    sides: Vec<Option<Side>>,
    helpers: Vec<bool>,
}

impl Names {
    pub fn of(rig: &Rig) -> Self {
        let own = |node: usize| rig.bare_name(node);
        let first = rig.joints.last().map_or("", |&node| own(node));
        let is_shared = |prefix: &&str| {
            let count = rig.joints.iter().filter(|&&node| own(node).starts_with(prefix)).count();
            count * 4 > rig.joints.len() * 3
        };
        let prefixes = first.rmatch_indices(['_', '-', '.', ' ']).map(|(at, _)| &first[..=at]);
        let prefixes = Vec::from_iter(prefixes.take(8).filter(is_shared));
        let bare = |node: usize| {
            prefixes.iter().find_map(|prefix| own(node).strip_prefix(prefix)).unwrap_or(own(node))
        };
        let names = Vec::from_iter((0..rig.rest.len()).map(bare));
        let letters = |name: &&str| {
            name.chars().filter(|letter| letter.is_alphabetic()).collect::<String>().to_lowercase()
        };
        let texts = Vec::from_iter(names.iter().map(letters));
        // A first letter is a side if the other side's name is there too, as with `lfemur`.
        let known = HashSet::<&String>::from_iter(&texts);
        let paired_side = |text: &str| {
            let sides = [("l", "r", Side::Left), ("r", "l", Side::Right)];
            sides.into_iter().find_map(|(own, other, side)| {
                known.contains(&[other, text.strip_prefix(own)?].concat()).then_some(side)
            })
        };
        Self {
            sides: names
                .iter()
                .zip(&texts)
                .map(|(name, text)| clear_side(name).or_else(|| paired_side(text)))
                .collect(),
            texts,
            // MakeHuman's bones between two joints.
            helpers: names.iter().map(|name| name.starts_with("__")).collect(),
        }
    }

    pub fn says(&self, node: usize, words: Words) -> bool {
        words.iter().any(|word| self.texts[node].contains(word))
    }

    pub fn is_shin(&self, node: usize) -> bool {
        self.says(node, LEG[1])
    }

    pub fn is_foot(&self, node: usize) -> bool {
        self.says(node, LEG[2])
    }

    pub fn is_helper(&self, node: usize) -> bool {
        self.helpers[node] || self.says(node, HELPER)
    }

    /// Whether it is a goal or a pole for inverse kinematics, as `ik_foot_l` and `kneeIK.l` are.
    pub fn is_ik_control(&self, node: usize) -> bool {
        let text = &self.texts[node];
        let without_side = text.strip_suffix(['l', 'r']).unwrap_or(text);
        text.starts_with("ik") || without_side.ends_with("ik") || text.contains("ｉｋ")
    }

    /// Whether it only marks where a bone ends.
    pub fn is_tip(&self, node: usize) -> bool {
        let text = &self.texts[node];
        let text = [text.strip_suffix(['l', 'r']).unwrap_or(text), text];
        TIP.iter()
            .any(|word| text.iter().any(|text| text.ends_with(word) && !text.ends_with("bend")))
    }

    /// Not on one side, and no part of a face.
    pub fn is_middle(&self, node: usize) -> bool {
        self.sides[node].is_none() && !self.says(node, &["forehead"])
    }

    pub fn side(&self, node: usize) -> Option<Side> {
        self.sides[node]
    }
}
