//! Groups of peers as their rows arrive: late, missing, new, and across a restart.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::{START, cycle, noisy};
use anomalon::{
    Clock, Config, Direction, Error, Event, EventKind, Header, Incidents, Input, Mark, Note,
    PeerRow, Peers, Pipeline, Row, Sink, Status, Stream, Time,
};

const HOSTS: usize = 6;
const ROWS: usize = 1200;
const AT: usize = 1000;

/// A host's name, the number of its row, and its value.
type Sample = (String, usize, f64);

/// Hosts that share a load which is far noisier than they are, in order of time. `factor` takes a host and a row.
fn fleet(factor: impl Fn(usize, usize) -> f64) -> Vec<Sample> {
    let load = noisy(1, ROWS, |row| cycle(row, 288) / 4.0 + 12.0);
    let noise = noisy(2, ROWS * HOSTS, |_| 0.0);
    let sample = |place: usize| {
        let (row, host) = (place / HOSTS, place % HOSTS);
        let size = 10.0 + host as f64;
        (
            format!("h{host}"),
            row,
            size * load[row] * (1.0 + 0.003 * noise[place]) * factor(host, row),
        )
    };
    (0..ROWS * HOSTS).map(sample).collect()
}

/// One host is 6% low for six rows, which is well within what the load does.
fn slight_fault(host: usize, row: usize) -> f64 {
    if host == 2 && (AT..AT + 6).contains(&row) { 0.94 } else { 1.0 }
}

fn mark(row: usize) -> Mark {
    Mark::new(row as u64, Some(Time::from_seconds(START + 300 * row as i64)))
}

fn header(name: &str) -> Header {
    Header::new(name, ["load"], Clock::Utc)
}

fn pipeline() -> Pipeline {
    Pipeline::new(&Config::default()).unwrap()
}

fn inputs(samples: &[Sample]) -> Vec<Input> {
    let mut inputs = BTreeMap::new();
    for (name, row, value) in samples {
        inputs
            .entry(name)
            .or_insert_with(|| Input::new(header(name)))
            .push(mark(*row), &[*value])
            .unwrap();
    }
    inputs.into_values().collect()
}

#[derive(Debug, Default, PartialEq)]
struct Output {
    events: Vec<Event>,
    rows: Vec<Row>,
    notes: Vec<Note>,
}

impl Sink for Output {
    fn event(&mut self, event: Event) {
        self.events.push(event);
    }

    fn row(&mut self, row: Row) {
        self.rows.push(row);
    }

    fn note(&mut self, note: Note) {
        self.notes.push(note);
    }
}

impl Output {
    /// The series and the first row of each event that has opened, gaps aside.
    fn opened(&self) -> Vec<(&str, usize)> {
        let events = self
            .events
            .iter()
            .filter(|own| own.status == Status::Open && own.kind != EventKind::Gap);
        events.map(|own| (&*own.series, own.start.row as usize)).collect()
    }
}

struct Live {
    peers: Peers,
    incidents: Incidents,
    streams: BTreeMap<String, Stream>,
    output: Output,
}

impl Live {
    fn after(samples: &[Sample]) -> Self {
        let (peers, incidents) = (pipeline().peers(), Incidents::default());
        let mut live =
            Self { peers, incidents, streams: BTreeMap::new(), output: Output::default() };
        live.push(samples);
        live
    }

    fn push(&mut self, samples: &[Sample]) {
        for (name, row, value) in samples {
            let ready = self.peers.push(&header(name), mark(*row), &[*value]).unwrap();
            ready.iter().for_each(|row| self.judge(row));
        }
    }

    fn judge(&mut self, row: &PeerRow) {
        let start = || pipeline().start(header(row.series())).unwrap();
        let (stream, before) = (
            self.streams.entry(row.series().to_owned()).or_insert_with(start),
            self.output.events.len(),
        );
        stream.push_among_peers(row, &mut self.output).unwrap();
        for event in &mut self.output.events[before..] {
            self.incidents.assign(event, Clock::Utc, stream.step(), "");
        }
    }

