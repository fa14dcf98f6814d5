//! The program's threads and signals.

use anyhow::{Context, Result};
use rayon::ThreadPoolBuilder;

use super::global::Global;
use quatrack_core::Backend;
use quatrack_motion::file::{clean_up_and, interrupt_flag};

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
    keep_freed_memory();
    if writes_files {
        clean_up_on_interrupt();
    }
    Ok(())
}

/// Keeps glibc from returning each window's buffers to the system, only to fault them in again for the
/// next, which can double the time of an export. It keeps twice the largest block that was ever freed.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20)));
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

/// Dying by the signal, rather than exiting, tells a shell to end its loop too.
#[cfg(unix)]
fn clean_up_on_interrupt() {
    use signal_hook::{
        consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ},
        iterator::Signals,
        low_level,
    };

    // Where the parent has chosen to ignore a signal, as `nohup` does, that choice stands.
    let caught = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ]
        .into_iter()
        .filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = Signals::new([0; 0]) else { return };
    let handle = signals.handle();
    // A write past the limit of file size also fails, and is reported as any other.
    let watcher = std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            clean_up_and(|| {
                // No default handler ends the first process of a container.
                if std::process::id() != 1 {
                    let _ = low_level::emulate_default_handler(signal);
                }
                low_level::exit(128 + signal)
            });
        }
    });
    // A signal that is caught without the thread would be lost.
    for signal in caught.filter(|_| watcher.is_ok()) {
        if handle.add_signal(signal).is_ok() && signal != SIGXFSZ {
            let _ = signal_hook::flag::register(signal, interrupt_flag());
        }
    }
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "no safe interface reads a signal's disposition")]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: Zeros are a valid `sigaction`, and without a new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn clean_up_on_interrupt() {
    let flag = interrupt_flag();
    let _ = ctrlc::try_set_handler(move || {
        flag.store(true, std::sync::atomic::Ordering::SeqCst);
        clean_up_and(|| std::process::exit(130));
    });
}
