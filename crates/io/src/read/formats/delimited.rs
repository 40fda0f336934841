//! Lines of delimited text into rows.

use super::datum::is_datum;
use super::layout::opening_lines;
use super::lines::Lines;
use super::separator::{Separator, closing_quote};
use crate::read::numbers::Habit;
use crate::read::records::Records;
use crate::read::source::Source;
use crate::read::{Error, Options, limits};

/// A quoted cell may run over this many more lines.
const MOST_CONTINUED: usize = 100;

pub(super) struct Delimited<'a> {
    lines: Lines<'a>,
    separator: Separator,
    line: String,
}

impl<'a> Delimited<'a> {
    pub(super) fn new(mut lines: Lines<'a>, options: &Options) -> Result<Self, Error> {
        let (mut opening, mut line) = (Vec::new(), String::new());
        let (mut bytes, mut declared) = (0, None);
        while opening.len() < opening_lines(options)
            && bytes < limits::LINE_BYTES.most
            && let Some(number) = lines.next(&mut line)?
        {
            match declaration(&line).filter(|_| opening.is_empty()) {
                Some(separator) => declared = Some(separator),
                None => opening.push((number, line.clone())),
            }
            bytes += line.len();
        }
        let texts: Vec<&str> = opening.iter().map(|(_, line)| line.as_str()).collect();
        let separator = options.separator.or(declared).map(Separator::named);
        let separator = separator.unwrap_or_else(|| Separator::of(&texts, options.decimal));
        opening.into_iter().rev().for_each(|(number, line)| lines.put_back(number, line));
        Ok(Self { lines, separator, line })
    }

    /// Joins lines to the one in hand until its quote closes. They are put back if it does not, or
    /// if it would swallow a line that begins like a row.
    fn close_quote(&mut self, into: &mut Records) -> Result<bool, Error> {
        let (mut taken, mut next) = (Vec::new(), String::new());
        while taken.len() < MOST_CONTINUED
            && let Some(number) = self.lines.next(&mut next)?
        {
            taken.push((number, next.clone()));
            let inside = &next[..closing_quote(&next).unwrap_or(next.len())];
            if self.separator.find(inside).is_some_and(|end| is_datum(&inside[..end])) {
                break;
            }
            self.line.extend(["\n", &next]);
            limits::LINE_BYTES.check(self.line.len(), number)?;
            into.truncate(into.len());
            if self.separator.split(&self.line, into) {
                return Ok(true);
            }
        }
        into.truncate(into.len());
        taken.into_iter().rev().for_each(|(number, line)| self.lines.put_back(number, line));
        Ok(false)
    }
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
        if !is_blank && !self.separator.split(&self.line, into) && !self.close_quote(into)? {
            return Err(Error::Quote { line });
        }
        into.end_row(line);
        limits::COLUMNS
            .check(into.last().len(), line)
            .inspect_err(|_| into.truncate(into.len() - 1))?;
        Ok(true)
    }

    fn habit(&self) -> Habit {
        match self.separator {
            Separator::Character(',') => Habit::Commas,
            Separator::Character(';') => Habit::Semicolons,
            _ => Habit::Unknown,
        }
    }

    fn notes(&self) -> Vec<String> {
        self.lines.notes()
    }
}
