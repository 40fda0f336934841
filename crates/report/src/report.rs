//! What goes into a report, and how its room is shared out.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};

use anomalon_core::{Clock, Event, Header, Row};
use serde::Serialize;

use crate::events::{self, Listed};
use crate::gallery::{self, Kind};
use crate::heat_map::{self, HeatMap};
use crate::page::{self, shown};
use crate::thinning::{Pace, Thinner};
use crate::trace::{self, Point, Trace};

/// The points of all the plots together, at 43 bytes each, and the most plots to share them.
const POINTS: usize = 180_000;
const MOST_PLOTS: usize = 400;

/// A report in the making.
pub struct Report<'a> {
    title: String,
    kinds: &'a [String],
    notes: Vec<String>,
    statistic: Option<Statistic>,
    incidents: BTreeMap<String, String>,
    live: Option<serde_json::Result<serde_json::Value>>,
    series: Vec<Added<'a>>,
}

struct Added<'a> {
    header: &'a Header,
    events: &'a [Event],
    models: Vec<String>,
    count: usize,
    rows: Box<dyn Iterator<Item = Row> + 'a>,
}

#[derive(Serialize)]
struct Statistic {
    name: String,
    limit: f64,
}

/// All that the page's script is given.
#[derive(Serialize)]
struct Data {
    title: String,
    notes: Vec<String>,
    statistic: Option<Statistic>,
    series: Vec<Series>,
    event_count: usize,
    events: Vec<Listed>,
    /// A sentence on each, by its id.
    incidents: BTreeMap<String, String>,
    kinds: Vec<Kind>,
    live: Option<serde_json::Value>,
}

#[derive(Serialize)]
struct Series {
    name: String,
    models: Vec<String>,
    axis: &'static str,
    rows: usize,
    /// How many rows a pair of points stands for, outside events.
    thinning: usize,
    channel_count: usize,
    /// Those that are plotted, and the place of each in the series.
    channels: Vec<Trace>,
    places: Vec<usize>,
    statistic: Option<Trace>,
    heat_map: Option<HeatMap>,
}

impl fmt::Debug for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let series: Vec<&str> = self.series.iter().map(|series| &*series.header.name).collect();
        f.debug_struct("Report")
            .field("title", &self.title)
            .field("series", &series)
            .finish_non_exhaustive()
    }
}

impl<'a> Report<'a> {
    /// A report called `title`, with no series yet.
    pub fn new(title: &str) -> Self {
        Self {
            title: shown(title),
            kinds: &[],
            notes: Vec::new(),
            statistic: None,
            incidents: BTreeMap::new(),
            live: None,
            series: Vec::new(),
        }
    }

    /// Gives the clusters their plain words: `kinds[0]` is for cluster 1.
    #[must_use]
    pub fn with_kinds(self, kinds: &'a [String]) -> Self {
        Self { kinds, ..self }
    }

    /// Gives it these sentences on how the data was read and treated.
    #[must_use]
    pub fn with_notes(self, notes: &[String]) -> Self {
        Self { notes: notes.iter().map(|note| shown(note)).collect(), ..self }
    }

    /// Lists the events of each of these `incidents` under one line. Each is the
    /// [`incident`](Event::incident) of its events, and a sentence on it.
    #[must_use]
    pub fn with_incidents<'b>(
        self,
        incidents: impl IntoIterator<Item = (&'b str, String)>,
    ) -> Self {
        let incidents = incidents.into_iter().map(|(id, summary)| (id.to_owned(), shown(&summary)));
        Self { incidents: incidents.collect(), ..self }
    }

    /// Makes it a live page, as `anomalon watch` serves: one that reloads itself, keeps its series in the
    /// order given, and sends feedback to `api/feedback`. `state` is an object with these fields:
    ///
    /// | field | holds |
    /// |---|---|
    /// | `notices` | Sentences to show at the top |
    /// | `under_way`, `recent` | Lists of `{id, series, others, start, summary, state}`, one for each incident |
    /// | `events` | By its id, each plotted event's `{members, state}`: the events in its incident, and its state |
    /// | `feedback` | A list of `{id, given, words}` |
    /// | `wanted`, `search` | The id of the event to show, or null, and the text searched for |
    /// | `series_count`, `needs_token` | How many series there are, and whether feedback needs a token |
    #[must_use]
    #[doc(hidden)]
    pub fn with_live(self, state: impl Serialize) -> Self {
        Self { live: Some(serde_json::to_value(state)), ..self }
    }

    /// Plots each row's highest [`statistic`](anomalon_core::Reading::statistic) under its series,
    /// as a control chart called `name` with a line at `limit`.
    #[must_use]
    #[doc(hidden)]
    pub fn with_statistic(self, name: &str, limit: f64) -> Self {
        Self { statistic: Some(Statistic { name: shown(name), limit }), ..self }
    }

