//! One file, several, or whole folders, alike for every command.

mod job;
mod run;
mod search;

use std::path::{self, Path, PathBuf};
use std::{collections::HashMap, collections::hash_map::Entry, fs, sync::Arc, time::Instant};

use anyhow::{Result, anyhow};

use super::global::Global;
use super::input::Reader;
use super::messages::{self, refuse};
use super::output::{self, Inputs, extension, is_standard_stream};
pub use job::Job;
use job::Shared;
use quatrack_motion::file::Format;
use run::Tally;
use search::{Found, Search};
pub use search::{SearchArgs, is_folder};

const ONLY_STREAM: &str = "standard input (`-`) must be the only input, and go to a file or `-`";

#[derive(clap::Args)]
#[command(next_help_heading = "Folders")]
pub struct FolderArgs {
    /// The format of the results, by its extension
    #[arg(long, value_name = "EXT", value_parser = |text: &str| anyhow::Ok(text.trim_start_matches('.').to_lowercase()))]
    pub to: Option<String>,
    #[command(flatten)]
    search: SearchArgs,
    /// Leave the results that exist already, to resume a run
    #[arg(long)]
    skip_existing: bool,
}

/// A command that writes a file for each that it reads.
pub struct Run<'a> {
    pub inputs: &'a [PathBuf],
    pub output: &'a Path,
    pub args: &'a FolderArgs,
    /// For the summary, such as `resampled`.
    pub verb: &'static str,
    pub reads: &'a [&'a str],

    pub writes: &'a [&'a str],
    /// The extension of a result in a folder, without `--to`. Default: its input's.
    pub usual: Option<&'a str>,
    /// Files that every job reads.
    pub shared_inputs: Vec<PathBuf>,
    /// How the work is done, for the summary of each file.
    pub method: Option<String>,
}

