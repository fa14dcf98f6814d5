//! Detects the name of the CPU and the sizes of its caches, for `quatrack bench`.

use std::{fs, path::Path, process::Command, thread};

/// A data cache, as one core sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cache {
    pub level: u8,
    pub bytes: usize,
    /// The number of logical CPUs that share this cache.
    pub shared_by: usize,
}

/// The CPU on which the benchmark runs.
pub struct Machine {
    pub cpu: String,
    pub logical_cpus: usize,
    /// The data caches, from level 1 upwards. There is always at least one.
    pub caches: Vec<Cache>,
    /// Whether no cache could be detected, so that `caches` has typical sizes instead.
    pub caches_assumed: bool,
}

impl Machine {
    pub fn detect() -> Self {
        let logical_cpus = thread::available_parallelism().map_or(1, usize::from);
        let detected_caches = sysfs_caches(Path::new("/sys/devices/system/cpu/cpu0/cache"))
            .or_else(cpuid::caches)
            .or_else(sysctl_caches);
        let typical_caches = [(1, 32 << 10, 1), (2, 512 << 10, 1), (3, 16 << 20, logical_cpus)]
            .map(|(level, bytes, shared_by)| Cache { level, bytes, shared_by });
        let cpu = cpuid::name()
            .or_else(|| sysctl("machdep.cpu.brand_string"))
            .or_else(cpu_name_from_proc);
        Self {
            cpu: cpu.unwrap_or_else(|| format!("unnamed {} CPU", std::env::consts::ARCH)),
            logical_cpus,
            caches_assumed: detected_caches.is_none(),
            caches: detected_caches.unwrap_or_else(|| typical_caches.to_vec()),
        }
    }
}

/// Returns one valid cache for each level, sorted by level, or `None` if there are none.
fn sorted_by_level(caches: impl Iterator<Item = Cache>) -> Option<Vec<Cache>> {
    let mut caches: Vec<_> =
        caches.filter(|cache| cache.bytes > 0 && cache.shared_by > 0).collect();
    caches.sort_by_key(|cache| cache.level);
    caches.dedup_by_key(|cache| cache.level);
    (!caches.is_empty()).then_some(caches)
}

/// Reads the caches from Linux's sysfs, which has a folder of small files for each cache.
fn sysfs_caches(folder: &Path) -> Option<Vec<Cache>> {
    sorted_by_level(fs::read_dir(folder).ok()?.flatten().filter_map(|entry| {
        let read = |name| Some(fs::read_to_string(entry.path().join(name)).ok()?.trim().to_owned());
        read("type").filter(|kind| kind != "Instruction")?;
        // The mask is hexadecimal, with one bit for each logical CPU that shares the cache.
        let mask = read("shared_cpu_map")?;
        let shared_by = mask.chars().filter_map(|digit| digit.to_digit(16)).map(u32::count_ones);
        Some(Cache {
            level: read("level")?.parse().ok()?,
            bytes: read("size")?.strip_suffix('K')?.parse::<usize>().ok()? << 10,
            shared_by: shared_by.sum::<u32>() as usize,
        })
    }))
}

/// Reads the CPU's name from `/proc/cpuinfo`. On Arm, the file has no name, so the numeric codes of
/// the manufacturer (the "implementer") and of the model (the "part") are returned instead.
fn cpu_name_from_proc() -> Option<String> {
    let text = fs::read_to_string("/proc/cpuinfo").ok()?;
    let field = |name: &str| {
        let mut fields = text.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim().to_owned())
    };
    field("model name").or_else(|| {
        Some(format!("Arm implementer {}, part {}", field("CPU implementer")?, field("CPU part")?))
    })
}

/// Reads a system property on macOS. Returns `None` on other systems.
fn sysctl(key: &str) -> Option<String> {
    if !cfg!(target_os = "macos") {
        return None;
    }
    let output = Command::new("/usr/sbin/sysctl").args(["-n", key]).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// Reads the caches of the performance cores of an Apple CPU.
fn sysctl_caches() -> Option<Vec<Cache>> {
    let number = |key: &str| sysctl(&format!("hw.perflevel0.{key}"))?.parse().ok();
    let level_1 = Cache { level: 1, bytes: number("l1dcachesize")?, shared_by: 1 };
    let level_2 =
        Cache { level: 2, bytes: number("l2cachesize")?, shared_by: number("cpusperl2")? };
    sorted_by_level([level_1, level_2].into_iter())
}

#[cfg(target_arch = "x86_64")]
mod cpuid {
    use raw_cpuid::{CacheType, CpuId};

    use super::Cache;

    pub fn name() -> Option<String> {
        let name = CpuId::new().get_processor_brand_string()?.as_str().trim().to_owned();
        (!name.is_empty()).then_some(name)
    }

    pub fn caches() -> Option<Vec<Cache>> {
        let caches = CpuId::new().get_cache_parameters()?;
        super::sorted_by_level(
            caches.filter(|cache| cache.cache_type() != CacheType::Instruction).map(|cache| {
                Cache {
                    level: cache.level(),
                    bytes: cache.associativity()
                        * cache.physical_line_partitions()
                        * cache.coherency_line_size()
                        * cache.sets(),
                    shared_by: cache.max_cores_for_cache(),
                }
            }),
        )
    }
}

#[cfg(not(target_arch = "x86_64"))]
mod cpuid {
    pub fn name() -> Option<String> {
        None
    }

    pub fn caches() -> Option<Vec<super::Cache>> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_data_caches_that_linux_lists() {
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(sysfs_caches(folder.path()), None);
        let listed = [
            ["3", "Unified", "32768K", "00ff0000,000000ff"],
            ["1", "Instruction", "64K", "11"],
            ["1", "Data", "48K", "11"],
            ["2", "Unified", "unknown", "11"],
        ];
        for (index, values) in listed.iter().enumerate() {
            let cache = folder.path().join(format!("index{index}"));
            fs::create_dir(&cache).unwrap();
            for (name, value) in ["level", "type", "size", "shared_cpu_map"].iter().zip(values) {
                fs::write(cache.join(name), format!("{value}\n")).unwrap();
            }
        }
        let level_1 = Cache { level: 1, bytes: 48 << 10, shared_by: 2 };
        let level_3 = Cache { level: 3, bytes: 32 << 20, shared_by: 16 };
        assert_eq!(sysfs_caches(folder.path()), Some(vec![level_1, level_3]));
    }
}
