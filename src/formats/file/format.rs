//! The formats, by their extensions and by their content.

use std::{fmt, io, path::Path};

use crate::formats::stream::{gzip::Source, identify, names::extension};
use crate::motion::{Error, ErrorKind};

/// Enough of a text for the header of a wide table.
const TEXT_HEAD: usize = 1 << 16;

/// A format that holds motion. It prints as people call it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// `.bvh`. It needs the feature `bvh`.
    Bvh,
    /// `.glb`, `.gltf`, `.vrm` and `.vrma`. It needs the feature `gltf`.
    Gltf,
    /// `.fbx`, which is only read. It needs the feature `fbx`.
    Fbx,
    /// `.npz`. It needs the feature `smpl`.
    Smpl,
    /// `.csv`, `.tsv`, `.txt` and `.sto`. It needs the feature `tables`.
    Table,
}

impl Format {
    /// The format that a path's extension names, in any letter case and before any `.gz`.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        Self::of_extension(&extension(path.as_ref()))
    }

    pub(crate) fn of_extension(extension: &str) -> Option<Self> {
        match extension {
            "bvh" => Some(Self::Bvh),
            "glb" | "gltf" | "vrm" | "vrma" => Some(Self::Gltf),
            "fbx" => Some(Self::Fbx),
            "npz" => Some(Self::Smpl),
            "csv" | "tsv" | "txt" | "sto" => Some(Self::Table),
            _ => None,
        }
    }

    /// The content decides. The name's format, `named`, only chooses who says what is wrong with
    /// content that fits none.
    pub(super) fn of_content(source: &mut Source, named: Option<Self>) -> io::Result<Self> {
        #[cfg(feature = "gltf")]
        if crate::formats::gltf::is_gltf(&source.head) {
            return Ok(Self::Gltf);
        }
        let head = source
            .head
            .strip_prefix("\u{feff}".as_bytes())
            .unwrap_or(&source.head)
            .trim_ascii_start();
        if [&b"Kaydara FBX Binary"[..], b"; FBX", b"FBXHeaderExtension"]
            .iter()
            .any(|mark| head.starts_with(mark))
        {
            return Ok(Self::Fbx);
        }
        if named == Some(Self::Bvh) || head.starts_with(b"HIERARCHY") {
            return Ok(Self::Bvh);
        }
        if head.starts_with(b"PK\x03\x04") {
            return Ok(Self::Smpl);
        }
        source.look_ahead(TEXT_HEAD)?;
        Ok(match named {
            _ if identify::has_hierarchy(&source.head) => Self::Bvh,
            Some(named) => named,
            #[cfg(feature = "tables")]
            None if crate::formats::table::read::is_table(&source.head) => Self::Table,
            None => Self::Bvh,
        })
    }

    /// The error of a build without this format.
    pub(super) fn lacking(self) -> Error {
        let (feature, remedy) = match self {
            Self::Bvh => ("bvh", ""),
            Self::Gltf => ("gltf", ""),
            Self::Fbx => ("fbx", "; build with it, which takes a C compiler"),
            Self::Smpl => ("smpl", ""),
            Self::Table => ("tables", ""),
        };
        let cause = format!("this is {self}, which needs quatrack's feature `{feature}`{remedy}");
        Error::new(ErrorKind::Unsupported, cause)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["BVH", "glTF", "FBX", "SMPL", "a table"][*self as usize])
    }
}
