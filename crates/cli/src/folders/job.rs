//! Defines [`Job`], the work on one input file: the path to read, and the path to write to.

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
    /// The output extension that the user asked for, either in the output's name or with `--to`.
    pub extension: Option<String>,
    /// The input's path relative to the folder that was searched. The result has the same path in
    /// the output folder. It is `None` if the output is a single file.
    pub relative_path: Option<PathBuf>,
    /// The formats of all input files of the command, judged by their extensions.
    pub all_input_formats: Arc<[Format]>,
    /// The files that must not be overwritten.
    pub protected_files: Arc<ProtectedFiles>,
    pub shared: Arc<SharedJobState>,
    /// The time at which the job started.
    pub start: Instant,
}

/// The state that all jobs of one command share.
#[derive(Default)]
pub struct SharedJobState {
    /// The interpolation method and back end, for the summary of each file.
    pub method: Option<String>,
    /// Whether `--skip-existing` was given.
    pub skips_existing: bool,
    /// The output paths that already belong to a job. They are in lower case, because many file
    /// systems ignore case.
    pub claimed_outputs: Mutex<HashSet<String>>,
}

impl SharedJobState {
    /// Reserves an output path for a job. Returns `false` if it already belongs to another job.
    pub fn claim(&self, output: &Path) -> bool {
        let mut claimed_outputs =
            self.claimed_outputs.lock().unwrap_or_else(PoisonError::into_inner);
        claimed_outputs.insert(output.to_string_lossy().to_lowercase())
    }
}

impl Job {
    /// Returns the extension that decides the format in which the motion is written.
    pub fn extension_for(&self, motion: &Motion) -> String {
        match (&self.extension, motion.format()) {
            (Some(extension), _) => extension.clone(),
            // The user named no format, so the result keeps the format of its input. In an output
            // folder it also keeps the input's name. That name's extension is used only if it
            // matches the file's real format.
            (None, format) if format == Format::of(&self.output) => output::extension(&self.output),
            // The extension `txt` tells the writer to keep the table's layout and separator.
            (None, Some(Format::Table)) => "txt".to_owned(),
            (None, Some(format)) if self.relative_path.is_some() => {
                format.extensions()[0].to_owned()
            }
            (None, _) => "bvh".to_owned(),
        }
    }

    /// Prints the summary line for this job. It shows the input, the output, the description
    /// `contents` and the elapsed time.
    pub fn summarize(&self, contents: impl Display) {
        let from = input::name_of(&self.input);
        let to = output::name_of(&self.output);
        let elapsed = messages::format_duration(self.start.elapsed());
        let details = self
            .shared
            .method
            .as_ref()
            .map_or(format!(", {elapsed}"), |method| format!(" ({method}, {elapsed})"));
        messages::summary(format_args!("{from} -> {to}: {contents}{details}"));
    }

    /// Runs `work` on each animation, for an output format that stores only one animation.
    ///
    /// In an output folder, each animation gets its own file, such as `hero_Walk.bvh`. If the
    /// output is a single file, only one animation is written. This then fails if the motion has
    /// several animations and it is unclear which to use.
    pub fn for_each_animation<R>(
        &self,
        motion: Motion,
        mut work: impl FnMut(&Self, Motion) -> Result<R>,
    ) -> Result<Vec<R>> {
        let mut animations = motion.split_animations();
        if self.relative_path.is_none() || animations.len() == 1 {
            motion.check_one_animation().map_err(|error| {
                anyhow!(
                    "{}, or write to a folder to get a file for each animation",
                    error.to_text(&messages::remedy_flag)
                )
            })?;
            // The motions in `animations` share their keys with `motion`. They are dropped so that
            // edits need not copy the keys.
            animations.clear();
            return Ok(vec![work(self, motion.keep_chosen_animation())?]);
        }
        let mut results = Vec::new();
        let mut names = HashSet::new();
        for (index, animation) in animations.into_iter().enumerate() {
            let mut name = file_name_part(animation.animation_names()[0].unwrap_or_default());
            // An empty or repeated name is made unique with the animation's index.
            while name.is_empty() || !names.insert(name.to_lowercase()) {
                name = if name.is_empty() { index.to_string() } else { format!("{name}_{index}") };
            }
            let job =
                Self { output: self.output_for(&name), start: Instant::now(), ..self.clone() };
            if !self.shared.claim(&job.output) {
                bail!(
                    "{} is already the output of another input; rename one of the inputs, or select one with --include",
                    job.output.display()
                );
            }
            if !(self.shared.skips_existing && job.output.is_file()) {
                results.push(work(&job, animation)?);
            }
        }
        Ok(results)
    }

    /// Returns the output path with `_` and `name` before its extensions, as in `hero_Walk.bvh.gz`.
    fn output_for(&self, name: &str) -> PathBuf {
        let path_without_gz = output::without_gz_suffix(&self.output);
        let mut file_name = path_without_gz.file_stem().unwrap_or_default().to_owned();
        file_name.push(format!("_{name}.{}", output::extension(&self.output)));
        if path_without_gz != self.output {
            file_name.push(".gz");
        }
        self.output.with_file_name(file_name)
    }

    /// Fails if the output is a single file whose folder does not exist. With an output folder
    /// there is nothing to check, because that folder is created as needed.
    pub fn check_folder_exists(&self) -> Result<()> {
        if self.relative_path.is_some() {
            Ok(())
        } else {
            output::check_folder_exists(&self.output)
        }
    }

    /// Returns the destination of the result. Fails if that would overwrite an input, or any other
    /// file that `motion` was read from.
    pub fn destination(&self, motion: &Motion) -> Result<Destination<'_>> {
        self.check_folder_exists()?;
        output::check_not_input(&self.output, &ProtectedFiles::new(motion.source_files()))?;
        output::destination(&self.output, &self.protected_files)
    }
}

/// Converts an animation's name to text that is valid in a file name on any system.
fn file_name_part(name: &str) -> String {
    const MAX_CHARACTERS: usize = 40;
    let replace_unsafe = |character: char| {
        if character.is_alphanumeric() || character == '-' { character } else { '_' }
    };
    // A long name loses its start, because the end is the most specific part, as in
    // `Armature|mixamo.com|Walk`.
    name.chars()
        .skip(name.chars().count().saturating_sub(MAX_CHARACTERS))
        .map(replace_unsafe)
        .collect()
}
