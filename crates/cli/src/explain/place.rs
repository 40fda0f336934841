//! Finding the row that the user means.

use anomalon::{Clock, Input, Mark, Span, Time};
use anomalon_io::time_text;
use anyhow::{Context, Result, bail};
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{TimeZone, TimeZoneDatabase};

use crate::terminal::say;

/// An error lists at most this many series.
const MOST_LISTED: usize = 5;

#[derive(Debug, clap::Args)]
pub(super) struct PlaceArgs {
    /// Explain the row nearest to this time, such as "2026-01-10 16:40"
    #[arg(
        long,
        value_name = "TIME",
        allow_negative_numbers = true,
        required_unless_present = "row"
    )]
    at: Option<String>,
    /// Explain the row of this number, counted from 0 as detect does
    #[arg(long, value_name = "N", conflicts_with = "at")]
    row: Option<u64>,
    /// The series, if the table has several
    #[arg(long, value_name = "NAME")]
    series: Option<String>,
}

/// The place of its series among `all`, and the row. A time with no offset is on the clock of `zone`, if
/// that is given.
pub(super) fn find(all: &[Input], args: &PlaceArgs, zone: &str) -> Result<(usize, Mark)> {
    let numbered = |place: usize, row: u64| {
        all[place].rows().map(|(at, _)| (place, at)).find(|(_, at)| at.row == row)
    };
    if let (Some(row), None) = (args.row, &args.series) {
        let found = (0..all.len()).find_map(|place| numbered(place, row));
        let last = all.iter().flat_map(Input::rows).map(|(at, _)| at.row).max().unwrap_or(0);
        return found.with_context(|| format!("there is no row {row}; the last is {last}"));
    }
    let place = series(all, args.series.as_deref())?;
    let (input, text) = (&all[place], args.at.as_deref().unwrap_or_default().trim());
    let clock = input.header().clock;
    if args.row.is_some() || clock == Clock::Rows {
        let row = args.row.or(text.parse().ok());
        let row = row.context("the rows have no times, so give the number of one with --row")?;
        return numbered(place, row).with_context(|| format!("the series has no row {row}"));
    }
    let wanted = time(text, clock, zone)?;
    let times = || input.rows().filter_map(|(at, _)| Some((at.time?, at)));
    let (nearest, at) =
        times().min_by_key(|own| (own.0 - wanted).nanos().abs()).context("it has no rows")?;
    let (first, last) = times()
        .fold((nearest, nearest), |(first, last), (time, _)| (first.min(time), last.max(time)));
    if !(first..=last).contains(&wanted) {
        let [first, last] = [first, last].map(|time| time_text(time, clock));
        bail!("{text} is outside the series, which runs from {first} to {last}");
    }
    if nearest != wanted {
        say("note", format_args!("no row is at {text}, so this is the nearest"));
    }
    Ok((place, at))
}

fn series(all: &[Input], name: Option<&str>) -> Result<usize> {
    let names = || all.iter().map(|input| input.header().name.as_str());
    let mut listed: Vec<String> = names().take(MOST_LISTED).map(|own| format!("{own:?}")).collect();
    listed
        .extend((all.len() > MOST_LISTED).then(|| format!("and {} more", all.len() - MOST_LISTED)));
    let listed = listed.join(", ");
    match name {
        None if all.len() == 1 => Ok(0),
        None => bail!("it has {} series, so name one with --series: {listed}", all.len()),
        Some(name) => names()
            .position(|own| own == name)
            .with_context(|| format!("there is no series {name:?}; it has {listed}")),
    }
}

fn time(text: &str, clock: Clock, zone: &str) -> Result<Time> {
    if !clock.has_calendar() {
        let number = text.parse().ok().filter(|own: &f64| own.is_finite());
        let number = number
            .with_context(|| format!("its times are plain numbers, and {text:?} is not one"))?;
        return Ok(Time::from_nanos(Span::SECOND.times(number).nanos()));
    }
    let instant = match (text.parse::<Timestamp>(), clock) {
        (Ok(instant), Clock::Utc) => instant,
        (Ok(_), _) => bail!("its times have no zone, so give {text:?} without one"),
        (Err(_), _) => {
            let reading: DateTime = text.parse().ok().with_context(|| {
                format!("cannot read the time {text:?}; write it as 2026-01-10 16:40 or 2026-01-10T16:40Z")
            })?;
            let is_zoned = clock == Clock::Utc && !zone.is_empty();
            // Some systems leave out old names, such as US/Eastern.
            let named = || TimeZone::get(zone).or_else(|_| TimeZoneDatabase::bundled().get(zone));
            if is_zoned { named()? } else { TimeZone::UTC }.to_timestamp(reading)?
        }
    };
    Ok(Time::from_nanos(instant.as_nanosecond()))
}