    fn restart(&mut self) {
        self.peers = pipeline().restore_peers(&self.peers.snapshot().unwrap()).unwrap();
        self.incidents = Incidents::restore(&self.incidents.snapshot().unwrap()).unwrap();
        self.streams
            .values_mut()
            .for_each(|own| *own = pipeline().restore(&own.snapshot().unwrap()).unwrap());
    }

    fn finish(mut self) -> Output {
        self.peers.flush().unwrap().iter().for_each(|row| self.judge(row));
        self.streams.into_values().for_each(|stream| stream.finish(&mut self.output).unwrap());
        self.output
    }
}

#[test]
fn a_fault_within_the_shared_load_is_found_only_among_peers_and_is_given_in_its_own_unit() {
    let samples = fleet(slight_fault);
    let alone = pipeline().detect_all(&inputs(&samples)).unwrap();
    assert!(alone[2].as_ref().unwrap().rows[AT..AT + 6].iter().all(|row| !row.anomaly));
    assert_eq!(
        alone
            .iter()
            .flatten()
            .flat_map(|own| &own.notes)
            .filter(|own| **own == Note::MoveTogether)
            .count(),
        1
    );

    let found: Vec<_> = pipeline()
        .detect_among_peers(&inputs(&samples), &[])
        .unwrap()
        .into_iter()
        .flatten()
        .collect();
    let [event] = found.iter().flat_map(|own| &own.events).collect::<Vec<_>>()[..] else {
        panic!("{found:?}")
    };
    assert_eq!((&*event.series, event.start.row, event.end.row), ("h2", AT as u64, AT as u64 + 5));
    assert!(
        event.evidence.contains(&"peers".into())
            && event.summary.ends_with("6% below expected, unlike its peers")
    );
    assert!((event.observed.unwrap() / event.expected.unwrap() - 0.94).abs() < 0.005);
    for (row, (.., value)) in
        found[2].rows.iter().zip(samples.iter().filter(|own| own.0 == "h2")).skip(10)
    {
        let reading = row.readings[0];
        assert_eq!(reading.value, Some(*value));
        assert_eq!(
            row.anomaly,
            !(reading.lower.unwrap()..reading.upper.unwrap()).contains(value),
            "{row:?}"
        );
    }
}

#[test]
fn the_controls_speak_of_the_series_own_unit_and_of_rates() {
    let count = |samples: &[Sample], change: fn(&mut anomalon::Controls)| {
        let mut config = Config::default();
        change(&mut config.controls);
        let found =
            Pipeline::new(&config).unwrap().detect_among_peers(&inputs(samples), &[]).unwrap();
        found.iter().map(|own| own.as_ref().unwrap().events.len()).sum::<usize>()
    };
    let mut samples = fleet(slight_fault);
    assert_eq!(count(&samples, |own| (own.direction, own.min_percent) = (Direction::Down, 4.0)), 1);
    assert_eq!(count(&samples, |own| own.min_percent = 10.0), 0);
    assert_eq!(count(&samples, |own| own.direction = Direction::Up), 0);
    (HOSTS..samples.len()).for_each(|place| samples[place].2 += samples[place - HOSTS].2);
    assert_eq!(count(&samples, |own| own.counter = true), 1);
}

#[test]
fn a_fault_of_every_host_is_one_incident_that_does_not_rest_on_peers() {
    let samples = fleet(|_, row| if (AT..AT + 6).contains(&row) { 0.1 } else { 1.0 });
    let found: Vec<_> = pipeline()
        .detect_among_peers(&inputs(&samples), &[])
        .unwrap()
        .into_iter()
        .flatten()
        .collect();
    let [incident] = &found[0].incidents[..] else { panic!("{:?}", found[0].incidents) };
    assert_eq!(
        (incident.summary(Some("host")), incident.start),
        ("6 of 6 hosts fell by 90%".to_owned(), mark(AT))
    );
    let events = found.iter().flat_map(|own| &own.events);
    assert!(
        events
            .clone()
            .all(|own| own.incident == incident.id && !own.evidence.contains(&"peers".into()))
    );
    assert_eq!(events.count(), HOSTS);

    let live = Live::after(&samples).output;
    assert_eq!(
        live.events.iter().map(|own| &own.incident).collect::<BTreeSet<_>>(),
        [&incident.id].into()
    );
}

