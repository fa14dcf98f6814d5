//! The one table of formats: their names, how they are recognised, and what reads and writes them.

use std::{fmt, path::Path};

use super::{Description, Destination, OpenOptions, SaveOptions};
use crate::formats::stream::{gzip::Source, identify, names::extension};
use crate::motion::{Error, ErrorKind, Motion, Result, Setting, Warning};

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
    /// `.npz` and `.smpl`. It needs the feature `smpl`.
    Smpl,
    /// `.csv`, `.tsv`, `.txt` and `.sto`. It needs the feature `tables`.
    Table,
}

/// All that the rest of the library knows of a format.
pub(super) struct Entry {
    format: Format,
    name: &'static str,
    /// What an error says that a build needs to have this format.
    needs: &'static str,
    extensions: &'static [&'static str],

    /// Whether a file's first bytes are surely this format's.
    signature: fn(&[u8]) -> bool,
    has_several_animations: bool,
    /// The options that apply to some formats only, and to this one when it is read or written.
    settings: &'static [Setting],
    /// `None` in a build without the format.
    codec: Option<Codec>,
}

/// The functions that a format's own module provides.
pub(crate) struct Codec {
    pub read: fn(Source, &OpenOptions) -> Result<Motion>,
    /// It must refuse what it cannot write before it writes to the destination.
    pub write: Option<Writer>,
    /// Adds what is particular to the format.
    pub describe: fn(&mut Description) -> Result<()>,
}

type Writer = fn(&Motion, Destination, &SaveOptions) -> Result<Vec<Warning>>;

macro_rules! codec {
    ($feature:literal, $module:ident) => {{
        #[cfg(feature = $feature)]
        let codec = Some(crate::formats::$module::CODEC);
        #[cfg(not(feature = $feature))]
        let codec = None;
        codec
    }};
}

static FORMATS: &[Entry] = &[
    Entry {
        format: Format::Bvh,
        name: "BVH",
        needs: "the feature `bvh`",
        extensions: &["bvh"],
        signature: identify::is_bvh,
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
    Entry {
        format: Format::Gltf,
        name: "glTF",
        needs: "the feature `gltf`",
        extensions: &["glb", "gltf", "vrm", "vrma"],
        signature: identify::is_gltf,
        has_several_animations: true,
        settings: &[Setting::Embed, Setting::Name],
        codec: codec!("gltf", gltf),
    },
    Entry {
        format: Format::Fbx,
        name: "FBX",
        needs: "the feature `fbx`, which takes a C compiler",
        extensions: &["fbx"],
        signature: identify::is_fbx,
        has_several_animations: true,
        settings: &[],
        codec: codec!("fbx", fbx),
    },
    Entry {
        format: Format::Smpl,
        name: "SMPL",
        needs: "the feature `smpl`",
        extensions: &["npz", "smpl"],
        signature: |head| head.starts_with(b"PK\x03\x04"),
        has_several_animations: false,
        settings: &[Setting::InputFps, Setting::Skeleton],
        codec: codec!("smpl", smpl),
    },
    Entry {
        format: Format::Table,
        name: "a table",
        needs: "the feature `tables`",
        extensions: &["csv", "tsv", "txt", "sto"],
        signature: |_| false,
        has_several_animations: false,
        settings: &[Setting::InputFps, Setting::Columns, Setting::TimeUnit],
        codec: codec!("tables", table),
    },
];

impl Format {
    /// Every format, whether or not this build has it.
    pub fn all() -> impl Iterator<Item = Self> {
        FORMATS.iter().map(|entry| entry.format)
    }

    /// The format that a path's extension names, in any letter case and before any `.gz`.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        Self::of_extension(&extension(path.as_ref()))
    }

    /// The format of an extension, which is in lower case and has no dot.
    pub fn of_extension(extension: &str) -> Option<Self> {
        Self::all().find(|format| format.extensions().contains(&extension))
    }

    /// The format that is written for an extension. The error lists those that can be.
    pub fn for_writing(extension: &str) -> Result<Self> {
        let cause = match Self::of_extension(extension) {
            Some(format) if format.can_be_written() => return Ok(format),
            Some(format) => format!("{format} cannot be written, so "),
            None => String::new(),
        };
        let written = Self::written_extensions().join(", .");
        Err(Error::argument(format!("{cause}the output must end in one of .{written}")))
    }

    /// The extensions of every format that this build writes.
    pub fn written_extensions() -> Vec<&'static str> {
        let written = Self::all().filter(|format| format.can_be_written());
        written.flat_map(Self::extensions).copied().collect()
    }

    /// The extensions that a folder is searched for by default. Those of tables are not among them, as most
    /// such files hold something else.
    pub fn searched_extensions() -> Vec<&'static str> {
        Self::all()
            .filter(|&format| format != Self::Table)
            .flat_map(Self::extensions)
            .copied()
            .collect()
    }

    /// Its extensions, without their dots. The usual one is first.
    pub fn extensions(self) -> &'static [&'static str] {
        self.entry().extensions
    }

    /// Whether one file can hold several animations.
    pub fn has_several_animations(self) -> bool {
        self.entry().has_several_animations
    }

    /// Whether it has a use for an option that only some formats take.
    pub fn takes(self, setting: Setting) -> bool {
        self.entry().settings.contains(&setting)
    }

    /// Whether this build writes it.
    pub fn can_be_written(self) -> bool {
        self.entry().codec.as_ref().is_some_and(|codec| codec.write.is_some())
    }

    fn entry(self) -> &'static Entry {
        FORMATS.iter().find(|entry| entry.format == self).expect("every format has an entry")
    }

    pub(super) fn codec(self) -> Result<&'static Codec> {
        self.entry().codec.as_ref().ok_or_else(|| {
            let cause = format!("this is {self}, for which quatrack needs {}", self.entry().needs);
            Error::new(ErrorKind::Unsupported, cause)
        })
    }

    /// Tells the format from the content. The format of the file's name, `named`, counts only for
    /// content that has no signature.
    pub(super) fn of_content(source: &mut Source, named: Option<Self>) -> Result<Self> {
        if let Some(entry) = FORMATS.iter().find(|entry| (entry.signature)(&source.head)) {
            return Ok(entry.format);
        }
        source.look_ahead(TEXT_HEAD)?;
        Ok(match named {
            _ if identify::has_hierarchy(&source.head) => Self::Bvh,
            Some(named) => named,
            #[cfg(feature = "tables")]
            None if crate::formats::table::read::is_table(&source.head) => Self::Table,
            None => match crate::formats::stream::foreign::kind_of(&source.head) {
                Some(kind) => {
                    return Err(Error::invalid(format!("it cannot be read, as it is {kind}")));
                }
                None => Self::Bvh,
            },
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.entry().name)
    }
}
