//! Whether a table's decimal mark is the point or the comma.

use std::collections::HashSet;

use super::spelling::{Spelling, looks_numeric};
use crate::read::sample::Sample;
use crate::read::source::Habit;
use crate::read::{Decimal, Error};

/// A column's say is this many cells that can be read in only one way.
const ENOUGH: usize = 200;

const EITHER: &str = "could have a decimal mark or a thousands separator, and no other number \
                      tells which; pass --decimal point or --decimal comma";

/// The only decimal mark with which `cell` can be read. `None` if it has no mark, `Some(None)` if
/// either would do, as with `1,234`.
pub(super) fn shown_by(cell: &str) -> Option<Option<Decimal>> {
    let spelling = Spelling::of(Some(cell).filter(|cell| cell.contains(['.', ',']))?)?;
    match [Decimal::Point, Decimal::Comma].map(|decimal| spelling.plain(decimal).is_some()) {
        [true, true] => Some(None),
        [true, false] => Some(Some(Decimal::Point)),
        [false, true] => Some(Some(Decimal::Comma)),
        [false, false] => None,
    }
}

/// The number in `cell`, which has no unit, as a programming language spells it.
pub(in crate::read) fn plain(cell: &str, decimal: Decimal) -> Option<String> {
    let spelling = Spelling::of(cell).filter(|spelling| spelling.unit.is_empty())?;
    spelling.plain(shown_by(cell).flatten().unwrap_or(decimal))
}

/// The mark that most cells of `columns` show, if any does.
fn by_vote(sample: &Sample<'_>, columns: impl Iterator<Item = usize>) -> Option<Decimal> {
    let votes = columns.flat_map(|c| sample.column(c).filter_map(|c| shown_by(c)?).take(ENOUGH));
    let (commas, all) = votes
        .fold((0, 0), |(commas, all), vote| (commas + u64::from(vote == Decimal::Comma), all + 1));
    (all > 0).then_some(if 2 * commas > all { Decimal::Comma } else { Decimal::Point })
}

/// The decimal mark of `columns`, and a note if it is only the habit of such files.
pub(super) fn settle(
    sample: &Sample<'_>,
    columns: &[usize],
    habit: Habit,
) -> Result<(Decimal, Option<String>), Error> {
    if let Some(decimal) = by_vote(sample, columns.iter().copied()) {
        return Ok((decimal, None));
    }
    let doubtful = columns.iter().find_map(|&column| {
        let mut records = sample.records.iter();
        Some((column, records.find(|record| shown_by(record.cell(column)).is_some())?))
    });
    let others = (0..sample.names.len())
        .filter(|&column| !columns.contains(&column) && sample.mostly(column, looks_numeric));
    let Some((column, record)) = doubtful else {
        // Whole numbers read alike either way, but times that are numbers may not.
        let first = by_vote(sample, others.take(1));
        let usual = if habit == Habit::Semicolons { Decimal::Comma } else { Decimal::Point };
        return Ok((first.unwrap_or(usual), None));
    };
    let cell = record.cell(column);
    if cell.contains('.') && habit == Habit::Typed {
        return Ok((Decimal::Point, None));
    }
    // A column that keeps the zero of 1.230 would write 950 as 950.000, unless that is a code.
    let wholes = sample.column(column).filter_map(|cell| cell.parse::<i16>().ok());
    let wholes: HashSet<i16> = wholes.filter(|whole| (1..1000).contains(whole)).collect();
    let has_wholes = !wholes.is_empty();
    let is_grouped = wholes.len() > 1
        && sample.column(column).any(|own| own.ends_with('0') && own.contains(['.', ',']));
    let decimal = match (by_vote(sample, others), cell.contains('.'), habit, has_wholes) {
        (Some(decimal), ..) => return Ok((decimal, None)),
        (_, _, Habit::Commas, _) | (_, true, Habit::Unknown, false) => Decimal::Point,
        (_, false, Habit::Semicolons, false) => Decimal::Comma,
        (_, true, Habit::Semicolons, _) if is_grouped => Decimal::Comma,
        (_, false, Habit::Unknown, _) if is_grouped => Decimal::Point,
        _ => return Err(Error::ambiguous(record.line, &sample.names[column], cell, EITHER)),
    };
    let (own, other) =
        if decimal == Decimal::Comma { ("comma", "point") } else { ("point", "comma") };
    let note = format!(
        "took the decimal mark to be a {own}, which numbers such as {cell:?} leave open; if not, \
         pass --decimal {other}"
    );
    Ok((decimal, Some(note)))
}