#[test]
fn series_that_are_late_or_missing_hold_nobody_up_and_are_still_judged() {
    for lag in [1, 3, 4, 40] {
        let mut samples = fleet(slight_fault);
        samples.retain(|(name, row, _)| name != "h4" || *row < AT - 1);
        samples.sort_by_key(|(name, row, _)| row + if name == "h2" && *row > 50 { lag } else { 0 });
        let count = samples.partition_point(|(name, row, _)| {
            row + if name == "h2" { lag } else { 0 } <= AT + lag + 4
        });
        let mut live = Live::after(&samples[..count]);
        assert_eq!(live.output.opened(), [("h2", AT)], "{lag} steps late");
        live.push(&samples[count..]);
        assert_eq!(live.finish().rows.len(), samples.len());
    }
}

#[test]
fn a_new_series_pages_on_its_fifth_row_and_its_event_closes_under_the_same_id() {
    let mut samples = fleet(slight_fault);
    samples.iter_mut().filter(|own| own.1 >= AT - 4).for_each(|own| own.0.insert_str(0, "new-"));
    let mut live = Live::after(&samples[..(AT + 1) * HOSTS]);
    assert_eq!(live.output.opened(), [("new-h2", AT)]);
    assert!(live.streams["new-h2"].latest().unwrap().alert >= 0.5);
    live.push(&samples[(AT + 1) * HOSTS..]);
    let events = live.finish().events;
    assert!(events.iter().any(|own| own.status == Status::Closed && own.id == events[0].id));
}

/// Some hosts are renamed, one falls silent, and three then fail together.
fn eventful() -> Vec<Sample> {
    let mut samples =
        fleet(
            |host, row| {
                if host % 2 == 0 && (AT + host / 2..AT + 9).contains(&row) { 0.5 } else { 1.0 }
            },
        );
    samples.retain(|(name, row, _)| name != "h5" || *row < 950);
    samples
        .iter_mut()
        .filter(|own| own.1 >= 900 && own.0.as_str() < "h2")
        .for_each(|own| own.0.insert_str(0, "new-"));
    samples
}

#[test]
fn a_restart_changes_nothing() {
    let samples = eventful();
    let mut live = Live::after(&[]);
    for part in [0..2, 2..3000, 3000..5403, 5403..5708, 5708..5953, 5953..5958, 5958..samples.len()]
    {
        live.push(&samples[part]);
        live.restart();
    }
    let whole = Live::after(&samples).finish();
    assert!(whole.opened().len() >= 3);
    assert_eq!(format!("{:?}", live.finish()), format!("{whole:?}"));
}

fn path(folder: &str, name: &str) -> String {
    format!("{}/tests/fixtures/peers/{folder}/{name}.bin", env!("CARGO_MANIFEST_DIR"))
}

/// The fixtures are never changed. For a new version, write its own with `PEER_FIXTURES=VERSION`.
#[test]
fn the_snapshots_of_every_version_go_on() {
    const NEWEST: &str = "2";
    let samples = fleet(|host, row| if host < 2 && row >= 199 + host { 0.5 } else { 1.0 });
    let (before, after) = samples[..210 * HOSTS].split_at(200 * HOSTS + 1);
    if std::env::var("PEER_FIXTURES") == Ok(NEWEST.to_string()) {
        let live = Live::after(before);
        std::fs::write(path(NEWEST, "peers"), live.peers.snapshot().unwrap()).unwrap();
        std::fs::write(path(NEWEST, "incidents"), live.incidents.snapshot().unwrap()).unwrap();
    }
    for version in ["1", "06bed33", NEWEST] {
        let mut live = Live::after(before);
        live.peers =
            pipeline().restore_peers(&std::fs::read(path(version, "peers")).unwrap()).unwrap();
        live.incidents =
            Incidents::restore(&std::fs::read(path(version, "incidents")).unwrap()).unwrap();
        live.push(after);
        assert_eq!(live.output.opened(), [("h0", 199), ("h1", 200)]);
        assert_eq!(live.output.events[1].incident, live.output.events[0].id);
        assert_eq!(live.streams["h0"].rows(), 210);
    }
}

