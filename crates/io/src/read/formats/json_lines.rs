//! JSON Lines into rows. Each key is a column, and nested keys are joined by dots.

use std::collections::HashMap;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::lines::Lines;
use crate::read::records::Records;
use crate::read::source::Source;
use crate::read::{Error, limits};

/// Objects nested deeper than this are kept as text.
const DEEPEST: usize = 8;

pub(super) struct JsonLines<'a> {
    lines: Lines<'a>,
    line: String,
    columns: Columns,
}

#[derive(Default)]
struct Columns {
    names: Vec<String>,
    places: HashMap<String, usize>,
    /// The row in hand.
    cells: Vec<String>,
}

/// An object's members in the order they are written. Numbers keep all their digits.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

impl<'a> JsonLines<'a> {
    pub(super) fn new(lines: Lines<'a>) -> Self {
        Self { lines, line: String::new(), columns: Columns::default() }
    }
}

impl Columns {
    fn fill(&mut self, object: &str, prefix: &str, depth: usize) -> serde_json::Result<()> {
        for (key, value) in serde_json::from_str::<Members<'_>>(object)?.0 {
            let name = if depth == 0 { key } else { format!("{prefix}.{key}") };
            let text = value.get();
            if text.starts_with('{') && depth < DEEPEST {
                self.fill(text, &name, depth + 1)?;
                continue;
            }
            let place = *self.places.entry(name).or_insert_with_key(|name| {
                self.names.push(name.clone());
                self.cells.push(String::new());
                self.names.len() - 1
            });
            match text {
                _ if text.starts_with('"') => self.cells[place] = serde_json::from_str(text)?,
                "null" => {}
                _ => self.cells[place].replace_range(.., text),
            }
        }
        Ok(())
    }
}

/// `line` with `null` for the `NaN` and `Infinity` that Python writes and JSON lacks.
fn without_bare_words(line: &str) -> String {
    let replace = |line: String, word: &str| {
        line.replace(&format!("\": {word}"), "\":null").replace(&format!("\":{word}"), "\":null")
    };
    ["NaN", "Infinity", "-Infinity"].into_iter().fold(line.to_owned(), replace)
}

impl Source for JsonLines<'_> {
    fn read(&mut self, into: &mut Records) -> Result<bool, Error> {
        let line = loop {
            match self.lines.next(&mut self.line)? {
                Some(_) if self.line.trim().is_empty() => {}
                Some(line) => break line,
                None => return Ok(false),
            }
        };
        self.columns.cells.iter_mut().for_each(String::clear);
        let filled = self.columns.fill(&self.line, "", 0);
        filled.or_else(|_| self.columns.fill(&without_bare_words(&self.line), "", 0)).map_err(
            |error| {
                let reason = error.to_string().replace(" at line 1 column ", " at character ");
                Error::NotJson { line, reason }
            },
        )?;
        limits::COLUMNS.check(self.columns.names.len(), line)?;
        self.columns.cells.iter().for_each(|cell| into.push_cell(cell));
        into.end_row(line);
        Ok(true)
    }

    fn names(&self) -> &[String] {
        &self.columns.names
    }

    fn notes(&self) -> Vec<String> {
        self.lines.note().into_iter().collect()
    }
}
