//! What the automatic method adds to a forecaster and SCAPA. Its parts check each other, so they
//! are one source of evidence.
//!
//! ```text
//!                       ┌→ running statistics → records → pager → alerts, and `record` events
//! each row, once judged ┼→ nearest window ──────────────────────→ `shape` events
//!                       └→ all of them beside their usual size ─→ score
//! ```

mod lower_bound;
mod nearest;
mod noise_test;
mod pager;
mod recent;
mod record;
mod rules;
mod running_statistics;
mod score;
mod shape;
mod windows;

pub(crate) use rules::CoupledModel;
pub(crate) use score::blend;
