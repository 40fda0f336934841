#![doc = include_str!("../README.md")]

mod read;
mod write;

pub use read::{
    Columns, DateOrder, Decimal, Entry, Options, ReadError, Reader, Sheet, Table, TimeUnit,
    column_role, read,
};
pub use write::{
    time_text, write_events_csv, write_events_jsonl, write_rows_csv, write_simulation_csv,
};
