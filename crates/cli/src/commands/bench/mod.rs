//! The subcommand `quatrack bench`, which measures the speed and accuracy of the kernels.
//!
//! `kernels` lists the kernels, grouped into a [`Family`] for each type of input and output.
//! `machine` detects the CPU's caches, and `working_set` chooses a data size for each cache level.
//! `timing` times each [`Contender`] at each size. The results form a [`Report`], which is printed
//! as tables or JSON, or drawn as a plot.
//!
//! The *roof* is a loop that reads and writes the same bytes as a kernel with almost no arithmetic.
//! It shows the speed that memory allows.

mod kernels;
mod machine;
mod report;
mod table;
mod timing;
mod working_set;

use std::{path::PathBuf, time::Duration};

use crate::options::global::GlobalArgs;
use crate::{messages, output};
use anyhow::{Result, ensure};
use quatrack_core::Backend;
use quatrack_motion::text::counted;

use kernels::{Contender, Family, Work};
use machine::Machine;
use report::{Accuracy, Report, Row};
use timing::{RunLength, ThreadGroup};
use working_set::{WorkingSet, working_sets};

/// The time that the whole benchmark may take.
struct TimeBudget {
    /// The number of runs for each figure.
    runs: usize,
    /// The total time of all runs.
    seconds: f64,
}

const FULL_BUDGET: TimeBudget = TimeBudget { runs: 11, seconds: 26.0 };
const QUICK_BUDGET: TimeBudget = TimeBudget { runs: 3, seconds: 1.5 };
/// A shorter run would mostly measure the time that its threads need to start.
const MIN_RUN_SECONDS: f64 = 0.0005;
/// A longer run would not be more accurate.
const MAX_RUN_SECONDS: f64 = 0.02;

/// Measure the speed and the accuracy of the kernels on this CPU
///
/// Times each kernel for each back end, data size and thread count, which takes about half a minute.
/// --threads selects one thread count. --backend selects one back end, in addition to the scalar one.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  quatrack bench --quick --plot bench.svg")]
pub struct Args {
    /// Print JSON instead of tables
    #[arg(long)]
    json: bool,
    /// Plot the throughput for each data size
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Take a few seconds, with noisier figures
    #[arg(long)]
    quick: bool,
}

pub fn run(args: &Args, global: &GlobalArgs) -> Result<()> {
    if args.plot.as_ref().is_some_and(|path| output::extension(path) != "svg") {
        return Err(messages::usage_error("--plot needs a file name that ends in .svg"));
    }
    // This is checked first, so that a wrong path does not waste the whole run.
    args.plot.as_deref().map_or(Ok(()), output::check_folder)?;
    if cfg!(debug_assertions) {
        messages::warn("this is a debug build, so its times say little; build with --release");
    }
    let report = measure(args, global)?;
    if let Some(path) = &args.plot {
        output::write(path, &Default::default(), report.to_svg()?.as_bytes())?;
    }
    if args.json {
        messages::print_json(&report.to_json())?;
    } else {
        messages::print(&table::to_text(&report))?;
    }
    for Accuracy { kernel, backend, error } in &report.errors {
        let name = kernel.name;
        let bound = kernel.bound;
        ensure!(
            *error <= bound,
            "{name} on {backend} has an error of {error:.1e}, above its bound of {bound:e}"
        );
    }
    Ok(())
}

fn measure(args: &Args, global: &GlobalArgs) -> Result<Report> {
    let machine = Machine::detect();
    let families = kernels::families();
    let is_selected =
        |backend: &Backend| global.backend().is_none_or(|selected| selected == *backend);
    let backends: Vec<_> = Backend::supported()
        .filter(|backend| *backend == Backend::Scalar || is_selected(backend))
        .collect();
    let thread_counts = match global.threads {
        Some(threads) => vec![threads.into()],
        None => thread_counts(machine.logical_cpus),
    };

    let setup_count = thread_counts.len() * working_sets(&machine, 1).len();
    let contender_count = |family: &Family| contenders(family, &backends).len();
    let figure_count = setup_count * families.iter().map(contender_count).sum::<usize>();
    let TimeBudget { runs, seconds } = if args.quick { QUICK_BUDGET } else { FULL_BUDGET };
    let run_seconds =
        (seconds / (runs * figure_count) as f64).clamp(MIN_RUN_SECONDS, MAX_RUN_SECONDS);
    let run_length = RunLength { runs, run_time: Duration::from_secs_f64(run_seconds) };

    let progress = messages::progress_bar(figure_count);
    let mut rows = Vec::new();
    for &threads in &thread_counts {
        let thread_group = ThreadGroup::new(threads)?;
        for set in working_sets(&machine, threads) {
            progress.set_message(format!("{}, {}", set.name, counted(threads, "thread")));
            for family in &families {
                let contenders = contenders(family, &backends);
                let timings =
                    thread_group.time(family, set.bytes_per_thread, &contenders, run_length)?;
                rows.extend(to_rows(family, &set, threads, &contenders, &timings));
                progress.inc(contenders.len() as u64);
            }
        }
    }
    let mut errors = Vec::new();
    for family in &families {
        for (index, &kernel) in family.kernels.iter().enumerate() {
            for &backend in &backends {
                let error = backend.install(|| family.largest_error(index))??;
                errors.push(Accuracy { kernel, backend, error });
            }
        }
    }
    Ok(Report { machine, run_length, rows, errors })
}

/// Returns the thread counts to measure: one, half of the logical CPUs, and all of them.
/// On a CPU with two threads for each core, half of them is one thread on each core.
fn thread_counts(logical_cpus: usize) -> Vec<usize> {
    let mut counts = vec![1, (logical_cpus / 2).max(1), logical_cpus];
    counts.dedup();
    counts
}

/// Lists what is timed for a family: the roof on the fastest back end, and then each kernel on
/// each back end.
fn contenders(family: &Family, backends: &[Backend]) -> Vec<Contender> {
    let mut contenders = vec![Contender::roof()];
    for index in 0..family.kernels.len() {
        let work = Work::Kernel(index);
        contenders.extend(backends.iter().map(|&backend| Contender { work, backend }));
    }
    contenders
}

/// Makes a row of the report for each kernel and back end. `timings` has one entry per contender.
fn to_rows(
    family: &Family,
    set: &WorkingSet,
    threads: usize,
    contenders: &[Contender],
    timings: &[timing::Timing],
) -> Vec<Row> {
    let ns_per_element = |contender: Contender| {
        let index = contenders.iter().position(|&other| other == contender)?;
        Some(timings[index].ns_per_element)
    };
    let to_row = |(&Contender { work, backend }, &timing)| {
        let Work::Kernel(index) = work else {
            return None;
        };
        Some(Row {
            kernel: family.kernels[index].name,
            backend,
            set: set.clone(),
            threads,
            bytes_per_element: family.bytes_per_element,
            timing,
            roof_ns: ns_per_element(Contender::roof())?,
            scalar_ns: ns_per_element(Contender { work, backend: Backend::Scalar })?,
        })
    };
    contenders.iter().zip(timings).filter_map(to_row).collect()
}
