//! What Linux says of a process's memory. A `process` is its number, or `self`.

/// The most that it has held.
pub(super) fn peak_megabytes(process: &str) -> Option<f64> {
    Some(kibibytes(process, "VmHWM:")? * 1024.0 / 1e6)
}

/// What this process holds now.
pub(super) fn resident_kibibytes() -> Option<f64> {
    kibibytes("self", "VmRSS:")
}

fn kibibytes(process: &str, field: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let size = status.lines().find_map(|line| line.strip_prefix(field)?.trim().strip_suffix(" kB"));
    size?.parse().ok()
}
