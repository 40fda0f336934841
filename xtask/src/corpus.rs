//! The corpus: real series with no labels, which the forecast is trained and scored on.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use anomalon_core::{Cadence, Span, Time};
use anyhow::{Context, Result, bail, ensure};
use jiff::civil::{Date, DateTime, date};
use jiff::tz::TimeZone;
use jiff::{ToSpan, fmt::strtime};

/// A series as its rows: seconds since 1970, and a value. Times rise, and values are finite.
pub(crate) type Rows = Vec<(i64, f64)>;

#[derive(Clone, Copy)]
enum Layout {
    /// Every column is a series with this step in seconds, and the files follow each other in time.
    Columns {
        step: i64,
        has_header: bool,
    },
    /// Every line is a series of half hours.
    Lines,
    /// The format of the Monash archive.
    Monash,
    /// The first column has dates in this form, and these others are series.
    Dated(&'static str, &'static [usize]),
    /// The time in this form, the value and the series' name are in these columns.
    Long(&'static str, [usize; 3]),
    Bitbrains,
    Beijing,
}

#[derive(Clone, Copy)]
pub(crate) struct Source {
    pub name: &'static str,
    layout: Layout,
}

const FIVE_MINUTES: Layout = Layout::Columns { step: 300, has_header: true };

pub(crate) const SOURCES: [Source; 22] = [
    Source::new("alibaba_cluster", Layout::Columns { step: 30, has_header: true }),
    Source::new("bitbrains", Layout::Bitbrains),
    Source::new("google_cluster", FIVE_MINUTES),
    Source::new("azure_fleet", FIVE_MINUTES),
    Source::new("isp_transatlantic", Layout::Columns { step: 300, has_header: false }),
    Source::new("uk_academic_backbone", Layout::Columns { step: 300, has_header: false }),
    Source::new("la_road_speed", FIVE_MINUTES),
    Source::new("ausgrid", Layout::Lines),
    Source::new("aemo", Layout::Monash),
    Source::new("england_wales_load", Layout::Columns { step: 1800, has_header: true }),
    Source::new("m4_hourly", Layout::Monash),
    Source::new("beijing_air", Layout::Beijing),
    Source::new("melbourne_pedestrians", Layout::Long("%d-%b-%Y %H:%M", [0, 5, 3])),
    Source::new("azure_vm_noise", Layout::Long("%Y-%m-%d %H:%M:%S%.f", [2, 0, 3])),
    Source::new("wikipedia", Layout::Monash),
    Source::new("cienciadedatos", Layout::Dated("%d/%m/%y", &[1])),
    Source::new("bitcoin_network", Layout::Monash),
    Source::new("us_weather", Layout::Dated("%Y-%m-%d", &[2, 3, 10])),
    Source::new("nyc_mta", Layout::Dated("%Y-%m-%d", &[1, 3, 5, 7, 9, 11, 13])),
    Source::new("google_mobility", Layout::Monash),
    Source::new("portugal_load", Layout::Monash),
    Source::new("hospital", Layout::Monash),
];

/// Where the clock starts for a source that has none.
const MONDAY: Date = date(2001, 1, 1);
/// The Gregorian month, in seconds.
pub(crate) const MONTH: i64 = 2_629_746;

impl Source {
    const fn new(name: &'static str, layout: Layout) -> Self {
        Self { name, layout }
    }

    /// Alibaba offers its traces for research and study only. They are scored, and never trained on.
    pub(crate) fn may_be_trained_on(&self) -> bool {
        self.name != "alibaba_cluster"
    }

