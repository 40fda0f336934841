//! The options that say how a table is written.

use anomalon::Config;
use anomalon_io::{DateOrder, Decimal, Options, TimeUnit};
use clap::Args;
use clap::builder::PossibleValue;

use crate::choice::one_of;
use crate::terminal::say;

#[derive(Debug, Args)]
pub(crate) struct ReadingArgs {
    /// What separates the cells: a character, "tab" or "space"
    #[arg(long, value_name = "CHAR", value_parser = separator)]
    separator: Option<char>,
    /// The decimal mark; the other may set thousands apart
    #[arg(long, value_name = "MARK", value_parser = one_of([
        (PossibleValue::new("point").alias("."), Decimal::Point),
        (PossibleValue::new("comma").alias(","), Decimal::Comma),
    ]))]
    decimal: Option<Decimal>,
    /// A word or a number that stands for no value, such as -999; may be repeated
    #[arg(long, value_name = "TEXT", allow_negative_numbers = true)]
    missing: Vec<String>,
    /// The order of dates such as 01/02/26
    #[arg(long, value_name = "ORDER", value_parser = one_of([
        ("dmy", DateOrder::DayFirst),
        ("mdy", DateOrder::MonthFirst),
        ("ymd", DateOrder::YearFirst),
    ]))]
    dates: Option<DateOrder>,
    /// What times count if they are numbers: time since 1970, a spreadsheet's days, or nothing in
    /// the calendar
    #[arg(long, value_name = "UNIT", value_parser = one_of([
        ("s", TimeUnit::Seconds),
        ("ms", TimeUnit::Milliseconds),
        ("us", TimeUnit::Microseconds),
        ("ns", TimeUnit::Nanoseconds),
        ("serial", TimeUnit::Serial),
        ("plain", TimeUnit::Plain),
    ]))]
    time_unit: Option<TimeUnit>,
    /// The encoding of text that is not UTF-8, such as windows-1252 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The sheet of a workbook, by name or number
    #[arg(long, value_name = "SHEET")]
    sheet: Option<String>,
}

fn separator(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "give one character, \"tab\" or \"space\""),
    }
}

impl ReadingArgs {
    pub(crate) fn options(&self) -> Options {
        let mut options = Options::default();
        (options.separator, options.missing) = (self.separator, self.missing.clone());
        (options.decimal, options.dates, options.time_unit) =
            (self.decimal, self.dates, self.time_unit);
        (options.encoding, options.sheet) = (self.encoding.clone(), self.sheet.clone());
        options
    }
}

/// Makes the zone that is stored in each table that of `config`, unless that has one already.
pub(crate) fn keep_zone(config: &mut Config, stored: impl Iterator<Item = Option<String>>) {
    if !config.controls.tz.is_empty() {
        return;
    }
    let stored: Vec<Option<String>> = stored.collect();
    let Some(zone) = stored.iter().flatten().next() else { return };
    if stored.iter().all(|other| other.as_ref() == Some(zone)) {
        say("note", format_args!("the times are stored in the zone {zone}; --tz names another"));
        config.controls.tz.clone_from(zone);
    } else {
        let advice = "so a change of the clocks may be an event; search them apart, or pass --tz";
        say("warning", format_args!("only some of the tables are in the zone {zone}, {advice}"));
    }
}
