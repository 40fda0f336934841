//! Panics in other libraries into errors.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::read::Error;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread would be caught, and returned as the error of a damaged file. A
/// program's panic hook can ask, so as not to print it.
pub fn catches_panics() -> bool {
    IS_GUARDED.get()
}

/// Runs a library that may panic on a damaged file.
pub(super) fn guarded<T>(
    what: &'static str,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    let was_guarded = IS_GUARDED.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(was_guarded);
    result.unwrap_or_else(|_| Err(Error::damaged(what)("it is damaged")))
}
