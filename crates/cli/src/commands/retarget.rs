//! The subcommand `quatrack retarget`, which transfers animations to another skeleton.
//!
//! The files with the animations are the sources, and the character is the target.

use std::{fs, path::Path, path::PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use serde_json::Value;

use crate::folders::{FolderArgs, Job};
use crate::input::Reader;
use crate::messages::usage_error_if;
use crate::options::edits::EditArgs;
use crate::options::global::GlobalArgs;
use crate::options::reading::ReadArgs;
use crate::save::SaveArgs;
use crate::{folders, input, messages, output, save};
use quatrack_core::FrameRate;
use quatrack_motion::edit::{RetargetOptions, Retargeter};
use quatrack_motion::file::{Format, decode_text};
use quatrack_motion::{Motion, text::printable};

/// Transfer an animation to another character or skeleton
#[derive(clap::Args)]
#[command(after_help = "\
Humanoid rigs need no options. A glTF target keeps its meshes and animations, and the new animation is added
after them. --keep-animation, --scale and --to-up apply to the target. The other edits apply to the source.

Examples:
  quatrack retarget walk.bvh character.glb -o walking.glb
  quatrack retarget walk.bvh character.glb -o walk.vrma
  quatrack retarget captures/ character.glb -o moving/ --fps 30
  quatrack retarget walk.bvh character.glb --print-map > map.json
  quatrack retarget walk.bvh character.glb -o walking.glb --map map.json")]
pub struct Args {
    /// The source files or folders, which have the animations; `-` is standard input
    #[arg(required = true, value_name = "MOTION")]
    inputs: Vec<PathBuf>,
    /// The character to animate: any file with a skeleton
    target: PathBuf,
    /// The output file, in any format, or a folder for several sources
    #[arg(long, short, required_unless_present = "print_map")]
    output: Option<PathBuf>,
    /// Correct the automatic pairing of joints with a JSON file: {"target joint": "source joint" or null, ...}
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Print the pairing of the joints, in the form that --map reads
    #[arg(long)]
    print_map: bool,
    /// Use this frame as the source's neutral (standing) pose; N counts from the start of the file, before any frames are removed
    #[arg(long, value_name = "N")]
    reference_frame: Option<usize>,
    /// Take the source's neutral (standing) pose from another file with the same rig
    #[arg(long, value_name = "FILE", conflicts_with = "reference_frame")]
    rest: Option<PathBuf>,
    /// Require foot pinning, which stops feet from sliding, and fail if it is impossible [default: pin the feet of every humanoid]
    #[arg(long, overrides_with = "no_pin_feet")]
    pin_feet: bool,
    /// Give the legs the same directions as in the source, even if the feet then slide or go through the floor
    #[arg(long)]
    no_pin_feet: bool,
    /// The frame rate of the new keys [default: the rate of the source]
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

/// The target and the options that are used to retarget every source file.
struct RetargetSetup<'a> {
    args: &'a Args,
    global: &'a GlobalArgs,
    target: Motion,
    options: RetargetOptions,
}

pub fn run(args: &Args, global: &GlobalArgs) -> Result<()> {
    input::check_standard_input_used_once(
        args.inputs.iter().chain([&args.target]).chain(&args.rest),
    )?;
    let is_one_file = matches!(&args.inputs[..], [only] if !folders::is_folder(only));
    usage_error_if(args.print_map && !is_one_file, "--print-map needs a single source file")?;
    let map = args
        .map
        .as_deref()
        .map(|path| read_map(path, global).with_context(|| path.display().to_string()));
    let options = RetargetOptions::default().map(map.transpose()?.unwrap_or_default());
    let rest = args
        .rest
        .as_deref()
        .map(|path| read_target_or_rest_file(path, args, global))
        .transpose()?;
    let rest_files = Vec::from_iter(rest.iter().flat_map(Motion::source_files).cloned());
    let pins_feet = (args.pin_feet || args.no_pin_feet).then_some(args.pin_feet);
    let options = options.reference_frame(args.reference_frame).rest(rest).pin_feet(pins_feet);
    let target = args.edits.keep_animations(
        read_target_or_rest_file(&args.target, args, global)?,
        &global.without_animation(),
    )?;
    let setup = RetargetSetup { args, global, target, options };
    let Some(output) = &args.output else {
        // Without an output, the only task is `--print-map`, which needs just one animation.
        let source = setup.read(&args.inputs[0], &[])?.keep_chosen_animation();
        return setup.print_map(&setup.edit_source(source)?);
    };
    usage_error_if(
        args.print_map && output::is_standard_stream(output),
        "--print-map writes to standard output, so the output cannot be `-`",
    )?;

    let target_extension = output::extension(&args.target);
    // By default, outputs in a folder have the target's extension if possible, or else `.glb`.
    let can_write_target_format =
        matches!(Format::of_extension(&target_extension), Some(Format::Bvh | Format::Gltf));
    let option_files = args.map.iter().chain(&args.reading.skeleton).chain(&rest_files);
    let command = folders::FileCommand {
        inputs: &args.inputs,
        output,
        args: &args.folders,
        verb: "retargeted",
        input_extensions: &Format::searched_extensions(),
        output_extensions: &Format::written_extensions(),
        default_extension: Some(if can_write_target_format { &target_extension } else { "glb" }),
        method: None,
        shared_inputs: option_files.chain(setup.target.source_files()).cloned().collect(),
    };
    command.run_jobs(global, |job| setup.retarget_file(job)).status
}

/// Reads the target or the `--rest` file. `--animation`, `--input-fps` and `--position-channels`
/// describe the source, so they are not applied.
fn read_target_or_rest_file(path: &Path, args: &Args, global: &GlobalArgs) -> Result<Motion> {
    let global = global.without_animation();
    let reading =
        ReadArgs { input_fps: None, position_channels: Default::default(), ..args.reading.clone() };
    read_allowing_unused_options(Reader::new(&reading, &global), path)
}

/// Reads a file without warning about options that do not apply to it, because those options may be
/// meant for another of the command's files.
fn read_allowing_unused_options(reader: Reader, path: &Path) -> Result<Motion> {
    let mut motion = reader.open(path)?;
    input::print_reading_warnings(&motion);
    motion.take_warnings();
    Ok(motion)
}

/// Reads the `--map` file. Each entry is a target joint and its source joint, if it has one.
fn read_map(path: &Path, global: &GlobalArgs) -> Result<Vec<(String, Option<String>)>> {
    let bytes = fs::read(path)?;
    // `--print-map` always writes UTF-8, so that is tried before `--encoding`.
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
        _ => bail!("the value of `{target}` is neither a name nor null; {expected}"),
    };
    pairs.into_iter().map(pair).collect()
}

