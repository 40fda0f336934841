//! Friedman's super smoother (1984) for evenly spaced values: running lines, whose span at each row
//! is the one that cross-validates best nearby.

/// The tweeter, midrange and woofer, as shares of the series.
const SPANS: [f64; 3] = [0.05, 0.2, 0.5];

pub(crate) fn smooth(values: &[f64]) -> Vec<f64> {
    let fits = SPANS.map(|span| running_lines(values, span));
    let errors = fits.each_ref().map(|(_, errors)| running_lines(errors, SPANS[1]).0);
    let best = |row: usize| {
        (0..3)
            .min_by(|&a, &b| errors[a][row].total_cmp(&errors[b][row]))
            .map_or(SPANS[1], |i| SPANS[i])
    };
    let (spans, _) = running_lines(&(0..values.len()).map(best).collect::<Vec<_>>(), SPANS[1]);
    let blend = |(row, span): (usize, &f64)| {
        let span = if span.is_nan() { SPANS[0] } else { span.clamp(SPANS[0], SPANS[2]) };
        let other = if span >= SPANS[1] { 2 } else { 0 };
        let share = (span - SPANS[1]) / (SPANS[other] - SPANS[1]);
        (1.0 - share) * fits[1].0[row] + share * fits[other].0[row]
    };
    running_lines(&spans.iter().enumerate().map(blend).collect::<Vec<_>>(), SPANS[0]).0
}

/// At each row, the least-squares line through the `span` of rows nearest to it, and the size of
/// that row's error had it been left out.
fn running_lines(values: &[f64], span: f64) -> (Vec<f64>, Vec<f64>) {
    let len = values.len();
    let half = ((0.5 * span * len as f64 + 0.5) as usize).max(2);
    let width = (2 * half + 1).min(len);
    let (count, origin) = (width as f64, values.first().copied().unwrap_or(0.0));
    let spread = (count * (count * count - 1.0) / 12.0).max(f64::MIN_POSITIVE);
    // The sums of y and of row · y before each row.
    let mut sums = vec![(0.0, 0.0)];
    for (row, value) in values.iter().enumerate() {
        sums.push((sums[row].0 + (value - origin), sums[row].1 + row as f64 * (value - origin)));
    }
    let fit = |row: usize| {
        let first = row.saturating_sub(half).min(len - width);
        let (sum, moment) =
            (sums[first + width].0 - sums[first].0, sums[first + width].1 - sums[first].1);
        let middle = first as f64 + (count - 1.0) / 2.0;
        let offset = row as f64 - middle;
        let fitted = origin + sum / count + offset * (moment - middle * sum) / spread;
        let leverage = 1.0 / count + offset * offset / spread;
        (fitted, (values[row] - fitted).abs() / (1.0 - leverage).max(f64::EPSILON))
    };
    (0..len).map(fit).unzip()
}
