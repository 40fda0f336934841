//! `--holidays`: a country's code, or a table of named dates.

use std::fs::File;

use anomalon_io::{Clock, Options, RawTable, time_text};
use anyhow::{Context, Result, ensure};

const NAMES: [&str; 2] = ["name", "holiday"];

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

/// Each row's date and name. The dates are in the column with the most digits. The names are in one that
/// is called so, or else in the first other one with words.
fn named_dates(file: File) -> Result<Vec<String>> {
    let table = RawTable::read(file, &Options::default())?;
    let columns = table.names().iter().map(|name| Ok((name, table.text(name)?)));
    let mut columns = columns.collect::<Result<Vec<_>>>()?;
    let digits = |place: &usize| columns[*place].1.concat().matches(char::is_numeric).count();
    let place = (0..columns.len()).rev().max_by_key(digits).context("it has no columns")?;
    let (dates, _) = columns.remove(place);
    columns.retain(|own| own.1.concat().contains(char::is_alphabetic));
    let is_called_so = |name: &str| NAMES.iter().any(|own| name.eq_ignore_ascii_case(own));
    let names = columns.into_iter().min_by_key(|own| !is_called_so(own.0));
    let names = names.map(|own| own.1).unwrap_or_default();
    let (times, clock) = table.times(dates)?;
    ensure!(clock.has_calendar(), "it has no column of dates, such as 2026-12-25");
    let entry = |(row, &time)| {
        let (time, name) = (time_text(time, Clock::Civil), names.get(row).copied().unwrap_or(""));
        format!("{} {name}", time.split(' ').next().unwrap_or_default())
    };
    Ok(times.iter().enumerate().map(entry).collect())
}
