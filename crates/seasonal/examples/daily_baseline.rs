//! Learns the daily cycle of network traffic, and flags the minutes that are far from it.
//!
//!     cargo run --release --example daily_baseline

use anomalon_seasonal::{Baseline, Params, Span};
use anomalon_simulate::Traffic;

const DAY: usize = 1440;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Ten days of minutes, with noise of 0.02. The first five have no anomaly.
    let traffic = Traffic::default().with_days(10).generate(1)?;
    let (past, future) = traffic.values.split_at(5 * DAY);

    let mut baseline = Baseline::fit(&Params::default(), past, Some(Span::from_seconds(60)))?;
    println!("periods, in rows: {:?}", baseline.periods());

    let (mut right, mut wrong) = (0, 0);
    for (&value, &planted) in future.iter().zip(&traffic.types[past.len()..]) {
        let is_far = (value - baseline.predict().value).abs() > 0.1;
        // A flagged row barely moves the baseline, so a long fault does not become normal.
        baseline.observe(value, is_far);
        right += usize::from(is_far && planted > 0);
        wrong += usize::from(is_far && planted == 0);
    }
    println!("flagged {right} rows of the planted anomalies, and {wrong} others");
    assert!(baseline.periods() == [1440.0] && right > 100 && wrong < 10);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
