//! Naming the series of a stream, in which a column may turn out to tell them apart only after many rows.
//!
//! A series never changes its name: not when another column begins to count, and not after a restart
//! whose opening rows suggest other columns.

use std::collections::{HashMap, HashSet};

use anomalon_core::Time;

use super::ahead::Ahead;
use super::limits;
use super::records::{Record, Records};
use super::roles::Roles;
use super::roles::live::Candidate;

/// A stored name is looked for among the combinations of this many columns.
const MOST_COMBINED: usize = 8;

pub(super) struct Naming {
    candidates: Vec<Candidate>,
    /// Each series, by its cells in the columns that name the series so far.
    series: HashMap<String, Series>,
    /// The names of the stored series that no row has taken.
    stored: HashSet<String>,
    /// The name of a series that no column names.
    unnamed: String,
    /// Each column that was taken up after the opening rows, and on which line.
    pub adopted: Vec<(usize, u64)>,
}

struct Series {
    name: String,
    first_row: Records,
    latest: Option<Time>,
}

impl Naming {
    pub(super) fn new(
        candidates: Vec<Candidate>,
        stored: HashSet<String>,
        unnamed: String,
    ) -> Self {
        Self { candidates, series: HashMap::new(), stored, unnamed, adopted: Vec::new() }
    }

    /// The name of the series of `record`, which is at `time`. It may add to the columns that name the series.
    pub(super) fn name(
        &mut self,
        record: Record<'_>,
        time: Option<Time>,
        roles: &mut Roles,
        ahead: &mut Ahead<'_>,
    ) -> String {
        loop {
            let key = joined(record, &roles.by, &self.unnamed);
            let Some(series) = self.series.get_mut(&key) else {
                self.add(record, roles);
                continue;
            };
            let first = series.first_row.last();
            let has_changed = |it: &Candidate| record.cell(it.column) != first.cell(it.column);
            let Some(place) = self.candidates.iter().position(has_changed) else {
                series.latest = series.latest.max(time);
                return series.name.clone();
            };
            // Its first change settles what a column is. A series has one row at a time, so the
            // column names another if this row goes back in time, or shares its time with the next.
            let Candidate { column, is_named } = self.candidates.remove(place);
            let moment = [&roles.time[..], &roles.by].concat();
            let shares_time = |next: Record<'_>| {
                next.key(&moment) == record.key(&moment) && next.cell(column) != record.cell(column)
            };
            if is_named
                || self.stored.contains(&joined(record, &with(&roles.by, column), ""))
                || (time.is_some()
                    && (time <= series.latest || ahead.peek().is_some_and(shares_time)))
            {
                self.adopt(column, record.line, roles);
            }
        }
    }

    /// Begins a series with `record`, under the stored name that has most of its cells if there is one.
    fn add(&mut self, record: Record<'_>, roles: &mut Roles) {
        let candidates = self.candidates.iter().map(|it| it.column);
        let mut all: Vec<usize> =
            roles.by.iter().copied().chain(candidates).take(MOST_COMBINED).collect();
        all.sort_unstable();
        let chosen = |bits: usize| -> Vec<usize> {
            (0..all.len()).filter(|place| bits >> place & 1 == 1).map(|place| all[place]).collect()
        };
        let combinations = if self.stored.is_empty() { 0 } else { 1 << all.len() };
        let stored = (0..combinations)
            .map(chosen)
            .filter(|columns| self.stored.contains(&joined(record, columns, &self.unnamed)))
            .max_by_key(|columns| (columns.len(), *columns == roles.by));
        let columns = stored.unwrap_or_else(|| roles.by.clone());
        let name = joined(record, &columns, &self.unnamed);
        self.stored.remove(&name);
        for column in columns {
            if !roles.by.contains(&column) {
                self.candidates.retain(|it| it.column != column);
                self.adopt(column, record.line, roles);
            }
        }

        // Series come and go. Those whose names are their cells lose nothing by being forgotten.
        if self.series.len() >= limits::SERIES.most {
            self.series.retain(|key, series| *key != series.name);
        }
        let mut first_row = Records::default();
        first_row.push(record);
        let key = joined(record, &roles.by, &self.unnamed);
        self.series.insert(key, Series { name, first_row, latest: None });
    }

    fn adopt(&mut self, column: usize, line: u64, roles: &mut Roles) {
        roles.by = with(&roles.by, column);
        let keyed = |series: Series| (joined(series.first_row.last(), &roles.by, ""), series);
        self.series = std::mem::take(&mut self.series).into_values().map(keyed).collect();
        self.adopted.push((column, line));
    }
}

fn with(columns: &[usize], column: usize) -> Vec<usize> {
    let mut all = [columns, &[column]].concat();
    all.sort_unstable();
    all
}

/// The cells of `record` in `columns`, or `otherwise` if there are no columns.
fn joined(record: Record<'_>, columns: &[usize], otherwise: &str) -> String {
    let mut name = otherwise.to_owned();
    record.join(columns, &mut name);
    name
}
