//! Units after numbers. A dashboard's formatted export moves between them within one column, as
//! from `950 ms` to `1.02 s`.

const LONGEST: usize = 14;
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
/// What shortens a count before a unit that is set apart, as in `1.01K req/s`.
const COUNTS: [(&str, f64); 8] = [
    ("k", 1e3),
    ("K", 1e3),
    ("M", 1e6),
    ("Mil", 1e6),
    ("B", 1e9),
    ("G", 1e9),
    ("Bil", 1e9),
    ("T", 1e12),
];
/// The units that take a prefix. So does any rate, such as `B/s` or `p/s`.
const BASES: [&str; 15] =
    ["B", "b", "bit", "bps", "Bps", "pps", "Hz", "W", "Wh", "V", "VA", "A", "J", "Pa", ""];

/// What the count before `unit` multiplies by, and the unit without it.
fn split_count(unit: &str) -> (f64, &str) {
    let split = unit
        .split_once([' ', '\u{a0}'])
        .and_then(|(count, rest)| Some((COUNTS.iter().find(|own| own.0 == count)?.1, rest)));
    split.unwrap_or((1.0, unit))
}

/// `req/s` for `K req/s`.
pub(super) fn without_count(unit: &str) -> &str {
    split_count(unit).1
}

/// Each way to read `unit` as a multiple of another: its size, and that other.
fn measures(unit: &str) -> impl Iterator<Item = (f64, &str)> {
    let duration = DURATIONS.iter().find(|own| own.0 == unit).map(|own| (own.1, "ns"));
    let prefixed = PREFIXES.iter().filter_map(move |&(prefix, size)| {
        let base = unit.strip_prefix(prefix)?;
        let is_rate = base.find('/').is_some_and(|slash| slash > 0);
        // Alone, m is metres or minutes.
        ((is_rate || BASES.contains(&base)) && (size >= 1.0 || !base.is_empty()))
            .then_some((size, base))
    });
    duration.into_iter().chain(prefixed)
}

/// Whether `text` could be a unit. Letters straight after a number are more often part of a name.
pub(super) fn could_be(text: &str, is_set_apart: bool) -> bool {
    let is_part = |c: char| c.is_alphabetic() || "%‰°℃℉/²³$€£¥₹₽".contains(c);
    let unit = without_count(text);
    (1..=LONGEST).contains(&unit.chars().count())
        && unit.chars().all(is_part)
        && !unit.starts_with('/')
        && (is_set_apart
            || unit.len() < text.len()
            || !unit.starts_with(|c: char| c.is_ascii_alphabetic())
            || measures(unit).next().is_some())
}

/// `value`, which is in the unit `from`, in the unit `to`.
pub(super) fn convert(value: f64, from: &str, to: &str) -> Option<f64> {
    let (count, from) = split_count(from);
    let value = value * count;
    if from == to {
        return Some(value);
    }
    let converted = measures(from).find_map(|(size, base)| {
        measures(to).find(|own| own.1 == base).map(|(wanted, _)| value * size / wanted)
    });
    // A bare number among others with a unit is in that unit.
    converted.or_else(|| from.is_empty().then_some(value))
}
