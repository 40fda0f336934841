//! Reads the records of a version 1 checkpoint. This module is frozen.
//!
//! Version 1 is these types in bincode, field by field, so their order and their types must not
//! change. They are turned into the JSON of version 2, which every later release reads, so a change
//! to the stored types needs none here.

use std::collections::BTreeMap;

use anomalon_support::state::decode;
use serde::Deserialize;
use serde_json::{Value, json};

type Failure = Box<dyn std::error::Error + Send + Sync>;

#[derive(Deserialize)]
struct Manifest {
    /// `standard input`, or `the query "PROMQL" every N s`.
    source: String,
    next_row: u64,
    last_step: Option<i64>,
    absent: BTreeMap<String, i128>,
    samples_since_eviction: u64,
    journal_length: u64,
    journal_last_line: Vec<u8>,
    journal_ahead: Vec<(String, String)>,
    kinds: String,
    series: u64,
}

#[derive(Deserialize)]
struct Series {
    labels: BTreeMap<String, String>,
    order: Order,
    alert: Alert,
    last_value_time: Option<i128>,
    is_active: bool,
    snapshot: Vec<u8>,
}

#[derive(Deserialize)]
struct Order {
    span: Option<(i128, i128)>,
    at_latest: u64,
    step: Option<i128>,
    waiting: Option<Sample>,
    strays: Vec<i128>,
}

#[derive(Deserialize)]
struct Sample {
    row: u64,
    time: Option<i128>,
    values: Vec<f64>,
}

#[derive(Deserialize)]
struct Alert {
    strength: f64,
    calm_rows: u32,
    event: (String, String),
    gap: Option<(String, String)>,
    sent_strength: Option<f64>,
    sent_silent: bool,
}

/// The manifest in `body`, as version 2 has it.
pub(super) fn manifest(body: &[u8]) -> Result<Value, Failure> {
    let old: Manifest = decode(body)?;
    let source = match query_and_step(&old.source) {
        Some((query, step)) => {
            json!({"prometheus": {"query": query, "step": step, "last_step": old.last_step}})
        }
        None => json!({"channel": {"name": old.source, "next_row": old.next_row}}),
    };
    let absent: BTreeMap<_, _> =
        old.absent.into_iter().map(|(name, time)| (name, text(time))).collect();
    Ok(json!({
        "series": old.series,
        "source": source,
        "fleet": {"absent": absent, "samples_since_eviction": old.samples_since_eviction},
        "journal": {
            "length": old.journal_length,
            "last_line": String::from_utf8_lossy(&old.journal_last_line),
            "ahead": old.journal_ahead,
        },
        "kinds": old.kinds,
    }))
}

/// The series in `body`, as version 2 has it, and the snapshot of its stream.
pub(super) fn series(body: &[u8]) -> Result<(Value, Vec<u8>), Failure> {
    let Series { labels, order, alert, last_value_time, is_active, snapshot } = decode(body)?;
    let event = |(id, summary): (String, String)| json!({"id": id, "summary": summary});
    let waiting = order.waiting.map(|Sample { row, time, values }| {
        let values: Vec<_> = values.into_iter().map(text).collect();
        json!({"row": row, "time": time.map(text), "values": values})
    });
    let record = json!({
        "labels": labels,
        "order": {
            "span": order.span.map(|(first, latest)| [text(first), text(latest)]),
            "at_latest": order.at_latest,
            "step": order.step.map(text),
            "waiting": waiting,
            "strays": order.strays.into_iter().map(text).collect::<Vec<_>>(),
        },
        "alert": {
            "strength": text(alert.strength),
            "calm_rows": alert.calm_rows,
            "event": event(alert.event),
            "gap": alert.gap.map(event),
            "sent_strength": alert.sent_strength.map(text),
            "sent_silent": alert.sent_silent,
        },
        "last_value_time": last_value_time.map(text),
        "is_active": is_active,
    });
    Ok((record, snapshot))
}

fn text(number: impl ToString) -> String {
    number.to_string()
}

/// Takes apart the description of a Prometheus source, whose query is a Rust string literal.
fn query_and_step(source: &str) -> Option<(String, u32)> {
    let (escaped, step) =
        source.strip_prefix("the query \"")?.strip_suffix(" s")?.rsplit_once("\" every ")?;
    let (mut query, mut chars) = (String::new(), escaped.chars());
    while let Some(next) = chars.next() {
        if next != '\\' {
            query.push(next);
            continue;
        }
        query.push(match chars.next()? {
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            '0' => '\0',
            'u' => {
                let digits: String = chars.by_ref().skip(1).take_while(|&c| c != '}').collect();
                char::from_u32(u32::from_str_radix(&digits, 16).ok()?)?
            }
            other => other,
        });
    }
    Some((query, step.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_query_is_recovered_from_its_description() {
        for query in ["up", "a{b=~\"c\\\\.d\"}\r\n\t+ 'é' \u{200b}\0", "x\" every 5 s", ""] {
            let source = format!("the query {query:?} every 60 s");
            assert_eq!(query_and_step(&source), Some((query.to_owned(), 60)));
        }
        assert_eq!(query_and_step("standard input"), None);
    }
}
