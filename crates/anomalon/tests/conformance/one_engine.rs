//! A stream, `detect` and a `Replay` find the same.

use std::sync::Mutex;

use anomalon::{Detection, Event, EventKind, Mark, Replay, Row, Status, Time};
use proptest::prelude::*;

use crate::series::{header, wild, with_faults};
use crate::subjects::{each_pipeline, unless_too_short};
use crate::transcript::{Transcript, same};

/// Checks that a stream `told` all of `detection` but the clusters, which come at the end.
fn assert_same_findings(told: Transcript, mut detection: Detection) {
    let mut closed: Vec<Event> = told.events.into_iter().map(|(_, event)| event).collect();
    closed.retain(|event| event.status == Status::Closed);
    closed.sort_by_key(|event| event.start.row);
    detection.events.iter_mut().for_each(|event| event.cluster = None);
    detection.rows.iter_mut().for_each(|row| row.cluster = None);
    assert!(same(&closed, &detection.events), "the events differ");
    assert!(told.rows == detection.rows, "the rows differ");
}

/// Checks that each event opens once and then closes, or is named by one that does.
fn assert_opened_and_closed(told: &Transcript) {
    let events = || told.events.iter().map(|(_, event)| event);
    let with = |status| events().filter(move |event| event.status == status);
    for (index, event) in events().enumerate() {
        let opens = |earlier: &Event| earlier.status == Status::Open && earlier.id == event.id;
        assert_eq!(events().take(index).any(opens), event.status == Status::Closed, "{event:?}");
    }
    let ended: Vec<&String> =
        with(Status::Closed).flat_map(|event| event.merged.iter().chain([&event.id])).collect();
    // One that came to nothing is named by the next event, if there is one.
    let anomalies = with(Status::Closed).filter(|event| event.kind != EventKind::Gap);
    let last = anomalies.map(|event| event.start.row).max();
    for event in with(Status::Open).filter(|event| !ended.contains(&&event.id)) {
        assert!(event.kind != EventKind::Gap && Some(event.alert.row) > last, "{event:?}");
    }
}

#[test]
fn a_stream_finds_what_detect_does_with_a_bounded_delay() {
    each_pipeline(|subject, _| {
        subject.for_any(any::<u64>(), |form, seed| {
            let (input, mut pipeline) = (wild(seed, 2500, 2), form.recipe().build());
            let Some(detection) = unless_too_short(pipeline.detect(&input)) else { return false };
            let most = 8 * form.recipe().config.scapa.max_len + 100;
            let told = Transcript::of(&pipeline, &input, |stream, told| {
                assert!(told.rows.is_empty() || stream.rows() as usize - told.rows.len() < most);
            });
            let (told, has_anomaly) = (told.unwrap(), detection.rows.iter().any(|row| row.anomaly));
            assert_opened_and_closed(&told);
            assert_same_findings(told, detection);
            has_anomaly
        });
    });
}

/// Rows that can be counted while a replay is still under way.
struct Shared<'a>(&'a Mutex<Vec<Row>>);

impl Extend<Row> for Shared<'_> {
    fn extend<I: IntoIterator<Item = Row>>(&mut self, rows: I) {
        self.0.lock().unwrap().extend(rows);
    }
}

#[test]
fn a_replay_in_pieces_finds_what_they_do() {
    // A replay holds a series until it has 4,096 rows.
    let input = with_faults(4600, 1, 3600, &[2000..2120, 4200..4320]);
    each_pipeline(|_, recipe| {
        let mut pipeline = recipe.build();
        let (rows, unused) = (Mutex::default(), Mutex::default());
        let mut replay = Replay::new(&mut pipeline);
        let series = replay.add(input.header().clone(), Shared(&rows));
        let filler = replay.add(header("filler", 32), Shared(&unused));
        for (at, values) in input.rows() {
            replay.push(series, at, values).unwrap();
            // Enough empty cells to end a batch in the middle of a fault.
            for row in (0..2048).filter(|_| at.row == 4260) {
                let at = Mark::new(row, Some(Time::from_seconds(row as i64)));
                replay.push(filler, at, &[f64::NAN; 32]).unwrap();
            }
        }
        assert!(!rows.lock().unwrap().is_empty(), "the series was held whole");
        let mut replayed = replay.finish().unwrap().remove(series).0.unwrap();
        replayed.rows = replayed.clustered(rows.into_inner().unwrap()).collect();

        let detection = pipeline.detect(&input).unwrap();
        assert!(!detection.events.is_empty() && same(&replayed, &detection));
        assert_same_findings(Transcript::of(&pipeline, &input, |_, _| {}).unwrap(), detection);
    });
}
