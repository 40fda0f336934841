//! The two methods that score windows, with their defaults.

use crate::support::{cycle, every, noisy, outline};
use anomalon::{Config, Detection, Error, EventKind, Input, Method, Pipeline};

const METHODS: [Method; 2] = [Method::Mpstream, Method::FuzzySpc];

fn detect(method: Method, input: &Input) -> Detection {
    let mut config = Config::default();
    config.method = method;
    Pipeline::new(&config).unwrap().detect(input).unwrap()
}

#[test]
fn under_one_percent_of_a_clean_noisy_sine_is_flagged() {
    for method in METHODS {
        for (seed, period, len) in
            [(1, 25, 2000), (2, 40, 10_000), (3, 100, 5000), (4, 288, 10_000), (5, 700, 10_000)]
        {
            let detection = detect(
                method,
                &Input::from_values(&noisy(seed, len, |row| cycle(row, period) / 3.0)),
            );
            let flagged = detection.rows.iter().filter(|row| row.anomaly).count();
            assert!(100 * flagged < len, "{method:?}, period {period}: {:?}", outline(&detection));
        }
    }
}

#[test]
fn series_with_no_noise_have_only_their_faults() {
    for method in METHODS {
        let shapes: [fn(usize) -> f64; 4] =
            [|_| 7.3, |row| 0.1 * row as f64, |row| cycle(row, 48), |row| f64::from(row % 48 < 9)];
        for (which, shape) in shapes.into_iter().enumerate() {
            assert_eq!(
                outline(&detect(method, &every(1800, &(0..3000).map(shape).collect::<Vec<_>>()))),
                [],
                "{method:?} {which}"
            );
        }
        let mut zeros = vec![0.0; 5000];
        zeros[4900] = 10.0;
        assert_eq!(
            outline(&detect(method, &every(60, &zeros))),
            [(EventKind::Discord, 4885, 4915)]
        );
    }
}

#[test]
fn a_lasting_step_is_one_event_and_hides_no_later_one() {
    let mut values = noisy(1, 6000, |row| cycle(row, 100));
    values[3000..].iter_mut().for_each(|value| *value += 8.0);
    values[5200..5230].iter_mut().for_each(|value| *value += 8.0);
    for method in METHODS {
        let events = outline(&detect(method, &Input::from_values(&values)));
        assert!(
            matches!(events[..], [(_, 2900..=3000, _), (EventKind::Discord, 5100..=5200, _)]),
            "{method:?}: {events:?}"
        );
    }
}

#[test]
fn the_rows_that_an_error_asks_for_are_enough() {
    let values = noisy(1, 200, |row| cycle(row, 24));
    for method in METHODS {
        let mut config = Config::default();
        config.method = method;
        let run = |len| Pipeline::new(&config).unwrap().detect(&every(1800, &values[..len]));
        let Err(Error::TooFewRows { needed, .. }) = run(10) else { panic!("{method:?}") };
        assert!(run(needed - 1).is_err(), "{method:?}");
        assert!((needed..200).all(|len| run(len).is_ok()), "{method:?}");
    }
}
