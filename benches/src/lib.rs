//! The work that each kernel is timed on. Criterion times it alone, and `cargo xtask bench` beside
//! other tools.
#![expect(
    clippy::missing_errors_doc,
    missing_debug_implementations,
    reason = "it is not published"
)]

pub mod c_means;
pub mod narx;
pub mod neighbours;
pub mod profile;
pub mod scapa;
pub mod vus;
mod work;

pub use work::{Load, Timed, Work};

/// Every kernel, made when its turn comes.
pub const KERNELS: [fn() -> anyhow::Result<Work>; 9] = [
    scapa::work,
    scapa::two_channels,
    narx::work,
    c_means::work,
    vus::work,
    || profile::updates(864, 96),
    || profile::updates(8192, 256),
    profile::self_join,
    neighbours::work,
];

/// Runs the program in the manual. It is here because a published crate cannot read files outside its folder.
#[cfg(doctest)]
#[doc = include_str!("../../docs/stages.md")]
struct Manual;
