use anomalon_core::ParamError;
use anomalon_support::robust;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::{AnomalyType, Error};

/// Where an anomaly was put.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placed {
    /// The number of its type.
    pub number: u8,
    /// Its first row.
    pub first: usize,
    /// Its last row, included.
    pub last: usize,
}

/// A series with known anomalies.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// The value of each row.
    pub values: Vec<f64>,
    /// For each row, the number of its anomaly's type, or 0 if it is normal.
    pub types: Vec<u8>,
    /// The anomalies, in order.
    pub anomalies: Vec<Placed>,
}

/// Which anomalies to put into a series, and how densely.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Anomalies {
    /// The types to draw on. They take turns, so that each is used equally often. Default: the
    /// paper's twenty.
    pub types: Vec<AnomalyType>,
    /// There is one anomaly for every so many rows after the clean ones. Default: 720, which at a
    /// row a minute is ten of each type in 100 days.
    pub every: usize,
    /// The fewest normal rows before and after each. Default: 60.
    pub gap: usize,
}

impl Default for Anomalies {
    fn default() -> Self {
        Self { types: AnomalyType::published(), every: 720, gap: 60 }
    }
}

impl Anomalies {
    /// Puts anomalies into `values`, after the first `clean` rows. Missing values stay missing.
    ///
    /// They are sized by `noise`, the standard deviation of the series' ordinary noise. If that
    /// is `None`, it is estimated from the steps between rows.
    ///
    /// # Errors
    ///
    /// If a setting or a type is impossible, the anomalies do not fit, or the noise has to be
    /// estimated and the series is flat.
    pub fn inject(
        &self,
        mut values: Vec<f64>,
        clean: usize,
        noise: Option<f64>,
        seed: u64,
    ) -> Result<Simulation, Error> {
        ParamError::within("every", self.every, 1..=usize::MAX)?;
        ParamError::within("gap", self.gap, 0..=u32::MAX as usize)?;
        self.types.iter().try_for_each(AnomalyType::check)?;
        let noise = noise.or_else(|| noise_of(&values)).ok_or(Error::NoNoise)?;
        ParamError::require(noise > 0.0 && noise.is_finite(), "noise", noise, "above 0")?;

        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        // A stream of its own, so that the anomalies owe nothing to noise made from this seed.
        rng.set_stream(1);
        let room = values.len().saturating_sub(clean);
        let mut turns: Vec<&AnomalyType> = self.types.iter().collect();
        turns.shuffle(&mut rng);
        let mut chosen: Vec<_> = turns.into_iter().cycle().take(room / self.every).collect();
        chosen.shuffle(&mut rng);

        let count = chosen.len();
        let taken: usize = chosen.iter().map(|kind| kind.rows + self.gap).sum();
        let needed = if count == 0 { 0 } else { taken + self.gap };
        let slack = room.checked_sub(needed).ok_or(Error::NoRoom { count, needed, found: room })?;
        let mut delays: Vec<u64> = (0..count).map(|_| rng.random_range(0..=slack as u64)).collect();
        delays.sort_unstable();

        let mut types = vec![0; values.len()];
        let mut anomalies = Vec::with_capacity(count);
        let mut earliest = clean;
        for (kind, delay) in chosen.into_iter().zip(delays) {
            let first = earliest + self.gap + delay as usize;
            for row in 0..kind.rows {
                values[first + row] += noise * kind.draw(row, &mut rng);
                types[first + row] = kind.number;
            }
            anomalies.push(Placed { number: kind.number, first, last: first + kind.rows - 1 });
            earliest += self.gap + kind.rows;
        }
        Ok(Simulation { values, types, anomalies })
    }
}

/// Second differences cancel the local slope, and have six times the variance of white noise.
fn noise_of(values: &[f64]) -> Option<f64> {
    let bends: Vec<f64> = values.windows(3).map(|w| (w[2] - w[1]) - (w[1] - w[0])).collect();
    let usual = robust::mad_sigma(bends.iter().copied(), 0.0).filter(|&sigma| sigma > 0.0);
    let sigma = usual.or_else(|| robust::mean(bends.iter().map(|bend| bend * bend)).map(f64::sqrt));
    sigma.filter(|&sigma| sigma > 0.0).map(|sigma| sigma / 6.0_f64.sqrt())
}
