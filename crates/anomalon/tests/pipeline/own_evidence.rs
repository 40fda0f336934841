//! A source of evidence from outside the crate raises events, pages, and is stored like any stage.

use crate::support::{add, noisy};
use anomalon::{
    Config, Detector, Event, EventKind, EvidenceSource, Input, Method, Note, ObservedRow, Pipeline,
    StageError, Status, Stream,
};

/// How many rows in a row have had the same value, but for a flicker that `auto` takes for a change.
#[derive(Clone)]
struct Stuck {
    version: u32,
    last: f64,
    rows: f64,
}

const STUCK: Stuck = Stuck { version: 1, last: f64::NAN, rows: 0.0 };

impl EvidenceSource for Stuck {
    fn name(&self) -> &str {
        "stuck"
    }

    fn measure(&mut self, row: ObservedRow<'_>, statistics: &mut [f64]) {
        let value = row.channels[0].value;
        self.rows = if (std::mem::replace(&mut self.last, value) - value).abs() < 1e-6 {
            self.rows + 1.0
        } else {
            1.0
        };
        statistics[0] = self.rows;
    }

    fn resolution(&self, _channel: usize) -> f64 {
        1.0
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        anomalon_support::state::encode(&(self.last, self.rows))
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), StageError> {
        (self.last, self.rows) = anomalon_support::state::decode(state)?;
        Ok(())
    }

    fn state_version(&self) -> u32 {
        self.version
    }
}

/// The distance of a value from its forecast.
#[derive(Clone)]
struct Distance;

impl EvidenceSource for Distance {
    fn name(&self) -> &str {
        "distance"
    }

    fn measure(&mut self, row: ObservedRow<'_>, statistics: &mut [f64]) {
        statistics[0] = (row.channels[0].value - row.channels[0].forecast.expected).abs();
    }
}

/// The first rows of a run could be chance.
const ROWS_FOUND: usize = 10;
const STARTS: [usize; 3] = [2000, 2600, 3200];

/// Noise that sticks for 14 rows, three times.
fn input() -> Input {
    let mut values = noisy(1, 4000, |_| 0.0);
    for row in STARTS.into_iter().flat_map(|first| first..first + 14) {
        values[row] = 0.3 + 1e-9 * (row % 2) as f64;
    }
    Input::from_values(&values)
}

fn auto() -> Pipeline {
    Pipeline::new(&Config::default()).unwrap()
}

#[test]
fn it_raises_what_the_method_misses_and_pages_each_time() {
    for method in [Method::Auto, Method::NarxScapa] {
        let mut config = Config::default();
        config.method = method;
        let mut pipeline = Pipeline::new(&config).unwrap();
        assert!(pipeline.detect(&input()).unwrap().events.is_empty());
        let detection = pipeline.with_evidence(STUCK).detect(&input()).unwrap();
        assert_eq!(detection.events.len(), 3);
        for (event, first) in detection.events.iter().zip(STARTS) {
            assert_eq!(
                (event.start.row, event.end.row),
                ((first + 14 - ROWS_FOUND) as u64, first as u64 + 13)
            );
            assert_eq!(event.kind, EventKind::Collective);
            assert!(event.evidence.last().unwrap() == "stuck" && event.sources == ["stuck"]);
            assert!(detection.rows[first + 14 - ROWS_FOUND].alert >= 0.5);
        }
    }
}

#[test]
fn it_is_quiet_on_noise_and_is_named_beside_the_evidence_that_it_bears_out() {
    let mut values = noisy(2, 30_000, |_| 0.0);
    add(&mut values, 20_000..20_001, 30.0);
    let mut pipeline = auto().with_evidence(Distance).with_evidence(STUCK).with_evidence(Distance);
    let events = pipeline.detect(&Input::from_values(&values)).unwrap().events;
    let named: Vec<&Event> = events.iter().filter(|event| !event.sources.is_empty()).collect();
    let [event] = named[..] else { panic!("{named:?}") };
    assert!(event.start.row == 20_000 && event.evidence.contains(&"residual".into()));
    assert_eq!(event.sources, ["distance"]);
}

#[test]
fn each_ablation_lacks_the_evidence_that_it_names() {
    let ablations = auto().with_evidence(STUCK).ablations();
    let flagged = |(name, without): &(String, _)| {
        let verdicts = Detector::judge(without, &input(), 0).unwrap();
        (name.clone(), verdicts.iter().filter(|row| row.anomaly).count())
    };
    let names = [
        "change",
        "jump",
        "step",
        "shift",
        "spike",
        "departure",
        "scatter",
        "season",
        "schedule",
        "edge",
        "range",
        "level",
        "shape",
        "absence",
        "repeats",
        "novelty",
        "relation",
        "segment",
        "stuck",
    ];
    let expected =
        names.map(|name| (name.to_owned(), if name == "stuck" { 0 } else { 3 * ROWS_FOUND }));
    assert_eq!(ablations.iter().map(flagged).collect::<Vec<_>>(), expected);
}

fn feed(stream: &mut Stream, rows: std::ops::Range<usize>) -> Vec<Event> {
    let (input, mut events) = (input(), Vec::new());
    rows.map(|row| input.row(row)).for_each(|(at, own)| stream.push(at, own, &mut events).unwrap());
    events
}

#[test]
fn it_is_stored_and_can_be_added_changed_or_removed_while_a_stream_runs() {
    let with = |version: u32| auto().with_evidence(Stuck { version, ..STUCK });
    let newer = "the state of the evidence source stuck had version 1 and now has 2";
    let added = "the state of the evidence source stuck was not in the snapshot";
    for (before, after, cause, events) in [
        (with(1), with(1), None, 3),
        (with(1), with(2), Some(newer), 3),
        (auto(), with(1), Some(added), 3),
        // The event that is open keeps its source's name.
        (with(1), auto(), None, 1),
    ] {
        let mut stream = before.start(input().header().clone()).unwrap();
        feed(&mut stream, 0..STARTS[0] + 13);
        let mut stream = after.restore(&stream.snapshot().unwrap()).unwrap();
        match (&stream.take_notes()[..], cause) {
            ([Note::Relearned { stages, cause: own, .. }], Some(cause)) => {
                assert!(*stages == ["evidence source stuck"] && own == cause, "{own}");
            }
            (notes, cause) => assert!(notes.is_empty() && cause.is_none(), "{notes:?}"),
        }
        let mut closed = feed(&mut stream, STARTS[0] + 13..4000);
        closed.retain(|event| event.status == Status::Closed && event.sources == ["stuck"]);
        assert_eq!(closed.len(), events, "{cause:?}");
    }
}

#[test]
fn one_that_cannot_be_saved_says_so() {
    let mut stream = auto().with_evidence(Distance).start(input().header().clone()).unwrap();
    feed(&mut stream, 0..1000);
    let error = stream.snapshot().unwrap_err().to_string();
    assert_eq!(error, "the evidence source failed: it cannot be saved");
}
