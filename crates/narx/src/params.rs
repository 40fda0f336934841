use anomalon_core::ParamError;

/// With fewer examples than this, even a mean and a held-out check mean little.
const FEWEST_EXAMPLES: usize = 20;

/// The settings of [`Narx`](crate::Narx).
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct Params {
    /// How many earlier values of the target the network sees. Default: 10.
    pub lags: usize,
    /// How many earlier values of each exogenous series it sees, besides the one at the row being
    /// predicted. Default: 0.
    pub exogenous_lags: usize,
    /// The number of sigmoid units. Default: 10.
    pub hidden: usize,
    /// Whether the inputs also reach the output directly. Sigmoids level off outside the range
    /// they were trained on; a linear term does not. Default: true.
    pub bypass: bool,
    /// The share of rows, from the end, kept out of training to decide when to stop and which
    /// [`Form`](crate::Form) to keep. Default: 0.2.
    pub holdout: f64,
    /// Whether large errors count linearly (Huber's loss), so that anomalies in the training rows
    /// pull less. Default: true.
    pub robust: bool,
    /// The most Levenberg–Marquardt steps. Default: 100.
    pub max_iterations: usize,
    /// Seeds the starting weights. Default: 0.
    pub seed: u64,
}

anomalon_support::setters!(Params {
    with_lags(lags: usize),
    with_exogenous_lags(exogenous_lags: usize),
    with_hidden(hidden: usize),
    with_bypass(bypass: bool),
    with_holdout(holdout: f64),
    with_robust(robust: bool),
    with_max_iterations(max_iterations: usize),
    with_seed(seed: u64),
});

impl Default for Params {
    fn default() -> Self {
        Self { bypass: true, holdout: 0.2, robust: true, ..Self::published() }
    }
}

impl Params {
    /// The network of He, Leslie and Grant: 10 lags, 10 sigmoid units and a linear output, fitted
    /// by least squares to all the rows.
    pub fn published() -> Self {
        Self {
            lags: 10,
            exogenous_lags: 0,
            hidden: 10,
            bypass: false,
            holdout: 0.0,
            robust: false,
            max_iterations: 100,
            seed: 0,
        }
    }

    /// Checks every parameter.
    ///
    /// # Errors
    ///
    /// With the first parameter that is impossible, and what it must be.
    pub fn check(&self) -> Result<(), ParamError> {
        ParamError::within("lags", self.lags, 1..=1000)?;
        ParamError::within("exogenous_lags", self.exogenous_lags, 0..=1000)?;
        ParamError::within("hidden", self.hidden, usize::from(!self.bypass)..=1000)?;
        ParamError::within("holdout", self.holdout, 0.0..=0.5)?;
        ParamError::within("max_iterations", self.max_iterations, 1..=100_000)
    }

    /// The fewest training rows that [`Narx::fit`](crate::Narx::fit) accepts.
    #[doc(hidden)]
    pub fn rows_needed(&self) -> usize {
        self.lead_in() + FEWEST_EXAMPLES
    }

    /// The rows that must pass before all the lags are filled.
    pub(crate) fn lead_in(&self) -> usize {
        self.lags.max(self.exogenous_lags)
    }
}
