//! Lines of delimited text into rows.

use super::datum::{is_data, is_datum};
use super::layout::opening_lines;
use super::lines::Lines;
use super::separator;
use super::splitter::{Separator, Splitter};
use crate::read::records::{Record, Records};
use crate::read::source::{Habit, Source};
use crate::read::{Error, Options, limits, roles, times};

/// A quoted cell may run over this many more lines.
const MOST_CONTINUED: usize = 100;

pub(super) struct Delimited<'a> {
    lines: Lines<'a>,
    splitter: Splitter,
    line: String,
}

impl<'a> Delimited<'a> {
    pub(super) fn new(mut lines: Lines<'a>, options: &Options) -> Result<Self, Error> {
        let mut opening = lines.take(opening_lines(options))?;
        let declared = opening.first().and_then(|(_, line)| declaration(line));
        if declared.is_some() {
            opening.remove(0);
            opening.extend(lines.take(1)?);
        }
        let texts: Vec<&str> = opening.iter().map(|(_, line)| line.as_str()).collect();
        let (named, quote) = (options.separator.or(declared), separator::quote(&texts));
        let guessed = || Separator::of(&texts, quote, options.decimal);
        let mut splitter = Splitter::new(named.map_or_else(guessed, Separator::named), quote);
        match (splitter.separator, has_row_names(&texts, &mut splitter)) {
            (Separator::Character(separator), true) => opening[0].1.insert(0, separator),
            (Separator::Spaces(1), true) => opening[0].1.insert_str(0, "\"\" "),
            _ => {}
        }
        lines.put_back(opening);
        Ok(Self { lines, splitter, line: String::new() })
    }

    /// Whether `line`, which is inside a quoted cell, has a number or a time and then a separator.
    fn begins_like_row(&mut self, line: &str) -> bool {
        let inside = line.split(char::from(self.splitter.quote)).next().unwrap_or_default();
        let mut cells = Records::default();
        self.splitter.split(inside, &mut cells);
        cells.end_row(0);
        cells.last().len() > 1 && is_datum(cells.last().cell(0))
    }

    /// Joins lines to the one in hand until its quote closes. They are put back if it does not, or
    /// if it would swallow a line that begins like a row.
    fn close_quote(&mut self, into: &mut Records) -> Result<bool, Error> {
        let (mut taken, mut next) = (Vec::new(), String::new());
        while taken.len() < MOST_CONTINUED
            && let Some(number) = self.lines.next(&mut next)?
        {
            taken.push((number, next.clone()));
            if self.begins_like_row(&next) {
                break;
            }
            self.line.extend(["\n", &next]);
            limits::LINE_BYTES.check(self.line.len(), number)?;
            into.truncate(into.len());
            if self.splitter.split(&self.line, into) {
                return Ok(true);
            }
        }
        into.truncate(into.len());
        self.lines.put_back(taken);
        Ok(false)
    }
}

/// Whether the opening `lines` are as R's `write.table` writes them: each row begins with its name, in quotes or
/// a date, over which the header has nothing.
fn has_row_names(lines: &[&str], splitter: &mut Splitter) -> bool {
    let mut rows = Records::default();
    for line in lines.iter().filter(|line| !line.is_empty()) {
        if !splitter.split(line, &mut rows) {
            return false;
        }
        rows.end_row(0);
    }
    let is_quoted = lines.iter().all(|line| line.is_empty() || line.starts_with('"'));
    // The cell too many could also be a time of day, a unit, or among commas half of a number.
    let is_named_by_date = |row: Record<'_>| {
        times::looks_like_time(row.cell(0))
            && row.cells().skip(1).all(|cell| is_data(cell) && !times::is_time_of_day(cell))
            && row.extent() == row.len()
            && (splitter.separator != Separator::Character(',')
                || row.cells().skip(1).any(|it| it.contains('.')))
    };
    let has_dates = || {
        let named = rows.iter().skip(1).filter(|&row| is_named_by_date(row)).count();
        2 * named > rows.len()
            && !rows.get(0).cells().any(|name| is_datum(name) || roles::names_a_time(name))
    };
    // A time under its own name shows that the cell too many is elsewhere, as with decimal commas.
    let is_dated =
        || roles::names_a_time(rows.get(0).cell(0)) && times::looks_like_date(rows.get(1).cell(0));
    rows.len() > 1
        && rows.iter().skip(1).all(|row| row.len() == rows.get(0).len() + 1)
        && !is_dated()
        && (is_quoted || has_dates())
}

/// The separator that a line such as `sep=;` declares.
fn declaration(line: &str) -> Option<char> {
    let mut rest = line.trim_matches('"').strip_prefix("sep=")?.chars();
    rest.next().filter(|&separator| rest.all(|other| other == separator || other == ' '))
}

impl Source for Delimited<'_> {
    fn read(&mut self, into: &mut Records) -> Result<bool, Error> {
        let Some(line) = self.lines.next(&mut self.line)? else { return Ok(false) };
        let is_blank = self.line.trim_start_matches([' ', '\0']).is_empty();
        if !is_blank && !self.splitter.split(&self.line, into) && !self.close_quote(into)? {
            return Err(Error::Quote { line });
        }
        into.end_row(line);
        limits::COLUMNS
            .check(into.last().len(), line)
            .inspect_err(|_| into.truncate(into.len() - 1))?;
        Ok(true)
    }

    fn habit(&self) -> Habit {
        match self.splitter.separator {
            Separator::Character(',') => Habit::Commas,
            Separator::Character(';') => Habit::Semicolons,
            _ => Habit::Unknown,
        }
    }

    fn notes(&self) -> Vec<String> {
        self.lines.notes()
    }
}
