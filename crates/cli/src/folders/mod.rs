//! Runs a subcommand on one file, on several files, or on whole folders.
//!
//! A subcommand describes itself with a [`FileCommand`]. That finds the input files with `search`,
//! and creates a [`Job`] for each, which pairs the input with its output path. [`RunSummary`] runs
//! the jobs in parallel, and reports how many succeeded.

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
use job::RunState;
use quatrack_motion::file::Format;
use search::{InputFile, Search, SearchResult};
pub use search::{SearchArgs, is_folder};
use summary::RunSummary;

const STANDARD_INPUT_MUST_BE_ALONE: &str =
    "standard input (`-`) must be the only input, and go to a file or `-`";

#[derive(clap::Args)]
#[command(next_help_heading = "Folders")]
pub struct FolderArgs {
    /// The format of the results, by its extension
    #[arg(long, value_name = "EXT", value_parser = |text: &str| anyhow::Ok(text.trim_start_matches('.').to_lowercase()))]
    pub to: Option<String>,
    #[command(flatten)]
    search: SearchArgs,
    /// Skip inputs whose result already exists, to resume a run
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
    /// The extension of results in a folder if `--to` is not given. `None` keeps the input's.
    pub default_extension: Option<&'a str>,
    /// Files that every job reads, in addition to its own input.
    pub shared_inputs: Vec<PathBuf>,
    /// The interpolation method and back end, for the summary of each file.
    pub method: Option<String>,
}

/// The outcome of running a subcommand on all its inputs.
pub struct RunOutcome<R> {
    /// The results of the jobs that succeeded, even if other jobs failed.
    pub results: Vec<R>,
    /// An error if any job failed, or if the run could not start.
    pub status: Result<()>,
}

