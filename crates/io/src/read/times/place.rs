//! Which columns hold a table's times.

use std::borrow::Cow;

use crate::read::records::Record;

/// What stands between a year, a month, a day, an hour, a minute and a second.
const JOINTS: [&str; 5] = ["-", "-", " ", ":", ":"];

/// The columns that hold a table's times.
#[derive(Debug)]
pub(super) struct Place {
    pub columns: Vec<usize>,
    pub name: String,
    /// Whether they are a year, a month and so on, rather than a date and a time of day.
    pub is_in_parts: bool,
}

impl Place {
    pub(super) fn text<'a>(&self, record: Record<'a>) -> Cow<'a, str> {
        let mut text = Cow::Borrowed(record.cell(self.columns[0]));
        for (&column, joint) in self.columns[1..].iter().zip(JOINTS) {
            let date =
                text.trim_end_matches('Z').strip_suffix("00:00:00").filter(|_| !self.is_in_parts);
            let joint = if self.is_in_parts { joint } else { " " };
            text = [date.unwrap_or(&text), joint, record.cell(column)].concat().into();
        }
        text
    }
}
