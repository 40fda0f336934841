//! `anomalon._native`: arrays in and arrays out, with the interpreter's lock released for the work.
//! The package in `python/` makes data frames of them.
#![cfg(feature = "python")]

mod algorithms;
mod batch;
mod cells;
mod group;
mod idle;
mod metrics;
mod results;
mod settings;
mod stream;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Every error of ours is about the data or the settings.
fn refused(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::algorithms::{Narx, fuzzy_cmeans, fuzzy_spc, matrix_profile, scapa, simulate};
    #[pymodule_export]
    use crate::cells::{guess_roles, read_cells};
    #[pymodule_export]
    use crate::group::{finish_group, watch_group};
    #[pymodule_export]
    use crate::idle::{duration_micros, finish_series};
    #[pymodule_export]
    use crate::metrics::{agreement, areas, confusion, events, nab};
    #[pymodule_export]
    use crate::results::{Results, detect, detect_file, search};
    #[pymodule_export]
    use crate::settings::Settings;
    #[pymodule_export]
    use crate::stream::Stream;

    #[pymodule_export]
    const FEWEST_IDLE_STEPS: u8 = crate::idle::FEWEST_IDLE_STEPS;
}
