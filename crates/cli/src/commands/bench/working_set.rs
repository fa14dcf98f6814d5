//! Chooses the data sizes for `quatrack bench`.
//!
//! A working set is the data that one thread processes repeatedly. Its size decides whether the
//! data comes from the L1, L2 or L3 cache, or from main memory.

use super::machine::{Cache, Machine};

/// The largest number of bytes that all threads together may allocate.
const MAX_TOTAL_BYTES: usize = 1 << 30;

#[derive(Clone, Debug, PartialEq)]
pub struct WorkingSet {
    /// `L1`, `L2`, `L3` or `memory`.
    pub name: String,
    /// The size of one thread's inputs and output together.
    pub bytes_per_thread: usize,
}

/// Returns one working set that fits each cache, and then one that fits none of them.
pub fn working_sets(machine: &Machine, threads: usize) -> Vec<WorkingSet> {
    // Returns one thread's share of a cache, if the threads are spread evenly over the CPU's caches
    // of that level. `shared_by` is the number of logical CPUs that use one such cache.
    let bytes_per_thread = |cache: &Cache| {
        let cache_count = machine.logical_cpus.div_ceil(cache.shared_by);
        cache.bytes / threads.div_ceil(cache_count).min(cache.shared_by)
    };
    let working_set = |name: String, bytes: usize| WorkingSet {
        name,
        bytes_per_thread: bytes.min(MAX_TOTAL_BYTES / threads),
    };

    let mut sets = Vec::new();
    let mut smaller_caches_bytes = 0;
    for cache in &machine.caches {
        // Use half of a level 1 or 2 cache. Use only a quarter of level 3, because other programs
        // and virtual machines share it.
        let fitting_bytes = bytes_per_thread(cache) / if cache.level <= 2 { 2 } else { 4 };
        // The working set must not fit in the smaller caches, so it is at least twice their size.
        let bytes = fitting_bytes.max(2 * smaller_caches_bytes);
        sets.push(working_set(format!("L{}", cache.level), bytes));
        smaller_caches_bytes += bytes_per_thread(cache);
    }
    // Four times the size of all caches is enough to make nearly every access go to main memory.
    sets.push(working_set("memory".to_owned(), 4 * smaller_caches_bytes));
    sets
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the size of each working set in KiB, for caches of 32 KiB, 1 MiB and 64 MiB.
    fn set_sizes_in_kib(logical_cpus: usize, threads: usize) -> Vec<usize> {
        let caches = [(1, 32 << 10, 2), (2, 1 << 20, 2), (3, 64 << 20, 16)]
            .map(|(level, bytes, shared_by)| Cache { level, bytes, shared_by });
        let machine = Machine {
            cpu: String::new(),
            logical_cpus,
            caches: caches.into(),
            caches_assumed: false,
        };
        working_sets(&machine, threads).iter().map(|set| set.bytes_per_thread >> 10).collect()
    }

    #[test]
    fn threads_divide_only_the_caches_that_they_share() {
        assert_eq!(set_sizes_in_kib(16, 1), [16, 512, 16_384, 4 * (32 + 1024 + 65_536)]);
        assert_eq!(set_sizes_in_kib(16, 8), [16, 512, 2 * (32 + 1024), 4 * (32 + 1024 + 8192)]);
        assert_eq!(set_sizes_in_kib(16, 16), [8, 256, 2 * (16 + 512), 4 * (16 + 512 + 4096)]);
    }

    #[test]
    fn many_threads_stay_within_the_memory_limit() {
        assert_eq!(set_sizes_in_kib(256, 256)[3] << 10, MAX_TOTAL_BYTES / 256);
    }
}
