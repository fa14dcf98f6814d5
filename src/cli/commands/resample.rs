//! `quatrack resample`.

use std::{
    path::{Path, PathBuf},
    time::Instant,
};

use anyhow::{Context, Result, anyhow};

use crate::cli::{
    edits::EditArgs,
    folders::{self, FolderArgs, Job},
    global::Global,
    input::{self, TakeArgs},
    messages::{self, refuse},
    method::MethodArgs,
    output::{self, Inputs},
    reading::FormatArgs,
    save::{self, SaveArgs},
};
use crate::file::{Contents, EXTENSIONS, Format};
use crate::{
    Backend, FrameRate,
    table::{TimeUnit, Times},
};

/// Change the frame rate of takes, models and tables, keeping their speed
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  quatrack resample walk.bvh --fps 30 -o walk30.bvh
  quatrack resample takes/ --fps 29.97 --drop-reference-pose --lowpass auto --unwrap -o takes30/
  quatrack resample character.glb --fps 60 -o character60.glb
  quatrack resample thigh.csv --like pelvis.csv --overlap -o thigh_on_pelvis.csv")]
pub struct Args {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A file, or a folder for several inputs; `-` is standard output
    #[arg(long, short)]
    output: PathBuf,
    /// The new rate, such as 30, 12.5, 29.97 or 30000/1001
    #[arg(long, value_name = "RATE", required_unless_present = "like")]
    fps: Option<FrameRate>,
    /// Give tables a row at each of this table's times, in place of an even rate
    #[arg(long, value_name = "FILE", conflicts_with = "fps")]
    like: Option<PathBuf>,
    /// Leave out those of its times that are before the input's first row or after its last
    #[arg(long, requires = "like", conflicts_with = "fps")]
    overlap: bool,
    /// The unit of that table's times [default: its header's, else s, or if that is doubtful --time-unit]
    #[arg(long, value_name = "s|ms|us|ns", requires = "like", conflicts_with = "fps")]
    like_time_unit: Option<TimeUnit>,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    take: TakeArgs,
    /// Remove the jumps that a BVH file's Euler angles already have, such as 179 to -179
    #[arg(long)]
    unwrap: bool,
    #[command(flatten)]
    formats: FormatArgs,
    #[command(flatten)]
    edits: EditArgs,
    #[command(flatten)]
    save: SaveArgs,
    #[command(flatten)]
    folders: FolderArgs,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    args.folders.format().map_or(Ok(()), |format| args.save.check(format))?;
    let any_input = |formats: &[Format]| {
        args.inputs.iter().flat_map(Format::of).any(|own| formats.contains(&own))
    };
    let asked =
        args.folders.format().or(Format::of(&args.output).filter(|_| any_input(&[Format::Fbx])));
    let picks_clip = asked.is_some_and(|format| format != Format::Gltf);
    if global.animation.is_some() && !picks_clip {
        messages::warn(
            "resample changes every animation of a model, so --animation is ignored; see --keep-animation",
        );
    }
    let global =
        &Global { animation: global.animation.clone().filter(|_| picks_clip), ..global.clone() };
    let like = args.like.as_ref().map(|path| times_of(path, args, global)).transpose()?;
    // For takes and models, an output such as `results.txt` is a folder like any other.
    let knows_tables =
        args.folders.to.is_some() || any_input(&[Format::Fbx, Format::Smpl, Format::Table]);
    let run = folders::Run {
        inputs: &args.inputs,
        output: &args.output,
        args: &args.folders,
        verb: "resampled",
        reads: folders::MOTION,
        writes: if knows_tables { EXTENSIONS } else { save::BVH_AND_GLTF },
        usual: None,
        shared_inputs: args.like.iter().cloned().collect(),
    };
    run.each(global, |job, inputs| {
        let start = Instant::now();
        let change = resample(job, inputs, args, like.as_ref(), global)?;
        messages::summary(format_args!(
            "{} -> {}: {change} ({}, {}, {})",
            input::name_of(&job.input),
            output::name_of(&job.output),
            args.method.interpolation(),
            Backend::current(),
            messages::elapsed(start.elapsed()),
        ));
        Ok(())
    })
}

