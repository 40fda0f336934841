//! Cells into numbers.

use super::error::excerpt;
use super::{ReadError, records::Records};

/// Spellings of "no value", in any case. Infinities are missing too.
const MISSING: [&str; 13] = [
    "", "#div/0!", "#value!", "#num!", "nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-",
    "\\n",
];

pub(super) fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether `cell` is meant as a number, even if its spelling cannot be read.
pub(super) fn looks_numeric(cell: &str) -> bool {
    let is_part = |c: char| c.is_ascii_digit() || ",.'+-−eE%$€£() \u{a0}\u{202f}".contains(c);
    let inner_dashes =
        cell.trim_start_matches('-').split(['e', 'E']).next().is_some_and(|m| m.contains('-'));
    cell.parse::<f64>().is_ok()
        || (cell.contains(|c: char| c.is_ascii_digit())
            && !cell.starts_with(['e', 'E'])
            && cell.chars().all(is_part)
            && !inner_dashes)
}

/// Whether the comma in `cell` cannot be one that sets thousands apart.
fn has_decimal_comma(cell: &str) -> bool {
    cell.split_once(',').is_some_and(|(whole, fraction)| {
        let whole = whole.trim_start_matches(['-', '+']);
        !fraction.contains([',', '.'])
            && (fraction.len() != 3 || whole.starts_with('0') || whole.len() > 3)
    })
}

/// Whether any of `columns` shows that the table has decimal commas. One typing slip among whole
/// numbers or decimal points does not.
pub(super) fn uses_decimal_comma(records: &Records<'_>, columns: &[usize]) -> bool {
    let count = |holds: fn(&str) -> bool| {
        columns.iter().flat_map(|&column| records.column(column)).filter(|cell| holds(cell)).count()
    };
    count(has_decimal_comma) > count(|cell| cell.contains('.'))
}

/// The values of a column, NaN where they are missing.
pub(super) fn column(
    records: &Records<'_>,
    column: usize,
    decimal_comma: bool,
) -> Result<Vec<f64>, ReadError> {
    let read = |(cell, &line): (&str, &u64)| {
        let value = match (decimal_comma, cell.contains('.')) {
            (true, true) => None,
            (true, false) => cell.replacen(',', ".", 1).parse::<f64>().ok(),
            (false, _) => cell.parse().ok(),
        };
        match value {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => Ok(f64::NAN),
            None if is_missing(cell) => Ok(f64::NAN),
            None => Err(ReadError::NotANumber {
                line,
                column: records.names[column].clone(),
                text: excerpt(cell),
                hint: if looks_numeric(cell) {
                    "; save it without units or thousands separators, and with one sort of decimal mark"
                } else {
                    "; leave the cell empty if the value is missing"
                },
            }),
        }
    };
    records.column(column).zip(&records.lines).map(read).collect()
}
