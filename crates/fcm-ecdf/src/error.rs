use anomalon_core::ParamError;

/// Why vectors cannot be clustered or assigned.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is impossible.
    #[error(transparent)]
    Param(#[from] ParamError),
    /// There are not enough different vectors to give each cluster one.
    #[error("{clusters} clusters need as many different vectors, but there are {distinct}")]
    #[non_exhaustive]
    TooFewVectors {
        /// The clusters asked for.
        clusters: usize,
        /// The different vectors there are.
        distinct: usize,
    },
    /// A vector's length differs from the others'.
    #[error("vector {vector} has {found} numbers, but should have {expected}")]
    #[non_exhaustive]
    Length {
        /// Which vector, from 0.
        vector: usize,
        /// The length of the others.
        expected: usize,
        /// Its length.
        found: usize,
    },
    /// A vector holds a number that distances cannot be taken from.
    #[error("vector {vector} holds NaN or a number beyond ±1e100")]
    #[non_exhaustive]
    NotFinite {
        /// Which vector, from 0.
        vector: usize,
    },
}
