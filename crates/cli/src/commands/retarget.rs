//! `quatrack retarget`.

use std::{fs, path::Path, path::PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use serde_json::Value;

use crate::edits::EditArgs;
use crate::folders::{FolderArgs, Job};
use crate::global::Global;
use crate::input::Reader;
use crate::messages::refuse;
use crate::reading::ReadArgs;
use crate::save::SaveArgs;
use crate::{folders, input, messages, output, save};
use quatrack_core::FrameRate;
use quatrack_motion::edit::{RetargetOptions, Retargeter};
use quatrack_motion::file::{Format, decode_text};
use quatrack_motion::{Motion, text::printable};

/// Put a take on another character or skeleton
#[derive(clap::Args)]
#[command(after_help = "\
Humanoid rigs need no option. A glTF target keeps its meshes and animations, and gains the take as its last.
--keep-animation, --scale and --to-up are for the target, and the other edits for the take.

Examples:
  quatrack retarget walk.bvh character.glb -o walking.glb
  quatrack retarget walk.bvh character.glb -o walk.vrma
  quatrack retarget takes/ character.glb -o moving/ --fps 30
  quatrack retarget walk.bvh character.glb --print-map > map.json
  quatrack retarget walk.bvh character.glb -o walking.glb --map map.json")]
pub struct Args {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "MOTION")]
    inputs: Vec<PathBuf>,
    /// Any file with a skeleton
    target: PathBuf,
    /// A file of any format, or a folder for several takes
    #[arg(long, short, required_unless_present = "print_map")]
    output: Option<PathBuf>,
    /// A JSON object from the target's joints to the take's, or to null; it corrects what is found
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Print the map in that form
    #[arg(long)]
    print_map: bool,
    /// Override the take's neutral pose with this frame, counted before any cut
    #[arg(long, value_name = "N")]
    reference_frame: Option<usize>,
    /// Override the take's neutral pose with that of another file of its rig
    #[arg(long, value_name = "FILE", conflicts_with = "reference_frame")]
    rest: Option<PathBuf>,
    /// Fail if the feet cannot be pinned [default: they are pinned on every humanoid]
    #[arg(long, overrides_with = "no_pin_feet")]
    pin_feet: bool,
    /// Point the legs exactly as the take's, even where feet then slide or go through the floor
    #[arg(long)]
    no_pin_feet: bool,
    /// The rate of the new keys [default: the take's]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    edits: EditArgs,
    #[command(flatten)]
    save: SaveArgs,
    #[command(flatten)]
    folders: FolderArgs,
}

/// What every take shares.
struct Shared<'a> {
    args: &'a Args,
    global: &'a Global,
    target: Motion,
    options: RetargetOptions,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    input::check_one_stream(args.inputs.iter().chain([&args.target]).chain(&args.rest))?;
    let is_one_file = matches!(&args.inputs[..], [only] if !folders::is_folder(only));
    refuse(args.print_map && !is_one_file, "--print-map is for one take")?;
    let map = args
        .map
        .as_deref()
        .map(|path| read_map(path, global).with_context(|| path.display().to_string()));
    let options = RetargetOptions::default().map(map.transpose()?.unwrap_or_default());
    let rest = args.rest.as_deref().map(|path| read_rig(path, args, global)).transpose()?;
    let rest_files = Vec::from_iter(rest.iter().flat_map(Motion::source_files).cloned());
    let pins_feet = (args.pin_feet || args.no_pin_feet).then_some(args.pin_feet);
    let options = options.reference_frame(args.reference_frame).rest(rest).pin_feet(pins_feet);
    let target = args
        .edits
        .keep_animations(read_rig(&args.target, args, global)?, &global.without_animation())?;
    let shared = Shared { args, global, target, options };
    let Some(output) = &args.output else {
        let take = shared.read(&args.inputs[0], &[])?.keep_chosen_animation();
        return shared.print_map(&shared.edit_source(take)?);
    };
    refuse(
        args.print_map && output::is_standard_stream(output),
        "--print-map takes standard output",
    )?;

    let own = output::extension(&args.target);
    let holds_rig = matches!(Format::of_extension(&own), Some(Format::Bvh | Format::Gltf));
    let named = args.map.iter().chain(&args.reading.skeleton).chain(&rest_files);
    let run = folders::Run {
        inputs: &args.inputs,
        output,
        args: &args.folders,
        verb: "retargeted",
        reads: &Format::searched_extensions(),
        writes: &Format::written_extensions(),
        usual: Some(if holds_rig { &own } else { "glb" }),
        method: None,
        shared_inputs: named.chain(shared.target.source_files()).cloned().collect(),
    };
    run.each(global, |job| shared.retarget_file(job)).1
}

