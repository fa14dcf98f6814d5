//! The subcommands `quatrack convert` and `quatrack resample`.
//!
//! Both read a motion, edit it, optionally resample it, and save it. They share their options, and
//! differ only in that `resample` requires `--fps` or `--like`.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use quatrack_core::{Backend, FrameRate};
use quatrack_motion::table::{ReadOptions, TimeUnit, Times};
use quatrack_motion::{Motion, file::Format, text::counted};

use crate::array_input::{ArrayInputArgs, ArrayReader};
use crate::folders::{FolderArgs, Job};
use crate::input::Reader;
use crate::messages::usage_error_if;
use crate::options::edits::EditArgs;
use crate::options::global::GlobalArgs;
use crate::options::method::MethodArgs;
use crate::options::reading::ReadArgs;
use crate::save::SaveArgs;
use crate::{folders, messages, output, remedies, save};

pub const RESAMPLE_HELP: &str = "\
Examples:
  quatrack resample walk.bvh --fps 30 -o walk30.bvh
  quatrack resample captures/ --fps 29.97 --drop-reference-pose --lowpass auto --unwrap -o resampled/
  quatrack resample character.glb --fps 60 -o character60.glb
  quatrack resample thigh.csv --like pelvis.csv --overlap -o thigh_on_pelvis.csv";

pub const CONVERT_HELP: &str = "\
The joints keep their world positions. glTF output is in metres, with y up. If the output has the same format
as the input, everything that you do not edit is preserved.

Examples:
  quatrack convert walk.bvh -o walk.glb
  quatrack convert character.glb --animation Wave --scale 100 -o wave.bvh
  quatrack convert dance.fbx --fps 30 -o dance.glb
  quatrack convert captures/ --frames 1: --mirror --rotation-order ZYX -o mirrored/
  quatrack convert prediction.npy --skeleton walk.bvh --data 6d --input-fps 30 -o prediction.bvh";

#[derive(clap::Args)]
pub struct Args {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The output file, whose extension sets the format, or a folder for several inputs; `-` is standard output
    #[arg(long, short)]
    output: PathBuf,
    /// The new frame rate, such as 30, 12.5, 29.97 or 30000/1001
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    /// Resample the input tables at the timestamps of this other table, instead of at a fixed rate
    #[arg(long, value_name = "FILE", conflicts_with = "fps")]
    like: Option<PathBuf>,
    /// Leave out the --like timestamps that are before the input's first row or after its last
    #[arg(long, requires = "like", conflicts_with = "fps")]
    overlap: bool,
    /// The time unit of the --like file. By default it comes from that file's header, or else is seconds; if the rows would then be 1 s or more apart, --time-unit is used
    #[arg(long, value_name = "UNIT", requires = "like", conflicts_with = "fps")]
    like_time_unit: Option<TimeUnit>,
    /// Name the first columns of the --like file, as --columns does for the input
    #[arg(
        long,
        value_name = "NAMES",
        value_delimiter = ',',
        requires = "like",
        conflicts_with = "fps"
    )]
    like_columns: Vec<String>,
    /// Seconds to add to the --like timestamps. If the two files' clocks are unrelated, give the seconds from the start of the input to the start of the --like file instead
    #[arg(
        long,
        value_name = "SECONDS",
        allow_negative_numbers = true,
        requires = "like",
        conflicts_with = "fps"
    )]
    offset: Option<f64>,
    #[command(flatten)]
    method: MethodArgs,
    /// Remove jumps that are already in a BVH file's Euler angles, such as from 179 to -179
    #[arg(long)]
    unwrap: bool,
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    edits: EditArgs,
    #[command(flatten)]
    save: SaveArgs,
    #[command(flatten)]
    array_input: ArrayInputArgs,
    #[command(flatten)]
    folders: FolderArgs,
}

/// The options and the preloaded files that are used to convert every input file.
struct Converter<'a> {
    args: &'a Args,
    reader: Reader<'a>,
    /// The reader for inputs that are NumPy arrays, or `None` if the inputs are motion files.
    array_reader: Option<ArrayReader<'a>>,
    /// The timestamps of the `--like` file.
    like_times: Option<Times>,
}

/// Runs the subcommand. `verb` is `converted` or `resampled`, for the summary after several files.
pub fn run(args: &Args, verb: &'static str, global: &GlobalArgs) -> Result<()> {
    let resamples = args.fps.is_some() || args.like.is_some();
    usage_error_if(
        args.method.is_given() && !resamples,
        "--method and --lowpass need --fps or --like",
    )?;
    if let Some(extension) = args.folders.to.as_ref().filter(|to| Format::for_writing(to).is_ok()) {
        args.save.checked_format(extension)?;
    }
    let reader = args.edits.reader(&args.reading, global);
    let array_reader = args.array_input.array_reader(reader, &args.inputs, args.edits.up)?;
    let like_times =
        args.like.as_ref().map(|path| read_like_times(path, args, global)).transpose()?;
    let mut shared_inputs = Vec::from_iter(args.reading.skeleton.clone());
    shared_inputs
        .extend(array_reader.iter().flat_map(ArrayReader::shared_inputs).chain(args.like.clone()));
    let command = folders::FileCommand {
        inputs: &args.inputs,
        output: &args.output,
        args: &args.folders,
        verb,
        input_extensions: &if array_reader.is_some() {
            vec!["npy"]
        } else {
            Format::searched_extensions()
        },
        output_extensions: &Format::written_extensions(),
        default_extension: array_reader.as_ref().map(|_| "bvh"),
        shared_inputs,
        method: resamples
            .then(|| format!("{}, {}", args.method.interpolation(), Backend::current())),
    };
    let converter = Converter { args, reader, array_reader, like_times };
    command.run_jobs(global, |job| converter.convert(job)).status
}

