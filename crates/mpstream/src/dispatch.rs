//! Choosing the instruction set at run time.

use pulp::Arch;

/// The widest vectors that this processor has.
#[cfg(not(test))]
pub(crate) fn arch() -> Arch {
    Arch::new()
}

#[cfg(test)]
pub(crate) use forced::{arch, on_every_path};

#[cfg(test)]
mod forced {
    use std::cell::Cell;

    use super::Arch;

    thread_local!(static FORCED: Cell<Option<Arch>> = const { Cell::new(None) });

    pub(crate) fn arch() -> Arch {
        FORCED.get().unwrap_or_default()
    }

    /// Runs `test` once with each instruction set that this processor has.
    pub(crate) fn on_every_path(test: impl Fn()) {
        let paths = [
            Some(Arch::Scalar),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Arch::V3),
            None,
        ];
        for path in paths {
            FORCED.set(path);
            test();
        }
    }
}
