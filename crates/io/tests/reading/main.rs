//! Reading tables, as people save them. The tests share one program, as each would take long to link.

mod arbitrary;
mod bombs;
mod errors;
mod formats;
mod json;
mod layouts;
mod numbers;
mod parts;
mod streaming;
mod support;
mod times;