    /// At most so many of its series that vary, evenly spread over all that it has in the folder of public `data`.
    pub(crate) fn read(&self, data: &Path, most: usize) -> Result<Vec<Rows>> {
        let folder = data.join("corpus").join(self.name);
        let listed = std::fs::read_dir(&folder).with_context(|| {
            format!("cannot read {}; `cargo xtask datasets` fetches it", folder.display())
        })?;
        let mut paths = listed.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        paths.sort();
        let mut all: Vec<Rows> = Vec::new();
        for path in paths {
            let text = text_of(&path).and_then(|text| self.layout.add(&text, &mut all));
            text.with_context(|| format!("cannot read {}", path.display()))?;
        }
        for rows in &mut all {
            rows.retain(|row| row.1.is_finite());
            rows.sort_by_key(|row| row.0);
            rows.dedup_by_key(|row| row.0);
        }
        all.retain(|rows| rows.len() >= 60 && rows.iter().any(|row| row.1 != rows[0].1));
        ensure!(!all.is_empty(), "{} has no series", folder.display());
        let (count, kept) = (all.len(), most.min(all.len()));
        Ok((0..kept).map(|place| std::mem::take(&mut all[place * count / kept])).collect())
    }
}

fn text_of(path: &Path) -> Result<String> {
    let mut bytes = std::fs::read(path)?;
    if path.extension() == Some("zip".as_ref()) {
        let mut archive = zip::ZipArchive::new(std::io::Cursor::new(std::mem::take(&mut bytes)))?;
        archive.by_index(0)?.read_to_end(&mut bytes)?;
    }
    // Only comments have letters beyond ASCII.
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn records(text: &str, delimiter: u8) -> Result<Vec<csv::StringRecord>> {
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).delimiter(delimiter).trim(csv::Trim::All);
    Ok(reader.from_reader(text.as_bytes()).records().collect::<Result<_, _>>()?)
}

/// Anything else is a missing value.
fn number(text: &str) -> f64 {
    text.trim().parse().unwrap_or(f64::NAN)
}

fn seconds(time: impl Into<DateTime>) -> Result<i64> {
    Ok(TimeZone::UTC.to_timestamp(time.into())?.as_second())
}

fn parsed(form: &str, text: &str) -> Result<i64> {
    let time = strtime::parse(form, text)?;
    seconds(time.to_datetime().or_else(|_| time.to_date().map(DateTime::from))?)
}

/// The series in these `columns` of `rows`, which have these `times`.
fn columns(rows: &[csv::StringRecord], times: &[i64], columns: &[usize]) -> Vec<Rows> {
    let column = |&column: &usize| {
        times.iter().zip(rows).map(|(&time, row)| (time, number(&row[column]))).collect()
    };
    columns.iter().map(column).collect()
}

impl Layout {
    /// Adds the series of one file to `all`.
    fn add(self, text: &str, all: &mut Vec<Rows>) -> Result<()> {
        let start = seconds(MONDAY)?;
        match self {
            Self::Columns { step, has_header } => {
                let rows = records(text, b',')?;
                let wanted: Vec<usize> =
                    (0..rows[0].len()).filter(|&column| &rows[0][column] != "timestamp").collect();
                all.resize(wanted.len(), Vec::new());
                for row in &rows[usize::from(has_header)..] {
                    for (series, &column) in all.iter_mut().zip(&wanted) {
                        series.push((start + step * series.len() as i64, number(&row[column])));
                    }
                }
            }
            Self::Lines => {
                let series =
                    |line: &str| (start..).step_by(1800).zip(line.split(',').map(number)).collect();
                all.extend(text.lines().map(series));
            }
            Self::Monash => all.extend(monash(text)?),
            Self::Dated(form, wanted) => {
                let rows = &records(text, b',')?[1..];
                let times: Vec<i64> =
                    rows.iter().map(|row| parsed(form, &row[0])).collect::<Result<_>>()?;
                all.extend(columns(rows, &times, wanted));
            }
            Self::Long(form, [time, value, name]) => {
                let mut named = BTreeMap::<String, Rows>::new();
                for row in records(text, b',')?.iter().filter(|row| &row[value] != "value") {
                    named
                        .entry(row[name].to_owned())
                        .or_default()
                        .push((parsed(form, &row[time])?, number(&row[value])));
                }
                all.extend(named.into_values());
            }
            Self::Bitbrains => {
                let rows = &records(text, b';')?[1..];
                let times: Vec<i64> =
                    rows.iter().map(|row| row[0].parse()).collect::<Result<_, _>>()?;
                all.extend(columns(rows, &times, &[4, 6, 7, 8, 9, 10]));
            }
            Self::Beijing => {
                let rows = &records(text, b',')?[1..];
                let time = |row: &csv::StringRecord| {
                    parsed("%Y %m %d %H", &[&row[1], &row[2], &row[3], &row[4]].join(" "))
                };
                all.extend(columns(
                    rows,
                    &rows.iter().map(time).collect::<Result<Vec<_>>>()?,
                    &[5, 6, 7, 8],
                ));
            }
        }
        Ok(())
    }
}

/// Headers, and then a line for each series: its attributes, of which the last may be its start, and its values.
fn monash(text: &str) -> Result<Vec<Rows>> {
    let (head, data) = text.split_once("@data").context("it has no @data")?;
    let step =
        match head.split_once("@frequency").and_then(|(_, rest)| rest.split_whitespace().next()) {
            Some("half_hourly") => 30.minutes(),
            Some("hourly") => 1.hour(),
            Some("daily") => 1.day(),
            Some("weekly") => 7.days(),
            Some("monthly") => 1.month(),
            other => bail!("its frequency is {other:?}"),
        };
    let series = |line: &str| {
        let mut fields = line.rsplit(':');
        let values = fields.next().unwrap_or_default().split(',').map(number);
        let start = fields
            .next()
            .and_then(|field| field.get(..10))
            .filter(|_| head.contains("start_timestamp"));
        let times = DateTime::from(start.map_or(Ok(MONDAY), str::parse)?).series(step);
        times.zip(values).map(|(time, value)| Ok((seconds(time)?, value))).collect()
    };
    data.trim().lines().map(series).collect()
}

/// A series on an even grid.
pub(crate) struct Grid {
    pub start: i64,
    /// In seconds.
    pub step: i64,
    /// NaN where there is no row.
    pub values: Vec<f64>,
}

impl Grid {
    /// Its step is the median one of `rows`, and each of those has a slot of its own.
    pub(crate) fn of(rows: &[(i64, f64)]) -> Self {
        let steps = || rows.windows(2).map(|pair| (pair[1].0 - pair[0].0) as f64);
        let step = anomalon_support::robust::median(steps()).unwrap_or(1.0);
        let mut values = vec![rows[0].1];
        for (length, row) in steps().zip(&rows[1..]) {
            values.resize(
                values.len() + (length / step).round_ties_even().max(1.0) as usize - 1,
                f64::NAN,
            );
            values.push(row.1);
        }
        let is_monthly = step > 27.0 * 86_400.0;
        Self { start: rows[0].0, step: if is_monthly { MONTH } else { step as i64 }, values }
    }

    pub(crate) fn cadence(&self) -> Option<Cadence> {
        Cadence::new(Time::from_seconds(self.start), Span::from_seconds(self.step))
    }
}
