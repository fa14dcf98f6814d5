//! One file to read, and where its result goes.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{collections::HashSet, fmt::Display, time::Instant};

use anyhow::{Result, anyhow, bail};

use quatrack_motion::Motion;
use quatrack_motion::file::{Destination, Format};

use crate::output::{self, Inputs};
use crate::{input, messages};

#[derive(Clone)]
pub struct Job {
    pub input: PathBuf,
    pub output: PathBuf,
    /// The extension that the user chose for the result, by its name or with `--to`.
    pub extension: Option<String>,
    /// The input's path within the tree that the output mirrors; `None` for a job on its own.
    pub relative: Option<PathBuf>,
    /// Those of all the run's inputs, by their names.
    pub formats: Arc<[Format]>,
    /// The files that the run must not replace.
    pub inputs: Arc<Inputs>,
    /// What the jobs of a run share.
    pub run: Arc<Shared>,
    /// When the work on it began.
    pub start: Instant,
}

#[derive(Default)]
pub struct Shared {
    /// How the work is done, for the summary of each file.
    pub method: Option<String>,
    pub skips_existing: bool,
    /// The results that some job writes, in lower case, because many file systems ignore case.
    pub outputs: Mutex<HashSet<String>>,
}

impl Shared {
    /// Notes that a job writes this file. Returns false if another does already.
    pub fn claim(&self, output: &Path) -> bool {
        let mut outputs = self.outputs.lock().unwrap_or_else(PoisonError::into_inner);
        outputs.insert(output.to_string_lossy().to_lowercase())
    }
}

impl Job {
    /// The extension that chooses the format in which a motion is written.
    pub fn extension_for(&self, motion: &Motion) -> String {
        match (&self.extension, motion.format()) {
            (Some(extension), _) => extension.clone(),
            // In a folder a result keeps its input's name and format, even if the two disagree.
            (None, format) if format == Format::of(&self.output) => output::extension(&self.output),
            // This is the extension under which any table keeps its dialect.
            (None, Some(Format::Table)) => "txt".to_owned(),
            (None, Some(format)) if self.relative.is_some() => format.extensions()[0].to_owned(),
            (None, _) => "bvh".to_owned(),
        }
    }

    /// Says in one line what was written.
    pub fn summarize(&self, contents: impl Display) {
        let from = input::name_of(&self.input);
        let to = output::name_of(&self.output);
        let elapsed = messages::elapsed(self.start.elapsed());
        let how = self
            .run
            .method
            .as_ref()
            .map_or(format!(", {elapsed}"), |method| format!(" ({method}, {elapsed})"));
        messages::summary(format_args!("{from} -> {to}: {contents}{how}"));
    }

    /// Runs `work` for a result that holds one animation. In a folder of results each animation gets a file of its
    /// own, such as `hero_Walk.bvh`. For a single file it must be clear which is meant.
    pub fn for_each_animation<R>(
        &self,
        motion: Motion,
        mut work: impl FnMut(&Self, Motion) -> Result<R>,
    ) -> Result<Vec<R>> {
        let mut animations = motion.split_animations();
        if self.relative.is_none() || animations.len() == 1 {
            motion.check_one_animation().map_err(|error| {
                anyhow!("{}, or write to a folder for a file each", error.to_text(&messages::spell))
            })?;
            // A motion that shares its keys with none is edited where it lies.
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

    /// Returns the output's path with `_NAME` ahead of its extensions.
    fn output_for(&self, name: &str) -> PathBuf {
        let unpacked = output::unpacked(&self.output);
        let mut file_name = unpacked.file_stem().unwrap_or_default().to_owned();
        file_name.push(format!("_{name}.{}", output::extension(&self.output)));
        if unpacked != self.output {
            file_name.push(".gz");
        }
        self.output.with_file_name(file_name)
    }

    /// Only a folder of results gets the subfolders that it lacks.
    pub fn check_folder(&self) -> Result<()> {
        if self.relative.is_some() { Ok(()) } else { output::check_folder(&self.output) }
    }

    /// Where the result goes. Fails if that is an input, or a file that `motion` was read from.
    pub fn destination(&self, motion: &Motion) -> Result<Destination<'_>> {
        self.check_folder()?;
        output::check_not_input(&self.output, &Inputs::new(motion.source_files()))?;
        output::destination(&self.output, &self.inputs)
    }
}

/// Makes an animation's name safe in a file's, on any system.
fn file_name_part(name: &str) -> String {
    const MAX_CHARACTERS: usize = 40;
    let safe = |character: char| {
        if character.is_alphanumeric() || character == '-' { character } else { '_' }
    };
    // The end of a long name, such as `Armature|mixamo.com|Layer0|Walk`, says most.
    name.chars().skip(name.chars().count().saturating_sub(MAX_CHARACTERS)).map(safe).collect()
}
