//! The subcommand `quatrack bench`, which measures the speed and accuracy of the kernels.
//!
//! The submodule `kernels` lists the kernels, grouped into a [`KernelFamily`] for each combination
//! of input and output types. `machine` detects the CPU's caches, and `working_set` chooses a data
//! size, or *working set*, for each cache level. A [`TimingCase`] is one kernel on one back end,
//! and `timing` times each case at each size. `crowd` times one frame of a crowd. The results form
//! a [`Report`], which is printed as tables or JSON, or drawn as a plot.
//!
//! The *roof* is a loop that reads and writes the same bytes as a kernel with almost no arithmetic.
//! As in the roofline model, it shows the highest speed that memory allows.

mod crowd;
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

use crowd::CrowdFrame;
use kernels::{KernelFamily, TimingCase, Workload};
use machine::Machine;
use report::{CrowdRow, KernelAccuracy, Report, TimingRow};
use timing::{RunSettings, ThreadGroup};
use working_set::{WorkingSet, working_sets};

/// The time that the whole benchmark may take, and the number of runs that share it.
struct TimeBudget {
    /// The number of timed runs for each measurement, of which the median is reported.
    runs: usize,
    /// The total time of all runs.
    seconds: f64,
}

const FULL_BUDGET: TimeBudget = TimeBudget { runs: 11, seconds: 26.0 };
const QUICK_BUDGET: TimeBudget = TimeBudget { runs: 3, seconds: 1.5 };
/// The shortest timed run. A shorter one would mostly measure the time that its threads need to
/// start.
const MIN_RUN_SECONDS: f64 = 0.0005;
/// The longest timed run. A longer one would not be more accurate.
const MAX_RUN_SECONDS: f64 = 0.02;

/// Measure the speed and the accuracy of the kernels on this CPU
///
/// Times each kernel for each back end, data size and thread count, and one frame of a crowd.
/// This takes about half a minute.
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
    /// Take a few seconds, with less precise results
    #[arg(long)]
    quick: bool,
}