impl FileCommand<'_> {
    /// Creates a job for each input file, and runs `work` on it.
    pub fn run_jobs<R: Send>(
        &self,
        global: &GlobalArgs,
        work: impl Fn(&Job) -> Result<R> + Sync,
    ) -> RunOutcome<R> {
        let mut results = Vec::new();
        let status = self.run_jobs_into(&mut results, global, |job| {
            output::check_not_input(&job.output, &job.protected)?;
            work(&Job { start: Instant::now(), ..job.clone() })
        });
        RunOutcome { results, status }
    }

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
                output::remove_stale_files(&job.output);
            }
            is_skipped
        };
        if let Some(job) = self.single_job()? {
            if should_skip(&job) {
                messages::summary(format_args!("{}: skipped, as it exists", job.output.display()));
                return Ok(());
            }
            return work(&job).map(|result| results.push(result));
        }

        // A path such as `missing/../inputs` cannot be resolved until `missing` is created. By then
        // it would be too late to notice that it leads to the inputs, so such a path is refused.
        for path in self.output.ancestors().filter(|path| path.ends_with("..")) {
            output::check_folder(path)?;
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
            RunSummary { start, failures, skipped_count, excluded_count, arguments: self.inputs };
        *results = summary.run(&jobs, |job| &job.input, work);
        summary.print(self.verb, results.len())
    }

    fn new_run_state(&self) -> Arc<RunState> {
        Arc::new(RunState {
            method: self.method.clone(),
            skips_existing: self.args.skip_existing,
            ..RunState::default()
        })
    }

    /// Returns whether the output is a single file, and not a folder.
    pub fn is_single(&self) -> bool {
        !matches!(self.single_job(), Ok(None))
    }

    /// Returns the only job if one file is written to one file, or `None` if the output is a folder.
    fn single_job(&self) -> Result<Option<Job>> {
        let output = self.output;
        let output_extension = extension(self.output);
        if let Some(to) = self.args.to.as_deref().filter(|to| !self.output_extensions.contains(to))
        {
            return Err(messages::usage_error(format_args!(
                "--to is `{to}`, but this command writes {}",
                self.output_extensions.join(", ")
            )));
        }
        let names_folder = !is_standard_stream(output)
            && (output.is_dir() || output.to_string_lossy().ends_with(path::is_separator));
        let names_file = !names_folder
            && (is_standard_stream(output)
                || output.exists()
                || self.output_extensions.contains(&output_extension.as_str()));
        match self.inputs {
            [input]
                if !is_folder(input) && !names_folder && (names_file || self.args.to.is_none()) =>
            {
                let from_name = Some(output_extension).filter(|_| !output::is_nameless(output));
                usage_error_if(
                    from_name.is_some() && self.args.to.is_some() && from_name != self.args.to,
                    &format!("--to names another format than that of {}", output::name_of(output)),
                )?;
                Ok(Some(Job {
                    input: input.clone(),
                    output: output.into(),
                    extension: from_name.or(self.args.to.clone()),
                    relative: None,
                    run_formats: Default::default(),
                    protected: output::protect(self.inputs.iter().chain(&self.shared_inputs))
                        .into(),
                    run: self.new_run_state(),
                    start: Instant::now(),
                }))
            }
            inputs => {
                usage_error_if(
                    inputs.iter().any(|input| is_standard_stream(input)),
                    STANDARD_INPUT_MUST_BE_ALONE,
                )?;
                usage_error_if(
                    names_file,
                    &format!(
                        "a folder or several inputs need a folder as output, not {}",
                        output::name_of(output)
                    ),
                )?;
                Ok(None)
            }
        }
    }

    /// Creates the jobs for an output folder. `to` is the extension of the results, if it is fixed.
    ///
    /// A file that is listed twice gets one job. If two different files would have the same output,
    /// the second is added to `failures`.
    fn create_jobs(
        &self,
        files: Vec<InputFile>,
        to: Option<&str>,
        formats: &Arc<[Format]>,
        protected: &Arc<ProtectedFiles>,
        failures: &mut Vec<anyhow::Error>,
    ) -> Vec<Job> {
        let mut jobs = Vec::<Job>::new();
        let mut job_of_output = HashMap::new();
        let run = self.new_run_state();
        for InputFile { path: input, relative } in files {
            // A format that cannot be written becomes glTF, which preserves the most.
            let is_read_only = Format::of(&relative).is_some_and(|format| !format.can_be_written());
            let to = to.or(is_read_only.then_some("glb"));
            let output = self.output.join(
                to.map_or(relative.clone(), |to| output::unpacked(&relative).with_extension(to)),
            );
            let real_input = fs::canonicalize(&input).ok();
            // Two different paths may be links to the same file.
            let real_output = fs::canonicalize(&output).unwrap_or(output.clone());
            let extension = to.map(Into::into);
            run.claim(&output);
            let job = Job {
                input,
                output,
                extension,
                relative: Some(relative),
                run_formats: formats.clone(),
                protected: protected.clone(),
                run: run.clone(),
                start: Instant::now(),
            };
            // This input is the result of an earlier run that wrote beside its inputs. It is its own
            // output, which exists, so the job will be skipped.
            if self.args.skip_existing && real_input.as_ref() == Some(&real_output) {
                jobs.push(job);
                continue;
            }
            match job_of_output.entry(real_output) {
                Entry::Vacant(slot) => {
                    slot.insert(jobs.len());
                    jobs.push(job);
                }
                Entry::Occupied(slot) => {
                    let first = &jobs[*slot.get()].input;
                    if fs::canonicalize(first).ok() != real_input {
                        let [input, output, first] =
                            [&job.input, &job.output, first].map(|path| path.display());
                        failures
                            .push(anyhow!("{input}: {output} is already the output of {first}; rename one, or choose with --include"));
                    }
                }
            }
        }
        jobs
    }

    /// Returns the files that the run must not overwrite.
    ///
    /// These are the inputs, and the buffers and images of glTF inputs. A model is opened to list
    /// those files only if they could be inside the output folder.
    fn files_to_protect(&self, input_files: &[InputFile], global: &GlobalArgs) -> ProtectedFiles {
        let input_paths = || input_files.iter().map(|file| &file.path);
        let mut files =
            Vec::from_iter(input_paths().chain(self.inputs).chain(&self.shared_inputs).cloned());
        let global = global.without_animation();
        let Ok(output_folder) = fs::canonicalize(self.output) else {
            return ProtectedFiles::new(files);
        };
        for input in input_paths().filter(|path| Format::of(path) == Some(Format::Gltf)) {
            let can_reach_output = |model: PathBuf| {
                model.starts_with(&output_folder)
                    || model.parent().is_some_and(|folder| output_folder.starts_with(folder))
            };
            if (global.asset_root.is_some() || fs::canonicalize(input).is_ok_and(can_reach_output))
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
        RunSummary { start, failures, skipped_count: 0, excluded_count, arguments: inputs };
    messages::reserve_stdout();
    let results = summary.run(&files, |file| &file.path, |file| work(&file.path, &formats));
    let success_count = results.len();
    let printed = print(results);
    // A failed file takes precedence over a closed pipe, which by itself gives the exit status 0.
    summary.print("read", success_count).and(printed)
}
