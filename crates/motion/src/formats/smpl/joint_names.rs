//! Finds the joints of an SMPL body model in another skeleton by their names.
//!
//! Rigs write the same name in many ways, such as `left_hip`, `L_Hip` and `m_avg_L_Hip`, so names
//! are normalised before they are compared.

use super::model::{BODY_JOINT_COUNT, BodyModel, FINGERS};
use crate::motion::{Error, Motion, Result};
use crate::text::listed;

/// The most name prefixes that are tried. A file may contain many bodies, each with its own prefix.
const MAX_PREFIXES_TRIED: usize = 8;

/// Pairs of a name that some rigs use and SMPL's name for that joint. Both are in the normalised
/// form of [`NormalisedName::body_part`].
const ALIASES: [(&str, &str); 6] = [
    ("torso", "spine1"),
    ("spine", "spine2"),
    ("chest", "spine3"),
    ("thorax", "collar"),
    ("toe", "foot"),
    // SMPL-X calls its eye joints `left_eye_smplhf` and `right_eye_smplhf`. The suffix is the
    // model's early name, SMPL+HF (hands and face). Normalising removes the underscore.
    ("eyesmplhf", "eye"),
];

/// A joint's name in a form that is the same for every naming convention.
#[derive(PartialEq)]
struct NormalisedName {
    /// `l` for the left side, `r` for the right side, or empty for a joint in the middle.
    side: &'static str,
    /// The rest of the name in lower case, without separators or a namespace.
    body_part: String,
}

/// Returns, for each joint of `model`, the index of the matching joint of `motion`, if any.
///
/// Fails if one of the 22 body joints has no match. The hands and the face are optional.
pub fn match_required_joints(motion: &Motion, model: BodyModel) -> Result<Vec<Option<usize>>> {
    let matches = match_joints(model, &motion.joint_names());
    let joints = model.joints();
    let missing_joints = (0..BODY_JOINT_COUNT).filter(|&joint| matches[joint].is_none());
    let missing_names = Vec::from_iter(missing_joints.map(|joint| &joints[joint].name));
    if missing_names.is_empty() {
        return Ok(matches);
    }
    let cause = format!(
        "SMPL's joints are found by name, but this file's skeleton lacks {}",
        listed(&missing_names)
    );
    Err(motion.label_error(Error::argument(cause)))
}

/// Returns, for each joint of `model`, the index of the matching name in `names`, if any.
///
/// Some rigs put a prefix such as `m_avg_` before every name. Any text that comes before `pelvis`
/// or `neck` in a name is tried as that prefix. The prefix that matches the most joints is used.
pub fn match_joints(model: BodyModel, names: &[&str]) -> Vec<Option<usize>> {
    let prefixes = names.iter().filter_map(|name| {
        let lowercase = name.to_ascii_lowercase();
        let prefix = lowercase.strip_suffix("pelvis").or(lowercase.strip_suffix("neck"))?;
        Some(&name[..prefix.len()])
    });

    let model_names = Vec::from_iter(model.joints().iter().map(|joint| normalise(&joint.name)));
    let match_with_prefix = |prefix: &str| {
        let candidates = Vec::from_iter(
            names.iter().map(|name| normalise(name.strip_prefix(prefix).unwrap_or(name))),
        );
        let find = |model_name| candidates.iter().position(|candidate| candidate == model_name);
        Vec::from_iter(model_names.iter().map(find))
    };
    let attempts = prefixes.take(MAX_PREFIXES_TRIED).chain([""]).map(match_with_prefix);
    attempts.max_by_key(|matches| matches.iter().flatten().count()).unwrap_or_default()
}

/// Splits a joint's name into its side and its body part, and resolves aliases.
fn normalise(name: &str) -> NormalisedName {
    let without_namespace = name.rsplit(':').next().unwrap_or(name);
    let name = without_namespace.to_lowercase().replace([' ', '.'], "_");
    if let Some(finger) = normalise_zero_based_finger(&name) {
        return finger;
    }

    let side_prefixes = [("left", "l"), ("right", "r"), ("l_", "l"), ("r_", "r")];
    let (side, rest) = side_prefixes
        .into_iter()
        .find_map(|(prefix, side)| Some((side, name.strip_prefix(prefix)?)))
        .unwrap_or(("", &name));
    let body_part = rest.replace('_', "");
    match ALIASES.into_iter().find(|&(alias, _)| alias == body_part) {
        Some((_, preferred)) => NormalisedName { side, body_part: preferred.to_owned() },
        None => NormalisedName { side, body_part },
    }
}

/// Normalises a finger joint's name from the rigs that are distributed with SMPL-H, the SMPL model
/// with hands. Those rigs count from zero, so their `lindex0` is the model's `left_index1`.
fn normalise_zero_based_finger(name: &str) -> Option<NormalisedName> {
    let side = ["l", "r"].into_iter().find(|side| name.starts_with(side))?;
    let finger = FINGERS.into_iter().find(|finger| name[1..].starts_with(finger))?;
    let suffix = &name[1 + finger.len()..];
    let index = ["0", "1", "2"].into_iter().position(|digit| suffix == digit)?;
    Some(NormalisedName { side, body_part: format!("{finger}{}", index + 1) })
}
