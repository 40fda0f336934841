//! Cells into numbers.

mod blanks;
mod decimal;
mod extremes;
mod missing;
mod spelling;
mod units;
mod words;

use std::ops::Range;

use super::error::excerpt;
use super::records::Record;
use super::sample::Sample;
use super::source::Habit;
use super::tally::{Tally, counted};
use super::{Decimal, Error, Options, limits};
use blanks::Blanks;
pub(super) use decimal::plain;
use extremes::Extremes;
pub(super) use missing::is_missing;
use spelling::Spelling;
pub(super) use spelling::looks_numeric;
use words::Words;
pub(super) use words::on_or_off;

const OTHER_MARK: &str = "has another decimal mark than the numbers before it; correct it, or \
                          pass --decimal point or --decimal comma";
const LONE_GROUP: &str = "could have a thousands separator, which no other number has, or the \
                          wrong decimal mark; correct it, or pass --decimal to read it as thousands";

/// How the values of a table are spelled.
#[derive(Debug)]
pub(super) struct Numbers {
    columns: Vec<Column>,
    decimal: Decimal,
    /// Whether no number has shown the decimal mark yet, and the first that does settles it.
    awaits_decimal: bool,
    /// Whether a number such as 1,250 can be taken to have a thousands separator.
    trusts_groups: bool,
    guess: Option<String>,
    /// What the user says is missing too, and how many values have been.
    blanks: Blanks,
    missing: u64,
    has_ended: bool,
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
    /// Whether it was taken for values while it was empty, and has still had no number.
    is_awaited: bool,
    extremes: Extremes,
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
            let name = sample.names[place].clone();
            Column { place, name, unit, is_awaited: false, extremes: Extremes::default() }
        };
        Ok(Self {
            columns: columns.iter().map(column).collect(),
            decimal,
            awaits_decimal: false,
            trusts_groups: asked.is_some() || guess.is_some() || has_groups,
            guess,
            blanks: Blanks::new(&options.missing, decimal),
            missing: 0,
            has_ended: false,
            words: Words::of(sample, columns, by, &options.missing),
            grouped: Tally::default(),
            converted: Tally::default(),
        })
    }

    pub(super) fn decimal(&self) -> Decimal {
        self.decimal
    }

    /// Leaves what the opening `sample` of a stream does not show to the first cell that does.
    pub(super) fn keep_learning(&mut self, sample: &Sample<'_>, options: &Options) {
        let mut cells = self.columns.iter().flat_map(|column| sample.filled(column.place));
        self.awaits_decimal = options.decimal.is_none() && !cells.any(|it| it.contains(['.', ',']));
        for column in &mut self.columns {
            column.is_awaited = !sample.filled(column.place).any(looks_numeric);
        }
        self.words.take_as_missing();
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| &*column.name)
    }

    /// The place of `column` among the columns, if it is one.
    pub(super) fn place_of(&self, column: usize) -> Option<usize> {
        self.columns.iter().position(|it| it.place == column)
    }

    /// Takes in a column that a stream has only now shown, and returns its place, unless there are too many.
    pub(super) fn add(&mut self, place: usize, name: &str) -> Option<usize> {
        (self.columns.len() < limits::CHANNELS.most).then(|| {
            let (name, unit, extremes) = (name.to_owned(), String::new(), Extremes::default());
            self.columns.push(Column { place, name, unit, is_awaited: true, extremes });
            self.words.add_column();
            self.columns.len() - 1
        })
    }

    /// Adds the values that `record` has in those `places` among the columns to `values`, NaN where
    /// they are missing. It is a row of `series`, which is empty unless the table is long.
    pub(super) fn read(
        &mut self,
        record: Record<'_>,
        series: &str,
        places: Range<usize>,
        values: &mut Vec<f64>,
    ) -> Result<(), Error> {
        for index in places {
            let cell = record.cell(self.columns[index].place);
            if self.awaits_decimal || self.columns[index].is_awaited {
                self.learn(index, cell);
            }
            let column = &self.columns[index];
            let is_plain =
                column.unit.is_empty() && (self.decimal == Decimal::Point || !cell.contains('.'));
            let value = match cell.parse::<f64>() {
                _ if self.blanks.has_text(cell) => f64::NAN,
                Ok(value) if self.blanks.has_number(value) => f64::NAN,
                Ok(value) if is_plain || !value.is_finite() => value,
                _ if is_missing(cell) => f64::NAN,
                // A column that never had a number may be one of remarks, which must not cost the others their row.
                _ if words::is_word(cell) || (column.is_awaited && self.columns.len() > 1) => {
                    self.words.count(index);
                    let value =
                        self.words.read((index, &column.name), series, cell, record.line)?;
                    values.push(value);
                    self.missing += u64::from(value.is_nan());
                    continue;
                }
                _ => match self.spelled(index, cell, record.line)? {
                    value if self.blanks.has_number(value) => f64::NAN,
                    value => value,
                },
            };
            if value.is_finite() {
                self.words.count(index);
                self.columns[index].extremes.add(value, record.line);
            }
            self.missing += u64::from(!value.is_finite());
            values.push(if value.is_finite() { value } else { f64::NAN });
        }
        Ok(())
    }

    fn learn(&mut self, index: usize, cell: &str) {
        if self.awaits_decimal
            && let Some(Some(decimal)) = decimal::shown_by(cell)
        {
            (self.decimal, self.awaits_decimal) = (decimal, false);
        }
        let column = &mut self.columns[index];
        if column.is_awaited && !is_missing(cell) && looks_numeric(cell) {
            let unit = Spelling::of(cell).map_or("", |it| units::without_count(it.unit));
            (column.unit, column.is_awaited) = (unit.to_owned(), false);
        }
    }

    /// Checks what can be known only at the end of the table.
    pub(super) fn finish(&mut self) -> Result<(), Error> {
        self.has_ended = true;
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
        let mut codes = self.columns.iter().filter_map(|it| it.extremes.note(&it.name, parts));
        notes.extend(codes.next().map(|first| match codes.count() as u64 {
            0 => first,
            more => format!("{first}; there is such a value in {}", counted(more, "more column")),
        }));
        notes.extend(self.blanks.note().filter(|_| self.has_ended));
        notes.extend((self.missing > 0).then(|| counted(self.missing, "missing value")));
        notes
    }
}
