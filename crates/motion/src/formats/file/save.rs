//! Writes a [`Motion`] to a file of any supported format, and defines the options for doing so.

use std::path::Path;

use super::{Destination, Format};
#[cfg(feature = "bvh")]
use crate::formats::bvh::WriteOptions;
#[cfg(feature = "gltf")]
use crate::motion::Setting;
use crate::motion::{Error, Motion, Result, Warning, fast_rotations};

/// Options for [`Motion::save_with`]. Each format uses only the options that apply to it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SaveOptions {
    #[cfg(feature = "bvh")]
    pub(crate) bvh: WriteOptions,
    /// Whether a glTF model's images and buffers are stored inside the model's file.
    #[cfg(feature = "gltf")]
    pub(crate) embeds_resources: bool,
    #[cfg(feature = "gltf")]
    pub(crate) animation_name: Option<String>,
    /// Whether text that a spreadsheet would run as a formula is written without escaping. This is
    /// set for snapshots (the bytes of a pickled motion), which no spreadsheet opens.
    #[cfg(feature = "tables")]
    pub(crate) keeps_formulas: bool,
}

impl SaveOptions {
    /// Sets the options for writing BVH.
    #[cfg(feature = "bvh")]
    pub fn bvh(mut self, options: WriteOptions) -> Self {
        self.bvh = options;
        self
    }

    /// Embeds a glTF model's images and buffers, so that it is a single file. Off by default.
    #[cfg(feature = "gltf")]
    pub fn embed(mut self, embeds: bool) -> Self {
        self.embeds_resources = embeds;
        self
    }

    /// Sets the animation's name in glTF output. Of several animations, the selected one is named.
    ///
    /// By default the animation keeps its name.
    #[cfg(feature = "gltf")]
    pub fn animation_name(mut self, name: impl Into<Option<String>>) -> Self {
        self.animation_name = name.into();
        self
    }

    /// Checks that every option that is set applies to `format`.
    ///
    /// Saving does not make this check, and ignores options that do not apply.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Argument`](crate::motion::ErrorKind::Argument) if an option for
    /// another format is set.
    pub fn check(&self, format: Format) -> Result<()> {
        let explicit_settings = std::iter::empty();
        #[cfg(feature = "bvh")]
        let explicit_settings = explicit_settings.chain(self.bvh.explicit_settings());
        #[cfg(feature = "gltf")]
        let explicit_settings = explicit_settings
            .chain(self.embeds_resources.then_some(Setting::Embed))
            .chain(self.animation_name.is_some().then_some(Setting::Name));

        for setting in explicit_settings {
            if !format.takes(setting)
                && let Some(intended_format) = Format::all().find(|other| other.takes(setting))
            {
                // The front end replaces `{}` in a remedy with its name for the option.
                let advice = format!("{{}} applies only to {intended_format} output");
                return Err(
                    Error::argument(format!("the output is {format}")).remedy(setting, &advice)
                );
            }
        }
        Ok(())
    }
}

impl Motion {
    /// Saves the motion in the [`Format`] that the path's extension names, and returns warnings
    /// about anything that the format cannot store.
    ///
    /// A final `.gz` compresses the file. The file has a temporary name until it is complete, and
    /// its folder is created if necessary.
    ///
    /// glTF stores all animations, and the other formats store one. glTF and SMPL are in metres,
    /// and glTF has Y up. The motion is converted to match, unless an edit chose another scale or
    /// up axis. A table keeps the conventions of the program that wrote it, unless the extension
    /// changes from or to `.sto`.
    ///
    /// # Errors
    ///
    /// Fails if:
    ///
    /// - this build cannot write the extension, or the file cannot be written;
    /// - the format stores one animation, and it is [unclear](Self::check_one_animation) which of
    ///   several to write;
    /// - the format fixes the unit or the up axis, and the motion is a human figure whose own unit
    ///   or up axis is uncertain;
    /// - the motion lacks something that the format requires, such as bone lengths or keys.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        self.save_with(path, &SaveOptions::default())
    }

    /// Saves the motion like [`save`](Self::save), with options.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`save`](Self::save).
    pub fn save_with(&self, path: impl AsRef<Path>, options: &SaveOptions) -> Result<Vec<Warning>> {
        self.save_to(Destination::file(path.as_ref()), options)
    }

    /// Returns the bytes of a file with this extension, such as `glb`, together with the warnings
    /// that [`save`](Self::save) would return.
    ///
    /// A glTF model embeds its buffers and images. [`from_reader`](Self::from_reader) reads the
    /// bytes back.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`save`](Self::save), except that no file is written.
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

    /// Saves the motion like [`save_with`](Self::save_with), to a stream or to a file whose name
    /// need not match its format.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`save`](Self::save).
    #[expect(clippy::missing_panics_doc, reason = "`for_writing` only returns writable formats")]
    pub fn save_to(&self, destination: Destination, options: &SaveOptions) -> Result<Vec<Warning>> {
        let format = Format::for_writing(&destination.extension)
            .map_err(|error| destination.add_name_to(error))?;
        let write = format.codec()?.write.expect("a writable format has a writer");
        #[cfg(feature = "tables")]
        self.check_table_fits_format(format)?;
        if format.has_several_animations() {
            return write(self, destination, options);
        }
        self.check_one_animation()?;

        // The formats with one animation store only whole frames. A joint that rotates by more than
        // 180° between two frames would play back in the wrong direction, so the caller is warned.
        let sampling_warnings = match self.animation().as_curves() {
            Some(_) => self.rate_warnings(self.rate()).unwrap_or_default(),
            None => Vec::from_iter(fast_rotations::reversal_warning(self, &self.extra_keys)),
        };
        Ok([sampling_warnings, write(self, destination, options)?].concat())
    }
}
