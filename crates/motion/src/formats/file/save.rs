//! From a motion to a file of any format.

use std::path::Path;

use super::{Destination, Format};
#[cfg(feature = "bvh")]
use crate::formats::bvh::WriteOptions;
use crate::motion::{Error, Motion, Result, Setting, Warning, turns};

/// How [`Motion::save_with`] writes. Each format uses its own part.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SaveOptions {
    #[cfg(feature = "bvh")]
    pub(crate) bvh: WriteOptions,
    #[cfg(feature = "gltf")]
    pub(crate) embeds: bool,
    #[cfg(feature = "gltf")]
    pub(crate) animation_name: Option<String>,
    /// Whether text that a spreadsheet would take for a formula stays as it is. No spreadsheet opens a snapshot.
    #[cfg(feature = "tables")]
    pub(crate) keeps_formulas: bool,
}

impl SaveOptions {
    /// How BVH is written.
    #[cfg(feature = "bvh")]
    pub fn bvh(mut self, options: WriteOptions) -> Self {
        self.bvh = options;
        self
    }

    /// Puts a glTF model's images and buffers inside it, so that it is one file. Default: off.
    #[cfg(feature = "gltf")]
    pub fn embed(mut self, embeds: bool) -> Self {
        self.embeds = embeds;
        self
    }

    /// Names the animation in glTF output: the only one, or the one that was selected. Default: its own name.
    #[cfg(feature = "gltf")]
    pub fn animation_name(mut self, name: impl Into<Option<String>>) -> Self {
        self.animation_name = name.into();
        self
    }

    /// Fails if an option is set that `format` has no use for. Saving itself passes over those.
    pub fn check(&self, format: Format) -> Result<()> {
        let all: &[&[(Setting, bool)]] = &[
            #[cfg(feature = "bvh")]
            &self.bvh.given(),
            #[cfg(feature = "gltf")]
            &[(Setting::Embed, self.embeds), (Setting::Name, self.animation_name.is_some())],
        ];
        for (setting, is_given) in all.concat() {
            let meant = Format::all().find(|other| other.takes(setting));
            if let Some(meant) = meant.filter(|_| is_given && !format.takes(setting)) {
                let advice = format!("{{}} is for {meant} output");
                return Err(
                    Error::argument(format!("the output is {format}")).remedy(setting, &advice)
                );
            }
        }
        Ok(())
    }
}

impl Motion {
    /// Writes the [`Format`] that the name ends in, and returns warnings about what it cannot hold.
    /// A further `.gz` packs the file.
    ///
    /// glTF gets all animations. The others get one, and fail unless it is [clear which](Self::check_one_animation).
    /// glTF and SMPL are in metres, and glTF has Y up: the motion is converted, unless an edit chose otherwise, and
    /// a body whose unit or up axis is in doubt is refused.
    ///
    /// A table keeps its dialect, unless the name
    /// changes from or to `.sto`. The file has a temporary name until it is whole,
    /// and its folder is created if need be.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        self.save_with(path, &SaveOptions::default())
    }

    /// As [`save`](Self::save), with options.
    pub fn save_with(&self, path: impl AsRef<Path>, options: &SaveOptions) -> Result<Vec<Warning>> {
        self.save_to(Destination::file(path.as_ref()), options)
    }

    /// The bytes of a file with this extension, such as `glb`, and the warnings of [`save`](Self::save).
    /// A glTF model embeds its buffers and images. [`from_reader`](Self::from_reader) is the way back.
    pub fn to_bytes(
        &self,
        extension: &str,
        options: &SaveOptions,
    ) -> Result<(Vec<u8>, Vec<Warning>)> {
        let mut bytes = Vec::new();
        let destination = Destination::stream(&mut bytes, "").with_extension(extension);
        let warnings = self.save_to(destination, options)?;
        Ok((bytes, warnings))
    }

    /// As [`save_with`](Self::save_with), to a stream or under a name of any kind.
    pub fn save_to(&self, destination: Destination, options: &SaveOptions) -> Result<Vec<Warning>> {
        let format = Format::for_writing(&destination.extension)
            .map_err(|error| destination.named(error))?;
        let write = format.codec()?.write.expect("it can be written");
        #[cfg(feature = "tables")]
        self.check_table_for(format)?;
        if format.has_several_animations() {
            return write(self, destination, options);
        }
        self.check_one_animation()?;
        // The other formats hold only frames.
        let reversal = match self.keys().curves() {
            Some(_) => self.rate_warnings(self.rate()).unwrap_or_default(),
            None => Vec::from_iter(turns::reversal_warning(self, &self.extra_keys)),
        };
        Ok([reversal, write(self, destination, options)?].concat())
    }
}
