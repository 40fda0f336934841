//! How our errors are raised.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Every error of ours is about the data or the settings.
pub(crate) fn refused(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}
