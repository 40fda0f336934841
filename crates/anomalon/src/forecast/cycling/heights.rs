//! A cycle that comes to rest each time and then has a height of its own, such as a day of solar power.
//!
//! A row is its floor plus a profile times a ratio. The ratio is a first-order autoregression, so it
//! is forgotten over the rest, and the first rows of the next cycle show it anew.

use anomalon_core::Forecast;
use anomalon_support::robust;
use serde::{Deserialize, Serialize};

/// The cycles that it is fitted to, and the fewest that will do.
const CYCLES: (f64, f64) = (21.0, 5.0);
/// It is fitted again after this many, as sunrise moves.
const REFIT_CYCLES: f64 = 3.0;
/// The profile has from this many bins to this many.
const BINS: (usize, usize) = (12, 96);
/// It rests where it is under this share of its peak, and must do so for this share of the cycle.
const REST: (f64, f64) = (0.02, 0.15);
/// The ratios are read where it is over this share of its peak.
const BUSY: f64 = 0.3;
/// The cycles' own ratios must have a standard deviation of this much, and be this share of all that
/// the ratios vary by. Otherwise it is noise, which the profile does as well with.
const VARIED: (f64, f64) = (0.15, 0.5);
/// Heights seven cycles apart must not be this much more alike than others: a profile can learn the week.
const WEEKLY: f64 = 0.2;
/// Some cycles are far rougher than the average, as cloudy days are. So an error of up to this many standard
/// deviations means nothing.
const PASSING: f64 = 2.0;
/// The ratios must follow on from row to row this closely, and this share of the rows be there.
const SMOOTH: f64 = 0.7;
const PRESENT: f64 = 0.8;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(in crate::forecast) struct Heights {
    pub period: f64,
    floor: f64,
    /// The mean height above the floor at even steps through the cycle.
    profile: Vec<f64>,
    /// The standard deviation that any row has, however low the profile.
    least_noise: f64,
    /// The ratios' variance about 1, and their correlation from row to row.
    variance: f64,
    correlation: f64,
    /// The present ratio less 1, and the variance of that.
    excess: f64,
    doubt: f64,
}

