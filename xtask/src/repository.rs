//! Where the source tree is.

use std::path::{Path, PathBuf};

/// `path` within the repository.
pub(crate) fn in_repository(path: &str) -> PathBuf {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask).join(path)
}
