use std::path::{Path, PathBuf};

use anomalon_core::StageError;

/// Why a benchmark cannot be run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There is no suite of this name.
    #[error("there is no suite {0:?}; choose from {names}", names = crate::Suite::ALL.map(crate::Suite::name).join(", "))]
    UnknownSuite(String),
    /// The traffic cannot be simulated.
    #[error(transparent)]
    Simulation(#[from] anomalon_simulate::Error),
    /// A file of the benchmark is missing, or is not as it was published.
    #[error("{}: {cause}; `cargo xtask datasets` fetches the data in anomalon's source tree", path.display())]
    #[non_exhaustive]
    Data {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: StageError,
    },
    /// The detector failed, or did not give one verdict for each row.
    #[error("the detector failed on {case}: {cause}")]
    #[non_exhaustive]
    Detector {
        /// The series.
        case: String,
        /// What went wrong.
        cause: StageError,
    },
}

impl Error {
    pub(crate) fn at<E: Into<StageError>>(path: &Path) -> impl Fn(E) -> Self {
        move |cause| Self::Data { path: path.to_owned(), cause: cause.into() }
    }
}