/// Reads a file for its rig. The options that describe a take are not for it, but for `--skeleton`.
fn read_rig(path: &Path, args: &Args, global: &Global) -> Result<Motion> {
    let global = global.without_animation();
    let reading =
        ReadArgs { input_fps: None, position_channels: Default::default(), ..args.reading.clone() };
    read_with_any_options(Reader::new(&reading, &global), path)
}

/// An option that the file has no use for is not refused, as the other file may have one.
fn read_with_any_options(reader: Reader, path: &Path) -> Result<Motion> {
    let mut motion = reader.open(path)?;
    input::warn_of_reading(&motion);
    motion.take_warnings();
    Ok(motion)
}

fn read_map(path: &Path, global: &Global) -> Result<Vec<(String, Option<String>)>> {
    let bytes = fs::read(path)?;
    // `--print-map` writes UTF-8, whatever the encoding of the takes.
    let text = decode_text(&bytes, None).or_else(|_| decode_text(&bytes, global.encoding))?;
    let expected = "expected an object such as {\"target joint\": \"source joint\"}";
    let Value::Object(pairs) =
        serde_json::from_str(&text).map_err(|error| anyhow!("invalid JSON: {error}"))?
    else {
        bail!(expected)
    };
    let pair = |(target, source): (String, Value)| match source {
        Value::String(source) => Ok((target, Some(source))),
        Value::Null => Ok((target, None)),
        _ => bail!("`{target}` has neither a name nor null; {expected}"),
    };
    pairs.into_iter().map(pair).collect()
}

impl Shared<'_> {
    fn read(&self, path: &Path, run_formats: &[Format]) -> Result<Motion> {
        let reader = self.args.edits.reader(&self.args.reading, self.global).among(run_formats);
        match Format::of(&self.args.target) {
            Some(Format::Smpl) => read_with_any_options(reader, path),
            _ => reader.motion(path),
        }
    }

    /// The take keeps all its frames, so that a reference frame has its own number.
    fn edit_source(&self, take: Motion) -> Result<Motion> {
        Ok(messages::report(self.args.edits.edits().for_retargeting().source.apply(take)?))
    }

    fn print_map(&self, take: &Motion) -> Result<()> {
        let pairs = Retargeter::find_map(take, &self.target, &self.options)?;
        messages::reserve_stdout();
        messages::print_json(&Value::from_iter(pairs))
    }

    fn retarget_file(&self, job: &Job) -> Result<()> {
        let extension = job.extension.as_deref().unwrap_or("bvh");
        let format = self.args.save.check_for(job, extension)?;
        let takes = self.read(&job.input, &job.formats)?;
        job.for_each_animation(takes, |job, take| self.retarget(take, extension, format, job))
            .map(drop)
    }

    fn retarget(&self, take: Motion, extension: &str, format: Format, job: &Job) -> Result<()> {
        let args = self.args;
        let edits = args.edits.edits().for_retargeting();
        let findings = args.edits.findings(&take);
        let whole = self.edit_source(take)?;
        if args.print_map {
            self.print_map(&whole)?;
        }
        let retargeter = Retargeter::new(&whole, &self.target, &self.options)?;
        let take = messages::report(edits.take.apply(whole)?);
        if take.has_reference_pose()? {
            let doubt = "the first frame looks like a reference pose; see --drop-reference-pose";
            messages::warn(format_args!("{}: {doubt}", take.name()));
        }
        let mut result = match args.fps {
            Some(rate) => retargeter.apply_at(&take, rate)?,
            None => retargeter.apply(&take)?,
        };
        messages::warn_about(take.name(), &result.take_warnings());
        let result = messages::report(edits.result.apply(result)?);
        let mut contents = save::describe_frames(&result)?;
        if let (Format::Gltf, Some(Some(name))) = (format, result.animation_names().last()) {
            contents += &format!(" as animation `{}`", printable(name));
        }
        let result = if format == Format::Gltf { result } else { result.keep_chosen_animation() };
        save::write(&result, extension, &args.save.options(), job)?;
        job.summarize(format!("{contents}{findings}; {}", retargeter.pairing()));
        Ok(())
    }
}
