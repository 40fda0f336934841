//! The simulation against the figures it was read from.

use anomalon_simulate::{Anomalies, Curve, Error, Traffic};

#[test]
fn has_the_rows_of_the_papers_table_1() {
    let simulation = Traffic::default().generate(1).unwrap();
    let rows = |number: u8| simulation.types.iter().filter(|&&n| n == number).count();
    let table = [
        1000, 1500, 2000, 1000, 1500, 2000, 750, 1500, 2000, 2500, 750, 1500, 2000, 2500, 750,
        1500, 10, 10, 10, 10,
    ];
    assert_eq!((1..=20).map(rows).collect::<Vec<_>>(), table);
    assert!(simulation.anomalies[0].first >= 7200);
    assert!(simulation.anomalies.windows(2).all(|pair| pair[1].first > pair[0].last + 60));
}

#[test]
fn each_type_has_its_mean_and_spread() {
    let mut traffic = Traffic::default();
    (traffic.curve, traffic.gain, traffic.drift) = (Curve::Custom(vec![0.0]), 0.0, 0.0);
    let simulation = traffic.generate(1).unwrap();
    let expected = [
        (0, 0.0, 0.02),
        (1, 0.1, 0.102),
        (2, -0.2, 0.165),
        (8, 0.0, 0.2),
        (9, 0.0, 0.064),
        (12, -0.1, 0.02),
        (13, 0.1, 0.071),
        (16, -0.2, 0.2),
    ];
    for (number, mean, spread) in expected {
        let labelled = simulation.values.iter().zip(&simulation.types);
        let values: Vec<f64> = labelled.filter(|(_, n)| **n == number).map(|(v, _)| *v).collect();
        let count = values.len() as f64;
        let found = values.iter().sum::<f64>() / count;
        let variance = values.iter().map(|v| (v - found).powi(2)).sum::<f64>() / count;
        assert!((found - mean).abs() < 0.1 * spread, "type {number}: mean {found}");
        assert!((variance.sqrt() / spread - 1.0).abs() < 0.07, "type {number}");
    }
}

#[test]
fn the_seed_decides_everything() {
    let mut traffic = Traffic::default();
    traffic.days = 8;
    assert_eq!(traffic.generate(3), traffic.generate(3));
    assert_ne!(traffic.generate(3).unwrap().anomalies, traffic.generate(4).unwrap().anomalies);
}

#[test]
fn the_curves_stay_in_range() {
    for curve in [Curve::Residential, Curve::Office, Curve::Commuter, Curve::Sine] {
        let mut traffic = Traffic::default();
        (traffic.days, traffic.gain, traffic.drift, traffic.noise) = (1, 0.0, 0.0, 1e-9);
        traffic.curve = curve;
        let mut values = traffic.generate(1).unwrap().values;
        values.sort_by(f64::total_cmp);
        assert!((0.09..0.13).contains(&values[0]) && (0.85..0.92).contains(&values[1439]));
    }
}

#[test]
fn injection_touches_only_labelled_rows_and_finds_the_noise() {
    let mut traffic = Traffic::default();
    (traffic.days, traffic.clean_days, traffic.noise) = (20, 20, 3.0);
    let own = traffic.generate(1).unwrap().values;
    let simulation = Anomalies::default().inject(own.clone(), 0, None, 2).unwrap();
    for ((before, after), number) in own.iter().zip(&simulation.values).zip(&simulation.types) {
        match number {
            0 => assert_eq!(before, after),
            11 => assert!((after - before - 15.0).abs() < 0.5),
            _ => {}
        }
    }
    assert_eq!(simulation.anomalies.len(), 40);
}

#[test]
fn impossible_requests_are_errors() {
    let mut anomalies = Anomalies::default();
    assert_eq!(anomalies.inject(vec![1.0; 2000], 0, None, 1), Err(Error::NoNoise));
    anomalies.every = 50;
    let crowded = anomalies.inject(vec![1.0; 2000], 0, Some(1.0), 1);
    assert!(matches!(crowded, Err(Error::NoRoom { count: 40, found: 2000, .. })));
}
