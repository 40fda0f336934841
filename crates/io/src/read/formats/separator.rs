//! Splitting a line into cells, and finding what separates them.
//!
//! The `csv` crate cannot do the splitting. It does not take a run of spaces as one separator or a quote
//! after padding, it has to be told how quotes are escaped, and it reads a lost quote on to the end of the
//! file. A property test checks that the two agree wherever it applies.

use std::borrow::Cow;

use super::datum::is_data;
use super::first_table::first_table;
use crate::read::records::Records;
use crate::read::{Decimal, numbers};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Character(char),
    /// At least this many spaces. Two leave room for one within a name or a time.
    Spaces(usize),
    /// There is one column.
    None,
}

/// How a quote is written inside a quoted cell.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Escape {
    Doubled,
    /// As Spark and MySQL write it.
    Backslash,
}

/// Of equals the first is taken. Commas come late, as they may be decimal marks.
const CHARACTERS: [char; 4] = ['\t', ';', '|', ','];

impl Separator {
    pub(super) fn named(character: char) -> Self {
        if character == ' ' { Self::Spaces(1) } else { Self::Character(character) }
    }

    /// The separator of the first table in `lines`.
    pub(super) fn of(lines: &[&str], decimal: Option<Decimal>) -> Self {
        let is_filled = |line: &&str| !line.trim().is_empty() && !line.starts_with("# ");
        let first = CHARACTERS.into_iter().find_map(|character| {
            let mut records = Records::default();
            for line in lines {
                if !line.trim().is_empty() {
                    Self::Character(character).split(line, &mut records);
                }
                records.end_row(0);
            }
            first_table(&records)
        });
        let lines = lines[first.unwrap_or(0..lines.len())].iter().copied().filter(is_filled);
        Self::fittest(&lines.collect::<Vec<_>>(), decimal)
    }

    /// Of the separators that split most of `lines` alike, the one that leaves most of the text
    /// in cells that are numbers or times.
    fn fittest(lines: &[&str], decimal: Option<Decimal>) -> Self {
        let is_number =
            |line: &&str| numbers::looks_numeric(line.trim()) || numbers::is_missing(line.trim());
        let fit = |separator: Self| {
            let mut records = Records::default();
            for line in lines {
                match separator.split(line, &mut records) {
                    true => records.end_row(0),
                    false => records.truncate(records.len()),
                }
            }
            let mut widths: Vec<usize> = records.iter().map(|record| record.len()).collect();
            let first = *widths.first()?;
            widths.sort_unstable();
            let usual = widths.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?;
            // Whole numbers under a header of one name, or with known decimal commas, are one column.
            let is_one_column = matches!(separator, Self::Character(',') | Self::Spaces(_))
                && lines[1..].iter().all(is_number)
                && (first == 1 || decimal == Some(Decimal::Comma));
            // A header with no space in it, such as `time,value`, shows that spaces are within cells.
            let is_in_each = |mark: char| {
                let count = |line: &str| line.matches(mark).count();
                count(lines[0]) > 0 && lines.iter().all(|line| count(line) == count(lines[0]))
            };
            if matches!(separator, Self::Spaces(_))
                && first == 1
                && CHARACTERS.into_iter().any(is_in_each)
            {
                return None;
            }
            // Columns padded to a width may come within one space of each other.
            let share = if separator == Self::Spaces(2) { 0.9 } else { 0.5 };
            let is_even = usual.len() as f64 >= share * lines.len() as f64;
            let cells = records.iter().flat_map(|record| record.filled());
            let data = cells.filter(|cell| is_data(cell)).map(|cell| cell.len() + 1);
            // Spaces also part a date from its time, and numbers from names, so they count for less.
            let weight = if matches!(separator, Self::Spaces(_)) { 2 } else { 3 };
            (usual[0] > 1 && is_even && !is_one_column)
                .then(|| (separator, weight * data.sum::<usize>()))
        };
        let characters = CHARACTERS.map(Self::Character);
        let candidates = characters.into_iter().chain([Self::Spaces(2), Self::Spaces(1)]);
        let best = candidates.filter_map(fit).min_by_key(|&(_, data)| std::cmp::Reverse(data));
        best.map_or(Self::None, |(separator, _)| separator)
    }

