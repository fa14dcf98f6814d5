//! `quatrack convert`, and `quatrack resample`, which is the same but needs a rate.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use quatrack_core::{Backend, FrameRate};
use quatrack_motion::table::{ReadOptions, TimeUnit, Times};
use quatrack_motion::{Motion, file::Format, text::counted};

use crate::edits::EditArgs;
use crate::folders::{FolderArgs, Job};
use crate::global::Global;
use crate::import::{ImportArgs, Importer};
use crate::input::Reader;
use crate::messages::refuse;
use crate::method::MethodArgs;
use crate::reading::ReadArgs;
use crate::save::SaveArgs;
use crate::{flags, folders, messages, output, save};

pub const RESAMPLE_HELP: &str = "\
Examples:
  quatrack resample walk.bvh --fps 30 -o walk30.bvh
  quatrack resample takes/ --fps 29.97 --drop-reference-pose --lowpass auto --unwrap -o takes30/
  quatrack resample character.glb --fps 60 -o character60.glb
  quatrack resample thigh.csv --like pelvis.csv --overlap -o thigh_on_pelvis.csv";

pub const CONVERT_HELP: &str = "\
The joints keep their world positions, in metres with y up for glTF. Within one format, all that no edit touches stays.

Examples:
  quatrack convert walk.bvh -o walk.glb
  quatrack convert character.glb --animation Wave --scale 100 -o wave.bvh
  quatrack convert dance.fbx --fps 30 -o dance.glb
  quatrack convert takes/ --frames 1: --mirror --rotation-order ZYX -o mirrored/
  quatrack convert guess.npy --skeleton walk.bvh --data 6d --input-fps 30 -o guess.bvh";

#[derive(clap::Args)]
pub struct Args {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A file, whose extension chooses the format, or a folder for several inputs; `-` is standard output
    #[arg(long, short)]
    output: PathBuf,
    /// The new rate, such as 30, 12.5, 29.97 or 30000/1001
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    /// Give tables a row at each of this table's times, in place of an even rate
    #[arg(long, value_name = "FILE", conflicts_with = "fps")]
    like: Option<PathBuf>,
    /// Leave out those of its times that are before the input's first row or after its last
    #[arg(long, requires = "like", conflicts_with = "fps")]
    overlap: bool,
    /// The unit of that table's times [default: its header's, else s, or if that is doubtful --time-unit]
    #[arg(long, value_name = "UNIT", requires = "like", conflicts_with = "fps")]
    like_time_unit: Option<TimeUnit>,
    /// Name that table's first columns, as --columns does the input's
    #[arg(
        long,
        value_name = "NAMES",
        value_delimiter = ',',
        requires = "like",
        conflicts_with = "fps"
    )]
    like_columns: Vec<String>,
    /// Seconds to add to that table's times; if the two share no clock, by which it starts later than the input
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
    /// Remove the jumps that a BVH file's Euler angles already have, such as 179 to -179
    #[arg(long)]
    unwrap: bool,
    #[command(flatten)]
    reading: ReadArgs,
    #[command(flatten)]
    edits: EditArgs,
    #[command(flatten)]
    save: SaveArgs,
    #[command(flatten)]
    import: ImportArgs,
    #[command(flatten)]
    folders: FolderArgs,
}

/// What every file of a run shares.
struct Converter<'a> {
    args: &'a Args,
    reader: Reader<'a>,
    importer: Option<Importer<'a>>,
    like: Option<Times>,
}

