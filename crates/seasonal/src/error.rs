use anomalon_core::ParamError;

/// Why a baseline cannot be fitted.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is impossible.
    #[error(transparent)]
    Param(#[from] ParamError),
    /// There is too little to learn from.
    #[error("the baseline needs at least {needed} training rows, but there are {found}")]
    #[non_exhaustive]
    TooFewRows {
        /// The least that would do: two cycles of any period given.
        needed: usize,
        /// The rows there are.
        found: usize,
    },
}
