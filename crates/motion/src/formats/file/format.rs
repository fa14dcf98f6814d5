//! Lists the supported file formats. Each has a name, extensions, a signature (the bytes that its
//! files start with) and a [`Codec`] (the functions that read and write it).
//!
//! Opening, describing and saving a motion all look the format up in [`FORMATS`].

use std::{fmt, path::Path};

use super::{Description, Destination, OpenOptions, SaveOptions};
use crate::formats::stream::{gzip::InputSource, identify, names::extension};
use crate::motion::{Error, ErrorKind, Motion, Result, Setting, Warning};

/// The number of bytes examined in a file without a signature. It is enough for the header of a
/// table with many columns.
const TEXT_DETECTION_BYTES: usize = 1 << 16;

/// A file format that stores motion. It is displayed by its usual name, such as `glTF`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Biovision Hierarchy: `.bvh`. Requires the feature `bvh`.
    Bvh,
    /// glTF and VRM: `.glb`, `.gltf`, `.vrm` and `.vrma`. Requires the feature `gltf`.
    Gltf,
    /// Autodesk FBX, which can be read but not written: `.fbx`. Requires the feature `fbx`.
    Fbx,
    /// Poses of an SMPL body model: `.npz` and `.smpl`. Requires the feature `smpl`.
    Smpl,
    /// A text table: `.csv`, `.tsv`, `.txt` and `.sto`. Requires the feature `tables`.
    Table,
}

/// One row of [`FORMATS`]: everything that the rest of the library needs to know about a format.
pub(super) struct FormatEntry {
    format: Format,
    /// The name used in messages.
    name: &'static str,
    /// The text that names the format's Cargo feature in the error for a build that lacks it.
    build_requirement: &'static str,
    /// The extensions without their dots, with the usual one first.
    extensions: &'static [&'static str],
    /// Returns whether a file's first bytes identify it as this format beyond doubt.
    has_signature: fn(&[u8]) -> bool,
    has_several_animations: bool,
    /// The format-specific options that apply when this format is read or written.
    settings: &'static [Setting],
    /// The format's functions, or `None` in a build without the format.
    codec: Option<Codec>,
}

/// The functions that a format's module provides to read, write and describe its files.
pub(crate) struct Codec {
    pub read: fn(InputSource, &OpenOptions) -> Result<Motion>,
    /// The writer, or `None` for a read-only format. A writer must reject a motion that it cannot
    /// store before it writes anything to the destination.
    pub write: Option<WriteFunction>,
    /// Adds the format-specific facts to a description.
    pub describe: fn(&mut Description) -> Result<()>,
}

type WriteFunction = fn(&Motion, Destination, &SaveOptions) -> Result<Vec<Warning>>;

/// Expands to the `CODEC` of a format's module, or to `None` if the format's feature is disabled.
macro_rules! codec {
    ($feature:literal, $module:ident) => {{
        #[cfg(feature = $feature)]
        let codec = Some(crate::formats::$module::CODEC);
        #[cfg(not(feature = $feature))]
        let codec = None;
        codec
    }};
}

static FORMATS: &[FormatEntry] = &[
    FormatEntry {
        format: Format::Bvh,
        name: "BVH",
        build_requirement: "the feature `bvh`",
        extensions: &["bvh"],
        has_signature: identify::is_bvh,
        has_several_animations: false,
        settings: &[
            Setting::InputFps,
            Setting::RotationOrder,
            Setting::Translations,
            Setting::PositionChannels,
            Setting::AlignToRest,
        ],
        codec: codec!("bvh", bvh),
    },
    FormatEntry {
        format: Format::Gltf,
        name: "glTF",
        build_requirement: "the feature `gltf`",
        extensions: &["glb", "gltf", "vrm", "vrma"],
        has_signature: identify::is_gltf,
        has_several_animations: true,
        settings: &[Setting::Embed, Setting::Name],
        codec: codec!("gltf", gltf),
    },
    FormatEntry {
        format: Format::Fbx,
        name: "FBX",
        build_requirement: "the feature `fbx`, which requires a C compiler",
        extensions: &["fbx"],
        has_signature: identify::is_fbx,
        has_several_animations: true,
        settings: &[],
        codec: codec!("fbx", fbx),
    },
    FormatEntry {
        format: Format::Smpl,
        name: "SMPL",
        build_requirement: "the feature `smpl`",
        extensions: &["npz", "smpl"],
        // These archives are ZIP files.
        has_signature: |head| head.starts_with(b"PK\x03\x04"),
        has_several_animations: false,
        settings: &[Setting::InputFps, Setting::Skeleton],
        codec: codec!("smpl", smpl),
    },
    FormatEntry {
        format: Format::Table,
        name: "a table",
        build_requirement: "the feature `tables`",
        extensions: &["csv", "tsv", "txt", "sto"],
        has_signature: |_| false,
        has_several_animations: false,
        settings: &[Setting::InputFps, Setting::Columns, Setting::TimeUnit],
        codec: codec!("tables", table),
    },
];

