//! Many named queries in one process, from one file.

mod file;
mod service;
mod text;

pub use file::QueryFile;
