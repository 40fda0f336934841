//! Which column is the time, which are values, and which names the series.

use std::collections::HashSet;

use super::error::excerpt;
use super::records::Records;
use super::{Columns, ReadError, numbers, times};

const TIME_NAMES: [&str; 11] = [
    "time",
    "timestamp",
    "datetime",
    "date",
    "ts",
    "t",
    "ds",
    "epoch",
    "unixtime",
    "timestep",
    "year",
];
/// Never guessed as values: a detector must not see the answers, and counters say nothing.
const LABEL_NAMES: [&str; 12] = [
    "label",
    "labels",
    "anomaly",
    "anomalies",
    "isanomaly",
    "changepoint",
    "type",
    "class",
    "outlier",
    "isoutlier",
    "anomalylabel",
    "anomalytype",
];
const INDEX_NAMES: [&str; 4] = ["index", "row", "id", "unnamed0"];
const SERIES_NAMES: [&str; 9] =
    ["series", "seriesid", "uniqueid", "id", "host", "instance", "metric", "sensor", "device"];
/// What a column holds is judged from this many of its cells.
const SAMPLE: usize = 1000;
/// With this share of numbers among its cells, a column is one of numbers, and the rest are errors.
const NUMERIC_SHARE: f64 = 0.25;

#[derive(Debug)]
pub(super) struct Roles {
    pub time: Option<usize>,
    /// A column of times of day, when `time` has only dates.
    pub time_of_day: Option<usize>,
    pub by: Option<usize>,
    pub values: Vec<usize>,
}

impl Roles {
    /// The columns `asked` for, and a guess at the others.
    pub(super) fn of(
        records: &Records<'_>,
        asked: &Columns,
        notes: &mut Vec<String>,
    ) -> Result<Self, ReadError> {
        let mut taken: Vec<usize> = Vec::new();
        let mut find = |name: &String| {
            let column = position(records, name)?;
            if taken.contains(&column) {
                return Err(ReadError::Repeated { name: name.clone() });
            }
            taken.push(column);
            Ok(column)
        };
        let time = asked.time.as_ref().map(&mut find).transpose()?;
        let by = asked.by.as_ref().map(&mut find).transpose()?;
        let values = asked.values.iter().map(&mut find).collect::<Result<Vec<_>, _>>()?;

        let mut free: Vec<usize> =
            (0..records.names.len()).filter(|column| !taken.contains(column)).collect();
        let time = time.or_else(|| guess_time(records, &free));
        let is_hour = |&column: &usize| mostly(records, column, times::is_time_of_day);
        let has_dates_only = time.is_some_and(|time| {
            mostly(records, time, |c| times::looks_like_time(c) && !c.contains(':'))
        });
        let time_of_day = free.iter().copied().find(is_hour).filter(|_| has_dates_only);
        free.retain(|&column| {
            ![time, time_of_day].contains(&Some(column))
                && !is_called(records, column, &LABEL_NAMES)
        });
        let by = by.or_else(|| guess_by(records, &free, [time, time_of_day]));
        free.retain(|&column| Some(column) != by);
        let values = if values.is_empty() { guess_values(records, &free)? } else { values };

        let roles = Self { time, time_of_day, by, values };
        if asked.time.is_none() || asked.values.is_empty() || (asked.by.is_none() && by.is_some()) {
            notes.push(roles.describe(records));
        }
        Ok(roles)
    }

    fn describe(&self, records: &Records<'_>) -> String {
        let list = |columns: &mut dyn Iterator<Item = usize>| {
            let name = |column: usize| match records.is_named[column] {
                true => format!("{:?}", records.names[column]),
                false => format!("column {}", records.names[column]),
            };
            columns.map(name).collect::<Vec<_>>().join(", ")
        };
        let time = match self.time {
            Some(_) => {
                format!("time from {}", list(&mut self.time.into_iter().chain(self.time_of_day)))
            }
            None => "no time column, so rows are evenly spaced".to_owned(),
        };
        let mut text = format!("{time}; values from {}", list(&mut self.values.iter().copied()));
        if self.by.is_some() {
            text += &format!("; one series per {}", list(&mut self.by.into_iter()));
        }
        let is_used = |column| {
            self.values.contains(&column)
                || [self.time, self.time_of_day, self.by].contains(&Some(column))
        };
        let unused = list(&mut (0..records.names.len()).filter(|&c| {
            !is_used(c) && (records.is_named[c] || filled(records, c).next().is_some())
        }));
        if unused.is_empty() { text } else { format!("{text}; not using {unused}") }
    }
}

/// The column called `name`, or failing that the one with that number, from 1.
pub(super) fn position(records: &Records<'_>, name: &str) -> Result<usize, ReadError> {
    let names = || records.names.iter().enumerate();
    let mut exact = names().filter(|(_, own)| *own == name.trim()).map(|(column, _)| column);
    let numbered =
        name.parse::<usize>().ok().filter(|number| (1..=records.names.len()).contains(number));
    match (exact.next(), exact.next(), numbered) {
        (Some(column), None, _) => Ok(column),
        (Some(_), Some(_), _) => Err(ReadError::Repeated { name: name.to_owned() }),
        (None, _, Some(number)) => Ok(number - 1),
        (None, _, None) => {
            let likeness =
                |own: &str| strsim::jaro_winkler(&own.to_lowercase(), &name.to_lowercase());
            let nearest = records.names.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
            Err(ReadError::NoSuchColumn {
                name: name.to_owned(),
                nearest: nearest.cloned().unwrap_or_default(),
            })
        }
    }
}

