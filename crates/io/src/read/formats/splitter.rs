//! Splitting a line into cells, with the `csv` crate's parser.
//!
//! The parser is given one line at a time, so that a lost quote cannot swallow the rest of a file, and is asked
//! for one cell at a time, so that padding before a quote can be passed over.

use std::borrow::Cow;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use crate::read::records::Records;

/// The parser takes one byte as its delimiter. ASCII's unit separator stands in for any longer one.
const STAND_IN: &str = "\x1f";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Character(char),
    /// At least this many spaces. Two leave room for one within a name or a time.
    Spaces(usize),
    /// There is one column.
    None,
}

pub(super) struct Splitter {
    pub separator: Separator,
    pub quote: u8,
    /// The separator, if it is more than one byte.
    long_separator: Option<String>,
    /// For a quote inside a quoted cell that is doubled, and that follows a backslash as Spark and MySQL write it.
    parsers: [Reader; 2],
    cell: Vec<u8>,
}

impl Splitter {
    pub(super) fn new(separator: Separator, quote: u8) -> Self {
        let stand_in = STAND_IN.as_bytes()[0];
        let (delimiter, long_separator) = match separator {
            Separator::Character(character) if character.is_ascii() => (character as u8, None),
            Separator::Character(character) => (stand_in, Some(character.to_string())),
            Separator::Spaces(1) => (b' ', None),
            Separator::Spaces(count) => (stand_in, Some(" ".repeat(count))),
            Separator::None => (b'\n', None),
        };
        let parsers = [None, Some(b'\\')].map(|escape| {
            let mut builder = ReaderBuilder::new();
            // No line has a return in it, so one can mark the end.
            builder.delimiter(delimiter).terminator(Terminator::Any(b'\r'));
            builder.quote(quote).escape(escape).double_quote(escape.is_none()).build()
        });
        Self { separator, quote, long_separator, parsers, cell: Vec::new() }
    }

    /// Adds the cells of `line` to the row being built. False if a quote is left open.
    pub(super) fn split(&mut self, line: &str, into: &mut Records) -> bool {
        let line: Cow<'_, str> = match (self.separator, &self.long_separator) {
            (Separator::Spaces(_), None) => line.trim().replace('\t', " ").into(),
            (Separator::Spaces(_), Some(spaces)) => line.trim().replace(spaces, STAND_IN).into(),
            (_, Some(character)) => line.replace(character, STAND_IN).into(),
            (_, None) => line.into(),
        };
        // A backslash before a quote may end a path, so it escapes only where the line needs that.
        let mut is_tidy = |has_escapes: bool| {
            let is_tidy = self.parse(&line, has_escapes, into) == Some(true);
            into.truncate(into.len());
            is_tidy
        };
        let has_escapes = line.contains('\\') && !is_tidy(false) && is_tidy(true);
        self.parse(&line, has_escapes, into).is_some()
    }

    /// The same in one way. Unless a quote is left open, it says whether each one had its proper place.
    fn parse(&mut self, line: &str, has_escapes: bool, into: &mut Records) -> Option<bool> {
        let (parser, quote) = (&mut self.parsers[usize::from(has_escapes)], self.quote);
        let is_spaced = matches!(self.separator, Separator::Spaces(_));
        let has_quotes = memchr::memchr(quote, line.as_bytes()).is_some();
        let (mut rest, mut is_tidy) = (line, true);
        self.cell.resize(self.cell.len().max(line.len() + 1), 0);
        parser.reset();
        // The mark of a commented header belongs to its first name.
        let mut mark = if is_spaced && line.starts_with("# ") { 2 } else { 0 };
        self.cell[..mark].copy_from_slice(&line.as_bytes()[..mark]);
        rest = &rest[mark..];
        loop {
            rest = rest.trim_start_matches(|c| c == ' ' || (is_spaced && STAND_IN.contains(c)));
            if rest.is_empty() {
                into.push_cell("");
                return Some(is_tidy);
            }
            let (result, used, length) = parser.read_field(rest.as_bytes(), &mut self.cell[mark..]);
            let is_last = result == ReadFieldResult::InputEmpty;
            if is_last && parser.read_field(b"\r", &mut [0]).0 == ReadFieldResult::InputEmpty {
                return None;
            }
            let cell = str::from_utf8(&self.cell[..std::mem::take(&mut mark) + length]).ok()?;
            match &self.long_separator {
                Some(separator) => into.push_cell(&cell.replace(STAND_IN, separator)),
                None => into.push_cell(cell),
            }
            if has_quotes {
                let written = rest[..used - usize::from(!is_last)].trim_end().as_bytes();
                is_tidy &= is_quoted_properly(written, cell.as_bytes(), quote, has_escapes);
            }
            if is_last {
                return Some(is_tidy);
            }
            rest = &rest[used..];
        }
    }
}

/// Whether the quotes in what was `written` are only those round the `cell`, and those that stand for its own.
fn is_quoted_properly(written: &[u8], cell: &[u8], quote: u8, has_escapes: bool) -> bool {
    let count = |text: &[u8]| memchr::memchr_iter(quote, text).count();
    let inner = count(cell) * if has_escapes { 1 } else { 2 };
    let is_wrapped = written.first() == Some(&quote) && written.last() == Some(&quote);
    count(written) == 0 || (is_wrapped && count(written) == inner + 2)
}
