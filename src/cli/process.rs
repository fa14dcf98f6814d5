//! The program's threads and signals.

use anyhow::{Context, Result};
use rayon::ThreadPoolBuilder;

use super::global::Global;
use crate::Backend;
use crate::formats::output::clean_up_and_exit;

/// Input of this many bytes is sure to be split between threads.
const LARGE_INPUT: u64 = 1 << 19;

/// As one of the pool, the main thread need not hand work over and wait for another to wake.
fn global_pool() -> ThreadPoolBuilder {
    ThreadPoolBuilder::new().use_current_thread()
}

pub fn take_over(global: &Global, writes_files: bool) -> Result<()> {
    global.backend().map_or(Ok(()), Backend::set_default)?;
    if let Some(count) = global.threads {
        let started = global_pool().num_threads(count.into()).build_global();
        started.with_context(|| format!("cannot start {count} threads"))?;
    }
    if writes_files {
        clean_up_on_interrupt();
    }
    Ok(())
}

/// Runs `work` on a pool whose threads all use the chosen back end.
pub fn on_own_threads(global: &Global, work: impl FnOnce() -> Result<()> + Send) -> Result<()> {
    let backend = global.backend().unwrap_or_else(Backend::current);
    backend.install(|| ())?;
    let pool = ThreadPoolBuilder::new().num_threads(global.threads.map_or(0, usize::from));
    let done = pool
        .build_scoped(|thread| drop(backend.install(|| thread.run())), |pool| pool.install(work));
    done.context("cannot start threads")?
}

/// Starts the pool for a large input. A small one is done before the threads would be running.
pub fn prepare_for(input_size: u64) {
    if input_size >= LARGE_INPUT && rayon::current_thread_index().is_none() {
        // This fails if there is a pool already.
        let _ = global_pool().build_global();
    }
}

fn clean_up_on_interrupt() {
    // This fails where the parent has chosen to ignore the signal, and that choice stands.
    let _ = ctrlc::try_set_handler(|| clean_up_and_exit(130));
    #[cfg(unix)]
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([signal_hook::consts::SIGTERM]) {
        std::thread::spawn(move || {
            signals.forever().next().map(|signal| clean_up_and_exit(128 + signal))
        });
    }
}
