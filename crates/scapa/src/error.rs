use anomalon_core::ParamError;

/// Why SCAPA cannot go on.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is impossible.
    #[error(transparent)]
    Param(#[from] ParamError),
    /// A row has the wrong number of values. It was not taken.
    #[error("the row has {found} values, but the detector has {expected} channels")]
    #[non_exhaustive]
    Channels {
        /// The detector's number of channels.
        expected: usize,
        /// The row's number of values.
        found: usize,
    },
    /// There is too little to learn the standardisation from.
    #[error("standardising needs at least {needed} training values, but there are {found}")]
    #[non_exhaustive]
    TooFewRows {
        /// The least that would do.
        needed: usize,
        /// The most that any channel has.
        found: usize,
    },
}
