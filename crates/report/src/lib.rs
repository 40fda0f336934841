#![doc = include_str!("../README.md")]

mod events;
mod gallery;
mod page;
mod report;
mod thinning;
mod trace;

pub use report::Report;
