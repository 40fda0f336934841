//! Cells into numbers.

mod decimal;
mod missing;
mod spelling;
mod units;
mod words;

use super::error::excerpt;
use super::records::Record;
use super::sample::Sample;
use super::tally::{Tally, counted};
use super::{Decimal, Error, Options};
pub(super) use decimal::Habit;
pub(super) use missing::is_missing;
use spelling::Spelling;
pub(super) use spelling::looks_numeric;
use words::Words;
pub(super) use words::on_or_off;

const OTHER_MARK: &str = "has another decimal mark than the numbers before it; correct it, or \
                          pass --decimal point or --decimal comma";
const LONE_GROUP: &str = "could have a thousands separator, which no other number has, or the \
                          wrong decimal mark; correct it, or pass --decimal to read it as thousands";

/// The number in `cell`, which has no unit, as a programming language spells it.
pub(super) fn plain(cell: &str, decimal: Decimal) -> Option<String> {
    let spelling = Spelling::of(cell).filter(|spelling| spelling.unit.is_empty())?;
    spelling.plain(decimal::shown_by(cell).flatten().unwrap_or(decimal))
}

/// How the values of a table are spelled.
#[derive(Debug)]
pub(super) struct Numbers {
    columns: Vec<Column>,
    decimal: Decimal,
    /// Whether a number such as 1,250 can be taken to have a thousands separator.
    trusts_groups: bool,
    guess: Option<String>,
    /// What the user says is missing too, and how many values have been.
    blanks: Vec<String>,
    missing: u64,
    words: Words,
    grouped: Tally,
    converted: Tally,
}

#[derive(Debug)]
struct Column {
    place: usize,
    name: String,
    /// The unit that most of its cells have, or nothing.
    unit: String,
}

impl Numbers {
    /// The numbers in `columns`, of the series that the columns `by` name.
    pub(super) fn of(
        sample: &Sample<'_>,
        columns: &[usize],
        by: &[usize],
        habit: Habit,
        options: &Options,
    ) -> Result<Self, Error> {
        let asked = options.decimal;
        let settled = || decimal::settle(sample, columns, habit);
        let (decimal, guess) = asked.map_or_else(settled, |decimal| Ok((decimal, None)))?;
        let other = if decimal == Decimal::Comma { '.' } else { ',' };
        let cells = columns.iter().flat_map(|&column| sample.column(column));
        let has_groups = cells.filter(|cell| cell.contains(other)).nth(1).is_some();
        let column = |&place: &usize| {
            let mut units: Vec<&str> = sample
                .filled(place)
                .filter_map(|cell| Some(units::without_count(Spelling::of(cell)?.unit)))
                .collect();
            units.sort_unstable();
            let usual = units.chunk_by(|a, b| a == b).rev().max_by_key(|run| run.len());
            let unit = usual.map_or("", |run| run[0]).to_owned();
            Column { place, name: sample.names[place].clone(), unit }
        };
        Ok(Self {
            columns: columns.iter().map(column).collect(),
            decimal,
            trusts_groups: asked.is_some() || guess.is_some() || has_groups,
            guess,
            blanks: options.missing.clone(),
            missing: 0,
            words: Words::of(sample, columns, by, &options.missing),
            grouped: Tally::default(),
            converted: Tally::default(),
        })
    }

    pub(super) fn decimal(&self) -> Decimal {
        self.decimal
    }

    /// Adds the values of `record` to `values`, NaN where they are missing. It is a row of `series`,
    /// which is empty unless the table is long.
    pub(super) fn read(
        &mut self,
        record: Record<'_>,
        series: &str,
        values: &mut Vec<f64>,
    ) -> Result<(), Error> {
        for index in 0..self.columns.len() {
            let column = &self.columns[index];
            let cell = record.cell(column.place);
            let is_plain =
                column.unit.is_empty() && (self.decimal == Decimal::Point || !cell.contains('.'));
            let value = match cell.parse::<f64>() {
                _ if self.blanks.iter().any(|blank| blank == cell) => f64::NAN,
                Ok(value) if is_plain || !value.is_finite() => value,
                _ if is_missing(cell) => f64::NAN,
                _ if words::is_word(cell) => {
                    self.words.count(index);
                    let value =
                        self.words.read((index, &column.name), series, cell, record.line)?;
                    values.push(value);
                    self.missing += u64::from(value.is_nan());
                    continue;
                }
                _ => self.spelled(index, cell, record.line)?,
            };
            if value.is_finite() {
                self.words.count(index);
            }
            self.missing += u64::from(!value.is_finite());
            values.push(if value.is_finite() { value } else { f64::NAN });
        }
        Ok(())
    }

    /// Checks what can be known only at the end of the table.
    pub(super) fn finish(&mut self) -> Result<(), Error> {
        self.words.finish()
    }

    fn spelled(&mut self, index: usize, cell: &str, line: u64) -> Result<f64, Error> {
        let Column { name, unit, .. } = &self.columns[index];
        let fault =
            |hint| Error::NotANumber { line, column: name.clone(), text: excerpt(cell), hint };
        let unreadable = || match decimal::shown_by(cell) {
            Some(_) => Error::ambiguous(line, name, cell, OTHER_MARK),
            // It has digits, so calling it missing would lose a value.
            None => fault("; write it as a plain number, such as 1234.5"),
        };
        let spelling = Spelling::of(cell).ok_or_else(unreadable)?;
        let value = spelling.plain(self.decimal).and_then(|plain| plain.parse().ok());
        let value = units::convert(value.ok_or_else(unreadable)?, spelling.unit, unit)
            .ok_or_else(|| fault(" in the same unit as the rest of the column"))?;
        if spelling.is_grouped(self.decimal) {
            if !self.trusts_groups && decimal::shown_by(cell) == Some(None) {
                return Err(Error::ambiguous(line, name, cell, LONE_GROUP));
            }
            self.grouped.add(line);
        }
        if spelling.unit != unit {
            self.converted.add(line);
        }
        Ok(value)
    }

    pub(super) fn notes(&self, parts: &[String]) -> Vec<String> {
        let mut notes: Vec<String> = self.guess.iter().cloned().collect();
        let with_units = self.columns.iter().filter(|column| !column.unit.is_empty());
        let units: Vec<String> =
            with_units.map(|c| format!("{:?} in {}", c.name, c.unit)).collect();
        notes.extend((!units.is_empty()).then(|| format!("read {}", units.join(", "))));
        notes.extend(self.converted.note_among(
            parts,
            "brought",
            "value",
            " to the unit of the column",
        ));
        notes.extend(self.grouped.note_among(
            parts,
            "read",
            "number",
            " with thousands separators",
        ));
        notes.extend(self.words.notes(parts));
        notes.extend((self.missing > 0).then(|| counted(self.missing, "missing value")));
        notes
    }
}