impl Format {
    /// Returns every format, including those that this build does not support.
    pub fn all() -> impl Iterator<Item = Self> {
        FORMATS.iter().map(|entry| entry.format)
    }

    /// Returns the format for a path's extension, ignoring letter case and a final `.gz`.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        Self::of_extension(&extension(path.as_ref()))
    }

    /// Returns the format for an extension, which must be in lower case and without its dot.
    pub fn of_extension(extension: &str) -> Option<Self> {
        Self::all().find(|format| format.extensions().contains(&extension))
    }

    /// Returns the format to write for an extension, which is in lower case and without its dot.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Argument`] if this build cannot write that extension. The message
    /// lists the extensions that it can write.
    pub fn for_writing(extension: &str) -> Result<Self> {
        let cause = match Self::of_extension(extension) {
            Some(format) if format.can_be_written() => return Ok(format),
            Some(format) => format!("{format} cannot be written, so "),
            None => String::new(),
        };
        let writable = Self::written_extensions().join(", .");
        Err(Error::argument(format!("{cause}the output must end in one of .{writable}")))
    }

    /// Returns the extensions of every format that this build can write.
    pub fn written_extensions() -> Vec<&'static str> {
        let writable = Self::all().filter(|format| format.can_be_written());
        writable.flat_map(Self::extensions).copied().collect()
    }

    /// Returns the extensions that are looked for by default when a folder is searched.
    ///
    /// The extensions of tables are left out, because most such files do not contain motion.
    pub fn searched_extensions() -> Vec<&'static str> {
        Self::all()
            .filter(|&format| format != Self::Table)
            .flat_map(Self::extensions)
            .copied()
            .collect()
    }

    /// Returns the format's extensions without their dots. The usual one is first.
    pub fn extensions(self) -> &'static [&'static str] {
        self.entry().extensions
    }

    /// Returns whether one file can store several animations.
    pub fn has_several_animations(self) -> bool {
        self.entry().has_several_animations
    }

    /// Returns whether this format accepts a format-specific option, such as BVH's rotation order.
    pub fn takes(self, setting: Setting) -> bool {
        self.entry().settings.contains(&setting)
    }

    /// Returns whether this build can write the format.
    pub fn can_be_written(self) -> bool {
        self.entry().codec.as_ref().is_some_and(|codec| codec.write.is_some())
    }

    fn entry(self) -> &'static FormatEntry {
        FORMATS.iter().find(|entry| entry.format == self).expect("every format has an entry")
    }

    /// Returns the format's functions, or an error if this build does not support the format.
    pub(super) fn codec(self) -> Result<&'static Codec> {
        self.entry().codec.as_ref().ok_or_else(|| {
            let requirement = self.entry().build_requirement;
            let cause = format!("the file is {self}, for which quatrack needs {requirement}");
            Error::new(ErrorKind::Unsupported, cause)
        })
    }

    /// Detects a file's format from its content.
    ///
    /// `extension_format` is the format that the file's name suggests. It is used only if the
    /// content has no signature.
    pub(super) fn detect(source: &mut InputSource, extension_format: Option<Self>) -> Result<Self> {
        if let Some(entry) = FORMATS.iter().find(|entry| (entry.has_signature)(&source.head)) {
            return Ok(entry.format);
        }

        source.look_ahead(TEXT_DETECTION_BYTES)?;
        if identify::contains_bvh_hierarchy(&source.head) {
            return Ok(Self::Bvh);
        }
        if let Some(format) = extension_format {
            return Ok(format);
        }
        #[cfg(feature = "tables")]
        if crate::formats::table::read::is_table(&source.head) {
            return Ok(Self::Table);
        }
        match crate::formats::stream::file_kinds::describe_file_kind(&source.head) {
            Some(kind) => Err(Error::invalid(format!("the file cannot be read, as it is {kind}"))),
            // An unrecognised file goes to the BVH reader, which reports what is wrong with it.
            None => Ok(Self::Bvh),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.entry().name)
    }
}
