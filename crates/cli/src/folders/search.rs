//! Expands the inputs on the command line into a list of files, by searching any folders.

use std::path::{Path, PathBuf};
use std::{ffi::OsStr, fs, sync::Arc};

use anyhow::{Result, anyhow, bail};
use glob::{MatchOptions, Pattern};
use walkdir::{DirEntry, WalkDir};

use crate::output::{extension, is_standard_stream};
use quatrack_motion::file::Format;

#[derive(clap::Args)]
pub struct SearchArgs {
    /// In input folders, read only the files that match this pattern, such as '*walk*.bvh' or 'train/**'; may be given several times
    #[arg(long, value_name = "GLOB", help_heading = "Folders")]
    include: Vec<Pattern>,
}

/// A file that the command will read.
pub struct InputFile {
    pub path: PathBuf,
    /// The path of this file's output, relative to the output folder. It still has the input's
    /// extension.
    pub relative: PathBuf,
}

/// Everything that a [`Search`] found.
#[derive(Default)]
pub struct SearchResult {
    pub files: Vec<InputFile>,
    /// The folders that were searched, and the folders of files that were given directly.
    pub folders: Vec<PathBuf>,
    /// An error for each file or folder that could not be read, and for each input folder without
    /// a matching file.
    pub failures: Vec<anyhow::Error>,
    /// The number of motion files that were left out because of their extension or `--include`.
    pub excluded_count: usize,
}

impl SearchResult {
    /// Returns the formats of the files, judged by their extensions. Each format is listed at most
    /// twice, because callers only need to know whether it occurs once or more often.
    pub fn formats(&self) -> Arc<[Format]> {
        let mut formats = Vec::new();
        for format in self.files.iter().filter_map(|file| Format::of(&file.path)) {
            if formats.iter().filter(|&&listed| listed == format).count() < 2 {
                formats.push(format);
            }
        }
        formats.into()
    }
}

pub fn is_folder(input: &Path) -> bool {
    !is_standard_stream(input) && input.is_dir()
}

/// The settings of a search for input files.
pub struct Search<'a> {
    pub args: &'a SearchArgs,
    /// The extensions to search for if `--include` is not given.
    pub extensions: &'a [&'a str],
    /// The output folder, which is not searched.
    pub output_folder: Option<&'a Path>,
}

impl Search<'_> {
    /// Lists the files among `inputs`, and the matching files in the folders among them.
    pub fn run(&self, inputs: &[PathBuf]) -> Result<SearchResult> {
        let mut result = SearchResult::default();
        let folder_count = inputs.iter().filter(|input| is_folder(input)).count();
        for input in inputs {
            match (input.is_dir(), folder_count) {
                (false, _) => {
                    let relative = input.file_name().unwrap_or_default().into();
                    result.files.push(InputFile { path: input.clone(), relative });
                    // This is the file's folder, which is `.` if the path is only a file name.
                    result.folders.push(Path::new(".").join(input).with_file_name("."));
                }
                (true, 1) => self.walk(input, Path::new(""), &mut result)?,
                // With several input folders, each gets an output subfolder with its own name.
                (true, _) => self.walk(input, &folder_name(input), &mut result)?,
            }
        }
        Ok(result)
    }

    /// Returns whether a file should be read, given its path relative to the searched folder.
    ///
    /// An `--include` pattern with a `/` is matched against that path, and any other pattern
    /// against the file name.
    fn is_selected(&self, relative: &Path) -> bool {
        let options = MatchOptions {
            case_sensitive: false,
            require_literal_separator: true,
            ..MatchOptions::new()
        };
        let matches = |pattern: &Pattern| {
            let path = if pattern.as_str().contains('/') {
                relative.as_os_str()
            } else {
                relative.file_name().unwrap_or_default()
            };
            pattern.matches_with(&path.to_string_lossy(), options)
        };
        match &self.args.include[..] {
            [] => self.extensions.contains(&extension(relative).as_str()),
            patterns => patterns.iter().any(matches),
        }
    }

    /// Adds the files in `folder` to `result`. Their relative paths start with `prefix`.
    fn walk(&self, folder: &Path, prefix: &Path, result: &mut SearchResult) -> Result<()> {
        let output_folder = self.output_folder.and_then(|path| fs::canonicalize(path).ok());
        // The output folder is skipped, so that repeating a command does not read its own results.
        let should_visit = |entry: &DirEntry| {
            let is_output_folder = || {
                entry.file_type().is_dir()
                    && output_folder.is_some()
                    && fs::canonicalize(entry.path()).ok() == output_folder
            };
            entry.depth() == 0 || !(is_hidden(entry.file_name()) || is_output_folder())
        };
        let count_before = result.files.len() + result.failures.len();
        for entry in WalkDir::new(folder)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(should_visit)
        {
            match entry {
                Ok(entry) if entry.file_type().is_file() => {
                    let relative = entry.path().strip_prefix(folder)?;
                    if self.is_selected(relative) {
                        result.files.push(InputFile {
                            path: entry.path().into(),
                            relative: prefix.join(relative),
                        });
                    } else {
                        // Most `.txt` files are notes and not tables, so they are not counted.
                        let is_motion =
                            Format::of(relative).is_some() && extension(relative) != "txt";
                        result.excluded_count += usize::from(is_motion);
                    }
                }
                Ok(entry) => result.folders.push(entry.into_path()),
                Err(error) => {
                    let path = error.path().unwrap_or(folder);
                    // Two errors are ignored. One is a link that forms a cycle, for which
                    // `io_error` is `None`. The other is a broken link whose name the search would
                    // not have selected anyway.
                    let is_dead_link = path.is_symlink() && !path.exists();
                    let is_relevant = !is_dead_link
                        || self.is_selected(path.strip_prefix(folder).unwrap_or(path));
                    result.failures.extend(
                        error
                            .io_error()
                            .filter(|_| is_relevant)
                            .map(|cause| anyhow!("{}: {cause}", path.display())),
                    );
                }
            }
        }
        if result.files.len() + result.failures.len() == count_before {
            let expected = match (&self.args.include[..], self.extensions) {
                ([], [only]) => format!(".{only} file"),
                ([], [others @ .., last]) => format!(".{} or .{last} file", others.join(", .")),
                _ => "file that --include matches".to_owned(),
            };
            result
                .failures
                .push(anyhow!("{}: the folder contains no {expected}", folder.display()));
        }
        Ok(())
    }
}

/// Returns whether a name is hidden, such as `.git` or the `._walk.bvh` that macOS creates.
fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

/// Returns a folder's own name, even if its path is `.` or `..`.
fn folder_name(folder: &Path) -> PathBuf {
    let resolved = fs::canonicalize(folder).unwrap_or_default();
    folder.file_name().or(resolved.file_name()).unwrap_or_default().into()
}

/// Fails if the results of an input folder would be written into that same folder.
pub fn check_output_is_not_input(inputs: &[PathBuf], output: &Path) -> Result<()> {
    let folders = Vec::from_iter(inputs.iter().filter(|input| is_folder(input)));
    for folder in &folders {
        let destination =
            if folders.len() == 1 { output.to_owned() } else { output.join(folder_name(folder)) };
        if fs::canonicalize(destination).is_ok_and(|destination| {
            fs::canonicalize(folder).is_ok_and(|folder| folder == destination)
        }) {
            bail!(
                "{}: this output path is also an input, and an input is never overwritten",
                folder.display()
            );
        }
    }
    Ok(())
}
