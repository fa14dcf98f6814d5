//! From a motion to a file of any format.

use std::path::Path;

use super::format::Format;
#[cfg(feature = "bvh")]
use crate::formats::bvh::WriteOptions;
#[allow(unused_imports, reason = "it depends on the features")]
use crate::formats::stream::{names::extension, output::Output};
use crate::motion::{Error, Motion, Result, Warning};

/// The extensions that can be written, for messages.
pub const WRITTEN: &str =
    ".bvh, .glb or .gltf; .npz for SMPL; or .csv, .tsv, .txt or .sto for a table";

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
    #[allow(unused_variables, unreachable_patterns, reason = "it depends on the features")]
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
                let of_saving = model.save_checked(path, &extension(path), |_| Ok(()))?;
                warnings.extend(of_saving.iter().map(Warning::from));
                Ok(warnings)
            }
            #[cfg(feature = "smpl")]
            Some(Format::Smpl) => {
                let (bytes, warnings) = self.to_npz()?;
                Output::write(path, |out| std::io::Write::write_all(out, &bytes))?;
                Ok(warnings)
            }
            #[cfg(feature = "tables")]
            Some(Format::Table) => {
                let table = self.to_table(&extension(path))?;
                Output::write(path, |out| table.write_to(out))?;
                Ok(table.warnings)
            }
            Some(Format::Fbx) | None => {
                Err(Error::argument(format!("the name must end in {WRITTEN}"))
                    .in_file(path.display()))
            }
            Some(format) => Err(format.lacking().in_file(path.display())),
        }
    }
}
