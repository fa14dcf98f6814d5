//! Connects BVH to [`Motion`], the format-independent type that all edits work on.
//!
//! A motion that is read from BVH keeps its [`Take`], the BVH file in memory, so that edits
//! preserve the file's values wherever they can. [`keys`] implements the edits on the take's rows.
//! It uses [`rebuild`] to change the channels, and [`euler_encoder`] to compute new angles.
//!
//! In the other direction, [`mod@write`] converts any motion to a take, with the channels that
//! [`WriteOptions`] selects. [`compatibility`] and [`names`] adapt that take to other programs, and
//! [`losses`] warns about what BVH cannot store.

mod compatibility;
mod euler_encoder;
mod keys;
mod losses;
mod names;
mod rebuild;
mod write;
mod write_options;

use super::{RateSource, Take, describe::describe, error::quoted};
use crate::formats::file::{Codec, Destination, FileOrigin, Format, OpenOptions, SaveOptions};
use crate::formats::stream::{encoding::decoding_error, gzip::InputSource};
use crate::motion::{AnimationStore, Error, Motion, Result, Rig, Setting, Warning};
pub use write_options::{Translations, WriteOptions};

/// The functions that read, write and describe BVH, for the table of file formats.
pub const CODEC: Codec = Codec { read, write: Some(write), describe };

/// Reads a BVH file as a motion. A rate or an encoding in `options.bvh` takes precedence over the
/// one that `options` has for all formats.
fn read(source: InputSource, options: &OpenOptions) -> Result<Motion> {
    let mut read_options = options.bvh;
    read_options.rate = read_options.rate.or(options.input_rate);
    read_options.encoding = read_options.encoding.or(options.encoding);
    read_options.keeps_gaps = options.keeps_gaps;
    let take = Take::read(source, &read_options)?;
    Ok(Motion { has_gaps: options.keeps_gaps && take.has_gaps(), ..take.try_into()? })
}

/// Writes one animation as a BVH file, and returns the warnings of the conversion. If the motion
/// has several animations, the one that is currently chosen is written.
fn write(motion: &Motion, destination: Destination, options: &SaveOptions) -> Result<Vec<Warning>> {
    let (take, warnings) = motion.to_or_borrow_take(&options.bvh)?;
    destination.write(|out| Ok(take.write_to(out)?))?;
    Ok(warnings)
}

impl TryFrom<Take> for Motion {
    type Error = Error;

    /// Converts a take to a motion, in which every joint keeps its index.
    ///
    /// BVH states neither a unit nor an up axis, so both are inferred from the skeleton.
    fn try_from(take: Take) -> Result<Self, Error> {
        let mut rig = Rig::from_skeleton(take.skeleton()?);
        for (index, joint) in take.joints.iter().enumerate() {
            rig.end_sites.extend(joint.end_sites().map(|site| (index, site)));
        }

        let first_undecoded_joint =
            take.joints.iter().find(|joint| str::from_utf8(&joint.name).is_err());
        rig.name_error = first_undecoded_joint.map(|joint| {
            let error =
                decoding_error(&format!("the name {}", quoted(joint.name().as_bytes())), "UTF-8");
            match take.undecoded_line {
                Some(line) => error.at_line(line),
                None => error,
            }
        });

        let mut motion = Self {
            warnings: take.warnings.iter().cloned().chain(high_rate_warning(&take)).collect(),
            origin: Some(FileOrigin::Plain(Format::Bvh)),
            ..Self::new(rig, vec![AnimationStore::Take(take.into())])
        };
        motion.infer_coordinates();
        Ok(motion)
    }
}

/// Returns a warning if the file's `Frame Time` implies a higher rate than any camera records at.
fn high_rate_warning(take: &Take) -> Option<Warning> {
    /// The frame rate of the fastest optical motion-capture systems.
    const MAX_PLAUSIBLE_FPS: f64 = 2000.0;

    let fps = take.rate.fps();
    let is_from_file = take.rate_source != RateSource::Given;
    (is_from_file && take.frame_count() > 1 && fps > MAX_PLAUSIBLE_FPS).then(|| {
        let cause =
            format!("`Frame Time` implies {fps:.0} frames a second, which is unusually high");
        // The front end replaces `{}` in a remedy with its name for the option.
        Warning::oddity(cause).remedy(Setting::InputFps, "if that is wrong, give the rate with {}")
    })
}