/// Whether the column has one of `names`, whatever its case and punctuation, and any unit after it.
fn is_called(records: &Records<'_>, column: usize, names: &[&str]) -> bool {
    let name = records.names[column].split(['(', '[']).next().unwrap_or_default();
    let plain: String = name.chars().filter(char::is_ascii_alphanumeric).collect();
    names.contains(&plain.to_ascii_lowercase().as_str())
}

fn filled<'a>(records: &'a Records<'_>, column: usize) -> impl Iterator<Item = &'a str> + Clone {
    records.column(column).filter(|cell| !numbers::is_missing(cell)).take(SAMPLE)
}

fn share(records: &Records<'_>, column: usize, holds: impl Fn(&str) -> bool) -> f64 {
    let cells = filled(records, column);
    cells.clone().filter(|cell| holds(cell)).count() as f64 / cells.count().max(1) as f64
}

fn mostly(records: &Records<'_>, column: usize, holds: impl Fn(&str) -> bool) -> bool {
    share(records, column, holds) > 0.5
}

fn is_numeric(records: &Records<'_>, column: usize) -> bool {
    share(records, column, |cell| numbers::looks_numeric(cell) && !times::looks_like_time(cell))
        >= NUMERIC_SHARE
}

/// Whether the column's numbers go steadily one way, as times and row numbers do.
fn is_steady(records: &Records<'_>, column: usize) -> bool {
    let values: Option<Vec<f64>> = filled(records, column).map(|cell| cell.parse().ok()).collect();
    let steps: Vec<f64> =
        values.unwrap_or_default().windows(2).map(|pair| pair[1] - pair[0]).collect();
    let usual = anomalon_core::robust::median(steps.iter().copied()).unwrap_or(0.0);
    10 * steps.iter().filter(|&step| (step / usual - 1.0).abs() < 0.3).count() > 8 * steps.len()
}

fn guess_time(records: &Records<'_>, free: &[usize]) -> Option<usize> {
    let find = |holds: &dyn Fn(usize) -> bool| free.iter().copied().find(|&column| holds(column));
    let is_dated = |column| {
        mostly(records, column, |cell| times::looks_like_time(cell) && !times::is_time_of_day(cell))
    };
    let is_only_column = records.names.len() == 1;
    // A short name may be a quantity's, such as T for temperature.
    let is_named = |column: usize| {
        is_called(records, column, &TIME_NAMES)
            && (records.names[column].len() > 2 || is_steady(records, column))
    };
    let is_epoch = |column| {
        mostly(records, column, |cell| cell.parse::<f64>().is_ok_and(|value| value >= 1e8))
    };
    let is_first_and_steady =
        |c: usize| c == 0 && (!records.is_named[c] || is_epoch(c)) && is_steady(records, c);
    find(&is_dated).or_else(|| {
        find(&is_named).or_else(|| find(&is_first_and_steady)).filter(|_| !is_only_column)
    })
}

/// A column that splits the table into series: one without which times repeat, and with which
/// they do not. Where times do not repeat, only its name can tell.
fn guess_by(records: &Records<'_>, free: &[usize], time: [Option<usize>; 2]) -> Option<usize> {
    let rows = records.lines.len();
    let distinct = |columns: &[Option<usize>]| {
        let mut cells: Vec<_> =
            columns.iter().flatten().map(|&column| records.column(column)).collect();
        let keys =
            (0..rows).map(|_| cells.iter_mut().filter_map(Iterator::next).collect::<Vec<&str>>());
        keys.collect::<HashSet<_>>().len()
    };
    let splits = |&column: &usize| {
        let (is_named, is_text) =
            (is_called(records, column, &SERIES_NAMES), !is_numeric(records, column));
        if !(is_named || is_text) || !(2..=rows / 2).contains(&distinct(&[Some(column)])) {
            return false;
        }
        let times_repeat = || time[0].is_some() && 4 * distinct(&time) <= 3 * rows;
        (is_named && is_text)
            || (times_repeat() && 10 * distinct(&[time[0], time[1], Some(column)]) >= 9 * rows)
    };
    free.iter().copied().find(splits)
}

fn guess_values(records: &Records<'_>, free: &[usize]) -> Result<Vec<usize>, ReadError> {
    let is_index = |c: usize| {
        free.len() > 1
            && (is_called(records, c, &INDEX_NAMES) || (c == 0 && !records.is_named[c]))
            && is_steady(records, c)
    };
    // Text in a column of this name is a fault to report, not a reason to look elsewhere.
    let is_promised =
        |c: usize| is_called(records, c, &["value"]) && filled(records, c).next().is_some();
    let values: Vec<usize> = free
        .iter()
        .copied()
        .filter(|&c| (is_numeric(records, c) || is_promised(c)) && !is_index(c))
        .collect();
    let mut names = HashSet::new();
    if let Some(&column) = values.iter().find(|&&column| !names.insert(&records.names[column])) {
        return Err(ReadError::Repeated { name: records.names[column].clone() });
    }
    if !values.is_empty() {
        return Ok(values);
    }
    let first_text = |&column: &usize| {
        let (cell, line) = records
            .column(column)
            .zip(&records.lines)
            .find(|(cell, _)| !numbers::is_missing(cell))?;
        Some(format!("column {:?} has {:?} on line {line}", records.names[column], excerpt(cell)))
    };
    let reason = free.iter().rev().find_map(first_text).unwrap_or_else(|| match free.first() {
        Some(&column) => format!("column {:?} is empty", records.names[column]),
        None => "there are only times and labels; name the values with --value".to_owned(),
    });
    Err(ReadError::NoValues { reason })
}
