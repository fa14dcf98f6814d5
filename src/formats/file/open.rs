//! From a file of any format to a motion.

use std::{
    fs,
    io::{self, Read},
    path::Path,
};

use super::format::Format;
#[cfg(feature = "bvh")]
use crate::formats::bvh::{self, Take};
#[cfg(feature = "gltf")]
use crate::formats::gltf::{self, Document};
use crate::formats::stream::gzip::Source;
use crate::motion::{Error, ErrorKind, Motion, Result, Warning};

/// How [`Motion::open_with`] reads. Each format uses its own part.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct OpenOptions {
    keeps_gaps: bool,
    #[cfg(feature = "bvh")]
    bvh: bvh::ReadOptions,
    #[cfg(feature = "gltf")]
    gltf: gltf::ReadOptions,
}

impl OpenOptions {
    /// Reads a NaN as a missing key, for [`Motion::fill_gaps`]. Default: it is an error.
    pub fn keep_gaps(mut self, keeps_gaps: bool) -> Self {
        self.keeps_gaps = keeps_gaps;
        self
    }

    /// How BVH is read.
    #[cfg(feature = "bvh")]
    pub fn bvh(mut self, options: bvh::ReadOptions) -> Self {
        self.bvh = options;
        self
    }

    /// How glTF is read.
    #[cfg(feature = "gltf")]
    pub fn gltf(mut self, options: gltf::ReadOptions) -> Self {
        self.gltf = options;
        self
    }

    /// A name in another encoding is no reason to refuse a motion.
    #[cfg(feature = "gltf")]
    fn for_models(&self) -> gltf::ReadOptions {
        let mut options = self.gltf.clone();
        options.decoding.guesses = true;
        options
    }
}

impl Motion {
    /// Reads a BVH or glTF file, which may be in gzip. Its content tells which, so any name will do.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// As [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let (path, name) = (path.as_ref(), path.as_ref().display());
        let motion =
            Contents::open(path, options).and_then(|contents| contents.into_motion(options));
        Ok(motion.map_err(|error| error.in_file(&name))?.with_name(name.to_string()))
    }

    /// Reads a stream, which needs no buffering. A glTF model must embed its buffers.
    pub fn from_reader(stream: impl Read, options: &OpenOptions) -> Result<Self> {
        Contents::read(Source::new(stream, 0)?, options)?.into_motion(options)
    }
}

/// A file as its own format holds it.
pub enum Contents {
    #[cfg(feature = "bvh")]
    Take(Take),
    #[cfg(feature = "gltf")]
    Model(Box<Document>),
}

impl Contents {
    pub fn open(path: &Path, options: &OpenOptions) -> Result<Self> {
        let metadata = fs::metadata(path)?;
        if metadata.is_dir() {
            return Err(Error::new(
                ErrorKind::Io(io::ErrorKind::IsADirectory),
                "this is a folder, and a file is needed",
            ));
        }
        let source = Source::open(path)?;
        // A pipe can be read only once, and has no folder for a model's files.
        if metadata.is_file() && (Format::of(path) == Some(Format::Gltf) || is_gltf(&source.head)) {
            #[cfg(feature = "gltf")]
            return Ok(Self::Model(Document::open_with(path, &options.for_models())?.into()));
            #[cfg(not(feature = "gltf"))]
            return Err(lacks_feature("gltf"));
        }
        Self::read(source, options)
    }

    pub fn read(source: Source, options: &OpenOptions) -> Result<Self> {
        #[cfg(feature = "gltf")]
        if is_gltf(&source.head) {
            return Ok(Self::Model(Document::from_source(source, &options.for_models())?.into()));
        }
        #[cfg(not(feature = "bvh"))]
        return Err(lacks_feature("bvh"));
        #[cfg(feature = "bvh")]
        {
            let mut own = options.bvh;
            own.keeps_gaps = options.keeps_gaps;
            Ok(Self::Take(Take::read(source, &own)?))
        }
    }

    pub fn format(&self) -> Format {
        match self {
            #[cfg(feature = "bvh")]
            Self::Take(_) => Format::Bvh,
            #[cfg(feature = "gltf")]
            Self::Model(_) => Format::Gltf,
        }
    }

    pub fn warnings(&self) -> Vec<Warning> {
        match self {
            #[cfg(feature = "bvh")]
            Self::Take(take) => take.motion_warnings(),
            #[cfg(feature = "gltf")]
            Self::Model(model) => model.warnings().iter().map(Into::into).collect(),
        }
    }

    pub fn into_motion(self, options: &OpenOptions) -> Result<Motion> {
        match self {
            #[cfg(feature = "bvh")]
            Self::Take(take) => {
                Ok(Motion { has_gaps: options.keeps_gaps && take.has_gaps(), ..take.try_into()? })
            }
            #[cfg(feature = "gltf")]
            Self::Model(model) => Motion::from_document(*model, options.keeps_gaps),
        }
    }
}

#[cfg(feature = "gltf")]
use gltf::is_gltf;

#[cfg(not(feature = "gltf"))]
fn is_gltf(_: &[u8]) -> bool {
    false
}

#[cfg(not(all(feature = "bvh", feature = "gltf")))]
pub(super) fn lacks_feature(name: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("this format needs quatrack's feature `{name}`"))
}
