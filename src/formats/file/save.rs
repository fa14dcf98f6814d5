//! From a motion to a file of any format.

use std::path::Path;

use super::format::Format;
#[cfg(feature = "bvh")]
use crate::formats::bvh::WriteOptions;
use crate::formats::stream::{names::extension, output::Output};
use crate::motion::{Error, Motion, Result, Warning};

/// The extensions that can be written.
pub const EXTENSIONS: &[&str] =
    &["bvh", "glb", "gltf", "vrm", "vrma", "npz", "csv", "tsv", "txt", "sto"];

/// The same, for messages.
pub const WRITTEN: &str =
    ".bvh, .glb or .gltf; .npz for SMPL; or .csv, .tsv, .txt or .sto for a table";

/// Writes a motion that is known to suit its format.
type Writer<'a> = Box<dyn FnOnce(&mut Output) -> Result<()> + 'a>;

/// How [`Motion::save_with`] writes. Each format uses its own part.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SaveOptions {
    #[cfg(feature = "bvh")]
    bvh: WriteOptions,
    #[cfg(feature = "gltf")]
    embeds: bool,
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
}

impl Motion {
    /// Writes the [`Format`] that the name ends in, and returns warnings about what it cannot hold.
    /// A further `.gz` packs the file.
    ///
    /// glTF gets all animations, and the others the chosen one. A table keeps its dialect, unless the name
    /// changes from or to `.sto`. The file has a temporary name until it is whole,
    /// and its folder is created if need be.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>> {
        self.save_with(path, &SaveOptions::default())
    }

    /// As [`save`](Self::save), with options.
    pub fn save_with(&self, path: impl AsRef<Path>, options: &SaveOptions) -> Result<Vec<Warning>> {
        let path = path.as_ref();
        let format = Format::of(path).filter(|&format| format != Format::Fbx).ok_or_else(|| {
            Error::argument(format!("the name must end in {WRITTEN}")).in_file(path.display())
        })?;
        #[cfg(feature = "gltf")]
        if format == Format::Gltf {
            let (model, mut warnings) = self.to_document()?;
            let model = if options.embeds { model.embedded()? } else { model };
            let of_saving = model.save_as(path, &extension(path))?;
            warnings.extend(of_saving.iter().map(Warning::from));
            return Ok(warnings);
        }
        let (write, warnings) = (self.writer(format, &extension(path), options))
            .map_err(|error| error.in_file(path.display()))?;
        Output::write(path, write)?;
        Ok(warnings)
    }

    /// For every format that is one file, which glTF need not be. All that can be refused is
    /// refused here, before there is any output.
    #[allow(unused_variables, reason = "it depends on the features")]
    pub(crate) fn writer(
        &self,
        format: Format,
        extension: &str,
        options: &SaveOptions,
    ) -> Result<(Writer<'_>, Vec<Warning>)> {
        match format {
            #[cfg(feature = "bvh")]
            Format::Bvh => {
                let (take, warnings) = self.as_take(&options.bvh)?;
                Ok((Box::new(move |out| Ok(take.write_to(out)?)), warnings))
            }
            #[cfg(feature = "smpl")]
            Format::Smpl => {
                let (bytes, warnings) = self.to_npz()?;
                Ok((Box::new(move |out| Ok(std::io::Write::write_all(out, &bytes)?)), warnings))
            }
            #[cfg(feature = "tables")]
            Format::Table => {
                let (table, warnings) = self.to_table(extension)?;
                Ok((Box::new(move |out| table.write_to(out)), warnings))
            }
            _ => Err(format.lacking()),
        }
    }
}
