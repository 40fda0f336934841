//! What only the inside can try: sections that are missing or outdated, and other defaults.

use anomalon_core::{Event, Input, Status};

use super::format::{FORECASTER, SCORER, SEGMENTER};
use super::*;
use crate::engine::EVIDENCE;
use crate::{Config, Note, Pipeline};

const CUT: usize = 1500;

/// A stream at the cut of a noisy wave, amid one fault and before another, and that series.
fn running(method: &str) -> (Stream, Input) {
    let value = |row: usize| {
        let noise: f64 = (1..=4).map(|k| (((row * k) as f64).sin() * 1e5).rem_euclid(1.0)).sum();
        let is_faulty = (1480..1530).contains(&row) || (1900..1950).contains(&row);
        30.0 * (row as f64 * std::f64::consts::TAU / 25.0).sin()
            + noise
            + 200.0 * f64::from(is_faulty)
    };
    let input = Input::from_values(&(0..2400).map(value).collect::<Vec<_>>());
    let mut config = Config::default();
    config.merge_toml(&format!("method = '{method}'\nmpstream.history = 300")).unwrap();
    let mut stream = Pipeline::new(&config).unwrap().start(input.header().clone()).unwrap();
    for (at, values) in input.rows().take(CUT) {
        stream.push(at, values, &mut Vec::<Event>::new()).unwrap();
    }
    (stream, input)
}

fn stored(stream: &Stream) -> Snapshot {
    open(&stream.snapshot().unwrap()).unwrap()
}

fn relearned(stream: &mut Stream) -> (Vec<String>, String) {
    match stream.take_notes().pop() {
        Some(Note::Relearned { stages, cause, rows: CUT, .. }) => (stages, cause),
        None => Default::default(),
        Some(note) => panic!("{note}"),
    }
}

#[test]
fn a_stage_without_its_section_learns_again_and_so_do_only_those_that_learn_from_it() {
    let all = [FORECASTER, SEGMENTER, EVIDENCE];
    for (method, name, stale) in [
        ("auto", FORECASTER, &all[..]),
        ("auto", SEGMENTER, &[SEGMENTER]),
        ("auto", EVIDENCE, &[EVIDENCE]),
        ("auto", format::ALERTING, &[]),
        ("auto", format::PAGER, &[]),
        ("mpstream", FORECASTER, &[FORECASTER]),
        ("mpstream", SCORER, &[SCORER, SEGMENTER]),
    ] {
        let (whole, input) = running(method);
        for is_outdated in [true, false] {
            let mut snapshot = stored(&whole);
            let place = snapshot.sections.iter().position(|own| own.name == name).unwrap();
            if is_outdated {
                snapshot.sections[place].version = 0;
            } else {
                snapshot.sections.remove(place);
            }
            let mut stream = resume(&whole.stages, snapshot).unwrap();
            assert_eq!(relearned(&mut stream).0, stale);
            for (old, new) in stored(&whole).sections.iter().zip(stored(&stream).sections) {
                // The range of the newest slot is the forecaster's to give.
                let owner = if old.name == format::RANGES { FORECASTER } else { &old.name };
                assert!(old.state == new.state || old.name == name || stale.contains(&owner));
            }

            let mut events = Vec::<Event>::new();
            input.rows().skip(CUT).for_each(|(at, own)| stream.push(at, own, &mut events).unwrap());
            stream.finish(&mut events).unwrap();
            events.retain(|event| event.status == Status::Closed);
            let spans: Vec<_> =
                events.iter().map(|event| (event.start.row, event.end.row)).collect();
            let slack = if method == "auto" { 1 } else { 25 };
            let is_near = |(own, fault): (&(u64, u64), (u64, u64))| {
                own.0.abs_diff(fault.0).max(own.1.abs_diff(fault.1)) <= slack
            };
            let are_near = spans.iter().zip([(1480, 1529), (1900, 1949)]).all(is_near);
            assert!(spans.len() == 2 && are_near, "{method} without its {name}: {spans:?}");
        }
    }
}

#[test]
fn a_release_with_other_defaults_or_other_keys_refuses_nothing() {
    let (whole, _) = running("auto");
    let mut snapshot = stored(&whole);
    snapshot.record.settings.remove("seasonal.cycles").unwrap();
    snapshot.record.settings.insert("seasonal.since_removed".to_owned(), "1".to_owned());
    assert!(resume(&whole.stages, snapshot).unwrap().notes.is_empty());

    let mut snapshot = stored(&whole);
    snapshot.record.settings.insert("seasonal.cycles".to_owned(), "5".to_owned()).unwrap();
    let (_, cause) = relearned(&mut resume(&whole.stages, snapshot).unwrap());
    assert_eq!(cause, "seasonal.cycles was 5 and is now 8");
}
