//! Finds the files that a command's inputs name.

use std::path::{Path, PathBuf};
use std::{ffi::OsStr, fs, sync::Arc};

use anyhow::{Result, anyhow, bail};
use glob::{MatchOptions, Pattern};
use walkdir::{DirEntry, WalkDir};

use crate::output::{extension, is_standard_stream};
use quatrack_motion::file::Format;

#[derive(clap::Args)]
pub struct SearchArgs {
    /// Search folders for these files, such as '*walk*.bvh' or 'train/**'; may be given several times
    #[arg(long, value_name = "GLOB", help_heading = "Folders")]
    include: Vec<Pattern>,
}

#[derive(Default)]
pub struct Found {
    /// Each file, and its path within the tree of all inputs.
    pub files: Vec<(PathBuf, PathBuf)>,
    /// The folders that were searched, and those of the files that were named.
    pub folders: Vec<PathBuf>,
    /// The inputs that were found to be unusable on the way.
    pub failures: Vec<anyhow::Error>,
    pub passed_over: usize,
}

impl Found {
    /// By the files' names. Two of a format stand for any more.
    pub fn formats(&self) -> Arc<[Format]> {
        let mut formats = Vec::new();
        for format in self.files.iter().filter_map(|file| Format::of(&file.0)) {
            if formats.iter().filter(|&&own| own == format).count() < 2 {
                formats.push(format);
            }
        }
        formats.into()
    }
}

pub fn is_folder(input: &Path) -> bool {
    !is_standard_stream(input) && input.is_dir()
}

pub struct Search<'a> {
    pub args: &'a SearchArgs,
    /// What a folder is searched for without `--include`.
    pub extensions: &'a [&'a str],
    /// The folder of results, which is not searched.
    pub results: Option<&'a Path>,
}

impl Search<'_> {
    pub fn run(&self, inputs: &[PathBuf]) -> Result<Found> {
        let mut found = Found::default();
        let folder_count = inputs.iter().filter(|input| is_folder(input)).count();
        for input in inputs {
            match (input.is_dir(), folder_count) {
                (false, _) => {
                    found.files.push((input.clone(), input.file_name().unwrap_or_default().into()));
                    found.folders.push(Path::new(".").join(input).with_file_name("."));
                }
                (true, 1) => self.walk(input, Path::new(""), &mut found)?,
                (true, _) => self.walk(input, &own_name(input), &mut found)?,
            }
        }
        Ok(found)
    }

    /// A pattern with a `/` is for the path within the folder, and any other for the name.
    fn is_wanted(&self, within: &Path) -> bool {
        let options = MatchOptions {
            case_sensitive: false,
            require_literal_separator: true,
            ..MatchOptions::new()
        };
        let matches = |pattern: &Pattern| {
            let path = if pattern.as_str().contains('/') {
                within.as_os_str()
            } else {
                within.file_name().unwrap_or_default()
            };
            pattern.matches_with(&path.to_string_lossy(), options)
        };
        match &self.args.include[..] {
            [] => self.extensions.contains(&extension(within).as_str()),
            patterns => patterns.iter().any(matches),
        }
    }

    fn walk(&self, folder: &Path, prefix: &Path, found: &mut Found) -> Result<()> {
        let results = self.results.and_then(|results| fs::canonicalize(results).ok());
        // Skipping the output folder lets a second run give the same result as the first.
        let is_entered = |entry: &DirEntry| {
            let is_results = || {
                entry.file_type().is_dir()
                    && results.is_some()
                    && fs::canonicalize(entry.path()).ok() == results
            };
            entry.depth() == 0 || !(is_hidden(entry.file_name()) || is_results())
        };
        let count = found.files.len() + found.failures.len();
        for entry in WalkDir::new(folder)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_entered)
        {
            match entry {
                Ok(entry) if entry.file_type().is_file() => {
                    let within = entry.path().strip_prefix(folder)?;
                    if self.is_wanted(within) {
                        found.files.push((entry.path().into(), prefix.join(within)));
                    } else {
                        // Most `.txt` files are notes, and no tables.
                        let is_motion = Format::of(within).is_some() && extension(within) != "txt";
                        found.passed_over += usize::from(is_motion);
                    }
                }
                Ok(entry) => found.folders.push(entry.into_path()),
                Err(error) => {
                    let path = error.path().unwrap_or(folder);
                    // A link back up the tree, or a dead link to some other file, hides no take.
                    let is_dead_link = path.is_symlink() && !path.exists();
                    let matters =
                        !is_dead_link || self.is_wanted(path.strip_prefix(folder).unwrap_or(path));
                    found.failures.extend(
                        error
                            .io_error()
                            .filter(|_| matters)
                            .map(|cause| anyhow!("{}: {cause}", path.display())),
                    );
                }
            }
        }
        if found.files.len() + found.failures.len() == count {
            let wanted = match (&self.args.include[..], self.extensions) {
                ([], [only]) => format!(".{only} file"),
                ([], [some @ .., last]) => format!(".{} or .{last} file", some.join(", .")),
                _ => "file that --include matches".to_owned(),
            };
            found.failures.push(anyhow!("{}: the folder holds no {wanted}", folder.display()));
        }
        Ok(())
    }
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

/// Fails if the results of a folder, under their own names, would be that folder.
pub fn check_not_in_place(inputs: &[PathBuf], results: &Path) -> Result<()> {
    let folders = Vec::from_iter(inputs.iter().filter(|input| is_folder(input)));
    for folder in &folders {
        let own =
            if folders.len() == 1 { results.to_owned() } else { results.join(own_name(folder)) };
        if fs::canonicalize(own)
            .is_ok_and(|own| fs::canonicalize(folder).is_ok_and(|folder| folder == own))
        {
            bail!("{}: this is an input, and an input is never overwritten", folder.display());
        }
    }
    Ok(())
}
