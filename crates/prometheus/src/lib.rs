#![doc = include_str!("../README.md")]

mod alertmanager;
mod clock;
mod endpoint;
mod error;
mod labels;
mod page;
mod proxy;
mod range;
mod server;
mod timing;
mod tls;

pub use alertmanager::Alertmanager;
pub use endpoint::Endpoint;
pub use error::Error;
pub use labels::Labels;
pub use page::Page;
pub use range::{MOST_STEPS, RangeAnswer, RangeSeries};
pub use server::Server;
