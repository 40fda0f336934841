#![doc = include_str!("../README.md")]

mod events;
mod gallery;
mod heat_map;
mod page;
mod report;
mod thinning;
mod trace;

pub use anomalon_core::{
    Assignment, Clock, Event, EventKind, Excerpt, Header, Mark, Reading, Row, Span, Status, Time,
};
pub use report::Report;
