//! Faults that must wake someone within ten rows, whatever came before, and the budget of false pages.

use std::ops::Range;

use crate::support::{add, cycle, detect, every, noisy, outline};
use anomalon::simulate::Clean;
use anomalon::{Config, Detection, Event, Pipeline, Status};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rayon::prelude::*;

const DAY: usize = 1440;

/// From 300 at night to 1,000 by day, with noise of 4%.
fn traffic(seed: u64, days: usize) -> Vec<f64> {
    let level = |row: usize| 300.0 + 700.0 * (cycle(row + DAY - 120, DAY) - 20.0) / 60.0;
    noisy(seed, days * DAY, |_| 0.0)
        .iter()
        .enumerate()
        .map(|(row, z)| level(row) * (0.04 * z).exp())
        .collect()
}

fn pages(detection: &Detection) -> Vec<usize> {
    (0..detection.rows.len()).filter(|&row| detection.rows[row].alert >= 0.5).collect()
}

/// Checks that each of `faults` is in an event and pages at once, and that hardly anything else does.
fn assert_pages(values: &[f64], faults: &[Range<usize>], excused: &[Range<usize>]) -> Detection {
    let detection = detect(&every(60, values));
    let (pages, events) = (pages(&detection), outline(&detection));
    for fault in faults {
        assert!(
            pages.iter().any(|row| (fault.start..=fault.start + 10).contains(row)),
            "{fault:?}: {pages:?}"
        );
        assert!(
            detection.rows[fault.clone()].iter().any(|row| row.anomaly),
            "{fault:?}: {events:?}"
        );
    }
    let is_normal = |row: &usize| {
        faults.iter().chain(excused).all(|own| !(own.start - 5..own.end + 100).contains(row))
    };
    assert!(pages.iter().filter(|row| is_normal(row)).count() <= 1, "{pages:?}");
    let flagged = (0..values.len()).filter(|&row| detection.rows[row].anomaly).filter(is_normal);
    assert!(flagged.count() <= values.len() / 50, "{events:?}");
    detection
}

/// Traffic in which each fault is a day, a length and a factor, and the rows of those faults.
fn troubled(seed: u64, faults: &[(usize, usize, f64)]) -> (Vec<f64>, Vec<Range<usize>>) {
    let mut values = traffic(seed, 24);
    let plant = |&(day, rows, factor): &(usize, usize, f64)| {
        let first = day * DAY + 540 + (seed as usize * 131 + day * 97) % 540;
        values[first..first + rows].iter_mut().for_each(|value| *value *= factor);
        first..first + rows
    };
    let faults = faults.iter().map(plant).collect();
    (values, faults)
}

fn each_seed(check: impl Fn(u64) + Sync) {
    (1..=4).into_par_iter().for_each(&check);
}

#[test]
fn the_same_outage_pages_each_time_and_is_a_record_the_first_time() {
    each_seed(|seed| {
        let (values, faults) = troubled(seed, &[(10, 30, 0.0), (15, 30, 0.0), (20, 30, 0.0)]);
        let detection = assert_pages(&values, &faults, &[]);
        assert!(detection.rows[faults[0].start].alert >= 0.75);
        // Coming back is no news.
        assert!(faults.iter().all(|fault| {
            detection.rows[fault.end..fault.end + 60].iter().all(|row| row.alert < 0.5)
        }));
        let first = detection
            .events
            .iter()
            .find(|event| event.start.row == faults[0].start as u64)
            .unwrap();
        assert!(
            first.summary.starts_with("fell to 0 from about ")
                && first.summary.ends_with(" for 30 min")
        );
    });
}

#[test]
fn a_smaller_fault_after_a_larger_pages_but_is_no_record() {
    each_seed(|seed| {
        let (values, faults) = troubled(seed, &[(10, 30, 3.0), (17, 30, 1.5)]);
        let detection = assert_pages(&values, &faults, &[]);
        assert!(detection.rows[faults[1].clone()].iter().all(|row| row.alert < 0.75));
        let (values, faults) = troubled(seed, &[(10, 30, 0.0), (17, 30, 0.5)]);
        assert_pages(&values, &faults, &[]);
    });
}

