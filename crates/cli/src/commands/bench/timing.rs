//! Times kernels for `quatrack bench`, on several threads at once. Each thread has its own data,
//! called its *working set*. A *run* is one timed period in which a kernel is called repeatedly.

use std::sync::Barrier;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::kernels::{KernelArrays, KernelFamily, TimingCase, Workload};

/// A working set is divided into chunks of at most this size, which are processed in turn. A run
/// can therefore stop after any chunk, even if a slow kernel has not covered the whole set. The
/// next run continues with the following chunk, so it does not reread data that is still cached.
const MAX_CHUNK_BYTES: usize = 256 << 10;
/// The number of elements in one block of a `Batch`. Chunks are multiples of it, to avoid padding.
const BLOCK_ELEMENTS: usize = 16;

/// The number of runs for each measurement, and the duration of each run.
#[derive(Clone, Copy)]
pub struct RunSettings {
    pub runs: usize,
    pub run_time: Duration,
}

/// The result of all runs of one kernel on one back end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    /// The time per element across all threads, in the median run.
    pub ns_per_element: f64,
    /// The interquartile range of the runs, divided by their median.
    pub spread: f64,
}

impl Timing {
    pub fn from_runs(mut runs: Vec<f64>) -> Self {
        runs.sort_by(f64::total_cmp);
        let median = runs[runs.len() / 2];
        let quarter = runs.len() / 4;
        let range = runs[runs.len() - 1 - quarter] - runs[quarter];
        Self { ns_per_element: median, spread: range / median }
    }
}

/// A group of benchmark threads.
pub struct ThreadGroup {
    /// A pool that starts the work on all workers at once.
    launcher_pool: ThreadPool,
    /// A single-thread pool for each worker, so that the library cannot pass work to other threads.
    worker_pools: Vec<ThreadPool>,
}

impl ThreadGroup {
    pub fn new(threads: usize) -> Result<Self> {
        let new_pool = |size| {
            let built = ThreadPoolBuilder::new().num_threads(size).build();
            built.with_context(|| format!("cannot start {threads} threads"))
        };
        let worker_pools = (0..threads).map(|_| new_pool(1)).collect::<Result<_>>()?;
        Ok(Self { launcher_pool: new_pool(threads)?, worker_pools })
    }

    /// Times each case, which is one workload on one back end. Each thread gets `bytes` of the
    /// arrays that the kernels of `family` work on.
    ///
    /// The runs of the cases are interleaved, so that a brief disturbance affects all equally.
    pub fn time(
        &self,
        family: &KernelFamily,
        bytes: usize,
        timing_cases: &[TimingCase],
        run_settings: RunSettings,
    ) -> Result<Vec<Timing>> {
        let start_barrier = Barrier::new(self.worker_pools.len());
        let speeds_per_thread = self.launcher_pool.broadcast(|thread| {
            self.worker_pools[thread.index()].install(|| {
                let mut data = ChunkedData::new(family, bytes);
                let schedule =
                    timing_cases.iter().cycle().take(run_settings.runs * timing_cases.len());
                // Errors are collected and returned later. If a thread stopped at an error, the
                // others would wait at the barrier for ever.
                let speeds = schedule.map(|&TimingCase { workload, backend }| {
                    start_barrier.wait();
                    backend.install(|| data.elements_per_ns(workload, run_settings.run_time))?
                });
                speeds.collect::<Vec<_>>()
            })
        });
        // Add up the speeds of all threads, for each run of each case.
        let mut total_speeds = vec![0.0; run_settings.runs * timing_cases.len()];
        for speeds in speeds_per_thread {
            for (total, speed) in total_speeds.iter_mut().zip(speeds) {
                *total += speed?;
            }
        }
        let runs_of = |index| total_speeds.iter().skip(index).step_by(timing_cases.len());
        let timing = |index| Timing::from_runs(runs_of(index).map(|speed| speed.recip()).collect());
        Ok((0..timing_cases.len()).map(timing).collect())
    }
}

/// One thread's working set, divided into chunks.
struct ChunkedData {
    chunks: Vec<Box<dyn KernelArrays>>,
    /// The index of the chunk to process next.
    next_chunk: usize,
    elements_per_chunk: usize,
    /// The number of kernel calls between two readings of the clock. It is large enough that the
    /// cost of reading the clock is negligible.
    calls_per_clock_check: usize,
}

impl ChunkedData {
    fn new(family: &KernelFamily, bytes: usize) -> Self {
        let chunk_count = bytes.div_ceil(MAX_CHUNK_BYTES);
        let elements_per_chunk = (bytes / chunk_count / family.bytes_per_element / BLOCK_ELEMENTS)
            .max(1)
            * BLOCK_ELEMENTS;
        let first_chunk = (family.new_arrays)(elements_per_chunk);
        Self {
            chunks: (0..chunk_count).map(|_| first_chunk.clone_boxed()).collect(),
            next_chunk: 0,
            elements_per_chunk,
            calls_per_clock_check: (MAX_CHUNK_BYTES / bytes).max(1),
        }
    }

    fn run_next_chunks(&mut self, workload: Workload) -> quatrack_core::Result<()> {
        for _ in 0..self.calls_per_clock_check {
            self.chunks[self.next_chunk].run(workload)?;
            self.next_chunk =
                if self.next_chunk + 1 == self.chunks.len() { 0 } else { self.next_chunk + 1 };
        }
        Ok(())
    }

    fn elements_per_ns(
        &mut self,
        workload: Workload,
        run_time: Duration,
    ) -> quatrack_core::Result<f64> {
        // This warm-up is not timed. It loads the code into the cache, and makes the CPU power up
        // its wide SIMD units, which are slow just after they have been idle.
        self.run_next_chunks(workload)?;
        let started = Instant::now();
        let mut elements = 0;
        loop {
            self.run_next_chunks(workload)?;
            elements += self.calls_per_clock_check * self.elements_per_chunk;
            let elapsed = started.elapsed();
            if elapsed >= run_time {
                return Ok(elements as f64 / elapsed.as_nanos() as f64);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outlier_changes_neither_the_time_nor_the_spread() {
        let timing = Timing::from_runs(vec![4.5, 90.0, 4.0, 3.5, 0.1]);
        assert_eq!(timing, Timing { ns_per_element: 4.0, spread: 0.25 });
    }
}