/// The two tables may have different units, so that of the input counts only where seconds are doubtful.
fn times_of(path: &Path, args: &Args, global: &Global) -> Result<Times> {
    let options = args.formats.for_tables(args.take.input_fps, global.encoding);
    let times = match Times::open(path, &options.clone().time_unit(args.like_time_unit)) {
        Ok(times) if !times.is_slow() => Ok(times),
        first if args.like_time_unit.is_some() || options.time_unit.is_none() => first,
        _ => Times::open(path, &options),
    };
    let respelt = |text: String| text.replace("--time-unit", "--like-time-unit");
    let times = times.map_err(|error| anyhow!(respelt(error.to_string())))?;
    messages::warn_about(
        &input::name_of(path),
        &Vec::from_iter(times.warnings().iter().map(|own| respelt(own.to_string()))),
    );
    Ok(times)
}

/// The input's format, unless `--to` names another or that cannot be written.
fn output_format(job: &Job, own: Format, args: &Args) -> Result<Format> {
    let named =
        job.format().filter(|_| args.folders.to.is_some() || !output::is_nameless(&job.output));
    let reason = "resample keeps the format; for another, give --to or use `quatrack convert`";
    match (own, named) {
        (Format::Fbx, None) if !output::is_nameless(&job.output) => Ok(Format::Fbx),
        (Format::Fbx, _) => Ok(named.unwrap_or(Format::Bvh)),
        (_, Some(named)) if args.folders.to.is_some() || named == own => Ok(named),
        (Format::Bvh, Some(Format::Fbx | Format::Smpl | Format::Table)) => {
            messages::warn(format_args!("{} will hold BVH, as {reason}", job.output.display()));
            Ok(own)
        }
        (Format::Bvh | Format::Table, None) => Ok(own),
        _ => Err(messages::usage(format_args!("{}: {reason}", input::name_of(&job.input)))),
    }
}

fn resample(
    job: &Job,
    inputs: &Inputs,
    args: &Args,
    like: Option<&Times>,
    global: &Global,
) -> Result<String> {
    let (name, reader) =
        (input::name_of(&job.input), args.edits.reader(args.take, global).with(&args.formats));
    let reader = reader.among(&job.formats);
    let contents = reader.contents(&job.input)?;
    let format = output_format(job, contents.format(), args)?;
    args.save.check(format)?;
    let has_rows = matches!(contents.format(), Format::Table | Format::Smpl);
    refuse(like.is_some() && !has_rows, &format!("{name}: --like is for tables; give --fps"))?;

    if let (Contents::Model(model), Format::Gltf, Some(rate)) = (&contents, format, args.fps) {
        if model.animation_count() == 0 {
            messages::warn(format_args!(
                "{name}: the model has no animation, so there is nothing to resample"
            ));
        }
        // This needs no skeleton, so it suits a model whose nodes are flawed or absent.
        if args.edits.is_empty() && !model.has_skeleton() {
            let result = model.resample(rate, &args.method.options()).context(name)?;
            let change = format!(
                "{} to {rate} fps",
                save::describe_model(model.node_count(), model.animation_count())
            );
            return args.save.write_model(result, job, inputs).map(|()| change);
        }
    }
    let motion = args.edits.apply(
        reader.to_motion(contents, &job.input)?,
        save::clips_of(format),
        global,
    )?;
    let is_model = format == Format::Gltf && motion.rig.model.is_some();
    let before = save::describe(&motion, format)?;
    let (rate, options) = (args.fps.unwrap_or(motion.rate()), args.method.options());
    let motion = messages::report(match like {
        Some(times) if args.overlap => {
            let shared = times.overlap(&motion)?;
            motion.resample_like(&shared, &options)?
        }
        Some(times) => motion.resample_like(times, &options)?,
        None => motion.resample(rate, &options)?,
    });
    let after = if is_model { format!("{rate} fps") } else { save::describe_as(&motion, format)? };
    args.save.write_motion(
        motion,
        format,
        args.take.position_channels,
        args.unwrap,
        job,
        inputs,
    )?;
    Ok(format!("{before} to {after}"))
}
