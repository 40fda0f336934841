//! The sizes that a signed distance has had, on a logarithmic scale, with the older ones fading.

use serde::{Deserialize, Serialize};

/// The bins on each side of zero, and those in which the size doubles.
const BINS: usize = 64;
const PER_OCTAVE: f64 = 3.0;
/// The median is kept near this bin, so that sizes up to 30,000 times as large are told apart.
const CENTRE: usize = 18;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Histogram {
    /// The size in the middle of the central bin, or zero until there has been one. It comes from the data, so
    /// the same series in another unit fills the same bins.
    pub unit: f64,
    /// For each bin, the distances below zero and those above.
    counts: Vec<[f32; 2]>,
    /// These include the distances of zero, which are in no bin.
    total: f32,
}

/// Which distances are meant: those with the sign of a figure, or all.
#[derive(Clone, Copy)]
pub(super) enum Side {
    Of(f64),
    Both,
}

impl Side {
    fn count(self, [below, above]: [f32; 2]) -> f64 {
        f64::from(match self {
            Self::Of(..0.0) => below,
            Self::Of(_) => above,
            Self::Both => below + above,
        })
    }
}

impl Histogram {
    pub(super) fn total(&self) -> f64 {
        f64::from(self.total)
    }

    fn position(&self, size: f64) -> f64 {
        let position = (size / self.unit).log2() * PER_OCTAVE + CENTRE as f64 + 0.5;
        position.clamp(0.0, (BINS as f64).next_down())
    }

    pub(super) fn add(&mut self, distance: f64) {
        self.total += 1.0;
        if distance != 0.0 {
            if self.unit == 0.0 {
                self.unit = distance.abs();
            }
            self.counts.resize(BINS, [0.0; 2]);
            let bin = self.position(distance.abs()) as usize;
            self.counts[bin][usize::from(distance > 0.0)] += 1.0;
        }
    }

    pub(super) fn halve(&mut self) {
        self.counts.as_flattened_mut().iter_mut().for_each(|count| *count /= 2.0);
        self.total /= 2.0;
    }

    /// How many distances on that `side` were larger than `size`.
    pub(super) fn count_beyond(&self, size: f64, side: Side) -> f64 {
        if self.counts.is_empty() {
            return 0.0;
        }
        let position = self.position(size);
        let (own, higher) = self.counts[position as usize..].split_at(1);
        (1.0 - position.fract()) * side.count(own[0])
            + higher.iter().map(|&bin| side.count(bin)).sum::<f64>()
    }

    /// The size that `count` distances on that `side` were larger than.
    pub(super) fn size_beyond(&self, count: f64, side: Side) -> f64 {
        let octaves = |position: f64| (position - CENTRE as f64 - 0.5) / PER_OCTAVE;
        self.position_beyond(count, side).map_or(0.0, |own| self.unit * octaves(own).exp2())
    }

    fn position_beyond(&self, mut count: f64, side: Side) -> Option<f64> {
        for (bin, &counts) in self.counts.iter().enumerate().rev() {
            match side.count(counts) {
                own if own > count => return Some((bin + 1) as f64 - count / own),
                own => count -= own,
            }
        }
        None
    }

    /// Moves the bins after a series whose distances have grown or shrunk.
    pub(super) fn recentre(&mut self) {
        let half = self.count_beyond(0.0, Side::Both) / 2.0;
        let Some(median) = self.position_beyond(half, Side::Both) else { return };
        let shift = median as isize - CENTRE as isize;
        if shift.unsigned_abs() > CENTRE / 3 {
            let old = std::mem::replace(&mut self.counts, vec![[0.0; 2]; BINS]);
            for (bin, [below, above]) in old.into_iter().enumerate() {
                let to = &mut self.counts[bin.saturating_add_signed(-shift).min(BINS - 1)];
                *to = [to[0] + below, to[1] + above];
            }
            self.unit *= (shift as f64 / PER_OCTAVE).exp2();
        }
    }
}

#[cfg(test)]
mod tests {
    use anomalon_support::robust;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn its_quantiles_and_counts_are_within_a_bin_of_the_exact_ones(
            powers in prop::collection::vec(-1.5..4.0f64, 200..600),
            unit in prop::sample::select(vec![1e-90, -1.0, 3e80]),
        ) {
            let mut histogram = Histogram { unit: f64::abs(unit), ..Histogram::default() };
            powers.iter().for_each(|power| histogram.add(unit * power.exp()));
            histogram.recentre();
            let sizes = || powers.iter().map(|power| unit.abs() * power.exp());
            for share in [0.5, 0.1] {
                let exact = robust::quantile(sizes(), 1.0 - share).unwrap();
                let found = histogram.size_beyond(share * histogram.total(), Side::Both);
                prop_assert!((0.75..1.33).contains(&(found / exact)));
                let beyond = |size: f64| sizes().filter(|&own| own > size).count() as f64;
                let count = histogram.count_beyond(exact, Side::Of(unit));
                prop_assert!((beyond(1.27 * exact)..=beyond(exact / 1.27)).contains(&count));
                prop_assert_eq!(histogram.count_beyond(exact, Side::Of(-unit)), 0.0);
            }
        }
    }
}
