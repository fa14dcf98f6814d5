//! Runs a subcommand on one file, on several files, or on whole folders.
//!
//! A subcommand fills in a [`FileCommand`] with its inputs and its output. The `FileCommand` finds
//! the input files with the module `search`. For each file it creates a [`Job`], which pairs the
//! input with its output path. [`BatchSummary`] runs the jobs in parallel, and reports how many
//! succeeded.

mod job;
mod search;
mod summary;

use std::path::{self, Path, PathBuf};
use std::{collections::HashMap, collections::hash_map::Entry, fs, sync::Arc, time::Instant};

use anyhow::{Result, anyhow};

use super::input::Reader;
use super::messages::{self, usage_error_if};
use super::options::global::GlobalArgs;
use super::output::{self, ProtectedFiles, extension, is_standard_stream};
pub use job::Job;
use job::SharedJobState;
use quatrack_motion::file::Format;
use search::{InputFile, Search, SearchResult};
pub use search::{SearchArgs, is_folder};
use summary::BatchSummary;

const STANDARD_INPUT_MUST_BE_ALONE: &str =
    "standard input (`-`) must be the only input, and the output must then be a file or `-`";

#[derive(clap::Args)]
#[command(next_help_heading = "Folders")]
pub struct FolderArgs {
    /// The format of the output files, given as an extension such as glb
    #[arg(long, value_name = "EXT", value_parser = |text: &str| anyhow::Ok(text.trim_start_matches('.').to_lowercase()))]
    pub to: Option<String>,
    #[command(flatten)]
    search: SearchArgs,
    /// Skip inputs whose output file already exists, so that an interrupted command can be resumed
    #[arg(long)]
    skip_existing: bool,
}

/// A subcommand that writes one output file for each input file.
pub struct FileCommand<'a> {
    pub inputs: &'a [PathBuf],
    pub output: &'a Path,
    pub args: &'a FolderArgs,
    /// The verb for the final summary, such as `resampled`.
    pub verb: &'static str,
    /// The extensions that folders are searched for, unless `--include` is given.
    pub input_extensions: &'a [&'a str],
    /// The extensions that the subcommand can write.
    pub output_extensions: &'a [&'a str],
    /// The extension of the files in an output folder, if `--to` is not given. If this is `None`,
    /// each file keeps the extension of its input.
    pub default_extension: Option<&'a str>,
    /// Files that every job reads, in addition to its own input.
    pub shared_inputs: Vec<PathBuf>,
    /// Text that names the interpolation method and the back end, for each file's summary line.
    pub method: Option<String>,
}

/// The outcome of running a subcommand on all its inputs.
pub struct CommandOutcome<R> {
    /// The results of the jobs that succeeded, even if other jobs failed.
    pub results: Vec<R>,
    /// An error if any job failed, or if the jobs could not be created.
    pub status: Result<()>,
}

