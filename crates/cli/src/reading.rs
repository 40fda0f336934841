//! The options that say how a table is written.

use anomalon::Config;
use anomalon_io::{DateOrder, Decimal, Options, TimeUnit};
use clap::{Args, ValueEnum};

use crate::terminal::say;

#[derive(Debug, Args)]
pub(crate) struct ReadingArgs {
    /// What separates the cells: a character, "tab" or "space"
    #[arg(long, value_name = "CHAR", value_parser = separator)]
    separator: Option<char>,
    /// The decimal mark; the other may set thousands apart
    #[arg(long, value_enum, value_name = "MARK")]
    decimal: Option<Mark>,
    /// A word or a number that stands for no value, such as -999; may be repeated
    #[arg(long, value_name = "TEXT", allow_negative_numbers = true)]
    missing: Vec<String>,
    /// The order of dates such as 01/02/26
    #[arg(long, value_enum, value_name = "ORDER")]
    dates: Option<Order>,
    /// What times count if they are numbers: time since 1970, a spreadsheet's days, or nothing in
    /// the calendar
    #[arg(long, value_enum, value_name = "UNIT")]
    time_unit: Option<Unit>,
    /// The encoding of text that is not UTF-8, such as windows-1252 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The sheet of a workbook, by name or number
    #[arg(long, value_name = "SHEET")]
    sheet: Option<String>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Mark {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Order {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Unit {
    S,
    Ms,
    Us,
    Ns,
    Serial,
    Plain,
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
        options.decimal = self.decimal.map(|mark| match mark {
            Mark::Point => Decimal::Point,
            Mark::Comma => Decimal::Comma,
        });
        options.dates = self.dates.map(|order| match order {
            Order::Dmy => DateOrder::DayFirst,
            Order::Mdy => DateOrder::MonthFirst,
            Order::Ymd => DateOrder::YearFirst,
        });
        options.time_unit = self.time_unit.map(|unit| match unit {
            Unit::S => TimeUnit::Seconds,
            Unit::Ms => TimeUnit::Milliseconds,
            Unit::Us => TimeUnit::Microseconds,
            Unit::Ns => TimeUnit::Nanoseconds,
            Unit::Serial => TimeUnit::Serial,
            Unit::Plain => TimeUnit::Plain,
        });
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
