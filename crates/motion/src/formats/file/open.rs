//! From a file of any format to a motion.

use std::{io::Read, path::Path};

use quatrack_core::FrameRate;

use super::{Encoding, Format, Origin};
#[cfg(feature = "bvh")]
use crate::formats::bvh;
#[cfg(feature = "gltf")]
use crate::formats::gltf;
#[cfg(feature = "smpl")]
use crate::formats::smpl;
use crate::formats::stream::gzip::Source;
#[cfg(feature = "tables")]
use crate::formats::table;
use crate::motion::{Motion, Result, Setting, Warning, WarningKind};

/// How [`Motion::open_with`] reads. Each format uses its own part, and an option that a file has no use
/// for is refused.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct OpenOptions {
    pub(crate) keeps_gaps: bool,
    allows_unused: bool,
    pub(crate) rate: Option<FrameRate>,
    #[cfg_attr(
        not(any(feature = "bvh", feature = "fbx", feature = "gltf", feature = "tables")),
        expect(dead_code)
    )]
    pub(crate) encoding: Option<Encoding>,
    #[cfg(feature = "bvh")]
    pub(crate) bvh: bvh::ReadOptions,
    #[cfg(feature = "gltf")]
    pub(crate) gltf: gltf::ReadOptions,
    #[cfg(feature = "smpl")]
    pub(crate) smpl: smpl::ReadOptions,
    #[cfg(feature = "tables")]
    pub(crate) table: table::ReadOptions,
}

impl OpenOptions {
    /// Reads a NaN as a missing key, for [`Motion::fill_gaps`]. Default: it is an error, but in
    /// a table or an SMPL archive.
    pub fn keep_gaps(mut self, keeps_gaps: bool) -> Self {
        self.keeps_gaps = keeps_gaps;
        self
    }

    /// For options that serve files of several formats: one that this file has no use for gives a warning of
    /// the kind [`UnusedOption`](WarningKind::UnusedOption). Default: it is an error.
    pub fn allow_unused(self, allows_unused: bool) -> Self {
        Self { allows_unused, ..self }
    }

    /// The true rate of a file that states none, or a wrong one.
    pub fn input_fps(self, rate: impl Into<Option<FrameRate>>) -> Self {
        Self { rate: rate.into(), ..self }
    }

    /// The encoding of text that has no byte-order mark. Default: UTF-8.
    pub fn encoding(self, encoding: impl Into<Option<Encoding>>) -> Self {
        Self { encoding: encoding.into(), ..self }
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

    /// Those that are given and that only some formats take.
    fn given(&self) -> impl Iterator<Item = Setting> {
        let all = [
            (Setting::InputFps, self.rate.is_some()),
            #[cfg(feature = "bvh")]
            (
                Setting::PositionChannels,
                self.bvh.position_channels == Some(bvh::PositionChannels::Add),
            ),
            #[cfg(feature = "tables")]
            (Setting::Columns, self.table.columns.is_some()),
            #[cfg(feature = "tables")]
            (Setting::TimeUnit, self.table.time_unit.is_some()),
            #[cfg(feature = "smpl")]
            (Setting::Skeleton, self.smpl.skeleton.is_some()),
        ];
        all.into_iter().filter_map(|(setting, is_given)| is_given.then_some(setting))
    }
}

impl Motion {
    /// Reads a file of any [`Format`], which may be in gzip. Its content tells which, so any name will do.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// As [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let path = path.as_ref();
        let source = Source::open(path).map_err(Into::into);
        let read = source.and_then(|source| Self::read(source, Format::of(path), options));
        let mut motion = read.map_err(|error| error.in_file(path.display()))?;
        motion.files.push(path.to_owned());
        Ok(motion.with_name(path.display().to_string()))
    }

    /// Reads a stream, which needs no buffering, or bytes. A glTF model must embed its buffers.
    pub fn from_reader(stream: impl Read, options: &OpenOptions) -> Result<Self> {
        Self::read(Source::new(stream, 0)?, None, options)
    }

    fn read(mut source: Source, named: Option<Format>, options: &OpenOptions) -> Result<Self> {
        let format = Format::of_content(&mut source, named)?;
        let mut motion = (format.codec()?.read)(source, options)?;
        motion.origin.get_or_insert(Origin::Plain(format));
        let unused = options.given().filter(|&setting| !format.takes(setting));
        motion.warnings.extend(unused.map(Warning::unused));
        if !options.allows_unused {
            motion.check_options_used()?;
        }
        Ok(motion)
    }

    /// Fails if the file had no use for an option.
    pub(crate) fn check_options_used(&self) -> Result<()> {
        let unused =
            self.warnings.iter().find(|warning| warning.kind() == WarningKind::UnusedOption);
        unused.map_or(Ok(()), |unused| Err(unused.clone().into_error()))
    }
}

impl Warning {
    /// The warning for an option that does not apply to the file that was read.
    pub(crate) fn unused(setting: Setting) -> Self {
        let advice = match setting {
            Setting::InputFps => "{} is for input without times of its own",
            Setting::Columns => "{} is for tables",
            Setting::TimeUnit => "{} is for tables with a time column",
            Setting::Skeleton => "{} is for SMPL and for arrays",
            Setting::PositionChannels => "{} is for BVH input",
            _ => "{} is for another format",
        };
        Self::new(WarningKind::UnusedOption, "an option does not apply to it")
            .remedy(setting, advice)
    }
}
