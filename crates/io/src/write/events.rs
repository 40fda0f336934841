use std::io::{self, Write};

use anomalon_core::{Blame, Clock, Event, Mark};
use serde::Serialize;
use serde_json::{Value, json};

use super::cells::{inert_json, number, plain, text, time_text};

const FIELDS: &str = "id,series,status,kind,start_row,end_row,alert_row,start,end,alert,channels,\
    main_channel,expected,observed,cluster,membership,summary,cluster_name,evidence,merged,blame,incident,paged,strength,reason";

/// An event's fields, in the order of [`FIELDS`].
#[derive(Serialize)]
struct Line<C, N> {
    id: String,
    series: String,
    status: &'static str,
    kind: &'static str,
    start_row: u64,
    end_row: u64,
    alert_row: u64,
    start: Option<String>,
    end: Option<String>,
    alert: Option<String>,
    channels: C,
    main_channel: Option<String>,
    expected: N,
    observed: N,
    cluster: Option<usize>,
    membership: N,
    summary: String,
    cluster_name: Option<String>,
    evidence: C,
    merged: C,
    blame: C,
    incident: String,
    paged: bool,
    strength: N,
    reason: String,
}

impl<C, N> Line<C, N> {
    fn new(
        event: &Event,
        clock: Clock,
        list: fn(Vec<&str>) -> C,
        blame: fn(&[Blame]) -> C,
        text: fn(&str) -> String,
        number: fn(Option<f64>) -> N,
    ) -> Self {
        let time = |mark: Mark| mark.time.map(|time| time_text(time, clock));
        Self {
            id: text(&event.id),
            series: text(&event.series),
            status: event.status.name(),
            kind: event.kind.name(),
            start_row: event.start.row,
            end_row: event.end.row,
            alert_row: event.alert.row,
            start: time(event.start),
            end: time(event.end),
            alert: time(event.alert),
            channels: list(event.channels.iter().map(String::as_str).collect()),
            main_channel: event.main_channel.as_deref().map(text),
            expected: number(event.expected),
            observed: number(event.observed),
            cluster: event.cluster.map(|assignment| assignment.cluster),
            membership: number(event.cluster.map(|assignment| assignment.membership)),
            summary: text(&event.summary),
            cluster_name: event.cluster_name.as_deref().map(text),
            merged: list(event.merged.iter().map(String::as_str).collect()),
            evidence: list(event.evidence.iter().map(String::as_str).collect()),
            blame: blame(&event.blame),
            incident: text(&event.incident),
            paged: event.paged,
            strength: number(Some(event.strength)),
            reason: text(&event.reason),
        }
    }
}

fn blame_as_json(blame: &[Blame]) -> Value {
    blame.iter().map(|own| json!({"channel": own.channel, "share": own.share})).collect()
}

fn blame_as_text(blame: &[Blame]) -> String {
    let each: Vec<_> =
        blame.iter().map(|own| format!("{}={:.3}", own.channel, own.share)).collect();
    text(&each.join("|"))
}

/// Writes one JSON object per line. Each event comes with the clock of its series.
///
/// # Errors
///
/// If writing to `out` fails.
pub fn write_events_jsonl<'a>(
    mut out: impl Write,
    events: impl IntoIterator<Item = (&'a Event, Clock)>,
) -> io::Result<()> {
    for (event, clock) in events {
        let line =
            Line::new(event, clock, |names| json!(names), blame_as_json, str::to_owned, |n| n);
        writeln!(out, "{}", inert_json(&serde_json::to_string(&line)?))?;
    }
    out.flush()
}

/// Writes a header and one line per event, with the same fields as JSON Lines. Lists are
/// joined by `|`, and each part of the blame is written as `channel=share`.
///
/// # Errors
///
/// If writing to `out` fails.
pub fn write_events_csv<'a>(
    out: impl Write,
    events: impl IntoIterator<Item = (&'a Event, Clock)>,
) -> io::Result<()> {
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(out);
    writer.write_record(FIELDS.split(',')).map_err(plain)?;
    for (event, clock) in events {
        let line =
            Line::new(event, clock, |names| text(&names.join("|")), blame_as_text, text, number);
        writer.serialize(line).map_err(plain)?;
    }
    writer.flush()
}