#[test]
fn neither_a_glitch_nor_an_outage_in_the_warm_up_hides_a_later_one() {
    each_seed(|seed| {
        for faults in [[(10, 2, 1000.0), (17, 30, 0.0)], [(1, 30, 0.0), (8, 30, 0.0)]] {
            let (values, faults) = troubled(seed, &faults);
            assert_pages(&values, &faults[1..], &faults[..1]);
        }
    });
}

#[test]
fn quiet_weeks_are_quiet() {
    each_seed(|seed| _ = assert_pages(&traffic(seed, 24), &[], &[]));
}

#[test]
fn a_flat_series_pages_each_time_that_it_moves_by_an_amount_that_matters() {
    for (usual, broken) in [(0.0, 500.0), (1.0, 0.0)] {
        let (mut values, faults) =
            (vec![usual; 9 * DAY], [6000..6030, 7500..7530, 9100..9130, 11_000..11_030]);
        faults.iter().for_each(|fault| values[fault.clone()].fill(broken));
        assert_pages(&values, &faults, &[]);
    }
}

#[test]
fn a_count_that_is_one_now_and_then_does_not() {
    let noise = noisy(1, 20 * DAY, |_| 0.0);
    let values: Vec<f64> = noise.iter().map(|&z| f64::from(z > 3.0)).collect();
    assert!(values.iter().sum::<f64>() > 20.0);
    assert!(pages(&detect(&every(60, &values))).len() <= 1);
}

fn assert_a_first_day_outage_pages(seed: u64) {
    let (mut values, first) = (traffic(seed, 4), 300 + 130 * seed as usize);
    values[first..first + 30].fill(0.0);
    assert_pages(&values[..DAY], std::slice::from_ref(&(first..first + 30)), &[]);

    let (input, pipeline) = (every(60, &values), Pipeline::new(&Config::default()).unwrap());
    let (mut stream, mut events) =
        (pipeline.start(input.header().clone()).unwrap(), Vec::<Event>::new());
    for (row, (at, values)) in input.rows().enumerate() {
        stream.push(at, values, &mut events).unwrap();
        if row == first {
            assert!(stream.is_warming_up());
            assert!(stream.latest().unwrap().alert >= 0.5);
            assert!(
                events
                    .last()
                    .is_some_and(|event| event.status == Status::Open && event.alert == at)
            );
            stream = pipeline.restore(&stream.snapshot().unwrap()).unwrap();
        }
    }
    let opened: Vec<_> = events.iter().filter(|event| event.alert.row == first as u64).collect();
    let [open, closed] = opened[..] else { panic!("{opened:?}") };
    assert!(closed.id == open.id && closed.status == Status::Closed);
    assert_eq!((closed.start.row, closed.end.row), (first as u64, first as u64 + 29));
}

#[test]
fn an_outage_on_the_first_day_pages_as_it_happens_and_its_event_is_closed() {
    each_seed(assert_a_first_day_outage_pages);
}

#[test]
fn an_hourly_series_pages_in_its_first_week() {
    let mut values = noisy(1, 200, |row| cycle(row, 24));
    add(&mut values, 150..154, 200.0);
    assert_eq!(pages(&detect(&every(3600, &values))).first(), Some(&150));
}

#[test]
fn the_tenth_like_fault_pages_and_only_a_worse_one_is_a_record() {
    let mut values = noisy(1, 9000, |_| 50.0);
    let starts: Vec<usize> =
        (0..10).map(|fault| 1500 + 611 * fault + fault * fault * 37 % 170).collect();
    starts.iter().for_each(|&first| values[first..first + 40].fill(65.0));
    values[8200..8240].fill(95.0);
    let detection = detect(&every(300, &values));
    assert_eq!(pages(&detection), [&starts[..], &[8200]].concat());
    let is_record = |event: &Event| event.evidence.contains(&"record".into());
    let records: Vec<u64> =
        detection.events.iter().filter(|own| is_record(own)).map(|own| own.start.row).collect();
    assert_eq!(records, [1500, 8200]);
    assert!(detection.rows[starts[9]].alert < 0.75 && detection.rows[8200].alert >= 0.75);
}

