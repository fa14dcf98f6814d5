//! The side of a body that a name marks.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// A name with its mark of a side taken out.
#[derive(Debug, PartialEq)]
pub struct Name {
    pub side: Option<Side>,
    pub stem: String,
    /// Whether the mark is a word of its own, and not just a first letter as in `lfemur` or `root`.
    pub is_clear: bool,
}

impl Name {
    pub fn new(name: &str) -> Self {
        let text = name.to_ascii_lowercase();
        let clear = clear_mark(name);
        // A namespace, as in `rig:lfemur`, is no part of the name.
        let start = text.rfind(':').map_or(0, |colon| colon + 1);
        let first_letter = text[start..].starts_with(['l', 'r']).then_some(start..start + 1);
        match clear.clone().or(first_letter) {
            Some(mark) => Self {
                side: Some(if text[mark.start..].starts_with(['l', '左']) {
                    Side::Left
                } else {
                    Side::Right
                }),
                stem: format!("{}|{}", &text[..mark.start], &text[mark.end..]),
                is_clear: clear.is_some(),
            },
            None => Self { side: None, stem: text, is_clear: false },
        }
    }
}

/// Returns the name of the other side's counterpart, as `blinkRight` is of `blinkLeft`; `None` if it marks no side.
pub fn opposite_name(name: &str) -> Option<String> {
    const PAIRS: [[&str; 2]; 6] = [
        ["left", "right"],
        ["Left", "Right"],
        ["LEFT", "RIGHT"],
        ["l", "r"],
        ["L", "R"],
        ["左", "右"],
    ];
    let mark = clear_mark(name)?;
    let pair = PAIRS.into_iter().find(|pair| pair.contains(&&name[mark.clone()]))?;
    let opposite = pair[usize::from(pair[0] == &name[mark.clone()])];
    Some([&name[..mark.start], opposite, &name[mark.end..]].concat())
}

/// Finds a mark of a side that is a word or a letter of its own.
fn clear_mark(name: &str) -> Option<Range<usize>> {
    let text = name.to_ascii_lowercase();
    let bytes = name.as_bytes();
    let is = |at: usize, test: fn(&u8) -> bool| bytes.get(at).is_some_and(test);
    let starts_word = |at: usize| {
        let before = at.wrapping_sub(1);
        let is_upper = is(at, u8::is_ascii_uppercase);
        !is(before, u8::is_ascii_alphabetic)
            || !is(at, u8::is_ascii_alphabetic)
            || (is_upper
                && (is(before, u8::is_ascii_lowercase) || is(at + 1, u8::is_ascii_lowercase)))
    };
    let words = ["left", "right"].into_iter().flat_map(|word| text.match_indices(word));
    let letters =
        text.match_indices(['l', 'r']).filter(|&(at, _)| starts_word(at) && starts_word(at + 1));
    let japanese = text.match_indices(['左', '右']);
    words.chain(letters).chain(japanese).next().map(|(at, mark)| at..at + mark.len())
}

/// The side that a name marks with a word or a letter of its own.
pub fn clear_side(name: &str) -> Option<Side> {
    Some(Name::new(name)).filter(|own| own.is_clear)?.side
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_usual_spelling_of_a_side_pairs_up() {
        for [left, right] in [
            ["LeftArm", "RightArm"],
            ["mixamorig:LeftHandRing1", "mixamorig:RightHandRing1"],
            ["LHipJoint", "RHipJoint"],
            ["lShldr", "rShldr"],
            ["lradius", "rradius"],
            ["rig:lfemur", "rig:rfemur"],
            ["upperleg01.L", "upperleg01.R"],
            ["Ring1_L", "Ring1_R"],
            ["lowerarm_l", "lowerarm_r"],
            ["Bip01 L Thigh", "Bip01 R Thigh"],
            ["LEFT_KNEE", "RIGHT_KNEE"],
            ["HandL", "HandR"],
            ["épaule_L", "épaule_R"],
            ["左ひじ", "右ひじ"],
        ] {
            let (a, b) = (Name::new(left), Name::new(right));
            assert_eq!(
                (a.side, b.side, a.stem),
                (Some(Side::Left), Some(Side::Right), b.stem),
                "{left}"
            );
        }
    }

    #[test]
    fn a_name_has_its_opposite_in_the_same_letters() {
        for [left, right] in [
            ["eyeBlinkLeft", "eyeBlinkRight"],
            ["Fcl_EYE_Close_L", "Fcl_EYE_Close_R"],
            ["brow.l", "brow.r"],
            ["左目", "右目"],
        ] {
            assert_eq!(opposite_name(left).as_deref(), Some(right));
            assert_eq!(opposite_name(right).as_deref(), Some(left));
        }
        assert_eq!(opposite_name("relaxed"), None);
    }

    #[test]
    fn a_name_in_the_middle_has_no_clear_side() {
        for name in ["Root", "LowerBack", "Spine1", "pelvis", "TAIL", "collar", ""] {
            assert!(!Name::new(name).is_clear, "{name}");
        }
    }
}
