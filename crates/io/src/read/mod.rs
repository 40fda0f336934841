//! Tables into series.
//!
//! A [`source`] turns bytes into rows of cells, whatever the format. The opening rows then settle
//! the [`roles`] of the columns and the spelling of their [`numbers`] and [`times`].

mod ahead;
mod error;
mod limits;
mod numbers;
mod options;
mod raw_table;
mod reader;
mod records;
mod roles;
mod sample;
mod source;
mod table;
mod times;

pub use error::Error;
pub use options::{Columns, DateOrder, Decimal, Options, TimeUnit};
pub use raw_table::RawTable;
pub use reader::{Entry, Reader};
pub use roles::column_role;
pub use table::Table;

fn counted(count: u64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// How often something was done to the input, and where first.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    count: u64,
    first_line: u64,
}

impl Tally {
    fn add(&mut self, line: u64) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }

    /// Such as "passed over 2 blank lines, the first on line 7", unless the count is zero.
    fn note(self, done: &str, thing: &str, how: &str) -> Option<String> {
        let place = if self.count == 1 { "on" } else { "the first on" };
        let things = counted(self.count, thing);
        (self.count > 0).then(|| format!("{done} {things}{how}, {place} line {}", self.first_line))
    }
}