/// Heavy tails are the case that the budget is for. Lighter ones stay far within it.
#[test]
fn false_pages_follow_the_sensitivity_and_keep_to_its_budget() {
    const WEEKS: usize = 5;
    const SEEDS: u64 = 6;
    let a_week = [0.1, 1.0, 10.0].map(|sensitivity| {
        let mut config = Config::default();
        config.controls.sensitivity = sensitivity;
        let count = |seed: u64| {
            let input = every(60, &Clean::HeavyTailed.generate(WEEKS * 7 * DAY, seed));
            pages(&Pipeline::new(&config).unwrap().detect(&input).unwrap()).len()
        };
        let rate = (1..=SEEDS).into_par_iter().map(count).sum::<usize>() as f64
            / (WEEKS as f64 * SEEDS as f64);
        assert!(rate <= sensitivity, "{rate} a week at {sensitivity}");
        rate
    });
    assert!(a_week[1] > 3.0 * a_week[0] && a_week[2] > 3.0 * a_week[1], "{a_week:?}");
}

/// A steady series, in which each of `troubles` is a kind, a place from 0 to 1, a length and a size.
fn with_a_past(seed: u64, rows: usize, troubles: &[(u8, f64, usize, f64)]) -> Vec<f64> {
    let mut values = noisy(seed, rows, |_| 50.0);
    for &(kind, place, length, size) in troubles {
        let first = 100 + (place * (rows - 300) as f64) as usize;
        match kind {
            0 => values[first..].iter_mut().for_each(|value| *value *= size),
            1 => values[first..][..length.min(2)].iter_mut().for_each(|value| *value *= 1e3 * size),
            _ => values[first..][..length].fill(0.0),
        }
    }
    values
}

fn pages_in(values: &[f64], step: i64, rows: Range<usize>) -> bool {
    pages(&detect(&every(step, values))).iter().any(|row| rows.contains(row))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 60, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_steady_series_that_drops_to_zero_pages_whatever_came_before(
        seed in 0..1000u64,
        step in prop::sample::select(vec![60, 300, 3600]),
        rows in 600..7000usize,
        troubles in prop::collection::vec((0..6u8, 0.0..1.0, 1..40usize, 0.6..2.0), 0..14),
    ) {
        let mut values = with_a_past(seed, rows, &troubles);
        values[rows - 30..][..10].fill(0.0);
        prop_assert!(pages_in(&values, step, rows - 30..rows - 20));
    }

    #[test]
    fn a_fault_that_pages_still_does_when_it_is_larger(
        seed in 0..1000u64,
        step in prop::sample::select(vec![60, 300, 3600]),
        (length, size, growth) in (1..30usize, -20.0..20.0, 1.2..50.0),
    ) {
        let pages = |size: f64| {
            let mut values = noisy(seed, 2500, |row| cycle(row, 86_400 / step as usize));
            add(&mut values, 2400..2400 + length, size);
            pages_in(&values, step, 2400..2400 + length)
        };
        prop_assert!(!pages(size) || pages(size * growth));
    }
}

#[test]
fn each_of_56_outages_a_few_hours_apart_pages() {
    let mut values = traffic(5, 18);
    let faults: Vec<_> = (0..56)
        .map(|count| 7 * DAY + 270 * count + count * count * 37 % 140)
        .map(|first| first..first + 10)
        .collect();
    faults.iter().for_each(|fault| values[fault.clone()].fill(0.0));
    assert_pages(&values, &faults, &[]);
}

#[test]
fn an_event_says_whether_it_paged_and_why() {
    let mut values = noisy(3, 6000, |_| 50.0);
    add(&mut values, 5000..5080, 3.5);
    values[5500..5510].fill(0.0);
    let detection = detect(&every(60, &values));
    let [slight, outage] = &detection.events[..] else { panic!("{:?}", outline(&detection)) };
    assert!(!slight.paged && slight.strength > 0.0 && slight.strength < 0.5, "{slight:?}");
    assert!(outage.paged && outage.strength == detection.rows[5500].alert);
    assert!(
        outage.reason.starts_with("it changed suddenly, ")
            && outage.reason.ends_with(" and went further than ever before")
    );
}
