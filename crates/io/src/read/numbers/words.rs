//! Words in a column of values: the states of a switch, or a sensor's word for having no reading.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::{is_missing, looks_numeric};
use crate::read::Error;
use crate::read::error::excerpt;
use crate::read::records::Record;
use crate::read::sample::Sample;
use crate::read::tally::Tally;

/// At most one filled cell in so many may be a word. With more, the column is not one of numbers.
const CELLS_PER_WORD: u64 = 4;
/// A note quotes this many different words.
const QUOTED: usize = 3;
const STATES: [(&str, &str); 7] = [
    ("on", "off"),
    ("true", "false"),
    ("yes", "no"),
    ("open", "closed"),
    ("up", "down"),
    ("online", "offline"),
    ("home", "not_home"),
];
const TOO_MANY: &str = ", and over a quarter of the column is words; choose other columns with \
                        --value, or, if this word means that there is no value, name it with --missing";

/// 1 or 0, if `cell` is a word for on or off.
pub(in crate::read) fn on_or_off(cell: &str) -> Option<f64> {
    let is = |word: &str| cell.eq_ignore_ascii_case(word);
    STATES.iter().find_map(|&(on, off)| (is(on) || is(off)).then(|| f64::from(u8::from(is(on)))))
}

/// Whether `cell` is a word. With a digit in it, it may be a number that is badly spelled.
pub(super) fn is_word(cell: &str) -> bool {
    !cell.contains(char::is_numeric) && !is_missing(cell) && cell.parse::<f64>().is_err()
}

/// The words of all the columns of values.
#[derive(Debug)]
pub(super) struct Words {
    columns: Vec<Column>,
    /// The series that have a number in the sample.
    known: HashSet<String>,
    /// Whether there is no limit on the share of words, as in an endless stream.
    takes_any_share: bool,
    states: Tally,
    missing: Tally,
    quoted: BTreeSet<String>,
}

#[derive(Debug, Default)]
struct Column {
    /// The series that are on or off. In any other, "off" or "offline" is no number at all.
    switches: HashSet<String>,
    has_few_words: bool,
    /// How many of its cells so far are words and how many are filled, and the error for the first word.
    words: u64,
    filled: u64,
    first: Option<Error>,
}

impl Words {
    /// The columns `by` name the series, and the `blanks` are known to be missing.
    pub(super) fn of(
        sample: &Sample<'_>,
        columns: &[usize],
        by: &[usize],
        blanks: &[String],
    ) -> Self {
        let name = |record: Record<'_>| {
            let mut name = String::new();
            record.join(by, &mut name);
            name
        };
        let has_digits = |cell: &str| cell.bytes().any(|byte| byte.is_ascii_digit());
        let has_number = |record: &Record<'_>| columns.iter().any(|&c| has_digits(record.cell(c)));
        let numbered = sample.records.iter().filter(has_number);
        let column = |&place: &usize| {
            let is_filled = |cell: &str| {
                !is_missing(cell) && !blanks.iter().any(|it| it.eq_ignore_ascii_case(cell))
            };
            let records = || sample.records.iter().filter(|own| is_filled(own.cell(place)));
            if sample.column(place).all(|cell| has_digits(cell) || !is_filled(cell)) {
                return Column { has_few_words: true, ..Column::default() };
            }
            // For each series: its numbers, its words for on or off, and all its words.
            let mut counts = HashMap::<String, [u64; 3]>::new();
            for record in records() {
                let (cell, own) = (record.cell(place), counts.entry(name(record)).or_default());
                let sorts = [looks_numeric(cell), on_or_off(cell).is_some(), is_word(cell)];
                own.iter_mut().zip(sorts).for_each(|(count, is)| *count += u64::from(is));
            }
            let is_switch = |&[numbers, states, _]: &[u64; 3]| numbers == 0 && states > 0;
            let words = counts.values().map(|own| own[2] - if is_switch(own) { own[1] } else { 0 });
            let has_few_words = CELLS_PER_WORD * words.sum::<u64>() <= records().count() as u64;
            let switches = counts.into_iter().filter(|own| is_switch(&own.1)).map(|own| own.0);
            Column { switches: switches.collect(), has_few_words, ..Column::default() }
        };
        Self {
            columns: columns.iter().map(column).collect(),
            known: numbered.take(if by.is_empty() { 1 } else { usize::MAX }).map(name).collect(),
            takes_any_share: false,
            states: Tally::default(),
            missing: Tally::default(),
            quoted: BTreeSet::new(),
        }
    }

    /// Takes words for missing values, however many there are.
    pub(super) fn take_as_missing(&mut self) {
        self.takes_any_share = true;
    }

    pub(super) fn add_column(&mut self) {
        self.columns.push(Column::default());
    }

    /// Counts a cell that is not missing, in the column with that `index`.
    pub(super) fn count(&mut self, index: usize) {
        self.columns[index].filled += 1;
    }

    /// The value of a `word` of `series` on `line`, in the column with that `index` and `name`.
    pub(super) fn read(
        &mut self,
        (index, name): (usize, &str),
        series: &str,
        word: &str,
        line: u64,
    ) -> Result<f64, Error> {
        let column = &mut self.columns[index];
        let is_new = || !self.known.contains(series);
        // A new series may be a switch, but "offline" is far more often a hole among numbers.
        let is_state =
            column.switches.contains(series) || (is_new() && !word.eq_ignore_ascii_case("offline"));
        if let Some(state) = on_or_off(word).filter(|_| is_state) {
            self.states.add(line);
            return Ok(state);
        }
        let fault = || Error::NotANumber {
            line,
            column: name.to_owned(),
            text: excerpt(word),
            hint: TOO_MANY,
        };
        if !column.has_few_words && !self.takes_any_share {
            return Err(fault());
        }
        column.words += u64::from(!self.takes_any_share);
        column.first.get_or_insert_with(fault);
        self.missing.add(line);
        if self.quoted.len() < QUOTED {
            self.quoted.insert(format!("{:?}", excerpt(word)));
        }
        Ok(f64::NAN)
    }

    /// Fails, once for each, if a column has turned out to be largely words.
    pub(super) fn finish(&mut self) -> Result<(), Error> {
        let wordy = self.columns.iter_mut().filter(|own| CELLS_PER_WORD * own.words > own.filled);
        wordy.into_iter().find_map(|own| own.first.take()).map_or(Ok(()), Err)
    }

    pub(super) fn notes(&self, parts: &[String]) -> impl Iterator<Item = String> {
        let quoted = self.quoted.iter().cloned().collect::<Vec<_>>().join(", ");
        let missing = format!(" among the numbers as missing ({quoted})");
        let states = self.states.note_among(parts, "read", "word", " for on or off as 1 or 0");
        states.into_iter().chain(self.missing.note_among(parts, "took", "word", &missing))
    }
}
