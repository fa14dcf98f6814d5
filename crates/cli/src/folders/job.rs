//! A job is the work on one input file: the path to read, and the path to write the result to.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{collections::HashSet, fmt::Display, time::Instant};

use anyhow::{Result, anyhow, bail};

use quatrack_motion::Motion;
use quatrack_motion::file::{Destination, Format};

use crate::output::{self, ProtectedFiles};
use crate::{input, messages};

/// One input file and its output.
#[derive(Clone)]
pub struct Job {
    pub input: PathBuf,
    pub output: PathBuf,
    /// The extension that the user chose for the result, by the output's name or with `--to`.
    pub extension: Option<String>,
    /// The input's path relative to the folder that was searched. The result has the same path in
    /// the output folder. It is `None` if the output is a single file.
    pub relative: Option<PathBuf>,
    /// The formats of all inputs of the run, judged by their extensions.
    pub run_formats: Arc<[Format]>,
    /// The files that the run must not replace.
    pub protected: Arc<ProtectedFiles>,
    pub run: Arc<RunState>,
    /// The time at which the job started.
    pub start: Instant,
}

/// The state that all jobs of a run share.
#[derive(Default)]
pub struct RunState {
    /// The interpolation method and back end, for the summary of each file.
    pub method: Option<String>,
    /// Whether `--skip-existing` was given.
    pub skips_existing: bool,
    /// The output paths that jobs have claimed. They are in lower case, because many file systems
    /// ignore case.
    pub outputs: Mutex<HashSet<String>>,
}

impl RunState {
    /// Records that a job writes this file. Returns `false` if another job has already claimed it.
    pub fn claim(&self, output: &Path) -> bool {
        let mut outputs = self.outputs.lock().unwrap_or_else(PoisonError::into_inner);
        outputs.insert(output.to_string_lossy().to_lowercase())
    }
}

impl Job {
    /// Returns the extension that decides the format in which the motion is written.
    pub fn extension_for(&self, motion: &Motion) -> String {
        match (&self.extension, motion.format()) {
            (Some(extension), _) => extension.clone(),
            // In an output folder, a result keeps its input's name. The next arms make sure that it
            // also keeps its input's format, even if the name suggests another.
            (None, format) if format == Format::of(&self.output) => output::extension(&self.output),
            // A table that is written as `txt` keeps its dialect and its separator.
            (None, Some(Format::Table)) => "txt".to_owned(),
            (None, Some(format)) if self.relative.is_some() => format.extensions()[0].to_owned(),
            (None, _) => "bvh".to_owned(),
        }
    }

    /// Prints the summary line for this job: input, output, `contents` and elapsed time.
    pub fn summarize(&self, contents: impl Display) {
        let from = input::name_of(&self.input);
        let to = output::name_of(&self.output);
        let elapsed = messages::format_duration(self.start.elapsed());
        let details = self
            .run
            .method
            .as_ref()
            .map_or(format!(", {elapsed}"), |method| format!(" ({method}, {elapsed})"));
        messages::summary(format_args!("{from} -> {to}: {contents}{details}"));
    }

    /// Runs `work` on each animation, for an output format that stores only one animation.
    ///
    /// In an output folder, each animation gets its own file, such as `hero_Walk.bvh`. If the
    /// output is a single file, it is an error unless it is clear which animation is meant.
    pub fn for_each_animation<R>(
        &self,
        motion: Motion,
        mut work: impl FnMut(&Self, Motion) -> Result<R>,
    ) -> Result<Vec<R>> {
        let mut animations = motion.split_animations();
        if self.relative.is_none() || animations.len() == 1 {
            motion.check_one_animation().map_err(|error| {
                anyhow!(
                    "{}, or write to a folder to get a file for each",
                    error.to_text(&messages::remedy_flag)
                )
            })?;
            // These copies share their keys with `motion`. Dropping them lets edits work in place.
            animations.clear();
            return Ok(vec![work(self, motion.keep_chosen_animation())?]);
        }
        let mut results = Vec::new();
        let mut names = HashSet::new();
        for (index, animation) in animations.into_iter().enumerate() {
            let mut name = file_name_part(animation.animation_names()[0].unwrap_or_default());
            while name.is_empty() || !names.insert(name.to_lowercase()) {
                name = if name.is_empty() { index.to_string() } else { format!("{name}_{index}") };
            }
            let job =
                Self { output: self.output_for(&name), start: Instant::now(), ..self.clone() };
            if !self.run.claim(&job.output) {
                bail!(
                    "{} is already the output of another input; rename one, or choose with --include",
                    job.output.display()
                );
            }
            if !(self.run.skips_existing && job.output.is_file()) {
                results.push(work(&job, animation)?);
            }
        }
        Ok(results)
    }

    /// Returns the output path with `_NAME` inserted before its extensions.
    fn output_for(&self, name: &str) -> PathBuf {
        let unpacked = output::unpacked(&self.output);
        let mut file_name = unpacked.file_stem().unwrap_or_default().to_owned();
        file_name.push(format!("_{name}.{}", output::extension(&self.output)));
        if unpacked != self.output {
            file_name.push(".gz");
        }
        self.output.with_file_name(file_name)
    }

    /// Fails if the folder of a single output file is missing. An output folder is created as needed.
    pub fn check_folder(&self) -> Result<()> {
        if self.relative.is_some() { Ok(()) } else { output::check_folder(&self.output) }
    }

    /// Returns the destination of the result. Fails if that would overwrite an input, or any other
    /// file that `motion` was read from.
    pub fn destination(&self, motion: &Motion) -> Result<Destination<'_>> {
        self.check_folder()?;
        output::check_not_input(&self.output, &ProtectedFiles::new(motion.source_files()))?;
        output::destination(&self.output, &self.protected)
    }
}

/// Converts an animation's name to text that is valid in a file name on any system.
fn file_name_part(name: &str) -> String {
    const MAX_CHARACTERS: usize = 40;
    let replace_unsafe = |character: char| {
        if character.is_alphanumeric() || character == '-' { character } else { '_' }
    };
    // A long name is cut at the front, because the end of `Armature|mixamo.com|Layer0|Walk` matters most.
    name.chars()
        .skip(name.chars().count().saturating_sub(MAX_CHARACTERS))
        .map(replace_unsafe)
        .collect()
}
