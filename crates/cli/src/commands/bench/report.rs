//! The results of `quatrack bench`, and their conversion to JSON and to an SVG plot.
//!
//! The benchmark times each kernel on arrays. An *element* is one item of such an array, such as
//! one rotation. It also times the animation of a whole crowd of characters.

use crate::plot;
use crate::plot::{Line, Panel};
use anyhow::Result;
use quatrack_core::Backend;
use quatrack_motion::text::counted;
use serde_json::{Value, json};

use super::crowd::{CHARACTER_COUNT, JOINT_COUNT};
use super::timing::{RunSettings, Timing};
use super::{kernels::Kernel, machine::Machine, working_set::WorkingSet};

/// The version of the JSON layout. Increase it when a field changes its meaning or is removed.
const JSON_VERSION: u32 = 1;

/// The number of panels in each row of the plot.
const PLOT_COLUMNS: usize = 3;
/// The width and the height of each panel.
const PANEL_PIXELS: [u32; 2] = [420, 300];

/// All timings and numerical errors that the benchmark measured.
pub struct Report {
    pub machine: Machine,
    pub run_settings: RunSettings,
    pub rows: Vec<TimingRow>,
    pub crowd: Vec<CrowdRow>,
    pub errors: Vec<KernelAccuracy>,
}

/// The timing of one kernel for one back end, working set (data size) and thread count.
pub struct TimingRow {
    pub kernel: &'static str,
    pub backend: Backend,
    pub working_set: WorkingSet,
    pub threads: usize,
    pub bytes_per_element: usize,
    pub timing: Timing,
    /// The nanoseconds per element of the roof, a loop that only moves the same bytes.
    pub roof_ns: f64,
    /// The nanoseconds per element of the same kernel on the scalar back end.
    pub scalar_ns: f64,
}

/// The timing of one frame of the crowd for one back end and thread count.
pub struct CrowdRow {
    pub backend: Backend,
    pub threads: usize,
    /// The timing, in which an element is one joint of one character.
    pub timing: Timing,
    /// The nanoseconds per joint on the scalar back end.
    pub scalar_ns: f64,
}

/// The largest numerical error of one kernel on one back end.
pub struct KernelAccuracy {
    pub kernel: Kernel,
    pub backend: Backend,
    pub error: f64,
}

impl TimingRow {
    pub fn gb_per_second(&self) -> f64 {
        self.bytes_per_element as f64 / self.timing.ns_per_element
    }

    pub fn roof_gb_per_second(&self) -> f64 {
        self.bytes_per_element as f64 / self.roof_ns
    }

    /// Returns the kernel's speed as a fraction of the roof's speed.
    pub fn share_of_roof(&self) -> f64 {
        self.roof_ns / self.timing.ns_per_element
    }

    /// Returns the kernel's speed divided by its speed on the scalar back end.
    pub fn speedup(&self) -> f64 {
        self.scalar_ns / self.timing.ns_per_element
    }
}

impl CrowdRow {
    pub fn ms_per_frame(&self) -> f64 {
        self.timing.ns_per_element * (CHARACTER_COUNT * JOINT_COUNT) as f64 / 1e6
    }

    /// Returns the crowd's speed divided by its speed on the scalar back end.
    pub fn speedup(&self) -> f64 {
        self.scalar_ns / self.timing.ns_per_element
    }
}

/// Groups items by a key. The groups are in the order in which their keys first appear.
pub fn group_by_key<'a, T, K: PartialEq>(
    items: impl IntoIterator<Item = &'a T>,
    key: impl Fn(&'a T) -> K,
) -> Vec<Vec<&'a T>> {
    let mut groups: Vec<Vec<&T>> = Vec::new();
    for item in items {
        match groups.iter_mut().find(|group| key(group[0]) == key(item)) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
    }
    groups
}

impl Report {
    pub fn to_json(&self) -> Value {
        let caches = self.machine.caches.iter().map(
            |cache| json!({"level": cache.level, "bytes": cache.bytes, "shared_by": cache.shared_by}),
        );
        let timings = self.rows.iter().map(|row| {
            json!({
                "kernel": row.kernel,
                "backend": row.backend.name(),
                "working_set": row.working_set.name,
                "threads": row.threads,
                "bytes_per_thread": row.working_set.bytes_per_thread,
                "bytes_per_element": row.bytes_per_element,
                "ns_per_element": row.timing.ns_per_element,
                "gb_per_second": row.gb_per_second(),
                "roof_gb_per_second": row.roof_gb_per_second(),
                "share_of_roof": row.share_of_roof(),
                "speedup_over_scalar": row.speedup(),
                "spread": row.timing.spread,
            })
        });
        let crowd = self.crowd.iter().map(|row| {
            json!({
                "backend": row.backend.name(),
                "threads": row.threads,
                "characters": CHARACTER_COUNT,
                "joints": JOINT_COUNT,
                "ms_per_frame": row.ms_per_frame(),
                "ns_per_joint": row.timing.ns_per_element,
                "speedup_over_scalar": row.speedup(),
                "spread": row.timing.spread,
            })
        });
        let errors = self.errors.iter().map(|KernelAccuracy { kernel, backend, error }| {
            json!({
                "kernel": kernel.name,
                "backend": backend.name(),
                "max_error": error,
                "bound": kernel.bound,
                "unit": kernel.unit,
            })
        });
        json!({
            "version": JSON_VERSION,
            "quatrack": env!("CARGO_PKG_VERSION"),
            "debug_build": cfg!(debug_assertions),
            "cpu": {
                "name": self.machine.cpu,
                "architecture": std::env::consts::ARCH,
                "logical_cpus": self.machine.logical_cpus,
                "caches": Value::from_iter(caches),
                "caches_assumed": self.machine.caches_assumed,
            },
            "runs": self.run_settings.runs,
            "seconds_per_run": self.run_settings.run_time.as_secs_f64(),
            "timings": Value::from_iter(timings),
            "crowd": Value::from_iter(crowd),
            "errors": Value::from_iter(errors),
        })
    }

