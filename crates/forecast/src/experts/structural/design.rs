//! The choices that make one structural model, and the nearby ones to try.

use std::f64::consts::TAU;

use anomalon_core::Forecast;
use serde::{Deserialize, Serialize};

/// What each part may move by in a row, as a variance beside that of the noise. The level's run from
/// fixed to a random walk. A slope may also be left out.
const LEVEL: [f64; 7] = [0.0, 1e-3, 1e-2, 0.1, 0.5, 3.0, 100.0];
const SLOPE: [f64; 6] = [0.0, 0.0, 1e-7, 1e-5, 1e-3, 0.03];
const DISTURBANCE: [f64; 4] = [0.0, 0.15, 1.0, 10.0];
/// The same for each harmonic, in a whole cycle.
const SEASON: [f64; 4] = [0.0, 1e-3, 1e-2, 0.1];
/// A cycle has one of these numbers of harmonics, or all that its length allows.
const HARMONICS: [usize; 5] = [0, 1, 3, 6, 12];
/// The logarithm's origin is this many ranges below the lowest value, or nearer by a power of the second
/// figure, up to the third.
const ORIGIN: (f64, f64, usize) = (6.0, 0.6, 16);
/// The states before those of the cycles: level, slope and disturbance.
pub(super) const FIRST_HARMONIC: usize = 3;

/// Each choice is a place in one of the lists above, and 0 is the plainest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Design {
    level: usize,
    slope: usize,
    disturbance: usize,
    season: usize,
    /// How far it goes from parts that add up towards parts that multiply.
    curvature: usize,
    /// Each period in slots, and its choice of harmonics.
    cycles: Vec<(f64, usize)>,
}

/// The values that a design is for: the lowest, the range, and the least step between two.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Extent {
    pub lowest: f64,
    pub range: f64,
    pub step: f64,
}

impl Design {
    /// Where a search starts: flexible enough to follow most series roughly. It keeps what it can of
    /// an `earlier` one.
    pub(super) fn starting(periods: &[f64], earlier: Option<&Self>) -> Self {
        let known =
            |period: f64| earlier?.cycles.iter().find(|own| own.0 == period).map(|own| own.1);
        let cycle = |&period: &f64| {
            let fresh = if period <= 2.0 * HARMONICS[3] as f64 { 3 } else { 0 };
            (period, known(period).unwrap_or(fresh))
        };
        let cycles = periods.iter().map(cycle).collect();
        let plain = Self { level: 3, slope: 1, disturbance: 0, season: 0, curvature: 0, cycles };
        earlier.map_or(plain.clone(), |earlier| Self { cycles: plain.cycles, ..earlier.clone() })
    }

    /// How many choices it is made of.
    pub(super) fn choices(&self) -> usize {
        self.cycles.len() + 5
    }

    /// The designs that differ from it a little in one `choice`.
    pub(super) fn neighbours(&self, choice: usize, extent: Extent) -> Vec<Self> {
        let with = |change: &dyn Fn(&mut Self) -> &mut usize, count: usize, steps: &[isize]| {
            let moved = |&step: &isize| {
                let mut other = self.clone();
                let place = change(&mut other);
                *place = place.checked_add_signed(step).filter(|&place| place < count)?;
                Some(other)
            };
            steps.iter().filter_map(moved).collect()
        };
        // An origin nearer than the step between counts would take every tie for a perfect forecast.
        let origins = (1..=ORIGIN.2).take_while(|&own| distance(own) * extent.range >= extent.step);
        match choice.checked_sub(self.cycles.len()) {
            None => {
                let most =
                    HARMONICS.partition_point(|&own| own < self.cycles[choice].0 as usize / 2);
                let count = (most + 1).min(HARMONICS.len());
                with(&|own| &mut own.cycles[choice].1, count, &[-4, -3, -2, -1, 1, 2, 3])
            }
            Some(0) => with(&|own| &mut own.curvature, 1 + origins.count(), &[-4, -1, 1, 4]),
            Some(1) => with(&|own| &mut own.level, LEVEL.len(), &[-2, -1, 1, 2]),
            Some(2) => with(&|own| &mut own.slope, SLOPE.len(), &[-2, -1, 1, 2]),
            Some(3) => with(&|own| &mut own.disturbance, DISTURBANCE.len(), &[-1, 1, 2]),
            _ if self.periods().count() == 0 => Vec::new(),
            _ => with(&|own| &mut own.season, SEASON.len(), &[-1, 1, 2]),
        }
    }

    /// How many of its choices are not the plainest.
    pub(super) fn parameters(&self) -> usize {
        let own =
            [self.level, self.slope, self.slope / 2, self.disturbance, self.season, self.curvature];
        own.iter().filter(|&&place| place > 0).count()
    }

    /// The scale on which its parts add up: `residual` takes a value there, and `value_at` back.
    pub(super) fn scale(&self, extent: Extent) -> Forecast {
        let mut scale = Forecast::new(extent.lowest).with_spread(extent.range);
        if self.curvature > 0 {
            scale.skew = (distance(self.curvature) * extent.range).max(extent.step).recip();
        }
        scale
    }

    /// The variances of the noise, and of a row's move in level, slope and disturbance.
    pub(super) fn variances(&self) -> [f64; 4] {
        let (level, disturbance) = (LEVEL[self.level], DISTURBANCE[self.disturbance]);
        let [noise, level, disturbance] =
            [1.0, level, disturbance].map(|own| own / (1.0 + level + disturbance));
        [noise, level, SLOPE[self.slope], disturbance]
    }

    pub(super) fn has_slope(&self) -> bool {
        self.slope > 0
    }

    /// Whether the level moves by more than the noise does.
    pub(super) fn is_random_walk(&self) -> bool {
        self.variances()[1] > 0.5
    }

    /// The periods that it uses.
    pub(super) fn periods(&self) -> impl Iterator<Item = f64> {
        self.cycles.iter().filter(|own| own.1 > 0).map(|own| own.0)
    }

    pub(super) fn harmonics(&self) -> impl Iterator<Item = (f64, usize)> {
        self.cycles.iter().map(|&(period, own)| (period, HARMONICS[own].min(period as usize / 2)))
    }

    /// For each state of the cycles, its share of a series' variance before any row is seen, and the
    /// variance of its move in a row. Each harmonic is expected to be smaller than the one before.
    pub(super) fn harmonic_variances(&self) -> impl Iterator<Item = (f64, f64)> {
        self.harmonics().flat_map(move |(period, count)| {
            (2..2 * count + 2)
                .map(move |state| (((state / 2) as f64).powi(-2), SEASON[self.season] / period))
        })
    }

    /// Sets `weights` to what each state counts for in the value at `slot`.
    pub(super) fn weigh(&self, slot: u64, weights: &mut Vec<f64>) {
        weights.clear();
        weights.extend([1.0, 0.0, 1.0]);
        for (period, count) in self.harmonics().filter(|own| own.1 > 0) {
            let (sin, cos) = (TAU * (slot as f64 / period).fract()).sin_cos();
            let turned = |&[s, c]: &[f64; 2]| Some([s * cos + c * sin, c * cos - s * sin]);
            weights.extend(std::iter::successors(Some([sin, cos]), turned).take(count).flatten());
        }
    }
}

/// From the lowest value down to the origin, in ranges.
fn distance(curvature: usize) -> f64 {
    ORIGIN.0 * ORIGIN.1.powi(curvature as i32 - 1)
}