pub fn run(args: &Args, global: &GlobalArgs) -> Result<()> {
    if args.plot.as_ref().is_some_and(|path| output::extension(path) != "svg") {
        return Err(messages::usage_error("--plot needs a file name that ends in .svg"));
    }
    // This is checked first, so that a wrong path is reported before the benchmark has run.
    args.plot.as_deref().map_or(Ok(()), output::check_folder_exists)?;
    if cfg!(debug_assertions) {
        messages::warn(
            "this is a debug build, so the timings are not representative; build with --release",
        );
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
    for KernelAccuracy { kernel, backend, error } in &report.errors {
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
    let crowd_frame = CrowdFrame::new()?;
    let is_selected =
        |backend: &Backend| global.backend().is_none_or(|selected| selected == *backend);
    let backends: Vec<_> = Backend::supported()
        .filter(|backend| *backend == Backend::Scalar || is_selected(backend))
        .collect();
    let thread_counts = match global.threads {
        Some(threads) => vec![threads.into()],
        None => thread_counts(machine.logical_cpus),
    };

    let thread_and_size_combinations = thread_counts.len() * working_sets(&machine, 1).len();
    let case_count = |family: &KernelFamily| timing_cases(family, &backends).len();
    let kernel_measurement_count =
        thread_and_size_combinations * families.iter().map(case_count).sum::<usize>();
    let measurement_count = kernel_measurement_count + thread_counts.len() * backends.len();
    let TimeBudget { runs, seconds } = if args.quick { QUICK_BUDGET } else { FULL_BUDGET };
    let run_seconds =
        (seconds / (runs * measurement_count) as f64).clamp(MIN_RUN_SECONDS, MAX_RUN_SECONDS);
    let run_settings = RunSettings { runs, run_time: Duration::from_secs_f64(run_seconds) };

    let progress = messages::progress_bar(measurement_count);
    let mut rows = Vec::new();
    let mut crowd = Vec::new();
    for &threads in &thread_counts {
        let thread_group = ThreadGroup::new(threads)?;
        for working_set in working_sets(&machine, threads) {
            progress.set_message(format!("{}, {}", working_set.name, counted(threads, "thread")));
            for family in &families {
                let timing_cases = timing_cases(family, &backends);
                let timings = thread_group.time(
                    family,
                    working_set.bytes_per_thread,
                    &timing_cases,
                    run_settings,
                )?;
                rows.extend(report_rows(family, &working_set, threads, &timing_cases, &timings));
                progress.inc(timing_cases.len() as u64);
            }
        }
        progress.set_message(format!("crowd, {}", counted(threads, "thread")));
        let timings = crowd_frame.time(threads, &backends, run_settings)?;
        crowd.extend(crowd_rows(threads, &backends, &timings));
        progress.inc(backends.len() as u64);
    }
    let mut errors = Vec::new();
    for family in &families {
        for (index, &kernel) in family.kernels.iter().enumerate() {
            for &backend in &backends {
                let error = backend.install(|| family.largest_error(index))??;
                errors.push(KernelAccuracy { kernel, backend, error });
            }
        }
    }
    for &backend in &backends {
        let error = backend.install(|| crowd_frame.largest_error())??;
        errors.push(KernelAccuracy { kernel: crowd::KERNEL, backend, error });
    }
    Ok(Report { machine, run_settings, rows, crowd, errors })
}

/// Returns the thread counts to measure: one, half of the logical CPUs, and all of them.
/// On a CPU with two logical CPUs for each core, the middle count is one thread for each core.
fn thread_counts(logical_cpus: usize) -> Vec<usize> {
    let mut counts = vec![1, (logical_cpus / 2).max(1), logical_cpus];
    counts.dedup();
    counts
}

/// Lists what is timed for a family: the roof on the fastest back end, and then each kernel on
/// each back end.
fn timing_cases(family: &KernelFamily, backends: &[Backend]) -> Vec<TimingCase> {
    let mut timing_cases = vec![TimingCase::roof()];
    for index in 0..family.kernels.len() {
        let workload = Workload::Kernel(index);
        timing_cases.extend(backends.iter().map(|&backend| TimingCase { workload, backend }));
    }
    timing_cases
}

/// Returns a row of the report for each kernel and back end. `timings` has one entry per case.
fn report_rows(
    family: &KernelFamily,
    working_set: &WorkingSet,
    threads: usize,
    timing_cases: &[TimingCase],
    timings: &[timing::Timing],
) -> Vec<TimingRow> {
    let ns_per_element = |case: TimingCase| {
        let index = timing_cases.iter().position(|&other| other == case)?;
        Some(timings[index].ns_per_element)
    };
    let to_row = |(&TimingCase { workload, backend }, &timing)| {
        let Workload::Kernel(index) = workload else {
            return None;
        };
        Some(TimingRow {
            kernel: family.kernels[index].name,
            backend,
            working_set: working_set.clone(),
            threads,
            bytes_per_element: family.bytes_per_element,
            timing,
            roof_ns: ns_per_element(TimingCase::roof())?,
            scalar_ns: ns_per_element(TimingCase { workload, backend: Backend::Scalar })?,
        })
    };
    timing_cases.iter().zip(timings).filter_map(to_row).collect()
}

/// Returns a row of the crowd's table for each back end. `timings` has one entry per back end.
fn crowd_rows(threads: usize, backends: &[Backend], timings: &[timing::Timing]) -> Vec<CrowdRow> {
    let scalar_index = backends.iter().position(|&backend| backend == Backend::Scalar);
    let to_row = |(&backend, &timing)| {
        Some(CrowdRow {
            backend,
            threads,
            timing,
            scalar_ns: timings[scalar_index?].ns_per_element,
        })
    };
    backends.iter().zip(timings).filter_map(to_row).collect()
}
