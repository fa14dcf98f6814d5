//! A model as a motion, and any motion as a model.

mod build;
pub(super) mod read;
mod write;

use super::{Document, describe::describe};
use crate::formats::file::{Codec, Destination, OpenOptions, SaveOptions};
use crate::formats::stream::gzip::Source;
use crate::motion::{Error, Motion, Result, Setting, Warning};

pub const CODEC: Codec = Codec { read, write: Some(write), describe };

fn read(source: Source, options: &OpenOptions) -> Result<Motion> {
    let mut for_gltf = options.gltf.clone();
    for_gltf.encoding = for_gltf.encoding.or(options.encoding);
    Motion::from_document(Document::from_source(source, &for_gltf)?, options.keeps_gaps)
}

fn write(motion: &Motion, destination: Destination, options: &SaveOptions) -> Result<Vec<Warning>> {
    let animation = (destination.extension == "vrma").then(|| motion.to_vrm_animation());
    let (animation, losses) = animation.transpose()?.unzip();
    let motion = animation.as_ref().unwrap_or(motion);
    let (mut model, mut warnings) = motion.to_document()?;
    warnings.extend(losses.unwrap_or_default());
    if let Some(name) = &options.animation_name {
        motion.check_one_animation()?;
        if motion.chosen >= model.animation_count() {
            let error = Error::argument("it has no animation")
                .remedy(Setting::Name, "so {} has nothing to name");
            return Err(motion.named(error));
        }
        model.json.member("animations").items_mut()[motion.chosen].set("name", name.as_str());
    }
    if options.embeds {
        model = model.embedded().map_err(|error| motion.named(error))?;
    }
    warnings.extend(model.write(destination).map_err(|error| motion.named(error))?);
    Ok(warnings)
}