impl Heights {
    /// The model of `values`, which start at slot `first` and have this `period`, if they are such.
    pub(in crate::forecast) fn fit(first: u64, values: &[f64], period: f64) -> Option<Self> {
        let skipped = values.len().saturating_sub((CYCLES.0 * period) as usize);
        let (first, values, count) =
            (first + skipped as u64, &values[skipped..], (period as usize).min(BINS.1));
        (count >= BINS.0 && values.len() as f64 >= CYCLES.1 * period).then_some(())?;
        let present = values.iter().filter(|value| value.is_finite()).count();
        (present as f64 >= PRESENT * values.len() as f64).then_some(())?;
        let [floor, resting, top] = [REST.1 / 2.0, REST.1, 0.995]
            .map(|share| robust::quantile(values.iter().copied(), share));
        let (floor, top) = (floor?, top?);
        (resting? - floor < REST.0 * (top - floor)).then_some(())?;

        let mut sums = vec![(0.0, 0.0); count];
        for (slot, value) in (first..).zip(values).filter(|own| own.1.is_finite()) {
            let (sum, rows) = &mut sums[position(slot, period, count).round() as usize % count];
            (*sum, *rows) = (*sum + value.clamp(floor, top) - floor, *rows + 1.0);
        }
        let profile: Vec<f64> = sums.iter().map(|&(sum, rows)| sum / f64::max(rows, 1.0)).collect();
        let peak = profile.iter().copied().fold(0.0, f64::max);
        let rests = profile.iter().filter(|&&own| own < REST.0 * peak).count() as f64
            >= REST.1 * count as f64;
        let mut model = Self {
            period,
            floor,
            profile,
            least_noise: 0.0,
            variance: 0.0,
            correlation: 0.0,
            excess: 0.0,
            doubt: 0.0,
        };

        let rows = || {
            (first..)
                .zip(values)
                .map(|(slot, value)| (value.min(top) - floor, model.profile_at(slot).0))
        };
        let excesses: Vec<f64> = rows()
            .map(|(own, usual)| if usual > BUSY * peak { own / usual - 1.0 } else { f64::NAN })
            .collect();
        let variance = robust::mean(excesses.iter().map(|own| own * own))?;
        let steps = robust::mean(excesses.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)))?;
        let at_rest = robust::mad_sigma(
            rows().filter(|own| own.1 < REST.0 * peak).map(|own| own.0 - own.1),
            0.0,
        )?;
        let dusk = model.profile.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1))?.0 as f64
            / count as f64;
        let start = (dusk * period - first as f64).rem_euclid(period) as usize;
        let cycles = excesses[start..]
            .chunks_exact(period.round() as usize)
            .filter_map(|own| robust::mean(own.iter().copied()));
        let cycles: Vec<f64> = cycles.collect();
        // By quantiles, so that a fault or two make no case for it.
        let [low, high] = [0.2, 0.8].map(|share| robust::quantile(cycles.iter().copied(), share));
        let is_varied = (high? - low?) / 1.68 > VARIED.0
            && robust::mean(cycles.iter().map(|own| own * own))? > VARIED.1 * variance;
        let apart = |lag: usize| {
            robust::mean(cycles.iter().zip(cycles.iter().skip(lag)).map(|(a, b)| (a - b).powi(2)))
        };
        let is_weekly = cycles.len() >= 12 && apart(7)? < WEEKLY * apart(3)?;

        (model.variance, model.doubt) = (variance, variance);
        (model.correlation, model.least_noise) =
            ((1.0 - steps / variance / 2.0).clamp(0.0, 0.995), at_rest.max(REST.0 * peak / 2.0));
        (rests && is_varied && !is_weekly && model.correlation > SMOOTH).then_some(model)
    }

    /// The rows after which to fit it again.
    pub(in crate::forecast) fn lifetime(&self) -> u64 {
        (REFIT_CYCLES * self.period) as u64
    }

    /// The profile at `slot`, and how much it changes in a bin there.
    fn profile_at(&self, slot: u64) -> (f64, f64) {
        let count = self.profile.len();
        let position = position(slot, self.period, count);
        let [before, from, to] =
            [count - 1, 0, 1].map(|step| self.profile[(position as usize + step) % count]);
        (from + position.fract() * (to - from), (to - before).abs() / 2.0)
    }

    /// The forecast for `slot`, which comes after so many `skipped` ones. It then learns from its `value`.
    pub(in crate::forecast) fn step(&mut self, slot: u64, skipped: u64, value: f64) -> Forecast {
        let (usual, slope) = self.profile_at(slot);
        let kept = if usual < self.least_noise {
            0.0
        } else {
            self.correlation.powf(1.0 + skipped as f64)
        };
        self.excess *= kept;
        self.doubt = self.variance + kept * kept * (self.doubt - self.variance);
        // Where the profile is steep, being a little early or late is a large error.
        let noise =
            self.least_noise.powi(2) + (slope * self.profile.len() as f64 / BINS.1 as f64).powi(2);
        let variance = usual * usual * self.doubt + noise;
        let expected = self.floor + usual * (1.0 + self.excess).max(0.0);
        let mut forecast = Forecast::new(expected)
            .with_baseline(self.floor + usual)
            .with_spread(variance.sqrt())
            .with_resolution(PASSING * variance.sqrt());
        (forecast.season, forecast.is_complete) =
            (usual - robust::mean(self.profile.iter().copied()).unwrap_or(0.0), true);
        if value.is_finite() {
            let gain = usual * self.doubt / variance;
            // A glitch must not set the height.
            self.excess =
                (self.excess + gain * (value - expected)).clamp(-1.0, 4.0 * self.variance.sqrt());
            self.doubt *= 1.0 - gain * usual;
        }
        forecast
    }
}

/// Where `slot` falls among the `count` bins of a cycle.
fn position(slot: u64, period: f64, count: usize) -> f64 {
    slot as f64 % period * count as f64 / period
}
