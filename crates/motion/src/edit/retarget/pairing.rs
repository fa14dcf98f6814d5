//! What a retargeter tells of the joints that it paired.

use std::fmt;

use super::mapping::{Both, Map};
use crate::motion::body::roles::Humanoid;
use crate::text::counted;

/// How much of the two rigs was paired. It prints as `paired 17 joints, but not the fingers or toes`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pairing {
    /// The number of the target's joints that follow a joint of the source.
    pub joint_count: usize,
    /// The parts that one rig has and that have no partner in the other: `head`, `collarbones`, `fingers`, `toes`.
    pub unpaired_parts: Vec<&'static str>,
}

/// Lists a body's joints in one of its parts.
type Part = fn(&Humanoid) -> Vec<usize>;

const PARTS: [(&str, Part); 4] = [
    ("head", |body| body.neck.last().copied().into_iter().collect()),
    ("collarbones", |body| body.arms.iter().filter_map(|arm| arm.extra).collect()),
    ("fingers", |body| body.fingers.iter().flatten().flatten().copied().collect()),
    ("toes", |body| body.legs.iter().filter_map(|leg| leg.extra).collect()),
];

impl Pairing {
    pub(super) fn new(map: &Map, roles: Option<Both<&Humanoid>>) -> Self {
        let is_unpaired = |joints_of: Part| {
            roles.is_some_and(|[source, target]| {
                let joints = joints_of(target);
                let exists = !(joints.is_empty() && joints_of(source).is_empty());
                exists && joints.iter().all(|&joint| map[joint].is_none())
            })
        };
        Self {
            joint_count: map.iter().flatten().count(),
            unpaired_parts: PARTS
                .into_iter()
                .filter(|part| is_unpaired(part.1))
                .map(|part| part.0)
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
