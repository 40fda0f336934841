//! Finding what separates the cells of a line, and what quotes them.

use super::datum::is_data;
use super::first_table::first_table;
use super::splitter::{Separator, Splitter};
use crate::read::records::Records;
use crate::read::{Decimal, numbers};

/// Of equals the first is taken. Commas come late, as they may be decimal marks.
const CHARACTERS: [char; 4] = ['\t', ';', '|', ','];

impl Separator {
    pub(super) fn named(character: char) -> Self {
        if character == ' ' { Self::Spaces(1) } else { Self::Character(character) }
    }

    /// The separator of the first table in `lines`.
    pub(super) fn of(lines: &[&str], quote: u8, decimal: Option<Decimal>) -> Self {
        let is_filled = |line: &&str| !line.trim().is_empty() && !line.starts_with("# ");
        let first = CHARACTERS.into_iter().find_map(|character| {
            let mut splitter = Splitter::new(Self::Character(character), quote);
            let mut records = Records::default();
            for line in lines {
                if !line.trim().is_empty() {
                    splitter.split(line, &mut records);
                }
                records.end_row(0);
            }
            first_table(&records)
        });
        let lines = lines[first.unwrap_or(0..lines.len())].iter().copied().filter(is_filled);
        Self::fittest(&lines.collect::<Vec<_>>(), quote, decimal)
    }

    /// Of the separators that split most of `lines` alike, the one that leaves most of the text
    /// in cells that are numbers or times.
    fn fittest(lines: &[&str], quote: u8, decimal: Option<Decimal>) -> Self {
        let is_number =
            |line: &&str| numbers::looks_numeric(line.trim()) || numbers::is_missing(line.trim());
        let fit = |separator: Self| {
            let (mut splitter, mut records) = (Splitter::new(separator, quote), Records::default());
            for line in lines {
                match splitter.split(line, &mut records) {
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
}

/// The quote of the opening `lines`. An apostrophe also begins names such as 's-Hertogenbosch, so it is one only
/// where it stands round whole cells, in the first line or in most lines, and the usual quote never does.
pub(super) fn quote(lines: &[&str]) -> u8 {
    let is_edge = |beside: Option<char>| beside.is_none_or(|c| c == ' ' || CHARACTERS.contains(&c));
    let wraps = |line: &str, quote: char| {
        let places = || line.match_indices(quote).map(|(at, _)| at);
        let opening = places().find(|&at| is_edge(line[..at].chars().next_back()));
        opening.is_some_and(|first| {
            places().any(|at| at > first && is_edge(line[at + 1..].chars().next()))
        })
    };
    let count = |quote: char| lines.iter().filter(|line| wraps(line, quote)).count();
    let is_headed = lines.first().is_some_and(|line| line.starts_with('\'') && wraps(line, '\''));
    if count('"') == 0 && (is_headed || 2 * count('\'') > lines.len()) { b'\'' } else { b'"' }
}
