use anomalon_core::ParamError;

/// No layer is wider, so that a prediction needs no memory but the stack.
pub(super) const WIDEST: usize = 256;

/// The settings of [`QuantileNetwork`](crate::QuantileNetwork).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct QuantileParams {
    /// For each quantile, the share of targets that lie below it, in rising order. Default: 0.05, 0.5 and 0.95.
    pub levels: Vec<f32>,
    /// The rectified linear units in each hidden layer, up to 256. Default: one layer of 32.
    pub hidden: Vec<usize>,
    /// The steps of training. Default: 2,000.
    pub steps: usize,
    /// The examples that are drawn for each step. Default: 128.
    pub batch: usize,
    /// The highest learning rate. It rises to this early on, and then falls evenly to zero. Default: 0.003.
    pub rate: f32,
    /// How strongly each step draws the weights towards zero. Default: 0.02.
    pub weight_decay: f32,
    /// Seeds the starting weights and the draws. Default: 0.
    pub seed: u64,
}

anomalon_support::setters!(QuantileParams {
    with_levels(levels: Vec<f32>),
    with_hidden(hidden: Vec<usize>),
    with_steps(steps: usize),
    with_batch(batch: usize),
    with_rate(rate: f32),
    with_weight_decay(weight_decay: f32),
    with_seed(seed: u64),
});

impl Default for QuantileParams {
    fn default() -> Self {
        let (levels, hidden) = (vec![0.05, 0.5, 0.95], vec![32]);
        Self { levels, hidden, steps: 2000, batch: 128, rate: 0.003, weight_decay: 0.02, seed: 0 }
    }
}

impl QuantileParams {
    /// Checks every parameter.
    ///
    /// # Errors
    ///
    /// With the first parameter that is impossible, and what it must be.
    pub fn check(&self) -> Result<(), ParamError> {
        check_shape(&self.levels, &self.hidden)?;
        ParamError::within("batch", self.batch, 1..=1 << 16)?;
        ParamError::within("rate", self.rate, 0.0..=1.0)?;
        ParamError::within("weight_decay", self.weight_decay, 0.0..=1.0)
    }
}

pub(super) fn check_shape(levels: &[f32], hidden: &[usize]) -> Result<(), ParamError> {
    let are_shares = levels.iter().all(|&level| level > 0.0 && level < 1.0);
    let holds = are_shares && levels.is_sorted_by(|a, b| a < b);
    ParamError::require(holds, "levels", format_args!("{levels:?}"), "rising, between 0 and 1")?;
    ParamError::within("the number of levels", levels.len(), 1..=WIDEST)?;
    hidden.iter().try_for_each(|&units| ParamError::within("hidden", units, 1..=WIDEST))
}
