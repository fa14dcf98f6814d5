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
#[cfg(feature = "smpl")]
use crate::formats::smpl;
use crate::formats::stream::gzip::Source;
#[cfg(feature = "tables")]
use crate::formats::table;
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
    #[cfg(feature = "smpl")]
    smpl: smpl::ReadOptions,
    #[cfg(feature = "tables")]
    table: table::ReadOptions,
}

impl OpenOptions {
    /// Reads a NaN as a missing key, for [`Motion::fill_gaps`]. Default: it is an error, but in
    /// a table or an SMPL archive.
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

    /// How SMPL archives are read.
    #[cfg(feature = "smpl")]
    pub fn smpl(mut self, options: smpl::ReadOptions) -> Self {
        self.smpl = options;
        self
    }

    /// How tables are read.
    #[cfg(feature = "tables")]
    pub fn table(mut self, options: table::ReadOptions) -> Self {
        self.table = options;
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
    /// Reads a file of any [`Format`], which may be in gzip. Its content tells which, so any name will do.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// As [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let (path, name) = (path.as_ref(), path.as_ref().display());
        let motion = Contents::open(path, options).and_then(|own| own.into_noted_motion(options));
        Ok(motion.map_err(|error| error.in_file(&name))?.with_name(name.to_string()))
    }

    /// Reads a stream, which needs no buffering. A glTF model must embed its buffers.
    pub fn from_reader(stream: impl Read, options: &OpenOptions) -> Result<Self> {
        Contents::read(Source::new(stream, 0)?, options)?.into_noted_motion(options)
    }
}

/// A file as its own format holds it.
pub enum Contents {
    #[cfg(feature = "bvh")]
    Take(Take),
    #[cfg(feature = "gltf")]
    Model(Box<Document>),
    /// A format that has no type of its own.
    Other(Format, Box<Motion>),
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
        let (mut source, named) = (Source::open(path)?, Format::of(path));
        let format = Format::of_content(&mut source, named)?;
        // A pipe can be read only once, and has no folder for a model's files.
        #[cfg(feature = "gltf")]
        if metadata.is_file() && [named, Some(format)].contains(&Some(Format::Gltf)) {
            return Ok(Self::Model(Document::open_with(path, &options.for_models())?.into()));
        }
        Self::read_as(format, source, options)
    }

    pub fn read(mut source: Source, options: &OpenOptions) -> Result<Self> {
        Self::read_as(Format::of_content(&mut source, None)?, source, options)
    }

    #[allow(unused_variables, unreachable_patterns, reason = "it depends on the features")]
    fn read_as(format: Format, source: Source, options: &OpenOptions) -> Result<Self> {
        let other = |motion: Result<Motion>| Ok(Self::Other(format, motion?.into()));
        match format {
            #[cfg(feature = "bvh")]
            Format::Bvh => {
                let mut own = options.bvh;
                own.keeps_gaps = options.keeps_gaps;
                Ok(Self::Take(Take::read(source, &own)?))
            }
            #[cfg(feature = "gltf")]
            Format::Gltf => {
                Ok(Self::Model(Document::from_source(source, &options.for_models())?.into()))
            }
            #[cfg(feature = "fbx")]
            Format::Fbx => other(crate::formats::fbx::read(source)),
            #[cfg(feature = "smpl")]
            Format::Smpl => other(smpl::read(source, &options.smpl)),
            #[cfg(feature = "tables")]
            Format::Table => other(table::read::motion(source, &options.table)),
            _ => other(Err(format.lacking())),
        }
    }

    pub fn format(&self) -> Format {
        match self {
            #[cfg(feature = "bvh")]
            Self::Take(_) => Format::Bvh,
            #[cfg(feature = "gltf")]
            Self::Model(_) => Format::Gltf,
            Self::Other(format, _) => *format,
        }
    }

    pub fn warnings(&self) -> Vec<Warning> {
        match self {
            #[cfg(feature = "bvh")]
            Self::Take(take) => take.motion_warnings(),
            #[cfg(feature = "gltf")]
            Self::Model(model) => model.warnings().iter().map(Into::into).collect(),
            Self::Other(_, motion) => motion.warnings.clone(),
        }
    }

    /// The options for tables and SMPL that were given and could not apply, as the program names them.
    #[allow(
        unused_variables,
        unused_mut,
        unreachable_patterns,
        reason = "it depends on the features"
    )]
    pub fn idle_options(&self, options: &OpenOptions) -> Vec<&'static str> {
        let (format, mut idle) = (self.format(), Vec::new());
        #[cfg(feature = "smpl")]
        idle.extend(
            (options.smpl.skeleton.is_some() && format != Format::Smpl).then_some("--skeleton"),
        );
        #[cfg(feature = "tables")]
        idle.extend(options.table.idle_for(match self {
            Self::Other(_, motion) => Some(motion),
            _ => None,
        }));
        idle
    }

    pub fn idle_warning(option: &str) -> Warning {
        Warning::new(format!("it has no use for {option}, which is ignored"))
    }

    fn into_noted_motion(self, options: &OpenOptions) -> Result<Motion> {
        let idle = self.idle_options(options);
        let mut motion = self.into_motion(options)?;
        motion.warnings.extend(idle.into_iter().map(Self::idle_warning));
        Ok(motion)
    }

    #[allow(unused_variables, reason = "it depends on the features")]
    pub fn into_motion(self, options: &OpenOptions) -> Result<Motion> {
        match self {
            #[cfg(feature = "bvh")]
            Self::Take(take) => {
                Ok(Motion { has_gaps: options.keeps_gaps && take.has_gaps(), ..take.try_into()? })
            }
            #[cfg(feature = "gltf")]
            Self::Model(model) => Motion::from_document(*model, options.keeps_gaps),
            Self::Other(_, motion) => Ok(*motion),
        }
    }
}
