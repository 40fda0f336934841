//! What became of a row, and why, for a person to read.

use anomalon::{
    Decision, Detection, Diagnosis, Event, EventKind, Header, Mark, Measurement, Note, Reading,
    Row, Span,
};
use anomalon_io::time_text;
use anomalon_support::{Rounded, inert};

/// From here an alert is worth waking someone.
const PAGE: f64 = 0.5;
/// Of a series' channels, this many are shown.
const MOST_CHANNELS: usize = 5;
/// A stranger row is looked for this many rows to either side.
const NEARBY: usize = 30;
/// A calibrator extrapolates, and beyond this many times a page, or rows, its figure means only "a lot".
const VAST: f64 = 1e6;

/// The account of the row `at` that place, in the series that has this `header` and `detection`.
pub(super) fn account(header: &Header, detection: &Detection, at: Mark) -> String {
    let mut rows: Vec<&Row> = detection.rows.iter().collect();
    rows.sort_by_key(|row| order(row.at));
    let Some(place) = rows.iter().position(|row| row.at == at) else { return String::new() };
    let diagnosis = detection.notes.iter().rev().find_map(|note| match note {
        Note::Explained(own) => Some(&**own),
        _ => None,
    });
    let story = Story { header, rows: &rows, place, diagnosis };
    let covers = |event: &&Event| {
        event.kind != EventKind::Gap && (order(event.start)..=order(event.end)).contains(&order(at))
    };
    let event = detection.events.iter().find(covers).filter(|_| rows[place].anomaly);

    let mut parts = vec![story.outcome(event), story.readings()];
    parts.extend(diagnosis.map(|own| story.sources(own)));
    parts.push(story.reasons(event));
    parts.retain(|lines| !lines.is_empty());
    let text = |lines: Vec<String>| lines.iter().map(|line| inert(line) + "\n").collect::<String>();
    parts.into_iter().map(text).collect::<Vec<_>>().join("\n")
}

fn order(at: Mark) -> (Option<anomalon::Time>, u64) {
    (at.time, at.row)
}

struct Story<'a> {
    header: &'a Header,
    /// In order of time, and the place among them of the one that is explained.
    rows: &'a [&'a Row],
    place: usize,
    diagnosis: Option<&'a Diagnosis>,
}

impl Story<'_> {
    fn name(&self, at: Mark) -> String {
        let time = at.time.map(|time| format!(" ({})", time_text(time, self.header.clock)));
        format!("{}{}", at.row, time.unwrap_or_default())
    }

    fn outcome(&self, event: Option<&Event>) -> Vec<String> {
        let name = self.name(self.rows[self.place].at);
        let Some(event) = event else { return vec![format!("Row {name} is in no event.")] };
        let until = order(event.end).max(order(event.alert));
        let within =
            self.rows.iter().filter(|row| (order(event.start)..=until).contains(&order(row.at)));
        let page = within.clone().find(|row| row.alert >= PAGE);
        let loudest = within.map(|row| row.alert).fold(0.0, f64::max);
        let (first, last) = (event.start.row, event.end.row);
        let span = if first == last {
            "of one row".to_owned()
        } else {
            format!("over rows {first} to {last}")
        };
        vec![
            format!("Row {name} is in an event {span}: {}.", event.summary),
            format!("The event was raised at row {}.", self.name(event.alert)),
            match page {
                Some(row) => {
                    format!("It paged at row {}, with an alert of {:.2}.", row.at.row, row.alert)
                }
                None => format!(
                    "It did not page: its highest alert was {loudest:.2}, and a page is {PAGE}."
                ),
            },
        ]
    }

    /// The value of each channel beside its forecast, those furthest out first.
    fn readings(&self) -> Vec<String> {
        let mut readings: Vec<(&String, &Reading)> =
            self.header.channels.iter().zip(&self.rows[self.place].readings).collect();
        readings.sort_by(|a, b| reach(b.1).total_cmp(&reach(a.1)));
        let line = |&(channel, reading): &(&String, &Reading)| {
            let Reading { value, expected, lower, upper, .. } = *reading;
            // Enough digits to tell the ends of the band apart.
            let ratio = expected.zip(upper).map_or(1.0, |(own, upper)| (own / (upper - own)).abs());
            let digits = if ratio.is_finite() { 3 + ratio.log10() as usize } else { 6 };
            let show = |figure: f64| Rounded::new(figure, digits).to_string();
            let band = lower.zip(upper);
            let side = value.zip(band).map_or("", |(value, (lower, upper))| match value {
                _ if value < lower => "below the band",
                _ if value > upper => "above the band",
                _ => "within the band",
            });
            vec![
                channel.clone(),
                value.map_or("missing".to_owned(), show),
                expected.map(show).unwrap_or_default(),
                band.map(|(lower, upper)| format!("{} to {}", show(lower), show(upper)))
                    .unwrap_or_default(),
                side.to_owned(),
            ]
        };
        let titles = ["channel", "value", "expected", "band", ""];
        let mut lines = table(&titles, readings.iter().take(MOST_CHANNELS).map(line).collect());
        let more = readings.len().saturating_sub(MOST_CHANNELS);
        lines.extend(
            (more > 0).then(|| format!("  and {more} more, all nearer to their forecasts")),
        );
        lines
    }

    fn sources(&self, diagnosis: &Diagnosis) -> Vec<String> {
        let has_channels = self.header.channels.len() > 1;
        let line = |own: &Measurement| {
            let mut cells = vec![
                own.source.clone(),
                own.window.to_string(),
                own.statistic.map(|figure| Rounded::new(figure, 3).to_string()).unwrap_or_default(),
                match own.once_in {
                    Some(_) if is_often(own) => "often".to_owned(),
                    rows => rows.map(|rows| interval(rows, diagnosis.step)).unwrap_or_default(),
                },
                verdict(own),
            ];
            cells.splice(1..1, has_channels.then(|| self.header.channels[own.channel].clone()));
            cells
        };
        let mut titles =
            vec!["source", "rows", "statistic", "so high once in", "enough for a page?"];
        titles.splice(1..1, has_channels.then_some("channel"));
        table(&titles, diagnosis.sources.iter().map(line).collect())
    }

    fn reasons(&self, event: Option<&Event>) -> Vec<String> {
        let row = self.rows[self.place];
        let Some(diagnosis) = self.diagnosis else {
            return vec!["It was not judged: it was given to train on, or its time is far from all the others.".into()];
        };
        let twice = |figure: f64| Rounded::new(figure, 2);
        let mut lines = vec![match (diagnosis.strength, diagnosis.score) {
            (Some(strength), _) => {
                format!(
                    "The segmenter had it in a segment, with {} times the evidence needed.",
                    twice(strength)
                )
            }
            (None, Some(score)) => {
                format!(
                    "The segmenter had it in no segment. Alone it scores {score:.2}, and needs about 1."
                )
            }
            (None, None) => {
                "The segmenter had nothing to judge: the row is missing, excluded or too early."
                    .into()
            }
        }];
        let decision = match (diagnosis.decision, event.is_some()) {
            (Decision::Opened, true) => "This is the row that opened the event.",
            (Decision::Continued, true) => {
                "The event was open already. It pages at most once for each sudden change or record."
            }
            (Decision::Opened | Decision::Continued, false) => {
                "It was in an open event, but later rows showed that it was no part of one."
            }
            (_, true) => {
                "That was too little to open an event. It joined this one because of the rows around it."
            }
            (Decision::Routine, _) => {
                "But no source found it rare, so it is routine for this series. A higher --sensitivity reports more."
            }
            (Decision::Filtered, _) => {
                "It was anomalous, but --direction or --min-size left it out."
            }
            _ => "Nothing found it anomalous.",
        };
        lines.push(decision.to_owned());
        let hindsight = "It is in the warm-up, which is searched only once it is over. Only a sudden change pages there.";
        lines.extend(diagnosis.is_hindsight.then(|| hindsight.to_owned()));

        let nearby = &self.rows
            [self.place.saturating_sub(NEARBY)..self.rows.len().min(self.place + NEARBY + 1)];
        let size = |row: &Row| row.readings.iter().map(reach).fold(0.0, f64::max);
        let stranger = nearby.iter().max_by(|a, b| size(a).total_cmp(&size(b)));
        let stranger = stranger.filter(|own| event.is_none() && size(own) > size(row).max(1.0));
        lines.extend(
            stranger.map(|own| format!("Row {} is near, and further out.", self.name(own.at))),
        );
        lines
    }
}