    /// Adds the cells of `line` to the row being built. False if a quote is left open.
    pub(super) fn split(self, line: &str, into: &mut Records) -> bool {
        if let Self::Character(separator @ ('\t' | ',' | ';' | '|')) = self
            && memchr::memchr(b'"', line.as_bytes()).is_none()
        {
            let mut start = 0;
            for (end, _) in line.bytes().enumerate().filter(|own| own.1 == separator as u8) {
                into.push_cell(&line[std::mem::replace(&mut start, end + 1)..end]);
            }
            into.push_cell(&line[start..]);
            return true;
        }
        // A backslash before a quote may end a path, so it escapes only where the line needs that.
        let mut is_tidy = |escape: Escape| {
            let is_tidy = self.split_as(escape, line, into) == Some(true);
            into.truncate(into.len());
            is_tidy
        };
        let is_escaped =
            line.contains('\\') && !is_tidy(Escape::Doubled) && is_tidy(Escape::Backslash);
        let escape = if is_escaped { Escape::Backslash } else { Escape::Doubled };
        self.split_as(escape, line, into).is_some()
    }

    /// The same with this `escape`. It says whether every quote had its proper place, unless one is left open.
    fn split_as(self, escape: Escape, line: &str, into: &mut Records) -> Option<bool> {
        let mut rest = if matches!(self, Self::Spaces(_)) { line.trim() } else { line };
        let mut is_tidy = true;
        loop {
            let end = match rest.trim_start_matches(' ').strip_prefix('"') {
                None => {
                    let end = self.find(rest);
                    let cell = &rest[..end.unwrap_or(rest.len())];
                    is_tidy &= !cell.contains('"');
                    into.push_cell(cell);
                    end
                }
                Some(quoted) => {
                    let (inside, length) = escape.unquoted(quoted)?;
                    rest = &quoted[length..];
                    let end = self.find(rest);
                    let after = &rest[..end.unwrap_or(rest.len())];
                    is_tidy &= after.trim().is_empty();
                    into.push_cell(&(inside + after));
                    end
                }
            };
            rest = match (self, end) {
                (Self::Character(character), Some(end)) => &rest[end + character.len_utf8()..],
                (_, Some(end)) => rest[end..].trim_start(),
                (_, None) => return Some(is_tidy),
            };
        }
    }

    /// Where the first cell of `text` ends, unless it is the last.
    pub(super) fn find(self, text: &str) -> Option<usize> {
        match self {
            Self::Character(character) => text.find(character),
            // The mark of a commented header belongs to its first name.
            Self::Spaces(1) => {
                let start = if text.starts_with("# ") { 2 } else { 0 };
                text[start..].find([' ', '\t']).map(|end| start + end)
            }
            Self::Spaces(_) => text.find("  "),
            Self::None => None,
        }
    }
}

impl Escape {
    /// The cell that `text` begins inside, and how long it is with its closing quote.
    fn unquoted(self, text: &str) -> Option<(Cow<'_, str>, usize)> {
        if self == Self::Doubled {
            let inside = &text[..closing_quote(text)?];
            let cell = if inside.contains('"') {
                inside.replace("\"\"", "\"").into()
            } else {
                inside.into()
            };
            return Some((cell, inside.len() + 1));
        }
        let (mut cell, mut characters) = (String::new(), text.char_indices().peekable());
        loop {
            cell.push(match characters.next()? {
                (end, '"') => return Some((cell.into(), end + 1)),
                (_, '\\') => characters
                    .next_if(|next| matches!(next.1, '"' | '\\'))
                    .map_or('\\', |next| next.1),
                (_, character) => character,
            });
        }
    }
}

/// The first quote in `text` that is not one of a pair.
pub(super) fn closing_quote(text: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let quote = from + text[from..].find('"')?;
        if !text[quote + 1..].starts_with('"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}
