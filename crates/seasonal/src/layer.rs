//! The part of a profile that repeats with one period.

use anomalon_support::robust;

use crate::bins::Bins;
use crate::cycle::split;
use crate::denoise::denoise;
use crate::fourier::Fourier;
use crate::history::Stretch;

/// A cycle's value is left out of the average when it is this many standard deviations from the
/// others' median.
const TRIM_SIGMAS: f64 = 3.5;
/// What a flagged value counts for in the median: two outvote one that is not flagged, since what
/// comes back cycle after cycle is no anomaly. In the average it counts only if little else does.
const FLAGGED_VOTE: f64 = 0.55;
const FLAGGED_WEIGHT: f64 = 0.1;

#[derive(Debug, Clone)]
pub(crate) struct Layer {
    pub period: f64,
    /// Values at even steps through the cycle, the first at row 0.
    pub bins: Bins,
    /// How much of a row's own value went into the layer at that row.
    pub leverage: f64,
}

impl Layer {
    /// A robust, smoothed average of the cycles in `stretch`, which has no trend. `fourier` is
    /// for the period rounded up.
    pub(crate) fn fit(stretch: Stretch<'_>, period: f64, fourier: &mut Fourier) -> Self {
        let count = period.ceil() as usize;
        let lag = period.round() as usize;
        let steps = stretch.values.iter().zip(stretch.values.iter().skip(lag)).map(|(a, b)| b - a);
        let sigma = robust::sigma(&steps.collect::<Vec<_>>()).unwrap_or(0.0) / 2.0_f64.sqrt();

        let (mut means, mut noise) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let (mut cycles, mut sorted, mut used) = (Vec::new(), Vec::new(), 0);
        for bin in 0..count {
            at_phase(stretch, period, bin as f64 * period / count as f64, &mut cycles);
            let middle = middle(&cycles, sigma, &mut sorted);
            cycles.retain(|(value, _)| (value - middle).abs() <= TRIM_SIGMAS * sigma);
            means.push(middle + weighted_offset(&cycles, middle));
            noise.push(noise_of_mean(&cycles));
            used += cycles.len();
        }
        fill_holes(&mut means);
        let (bins, freedom) = denoise(&means, &noise, fourier);
        let cycles = used as f64 / count as f64;
        Self {
            period,
            bins: Bins::new(bins, quietest(&noise, cycles)),
            leverage: freedom / cycles.max(2.0),
        }
    }

    pub(crate) fn at(&self, row: u64) -> f64 {
        let count = self.bins.len();
        if count as f64 == self.period {
            return self.bins.at((row % count as u64) as usize);
        }
        let (bin, share) = split(row as f64 % self.period * count as f64 / self.period);
        let [from, to] = [0, 1].map(|step| self.bins.at((bin + step) % count));
        from + share * (to - from)
    }
}

/// The standard deviation of a row in the quietest sixteenth of the cycle, given the `noise` in the means of so many
/// `cycles`. Nights are often far quieter than days.
fn quietest(noise: &[f64], cycles: f64) -> f64 {
    let parts = noise.chunks_exact((noise.len() / 16).max(1));
    let sizes = parts.map(|part| part.iter().map(|own| own.abs()).sum::<f64>() / part.len() as f64);
    sizes.fold(f64::INFINITY, f64::min) * (cycles * std::f64::consts::FRAC_PI_2).sqrt()
}

/// Collects each cycle's value and flag at `phase`.
fn at_phase(stretch: Stretch<'_>, period: f64, phase: f64, cycles: &mut Vec<(f64, bool)>) {
    let Stretch { first, values, flags } = stretch;
    cycles.clear();
    if let ((rows, 0.0), (phase, 0.0)) = (split(period), split(phase)) {
        let start = (phase + rows - (first % rows as u64) as usize) % rows;
        let own = (start..values.len()).step_by(rows).map(|row| (values[row], flags[row]));
        return cycles.extend(own.filter(|own| own.0.is_finite()));
    }
    let mut position = (phase - first as f64).rem_euclid(period);
    loop {
        let (before, share) = split(position);
        let after = before + usize::from(share > 0.0);
        if after >= values.len() {
            return;
        }
        let value = values[before] + share * (values[after] - values[before]);
        if value.is_finite() {
            cycles.push((value, flags[before] || flags[after]));
        }
        position += period;
    }
}

