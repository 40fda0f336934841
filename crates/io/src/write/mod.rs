//! Events, rows and simulated series as text.

mod cells;
mod events;
mod output;
mod rows;
mod simulation;

pub(crate) use cells::number;
pub use cells::time_text;
pub use events::{write_events_csv, write_events_jsonl};
pub use output::Output;
pub use rows::write_rows_csv;
pub use simulation::write_simulation_csv;
