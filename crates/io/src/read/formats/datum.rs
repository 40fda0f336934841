//! Telling the cells of a table's rows from the words above them.

use crate::read::{numbers, times};

/// Whether `cell` is a number or a time.
pub(super) fn is_datum(cell: &str) -> bool {
    !numbers::is_missing(cell) && (numbers::looks_numeric(cell) || times::looks_like_time(cell))
}

/// Whether `cell` could stand in a column of numbers or times.
pub(super) fn is_data(cell: &str) -> bool {
    numbers::is_missing(cell) || is_datum(cell)
}
