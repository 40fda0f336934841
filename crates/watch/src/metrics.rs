//! The page at `/metrics`. A sample cannot be taken back, so it has only what is known at once.

use anomalon::{Reading, Row};
use anomalon_prometheus::{Labels, Page};

use crate::counts::Refusal;
use crate::fleet::{Fleet, Series};

type Figure<T> = (&'static str, &'static str, fn(&T) -> Option<f64>);

const OF_CHANNELS: [Figure<Reading>; 4] = [
    ("anomalon_value", "The latest value.", |reading| reading.value),
    ("anomalon_expected", "The value that was expected.", |reading| reading.expected),
    ("anomalon_lower", "The lowest value that would be ordinary.", |reading| reading.lower),
    ("anomalon_upper", "The highest value that would be ordinary.", |reading| reading.upper),
];
const OF_SERIES: [Figure<Series>; 2] = [
    ("anomalon_alert", "The strongest alert of the anomaly under way, from 0 to 1.", |series| {
        Some(series.alert.strength())
    }),
    ("anomalon_silent", "1 while a gap is open.", |series| Some(series.alert.is_silent().into())),
];

pub(crate) fn page(fleet: &Fleet<'_>) -> Page {
    let running: Vec<(&Series, Row)> =
        fleet.series.values().filter_map(|own| Some((own, own.stream.latest()?))).collect();
    let mut page = Page::default();
    for (name, help, figure) in OF_CHANNELS {
        let samples = running.iter().flat_map(|(series, row)| {
            let channels = &series.stream.header().channels;
            row.readings.iter().zip(channels).filter_map(move |(reading, channel)| {
                let labels = series.labels.clone();
                Some((
                    if channels.len() > 1 { labels.with_label("channel", channel) } else { labels },
                    figure(reading)?,
                ))
            })
        });
        page.gauge(name, help, samples);
    }
    for (name, help, figure) in OF_SERIES {
        page.gauge(
            name,
            help,
            running.iter().filter_map(|(own, _)| Some((own.labels.clone(), figure(own)?))),
        );
    }

    let labelled =
        |name: &str, value: &str, count: f64| (Labels::from_iter([(name, value)]), count);
    let warming_up = fleet.series.values().filter(|own| own.stream.is_warming_up()).count();
    let phases = [("running", fleet.series.len() - warming_up), ("warming_up", warming_up)];
    page.gauge(
        "anomalon_series",
        "The series being watched.",
        phases.map(|(phase, n)| labelled("phase", phase, n as f64)),
    );
    let counts = &fleet.counts;
    let refused =
        Refusal::ALL.map(|why| labelled("reason", why.name(), counts.refused(why) as f64));
    page.counter("anomalon_refused_samples_total", "Samples that could not be taken.", refused);
    for (name, help, count) in [
        ("anomalon_samples_total", "Samples taken.", counts.taken),
        ("anomalon_replayed_samples_total", "Samples skipped as seen before.", counts.replayed),
        ("anomalon_events_total", "Events opened.", counts.events),
        ("anomalon_evicted_series_total", "Idle series forgotten.", counts.evicted),
        (
            "anomalon_failed_queries_total",
            "Queries of Prometheus that failed.",
            counts.failed_queries,
        ),
        (
            "anomalon_failed_checkpoints_total",
            "Checkpoints that could not be written.",
            counts.failed_checkpoints,
        ),
        (
            "anomalon_failed_notifications_total",
            "Posts to Alertmanager that failed.",
            counts.failed_notifications,
        ),
    ] {
        page.counter(name, help, [(Labels::default(), count as f64)]);
    }
    page
}
