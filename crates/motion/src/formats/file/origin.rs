//! Defines the data that a motion keeps from its source file, so that saving the motion in the same
//! format loses nothing.

use super::format::Format;

use crate::motion::Motion;

/// The format that a motion was read from, and any data besides the skeleton and keys.
#[derive(Clone, Debug)]
pub enum FileOrigin {
    /// A file with nothing to keep besides its skeleton and keys.
    Plain(Format),
    /// The glTF model as it was read, before any edit.
    #[cfg(feature = "gltf")]
    Gltf(std::sync::Arc<crate::formats::gltf::Document>),
    /// Facts about an FBX file, which the file's description reports.
    #[cfg(feature = "fbx")]
    Fbx(crate::formats::fbx::FbxMetadata),
    /// The arrays of an SMPL archive, except for the per-frame numbers, which are in the animation.
    #[cfg(feature = "smpl")]
    Smpl(std::sync::Arc<crate::formats::smpl::archive::SmplArchive>),
    /// A table's columns, and its dialect: the conventions of the program that wrote it.
    #[cfg(feature = "tables")]
    Table(std::sync::Arc<crate::formats::table::layout::TableLayout>),
}

impl Motion {
    /// Returns the format that the motion was read from, or `None` if it was built in memory.
    pub fn format(&self) -> Option<Format> {
        Some(match self.origin.as_ref()? {
            FileOrigin::Plain(format) => *format,
            #[cfg(feature = "gltf")]
            FileOrigin::Gltf(_) => Format::Gltf,
            #[cfg(feature = "fbx")]
            FileOrigin::Fbx(_) => Format::Fbx,
            #[cfg(feature = "smpl")]
            FileOrigin::Smpl(_) => Format::Smpl,
            #[cfg(feature = "tables")]
            FileOrigin::Table(_) => Format::Table,
        })
    }
}
