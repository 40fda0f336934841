//! Text into a header and rows of cells.

use std::borrow::Cow;

use super::{ReadError, numbers, times};

/// The separator and the start of the table are judged from this many lines.
const SAMPLE_LINES: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Separator {
    Character(char),
    Spaces,
    /// There is one column.
    None,
}

/// The cells of a table, all its rows as wide as `names`.
#[derive(Debug)]
pub(super) struct Records<'a> {
    /// The header's names, or the columns' numbers from 1 where there are none.
    pub names: Vec<String>,
    /// Whether each column has a name of its own.
    pub is_named: Vec<bool>,
    pub lines: Vec<u64>,
    cells: Vec<Cow<'a, str>>,
}

impl<'a> Records<'a> {
    pub(super) fn parse(text: &'a str, notes: &mut Vec<String>) -> Result<Self, ReadError> {
        let is_aside = |line: &str| {
            line.trim().is_empty() || line.starts_with("# ") || line.starts_with("sep=")
        };
        let mut lines = (1..)
            .zip(text.trim_end_matches(['\n', ' ']).split('\n'))
            .skip_while(|(_, line)| is_aside(line));
        let sample: Vec<&str> =
            lines.clone().map(|line| line.1).filter(|l| !is_aside(l)).take(SAMPLE_LINES).collect();
        if sample.is_empty() {
            return Err(ReadError::Empty);
        }
        let (separator, width) = sniff(&sample);

        let mut first = Vec::new();
        let mut titles = 0;
        let first_line = loop {
            let (number, line) = lines.next().ok_or(ReadError::NoRows)?;
            split(line, separator, &mut first).ok_or(ReadError::Quote { line: number })?;
            let filled = first.iter().filter(|cell| !cell.is_empty()).count();
            let is_title = filled == 0
                || (filled == 1 && width > 1 && !first[0].is_empty() && !is_data(&first[0]));
            if !is_title
                || (filled == 1
                    && first.len() == width
                    && sample.get(titles + 1).is_some_and(|next| starts_with_data(next, separator)))
            {
                break number;
            }
            titles += filled;
        };
        if titles > 0 {
            notes.push(format!("passed over the title above line {first_line}"));
        }

        // Some lines may end in a separator. The columns that no line fills are dropped later.
        let width = width.max(first.len());
        let has_header =
            first.iter().any(|cell| !is_data(cell)) && !is_row_like(&first, &sample, separator);
        let own_name =
            |column: usize| first.get(column).filter(|name| has_header && !name.is_empty());
        let mut records = Self {
            names: (0..width)
                .map(|c| own_name(c).map_or((c + 1).to_string(), Cow::to_string))
                .collect(),
            is_named: (0..width).map(|column| own_name(column).is_some()).collect(),
            lines: Vec::new(),
            cells: Vec::new(),
        };
        let needed = if has_header {
            first.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)
        } else {
            width
        };
        if !has_header {
            records.add(first_line, &mut first, needed)?;
        }
        let (mut cells, mut blank) = (Vec::new(), 0);
        for (number, line) in lines {
            split(line, separator, &mut cells).ok_or(ReadError::Quote { line: number })?;
            // In a single column, a blank line is a row whose value is missing.
            if width > 1 && (line.trim().is_empty() || line.starts_with("# ")) {
                blank += 1;
            } else {
                records.add(number, &mut cells, needed)?;
            }
        }
        if blank > 0 {
            notes.push(format!("passed over {}", super::counted(blank, "blank or comment line")));
        }
        if records.lines.is_empty() { Err(ReadError::NoRows) } else { Ok(records) }
    }

    fn add(
        &mut self,
        line: u64,
        cells: &mut Vec<Cow<'a, str>>,
        needed: usize,
    ) -> Result<(), ReadError> {
        let (width, found) = (self.names.len(), cells.len());
        if found < needed || cells.iter().skip(needed).any(|cell| !cell.is_empty()) {
            return Err(ReadError::Ragged { line, expected: needed, found });
        }
        cells.resize(width, Cow::Borrowed(""));
        self.cells.append(cells);
        self.lines.push(line);
        Ok(())
    }

    pub(super) fn into_owned(self) -> Records<'static> {
        let cells = self.cells.into_iter().map(|cell| Cow::Owned(cell.into_owned())).collect();
        Records { names: self.names, is_named: self.is_named, lines: self.lines, cells }
    }

    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().skip(column).step_by(self.names.len()).map(AsRef::as_ref)
    }

    /// Drops the rows that have nothing in any cell, and returns how many there were.
    pub(super) fn drop_empty_rows(&mut self) -> usize {
        let width = self.names.len();
        let filled: Vec<bool> =
            self.cells.chunks(width).map(|row| row.iter().any(|c| !c.is_empty())).collect();
        let (mut by_row, mut by_cell) =
            (filled.iter(), filled.iter().flat_map(|keep| std::iter::repeat_n(keep, width)));
        self.lines.retain(|_| by_row.next() == Some(&true));
        self.cells.retain(|_| by_cell.next() == Some(&true));
        filled.len() - self.lines.len()
    }
}

