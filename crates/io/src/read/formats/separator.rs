//! Splitting a line into cells, and finding what separates them.

use super::datum::is_data;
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

impl Separator {
    pub(super) fn named(character: char) -> Self {
        if character == ' ' { Self::Spaces(1) } else { Self::Character(character) }
    }

    /// Of the separators that split most of `lines` alike, the one that leaves most of the text
    /// in cells that are numbers or times.
    pub(super) fn of(lines: &[&str], decimal: Option<Decimal>) -> Self {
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
        // Of equals the first is taken. Commas come late, as they may be decimal marks.
        let characters = ['\t', ';', '|', ','].map(Self::Character);
        let candidates = characters.into_iter().chain([Self::Spaces(2), Self::Spaces(1)]);
        let best = candidates.filter_map(fit).min_by_key(|&(_, data)| std::cmp::Reverse(data));
        best.map_or(Self::None, |(separator, _)| separator)
    }

    /// Adds the cells of `line` to the row being built. False if a quote is left open.
    pub(super) fn split(self, line: &str, into: &mut Records) -> bool {
        let mut rest = if matches!(self, Self::Spaces(_)) { line.trim() } else { line };
        loop {
            let end = match rest.trim_start_matches(' ').strip_prefix('"') {
                None => {
                    let end = self.find(rest);
                    into.push_cell(&rest[..end.unwrap_or(rest.len())]);
                    end
                }
                Some(quoted) => {
                    let Some(close) = closing_quote(quoted) else { return false };
                    rest = &quoted[close + 1..];
                    let end = self.find(rest);
                    match (&quoted[..close], &rest[..end.unwrap_or(rest.len())]) {
                        (inside, "") if !inside.contains('"') => into.push_cell(inside),
                        (inside, after) => into.push_cell(&(inside.replace("\"\"", "\"") + after)),
                    }
                    end
                }
            };
            rest = match (self, end) {
                (Self::Character(character), Some(end)) => &rest[end + character.len_utf8()..],
                (_, Some(end)) => rest[end..].trim_start(),
                (_, None) => return true,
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
