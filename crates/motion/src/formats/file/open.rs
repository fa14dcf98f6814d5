//! Reads a file of any supported format into a [`Motion`], and defines the options for doing so.

use std::{io::Read, path::Path};

use quatrack_core::FrameRate;

use super::{Encoding, FileOrigin, Format};
#[cfg(feature = "bvh")]
use crate::formats::bvh;
#[cfg(feature = "gltf")]
use crate::formats::gltf;
#[cfg(feature = "smpl")]
use crate::formats::smpl;
use crate::formats::stream::gzip::InputSource;
#[cfg(feature = "tables")]
use crate::formats::table;
use crate::motion::{Motion, Result, Setting, Warning, WarningKind};

/// Options for [`Motion::open_with`] and [`Motion::from_reader`].
///
/// Each format uses only some of the options. Setting one that does not apply to the file is an
/// error, unless [`allow_unused`](Self::allow_unused) is on.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct OpenOptions {
    /// Whether a NaN is read as a missing key instead of being an error.
    pub(crate) keeps_gaps: bool,
    /// Whether an option that does not apply is a warning instead of an error.
    allows_unused: bool,
    /// The frame rate to use instead of the one in the file.
    pub(crate) input_rate: Option<FrameRate>,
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
    /// Reads each NaN as a missing key, which [`Motion::fill_gaps`] can fill.
    ///
    /// By default a NaN is an error, except in a table or an SMPL archive.
    pub fn keep_gaps(mut self, keeps_gaps: bool) -> Self {
        self.keeps_gaps = keeps_gaps;
        self
    }

    /// Reports an option that does not apply to the file as a warning of the kind
    /// [`UnusedOption`](WarningKind::UnusedOption). By default such an option is an error.
    ///
    /// This is useful when one set of options is used for files of several formats.
    pub fn allow_unused(self, allows_unused: bool) -> Self {
        Self { allows_unused, ..self }
    }

    /// Sets the frame rate of a file that states no rate, or states a wrong one.
    pub fn input_fps(self, rate: impl Into<Option<FrameRate>>) -> Self {
        Self { input_rate: rate.into(), ..self }
    }

    /// Sets the encoding of text that has no byte-order mark. The default is UTF-8.
    pub fn encoding(self, encoding: impl Into<Option<Encoding>>) -> Self {
        Self { encoding: encoding.into(), ..self }
    }

    /// Sets the options for reading BVH.
    #[cfg(feature = "bvh")]
    pub fn bvh(mut self, options: bvh::ReadOptions) -> Self {
        self.bvh = options;
        self
    }

    /// Sets the options for reading glTF.
    #[cfg(feature = "gltf")]
    pub fn gltf(mut self, options: gltf::ReadOptions) -> Self {
        self.gltf = options;
        self
    }

    /// Sets the options for reading SMPL archives.
    #[cfg(feature = "smpl")]
    pub fn smpl(mut self, options: smpl::ReadOptions) -> Self {
        self.smpl = options;
        self
    }

    /// Sets the options for reading tables.
    #[cfg(feature = "tables")]
    pub fn table(mut self, options: table::ReadOptions) -> Self {
        self.table = options;
        self
    }

    /// Returns the options that the caller has set and that apply only to some formats.
    fn format_specific_settings(&self) -> impl Iterator<Item = Setting> {
        let settings = [
            (Setting::InputFps, self.input_rate.is_some()),
            #[cfg(feature = "bvh")]
            // The other convention, `Replace`, is accepted for a file of any format.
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
        settings.into_iter().filter_map(|(setting, is_set)| is_set.then_some(setting))
    }
}

impl Motion {
    /// Reads a file of any [`Format`], which may be compressed with gzip.
    ///
    /// The format is detected from the content, so the file may have any name.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be read, is invalid, contains no motion or exceeds a size limit, or
    /// if this build does not support its format. Also fails if the file lacks information that
    /// must be passed to [`open_with`](Self::open_with), such as its frame rate or its encoding.
    /// The error's [`ErrorKind`](crate::motion::ErrorKind) tells these cases apart.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &OpenOptions::default())
    }

    /// Reads a file like [`open`](Self::open), with options.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`open`](Self::open), and if an option does not apply.
    pub fn open_with(path: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let path = path.as_ref();
        let source = InputSource::open(path).map_err(Into::into);
        let result = source.and_then(|source| Self::read(source, Format::of(path), options));
        let mut motion = result.map_err(|error| error.in_file(path.display()))?;
        motion.source_files.push(path.to_owned());
        Ok(motion.with_name(path.display().to_string()))
    }

    /// Reads a motion from a stream or a byte slice. The stream does not need to be buffered.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`open_with`](Self::open_with), and if a glTF model does not
    /// embed its buffers.
    pub fn from_reader(stream: impl Read, options: &OpenOptions) -> Result<Self> {
        Self::read(InputSource::from_stream(stream)?, None, options)
    }

    /// Detects the format of `source` and reads it. `extension_format` is the format that the
    /// file's name suggests, if any.
    fn read(
        mut source: InputSource,
        extension_format: Option<Format>,
        options: &OpenOptions,
    ) -> Result<Self> {
        let format = Format::detect(&mut source, extension_format)?;
        // A format's codec is its functions for reading, writing and describing files.
        let mut motion = (format.codec()?.read)(source, options)?;
        motion.origin.get_or_insert(FileOrigin::Plain(format));

        let unused = options.format_specific_settings().filter(|&setting| !format.takes(setting));
        motion.warnings.extend(unused.map(Warning::unused_option));
        if !options.allows_unused {
            motion.check_options_used()?;
        }
        Ok(motion)
    }

    /// Returns an error if reading warned about an option that does not apply to the file.
    pub(crate) fn check_options_used(&self) -> Result<()> {
        let unused =
            self.warnings.iter().find(|warning| warning.kind() == WarningKind::UnusedOption);
        unused.map_or(Ok(()), |unused| Err(unused.clone().into_error()))
    }
}

impl Warning {
    /// Creates the warning for an option that does not apply to the file that was read.
    pub(crate) fn unused_option(setting: Setting) -> Self {
        let advice = match setting {
            // The front end replaces `{}` in a remedy with its name for the option.
            Setting::InputFps => "{} applies only to input without timestamps",
            Setting::Columns => "{} applies only to tables",
            Setting::TimeUnit => "{} applies only to tables with a time column",
            Setting::Skeleton => "{} applies only to SMPL and to arrays",
            Setting::PositionChannels => "{} applies only to BVH input",
            _ => "{} applies only to another format",
        };
        Self::new(WarningKind::UnusedOption, "an option does not apply to this file")
            .remedy(setting, advice)
    }
}
