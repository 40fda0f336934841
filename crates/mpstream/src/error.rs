use anomalon_core::ParamError;

/// Why a matrix profile cannot be made.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is impossible.
    #[error(transparent)]
    Param(#[from] ParamError),
    /// The series is shorter than the window.
    #[error("a window of {needed} needs at least as many values, but there are {found}")]
    #[non_exhaustive]
    TooFewRows {
        /// The least that would do: the window.
        needed: usize,
        /// The values there are.
        found: usize,
    },
}
