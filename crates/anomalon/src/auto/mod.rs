//! What the automatic method adds to a forecaster and SCAPA.
//!
//! ```text
//!                       ┌→ gauges → records → pager → alerts, and `record` events
//! each row, once judged ┼→ nearest window ──────────→ `shape` events
//!                       └→ all of them beside their usual size → score
//! ```

mod gauges;
mod lookout;
mod nearest;
mod pager;
mod params;
mod recent;
mod record;
mod score;
mod screen;
mod shape;
mod unrest;
mod usual;
mod windows;

pub(crate) use lookout::Lookout;
pub use params::AutoParams;
pub(crate) use score::blend;