/// It was stored in the middle of a round, and of a fault of every host.
#[test]
fn a_released_group_of_counters_opens_whole_and_goes_on() {
    let mut samples = fleet(|_, row| if (197..204).contains(&row) { 0.1 } else { 1.0 });
    (HOSTS..samples.len()).for_each(|place| samples[place].2 += samples[place - HOSTS].2);
    let (before, after) = samples.split_at(200 * HOSTS + 1);
    let mut config = Config::default();
    config.controls.counter = true;
    let counters = Pipeline::new(&config).unwrap();
    let mut live = Live { peers: counters.peers(), ..Live::after(&[]) };
    live.push(before);

    let [peers, incidents] = ["counters-peers", "counters-incidents"]
        .map(|name| std::fs::read(path("06bed33", name)).unwrap());
    live.peers = counters.restore_peers(&peers).unwrap();
    live.incidents = Incidents::restore(&incidents).unwrap();
    assert_eq!(live.incidents.snapshot().unwrap(), incidents);
    // The group lies between the snapshot of its common load, which has its length in front, and the checksum.
    let load_length = usize::from(u16::from_le_bytes([peers[22], peers[23]]));
    let group = &peers[24 + load_length..peers.len() - 4];
    assert!(live.peers.snapshot().unwrap().windows(group.len()).any(|bytes| bytes == group));

    live.push(after);
    let events = live.finish().events;
    let closed = events.iter().filter(|event| event.status == Status::Closed);
    assert_eq!(
        closed.clone().map(|e| (e.start.row, e.end.row, e.alert.row)).collect::<Vec<_>>(),
        [(197, 203, 197); HOSTS]
    );
    // The streams are this release's. An event's id comes from the row of its page, so only some are the stored ones.
    let stored =
        closed.filter(|event| incidents.windows(16).any(|bytes| bytes == event.id.as_bytes()));
    let stored: Vec<&str> = stored.map(|event| &*event.incident).collect();
    assert!(stored.len() >= 2 && stored.iter().all(|&own| own == "499a19fd90f2b70d"), "{stored:?}");
}

#[test]
fn a_row_that_cannot_be_compared_is_refused_with_the_reason() {
    let mut live = Live::after(&fleet(|_, _| 1.0)[..400 * HOSTS]);
    let mut refusal = |header: Header, at: Mark, values: &[f64]| {
        live.peers.push(&header, at, values).unwrap_err()
    };
    assert!(matches!(refusal(header("h1"), mark(398), &[1.0]), Error::OutOfOrder { row: 398, .. }));
    assert!(matches!(
        refusal(header("old"), mark(100), &[1.0]),
        Error::BehindPeers { row: 100, .. }
    ));
    let wide = refusal(Header::new("wide", ["a", "b"], Clock::Utc), mark(400), &[1.0, 2.0]);
    assert!(
        wide.to_string().starts_with("wide cannot be compared with its peers: it has the channels")
    );
    let timeless = refusal(Header::new("bare", ["load"], Clock::Rows), Mark::new(0, None), &[1.0]);
    assert!(timeless.to_string().contains("it has no times"));
    let mut damaged = live.peers.snapshot().unwrap();
    damaged[100] ^= 1;
    assert!(matches!(pipeline().restore_peers(&damaged), Err(Error::DamagedSnapshot(_))));
}

#[test]
fn a_stream_that_leaves_its_peers_closes_its_events_and_starts_afresh() {
    let mut live = Live::after(&fleet(slight_fault)[..(AT + 3) * HOSTS]);
    let stream = live.streams.get_mut("h2").unwrap();
    stream.push(mark(AT + 3), &[300.0], &mut live.output).unwrap();
    assert!(stream.is_warming_up() && stream.rows() == AT as u64 + 4);
    assert_eq!(
        live.output.events.iter().map(|own| own.status).collect::<Vec<_>>(),
        [Status::Open, Status::Closed]
    );
    assert!(matches!(
        live.output.notes.last(),
        Some(Note::StartedAfresh { is_among_peers: false, .. })
    ));
}