    /// Plots throughput against working set, with one panel for each kernel and thread count.
    pub fn to_svg(&self) -> Result<String> {
        let panel = |rows: Vec<&TimingRow>| {
            let by_backend = group_by_key(rows, |row| row.backend);
            let line = |name: &str, rows: &[&TimingRow], value: fn(&TimingRow) -> f64| Line {
                name: name.to_owned(),
                points: rows.iter().enumerate().map(|(x, row)| (x as f64, value(row))).collect(),
            };
            let first_backend_rows = &by_backend[0];
            let backend_lines = by_backend
                .iter()
                .map(|rows| line(rows[0].backend.name(), rows, TimingRow::gb_per_second));
            Panel {
                title: format!(
                    "{}, {}",
                    first_backend_rows[0].kernel,
                    counted(first_backend_rows[0].threads, "thread")
                ),
                x_label: format!("working set on {}", self.machine.cpu),
                y_label: "GB/s".to_owned(),
                x_names: first_backend_rows
                    .iter()
                    .map(|row| row.working_set.name.clone())
                    .collect(),
                log_y: false,
                lines: backend_lines
                    .chain([line("roof", first_backend_rows, TimingRow::roof_gb_per_second)])
                    .collect(),
            }
        };
        let groups = group_by_key(&self.rows, |row| (row.kernel, row.threads));
        let panels = Vec::from_iter(groups.into_iter().map(panel));
        plot::to_svg(&panels, PLOT_COLUMNS, PANEL_PIXELS)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::{super::machine::Cache, *};

    impl Report {
        /// Returns made-up figures, with a CPU name that must be escaped in a terminal and in XML.
        pub fn example() -> Self {
            let kernel = Kernel { name: "slerp", bound: 1e-6, unit: "rad" };
            let backend = Backend::Portable;
            let row = |threads: usize| TimingRow {
                kernel: kernel.name,
                backend,
                working_set: WorkingSet { name: "L1".to_owned(), bytes_per_thread: 16 << 10 },
                threads,
                bytes_per_element: 48,
                timing: Timing { ns_per_element: 2.0 / threads as f64, spread: 0.1 },
                roof_ns: 0.5,
                scalar_ns: 8.0,
            };
            let crowd_row = |threads: usize| CrowdRow {
                backend,
                threads,
                timing: Timing { ns_per_element: 4.0 / threads as f64, spread: 0.1 },
                scalar_ns: 20.0,
            };
            let caches = vec![Cache { level: 1, bytes: 32 << 10, shared_by: 1 }];
            Self {
                machine: Machine {
                    cpu: "A\u{1b}<B>".to_owned(),
                    logical_cpus: 2,
                    caches,
                    caches_assumed: false,
                },
                run_settings: RunSettings { runs: 3, run_time: Duration::from_millis(1) },
                rows: vec![row(1), row(2)],
                crowd: vec![crowd_row(1), crowd_row(2)],
                errors: vec![KernelAccuracy { kernel, backend, error: 3e-7 }],
            }
        }
    }

    #[test]
    fn version_1_of_the_json_has_these_fields() {
        let json = Report::example().to_json();
        assert_eq!(json["version"], 1);
        let timing = json!({
            "kernel": "slerp", "backend": "portable", "working_set": "L1", "threads": 1,
            "bytes_per_thread": 16_384, "bytes_per_element": 48, "ns_per_element": 2.0,
            "gb_per_second": 24.0, "roof_gb_per_second": 96.0, "share_of_roof": 0.25,
            "speedup_over_scalar": 4.0, "spread": 0.1,
        });
        assert_eq!(json["timings"][0], timing);
        let crowd = json!({
            "backend": "portable", "threads": 1, "characters": 1000, "joints": 67,
            "ms_per_frame": 0.268, "ns_per_joint": 4.0, "speedup_over_scalar": 5.0, "spread": 0.1,
        });
        assert_eq!(json["crowd"][0], crowd);
        let error = json!({"kernel": "slerp", "backend": "portable", "max_error": 3e-7, "bound": 1e-6, "unit": "rad"});
        assert_eq!(json["errors"][0], error);
    }

    #[test]
    fn the_plot_has_a_panel_for_each_thread_count_and_escapes_the_name() {
        let svg = Report::example().to_svg().unwrap();
        for expected in ["slerp, 1 thread", "slerp, 2 threads", "portable", "roof", "&lt;B&gt;"] {
            assert!(svg.contains(expected), "no `{expected}`");
        }
    }
}
