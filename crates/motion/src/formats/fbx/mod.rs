//! Reads the skeleton and the animations of an FBX file, using the `ufbx` library.
//!
//! FBX calls an animation a *take*. After [`truncation`] has checked that the file is complete,
//! `ufbx` parses it into a scene. A take blends several sets of curves, and [`bake`] evaluates them
//! into plain keys, as a [`BakedTake`](bake::BakedTake). [`FbxRig`] selects the nodes that form the
//! skeleton, and [`animation`] converts each baked take into curves for those nodes. The result is
//! in metres with Y up. Meshes are not read, and FBX cannot be written.

mod animation;
mod bake;
mod constraints;
mod describe;
mod names;
mod skeleton;
mod truncation;

use ufbx::{ErrorType, Scene, WarningType};

use crate::formats::file::{Codec, FileOrigin, OpenOptions};
use crate::formats::stream::gzip::InputSource;
use crate::motion::{
    AnimationStore, Coordinates, CurveAnimation, Error, ErrorKind, Motion, Result, Warning,
};
use crate::text::{counted, printable};
pub use describe::FbxMetadata;
use names::NameDecoder;
use skeleton::FbxRig;

/// The largest size in bytes of a file, and of each memory pool in which `ufbx` parses or bakes it.
const MAX_BYTES: u64 = (1 << 32) - 1;

/// The size in bytes that a memory pool may reach however small the file is.
const BASE_MEMORY_BYTES: u64 = 1 << 28;

/// The additional bytes that a memory pool may use for each byte of the file.
const MEMORY_PER_FILE_BYTE: u64 = 100;

/// The largest number of levels of nested nodes.
const MAX_NODE_DEPTH: u32 = 1000;

/// The functions that read and describe FBX, for the table of file formats.
pub const CODEC: Codec = Codec { read, write: None, describe: describe::describe };

/// Reads an FBX file as a motion that has one animation for each take.
fn read(source: InputSource, options: &OpenOptions) -> Result<Motion> {
    let bytes = source.into_bytes(MAX_BYTES)?;
    // A text file may start with a byte-order mark.
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    truncation::check(bytes)?;

    let memory_limit =
        MAX_BYTES.min(BASE_MEMORY_BYTES + MEMORY_PER_FILE_BYTE * bytes.len() as u64) as usize;
    let mut scene = load_scene(bytes, memory_limit, RawRecords::Discard)?;
    // `ufbx` alters names that are not UTF-8. Their original bytes survive only in the file's raw
    // tree of records. To decode them with the user's encoding, load the file again with that tree.
    if options.encoding.is_some() && scene.metadata.has_warning[WarningType::BadUnicode as usize] {
        drop(scene);
        scene = load_scene(bytes, memory_limit, RawRecords::Keep)?;
    }
    let names = NameDecoder { encoding: options.encoding, is_text_file: scene.metadata.ascii };

    let (takes, mut warnings) = bake::bake_takes(&scene, names, memory_limit)?;
    let fbx_rig = FbxRig::from_scene(&scene, names, &takes)?;
    let mut animations =
        takes.iter().map(|take| take.to_animation(&scene, &fbx_rig)).collect::<Result<Vec<_>>>()?;
    // A motion always has an animation, so a file without takes gets an empty one.
    animations.resize_with(animations.len().max(1), CurveAnimation::default);

    let metadata = FbxMetadata::from_scene(&scene);
    warnings.extend(scene_warnings(&scene));
    let animations = animations.into_iter().map(AnimationStore::from).collect();
    Ok(Motion {
        coordinates: Coordinates::METRES_WITH_Y_UP,
        warnings,
        origin: Some(FileOrigin::Fbx(metadata)),
        ..Motion::new(fbx_rig.rig, animations)
    })
}

/// Returns warnings about meshes, which are not read, and about an unknown FBX version.
fn scene_warnings(scene: &Scene) -> Vec<Warning> {
    let mut messages = Vec::new();
    if !scene.meshes.is_empty() {
        let meshes = match scene.meshes.len() {
            1 => "1 mesh is".to_owned(),
            count => format!("{count} meshes are"),
        };
        messages.push(format!("only the skeleton and its takes are read; {meshes} left out"));
    }
    if scene.metadata.has_warning[WarningType::UnsupportedVersion as usize] {
        let version = scene.metadata.version;
        messages.push(format!("FBX version {version} is not known, and may be misread"));
    }
    messages.into_iter().map(Warning::loss).collect()
}

/// Whether a scene also keeps the file's raw tree of records, which takes more memory.
#[derive(Clone, Copy, PartialEq)]
enum RawRecords {
    Keep,
    Discard,
}

/// Parses `bytes` into a scene in metres with Y up. Files that the scene refers to are not opened.
fn load_scene(bytes: &[u8], memory_limit: usize, records: RawRecords) -> Result<ufbx::SceneRoot> {
    let options = ufbx::LoadOpts {
        temp_allocator: allocator_options(memory_limit),
        result_allocator: allocator_options(memory_limit),
        file_format: ufbx::FileFormat::Fbx,
        retain_dom: records == RawRecords::Keep,
        ignore_geometry: true,
        ignore_embedded: true,
        node_depth_limit: MAX_NODE_DEPTH,
        inherit_mode_handling: ufbx::InheritModeHandling::Compensate,
        space_conversion: ufbx::SpaceConversion::ModifyGeometry,
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        handedness_conversion_axis: ufbx::MirrorAxis::X,
        target_unit_meters: 1.0,
        ..Default::default()
    };
    ufbx::load_memory(bytes, options).map_err(|error| convert_error(&error, memory_limit))
}

/// Returns the options for a `ufbx` memory pool of at most `memory_limit` bytes.
fn allocator_options(memory_limit: usize) -> ufbx::AllocatorOpts {
    ufbx::AllocatorOpts { memory_limit, ..Default::default() }
}

/// Converts an error from `ufbx` into an [`Error`] that names the limit or the damage.
fn convert_error(error: &ufbx::Error, memory_limit: usize) -> Error {
    let limit_error = |limit: String| {
        Error::new(ErrorKind::Limit, format!("the file is past the limit of {limit}"))
    };
    match error.type_ {
        ErrorType::MemoryLimit | ErrorType::OutOfMemory => {
            limit_error(format!("{memory_limit} bytes of memory"))
        }
        ErrorType::NodeDepthLimit => {
            limit_error(format!("{} of nested nodes", counted(MAX_NODE_DEPTH as usize, "level")))
        }
        ErrorType::TruncatedFile => truncation::cut_off_error(),
        _ => Error::invalid(format!(
            "the FBX data is damaged: {}",
            printable(&error.description.to_lowercase())
        )),
    }
}