/// Reads the timestamps of the `--like` file, and prints its warnings.
///
/// That file may use another time unit than the input, so it is first read without `--time-unit`.
/// It is read again with that option if reading fails, or if its rows are a second or more apart
/// (`is_slow`), which suggests a wrong unit.
fn read_like_times(path: &Path, args: &Args, global: &GlobalArgs) -> Result<Times> {
    let options = ReadOptions::default()
        .columns(&args.like_columns)
        .time_unit(args.reading.time_unit)
        .rate(args.reading.input_fps)
        .encoding(global.encoding);
    let times = match Times::open(path, &options.clone().time_unit(args.like_time_unit)) {
        Ok(times) if !times.is_slow() => Ok(times),
        result if args.like_time_unit.is_some() || args.reading.time_unit.is_none() => result,
        _ => Times::open(path, &options),
    };
    let times = times.map_err(|error| anyhow!(error.to_text(&remedies::to_like_flag)))?;
    for warning in times.warnings() {
        messages::warn(format_args!(
            "{}: {}",
            path.display(),
            warning.to_text(&remedies::to_like_flag)
        ));
    }
    Ok(times.offset(args.offset))
}

impl Converter<'_> {
    /// Converts one input file. If the output is a folder and its format stores only one animation,
    /// each animation gets its own file.
    fn convert(&self, job: &Job) -> Result<()> {
        let args = self.args;
        if let Some(extension) = &job.extension {
            args.save.checked_format_for_job(job, extension)?;
        }
        let motion = self.read(job)?;
        if self.like_times.is_some() {
            // `--like` needs an input with timestamps, so any other input is a usage error.
            Times::of(&motion)
                .map_err(|error| messages::usage_error(error.to_text(&messages::remedy_flag)))?;
        }
        let extension = job.extension_for(&motion);
        let format = args.save.checked_format_for_job(job, &extension)?;
        let motion = args.edits.keep_animations(motion, self.reader.global)?;
        let write =
            |job: &Job, motion: Motion| self.edit_and_write(motion, &extension, format, job);
        if format.has_several_animations() {
            write(job, motion)
        } else {
            job.for_each_animation(motion, write).map(drop)
        }
    }

    fn edit_and_write(
        &self,
        motion: Motion,
        extension: &str,
        format: Format,
        job: &Job,
    ) -> Result<()> {
        let args = self.args;
        // Joint positions in SMPL's layout are retargeted while they are read, and that step has
        // already applied `--up`. The option is removed here so that it is not applied twice.
        let mut edits = args.edits.clone();
        edits.up.take_if(|_| args.array_input.retargets());
        // This suffix for the summary names the unit and the up axis, if they had to be inferred.
        let unit_and_up_suffix = edits.detected_unit_and_up_suffix(&motion);
        let mut motion = edits.apply(motion, self.reader.global)?;
        let joints = counted(motion.joints().len(), "joint");
        let mut contents = format!("{joints}, {}", save::describe(&motion, format)?);
        if args.fps.is_some() || self.like_times.is_some() {
            motion = messages::print_warnings(self.resample(motion)?);
            let stays_gltf = format == Format::Gltf && motion.format() == Some(format);
            // A glTF model was described by its number of animations, which resampling does not
            // change. Only the new rate is therefore added.
            contents += &match args.fps.filter(|_| stays_gltf) {
                Some(rate) => format!(" to {rate} fps"),
                None => format!(" to {}", save::describe(&motion, format)?),
            };
        }
        if args.unwrap {
            motion = motion.unwrap_angles()?;
        }
        save::write(&motion, extension, &args.save.options(), job)?;
        job.summarize(contents + &unit_and_up_suffix);
        Ok(())
    }

    fn read(&self, job: &Job) -> Result<Motion> {
        if let Some(array_reader) = &self.array_reader {
            return array_reader.motion(job, self.reader.accepts_gaps);
        }
        usage_error_if(
            output::extension(&job.input) == "npy",
            "a .npy input needs --skeleton FILE, --data KIND and --input-fps RATE",
        )?;
        self.reader.with_all_input_formats(&job.all_input_formats).motion(&job.input)
    }

    fn resample(&self, motion: Motion) -> Result<Motion> {
        let options = self.args.method.options();
        if motion.format().is_some_and(Format::has_several_animations)
            && motion.animation_names().is_empty()
        {
            let name = motion.name();
            messages::warn(format_args!(
                "{name}: the model has no animation, so there is nothing to resample"
            ));
        }
        let rate = self.args.fps.unwrap_or(motion.rate());
        Ok(match &self.like_times {
            Some(times) if self.args.overlap => {
                let overlapping = times.overlap(&motion)?;
                motion.resample_like(&overlapping, &options)
            }
            Some(times) => motion.resample_like(times, &options),
            None if self.reader.global.animation.is_some() => {
                motion.edit_animation(|motion| motion.resample(rate, &options))
            }
            None => motion.resample(rate, &options),
        }?)
    }
}
