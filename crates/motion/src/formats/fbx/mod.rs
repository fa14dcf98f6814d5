//! FBX skeletons and takes, read through `ufbx`.

mod clip;
mod constraints;
mod describe;
mod ending;
mod names;
mod skeleton;
mod takes;

use ufbx::{ErrorType, Scene, WarningType};

use crate::formats::file::{Codec, OpenOptions, Origin};
use crate::formats::stream::gzip::Source;
use crate::motion::{
    AnimationStore, Channels, Coordinates, Error, ErrorKind, Motion, Result, Warning,
};
use crate::text::{counted, printable};
pub use describe::Facts;
use names::Names;
use skeleton::Nodes;

/// For the file, and for each of the memories in which it is parsed and baked.
const MAX_BYTES: u64 = (1 << 32) - 1;

/// A small file may take this much memory, and [`MAX_RATIO`] times its size.
const FREE_BYTES: u64 = 1 << 28;
const MAX_RATIO: u64 = 100;

const MAX_DEPTH: u32 = 1000;

pub const CODEC: Codec = Codec { read, write: None, describe: describe::describe };

fn read(source: Source, options: &OpenOptions) -> Result<Motion> {
    let bytes = source.into_bytes(MAX_BYTES)?;
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    ending::check(bytes)?;
    let memory = MAX_BYTES.min(FREE_BYTES + MAX_RATIO * bytes.len() as u64) as usize;
    let mut scene = load(bytes, memory, false)?;
    // Only the file's own tree still has the bytes of a name that is not UTF-8.
    if options.encoding.is_some() && scene.metadata.has_warning[WarningType::BadUnicode as usize] {
        drop(scene);
        scene = load(bytes, memory, true)?;
    }
    let names = Names { encoding: options.encoding, is_text: scene.metadata.ascii };

    let (baked, mut warnings) = takes::bake(&scene, names, memory)?;
    let nodes = Nodes::of(&scene, names, &baked)?;
    let mut clips =
        baked.iter().map(|take| take.to_clip(&scene, &nodes)).collect::<Result<Vec<_>>>()?;
    clips.resize_with(clips.len().max(1), Channels::default);
    let facts = Facts::of(&scene);
    warnings.extend(losses(&scene));
    let clips = clips.into_iter().map(AnimationStore::from).collect();
    Ok(Motion {
        coordinates: Coordinates::METRES_WITH_Y_UP,
        warnings,
        origin: Some(Origin::Fbx(facts)),
        ..Motion::new(nodes.rig, clips)
    })
}

/// What the file holds and the motion does not.
fn losses(scene: &Scene) -> impl Iterator<Item = Warning> {
    let has = |kind: WarningType| scene.metadata.has_warning[kind as usize];
    let meshes = match scene.meshes.len() {
        1 => "1 mesh is".to_owned(),
        count => format!("{count} meshes are"),
    };
    let messages = [
        (
            !scene.meshes.is_empty(),
            format!("only the skeleton and its takes are read; {meshes} left out"),
        ),
        (
            has(WarningType::UnsupportedVersion),
            format!("FBX version {} is not known, and may be misread", scene.metadata.version),
        ),
    ];
    messages.into_iter().filter(|(applies, _)| *applies).map(|(_, cause)| Warning::loss(cause))
}

/// No other file is opened, whatever this one refers to.
fn load(bytes: &[u8], memory: usize, keeps_tree: bool) -> Result<ufbx::SceneRoot> {
    let options = ufbx::LoadOpts {
        temp_allocator: allocator(memory),
        result_allocator: allocator(memory),
        file_format: ufbx::FileFormat::Fbx,
        retain_dom: keeps_tree,
        ignore_geometry: true,
        ignore_embedded: true,
        node_depth_limit: MAX_DEPTH,
        inherit_mode_handling: ufbx::InheritModeHandling::Compensate,
        space_conversion: ufbx::SpaceConversion::ModifyGeometry,
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        handedness_conversion_axis: ufbx::MirrorAxis::X,
        target_unit_meters: 1.0,
        ..Default::default()
    };
    ufbx::load_memory(bytes, options).map_err(|error| refusal(&error, memory))
}

fn allocator(memory_limit: usize) -> ufbx::AllocatorOpts {
    ufbx::AllocatorOpts { memory_limit, ..Default::default() }
}

fn refusal(error: &ufbx::Error, memory: usize) -> Error {
    let past =
        |limit: String| Error::new(ErrorKind::Limit, format!("it is past the limit of {limit}"));
    match error.type_ {
        ErrorType::MemoryLimit | ErrorType::OutOfMemory => {
            past(format!("{memory} bytes of memory"))
        }
        ErrorType::NodeDepthLimit => {
            past(format!("{} in depth", counted(MAX_DEPTH as usize, "node")))
        }
        ErrorType::TruncatedFile => ending::cut_off(),
        _ => Error::invalid(format!(
            "the FBX data is damaged: {}",
            printable(&error.description.to_lowercase())
        )),
    }
}
