//! Which file is read, and where its result goes.

use std::{
    collections::{HashMap, hash_map::Entry},
    ffi::OsStr,
    fs,
    path::{self, Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, bail};
use walkdir::{DirEntry, WalkDir};

use crate::{input, messages, output};

pub struct Job {
    pub input: PathBuf,
    pub output: PathBuf,
    /// Whether the output is in a folder of results, whose subfolders are made as needed.
    is_in_folder: bool,
}

impl Job {
    /// Called once there is a result, so that a failure leaves no empty folder.
    pub fn make_folder(&self) -> Result<()> {
        let Some(folder) = self.output.parent().filter(|_| self.is_in_folder) else {
            return Ok(());
        };
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot make the folder {}", folder.display()))
    }
}

pub enum Plan {
    One(Job),
    /// `failures` are the inputs that were found to be unusable on the way.
    Many {
        jobs: Vec<Job>,
        failures: Vec<anyhow::Error>,
    },
}

pub fn plan(inputs: &[PathBuf], output: &Path) -> Result<Plan> {
    let names_folder = !output::is_standard_stream(output)
        && (output.is_dir() || output.to_string_lossy().ends_with(path::is_separator));
    let is_folder = |input: &&PathBuf| !output::is_standard_stream(input) && input.is_dir();
    let folder_count = inputs.iter().filter(is_folder).count();
    if let ([input], 0, false) = (inputs, folder_count, names_folder) {
        return Ok(Plan::One(Job {
            input: input.clone(),
            output: output.into(),
            is_in_folder: false,
        }));
    }
    if inputs.iter().any(|input| output::is_standard_stream(input)) {
        return Err(messages::usage(
            "standard input (`-`) must be the only input, and go to a file or `-`",
        ));
    }
    if !names_folder
        && (output::is_standard_stream(output) || output.exists() || is_motion_name(output))
    {
        let name = output::name_of(output);
        return Err(messages::usage(format_args!(
            "a folder or several inputs need a folder as output, not {name}"
        )));
    }

    let mut found =
        Found { output, jobs: Vec::new(), failures: Vec::new(), claimed: HashMap::new() };
    for input in inputs {
        match (input.is_dir(), folder_count) {
            (false, _) => found.add(input, Path::new(input.file_name().unwrap_or_default())),
            (true, 1) => found.walk(input, Path::new(""))?,
            (true, _) => found.walk(input, &own_name(input))?,
        }
    }
    Ok(Plan::Many { jobs: found.jobs, failures: found.failures })
}

struct Found<'a> {
    output: &'a Path,
    jobs: Vec<Job>,
    failures: Vec<anyhow::Error>,
    /// The job that writes each output.
    claimed: HashMap<PathBuf, usize>,
}

impl Found<'_> {
    fn add(&mut self, input: &Path, relative: &Path) {
        let output = self.output.join(relative);
        match self.claimed.entry(output.clone()) {
            Entry::Vacant(slot) => {
                slot.insert(self.jobs.len());
                self.jobs.push(Job { input: input.into(), output, is_in_folder: true });
            }
            Entry::Occupied(slot) => {
                let first = &self.jobs[*slot.get()].input;
                if fs::canonicalize(first).ok() != fs::canonicalize(input).ok() {
                    let [input, output, first] = [input, &output, first].map(Path::display);
                    self.failures
                        .push(anyhow!("{input}: {output} is already the output of {first}"));
                }
            }
        }
    }

    fn walk(&mut self, folder: &Path, prefix: &Path) -> Result<()> {
        let results = fs::canonicalize(self.output).ok();
        if results.is_some()
            && fs::canonicalize(folder).ok() == fs::canonicalize(self.output.join(prefix)).ok()
        {
            bail!("{}: this is an input, and an input is never overwritten", folder.display());
        }
        // Skipping the output folder lets a second run give the same result as the first.
        let is_wanted = |entry: &DirEntry| {
            let is_results =
                || entry.file_type().is_dir() && fs::canonicalize(entry.path()).ok() == results;
            entry.depth() == 0 || !(is_hidden(entry.file_name()) || is_results())
        };
        let mut count = 0;
        for entry in WalkDir::new(folder)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_wanted)
        {
            match entry {
                Ok(entry) if entry.file_type().is_file() && is_motion_name(entry.path()) => {
                    self.add(entry.path(), &prefix.join(entry.path().strip_prefix(folder)?));
                }
                Ok(_) => continue,
                Err(error) => {
                    let path = error.path().unwrap_or(folder);
                    // A link back up the tree, or a dead link to some other file, hides no take.
                    let is_dead_link = path.is_symlink() && !path.exists();
                    let Some(cause) =
                        error.io_error().filter(|_| !is_dead_link || is_motion_name(path))
                    else {
                        continue;
                    };
                    self.failures.push(anyhow!("{}: {cause}", path.display()));
                }
            }
            count += 1;
        }
        if count == 0 {
            self.failures.push(anyhow!(
                "{}: the folder holds no .bvh, .gltf or .glb file",
                folder.display()
            ));
        }
        Ok(())
    }
}

fn is_motion_name(path: &Path) -> bool {
    output::extension(path) == "bvh" || input::is_model_name(path)
}

/// Such as `.git`, and the `._walk.bvh` that macOS leaves beside `walk.bvh`.
fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

/// A folder's last component, even if it is given as `.` or `..`.
fn own_name(folder: &Path) -> PathBuf {
    let resolved = fs::canonicalize(folder).unwrap_or_default();
    folder.file_name().or(resolved.file_name()).unwrap_or_default().into()
}
