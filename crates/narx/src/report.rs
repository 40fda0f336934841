/// How much of the network was worth keeping.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Nothing predicted the held-out rows better than a constant: the series is white noise.
    Constant,
    /// The linear bypass alone.
    Linear,
    /// The network with its hidden units.
    Network,
}

/// Why training stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// No step lowers the cost by a useful amount.
    Converged,
    /// The held-out rows stopped getting better. The weights are those at their best.
    EarlyStopping,
    /// [`Params::max_iterations`](crate::Params::max_iterations) was reached.
    MaxIterations,
}

/// How a fit went.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FitReport {
    /// The form that was kept. The iterations and the stop reason are those of its training.
    pub form: Form,
    /// Levenberg–Marquardt steps taken.
    pub iterations: usize,
    /// Why there were no more.
    pub stop: StopReason,
    /// The rows that had a value and lags to predict it from, the held-out ones included.
    pub examples: usize,
    /// The root mean square error on the rows trained on, in the target's unit.
    pub training_error: f64,
    /// The same on the held-out rows, if there were any.
    pub holdout_error: Option<f64>,
}
