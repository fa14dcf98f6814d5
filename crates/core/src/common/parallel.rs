//! Splits large jobs into tasks for the caller's rayon pool, and runs small jobs directly.
//!
//! The caller describes a job as a number of equal units, such as rows or tracks, and estimates the
//! work for each. Work is measured in *slerps*: one slerp is the time to interpolate one pair of
//! rotations, about half a nanosecond. A unit is never split between tasks, so results do not
//! depend on the thread count.

use std::cell::Cell;

use crate::error::Result;

/// The minimum amount of work that justifies a separate task, in slerps.
const MIN_TASK_WORK: usize = 1 << 14;

/// The minimum amount of work in a parallel job, in slerps. A smaller job would finish before
/// another thread could wake up.
const MIN_PARALLEL_WORK: usize = 1 << 16;

thread_local! {
    /// Whether this thread is inside [`on_this_thread`].
    static IS_SINGLE_THREADED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and keeps every batch, track and skinning call that it makes on the current thread,
/// however large the call is.
///
/// Those calls neither use nor start a rayon pool. This matters after a fork: the child process
/// does not inherit the pool's threads, so it would wait for them for ever.
///
/// Operations on files and motions are not affected. Run those in a rayon pool of your own.
pub fn on_this_thread<R>(work: impl FnOnce() -> R) -> R {
    /// Restores the flag even if `work` panics.
    struct RestoreOnDrop {
        previous: bool,
    }
    impl Drop for RestoreOnDrop {
        fn drop(&mut self) {
            IS_SINGLE_THREADED.set(self.previous);
        }
    }

    let _restore = RestoreOnDrop { previous: IS_SINGLE_THREADED.replace(true) };
    work()
}

/// Returns whether a job with this much work is too small to run in parallel.
#[inline(always)]
pub fn is_small_job(work: usize) -> bool {
    work < MIN_PARALLEL_WORK
}

/// The size of a job, as a number of equal units that cannot be split further.
#[derive(Clone, Copy, Debug)]
pub struct WorkUnits {
    /// The number of units.
    pub count: usize,
    /// The estimated work for one unit, in slerps.
    pub work_per_unit: usize,
}

impl WorkUnits {
    #[inline(always)]
    fn total_work(self) -> usize {
        self.count.saturating_mul(self.work_per_unit)
    }
}

/// Splits `data` into pieces and runs `task(first_unit, piece)` on each, in parallel if the job is
/// large enough.
///
/// `split_at(data, count)` must split `data` after `count` units. If several tasks fail, the error
/// of the earliest piece is returned.
#[inline]
pub fn try_split<D: Send>(
    data: D,
    units: WorkUnits,
    split_at: &(dyn Fn(D, usize) -> (D, D) + Sync),
    task: &(dyn Fn(usize, D) -> Result<()> + Sync),
) -> Result<()> {
    if is_small_job(units.total_work())
        || IS_SINGLE_THREADED.get()
        || rayon::current_num_threads() == 1
    {
        return task(0, data);
    }
    split_recursively(data, 0, units, split_at, task)
}

/// Halves `data` until the pieces are too small to split, and runs `task` on them in parallel.
fn split_recursively<D: Send>(
    data: D,
    first_unit: usize,
    units: WorkUnits,
    split_at: &(dyn Fn(D, usize) -> (D, D) + Sync),
    task: &(dyn Fn(usize, D) -> Result<()> + Sync),
) -> Result<()> {
    if units.count < 2 || units.total_work() < 2 * MIN_TASK_WORK {
        return task(first_unit, data);
    }
    let half = units.count / 2;
    let (left, right) = split_at(data, half);
    let (left_result, right_result) = rayon::join(
        || split_recursively(left, first_unit, WorkUnits { count: half, ..units }, split_at, task),
        || {
            split_recursively(
                right,
                first_unit + half,
                WorkUnits { count: units.count - half, ..units },
                split_at,
                task,
            )
        },
    );
    left_result.and(right_result)
}

/// Splits `items` into chunks and runs `task(first_unit, chunk)` on each, as [`try_split`] does.
///
/// A chunk contains whole units of `unit_len` items, but the last unit may be shorter.
/// `work_per_unit` is in slerps.
#[inline]
pub fn try_for_each_chunk<T: Send>(
    items: &mut [T],
    unit_len: usize,
    work_per_unit: usize,
    task: impl Fn(usize, &mut [T]) -> Result<()> + Sync,
) -> Result<()> {
    if items.is_empty() {
        return Ok(());
    }
    let units = WorkUnits { count: items.len().div_ceil(unit_len), work_per_unit };
    try_split(
        items,
        units,
        &|items, count| items.split_at_mut(count * unit_len),
        &|first_unit, items| task(first_unit, items),
    )
}

/// Runs [`try_for_each_chunk`] with a task that cannot fail.
#[inline]
pub fn for_each_chunk<T: Send>(
    items: &mut [T],
    unit_len: usize,
    work_per_unit: usize,
    task: impl Fn(usize, &mut [T]) + Sync,
) {
    let _ = try_for_each_chunk(items, unit_len, work_per_unit, |first_unit, items| {
        task(first_unit, items);
        Ok(())
    });
}
