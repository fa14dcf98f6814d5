//! `quatrack bench`.

mod kernels;
mod machine;
mod report;
mod table;
mod timing;
mod working_set;

use std::{path::PathBuf, time::Duration};

use crate::global::Global;
use crate::{messages, output};
use anyhow::{Result, ensure};
use quatrack_core::Backend;
use quatrack_motion::text::counted;

use kernels::{Family, Work};
use machine::Machine;
use report::{Accuracy, Report, Row};
use timing::{Crew, Effort};
use working_set::{WorkingSet, working_sets};

/// The number of runs behind each figure, and the seconds that all timed runs take together.
const FULL: (usize, f64) = (11, 26.0);
const QUICK: (usize, f64) = (3, 1.5);
/// Shorter runs would mostly time the start of their threads; longer ones tell nothing new.
const RUN_SECONDS: (f64, f64) = (0.0005, 0.02);

/// Measure the speed and the accuracy of the kernels on this CPU
///
/// Times each kernel by back end, working set and thread count, for about half a minute.
/// --threads picks one thread count, and --backend one back end beside the scalar one.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  quatrack bench --quick --plot bench.svg")]
pub struct Args {
    /// Print JSON instead of tables
    #[arg(long)]
    json: bool,
    /// Draw throughput by working set
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Take a few seconds, with noisier figures
    #[arg(long)]
    quick: bool,
}

pub fn run(args: &Args, global: &Global) -> Result<()> {
    if args.plot.as_ref().is_some_and(|path| output::extension(path) != "svg") {
        return Err(messages::usage("--plot needs a file name that ends in .svg"));
    }
    // Checked first, so that a bad path does not cost the whole run.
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
        ensure!(*error <= bound, "{name} on {backend} is off by {error:.1e}, past its {bound:e}");
    }
    Ok(())
}

fn measure(args: &Args, global: &Global) -> Result<Report> {
    let machine = Machine::detect();
    let families = kernels::families();
    let chosen = |backend: &Backend| global.backend().is_none_or(|chosen| chosen == *backend);
    let backends: Vec<_> = Backend::supported()
        .filter(|backend| *backend == Backend::Scalar || chosen(backend))
        .collect();
    let thread_counts = match global.threads {
        Some(threads) => vec![threads.into()],
        None => thread_counts(machine.logical_cpus),
    };

    let settings = thread_counts.len() * working_sets(&machine, 1).len();
    let steps = |family: &Family| contenders(family, &backends).len();
    let figures = settings * families.iter().map(steps).sum::<usize>();
    let (runs, seconds) = if args.quick { QUICK } else { FULL };
    let run_seconds = (seconds / (runs * figures) as f64).clamp(RUN_SECONDS.0, RUN_SECONDS.1);
    let effort = Effort { runs, run_time: Duration::from_secs_f64(run_seconds) };

    let progress = messages::progress_bar(figures);
    let mut rows = Vec::new();
    for &threads in &thread_counts {
        let crew = Crew::new(threads)?;
        for set in working_sets(&machine, threads) {
            progress.set_message(format!("{}, {}", set.name, counted(threads, "thread")));
            for family in &families {
                let contenders = contenders(family, &backends);
                let timings = crew.time(family, set.bytes_per_thread, &contenders, effort)?;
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
    Ok(Report { machine, effort, rows, errors })
}

/// One thread and all of them, and from four on also half: one per core where cores run two.
fn thread_counts(logical_cpus: usize) -> Vec<usize> {
    let mut counts = vec![1, (logical_cpus / 2).max(1), logical_cpus];
    counts.dedup();
    counts
}

/// The roof, which is the CPU's and so runs on its widest back end, then each kernel on each.
fn contenders(family: &Family, backends: &[Backend]) -> Vec<(Work, Backend)> {
    let on_each = |index| backends.iter().map(move |&backend| (Work::Kernel(index), backend));
    let kernels = (0..family.kernels.len()).flat_map(on_each);
    [(Work::Roof, Backend::detect())].into_iter().chain(kernels).collect()
}

fn to_rows(
    family: &Family,
    set: &WorkingSet,
    threads: usize,
    contenders: &[(Work, Backend)],
    timings: &[timing::Timing],
) -> Vec<Row> {
    let results = || contenders.iter().copied().zip(timings.iter().copied());
    let ns = |wanted| Some(results().find(|(contender, _)| *contender == wanted)?.1.ns_per_element);
    let row = |((work, backend), timing)| {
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
            roof_ns: ns((Work::Roof, Backend::detect()))?,
            scalar_ns: ns((work, Backend::Scalar))?,
        })
    };
    results().filter_map(row).collect()
}
