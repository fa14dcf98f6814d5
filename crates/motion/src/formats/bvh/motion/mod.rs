//! A take as a motion, with edits that keep its numbers; and any motion as a take.

mod keys;
mod layout;
mod losses;
mod names;
mod readers;
mod rebuild;
mod spell;
mod write;

use super::{RateSource, Take, describe::describe, error::quoted};
use crate::formats::file::{Codec, Destination, Format, OpenOptions, Origin, SaveOptions};
use crate::formats::stream::{encoding::undecoded, gzip::Source};
use crate::motion::{AnimationStore, Error, Motion, Result, Rig, Setting, Warning};
pub use layout::{Translations, WriteOptions};

pub const CODEC: Codec = Codec { read, write: Some(write), describe };

fn read(source: Source, options: &OpenOptions) -> Result<Motion> {
    let mut for_bvh = options.bvh;
    for_bvh.rate = for_bvh.rate.or(options.rate);
    for_bvh.encoding = for_bvh.encoding.or(options.encoding);
    for_bvh.keeps_gaps = options.keeps_gaps;
    let take = Take::read(source, &for_bvh)?;
    Ok(Motion { has_gaps: options.keeps_gaps && take.has_gaps(), ..take.try_into()? })
}

fn write(motion: &Motion, destination: Destination, options: &SaveOptions) -> Result<Vec<Warning>> {
    let (take, warnings) = motion.as_take(&options.bvh)?;
    destination.write(|out| Ok(take.write_to(out)?))?;
    Ok(warnings)
}

impl TryFrom<Take> for Motion {
    type Error = Error;

    /// Every joint keeps its index. BVH says nothing of unit or up axis, so they are found from the body.
    fn try_from(take: Take) -> Result<Self, Error> {
        let mut rig = Rig::of(take.skeleton()?);
        for (index, joint) in take.joints.iter().enumerate() {
            rig.end_sites.extend(joint.end_sites().map(|site| (index, site)));
        }
        let undecodable = take.joints.iter().find(|joint| str::from_utf8(&joint.name).is_err());
        rig.name_flaw = undecodable.map(|joint| {
            let error =
                undecoded(&format!("the name {}", quoted(joint.name().as_bytes())), "UTF-8");
            take.undecoded_line.into_iter().fold(error, Error::at_line)
        });
        let mut motion = Self {
            warnings: take.warnings.iter().cloned().chain(rate_warning(&take)).collect(),
            origin: Some(Origin::Plain(Format::Bvh)),
            ..Self::new(rig, vec![AnimationStore::Take(take.into())])
        };
        motion.find_coordinates();
        Ok(motion)
    }
}

/// Warns of a `Frame Time` that is shorter than any camera records at.
fn rate_warning(take: &Take) -> Option<Warning> {
    /// That of the fastest optical systems.
    const MAX_FPS: f64 = 2000.0;
    let fps = take.rate.fps();
    (take.rate_source != RateSource::Given && take.frame_count() > 1 && fps > MAX_FPS).then(|| {
        Warning::oddity(format!("`Frame Time` says {fps:.0} frames a second"))
            .remedy(Setting::InputFps, "if that is wrong, give the rate with {}")
    })
}
