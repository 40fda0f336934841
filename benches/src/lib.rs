//! The work that each kernel is timed on. Criterion times it alone, and `cargo xtask bench` beside
//! other tools.

pub mod c_means;
pub mod narx;
pub mod neighbours;
pub mod profile;
pub mod scapa;
pub mod vus;
mod work;

pub use work::{Load, Timed, Work};
