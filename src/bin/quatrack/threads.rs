//! The program's thread pool.

use anyhow::{Context, Result};
use rayon::ThreadPoolBuilder;

/// Input of this many bytes is sure to be split between threads.
const LARGE_INPUT: u64 = 1 << 19;

/// As one of the pool, the main thread need not hand work over and wait for another to wake.
fn builder() -> ThreadPoolBuilder {
    ThreadPoolBuilder::new().use_current_thread()
}

pub fn start(count: u16) -> Result<()> {
    let started = builder().num_threads(count.into()).build_global();
    started.with_context(|| format!("cannot start {count} threads"))
}

/// Starts the pool for a large input. A small one is done before the threads would be running.
pub fn prepare_for(input_size: u64) {
    if input_size >= LARGE_INPUT {
        // This fails if there is a pool already.
        let _ = builder().build_global();
    }
}
