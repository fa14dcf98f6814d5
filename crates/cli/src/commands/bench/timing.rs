//! Times kernels on several threads at once, each thread on its own data.

use std::sync::Barrier;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use quatrack_core::Backend;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::kernels::{Arrays, Family, Work};

/// A working set is cut into pieces of at most this size, which are used in turn. A run can then
/// end long before a slow kernel has crossed all of memory, and still meet no cached piece.
const PIECE_BYTES: usize = 256 << 10;
/// The library's block size, so that no piece ends in padding.
const BLOCK: usize = 16;

/// How long to measure.
#[derive(Clone, Copy)]
pub struct Effort {
    pub runs: usize,
    pub run_time: Duration,
}

/// What the runs of one contender came to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    /// In the median run, over the elements of all threads.
    pub ns_per_element: f64,
    /// The range of the middle half of the runs, as a share of the median.
    pub spread: f64,
}

impl Timing {
    fn of_runs(mut runs: Vec<f64>) -> Self {
        runs.sort_by(f64::total_cmp);
        let median = runs[runs.len() / 2];
        let quarter = runs.len() / 4;
        let range = runs[runs.len() - 1 - quarter] - runs[quarter];
        Self { ns_per_element: median, spread: range / median }
    }
}

/// Threads that each have a pool to themselves, so the library hands none of their work on.
pub struct Crew {
    starters: ThreadPool,
    own_pools: Vec<ThreadPool>,
}

impl Crew {
    pub fn new(threads: usize) -> Result<Self> {
        let pool = |size| {
            let built = ThreadPoolBuilder::new().num_threads(size).build();
            built.with_context(|| format!("cannot start {threads} threads"))
        };
        let own_pools = (0..threads).map(|_| pool(1)).collect::<Result<_>>()?;
        Ok(Self { starters: pool(threads)?, own_pools })
    }

    /// Times each contender on `bytes` of arrays per thread.
    ///
    /// The contenders take turns run by run, so a passing disturbance falls on all alike.
    pub fn time(
        &self,
        family: &Family,
        bytes: usize,
        contenders: &[(Work, Backend)],
        effort: Effort,
    ) -> Result<Vec<Timing>> {
        let start = Barrier::new(self.own_pools.len());
        let per_thread = self.starters.broadcast(|thread| {
            self.own_pools[thread.index()].install(|| {
                let mut pieces = Pieces::new(family, bytes);
                let turns = contenders.iter().cycle().take(effort.runs * contenders.len());
                // A thread that left at an error would leave the others at the barrier.
                let speeds = turns.map(|&(work, backend)| {
                    start.wait();
                    backend.install(|| pieces.elements_per_ns(work, effort.run_time))?
                });
                speeds.collect::<Vec<_>>()
            })
        });
        let mut totals = vec![0.0; effort.runs * contenders.len()];
        for speeds in per_thread {
            for (total, speed) in totals.iter_mut().zip(speeds) {
                *total += speed?;
            }
        }
        let runs_of = |index| totals.iter().skip(index).step_by(contenders.len());
        let timing = |index| Timing::of_runs(runs_of(index).map(|speed| speed.recip()).collect());
        Ok((0..contenders.len()).map(timing).collect())
    }
}

/// One thread's working set.
struct Pieces {
    all: Vec<Box<dyn Arrays>>,
    next: usize,
    elements_each: usize,
    /// Enough calls that reading the clock between them costs next to nothing.
    calls_per_reading: usize,
}

impl Pieces {
    fn new(family: &Family, bytes: usize) -> Self {
        let count = bytes.div_ceil(PIECE_BYTES);
        let elements_each = (bytes / count / family.bytes_per_element / BLOCK).max(1) * BLOCK;
        let first = (family.arrays)(elements_each);
        Self {
            all: (0..count).map(|_| first.duplicate()).collect(),
            next: 0,
            elements_each,
            calls_per_reading: (PIECE_BYTES / bytes).max(1),
        }
    }

    fn advance(&mut self, work: Work) -> quatrack_core::Result<()> {
        for _ in 0..self.calls_per_reading {
            self.all[self.next].run(work)?;
            self.next = if self.next + 1 == self.all.len() { 0 } else { self.next + 1 };
        }
        Ok(())
    }

    fn elements_per_ns(&mut self, work: Work, run_time: Duration) -> quatrack_core::Result<f64> {
        // Untimed: brings the code into the cache and wakes the wide vector units.
        self.advance(work)?;
        let started = Instant::now();
        let mut elements = 0;
        loop {
            self.advance(work)?;
            elements += self.calls_per_reading * self.elements_each;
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
    fn a_stray_run_moves_neither_the_time_nor_the_spread() {
        let timing = Timing::of_runs(vec![4.5, 90.0, 4.0, 3.5, 0.1]);
        assert_eq!(timing, Timing { ns_per_element: 4.0, spread: 0.25 });
    }
}
