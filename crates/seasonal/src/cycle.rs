//! Positions within a cycle. Without SSE 4.1, which a default build may not assume, `floor` and `%`
//! on floats are calls into the C library.

/// The whole part of a `position` that is not negative, and the rest.
#[inline]
pub(crate) fn split(position: f64) -> (usize, f64) {
    let whole = position as i64;
    (whole as usize, position - whole as f64)
}

/// How far `offset` past `row` is into a cycle of `period` rows. `offset` is under 1.
#[inline]
pub(crate) fn phase(row: u64, offset: f64, period: f64) -> f64 {
    match split(period) {
        (rows, 0.0) => (row % rows as u64) as f64 + offset,
        _ => (row as f64 + offset) % period,
    }
}
