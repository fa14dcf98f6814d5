//! Configures the whole process: its thread pool, SIMD back end and memory allocator, and the
//! handlers that remove temporary files when a signal ends the program.

use anyhow::{Context, Result};
use rayon::ThreadPoolBuilder;

use crate::options::global::GlobalArgs;
use quatrack_core::Backend;
use quatrack_motion::file::{clean_up_and, interrupt_flag};

/// An input of at least this many bytes is certain to be processed by several threads.
const LARGE_INPUT_BYTES: u64 = 1 << 19;

/// Returns a builder for rayon's global pool that makes the main thread a member of the pool.
/// The main thread can then start work itself, without waiting for another thread to wake.
fn global_pool() -> ThreadPoolBuilder {
    ThreadPoolBuilder::new().use_current_thread()
}

/// Applies `--backend` and `--threads` to the whole process. If the command writes files, this also
/// installs the signal handlers.
pub fn configure(global: &GlobalArgs, writes_files: bool) -> Result<()> {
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

/// Stops glibc from returning freed buffers to the operating system.
///
/// Long animations are processed a range of frames at a time. If the buffers were returned after
/// each range, the next range would cause page faults again, which can double the time of an
/// export. glibc keeps up to twice as much free memory as the largest block that was ever freed.
/// Allocating and freeing one block of 4 MiB therefore makes it keep up to 8 MiB from then on.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20)));
}

/// Runs `work` on a new thread pool, whose threads all use the back end that `--backend` names.
pub fn run_on_private_pool(
    global: &GlobalArgs,
    work: impl FnOnce() -> Result<()> + Send,
) -> Result<()> {
    let backend = global.backend().unwrap_or_else(Backend::current);
    // This fails early if the processor does not support the back end.
    backend.install(|| ())?;
    let pool = ThreadPoolBuilder::new().num_threads(global.threads.map_or(0, usize::from));
    let result = pool
        .build_scoped(|thread| drop(backend.install(|| thread.run())), |pool| pool.install(work));
    result.context("cannot start threads")?
}

/// Starts the global pool early if the input is large. For a small input it is not started here,
/// because the work would be finished before the threads were running.
pub fn start_pool_if_large(input_size: u64) {
    if input_size >= LARGE_INPUT_BYTES && rayon::current_thread_index().is_none() {
        // This fails only if there is a pool already, so the error is ignored.
        let _ = global_pool().build_global();
    }
}

/// Installs handlers that remove temporary files when a signal ends the program.
///
/// The program then terminates by that signal instead of exiting normally. A shell that runs the
/// program in a loop thus sees the interruption, and stops the loop.
#[cfg(unix)]
fn clean_up_on_interrupt() {
    use signal_hook::{
        consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ},
        iterator::Signals,
        low_level,
    };

    // A signal that the parent process set to be ignored, as `nohup` does, stays ignored.
    let signals_to_catch = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ]
        .into_iter()
        .filter(|&signal| !is_ignored(signal));
    // The list of signals starts empty, and is filled once the watcher thread is running.
    let Ok(mut signals) = Signals::new([0; 0]) else { return };
    let handle = signals.handle();
    // SIGXFSZ means that a file grew past the size limit. It is caught but needs no handling,
    // because the write then fails and is reported like any other write error.
    let watcher = std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            // This removes the temporary files, and then runs the closure to end the process.
            clean_up_and(|| {
                // In a container the program may have process ID 1, which a default handler cannot
                // end. It then exits with the status that shells report for a signal: 128 plus the
                // signal's number.
                if std::process::id() != 1 {
                    let _ = low_level::emulate_default_handler(signal);
                }
                low_level::exit(128 + signal)
            });
        }
    });
    // Signals are caught only if the watcher thread started, because nothing else acts on them.
    for signal in signals_to_catch.filter(|_| watcher.is_ok()) {
        if handle.add_signal(signal).is_ok() && signal != SIGXFSZ {
            let _ = signal_hook::flag::register(signal, interrupt_flag());
        }
    }
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "no safe interface reads a signal's disposition")]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: All zeros are a valid `sigaction`. With a null new action, the call only reads the
    // current action into it.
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
        // This removes the temporary files and exits. 130 is the usual exit status after Ctrl-C.
        clean_up_and(|| std::process::exit(130));
    });
}