impl RetargetSetup<'_> {
    /// Reads a source file. If the target is an SMPL archive, an option such as `--skeleton` may be
    /// meant for the target. Options that do not apply to the source are then accepted silently.
    fn read(&self, path: &Path, all_input_formats: &[Format]) -> Result<Motion> {
        let reader = self
            .args
            .edits
            .reader(&self.args.reading, self.global)
            .with_all_input_formats(all_input_formats);
        match Format::of(&self.args.target) {
            Some(Format::Smpl) => read_allowing_unused_options(reader, path),
            _ => reader.motion(path),
        }
    }

    /// Applies the source's edits, except those that remove frames. Removing frames now would
    /// change which frame `--reference-frame` refers to.
    fn edit_source(&self, source: Motion) -> Result<Motion> {
        Ok(messages::print_warnings(
            self.args.edits.to_edits().for_retargeting().source.apply(source)?,
        ))
    }

    fn print_map(&self, source: &Motion) -> Result<()> {
        let pairs = Retargeter::find_map(source, &self.target, &self.options)?;
        messages::reserve_stdout();
        messages::print_json(&Value::from_iter(pairs))
    }

    fn retarget_file(&self, job: &Job) -> Result<()> {
        let extension = job.extension.as_deref().unwrap_or("bvh");
        let format = self.args.save.checked_format_for_job(job, extension)?;
        let source = self.read(&job.input, &job.all_input_formats)?;
        job.for_each_animation(source, |job, source| self.retarget(source, extension, format, job))
            .map(drop)
    }

    /// Retargets one animation, and writes the result.
    fn retarget(&self, source: Motion, extension: &str, format: Format, job: &Job) -> Result<()> {
        let args = self.args;
        let edits = args.edits.to_edits().for_retargeting();
        let unit_and_up_suffix = args.edits.detected_unit_and_up_suffix(&source);
        let full_length_source = self.edit_source(source)?;
        if args.print_map {
            self.print_map(&full_length_source)?;
        }
        let retargeter = Retargeter::new(&full_length_source, &self.target, &self.options)?;

        // Now apply the edits that remove frames (`edits.take`), which `edit_source` left out.
        let source = messages::print_warnings(edits.take.apply(full_length_source)?);
        if source.has_reference_pose()? {
            let warning = "the first frame looks like a reference pose; see --drop-reference-pose";
            messages::warn(format_args!("{}: {warning}", source.name()));
        }
        let mut result = match args.fps {
            Some(rate) => retargeter.apply_at(&source, rate)?,
            None => retargeter.apply(&source)?,
        };
        messages::warn_about(source.name(), &result.take_warnings());
        let result = messages::print_warnings(edits.result.apply(result)?);
        let mut contents = save::describe_frames(&result)?;
        if let (Format::Gltf, Some(Some(name))) = (format, result.animation_names().last()) {
            contents += &format!(" as animation `{}`", printable(name));
        }
        // Formats other than glTF store one animation, so only the new animation is kept for them.
        let result = if format == Format::Gltf { result } else { result.keep_chosen_animation() };
        save::write(&result, extension, &args.save.options(), job)?;
        job.summarize(format!("{contents}{unit_and_up_suffix}; {}", retargeter.pairing()));
        Ok(())
    }
}
