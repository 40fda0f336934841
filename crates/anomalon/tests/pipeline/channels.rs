//! Series of several channels: broken relations, blame, and channels that say nothing.

use crate::support::{START, add, detect, noisy};
use anomalon::{Clock, Detection, Event, Header, Input, Mark, Time};

const ROWS: usize = 3000;
const FAULT: std::ops::Range<usize> = 2400..2460;

fn found(channels: &[(&str, Vec<f64>)]) -> Detection {
    let mut input = Input::new(Header::new("plant", channels.iter().map(|own| own.0), Clock::Utc));
    for row in 0..ROWS {
        let values: Vec<f64> = channels.iter().map(|own| own.1[row]).collect();
        input
            .push(
                Mark::new(row as u64, Some(Time::from_seconds(START + 300 * row as i64))),
                &values,
            )
            .unwrap();
    }
    detect(&input)
}

fn during(detection: &Detection) -> Vec<&Event> {
    let overlaps =
        |event: &&Event| event.start.row < FAULT.end as u64 && event.end.row >= FAULT.start as u64;
    detection.events.iter().filter(overlaps).collect()
}

fn blamed(event: &Event) -> Vec<&str> {
    event.blame.iter().map(|own| &*own.channel).collect()
}

/// Four channels of noise, the last two of which move as one.
fn plant(seed: u64) -> Vec<(&'static str, Vec<f64>)> {
    let own = |number: u64| noisy(10 * seed + number, ROWS, |_| 0.0);
    let pressure = own(3).iter().zip(own(4)).map(|(flow, own)| 2.0 * flow + 0.1 * own).collect();
    vec![("heat", own(1)), ("speed", own(2)), ("flow", own(3)), ("pressure", pressure)]
}

#[test]
fn a_broken_relation_is_found_though_each_channel_is_as_ever_and_the_pair_is_blamed() {
    for seed in 1..=3 {
        let mut channels = plant(seed);
        assert!(during(&found(&channels)).is_empty());
        // The noise is symmetric, so alone this channel has not changed at all.
        channels[3].1[FAULT].iter_mut().for_each(|value| *value = -*value);
        assert!(during(&found(&channels[3..])).is_empty());

        let detection = found(&channels);
        let [event] = during(&detection)[..] else { panic!("{:#?}", detection.events) };
        let mut pair = blamed(event)[..2].to_vec();
        pair.sort_unstable();
        assert_eq!(pair, ["flow", "pressure"]);
        assert!(event.blame[0].share + event.blame[1].share > 0.9, "{:?}", event.blame);
        assert!(event.evidence.contains(&"relation".into()), "{event:?}");
        assert!(detection.rows[FAULT].iter().any(|row| row.alert >= 0.5));
    }
}

#[test]
fn constant_duplicated_and_missing_channels_neither_raise_nor_hide_an_event() {
    let mut channels = plant(4);
    add(&mut channels[1].1, FAULT, 8.0);
    let patchy =
        noisy(
            9,
            ROWS,
            |row| if row % 3 == 0 || (1500..1900).contains(&row) { f64::NAN } else { 5.0 },
        );
    let copy = channels[0].1.clone();
    let plain = found(&channels).events.len();
    channels.extend([
        ("constant", vec![7.0; ROWS]),
        ("copy", copy),
        ("empty", vec![f64::NAN; ROWS]),
        ("patchy", patchy),
    ]);

    let detection = found(&channels);
    assert!(detection.events.len() <= plain + 1, "{:#?}", detection.events);
    let [event] = during(&detection)[..] else { panic!("{:#?}", detection.events) };
    assert_eq!((blamed(event)[0], event.main_channel.as_deref()), ("speed", Some("speed")));
    assert!(event.summary.starts_with("speed: rose"), "{}", event.summary);
    assert!(!blamed(event).contains(&"empty") && !blamed(event).contains(&"constant"));
    assert!(detection.rows.iter().all(|row| row.score.is_none_or(f64::is_finite)));
}

#[test]
fn the_shares_of_the_blame_fall_and_sum_to_one() {
    let mut channels = plant(5);
    add(&mut channels[0].1, FAULT, 6.0);
    add(&mut channels[1].1, FAULT, 20.0);
    let detection = found(&channels);
    assert_eq!(blamed(during(&detection)[0])[..2], ["speed", "heat"]);
    for event in &detection.events {
        assert!(event.blame.is_sorted_by(|a, b| a.share >= b.share));
        assert!((event.blame.iter().map(|own| own.share).sum::<f64>() - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_stuck_sensor_is_blamed_though_it_is_near_its_forecast() {
    let mut channels = plant(6);
    channels[1].1[FAULT].fill(0.25);
    let detection = found(&channels);
    assert_eq!(during(&detection).first().map(|event| blamed(event)[0]), Some("speed"));
}
