//! What the parts of the page share.

use anomalon::scapa::VectorPath;
use anyhow::Result;

/// A part of the page, and whether its targets were met.
pub(super) type Section = (String, Result<()>);

pub(super) fn shown(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, unit) = units.into_iter().find(|unit| seconds >= unit.0).unwrap_or((1e-9, "ns"));
    format!("{} {unit}", anomalon_support::Rounded::new(seconds / size, 3))
}

/// The widest vectors that this machine's processor has.
pub(super) fn vectors() -> &'static str {
    VectorPath::available().last().map_or("portable", |path| path.name())
}

/// The name of this machine's processor.
pub(super) fn processor() -> String {
    let processor = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let processor =
        processor.lines().find_map(|line| line.strip_prefix("model name")?.split(':').nth(1));
    processor.map_or(std::env::consts::ARCH, str::trim).to_owned()
}
