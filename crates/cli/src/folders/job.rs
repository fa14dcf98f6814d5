//! One file to read, and where its result goes.

use std::{path::PathBuf, sync::Arc};

use anyhow::Result;

use quatrack_motion::Motion;
use quatrack_motion::file::{Destination, Format};

use crate::output::{self, Inputs};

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
