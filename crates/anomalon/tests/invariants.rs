//! What holds for every series and every method.

mod support;

use anomalon::{
    Clock, Config, Detection, Direction, Error, Event, EventKind, Header, Input, Mark, Method,
    Pipeline, Preset, Row, Sink, Status, Time, Train,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// A series that lurches between calm, shifts, flat stretches, wild values, holes and repeats.
fn wild(seed: u64, len: usize, channels: usize) -> Input {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let names = (0..channels).map(|channel| format!("c{channel}"));
    let mut input = Input::new(Header::new("wild", names, Clock::Utc));
    let mut states = vec![(0.0, 1.0); channels];
    let mut seconds = 0;
    for row in 0..len {
        seconds += match rng.random_range(0..500) {
            0 => rng.random_range(0..200_000),
            1..=4 => 0,
            _ => 3600,
        };
        let mut cell = |state: &mut (f64, f64)| {
            if rng.random_bool(0.01) {
                let moods =
                    [(0.0, 1.0), (0.0, 1.0), (9.0, 1.0), (0.0, 8.0), (3.0, 0.0), (f64::NAN, 0.0)];
                *state = moods[rng.random_range(0..moods.len())];
            }
            let noise: f64 = rng.sample(StandardNormal);
            match rng.random_range(0..1000) {
                0 => f64::MAX * noise.signum(),
                1..=5 => 30.0 * noise,
                _ => state.0 + state.1 * (noise + 3.0 * (row as f64 / 3.82).sin()),
            }
        };
        let values: Vec<f64> = states.iter_mut().map(&mut cell).collect();
        input.push(Mark::new(row as u64, Some(Time::from_seconds(seconds))), &values).unwrap();
    }
    input
}

fn configs() -> impl Strategy<Value = Config> {
    (0..10, any::<bool>(), 30..120usize).prop_map(|(method, chosen, max_len)| {
        let mut config = match method {
            2 => Config::preset(Preset::Bt),
            3 => Config::preset(Preset::Skab),
            4 => Config::preset(Preset::Taxi),
            _ => Config::default(),
        };
        config.method = match method {
            1 => Method::Scapa,
            7 => Method::NarxScapa,
            5 => Method::Mpstream,
            6 => Method::FuzzySpc,
            _ => config.method,
        };
        if method == 8 {
            (config.controls.direction, config.controls.min_size) = (Direction::Up, 5.0);
            config.controls.exclude = vec!["400..450".to_owned()];
        }
        if method == 4 {
            (config.mpstream.window, config.mpstream.history) = (Some(12), Some(100));
        }
        config.train = if chosen { Train::Rows(300) } else { Train::Auto };
        (config.scapa.min_len, config.scapa.max_len) = (config.scapa.min_len.min(30), max_len);
        (config.narx.hidden, config.narx.max_iterations) = (2, 5);
        config
    })
}

/// `None` if the series has too few values.
fn detect(config: &Config, input: &Input) -> Option<Detection> {
    match Pipeline::new(config).unwrap().detect(input) {
        Err(
            Error::TooFewRows { .. }
            | Error::TrainingTooShort { .. }
            | Error::NothingAfterTraining { .. },
        ) => None,
        Err(Error::Stage { cause, .. }) if cause.to_string().contains("needs at least") => None,
        outcome => Some(outcome.unwrap()),
    }
}

#[derive(Default)]
struct Log {
    events: Vec<Event>,
    rows: usize,
}

impl Sink for Log {
    fn event(&mut self, event: Event) {
        self.events.push(event);
    }

    fn row(&mut self, _row: Row) {
        self.rows += 1;
    }
}

/// All that a stream gives out, to the last digit.
#[derive(Default)]
struct Told(Vec<String>);

impl Sink for Told {
    fn event(&mut self, event: Event) {
        self.0.push(format!("{event:?}"));
    }

    fn row(&mut self, row: Row) {
        self.0.push(format!("{row:?}"));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn rows_and_events_agree(seed: u64, len in 0..2500usize, channels in 1..=3usize, config in configs()) {
        let Some(detection) = detect(&config, &wild(seed, len, channels)) else { return Ok(()) };
        let mut expected = vec![(false, None); len];
        for event in detection.events.iter().filter(|event| event.kind != EventKind::Gap) {
            prop_assert!(event.start.row <= event.end.row && event.start.row <= event.alert.row, "{event:?}");
            prop_assert!(event.expected.is_some() && !event.summary.contains("NaN"), "{event:?}");
            prop_assert_eq!(event.cluster.is_some(), matches!(event.kind, EventKind::Collective | EventKind::Discord));
            for row in &mut expected[event.start.row as usize..=event.end.row as usize] {
                prop_assert!(!row.0, "events overlap");
                *row = (true, event.cluster.map(|assignment| assignment.cluster));
            }
        }
        let marked: Vec<_> = detection.rows.iter().map(|row| (row.anomaly, row.cluster)).collect();
        prop_assert_eq!(marked, expected);
        for row in &detection.rows {
            prop_assert!((0.0..=1.0).contains(&row.alert) && row.score.is_none_or(f64::is_finite));
        }
        let ids: std::collections::HashSet<_> = detection.events.iter().map(|event| &event.id).collect();
        prop_assert_eq!(ids.len(), detection.events.len());
    }

    #[test]
    fn cutting_a_series_short_changes_no_alert(seed: u64, cut in 60..1500usize, config in configs()) {
        let alerts = |len| detect(&config, &wild(seed, len, 1)).map(|d| d.rows[..cut].iter().map(|row| row.alert).collect::<Vec<_>>());
        if let (Some(short), Some(long)) = (alerts(cut), alerts(1500)) {
            prop_assert_eq!(short, long);
        }
    }

    #[test]
    fn a_snapshot_at_any_row_changes_nothing(seed: u64, cuts in prop::array::uniform3(0..1500u64), channels in 1..=2usize, config in configs()) {
        let input = wild(seed, 1500, channels);
        let run = |cuts: &[u64]| {
            let pipeline = Pipeline::new(&config).unwrap();
            let (mut stream, mut told) = (pipeline.start(input.header().clone()).unwrap(), Told::default());
            for (at, values) in input.rows() {
                if cuts.contains(&at.row) {
                    stream = pipeline.restore(&stream.snapshot().unwrap()).unwrap();
                }
                stream.push(at, values, &mut told).ok()?;
            }
            stream.finish(&mut told).ok().map(|()| told.0)
        };
        prop_assert!(run(&cuts) == run(&[]));
    }

    #[test]
    fn a_stream_finds_what_detect_does_with_a_bounded_delay(seed: u64, config in configs()) {
        let input = wild(seed, 2500, 2);
        let Some(mut detection) = detect(&config, &input) else { return Ok(()) };
        let mut stream = Pipeline::new(&config).unwrap().start(input.header().clone()).unwrap();
        let mut log = Log::default();
        for (at, values) in input.rows() {
            stream.push(at, values, &mut log).unwrap();
            prop_assert!(log.rows == 0 || at.row as usize + 1 - log.rows < 8 * config.scapa.max_len + 100);
        }
        stream.finish(&mut log).unwrap();

        for (index, event) in log.events.iter().enumerate() {
            let opens = |earlier: &Event| earlier.status == Status::Open && earlier.id == event.id;
            prop_assert_eq!(log.events[..index].iter().any(opens), event.status == Status::Closed);
        }
        let ended: Vec<&String> = log.events.iter().filter(|e| e.status == Status::Closed).flat_map(|e| e.merged.iter().chain([&e.id])).collect();
        let opened = log.events.iter().filter(|event| event.status == Status::Open);
        let dangling = opened.filter(|event| !ended.contains(&&event.id));
        // One that came to nothing is named by the next event, if there is one.
        let last = log.events.iter().filter(|e| e.status == Status::Closed && e.kind != EventKind::Gap).map(|e| e.start.row).max();
        for event in dangling {
            prop_assert!(event.kind != EventKind::Gap && Some(event.alert.row) > last, "{event:?}");
        }
        log.events.retain(|event| event.status == Status::Closed);
        log.events.sort_by_key(|event| event.start.row);
        detection.events.iter_mut().for_each(|event| event.cluster = None);
        // Excerpts hold NaN, which equals nothing.
        prop_assert_eq!(format!("{:?}", log.events), format!("{:?}", detection.events));
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    let inputs: Vec<Input> = (0..6).map(|seed| wild(seed, 1200, 1)).collect();
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        format!(
            "{:?}",
            pool.install(|| Pipeline::new(&Config::default()).unwrap().detect_all(&inputs))
        )
    };
    assert_eq!(on(1), on(4));
}

#[test]
fn a_refused_row_changes_nothing() {
    let input = wild(1, 1500, 1);
    let run = |meddle: bool| {
        let mut stream =
            Pipeline::new(&Config::default()).unwrap().start(input.header().clone()).unwrap();
        let mut events = Vec::new();
        for (at, values) in input.rows() {
            stream.push(at, values, &mut events).unwrap();
            if meddle {
                let early = Mark::new(9, Some(Time::from_seconds(-1)));
                assert!(matches!(
                    stream.push(early, values, &mut events),
                    Err(Error::OutOfOrder { row: 9 })
                ));
                assert!(matches!(stream.push(at, &[], &mut events), Err(Error::Input(_))));
                assert!(matches!(
                    stream.push(Mark::new(9, None), values, &mut events),
                    Err(Error::Input(_))
                ));
            }
        }
        format!("{events:?}")
    };
    assert_eq!(run(true), run(false));
}
