use anomalon_core::ParamError;

/// Why a series cannot be simulated.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is impossible.
    #[error(transparent)]
    Param(#[from] ParamError),
    /// The anomalies and the gaps between them do not fit.
    #[error("{count} anomalies need {needed} rows after the clean ones, but there are {found}")]
    #[non_exhaustive]
    NoRoom {
        /// How many anomalies were asked for.
        count: usize,
        /// The rows they need.
        needed: usize,
        /// The rows there are.
        found: usize,
    },
    /// The series has no noise to size the anomalies by.
    #[error("the series is flat or empty, so there is no noise to size the anomalies by")]
    NoNoise,
}
