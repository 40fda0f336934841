use anomalon_core::ParamError;

/// Why a network cannot be fitted or used.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is impossible.
    #[error(transparent)]
    Param(#[from] ParamError),
    /// There is too little to learn from.
    #[error("the network needs at least {needed} training rows with values, but there are {found}")]
    #[non_exhaustive]
    TooFewRows {
        /// The least that would do.
        needed: usize,
        /// How many rows could be used.
        found: usize,
    },
    /// An exogenous series does not cover the same rows as the target.
    #[error("exogenous series {input} has {found} rows, but needs {expected}")]
    #[non_exhaustive]
    Length {
        /// Which series, from 0.
        input: usize,
        /// The rows it should have.
        expected: usize,
        /// The rows it has.
        found: usize,
    },
    /// The number of exogenous inputs is not the one the network was trained with.
    #[error("the network was trained with {expected} exogenous inputs, but was given {found}")]
    #[non_exhaustive]
    Inputs {
        /// The number in training.
        expected: usize,
        /// The number given.
        found: usize,
    },
}
