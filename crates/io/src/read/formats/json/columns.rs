//! The columns that JSON's keys have made so far, and the row in hand.

use std::collections::HashMap;

use super::value::{DEEPEST, cell, items};
use crate::read::limits;
use crate::read::source::{Kind, Schema};

#[derive(Default)]
pub(super) struct Columns {
    pub schema: Schema,
    pub cells: Vec<String>,
    places: HashMap<String, usize>,
}

impl Columns {
    /// The place of the column called `name`. With no name it goes by its `position` in the row.
    pub(super) fn place(&mut self, name: &str, position: usize, kind: Kind) -> usize {
        // A field around the rows does not share a column with one of theirs.
        let key = match (name, kind) {
            ("", _) => &format!("\0{position}"),
            (_, Kind::Plain) => name,
            _ => &format!("\u{1}{name}"),
        };
        if let Some(&place) = self.places.get(key) {
            return place;
        } else if self.cells.len() > limits::COLUMNS.most {
            // The row is about to be refused.
            return 0;
        }
        self.places.insert(key.to_owned(), self.cells.len());
        self.cells.push(String::new());
        self.schema.push(name, kind)
    }

    pub(super) fn set(&mut self, name: &str, position: usize, kind: Kind, text: &str) {
        let place = self.place(name, position, kind);
        self.cells[place].replace_range(.., text);
    }

    /// Sets a cell for each member of `object`. The keys of nested objects are joined by dots.
    pub(super) fn fill(&mut self, object: &str, prefix: &str, depth: usize) {
        for (key, value) in items(object) {
            let name = if depth == 0 { key } else { format!("{prefix}.{key}").into() };
            match value.starts_with('{') && depth < DEEPEST {
                true => self.fill(value, &name, depth + 1),
                false => self.set(&name, 0, Kind::Plain, &cell(value)),
            }
        }
    }
}
