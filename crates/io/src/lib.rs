#![doc = include_str!("../README.md")]

mod read;
mod write;

pub use anomalon_core::{
    Assignment, Clock, Event, EventKind, Excerpt, Header, Input, InputError, Mark, Reading, Row,
    Span, Status, Time,
};
pub use read::{
    Cells, ColumnKind, ColumnRoles, Columns, DateOrder, Decimal, Entry, Error, Options, RawTable,
    Reader, Table, TimeUnit, catches_panics,
};
pub use write::{
    Output, time_text, write_events_csv, write_events_jsonl, write_rows_csv, write_simulation_csv,
};
