//! Summarises a retargeting for the user: how many joints of the target rig were paired with a
//! joint of the source rig, and which body parts were left unpaired.

use std::fmt;

use super::mapping::JointMap;
use super::per_rig::PerRig;
use crate::motion::body::roles::Humanoid;
use crate::text::counted;

/// A summary of how much of two rigs was paired.
///
/// It prints as `paired 17 joints, but not the fingers or toes`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pairing {
    /// The number of the target's joints that follow a joint of the source.
    pub joint_count: usize,
    /// The body parts that at least one rig has but that were not paired. The possible entries are
    /// `head`, `collarbones`, `fingers` and `toes`.
    pub unpaired_parts: Vec<&'static str>,
}

/// A function that lists the joints of one body part.
type PartJoints = fn(&Humanoid) -> Vec<usize>;

/// The body parts that a humanoid may lack, each with its name.
const OPTIONAL_PARTS: [(&str, PartJoints); 4] = [
    ("head", |roles| roles.head().into_iter().collect()),
    ("collarbones", |roles| roles.arms.iter().filter_map(|arm| arm.collarbone).collect()),
    ("fingers", |roles| roles.fingers.iter().flatten().flatten().copied().collect()),
    ("toes", |roles| roles.legs.iter().filter_map(|leg| leg.toes).collect()),
];

impl Pairing {
    /// Summarises a joint map, which has the source node that each target node follows, if any.
    ///
    /// `roles` says which joints of each rig are the head, the arms and so on. It is `None` unless
    /// both rigs are humanoids.
    pub(super) fn new(map: &JointMap, roles: Option<PerRig<&Humanoid>>) -> Self {
        let is_unpaired = |part_joints: PartJoints| {
            roles.is_some_and(|roles| {
                let joints = roles.map(part_joints);
                let exists = !joints.source.is_empty() || !joints.target.is_empty();
                exists && joints.target.iter().all(|&joint| map[joint].is_none())
            })
        };
        Self {
            joint_count: map.iter().flatten().count(),
            unpaired_parts: OPTIONAL_PARTS
                .into_iter()
                .filter_map(|(name, part_joints)| is_unpaired(part_joints).then_some(name))
                .collect(),
        }
    }
}

impl fmt::Display for Pairing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "paired {}", counted(self.joint_count, "joint"))?;
        match &self.unpaired_parts[..] {
            [] => Ok(()),
            [only] => write!(f, ", but not the {only}"),
            [others @ .., last] => write!(f, ", but not the {} or {last}", others.join(", ")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::motion::body::fixtures::TestRig;

    #[test]
    fn a_part_that_only_one_rig_has_is_unpaired_but_one_that_neither_has_is_not() {
        // Neither rig has fingers or collarbones.
        let with_toes = TestRig::humanoid();
        let without_toes = TestRig::humanoid().without(&["LeftToe", "RightToe"]);
        let roles = PerRig { source: &with_toes, target: &without_toes }.map(TestRig::roles);
        let all_mapped = vec![Some(0); 17];
        let pairing = Pairing::new(&all_mapped, Some(roles.as_ref()));
        assert_eq!(pairing, Pairing { joint_count: 17, unpaired_parts: vec!["toes"] });
    }

    #[test]
    fn a_part_is_unpaired_only_if_none_of_its_joints_is_mapped() {
        let rig = TestRig::humanoid();
        let roles = rig.roles();
        let mut map = Vec::from_iter((0..19).map(Some));
        map[rig.node("Head")] = None;
        map[rig.node("LeftToe")] = None;
        let pairing = Pairing::new(&map, Some(PerRig { source: &roles, target: &roles }));
        assert_eq!(pairing, Pairing { joint_count: 17, unpaired_parts: vec!["head"] });
    }

    #[test]
    fn the_summary_lists_the_unpaired_parts_in_a_sentence() {
        let summary = |joint_count, parts: &[&'static str]| {
            Pairing { joint_count, unpaired_parts: parts.to_vec() }.to_string()
        };
        assert_eq!(summary(1, &[]), "paired 1 joint");
        assert_eq!(summary(17, &["toes"]), "paired 17 joints, but not the toes");
        assert_eq!(
            summary(15, &["head", "fingers", "toes"]),
            "paired 15 joints, but not the head, fingers or toes"
        );
    }
}
