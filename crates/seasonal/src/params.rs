use anomalon_core::ParamError;

use crate::history::MOST_ROWS;

/// The settings of [`Baseline`](crate::Baseline).
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct Params {
    /// The periods, in rows. An empty list means none. `None`, the default, finds them, and goes
    /// on looking as rows arrive.
    #[cfg_attr(feature = "serde", serde(with = "anomalon_support::auto"))]
    pub periods: Option<Vec<f64>>,
    /// How many recent cycles the profile averages, or more if they are short. Default: 8.
    pub cycles: usize,
    /// About how many rows the level takes to follow a small change. `None`, the default, is 100
    /// if there is a period, since no two cycles are quite alike, and 400 if not.
    #[cfg_attr(feature = "serde", serde(with = "anomalon_support::auto"))]
    pub memory: Option<usize>,
}

anomalon_support::setters!(Params {
    with_periods(periods: Vec<f64>),
    with_cycles(cycles: usize),
    with_memory(memory: usize),
});

impl Default for Params {
    fn default() -> Self {
        Self { periods: None, cycles: 8, memory: None }
    }
}

impl Params {
    /// Checks every parameter.
    ///
    /// # Errors
    ///
    /// With the first parameter that is impossible, and what it must be.
    pub fn check(&self) -> Result<(), ParamError> {
        for &period in self.periods.iter().flatten() {
            ParamError::within("periods", period, 2.0..=(MOST_ROWS / 2) as f64)?;
        }
        ParamError::within("cycles", self.cycles, 2..=1000)?;
        ParamError::within("memory", self.memory.unwrap_or(2), 2..=1_000_000)
    }

    /// The fewest training rows that [`Baseline::fit`](crate::Baseline::fit) accepts.
    pub fn rows_needed(&self) -> usize {
        let two_cycles = self.periods.iter().flatten().map(|period| (2.0 * period).ceil() as usize);
        two_cycles.max().unwrap_or(1)
    }
}
