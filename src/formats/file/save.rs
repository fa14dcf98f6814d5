//! From a motion to a file of any format.

use std::path::Path;

use super::format::Format;
#[cfg(feature = "bvh")]
use crate::formats::{bvh::Layout, stream::output::Output};
use crate::motion::{Error, Motion, Result, Warning};

/// How [`Motion::save_with`] writes. Each format uses its own part.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SaveOptions {
    #[cfg(feature = "bvh")]
    bvh: Layout,
    #[cfg(feature = "gltf")]
    embeds: bool,
}

impl SaveOptions {
    /// How BVH is written.
    #[cfg(feature = "bvh")]
    pub fn bvh(mut self, layout: Layout) -> Self {
        self.bvh = layout;
        self
    }

    /// Puts a glTF model's images and buffers inside it, so that it is one file. Default: off.
    #[cfg(feature = "gltf")]
    pub fn embed(mut self, embeds: bool) -> Self {
        self.embeds = embeds;
        self
    }
}

impl Motion {
    /// Writes the [`Format`] that the name ends in, and returns warnings about what it cannot hold.
    /// A further `.gz` packs the file.
    ///
    /// BVH gets the chosen clip, and glTF all. The file has a temporary name until it is whole,
    /// and its folder is created if need be.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        self.save_with(path, &SaveOptions::default())
    }

    /// As [`save`](Self::save), with options.
    pub fn save_with(&self, path: impl AsRef<Path>, options: &SaveOptions) -> Result<Vec<Warning>> {
        let path = path.as_ref();
        match Format::of(path) {
            #[cfg(feature = "bvh")]
            Some(Format::Bvh) => {
                let (take, warnings) = self.as_take(&options.bvh)?;
                Output::write(path, |out| take.write_to(out))?;
                Ok(warnings)
            }
            #[cfg(feature = "gltf")]
            Some(Format::Gltf) => {
                let (model, mut warnings) = self.to_document()?;
                let model = if options.embeds { model.embedded()? } else { model };
                let extension = crate::formats::stream::output::extension(path);
                let of_saving = model.save_checked(path, &extension, |_| Ok(()))?;
                warnings.extend(of_saving.iter().map(Warning::from));
                Ok(warnings)
            }
            #[cfg(not(all(feature = "bvh", feature = "gltf")))]
            Some(format) => Err(super::open::lacks_feature(&format!("{format:?}").to_lowercase())),
            None => {
                Err(Error::argument("the name must end in .bvh, .glb or .gltf")
                    .in_file(path.display()))
            }
        }
    }
}
