//! Tables into series.
//!
//! Each of the [`formats`] turns bytes into a [`source`] of rows of cells. The opening rows then
//! settle the [`roles`] of the columns and the spelling of their [`numbers`] and [`times`].

mod ahead;
mod cells;
mod error;
mod formats;
mod late_keys;
mod limits;
mod naming;
mod numbers;
mod options;
mod parts;
mod raw_table;
mod reader;
mod records;
mod roles;
mod sample;
mod source;
mod survey;
mod table;
mod tally;
mod times;
mod track;

pub use cells::Cells;
pub use error::Error;
pub use formats::catches_panics;
pub use options::{ColumnRoles, Columns, DateOrder, Decimal, Options, TimeUnit};
pub use raw_table::RawTable;
pub use reader::{Entry, Reader};
pub use source::Kind as ColumnKind;
pub use table::Table;
