//! Converts between a glTF `Document` and a `Motion`, and registers glTF as a file format.
//!
//! The submodule `read` makes a motion that keeps its document. `write` applies the motion's edits
//! to that document. For a motion from another format, `build` creates a new document instead.

mod build;
pub(super) mod read;
mod write;

use super::{Document, describe::describe};
use crate::formats::file::{Codec, Destination, OpenOptions, SaveOptions};
use crate::formats::stream::gzip::InputSource;
use crate::motion::{Error, Motion, Result, Setting, Warning};

/// The entry points of glTF in the table of file formats.
pub const CODEC: Codec = Codec { read, write: Some(write), describe };

/// Reads a glTF file as a motion.
fn read(source: InputSource, options: &OpenOptions) -> Result<Motion> {
    let mut gltf_options = options.gltf.clone();
    gltf_options.encoding = gltf_options.encoding.or(options.encoding);
    Motion::from_document(Document::from_source(source, &gltf_options)?, options.keeps_gaps)
}

/// Writes a motion as glTF. For a `.vrma` file, the motion is first converted to an animation in
/// VRM, a glTF-based format for humanoid avatars.
fn write(motion: &Motion, destination: Destination, options: &SaveOptions) -> Result<Vec<Warning>> {
    let conversion = (destination.extension == "vrma").then(|| motion.to_vrm_animation());
    let (vrm_animation, vrm_warnings) = conversion.transpose()?.unzip();
    let motion = vrm_animation.as_ref().unwrap_or(motion);
    let (mut model, mut warnings) = motion.to_document()?;
    warnings.extend(vrm_warnings.unwrap_or_default());

    if let Some(name) = &options.animation_name {
        motion.check_one_animation()?;
        if motion.chosen_index >= model.animation_count() {
            // The front end replaces `{}` in a remedy with its name for the option.
            let error = Error::argument("the motion has no animation")
                .remedy(Setting::Name, "so {} has nothing to name");
            return Err(motion.label_error(error));
        }
        model.json.member_mut("animations").items_mut()[motion.chosen_index]
            .set("name", name.as_str());
    }

    if options.embeds_resources {
        model = model.embedded().map_err(|error| motion.label_error(error))?;
    }
    warnings.extend(model.write(destination).map_err(|error| motion.label_error(error))?);
    Ok(warnings)
}
