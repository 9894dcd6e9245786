//! How much memory a result may take.

use pyo3::prelude::*;

/// The bytes that the machine has free, or the process's container or address space if less.
#[pyfunction]
pub fn free_memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let on_machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let in_container =
        system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    [on_machine, in_container, free_addresses()].into_iter().flatten().min().unwrap_or(u64::MAX)
}

/// What `ulimit -v` leaves, on Linux. Batch schedulers often set it.
fn free_addresses() -> Option<u64> {
    let number = |file: &str, name: &str| -> Option<u64> {
        let text = std::fs::read_to_string(file).ok()?;
        text.split_once(name)?.1.split_whitespace().next()?.parse().ok()
    };
    let limit = number("/proc/self/limits", "Max address space")?;
    Some(limit.saturating_sub(1024 * number("/proc/self/status", "VmSize:")?))
}