/// How far a value is from its forecast, as a share of the way to the edge of the band.
fn reach(reading: &Reading) -> f64 {
    let share = || {
        let (value, expected) = reading.value.zip(reading.expected)?;
        let edge = if value < expected { reading.lower? } else { reading.upper? };
        Some(((value - expected) / (edge - expected)).abs())
    };
    share().filter(|own| !own.is_nan()).unwrap_or(0.0)
}

/// A calibrator knows only the peaks of blocks of 16 rows or more, and cannot tell apart what most blocks have.
fn is_often(own: &Measurement) -> bool {
    own.once_in.is_some_and(|rows| rows < 2.0 * own.window.max(16) as f64)
}

/// The time that so many `rows` take.
fn interval(rows: f64, step: Option<Span>) -> String {
    let Some(step) = step else {
        return if rows > VAST {
            "over 1,000,000 rows".into()
        } else {
            format!("{} rows", Rounded::new(rows, 2))
        };
    };
    let seconds = rows * step.ratio(Span::SECOND);
    let units = [(31_557_600.0, "years"), (86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    let (size, unit) =
        units.into_iter().find(|own| seconds >= 2.0 * own.0).unwrap_or((1.0, "seconds"));
    match seconds / size {
        100.0.. if unit == "years" => "over 100 years".to_owned(),
        count => format!("{} {unit}", Rounded::new(count, if count < 10.0 { 1 } else { 2 })),
    }
}

fn verdict(own: &Measurement) -> String {
    let words = match own.margin {
        _ if own.statistic.is_none() => "it has not measured these rows".to_owned(),
        _ if own.once_in.is_none() => "no, it is still learning what is usual".to_owned(),
        _ if own.needs_corroboration => "only if the rows around it are disturbed too".to_owned(),
        1.0.. => "yes".to_owned(),
        margin if margin > VAST.recip() && !is_often(own) => format!(
            "no, it needs {} times the surprise",
            Rounded::new(own.margin.recip().max(1.1), 2)
        ),
        _ => "no".to_owned(),
    };
    if own.is_record { format!("{words}; a record") } else { words }
}

/// The lines of a table, or none if it has no `rows`.
fn table(titles: &[&str], mut rows: Vec<Vec<String>>) -> Vec<String> {
    if rows.is_empty() {
        return Vec::new();
    }
    rows.insert(0, titles.iter().map(|&title| title.to_owned()).collect());
    rows.iter_mut().flatten().for_each(|cell| *cell = inert(cell));
    let width = |column: usize| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(200)
    };
    let line = |row: &Vec<String>| {
        let cells =
            row.iter().enumerate().map(|(column, cell)| format!("  {cell:<0$}", width(column)));
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}
