//! Units after numbers. A dashboard's formatted export moves between them within one column, as
//! from `950 ms` to `1.02 s`.

const LONGEST: usize = 10;
const KIBI: f64 = 1024.0;

/// In nanoseconds.
const DURATIONS: [(&str, f64); 12] = [
    ("ns", 1.0),
    ("µs", 1e3),
    ("μs", 1e3),
    ("us", 1e3),
    ("ms", 1e6),
    ("s", 1e9),
    ("min", 60e9),
    ("mins", 60e9),
    ("hour", 3600e9),
    ("hours", 3600e9),
    ("day", 86_400e9),
    ("days", 86_400e9),
];
const PREFIXES: [(&str, f64); 14] = [
    ("Ki", KIBI),
    ("Mi", KIBI * KIBI),
    ("Gi", KIBI * KIBI * KIBI),
    ("Ti", KIBI * KIBI * KIBI * KIBI),
    ("Mil", 1e6),
    ("Bil", 1e9),
    ("k", 1e3),
    ("K", 1e3),
    ("M", 1e6),
    ("G", 1e9),
    ("T", 1e12),
    ("m", 1e-3),
    ("µ", 1e-6),
    ("", 1.0),
];
/// The units that take a prefix.
const BASES: [&str; 15] =
    ["B", "b", "B/s", "b/s", "bps", "Bps", "Hz", "W", "Wh", "V", "A", "Pa", "req/s", "ops/s", ""];

/// The size of `unit`, and what it is a multiple of.
fn measure(unit: &str) -> Option<(f64, &'static str)> {
    let duration = DURATIONS.iter().find(|own| own.0 == unit).map(|own| (own.1, "ns"));
    duration.or_else(|| {
        PREFIXES.iter().find_map(|&(prefix, size)| {
            let base = *BASES.iter().find(|&&base| Some(base) == unit.strip_prefix(prefix))?;
            // Alone, m is metres or minutes.
            (size >= 1.0 || !base.is_empty()).then_some((size, base))
        })
    })
}

/// Whether `text` could be a unit. Letters straight after a number are more often part of a name.
pub(super) fn could_be(text: &str, is_set_apart: bool) -> bool {
    let is_part = |c: char| c.is_alphabetic() || "%‰°℃℉/²³$€£¥₹₽".contains(c);
    (1..=LONGEST).contains(&text.chars().count())
        && text.chars().all(is_part)
        && !text.starts_with('/')
        && (is_set_apart
            || !text.starts_with(|c: char| c.is_ascii_alphabetic())
            || measure(text).is_some())
}

/// `value`, which is in the unit `from`, in the unit `to`.
pub(super) fn convert(value: f64, from: &str, to: &str) -> Option<f64> {
    if from == to {
        return Some(value);
    }
    match (measure(from), measure(to)) {
        (Some((size, base)), Some((wanted, same))) if base == same => Some(value * size / wanted),
        // A bare number among others with a unit is in that unit.
        _ => from.is_empty().then_some(value),
    }
}
