//! Splitting work over the caller's rayon pool.
//!
//! Work is counted in slerps of one element, about half a nanosecond each. Tasks only ever get
//! whole units, so no result depends on where the splits fall.

use std::cell::Cell;

use crate::error::Result;

/// The least work that a task is worth.
const TASK_WORK: usize = 1 << 14;

/// Below this, waking another thread takes longer than the work.
const PARALLEL_WORK: usize = 1 << 16;

thread_local! {
    static STAYS: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` with its batch, track and skinning calls kept on this thread, however large. They
/// then neither use nor start a rayon pool, which a process that forks cannot afford.
///
/// Files and motions are not affected: run those in a pool of your own.
pub fn on_this_thread<R>(work: impl FnOnce() -> R) -> R {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            STAYS.set(self.0);
        }
    }
    let _restore = Restore(STAYS.replace(true));
    work()
}

#[inline(always)]
pub fn is_small(work: usize) -> bool {
    work < PARALLEL_WORK
}

/// A number of equal units of work.
#[derive(Clone, Copy, Debug)]
pub struct Units {
    pub count: usize,
    pub work_each: usize,
}

impl Units {
    #[inline(always)]
    fn work(self) -> usize {
        self.count.saturating_mul(self.work_each)
    }
}

/// Runs `task(first_unit, piece)` on pieces of `data`, which `divide` cuts after a number of
/// units. Of several errors, that of the earliest piece is returned.
#[inline]
pub fn try_split<D: Send>(
    data: D,
    units: Units,
    divide: &(dyn Fn(D, usize) -> (D, D) + Sync),
    task: &(dyn Fn(usize, D) -> Result<()> + Sync),
) -> Result<()> {
    if is_small(units.work()) || STAYS.get() || rayon::current_num_threads() == 1 {
        return task(0, data);
    }
    halve(data, 0, units, divide, task)
}

fn halve<D: Send>(
    data: D,
    first: usize,
    units: Units,
    divide: &(dyn Fn(D, usize) -> (D, D) + Sync),
    task: &(dyn Fn(usize, D) -> Result<()> + Sync),
) -> Result<()> {
    if units.count < 2 || units.work() < 2 * TASK_WORK {
        return task(first, data);
    }
    let half = units.count / 2;
    let (left, right) = divide(data, half);
    let (left, right) = rayon::join(
        || halve(left, first, Units { count: half, ..units }, divide, task),
        || halve(right, first + half, Units { count: units.count - half, ..units }, divide, task),
    );
    left.and(right)
}

/// [`try_split`] for a slice whose units are `unit_len` items; the last may be short.
#[inline]
pub fn try_chunks<T: Send>(
    items: &mut [T],
    unit_len: usize,
    work_each: usize,
    task: impl Fn(usize, &mut [T]) -> Result<()> + Sync,
) -> Result<()> {
    if items.is_empty() {
        return Ok(());
    }
    let units = Units { count: items.len().div_ceil(unit_len), work_each };
    try_split(
        items,
        units,
        &|items, count| items.split_at_mut(count * unit_len),
        &|first, items| task(first, items),
    )
}

/// [`try_chunks`] for a task that cannot fail.
#[inline]
pub fn chunks<T: Send>(
    items: &mut [T],
    unit_len: usize,
    work_each: usize,
    task: impl Fn(usize, &mut [T]) + Sync,
) {
    let _ = try_chunks(items, unit_len, work_each, |first, items| {
        task(first, items);
        Ok(())
    });
}
