//! Cells that stand for no value.

/// Spellings of "no value", in any case. Infinities are missing too. The last six are what
/// process historians write for a sensor that did not answer.
const MISSING: [&str; 33] = [
    "",
    "#div/0!",
    "#value!",
    "#num!",
    "#ref!",
    "#name?",
    "#null!",
    "#nv",
    "nan",
    "-nan",
    "na",
    "nat",
    "n/a",
    "#n/a",
    "<na>",
    "null",
    "(null)",
    "none",
    "nil",
    "undefined",
    "-",
    "--",
    "—",
    "?",
    "\\n",
    "∞",
    "-∞",
    "no data",
    "bad",
    "bad input",
    "i/o timeout",
    "comm fail",
    "scan off",
];

pub(in crate::read) fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}