impl Run<'_> {
    /// Runs `work` on each job. Returns what it gave for the jobs that succeeded, even if others failed.
    pub fn each<R: Send>(
        &self,
        global: &Global,
        work: impl Fn(&Job) -> Result<R> + Sync,
    ) -> (Vec<R>, Result<()>) {
        let mut results = Vec::new();
        let outcome = self.collect_into(&mut results, global, |job| {
            output::check_not_input(&job.output, &job.inputs)?;
            work(&Job { start: Instant::now(), ..job.clone() })
        });
        (results, outcome)
    }

    fn collect_into<R: Send>(
        &self,
        results: &mut Vec<R>,
        global: &Global,
        work: impl Fn(&Job) -> Result<R> + Sync,
    ) -> Result<()> {
        let exists = |job: &Job| {
            let is_skipped =
                self.args.skip_existing && !is_standard_stream(&job.output) && job.output.is_file();
            if is_skipped {
                output::remove_stale_files(&job.output);
            }
            is_skipped
        };
        if let Some(job) = self.single_job()? {
            if exists(&job) {
                messages::summary(format_args!("{}: skipped, as it exists", job.output.display()));
                return Ok(());
            }
            return work(&job).map(|result| results.push(result));
        }

        // Where `absent/../takes` leads is known only once `absent` is made, which is too late to protect it.
        for path in self.output.ancestors().filter(|path| path.ends_with("..")) {
            output::check_folder(path)?;
        }
        let start = Instant::now();
        let to = self.args.to.as_deref().or(self.usual);
        if to.is_none() {
            search::check_not_in_place(self.inputs, self.output)?;
        }
        let search =
            Search { args: &self.args.search, extensions: self.reads, results: Some(self.output) };
        let found = search.run(self.inputs)?;
        let formats = found.formats();
        let Found { files, folders, mut failures, passed_over } = found;
        let inputs = self.files_to_keep(&files, global).with_folders(&folders).into();
        let mut jobs = self.jobs(files, to, &formats, &inputs, &mut failures);
        let count = jobs.len();
        jobs.retain(|job| !exists(job));
        let mut tally =
            Tally { start, failures, skipped: count - jobs.len(), passed_over, named: self.inputs };
        *results = tally.run(&jobs, |job| &job.input, work);
        tally.report(self.verb, results.len())
    }

    fn shared(&self) -> Arc<Shared> {
        Shared {
            method: self.method.clone(),
            skips_existing: self.args.skip_existing,
            ..Shared::default()
        }
        .into()
    }

    /// Whether one file goes to one file.
    pub fn is_single(&self) -> bool {
        !matches!(self.single_job(), Ok(None))
    }

    /// The job if one file goes to one file; `None` if the output is a folder.
    fn single_job(&self) -> Result<Option<Job>> {
        let output = self.output;
        let own = extension(self.output);
        if let Some(to) = self.args.to.as_deref().filter(|to| !self.writes.contains(to)) {
            return Err(messages::usage(format_args!(
                "--to is `{to}`, but this command writes {}",
                self.writes.join(", ")
            )));
        }
        let names_folder = !is_standard_stream(output)
            && (output.is_dir() || output.to_string_lossy().ends_with(path::is_separator));
        let names_file = !names_folder
            && (is_standard_stream(output)
                || output.exists()
                || self.writes.contains(&own.as_str()));
        match self.inputs {
            [input]
                if !is_folder(input) && !names_folder && (names_file || self.args.to.is_none()) =>
            {
                let named = Some(own).filter(|_| !output::is_nameless(output));
                refuse(
                    named.is_some() && self.args.to.is_some() && named != self.args.to,
                    &format!("--to names another format than that of {}", output::name_of(output)),
                )?;
                Ok(Some(Job {
                    input: input.clone(),
                    output: output.into(),
                    extension: named.or(self.args.to.clone()),
                    relative: None,
                    formats: Default::default(),
                    inputs: output::inputs(self.inputs.iter().chain(&self.shared_inputs)).into(),
                    run: self.shared(),
                    start: Instant::now(),
                }))
            }
            inputs => {
                refuse(inputs.iter().any(|input| is_standard_stream(input)), ONLY_STREAM)?;
                refuse(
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

    /// A file that is named twice gets one job, and no two jobs get one output.
    fn jobs(
        &self,
        files: Vec<(PathBuf, PathBuf)>,
        to: Option<&str>,
        formats: &Arc<[Format]>,
        inputs: &Arc<Inputs>,
        failures: &mut Vec<anyhow::Error>,
    ) -> Vec<Job> {
        let mut jobs = Vec::<Job>::new();
        let mut claimed = HashMap::new();
        let run = self.shared();
        for (input, relative) in files {
            // A format that is only read becomes glTF, which loses least.
            let is_only_read = Format::of(&relative).is_some_and(|format| !format.can_be_written());
            let to = to.or(is_only_read.then_some("glb"));
            let output = self.output.join(
                to.map_or(relative.clone(), |to| output::unpacked(&relative).with_extension(to)),
            );
            let real_input = fs::canonicalize(&input).ok();
            // Links may lead two names to one file.
            let real_output = fs::canonicalize(&output).unwrap_or(output.clone());
            let extension = to.map(Into::into);
            run.claim(&output);
            let job = Job {
                input,
                output,
                extension,
                relative: Some(relative),
                formats: formats.clone(),
                inputs: inputs.clone(),
                run: run.clone(),
                start: Instant::now(),
            };
            // A result of an earlier run that wrote beside its inputs. It exists, so it is skipped.
            if self.args.skip_existing && real_input.as_ref() == Some(&real_output) {
                jobs.push(job);
                continue;
            }
            match claimed.entry(real_output) {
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

    /// The inputs, and the buffers and images of those models that can reach where results will go.
    fn files_to_keep(&self, found: &[(PathBuf, PathBuf)], global: &Global) -> Inputs {
        let named = found.iter().map(|file| &file.0).chain(self.inputs).chain(&self.shared_inputs);
        let mut files = Vec::from_iter(named.cloned());
        let global = global.without_animation();
        let Ok(folder) = fs::canonicalize(self.output) else { return Inputs::new(files) };
        for (input, _) in found.iter().filter(|file| Format::of(&file.0) == Some(Format::Gltf)) {
            let overlaps = |path: PathBuf| {
                path.starts_with(&folder)
                    || path.parent().is_some_and(|own| folder.starts_with(own))
            };
            if (global.asset_root.is_some() || fs::canonicalize(input).is_ok_and(overlaps))
                && let Ok(model) = Reader::new(&Default::default(), &global).open(input)
            {
                files.extend_from_slice(model.source_files());
            }
        }
        Inputs::new(files)
    }
}

/// For a command that writes no files. `show` gets the results of those that succeed, in order.
pub fn read_each<R: Send>(
    inputs: &[PathBuf],
    args: &SearchArgs,
    work: impl Fn(&Path, &[Format]) -> Result<R> + Sync,
    show: impl FnOnce(Vec<R>) -> Result<()>,
) -> Result<()> {
    refuse(
        inputs.iter().any(|input| is_standard_stream(input)),
        "standard input (`-`) must be the only input",
    )?;
    let start = Instant::now();
    let found =
        Search { args, extensions: &Format::searched_extensions(), results: None }.run(inputs)?;
    let formats = found.formats();
    let Found { files, failures, passed_over, .. } = found;
    let mut tally = Tally { start, failures, skipped: 0, passed_over, named: inputs };
    messages::reserve_stdout();
    let results = tally.run(&files, |file| &file.0, |file| work(&file.0, &formats));
    let done = results.len();
    let shown = show(results);
    // The verdict comes before a closed pipe, which alone would exit with 0.
    tally.report("read", done).and(shown)
}