    /// Adds a series with its `events`, and its `count` `rows` in order of time. The rows are not
    /// held: they are gone through once, when the report is written.
    pub fn add(
        &mut self,
        header: &'a Header,
        events: &'a [Event],
        count: usize,
        rows: impl IntoIterator<Item = Row, IntoIter: 'a>,
    ) {
        self.series.push(Added {
            header,
            events,
            models: Vec::new(),
            count,
            rows: Box::new(rows.into_iter()),
        });
    }

    /// Puts a sentence on how it was modelled above the series that was added last.
    #[doc(hidden)]
    pub fn describe_last(&mut self, model: &str) {
        self.series.last_mut().into_iter().for_each(|series| series.models.push(shown(model)));
    }

    /// Writes the page. Series with the most events come first.
    ///
    /// # Errors
    ///
    /// If writing to `out` fails, or the state of a live page is not JSON.
    pub fn write(mut self, out: impl Write) -> io::Result<()> {
        if self.live.is_none() {
            self.series.sort_by_key(|series| Reverse(series.events.len()));
        }
        let all = || {
            self.series
                .iter()
                .enumerate()
                .flat_map(|(n, s)| s.events.iter().map(move |e| (n, s.header, e)))
        };
        let (event_count, events) = (all().count(), events::list(all(), &self.incidents));
        let kinds = gallery::kinds(all().map(|(_, header, event)| (header, event)), self.kinds);

        let has_statistic = self.statistic.is_some();
        let plots = |series: &Added<'_>| series.header.channels.len() + usize::from(has_statistic);
        let share = POINTS / self.series.iter().map(plots).sum::<usize>().clamp(1, MOST_PLOTS);
        let maps = self
            .series
            .iter()
            .filter(|own| own.header.channels.len() > 1)
            .count()
            .min(MOST_PLOTS / 2);
        let mut left = MOST_PLOTS;
        let plotted = |series: Added<'_>| {
            let channels = series.header.channels.len().min(left);
            left = left.saturating_sub(plots(&series));
            series.plotted(channels, has_statistic && channels > 0, share, maps)
        };
        let series = self.series.into_iter().map(plotted).collect();
        let Self { title, notes, statistic, incidents, live, .. } = self;
        let live = live.transpose()?;
        page::write(
            out,
            live.is_some(),
            &Data { title, notes, statistic, series, event_count, events, incidents, kinds, live },
        )
    }
}

impl Added<'_> {
    /// With the most blamed `channels` channels plotted, in about `share` points each, in a report of so
    /// many heat `maps`.
    fn plotted(self, channels: usize, has_statistic: bool, share: usize, maps: usize) -> Series {
        let mut places = heat_map::by_blame(self.header, self.events);
        let mut map = (places.len() > 1).then(|| heat_map::Builder::new(&places, self.count, maps));
        places.truncate(channels);
        places.sort_unstable();
        let in_events = self.events.iter().map(events::rows).sum();
        let pace = Pace::new(self.count, self.events.len(), in_events, share);
        let mut thinners: Vec<Thinner> = (0..channels).map(|_| Thinner::new(pace)).collect();
        let mut statistic = has_statistic.then(|| Thinner::new(pace));
        for row in self.rows.take(if channels > 0 { usize::MAX } else { 0 }) {
            let x = trace::position(row.at);
            let readings = places.iter().filter_map(|&place| row.readings.get(place));
            for (thinner, reading) in thinners.iter_mut().zip(readings) {
                thinner.push(Point::of(x, reading), row.anomaly);
            }
            map.iter_mut().for_each(|map| map.push(&row));
            if let Some(thinner) = &mut statistic {
                let highest = row.readings.iter().filter_map(|r| r.statistic).reduce(f64::max);
                thinner.push(Point::bare(x, highest), row.anomaly);
            }
        }
        let trace = |(thinner, &place): (Thinner, &usize)| {
            Trace::new(&self.header.channels[place], &thinner.finish())
        };
        Series {
            name: shown(&self.header.name),
            models: self.models,
            axis: match self.header.clock {
                Clock::Utc => "utc",
                Clock::Civil => "civil",
                Clock::Rows => "rows",
                _ => "plain",
            },
            rows: self.count,
            thinning: pace.calm,
            channels: thinners.into_iter().zip(&places).map(trace).collect(),
            channel_count: self.header.channels.len(),
            places,
            heat_map: map.and_then(|own| own.finish(self.header)),
            statistic: statistic.map(|thinner| Trace::new("", &thinner.finish())),
        }
    }
}
