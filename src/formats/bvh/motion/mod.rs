//! A take as a motion, with edits that keep its numbers; and any motion as a take.

mod error;
mod keys;
mod layout;
mod losses;
mod names;
mod rebuild;
mod rigid;
mod spell;
mod write;

use std::sync::Arc;

use super::Take;
use crate::motion::{Error, Motion, Rig, Warning};
pub use layout::{Layout, Translations};

impl TryFrom<Take> for Motion {
    type Error = Error;

    /// Every joint keeps its index. BVH says nothing of unit or up axis.
    fn try_from(take: Take) -> Result<Self, Error> {
        let mut rig = Rig::of(take.skeleton()?);
        for (index, joint) in take.joints.iter().enumerate() {
            rig.end_sites.extend(joint.end_sites().map(|site| (index, site)));
        }
        let recoded =
            take.joints.iter().find(|joint| joint.name().as_bytes() != joint.name_bytes());
        rig.recoded_name = recoded.map(|joint| joint.name().into_owned());
        let warnings = take.warnings.iter().map(Warning::new).collect();
        Ok(Self { warnings, ..Self::new(rig, vec![Arc::new(take)]) })
    }
}
