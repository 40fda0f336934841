use anomalon_core::ParamError;

/// Far above any useful length, and low enough that the buffers for it are a few megabytes.
const LONGEST_SEGMENT: usize = 100_000;
const LARGEST_PENALTY: f64 = 1e12;

/// What may differ inside a collective anomaly.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Cost {
    /// The mean only.
    #[cfg_attr(feature = "serde", serde(rename = "mean"))]
    Mean,
    /// The mean and the variance.
    #[cfg_attr(feature = "serde", serde(rename = "meanvar"))]
    MeanVariance,
}

/// The price of a collective anomaly, β_c.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(untagged, expecting = "expected a number or a list of numbers")
)]
#[non_exhaustive]
pub enum Penalty {
    /// This much for the first channel affected, and half as much for each further one.
    Single(f64),
    /// The price of the first, second, … channel affected. The last goes for any further ones.
    PerChannel(Vec<f64>),
}

impl Penalty {
    /// The price of each of `channels` channels, in the order they are added to a segment.
    pub(crate) fn steps(&self, channels: usize) -> Vec<f64> {
        let given = match self {
            Self::Single(first) => &vec![*first, first / 2.0],
            Self::PerChannel(steps) => steps,
        };
        let further = given.last().into_iter().cycle();
        given.iter().chain(further).take(channels).copied().collect()
    }
}

impl From<f64> for Penalty {
    fn from(penalty: f64) -> Self {
        Self::Single(penalty)
    }
}

/// The settings of [`Scapa`](crate::Scapa).
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct Params {
    /// What may differ inside a collective anomaly. Default: mean and variance.
    pub cost: Cost,
    /// β_c, the cost that a segment must save. Default: 60.
    #[cfg_attr(feature = "snapshot", serde(with = "crate::tagged_penalty"))]
    pub collective_penalty: Penalty,
    /// β_o, the cost that a point must save. Default: 21, which is 5 standard deviations.
    pub point_penalty: f64,
    /// The fewest values in a collective anomaly. Default: 5.
    pub min_len: usize,
    /// The most rows in one segment; a longer anomaly comes in pieces. Time and memory per row
    /// are in proportion to it. Default: 250.
    pub max_len: usize,
    /// A segment is closed once every explanation of the past agrees on it, or at the latest this
    /// many times `max_len` rows after its end. Default: 4.
    pub patience: usize,
    /// Whether to learn each channel's centre and scale. If not, the input must be N(0, 1)
    /// already. Default: true.
    pub standardize: bool,
    /// Whether standardising also allows for heavy tails, correlation and flat stretches, as far
    /// as the channel's own history has them. The penalties then mean what they would for
    /// independent Gaussian noise. Default: true.
    pub calibrate: bool,
    /// When calibrating, what each row of a segment must save besides. A shift of less than its
    /// square root, in standard deviations, is then no anomaly however long it lasts: no forecast
    /// is that exact. Default: 0.5.
    pub row_penalty: f64,
}

anomalon_support::setters!(Params {
    with_cost(cost: Cost),
    with_collective_penalty(collective_penalty: impl Into<Penalty>),
    with_point_penalty(point_penalty: f64),
    with_min_len(min_len: usize),
    with_max_len(max_len: usize),
    with_patience(patience: usize),
    with_standardize(standardize: bool),
    with_calibrate(calibrate: bool),
    with_row_penalty(row_penalty: f64),
});

impl Default for Params {
    fn default() -> Self {
        Self {
            cost: Cost::MeanVariance,
            collective_penalty: Penalty::Single(60.0),
            point_penalty: 21.0,
            min_len: 5,
            max_len: 250,
            patience: 4,
            standardize: true,
            calibrate: true,
            row_penalty: 0.5,
        }
    }
}

impl Params {
    /// As in He, Leslie and Grant: penalties of 75 and 25, lengths from 30 to 250, and no calibration.
    pub fn published() -> Self {
        Self {
            collective_penalty: Penalty::Single(75.0),
            point_penalty: 25.0,
            min_len: 30,
            max_len: 250,
            calibrate: false,
            ..Self::default()
        }
    }

    /// Checks every parameter.
    ///
    /// # Errors
    ///
    /// With the first parameter that is impossible, and what it must be.
    pub fn check(&self) -> Result<(), ParamError> {
        let steps = match &self.collective_penalty {
            Penalty::Single(first) => std::slice::from_ref(first),
            Penalty::PerChannel(steps) => steps,
        };
        let name = "collective_penalty";
        ParamError::require(!steps.is_empty(), name, "empty", "at least one number")?;
        for &step in steps {
            ParamError::within(name, step, 0.0..=LARGEST_PENALTY)?;
        }
        ParamError::within("point_penalty", self.point_penalty, 0.0..=LARGEST_PENALTY)?;
        ParamError::within("row_penalty", self.row_penalty, 0.0..=1000.0)?;
        // One value has no variance.
        let shortest = if self.cost == Cost::Mean { 1 } else { 2 };
        ParamError::within("min_len", self.min_len, shortest..=LONGEST_SEGMENT)?;
        ParamError::require(
            (self.min_len..=LONGEST_SEGMENT).contains(&self.max_len),
            "max_len",
            self.max_len,
            format_args!("from min_len ({}) to {LONGEST_SEGMENT}", self.min_len),
        )?;
        ParamError::within("patience", self.patience, 2..=1000)
    }

    /// The distance from the mean, in standard deviations, beyond which a lone value is a point
    /// anomaly.
    pub(crate) fn point_threshold(&self) -> f64 {
        match self.cost {
            Cost::Mean => self.point_penalty.sqrt(),
            Cost::MeanVariance => {
                // z² = 1 + β + ln z² is a contraction for z > 1.
                let base = 1.0 + self.point_penalty;
                (0..40).fold(base, |square, _| base + square.ln()).sqrt()
            }
        }
    }
}
