//! One file to read, and where its result goes.

use std::{path::PathBuf, sync::Arc};

use anyhow::Result;

use crate::cli::output::{self, Inputs, Output};
use crate::file::Format;

pub struct Job {
    pub input: PathBuf,
    pub output: PathBuf,
    /// The format of the result: its own extension, or that of `--to` for a pipe.
    pub extension: String,
    /// The input's path within the tree that the output mirrors; `None` for a job on its own.
    pub relative: Option<PathBuf>,
    /// Those of all the run's inputs, by their names.
    pub formats: Arc<[Format]>,
}

impl Job {
    pub fn new(input: PathBuf, output: PathBuf, relative: Option<PathBuf>) -> Self {
        Self {
            extension: output::extension(&output),
            input,
            output,
            relative,
            formats: Arc::default(),
        }
    }

    pub fn format(&self) -> Option<Format> {
        Format::of_extension(&self.extension)
    }

    /// Only a folder of results gets the subfolders that it lacks.
    pub fn check_folder(&self) -> Result<()> {
        if self.relative.is_some() { Ok(()) } else { output::check_folder(&self.output) }
    }

    /// Called once there is a result, so that a failure leaves no empty folder.
    pub fn create(&self, inputs: &Inputs) -> Result<Output> {
        self.check_folder()?;
        output::create_with_folder(&self.output, inputs)
    }
}
