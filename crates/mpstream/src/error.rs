use anomalon_core::ParamError;

/// Why a matrix profile cannot be made.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is impossible.
    #[error(transparent)]
    Param(#[from] ParamError),
    /// The series is shorter than the window.
    #[error("a window of {window} needs at least as many values, but there are {found}")]
    TooFewRows {
        /// The window.
        window: usize,
        /// The values there are.
        found: usize,
    },
}
