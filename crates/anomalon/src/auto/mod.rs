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
mod shape;
mod unrest;
mod usual;
mod windows;

pub(crate) use lookout::Lookout;
pub use params::AutoParams;
pub(crate) use score::blend;

macro_rules! k {
    ($name:literal, $default:expr) => {{
        static V: std::sync::OnceLock<f64> = std::sync::OnceLock::new();
        *V.get_or_init(|| std::env::var(concat!("K_", $name)).map_or($default, |v| v.parse().unwrap()))
    }};
}
pub(crate) use k;