/// `verb` says in a folder's summary what was done.
pub fn run(args: &Args, verb: &'static str, global: &Global) -> Result<()> {
    let resamples = args.fps.is_some() || args.like.is_some();
    refuse(args.method.is_given() && !resamples, "--method and --lowpass need --fps or --like")?;
    if let Some(extension) = args.folders.to.as_ref().filter(|to| Format::for_writing(to).is_ok()) {
        args.save.check(extension)?;
    }
    let reader = args.edits.reader(&args.reading, global);
    let importer = args.import.importer(reader, &args.inputs, args.edits.up)?;
    let like = args.like.as_ref().map(|path| read_times(path, args, global)).transpose()?;
    let mut shared_inputs = Vec::from_iter(args.reading.skeleton.clone());
    shared_inputs
        .extend(importer.iter().flat_map(Importer::shared_inputs).chain(args.like.clone()));
    let run = folders::Run {
        inputs: &args.inputs,
        output: &args.output,
        args: &args.folders,
        verb,
        reads: &if importer.is_some() { vec!["npy"] } else { Format::searched_extensions() },
        writes: &Format::written_extensions(),
        usual: importer.as_ref().map(|_| "bvh"),
        shared_inputs,
        method: resamples
            .then(|| format!("{}, {}", args.method.interpolation(), Backend::current())),
    };
    let converter = Converter { args, reader, importer, like };
    run.each(global, |job| converter.convert(job)).1
}

/// The two tables may have different units, so that of the input counts only where seconds are doubtful.
fn read_times(path: &Path, args: &Args, global: &Global) -> Result<Times> {
    let options = ReadOptions::default()
        .columns(&args.like_columns)
        .time_unit(args.reading.time_unit)
        .rate(args.reading.input_fps)
        .encoding(global.encoding);
    let times = match Times::open(path, &options.clone().time_unit(args.like_time_unit)) {
        Ok(times) if !times.is_slow() => Ok(times),
        first if args.like_time_unit.is_some() || args.reading.time_unit.is_none() => first,
        _ => Times::open(path, &options),
    };
    let times = times.map_err(|error| anyhow!(error.to_text(&flags::spell_for_like)))?;
    for warning in times.warnings() {
        messages::warn(format_args!(
            "{}: {}",
            path.display(),
            warning.to_text(&flags::spell_for_like)
        ));
    }
    Ok(times.offset(args.offset))
}

impl Converter<'_> {
    fn convert(&self, job: &Job) -> Result<()> {
        let args = self.args;
        if let Some(extension) = &job.extension {
            args.save.check_for(job, extension)?;
        }
        let motion = self.read(job)?;
        if self.like.is_some() {
            Times::of(&motion).map_err(|error| messages::usage(error.to_text(&messages::spell)))?;
        }
        let extension = job.extension_for(&motion);
        let format = args.save.check_for(job, &extension)?;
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
        // Positions that were retargeted have had their up axis.
        let mut edits = args.edits.clone();
        edits.up.take_if(|_| args.import.retargets());
        let findings = edits.findings(&motion);
        let mut motion = edits.apply(motion, self.reader.global)?;
        let joints = counted(motion.joints().len(), "joint");
        let mut contents = format!("{joints}, {}", save::describe(&motion, format)?);
        if args.fps.is_some() || self.like.is_some() {
            motion = messages::report(self.resample(motion)?);
            contents += &match args
                .fps
                .filter(|_| format == Format::Gltf && motion.format() == Some(format))
            {
                Some(rate) => format!(" to {rate} fps"),
                None => format!(" to {}", save::describe(&motion, format)?),
            };
        }
        if args.unwrap {
            motion = motion.unwrap_angles()?;
        }
        save::write(&motion, extension, &args.save.options(), job)?;
        job.summarize(contents + &findings);
        Ok(())
    }

    fn read(&self, job: &Job) -> Result<Motion> {
        if let Some(importer) = &self.importer {
            return importer.motion(job, self.reader.keeps_gaps);
        }
        refuse(
            output::extension(&job.input) == "npy",
            "an array needs --skeleton FILE, --data KIND and --input-fps RATE",
        )?;
        self.reader.among(&job.formats).motion(&job.input)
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
        Ok(match &self.like {
            Some(times) if self.args.overlap => {
                let shared = times.overlap(&motion)?;
                motion.resample_like(&shared, &options)
            }
            Some(times) => motion.resample_like(times, &options),
            None if self.reader.global.animation.is_some() => {
                motion.edit_animation(|motion| motion.resample(rate, &options))
            }
            None => motion.resample(rate, &options),
        }?)
    }
}
