//! Saved baselines. The fixtures are never changed or removed.

use std::f64::consts::TAU;
use std::ops::Range;

use anomalon_seasonal::{Baseline, Params, Span, residuals};
use serde_json::{Value, json};

const VERSION_1: &str = include_str!("baseline-1.json");
const RELEASED: &str = include_str!("baseline-06bed33.json");
/// It has the two rounded forms of a layer.
const LONG_CYCLES: &str = include_str!("long-cycles-06bed33.json");

fn load(hour: u32) -> f64 {
    50.0 + 30.0 * f64::from((8..18).contains(&(hour % 24)))
}

fn value(hour: u32) -> f64 {
    if hour % 97 == 5 { f64::NAN } else { load(hour) + f64::from(hour * hour % 1009).sin() }
}

fn run(baseline: &mut Baseline, hours: Range<u32>) -> Vec<f64> {
    let step = |hour| {
        let expected = baseline.predict().value;
        baseline.observe(value(hour), hour % 50 == 0);
        expected
    };
    hours.map(step).collect()
}

#[test]
fn a_loaded_baseline_goes_on_as_the_saved_one_does() {
    let past: Vec<f64> = (0..300).map(value).collect();
    let mut baseline =
        Baseline::fit(&Params::default(), &past, Some(Span::from_seconds(3600))).unwrap();
    run(&mut baseline, 300..400);
    let mut loaded: Baseline =
        serde_json::from_value(serde_json::to_value(&baseline).unwrap()).unwrap();
    assert_eq!(run(&mut loaded, 400..1500), run(&mut baseline, 400..1500));
}

#[test]
fn one_that_has_had_no_value_is_saved_too() {
    let mut baseline = Baseline::fit(&Params::default(), &[f64::NAN; 3], None).unwrap();
    baseline.observe(f64::NAN, false);
    let loaded: Baseline =
        serde_json::from_str(&serde_json::to_string(&baseline).unwrap()).unwrap();
    assert!(loaded.predict().value.is_nan() && loaded.latest(9).len() == 4);
}

fn loaded_whole(text: &str) -> Baseline {
    let baseline = serde_json::from_str(text).unwrap();
    assert_eq!(json!(baseline), serde_json::from_str::<Value>(text).unwrap());
    baseline
}

#[test]
fn version_1_loads_and_goes_on() {
    for text in [VERSION_1, RELEASED] {
        let mut baseline = loaded_whole(text);
        assert_eq!((baseline.periods(), baseline.latest(usize::MAX).len()), (&[24.0][..], 400));
        let expected = run(&mut baseline, 400..1000);
        assert!((400..).zip(expected).all(|(hour, own)| (own - load(hour)).abs() < 1.0));
    }
}

#[test]
fn long_cycles_of_version_1_load_and_go_on() {
    let mut baseline = loaded_whole(LONG_CYCLES);
    for row in 4200..6300 {
        let wave = |period: f64| (TAU * f64::from(row) / period).sin();
        let clean = 9.0 * wave(525.0) + 5.0 * wave(2100.0);
        assert!((baseline.predict().value - clean).abs() < 1.0, "{row}");
        baseline.observe(clean + f64::from(row * row % 1009).sin(), false);
    }
}

#[test]
fn a_damaged_baseline_is_refused_or_runs() {
    let all = damaged(VERSION_1);
    let loaded: Vec<Baseline> =
        all.iter().filter_map(|own| serde_json::from_value(own.clone()).ok()).collect();
    assert!(!loaded.is_empty() && loaded.len() < all.len());
    for mut baseline in loaded {
        run(&mut baseline, 400..720);
        baseline.hindcast();
    }
    let later = serde_json::from_str::<Baseline>(&VERSION_1.replace("version_1", "version_9"));
    assert!(later.unwrap_err().to_string().starts_with("unknown variant `version_9`"));
}

#[test]
fn residuals_leave_the_noise_and_the_anomalies() {
    let mut values: Vec<f64> = (0..1000).map(value).collect();
    values[500] -= 20.0;
    let left = residuals(&Params::default(), &values).unwrap();
    assert!(left.len() == 1000 && left[5].is_nan());
    assert!((0..1000).filter(|&row| left[row].abs() > 3.0).eq([500]));
}

/// Each number of `value` in turn, by its JSON pointer. Of a long list, only the first few.
fn numbers(value: &Value, at: &str) -> Vec<String> {
    match value {
        Value::Number(_) => vec![at.to_owned()],
        Value::Array(all) => {
            all.iter().zip(0..3).flat_map(|(own, i)| numbers(own, &format!("{at}/{i}"))).collect()
        }
        Value::Object(all) => {
            all.iter().flat_map(|(key, own)| numbers(own, &format!("{at}/{key}"))).collect()
        }
        _ => Vec::new(),
    }
}

/// `saved` with each number in turn made odd, and with each list that holds one emptied.
fn damaged(saved: &str) -> Vec<Value> {
    let whole: Value = serde_json::from_str(saved).unwrap();
    let with = |pointer: &str, odd: Value| {
        let mut copy = whole.clone();
        *copy.pointer_mut(pointer).unwrap() = odd;
        copy
    };
    let each = |pointer: String| {
        let odd = [json!(0), json!(7), json!(u64::MAX), json!(-1e300), json!(1e300)];
        let emptied = with(pointer.rsplit_once('/').unwrap().0, json!([]));
        odd.map(|odd| with(&pointer, odd)).into_iter().chain([emptied])
    };
    numbers(&whole, "").into_iter().flat_map(each).collect()
}
