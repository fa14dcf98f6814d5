//! Where a call runs: with or without the GIL, on the caller's thread or in the package's pool.
//!
//! Rayon's global pool is never started. A forked child has none of its parent's threads, and that
//! pool could not be replaced.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// In elements of a plain operation. Less is done sooner than another thread could use the GIL.
const LONG: usize = 1 << 13;
/// Less is done sooner than the pool would wake.
const PARALLEL: usize = 1 << 16;
const MAX_THREADS: i64 = 1024;

struct Threads {
    /// Zero until it is set or needed.
    count: usize,
    /// With the id of the process that started it.
    pool: Option<(u32, Arc<ThreadPool>)>,
}

/// It is locked only under the GIL, and so never while Python forks.
fn threads(_: Python) -> MutexGuard<'static, Threads> {
    static THREADS: Mutex<Threads> = Mutex::new(Threads { count: 0, pool: None });
    let mut threads = THREADS.lock().unwrap_or_else(PoisonError::into_inner);
    // Dropping a parent's pool would take locks that its threads may have held.
    std::mem::forget(threads.pool.take_if(|pool| pool.0 != std::process::id()));
    if threads.count == 0 {
        let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.parse().ok());
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        threads.count = asked.filter(|&count| count > 0).unwrap_or_else(cores);
    }
    threads
}

#[pyfunction]
pub fn get_num_threads(py: Python) -> usize {
    threads(py).count
}

#[pyfunction]
pub fn set_num_threads(py: Python, n: i64) -> PyResult<()> {
    if !(1..=MAX_THREADS).contains(&n) {
        return Err(PyValueError::new_err(format!("`n` is {n}, expected 1 to {MAX_THREADS}")));
    }
    let mut threads = threads(py);
    if threads.count != n as usize {
        *threads = Threads { count: n as usize, pool: None };
    }
    Ok(())
}

fn pool(py: Python) -> PyResult<Arc<ThreadPool>> {
    let mut threads = threads(py);
    if let Some((_, pool)) = &threads.pool {
        return Ok(pool.clone());
    }
    let count = threads.count;
    let builder = ThreadPoolBuilder::new().num_threads(count);
    let pool =
        builder.thread_name(|index| format!("quatrack-{index}")).build().map_err(|error| {
            PyRuntimeError::new_err(format!("cannot start {count} threads: {error}"))
        })?;
    Ok(threads.pool.insert((std::process::id(), pool.into())).1.clone())
}

/// Runs work on arrays, which is about as much as a plain operation on `size` elements.
pub fn run<R: Send>(
    py: Python,
    size: usize,
    work: impl FnOnce() -> PyResult<R> + Send,
) -> PyResult<R> {
    if size < LONG {
        quatrack::on_this_thread(work)
    } else if size < PARALLEL || get_num_threads(py) == 1 {
        py.detach(|| quatrack::on_this_thread(work))
    } else {
        in_pool(py, work)?
    }
}

/// Runs work on files and motions, which may use rayon at any size.
pub fn in_pool<R: Send>(py: Python, work: impl FnOnce() -> R + Send) -> PyResult<R> {
    let pool = pool(py)?;
    Ok(py.detach(|| pool.install(work)))
}

/// Runs `task(spare, index, piece)` on each piece, in parallel if this is a thread of the pool. Of
/// several errors, that of the earliest piece is returned.
pub fn try_each<S: Default, P: Send>(
    pieces: impl Iterator<Item = P>,
    task: impl Fn(&mut S, usize, P) -> PyResult<()> + Sync,
) -> PyResult<()> {
    if rayon::current_thread_index().is_none() {
        let mut spare = S::default();
        return pieces.enumerate().try_for_each(|(index, piece)| task(&mut spare, index, piece));
    }
    let pieces = Vec::from_iter(pieces).into_par_iter().enumerate();
    let results = pieces.map_init(S::default, |spare, (index, piece)| task(spare, index, piece));
    results.find_first(Result::is_err).unwrap_or(Ok(()))
}
