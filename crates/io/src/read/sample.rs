//! The rows from which a table's roles and spellings are worked out.

use std::collections::HashSet;

use super::records::Records;
use super::source::{Kind, Schema};
use super::{Error, numbers};

/// What a column holds is judged from this many of its filled cells.
const CELLS: usize = 1000;

#[derive(Debug)]
pub(super) struct Sample<'a> {
    /// The header's names, or the columns' numbers from 1 where there are none.
    pub names: Vec<String>,
    /// Whether each column has a name of its own.
    pub is_named: Vec<bool>,
    pub records: &'a Records,
    pub schema: &'a Schema,
}

impl<'a> Sample<'a> {
    pub(super) fn of(schema: &'a Schema, records: &'a Records) -> Self {
        let shown = |(column, name): (usize, &String)| match name.is_empty() {
            true => (column + 1).to_string(),
            false => name.clone(),
        };
        let names = schema.names.iter().enumerate().map(shown).collect();
        let is_named = schema.names.iter().map(|name| !name.is_empty()).collect();
        Self { names, is_named, records, schema }
    }

    pub(super) fn kind(&self, column: usize) -> Kind {
        self.schema.kind(column)
    }

    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.records.iter().map(move |record| record.cell(column))
    }

    /// The first of the column's cells that are not missing.
    pub(super) fn filled(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.column(column).filter(|cell| !numbers::is_missing(cell)).take(CELLS)
    }

    /// How many different things the rows that are not empty have in `columns`.
    pub(super) fn distinct(&self, columns: &[usize]) -> usize {
        let rows = self.records.iter().filter(|record| !record.is_unfilled());
        rows.map(|record| record.key(columns)).collect::<HashSet<u64>>().len()
    }

    /// The share of those cells for which `holds` holds.
    pub(super) fn share(&self, column: usize, holds: impl Fn(&str) -> bool) -> f64 {
        share_of(self.filled(column), holds)
    }

    /// The same share among cells from all along the column, where a long table has other series.
    pub(super) fn overall_share(&self, column: usize, holds: impl Fn(&str) -> bool) -> f64 {
        // An odd step does not fall on every second or tenth series alone.
        let cells = self.column(column).step_by((self.records.len() / CELLS) | 1);
        share_of(cells.filter(|cell| !numbers::is_missing(cell)), holds)
    }

    pub(super) fn mostly(&self, column: usize, holds: impl Fn(&str) -> bool) -> bool {
        self.share(column, holds) > 0.5
    }

    /// The column called `name`, or failing that the one with that number, from 1.
    pub(super) fn position(&self, name: &str) -> Result<usize, Error> {
        let mut exact = (0..self.names.len()).filter(|&column| self.names[column] == name.trim());
        let numbered = name.parse().ok().filter(|number| (1..=self.names.len()).contains(number));
        match (exact.next(), exact.next(), numbered) {
            (Some(column), None, _) => Ok(column),
            (Some(_), Some(_), _) => Err(Error::Repeated { name: name.to_owned() }),
            (None, _, Some(number)) => Ok(number - 1),
            (None, _, None) => {
                let likeness =
                    |own: &str| strsim::jaro_winkler(&own.to_lowercase(), &name.to_lowercase());
                let nearest = self.names.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
                Err(Error::NoSuchColumn {
                    name: name.to_owned(),
                    nearest: nearest.cloned().unwrap_or_default(),
                })
            }
        }
    }

    /// The column called `names`, or else each of those that it lists with commas between.
    pub(super) fn positions(&self, names: &str) -> Result<Vec<usize>, Error> {
        let each = |_| names.split(',').map(|name| self.position(name)).collect();
        self.position(names).map(|column| vec![column]).or_else(each)
    }
}

fn share_of<'a>(cells: impl Iterator<Item = &'a str>, holds: impl Fn(&str) -> bool) -> f64 {
    let count = |(yes, all), cell| (yes + usize::from(holds(cell)), all + 1);
    let (yes, all) = cells.fold((0, 0_usize), count);
    yes as f64 / all.max(1) as f64
}
