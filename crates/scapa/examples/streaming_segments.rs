//! Finds faults in a stream of network traffic, once yesterday's traffic has been taken off.
//!
//!     cargo run --release --example streaming_segments

use anomalon_scapa::{Params, Scapa};
use anomalon_simulate::Traffic;

const DAY: usize = 1440;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Eight days of minutes. The first five have no anomaly.
    let traffic = Traffic::default().with_days(8).generate(1)?;
    // SCAPA wants no season, so each row is set against the same minute of the first day.
    let errors: Vec<f64> =
        (0..8 * DAY).map(|row| traffic.values[row] - traffic.values[row % DAY]).collect();

    let mut scapa = Scapa::fit(&Params::default(), &[&errors[DAY..5 * DAY]])?;
    let (mut anomalies, mut was_open) = (Vec::new(), false);
    for (row, &error) in errors[5 * DAY..].iter().enumerate() {
        let findings = scapa.push(&[error])?;
        // An open anomaly is known at once, and may still change. A closed one is final.
        if findings.open.is_some() && !was_open {
            println!("row {row}: something may be wrong");
        }
        was_open = findings.open.is_some();
        anomalies.extend_from_slice(&findings.closed);
    }
    anomalies.extend_from_slice(&scapa.flush().closed);

    for anomaly in &anomalies {
        println!("{:?} anomaly over rows {} to {}", anomaly.kind, anomaly.first, anomaly.last);
    }
    let is_planted = |row: u64| traffic.types[5 * DAY + row as usize] > 0;
    let right = anomalies.iter().filter(|own| is_planted(own.first.midpoint(own.last))).count();
    println!("{right} of these {} were planted", anomalies.len());
    assert!(right >= 4 && 4 * right >= 3 * anomalies.len());
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
