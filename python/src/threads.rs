//! Decides where the work of a call runs: with or without the GIL, and on the calling thread or in
//! the package's thread pool.
//!
//! The decision depends on the call's cost, which is its estimated running time. Throughout this
//! crate, a cost of 1 is the time of one quaternion product.
//!
//! Rayon's global pool is never started. A forked child process has none of its parent's threads,
//! so it needs a new pool, and the global pool cannot be replaced.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Work below this cost keeps the GIL. Such work ends before another Python thread could make use
/// of the released GIL.
const MIN_COST_TO_RELEASE_GIL: usize = 1 << 13;
/// Work below this cost stays on the calling thread, because it ends before the pool would wake up.
const MIN_COST_TO_USE_POOL: usize = 1 << 16;
/// The largest count that `set_num_threads` accepts.
const MAX_THREADS: i64 = 1024;

/// The package's thread count and thread pool.
struct ThreadState {
    /// The number of threads. It is zero until it is set or first needed.
    count: usize,
    /// The pool, which is started when it is first needed.
    pool: Option<ProcessPool>,
}

/// A thread pool and the process that started it. Its threads exist only in that process.
struct ProcessPool {
    process_id: u32,
    threads: Arc<ThreadPool>,
}

/// Locks the state. Discards any pool that was inherited from a parent process, and sets the
/// default number of threads if none is set.
///
/// The `Python` token proves that the caller has the GIL, so Python cannot fork while the state
/// is locked.
fn lock_state(_: Python) -> MutexGuard<'static, ThreadState> {
    static STATE: Mutex<ThreadState> = Mutex::new(ThreadState { count: 0, pool: None });
    let mut state = STATE.lock().unwrap_or_else(PoisonError::into_inner);

    // An inherited pool is leaked. Dropping it would wait forever for any lock that one of the
    // parent's threads held at the time of the fork.
    std::mem::forget(state.pool.take_if(|pool| pool.process_id != std::process::id()));

    if state.count == 0 {
        let requested = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.parse().ok());
        let core_count = || std::thread::available_parallelism().map_or(1, usize::from);
        state.count = requested.filter(|&count| count > 0).unwrap_or_else(core_count);
    }
    state
}

/// Returns the number of threads in the pool, or that the pool will have once it starts.
#[pyfunction]
pub fn get_num_threads(py: Python) -> usize {
    lock_state(py).count
}

/// Sets the number of threads. If the number changes, the pool is replaced when it is next needed.
#[pyfunction]
pub fn set_num_threads(py: Python, n: i64) -> PyResult<()> {
    if !(1..=MAX_THREADS).contains(&n) {
        return Err(PyValueError::new_err(format!("`n` is {n}, expected 1 to {MAX_THREADS}")));
    }
    let mut state = lock_state(py);
    if state.count != n as usize {
        *state = ThreadState { count: n as usize, pool: None };
    }
    Ok(())
}

/// Returns this process's pool, and starts it if necessary.
fn get_or_start_pool(py: Python) -> PyResult<Arc<ThreadPool>> {
    let mut state = lock_state(py);
    if let Some(pool) = &state.pool {
        return Ok(pool.threads.clone());
    }

    let count = state.count;
    let threads = ThreadPoolBuilder::new()
        .num_threads(count)
        .thread_name(|index| format!("quatrack-{index}"))
        .build()
        .map_err(|error| {
            PyRuntimeError::new_err(format!("cannot start {count} threads: {error}"))
        })?;
    let pool = ProcessPool { process_id: std::process::id(), threads: threads.into() };
    Ok(state.pool.insert(pool).threads.clone())
}

/// Runs work on arrays. Releases the GIL and uses the pool only if `cost` makes that worthwhile.
pub fn run_by_cost<R: Send>(
    py: Python,
    cost: usize,
    work: impl FnOnce() -> PyResult<R> + Send,
) -> PyResult<R> {
    if cost < MIN_COST_TO_RELEASE_GIL {
        quatrack::on_this_thread(work)
    } else if cost < MIN_COST_TO_USE_POOL || get_num_threads(py) == 1 {
        py.detach(|| quatrack::on_this_thread(work))
    } else {
        run_in_pool(py, work)?
    }
}

/// Runs `work` in the pool, without the GIL.
///
/// All work on files and motions goes through this function, however small it is. Such work may
/// call rayon, and outside a pool that call would start rayon's global pool.
pub fn run_in_pool<R: Send>(py: Python, work: impl FnOnce() -> R + Send) -> PyResult<R> {
    let pool = get_or_start_pool(py)?;
    Ok(py.detach(|| pool.install(work)))
}

/// Calls `task(scratch, index, chunk)` for each chunk, in parallel if called from within the pool.
///
/// `scratch` is working memory that is reused from one chunk to the next. If several chunks fail,
/// the error of the earliest chunk is returned.
pub fn try_for_each_chunk<Scratch: Default, Chunk: Send>(
    chunks: impl Iterator<Item = Chunk>,
    task: impl Fn(&mut Scratch, usize, Chunk) -> PyResult<()> + Sync,
) -> PyResult<()> {
    if rayon::current_thread_index().is_none() {
        let mut scratch = Scratch::default();
        return chunks.enumerate().try_for_each(|(index, chunk)| task(&mut scratch, index, chunk));
    }

    let chunks = Vec::from_iter(chunks).into_par_iter().enumerate();
    let results =
        chunks.map_init(Scratch::default, |scratch, (index, chunk)| task(scratch, index, chunk));
    results.find_first(Result::is_err).unwrap_or(Ok(()))
}
