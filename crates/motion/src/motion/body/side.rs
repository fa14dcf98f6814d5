//! Finds whether a name, such as `LeftArm`, `hand.R` or `lfemur`, marks the left or the right side.
//!
//! The *marker* is the part of the name that says the side. It is *explicit* if it is a whole word,
//! or a letter that stands apart from the rest of the name. A first letter alone is only a hint:
//! it marks a side in `lfemur`, but not in `root`.

use std::ops::Range;

/// One side of a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// A name that is split into the side that it marks and the remainder.
#[derive(Debug, PartialEq)]
pub struct SidedName {
    pub side: Option<Side>,
    /// The lower-case name with `|` in place of the marker. The left and the right joint of a pair
    /// have the same stem.
    pub stem: String,
    /// Whether the marker is explicit. If not, `side` is only a guess from the first letter, which
    /// is right for `lfemur` and wrong for `root`.
    pub has_explicit_side: bool,
}

impl SidedName {
    pub fn new(name: &str) -> Self {
        let lower = name.to_ascii_lowercase();
        let explicit_marker = find_explicit_marker(name);
        // The first letter comes after any namespace, as in `rig:lfemur`.
        let start = lower.rfind(':').map_or(0, |colon| colon + 1);
        let first_letter = lower[start..].starts_with(['l', 'r']).then_some(start..start + 1);
        let Some(marker) = explicit_marker.clone().or(first_letter) else {
            return Self { side: None, stem: lower, has_explicit_side: false };
        };

        let is_left = lower[marker.start..].starts_with(['l', '左']);
        Self {
            side: Some(if is_left { Side::Left } else { Side::Right }),
            stem: format!("{}|{}", &lower[..marker.start], &lower[marker.end..]),
            has_explicit_side: explicit_marker.is_some(),
        }
    }
}

/// Returns the name of the counterpart on the other side, such as `blinkRight` for `blinkLeft`.
/// Returns `None` if the name has no explicit marker.
pub fn opposite_name(name: &str) -> Option<String> {
    const MARKER_PAIRS: [[&str; 2]; 6] = [
        ["left", "right"],
        ["Left", "Right"],
        ["LEFT", "RIGHT"],
        ["l", "r"],
        ["L", "R"],
        ["左", "右"],
    ];
    let range = find_explicit_marker(name)?;
    let marker = &name[range.clone()];
    let [left, right] = MARKER_PAIRS.into_iter().find(|pair| pair.contains(&marker))?;
    let opposite = if marker == left { right } else { left };
    Some([&name[..range.start], opposite, &name[range.end..]].concat())
}

/// Returns the byte range of a name's explicit marker: `left` or `right`, an `l` or `r` that stands
/// apart, or the Japanese character for either side.
fn find_explicit_marker(name: &str) -> Option<Range<usize>> {
    let lower = name.to_ascii_lowercase();
    let byte_is =
        |index: usize, test: fn(&u8) -> bool| name.as_bytes().get(index).is_some_and(test);
    // Words are separated by characters that are not letters, or by capitals as in `LHipJoint`.
    let is_word_boundary = |index: usize| {
        let previous = index.wrapping_sub(1);
        let is_beside_lower_case =
            byte_is(previous, u8::is_ascii_lowercase) || byte_is(index + 1, u8::is_ascii_lowercase);
        !byte_is(previous, u8::is_ascii_alphabetic)
            || !byte_is(index, u8::is_ascii_alphabetic)
            || (byte_is(index, u8::is_ascii_uppercase) && is_beside_lower_case)
    };

    let words = ["left", "right"].into_iter().flat_map(|word| lower.match_indices(word));
    let letters = lower
        .match_indices(['l', 'r'])
        .filter(|&(index, _)| is_word_boundary(index) && is_word_boundary(index + 1));
    let japanese = lower.match_indices(['左', '右']);
    words.chain(letters).chain(japanese).next().map(|(start, marker)| start..start + marker.len())
}

/// Returns the side that a name marks explicitly.
pub fn explicit_side(name: &str) -> Option<Side> {
    let parsed = SidedName::new(name);
    parsed.side.filter(|_| parsed.has_explicit_side)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_usual_notation_for_left_and_right_gives_the_same_stem() {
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
            let left_name = SidedName::new(left);
            let right_name = SidedName::new(right);
            assert_eq!(left_name.side, Some(Side::Left), "{left}");
            assert_eq!(right_name.side, Some(Side::Right), "{right}");
            assert_eq!(left_name.stem, right_name.stem);
        }
    }

    #[test]
    fn the_opposite_name_keeps_the_notation_and_the_case() {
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
    fn a_joint_on_the_centre_line_has_no_explicit_side() {
        for name in ["Root", "LowerBack", "Spine1", "pelvis", "TAIL", "collar", ""] {
            assert!(!SidedName::new(name).has_explicit_side, "{name}");
        }
    }

    #[test]
    fn an_explicit_marker_outranks_the_first_letter() {
        assert_eq!(explicit_side("lowerarm_r"), Some(Side::Right));
        assert_eq!(explicit_side("Ring1_L"), Some(Side::Left));
        assert_eq!(SidedName::new("lowerarm_r").stem, "lowerarm_|");
        assert_eq!(explicit_side("lfemur"), None);
    }
}
