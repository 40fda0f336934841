use anomalon_core::{Clock, Header, Input, Mark, Span, Time};
use anomalon_simulate::Traffic;

use crate::Error;

/// Midnight on Monday, 5 January 2026, in seconds since 1970.
const FIRST_MIDNIGHT: i64 = 1_767_571_200;

/// One labelled series of a [`Suite`](crate::Suite).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Case {
    /// Its file within the benchmark, or its seed.
    pub name: String,
    /// What the detector gets.
    pub input: Input,
    /// The opening rows, which are offered to learn from.
    pub train: usize,
    /// For each row, 0 if it is normal, and otherwise the type of its anomaly.
    pub types: Vec<u8>,
    /// The widest buffer for VUS, where the benchmark gives one.
    pub vus_window: Option<usize>,
}

impl Case {
    /// The simulated `traffic` for `seed`, with its clean days to learn from.
    ///
    /// # Errors
    ///
    /// If [`Traffic::generate`] fails.
    pub fn simulated(traffic: &Traffic, seed: u64) -> Result<Self, Error> {
        let simulation = traffic.generate(seed)?;
        let input = over_days(&simulation.values, traffic.rows_per_day);
        let train = (traffic.clean_days.min(traffic.days)) * traffic.rows_per_day;
        Ok(Self {
            name: format!("seed {seed}"),
            input,
            train,
            types: simulation.types,
            vus_window: None,
        })
    }

    /// An input of `values` at one row a minute, from the midnight at which the simulation starts.
    #[doc(hidden)]
    pub fn of_minutes(values: &[f64]) -> Input {
        over_days(values, 1440)
    }

    /// Whether each row is anomalous.
    pub fn labels(&self) -> Vec<bool> {
        self.types.iter().map(|&number| number > 0).collect()
    }
}

fn over_days(values: &[f64], rows_per_day: usize) -> Input {
    let mut input = Input::new(Header::new("value", ["value"], Clock::Civil));
    for (row, &value) in (0..).zip(values) {
        let since = Span::from_nanos(Span::DAY.nanos() * i128::from(row) / rows_per_day as i128);
        // One value and a time is just what this header admits.
        let _ =
            input.push(Mark::new(row, Some(Time::from_seconds(FIRST_MIDNIGHT) + since)), &[value]);
    }
    input
}
