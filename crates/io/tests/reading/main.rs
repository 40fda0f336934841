//! Reading tables, as people save them. The tests share one program, as each would take long to link.

mod arbitrary;
mod bombs;
mod errors;
mod formats;
mod json;
mod layouts;
mod live;
mod numbers;
mod parts;
mod roles;
mod streaming;
mod support;
mod times;
