//! Working out how a column of times is spelled.

use anomalon_core::Span;

use super::date::Date;
use super::place::Place;
use super::written::{Written, is_time_of_day};
use super::{numeric, order};
use crate::read::sample::Sample;
use crate::read::{DateOrder, Decimal, Error, Options, TimeUnit, numbers};

/// The sort of spelling is judged from this many cells, and the order of dates from them all.
pub(super) const CELLS: usize = 101;

const EITHER_ORDER: &str = "could be read with the day first or not, and neither the other dates \
                            nor their spacing tell which; pass --dates dmy, mdy or ymd";

#[derive(Debug, Clone, Copy)]
pub(super) enum Spelling {
    /// Dates, with the order of those that do not show it, if there were any.
    Written(Option<DateOrder>),
    /// Dates as one run of digits.
    Packed,
    /// Numbers of a unit, and what serial dates are rounded to.
    Counted(TimeUnit, Span),
    /// Times of day with no date.
    OfDay,
}

impl Spelling {
    pub(super) fn of(
        sample: &Sample<'_>,
        place: &Place,
        decimal: Decimal,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let records = || sample.records.iter().filter(|&record| place.is_filled(record));
        let cells: Vec<_> = records().take(CELLS).map(|record| place.text(record)).collect();
        let is_most = |count: usize| 2 * count > cells.len();
        let numbers = cells.iter().filter_map(|cell| numbers::plain(cell, decimal)?.parse().ok());
        let numbers: Vec<f64> = numbers.collect();
        let is_packed = |cell: &str| {
            let unpacked = numeric::unpacked(cell);
            let time = unpacked.as_deref().and_then(Written::parse);
            time.is_some_and(|time| time.moment(DateOrder::YearFirst).is_some())
        };

        if options.time_unit.is_none() && cells.iter().all(|cell| is_packed(cell)) {
            Ok(Self::Packed)
        } else if is_most(numbers.len()) {
            let unit = options.time_unit.unwrap_or_else(|| numeric::guess(&numbers, &place.name));
            if unit == TimeUnit::Serial && options.time_unit.is_none() {
                let note =
                    "read the times as a spreadsheet's serial dates; if not, pass --time-unit";
                notes.push(note.to_owned());
            }
            Ok(Self::Counted(unit, numeric::serial_grain(&numbers)))
        } else if is_most(cells.iter().filter(|cell| is_time_of_day(cell)).count()) {
            notes.push(
                "the times have no date, so they count seconds from the first midnight".into(),
            );
            Ok(Self::OfDay)
        } else {
            if let Some(time) = cells.first().and_then(|cell| Written::parse(cell))
                && let (Some(zone), Some(offset)) = (time.zone, time.offset)
                && !zone.contains('/')
            {
                notes.push(format!("took {zone} to be UTC{:+}", f64::from(offset) / 3600.0));
            }
            match options.dates {
                Some(order) => Ok(Self::Written(Some(order))),
                None => date_order(sample, place, notes).map(Self::Written),
            }
        }
    }
}

fn date_order(
    sample: &Sample<'_>,
    place: &Place,
    notes: &mut Vec<String>,
) -> Result<Option<DateOrder>, Error> {
    let open = sample.records.iter().filter_map(|record| {
        let text = place.text(record);
        let Written { date, hour, .. } = Written::parse(&text)?;
        matches!(date, Some(Date::Open(..)))
            .then(|| (record, Written { date, hour, ..Written::default() }))
    });
    let mut open = open.peekable();
    let Some(&(first, _)) = open.peek() else { return Ok(None) };
    let (times, text) = (open.map(|(_, time)| time).collect::<Vec<_>>(), place.text(first));
    let order = order::settle(&times)
        .ok_or_else(|| Error::ambiguous(first.line, &place.name, &text, EITHER_ORDER))?;
    let part = match order {
        DateOrder::DayFirst => "day",
        DateOrder::MonthFirst => "month",
        DateOrder::YearFirst => "year",
    };
    notes.push(format!("read dates such as {text:?} with the {part} first"));
    Ok(Some(order))
}