/// The weighted median, or NaN. When two middle values disagree there is no majority, and the less
/// remarkable one is taken, so that a lone anomaly has no echo.
fn middle(cycles: &[(f64, bool)], sigma: f64, sorted: &mut Vec<(f64, f64)>) -> f64 {
    let vote = |flagged: bool| if flagged { FLAGGED_VOTE } else { 1.0 };
    sorted.clear();
    sorted.extend(cycles.iter().map(|&(value, flagged)| (value, vote(flagged))));
    sort(sorted);
    let half = sorted.iter().map(|cycle| cycle.1).sum::<f64>() / 2.0 - 1e-9;
    let (low, high) = (halfway(sorted.iter(), half), halfway(sorted.iter().rev(), half));
    if high - low <= 2.0 * TRIM_SIGMAS * sigma {
        (low + high) / 2.0
    } else if low.abs() < high.abs() {
        low
    } else {
        high
    }
}

/// Sorts by the first of each pair, which is finite. A few are placed by counting the lesser ones,
/// which has no branch to mispredict.
fn sort(pairs: &mut [(f64, f64)]) {
    const FEW: usize = 8;
    if pairs.len() > FEW {
        return pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    }
    let mut given = [(f64::INFINITY, 0.0); FEW];
    given[..pairs.len()].copy_from_slice(pairs);
    let mut places = [0; FEW];
    for a in 0..FEW {
        for b in a + 1..FEW {
            let is_after = usize::from(given[a].0 > given[b].0);
            (places[a], places[b]) = (places[a] + is_after, places[b] + 1 - is_after);
        }
    }
    (0..pairs.len()).for_each(|own| pairs[places[own]] = given[own]);
}

/// The value at which the votes of `cycles` reach `half`.
fn halfway<'a>(mut cycles: impl Iterator<Item = &'a (f64, f64)>, half: f64) -> f64 {
    let mut votes = 0.0;
    let reached = cycles.find(|cycle| {
        votes += cycle.1;
        votes >= half
    });
    reached.map_or(f64::NAN, |cycle| cycle.0)
}

/// How far the weighted mean of `cycles` lies from `middle`.
fn weighted_offset(cycles: &[(f64, bool)], middle: f64) -> f64 {
    let weight = |flagged: bool| if flagged { FLAGGED_WEIGHT } else { 1.0 };
    let sum: f64 = cycles.iter().map(|&(value, flagged)| weight(flagged) * (value - middle)).sum();
    sum / cycles.iter().map(|cycle| weight(cycle.1)).sum::<f64>().max(FLAGGED_WEIGHT)
}

/// Adding and subtracting the cycles in turn cancels the profile, and leaves noise of the size
/// and colour of that in their mean.
fn noise_of_mean(cycles: &[(f64, bool)]) -> f64 {
    let (pairs, _) = cycles.as_chunks::<2>();
    let sum: f64 = pairs.iter().map(|[a, b]| a.0 - b.0).sum();
    sum / ((2 * pairs.len() * cycles.len()).max(1) as f64).sqrt()
}

/// Draws straight lines across the phases that no cycle has, round the end if need be.
fn fill_holes(bins: &mut [f64]) {
    let count = bins.len();
    let known: Vec<usize> = (0..count).filter(|&bin| bins[bin].is_finite()).collect();
    let Some(&first) = known.first() else { return bins.fill(0.0) };
    for (&from, to) in known.iter().zip(known[1..].iter().copied().chain([first + count])) {
        for bin in from + 1..to {
            let share = (bin - from) as f64 / (to - from) as f64;
            bins[bin % count] = bins[from] + share * (bins[to % count] - bins[from]);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn counting_sorts_as_the_standard_library_does() {
        for seed in 0..500_u32 {
            let pair = |i: u32| (f64::from((seed * 31 + i * i * seed / 7) % 5), f64::from(i));
            let mut fast: Vec<(f64, f64)> = (0..seed % 9).map(pair).collect();
            let mut plain = fast.clone();
            super::sort(&mut fast);
            plain.sort_by(|a, b| a.0.total_cmp(&b.0));
            assert_eq!(fast, plain);
        }
    }
}
