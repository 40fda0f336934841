/// What a [`Baseline`](crate::Baseline) expects of a row.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Expectation {
    /// The value expected. NaN if no value has been seen yet.
    pub value: f64,
    /// The likely size of the baseline's own error, as a share of the noise's. It grows over holes
    /// and anomalies, when there is nothing to learn from.
    pub doubt: f64,
}
