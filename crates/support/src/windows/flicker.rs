//! A gauge whose last digit flickers. Most of its windows match an earlier one exactly, so a limit that is
//! learned from their distances is next to zero, and every new pattern of flickers would pass it.

use crate::robust;

/// A flicker is over within this many rows, and is a habit once it has happened this often.
const LONGEST: usize = 4;
const HABIT: usize = 3;
/// Sizes within this factor are the same number of digits: it lies midway between one digit and two.
const SAME_SIZE: f64 = 1.5;
/// One digit is as large as another to within this share.
const ROUNDING: f64 = 1e-6;
/// However short the window, one value may be two digits off.
const FEWEST_DIGITS: f64 = 2.5;

/// The Euclidean distance between windows of `values` that flickering explains: that of half their values
/// being one digit off. It is zero if they do not flicker. If that is the limit `in_force`, the habit is known
/// already, and one flicker is enough to show that it goes on.
pub fn least_limit(values: &[f64], window: usize, in_force: Option<f64>) -> f64 {
    let digits = (window as f64 / 2.0).sqrt().max(FEWEST_DIGITS);
    let is_known = |digit: f64| {
        in_force.is_some_and(|limit| (limit / (digits * digit) - 1.0).abs() < ROUNDING)
    };
    digit(values)
        .filter(|&(digit, times)| times >= HABIT || is_known(digit))
        .map_or(0.0, |(digit, _)| digits * digit)
}

/// The size of the last digit, if `values` leave a reading by that much and come back to it, and how often they do.
fn digit(values: &[f64]) -> Option<(f64, usize)> {
    let (mut flickers, mut row) = (Vec::new(), 0);
    while let [reading, next, later @ ..] = &values[row..] {
        let back = later.iter().take(LONGEST).position(|value| value == reading);
        let size = (next - reading).abs();
        let back = back.filter(|_| size > 0.0);
        flickers.extend(back.map(|_| (row, size)));
        row += back.map_or(1, |rows| rows + 2);
    }
    // Some of them may be faults.
    let digit = robust::quantile(flickers.iter().map(|&(_, size)| size), 0.25)?;
    flickers.retain(|&(_, size)| size < SAME_SIZE * digit);

    let is_finer =
        |pair: &&[f64]| pair[0] != pair[1] && (pair[1] - pair[0]).abs() < digit / SAME_SIZE;
    let is_last_digit = values.windows(2).filter(is_finer).count() < flickers.len();
    // Pulses at even intervals are the signal.
    let even =
        flickers.windows(3).filter(|three| three[2].0 - three[1].0 == three[1].0 - three[0].0);
    let is_uneven = 2 * even.count() <= flickers.len().saturating_sub(2);
    (is_uneven && is_last_digit).then_some((digit, flickers.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gauge(rows: &[usize], reading: f64) -> Vec<f64> {
        (0..200).map(|row| if rows.contains(&row) { reading } else { 8.0 }).collect()
    }

    #[test]
    fn flickers_are_small_frequent_and_uneven() {
        let mut values = gauge(&[10, 47, 48, 120], 8.25);
        values[150] = 20.0;
        assert_eq!(digit(&values), Some((0.25, 3)));
        let twice = gauge(&[10, 47], 8.25);
        assert_eq!(
            [None, Some(1.0), Some(0.7)].map(|limit| least_limit(&twice, 32, limit)),
            [0.0, 1.0, 0.0]
        );
        assert_eq!(digit(&gauge(&[10, 50, 90, 130, 170], 8.25)), None);
        values[160..].iter_mut().zip(0..).for_each(|(value, row)| *value += 0.01 * f64::from(row));
        assert_eq!(digit(&values), None);
    }
}
