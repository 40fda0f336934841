use anomalon_core::ParamError;

/// Why a baseline cannot run.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is impossible.
    #[error(transparent)]
    Param(#[from] ParamError),
    /// A vector differs in length from the first, or holds NaN or a number beyond ±1e100.
    #[error("vector {0} is not as long as the first, or holds NaN or a number beyond ±1e100")]
    Vector(usize),
    /// The seasonal decomposition failed.
    #[error("the seasonal decomposition failed: {0}")]
    Decomposition(String),
}