fn is_data(cell: &str) -> bool {
    numbers::is_missing(cell) || numbers::looks_numeric(cell) || times::looks_like_time(cell)
}

fn starts_with_data(line: &str, separator: Separator) -> bool {
    let mut cells = Vec::new();
    split(line, separator, &mut cells).is_some()
        && cells.iter().all(|cell| !cell.is_empty() && is_data(cell))
}

/// Whether `first` has text only where the last sampled line has too, and so is a row like it.
fn is_row_like(first: &[Cow<'_, str>], sample: &[&str], separator: Separator) -> bool {
    let mut last = Vec::new();
    let is_split =
        sample.len() > 1 && split(sample[sample.len() - 1], separator, &mut last).is_some();
    is_split
        && first.iter().any(|cell| !cell.is_empty() && is_data(cell))
        && first.iter().zip(&last).all(|(first, last)| is_data(first) == is_data(last))
}

/// The separator that splits most lines into the same number of cells, and that number.
fn sniff(sample: &[&str]) -> (Separator, usize) {
    let agreement = |separator: Separator| {
        let mut cells = Vec::new();
        let mut widths: Vec<usize> = sample
            .iter()
            .map(|line| split(line, separator, &mut cells).map_or(0, |()| cells.len()))
            .collect();
        let first = widths[0];
        widths.sort_unstable();
        let usual = widths.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?;
        // A header with no comma, over numbers with one each, is one column of decimal commas.
        let is_one_column = first == 1
            && separator == Separator::Character(',')
            && usual[0] == 2
            && sample[1..].iter().all(|line| {
                numbers::looks_numeric(line.trim()) || numbers::is_missing(line.trim())
            });
        (usual[0] > 1 && 2 * usual.len() >= sample.len() && !is_one_column)
            .then_some((separator, usual[0]))
    };
    // Commas come last among the characters, as they may be decimal points.
    let characters = ['\t', ';', '|', ','].map(Separator::Character);
    characters
        .into_iter()
        .chain([Separator::Spaces])
        .find_map(agreement)
        .unwrap_or((Separator::None, 1))
}

/// Splits a line into trimmed cells. `None` if it has a quote that is not closed.
fn split<'a>(line: &'a str, separator: Separator, cells: &mut Vec<Cow<'a, str>>) -> Option<()> {
    cells.clear();
    let delimiter = match separator {
        Separator::Character(character) => character,
        Separator::None => '\0',
        Separator::Spaces => {
            cells.extend(line.split_whitespace().map(|cell| Cow::Borrowed(cell.trim_matches('"'))));
            return Some(());
        }
    };
    let plain = line.split(delimiter).map(str::trim);
    let is_simple = |cell: &str| {
        !cell.starts_with('"') || (cell.ends_with('"') && cell.matches('"').count() == 2)
    };
    if !line.contains('"') || plain.clone().all(is_simple) {
        let unquoted = |cell: &'a str| {
            cell.strip_prefix('"').and_then(|c| c.strip_suffix('"')).unwrap_or(cell)
        };
        cells.extend(plain.map(|cell| Cow::Borrowed(unquoted(cell).trim())));
        return Some(());
    }
    if line.matches('"').count() % 2 == 1 {
        return None;
    }
    let mut reader = csv::ReaderBuilder::new();
    let reader =
        reader.has_headers(false).delimiter(delimiter as u8).buffer_capacity(line.len() + 1);
    let record = reader.from_reader(line.as_bytes()).into_records().next()?.ok()?;
    cells.extend(record.iter().map(|cell| Cow::Owned(cell.trim().to_owned())));
    Some(())
}
