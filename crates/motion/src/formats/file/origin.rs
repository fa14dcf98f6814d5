//! What a motion keeps of the file that it came from, so that saving it in that format loses nothing.

use super::format::Format;

use crate::motion::Motion;

#[derive(Clone, Debug)]
pub enum Origin {
    /// A format whose skeleton and keys are all there is to keep.
    Plain(Format),
    /// The model before any edit.
    #[cfg(feature = "gltf")]
    Gltf(std::sync::Arc<crate::formats::gltf::Document>),
    #[cfg(feature = "fbx")]
    Fbx(crate::formats::fbx::Facts),
    #[cfg(feature = "smpl")]
    Smpl(std::sync::Arc<crate::formats::smpl::archive::Archive>),
    #[cfg(feature = "tables")]
    Table(std::sync::Arc<crate::formats::table::layout::Layout>),
}

impl Motion {
    /// The format that it was read from. A motion that was built in memory has none.
    pub fn format(&self) -> Option<Format> {
        Some(match self.origin.as_ref()? {
            Origin::Plain(format) => *format,
            #[cfg(feature = "gltf")]
            Origin::Gltf(_) => Format::Gltf,
            #[cfg(feature = "fbx")]
            Origin::Fbx(_) => Format::Fbx,
            #[cfg(feature = "smpl")]
            Origin::Smpl(_) => Format::Smpl,
            #[cfg(feature = "tables")]
            Origin::Table(_) => Format::Table,
        })
    }
}
