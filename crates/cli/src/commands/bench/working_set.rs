//! How much data each thread must cycle through for it to come from one level of the memory.

use super::machine::{Cache, Machine};

/// The most that all threads together allocate.
const MEMORY_LIMIT: usize = 1 << 30;

#[derive(Clone, Debug, PartialEq)]
pub struct WorkingSet {
    /// `L1`, `L2`, `L3` or `memory`.
    pub name: String,
    /// The inputs and the output of one thread.
    pub bytes_per_thread: usize,
}

/// One working set for each cache, then one that fits none of them.
pub fn working_sets(machine: &Machine, threads: usize) -> Vec<WorkingSet> {
    let share = |cache: &Cache| {
        let instances = machine.logical_cpus.div_ceil(cache.shared_by);
        cache.bytes / threads.div_ceil(instances).min(cache.shared_by)
    };
    let mut sets = Vec::new();
    let mut below = 0;
    for cache in &machine.caches {
        // Other programs and other tenants of the host use the outer caches too.
        let fitting = share(cache) / if cache.level <= 2 { 2 } else { 4 };
        sets.push((format!("L{}", cache.level), fitting.max(2 * below)));
        below += share(cache);
    }
    sets.push(("memory".to_owned(), 4 * below));
    let limited = |(name, bytes): (String, usize)| WorkingSet {
        name,
        bytes_per_thread: bytes.min(MEMORY_LIMIT / threads),
    };
    sets.into_iter().map(limited).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kibibytes(logical_cpus: usize, threads: usize) -> Vec<usize> {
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
        assert_eq!(kibibytes(16, 1), [16, 512, 16_384, 4 * (32 + 1024 + 65_536)]);
        assert_eq!(kibibytes(16, 8), [16, 512, 2 * (32 + 1024), 4 * (32 + 1024 + 8192)]);
        assert_eq!(kibibytes(16, 16), [8, 256, 2 * (16 + 512), 4 * (16 + 512 + 4096)]);
    }

    #[test]
    fn many_threads_stay_within_the_memory_limit() {
        assert_eq!(kibibytes(256, 256)[3] << 10, MEMORY_LIMIT / 256);
    }
}