impl FileCommand<'_> {
    /// Creates a job for each input file, and runs `work` on it.
    pub fn run_jobs<R: Send>(
        &self,
        global: &GlobalArgs,
        work: impl Fn(&Job) -> Result<R> + Sync,
    ) -> CommandOutcome<R> {
        let mut results = Vec::new();
        let status = self.run_jobs_into(&mut results, global, |job| {
            output::check_not_input(&job.output, &job.protected_files)?;
            work(&Job { start: Instant::now(), ..job.clone() })
        });
        CommandOutcome { results, status }
    }

    /// Does the work of [`run_jobs`](Self::run_jobs), and puts the jobs' results into `results`.
    fn run_jobs_into<R: Send>(
        &self,
        results: &mut Vec<R>,
        global: &GlobalArgs,
        work: impl Fn(&Job) -> Result<R> + Sync,
    ) -> Result<()> {
        let should_skip = |job: &Job| {
            let is_skipped =
                self.args.skip_existing && !is_standard_stream(&job.output) && job.output.is_file();
            if is_skipped {
                // Saving a file also removes the temporary files that an interrupted command left
                // behind. This job saves nothing, so they are removed here.
                output::remove_stale_files(&job.output);
            }
            is_skipped
        };
        if let Some(job) = self.single_job()? {
            if should_skip(&job) {
                messages::summary(format_args!(
                    "{}: skipped, because this output file already exists",
                    job.output.display()
                ));
                return Ok(());
            }
            return work(&job).map(|result| results.push(result));
        }

        // Refuse an output such as `missing/../inputs`. It cannot be resolved until `missing` is
        // created, and by then it would be too late to notice that it is the input folder.
        for path in self.output.ancestors().filter(|path| path.ends_with("..")) {
            output::check_folder_exists(path)?;
        }
        let start = Instant::now();
        let extension = self.args.to.as_deref().or(self.default_extension);
        if extension.is_none() {
            search::check_output_is_not_input(self.inputs, self.output)?;
        }
        let search = Search {
            args: &self.args.search,
            extensions: self.input_extensions,
            output_folder: Some(self.output),
        };
        let search_result = search.run(self.inputs)?;
        let formats = search_result.formats();
        let SearchResult { files, folders, mut failures, excluded_count } = search_result;
        let protected = self.files_to_protect(&files, global).with_folders(&folders).into();

        let mut jobs = self.create_jobs(files, extension, &formats, &protected, &mut failures);
        let job_count = jobs.len();
        jobs.retain(|job| !should_skip(job));
        let skipped_count = job_count - jobs.len();
        let mut summary =
            BatchSummary { start, failures, skipped_count, excluded_count, arguments: self.inputs };
        *results = summary.run(&jobs, |job| &job.input, work);
        summary.print(self.verb, results.len())
    }

    fn new_shared_state(&self) -> Arc<SharedJobState> {
        Arc::new(SharedJobState {
            method: self.method.clone(),
            skips_existing: self.args.skip_existing,
            ..SharedJobState::default()
        })
    }

    /// Returns whether the output is a single file, and not a folder.
    pub fn writes_single_file(&self) -> bool {
        !matches!(self.single_job(), Ok(None))
    }

    /// Returns the only job if one file is written to one file, or `None` if the output is a
    /// folder.
    fn single_job(&self) -> Result<Option<Job>> {
        let output = self.output;
        let output_extension = extension(self.output);
        if let Some(to) = self.args.to.as_deref().filter(|to| !self.output_extensions.contains(to))
        {
            return Err(messages::usage_error(format_args!(
                "--to is `{to}`, but this command can write only {}",
                self.output_extensions.join(", ")
            )));
        }
        let output_is_folder = !is_standard_stream(output)
            && (output.is_dir() || output.to_string_lossy().ends_with(path::is_separator));
        let output_is_file = !output_is_folder
            && (is_standard_stream(output)
                || output.exists()
                || self.output_extensions.contains(&output_extension.as_str()));
        match self.inputs {
            [input]
                if !is_folder(input)
                    && !output_is_folder
                    && (output_is_file || self.args.to.is_none()) =>
            {
                let extension_in_name =
                    Some(output_extension).filter(|_| !output::is_stream_without_extension(output));
                usage_error_if(
                    extension_in_name.is_some()
                        && self.args.to.is_some()
                        && extension_in_name != self.args.to,
                    &format!(
                        "--to and the extension of {} name different formats",
                        output::name_of(output)
                    ),
                )?;
                Ok(Some(Job {
                    input: input.clone(),
                    output: output.into(),
                    extension: extension_in_name.or(self.args.to.clone()),
                    relative_path: None,
                    all_input_formats: Default::default(),
                    protected_files: output::protected_inputs(
                        self.inputs.iter().chain(&self.shared_inputs),
                    )
                    .into(),
                    shared: self.new_shared_state(),
                    start: Instant::now(),
                }))
            }
            inputs => {
                usage_error_if(
                    inputs.iter().any(|input| is_standard_stream(input)),
                    STANDARD_INPUT_MUST_BE_ALONE,
                )?;
                usage_error_if(
                    output_is_file,
                    &format!(
                        "a folder or several inputs need a folder as output, not {}",
                        output::name_of(output)
                    ),
                )?;
                Ok(None)
            }
        }
    }

    /// Creates the jobs for an output folder. `fixed_extension` is the extension of all output
    /// files, or `None` if each keeps the extension of its input.
    ///
    /// A file that is listed twice gets one job. If two different files would have the same output,
    /// the second is added to `failures`.
    fn create_jobs(
        &self,
        files: Vec<InputFile>,
        fixed_extension: Option<&str>,
        formats: &Arc<[Format]>,
        protected: &Arc<ProtectedFiles>,
        failures: &mut Vec<anyhow::Error>,
    ) -> Vec<Job> {
        let mut jobs = Vec::<Job>::new();
        let mut job_of_output = HashMap::new();
        let shared = self.new_shared_state();
        for InputFile { path: input, relative } in files {
            // An input whose format cannot be written, such as FBX, is saved as glTF. That format
            // preserves the most.
            let is_read_only = Format::of(&relative).is_some_and(|format| !format.can_be_written());
            let new_extension = fixed_extension.or(is_read_only.then_some("glb"));
            let output = self.output.join(new_extension.map_or(relative.clone(), |extension| {
                output::without_gz_suffix(&relative).with_extension(extension)
            }));
            // Canonical paths are compared, because two different paths may link to the same file.
            let canonical_input = fs::canonicalize(&input).ok();
            let canonical_output = fs::canonicalize(&output).unwrap_or(output.clone());
            let extension = new_extension.map(Into::into);
            // Reserve the path, so that no other job can claim it as an output.
            shared.claim(&output);
            let job = Job {
                input,
                output,
                extension,
                relative_path: Some(relative),
                all_input_formats: formats.clone(),
                protected_files: protected.clone(),
                shared: shared.clone(),
                start: Instant::now(),
            };
            // If an input is its own output, an earlier command wrote it into the input folder.
            // That is not a conflict, because `--skip-existing` will skip this job.
            if self.args.skip_existing && canonical_input.as_ref() == Some(&canonical_output) {
                jobs.push(job);
                continue;
            }
            match job_of_output.entry(canonical_output) {
                Entry::Vacant(entry) => {
                    entry.insert(jobs.len());
                    jobs.push(job);
                }
                Entry::Occupied(entry) => {
                    let first_input = &jobs[*entry.get()].input;
                    if fs::canonicalize(first_input).ok() != canonical_input {
                        let [input, output, first_input] =
                            [&job.input, &job.output, first_input].map(|path| path.display());
                        failures
                            .push(anyhow!("{input}: {output} is already the output of {first_input}; rename one of the inputs, or select one with --include"));
                    }
                }
            }
        }
        jobs
    }

    /// Returns the files that the command must not overwrite.
    ///
    /// These are the inputs, and the buffers and images of glTF inputs. Listing a model's buffers
    /// and images means opening it, so that is done only if they could be in the output folder.
    fn files_to_protect(&self, input_files: &[InputFile], global: &GlobalArgs) -> ProtectedFiles {
        let input_paths = || input_files.iter().map(|file| &file.path);
        let mut files =
            Vec::from_iter(input_paths().chain(self.inputs).chain(&self.shared_inputs).cloned());
        let global = global.without_animation();
        let Ok(output_folder) = fs::canonicalize(self.output) else {
            return ProtectedFiles::new(files);
        };
        for input in input_paths().filter(|path| Format::of(path) == Some(Format::Gltf)) {
            let may_use_output_folder = |model: PathBuf| {
                model.starts_with(&output_folder)
                    || model.parent().is_some_and(|folder| output_folder.starts_with(folder))
            };
            if (global.asset_root.is_some()
                || fs::canonicalize(input).is_ok_and(may_use_output_folder))
                && let Ok(model) = Reader::new(&Default::default(), &global).open(input)
            {
                files.extend_from_slice(model.source_files());
            }
        }
        ProtectedFiles::new(files)
    }
}

