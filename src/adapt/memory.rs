//! Refusing a remesh that cannot fit, before it starts: a failed allocation would end the host's process.

use std::fs::read_to_string;

use crate::error::{Result, fail};

const GIB: f64 = (1u64 << 30) as f64;

/// The number that follows `label` at the start of a line of a file.
fn number_after(path: &str, label: &str) -> Option<f64> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The least of the machine's free memory, its container's limit, and the address space that is left, in bytes.
fn machine_limit() -> f64 {
    let left = |limit, used| {
        let used = number_after("/proc/self/status", used).unwrap_or(0.0) * 1024.0;
        Some(number_after("/proc/self/limits", limit)? - used)
    };
    let limits = [
        number_after("/proc/meminfo", "MemAvailable:").map(|kib| kib * 1024.0),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        left("Max address space", "VmSize:"),
        left("Max data size", "VmData:"),
    ];
    limits.into_iter().flatten().fold(f64::INFINITY, f64::min)
}

/// Fails if a mesh of so many vertices, with `values` field values at each, cannot be made within `limit` GiB.
pub(crate) fn admit(dim: usize, vertices: f64, values: f64, limit: Option<f64>) -> Result<()> {
    // The corners of all cells, which number about 6 and 27 a vertex, are counted in 32 bits.
    let (bytes_each, most) = if dim == 2 { (400.0, 6e8) } else { (1200.0, 1.4e8) };
    let count = if vertices < 1e15 { format!("{vertices:.0}") } else { format!("{vertices:.1e}") };
    let advice = "ask for fewer, or raise hmin";
    if vertices > most || vertices.is_nan() {
        fail!(Limit, "the metric asks for about {count} vertices, and the limit in {dim}D is {most:.0}; {advice}");
    }
    let needed = vertices * (bytes_each + 8.0 * values) / GIB;
    let limit = limit.unwrap_or_else(|| machine_limit() / GIB);
    if needed > limit {
        fail!(
            Limit,
            "the metric asks for about {count} vertices, which need {needed:.3} GiB of memory, \
             and memory-limit is {limit:.3} GiB; {advice}"
        );
    }
    Ok(())
}
