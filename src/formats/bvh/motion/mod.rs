//! A take as a motion, with edits that keep its numbers; and any motion as a take.

mod error;
mod keys;
mod layout;
mod losses;
mod names;
mod readers;
mod rebuild;
mod spell;
mod write;

use std::sync::Arc;

use super::{RateSource, Take};
use crate::motion::{Error, Motion, Rig, Warning};
pub use layout::{Translations, WriteOptions};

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
        let warnings = take.motion_warnings();
        Ok(Self { warnings, ..Self::new(rig, vec![Arc::new(take)]) })
    }
}

impl Take {
    /// The reader's warnings, and one about a `Frame Time` that nothing records at.
    pub(crate) fn motion_warnings(&self) -> Vec<Warning> {
        /// That of the fastest optical systems.
        const MAX_FPS: f64 = 2000.0;
        let (fps, seconds) = (self.rate.fps(), self.rate.time_of(1) as f32);
        let doubt = match fps {
            _ if self.rate_source == RateSource::Given || self.frame_count() < 2 => None,
            ..1.0 => Some(format!(
                "`Frame Time` says {seconds} seconds from frame to frame; if that is the \
                 rate, give --input-fps {seconds}, and if it is milliseconds, --input-fps \
                 {}",
                (fps * 1e5).round() / 100.0
            )),
            ..=MAX_FPS => None,
            _ => Some(format!(
                "`Frame Time` says {fps:.0} frames a second; if that is wrong, give the \
                 rate with --input-fps"
            )),
        };
        self.warnings.iter().map(Warning::new).chain(doubt.map(Warning::new)).collect()
    }
}
