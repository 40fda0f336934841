//! `--holidays`: a country's code, or a table of named dates.

use std::fs::File;

use anomalon_io::{Clock, Options, RawTable, time_text};
use anyhow::{Context, Result, ensure};

/// What `given` adds to the configuration's list of holidays.
pub(crate) fn entries(given: &str) -> Result<Vec<String>> {
    if given.len() == 2 && given.bytes().all(|byte| byte.is_ascii_alphabetic()) {
        return Ok(vec![given.to_owned()]);
    }
    let file = File::open(given).with_context(|| {
        format!("--holidays {given} is neither a country's code, such as US, nor a file that can be read")
    })?;
    named_dates(file).with_context(|| format!("--holidays {given}"))
}

/// Each row's date and name. The dates are in the column with the most digits, and the names in the one
/// with the most letters beside it.
fn named_dates(file: File) -> Result<Vec<String>> {
    let table = RawTable::read(file, &Options::default())?;
    let columns = table.names().iter().map(|name| Ok((name, table.text(name)?)));
    let mut columns = columns.collect::<Result<Vec<_>>>()?;
    let mut take_richest = |counts: fn(&char) -> bool| {
        let count = |place: &usize| {
            columns[*place].1.iter().flat_map(|cell| cell.chars()).filter(counts).count()
        };
        (0..columns.len()).rev().max_by_key(count).map(|place| columns.remove(place))
    };
    let (dates, _) = take_richest(char::is_ascii_digit).context("it has no columns")?;
    let names = take_richest(|own| own.is_alphabetic()).map(|own| own.1).unwrap_or_default();
    let (times, clock) = table.times(dates)?;
    ensure!(clock.has_calendar(), "it has no column of dates, such as 2026-12-25");
    let entry = |(row, &time)| {
        let (time, name) = (time_text(time, Clock::Civil), names.get(row).copied().unwrap_or(""));
        format!("{} {name}", time.split(' ').next().unwrap_or_default())
    };
    Ok(times.iter().enumerate().map(entry).collect())
}
