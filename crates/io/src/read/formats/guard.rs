//! Panics in other libraries into errors.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::read::Error;

/// Runs a library that may panic on a damaged file.
pub(super) fn guarded<T>(
    what: &'static str,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Error::damaged(what)("it is damaged")))
}
