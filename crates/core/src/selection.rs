//! Finding a quantile without sorting.

/// From this many values, it pays to rule most of them out first.
const MANY: usize = 600;
/// The pivots lie this many standard deviations from the quantile's likeliest rank in the sample. About one
/// search in fifty then has to look at every value after all.
const MARGIN: f64 = 2.2;

/// The value that a share `p` of the finite `values` lie below.
pub(crate) fn quantile(mut values: Vec<f64>, p: f64) -> Option<f64> {
    if !values.iter().fold(true, |all, value| all & value.is_finite()) {
        values.retain(|value| value.is_finite());
    }
    let p = p.clamp(0.0, 1.0);
    let position = p * values.len().checked_sub(1)? as f64;
    let (rank, share) = (position as usize, position - position as usize as f64);
    let last = rank + usize::from(share != 0.0);
    let near = (values.len() >= MANY).then(|| near(&values, p));
    let near = near.filter(|(below, own)| *below <= rank && last < below + own.len());
    let (below, values) = near.unwrap_or((0, values));
    let mut keys = keys(values);
    let (_, &mut own, rest) = keys.select_nth_unstable(rank - below);
    if share == 0.0 {
        return Some(value(own));
    }
    Some(value(own) + share * (value(*rest.iter().min()?) - value(own)))
}

/// The `values` between two pivots that are likely to enclose their quantile `p`, and how many are below those
/// (Floyd and Rivest, 1975).
fn near(values: &[f64], p: f64) -> (usize, Vec<f64>) {
    let count = 3 * values.len().isqrt();
    // Steps of the golden ratio keep time with no cycle.
    let place =
        |own: u64| ((own.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) * values.len() as u64) >> 32;
    let mut sample = keys((0..count as u64).map(|own| values[place(own) as usize]).collect());
    let (middle, margin) = (p * count as f64, MARGIN * (count as f64 * p * (1.0 - p)).sqrt() + 1.0);
    let (first, last) = ((middle - margin) as usize, (middle + margin) as usize);
    let high =
        if last < count { value(*sample.select_nth_unstable(last).1) } else { f64::INFINITY };
    let lower = &mut sample[..last.min(count)];
    let low =
        if first > 0 { value(*lower.select_nth_unstable(first).1) } else { f64::NEG_INFINITY };

    // Each value is written, and kept by moving on: there is no branch to mispredict.
    let (mut between, mut kept, mut below) = (Vec::with_capacity(values.len() / 2), [0.0; 256], 0);
    for chunk in values.chunks(kept.len()) {
        let mut count = 0;
        for &value in chunk {
            kept[count % kept.len()] = value;
            count += usize::from(value >= low) & usize::from(value <= high);
            below += usize::from(value < low);
        }
        between.extend_from_slice(&kept[..count]);
    }
    (below, between)
}

/// Whole numbers compare in one instruction, so the values are selected among as those.
fn keys(values: Vec<f64>) -> Vec<i64> {
    values.into_iter().map(|value| flip(value.to_bits() as i64)).collect()
}

fn value(key: i64) -> f64 {
    f64::from_bits(flip(key) as u64)
}

/// Turns a float's bits into a number in the same order, and back.
fn flip(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_is_what_sorting_gives() {
        let shapes: [fn(f64) -> f64; 5] = [
            |row| (row * 12.9898).sin() * 43_758.545 % 1.0,
            |row| row,
            |row| row % 7.0 - 3.0,
            |row| if row % 5.0 == 0.0 { f64::NAN } else { (row / 100.0).sin() },
            |_| 1e9,
        ];
        for (shape, len) in (2..6000).step_by(97).flat_map(|len| shapes.map(|own| (own, len))) {
            let values: Vec<f64> = (0..len).map(|row| shape(row.into())).collect();
            let mut sorted: Vec<f64> = values.iter().copied().filter(|own| !own.is_nan()).collect();
            sorted.sort_by(f64::total_cmp);
            for p in [0.0, 0.001, 0.01, 0.25, 0.5, 0.9, 0.999, 1.0] {
                let position = p * (sorted.len() - 1) as f64;
                let [low, high] =
                    [position.floor(), position.ceil()].map(|own| sorted[own as usize]);
                let plain = low + position.fract() * (high - low);
                assert_eq!(super::quantile(values.clone(), p), Some(plain), "{p} of {len}");
            }
        }
    }
}
