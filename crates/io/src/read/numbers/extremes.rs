//! Noticing a code for "no reading", such as -9999: one value that is repeated, far from all the others.

use crate::read::tally::line_text;
use crate::write::number;

const FEWEST_REPEATS: u64 = 3;
/// It lies this many times further from the other values than they spread.
const FAR: f64 = 3.0;
/// Besides rows of nines, these are codes so often that they need only lie as far as the others spread.
const INTEGER_LIMITS: [f64; 5] = [32_767.0, 32_768.0, 65_535.0, 2_147_483_647.0, 2_147_483_648.0];

/// The two ends of a column's values.
#[derive(Debug, Default)]
pub(super) struct Extremes {
    highest: End,
    /// Of the values with their signs changed.
    lowest: End,
}

/// The greatest value, how often and where first it came, and the next greatest.
#[derive(Debug)]
struct End {
    value: f64,
    count: u64,
    line: u64,
    next: f64,
}

impl Default for End {
    fn default() -> Self {
        Self { value: f64::NEG_INFINITY, count: 0, line: 0, next: f64::NEG_INFINITY }
    }
}

impl End {
    #[inline]
    fn add(&mut self, value: f64, line: u64) {
        if value > self.value {
            *self = Self { value, count: 1, line, next: self.value };
        } else if value == self.value {
            self.count += 1;
        } else if value > self.next {
            self.next = value;
        }
    }

    /// The `other` end may have a code too, so its last value does not count in the spread.
    fn is_code(&self, other: &Self) -> bool {
        let size = self.value.abs();
        let is_nines = size >= 99.0 && size.to_string().bytes().all(|it| matches!(it, b'9' | b'.'));
        let (gap, spread) = (self.value - self.next, self.next + other.next);
        let is_far = match is_nines || INTEGER_LIMITS.contains(&size) {
            true => gap.is_finite() && gap > spread,
            false => spread > 0.0 && gap > FAR * spread,
        };
        self.count >= FEWEST_REPEATS && is_far
    }
}

impl Extremes {
    #[inline]
    pub(super) fn add(&mut self, value: f64, line: u64) {
        self.highest.add(value, line);
        self.lowest.add(-value, line);
    }

    /// A sentence on such a value in the column called `name`, if there is one.
    pub(super) fn note(&self, name: &str, parts: &[String]) -> Option<String> {
        let ends = [(&self.lowest, &self.highest, -1.0), (&self.highest, &self.lowest, 1.0)];
        let codes = ends.into_iter().filter(|(end, other, _)| end.is_code(other));
        let gap = |end: &End| end.value - end.next;
        let (end, _, sign) = codes.max_by(|a, b| gap(a.0).total_cmp(&gap(b.0)))?;
        let (value, line) = (number(Some(sign * end.value)), line_text(end.line, parts));
        Some(format!(
            "{name:?} is {value} in {} rows, the first on {line}, which is far from its other values; \
             if that means no reading, pass --missing={value}",
            end.count
        ))
    }
}