/// Runs `work` on each input file of a subcommand that writes no files, such as `info`.
///
/// `print` gets the results of the files that succeeded, in the order of the inputs.
pub fn read_each<R: Send>(
    inputs: &[PathBuf],
    args: &SearchArgs,
    work: impl Fn(&Path, &[Format]) -> Result<R> + Sync,
    print: impl FnOnce(Vec<R>) -> Result<()>,
) -> Result<()> {
    usage_error_if(
        inputs.iter().any(|input| is_standard_stream(input)),
        "standard input (`-`) must be the only input",
    )?;
    let start = Instant::now();
    let search_result =
        Search { args, extensions: &Format::searched_extensions(), output_folder: None }
            .run(inputs)?;
    let formats = search_result.formats();
    let SearchResult { files, failures, excluded_count, .. } = search_result;
    let mut summary =
        BatchSummary { start, failures, skipped_count: 0, excluded_count, arguments: inputs };
    // Standard output is for the results, so the summary goes to standard error.
    messages::reserve_stdout();
    let results = summary.run(&files, |file| &file.path, |file| work(&file.path, &formats));
    let success_count = results.len();
    let print_result = print(results);
    // If a file failed and printing failed too, report the file's failure. A closed pipe gives the
    // exit status 0, so reporting the printing error could hide that failure.
    summary.print("read", success_count).and(print_result)
}
