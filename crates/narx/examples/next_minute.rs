//! Predicts network traffic a minute ahead, from its last ten minutes and the time of day.
//!
//!     cargo run --release --example next_minute

use std::f64::consts::TAU;

use anomalon_narx::{Narx, Params};
use anomalon_simulate::Traffic;

const DAY: usize = 1440;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Five days of minutes, with noise of 0.02 that nothing can predict.
    let values = Traffic::default().with_days(5).generate(1)?.values;
    let angles = (0..values.len()).map(|row| TAU * row as f64 / DAY as f64);
    let (sines, cosines): (Vec<f64>, Vec<f64>) = angles.map(f64::sin_cos).unzip();

    let known = 4 * DAY;
    let narx =
        Narx::fit(&Params::default(), &values[..known], &[&sines[..known], &cosines[..known]])?;
    println!("{:#?}", narx.report());

    // A predictor takes a row at a time. Its first rows only fill its lags.
    let (mut predictor, mut squares, mut naive) = (narx.predictor(), 0.0, 0.0);
    for (row, &value) in values.iter().enumerate() {
        let expected = predictor.predict(&[sines[row], cosines[row]])?;
        predictor.observe(value);
        if row >= known {
            squares += (value - expected).powi(2);
            naive += (value - values[row - 1]).powi(2);
        }
    }
    let [error, naive] = [squares, naive].map(|sum| (sum / DAY as f64).sqrt());
    println!("error on the last day: {error:.4}, against {naive:.4} for repeating the last value");
    assert!(error < 0.8 * naive);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
