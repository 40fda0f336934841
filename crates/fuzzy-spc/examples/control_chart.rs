//! Watches network traffic with a control limit that sets itself.
//!
//!     cargo run --release --example control_chart

use anomalon_fuzzy_spc::{Monitor, Params};
use anomalon_simulate::Traffic;

const WINDOW: usize = 30;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Eight days of minutes. The first five have no anomaly.
    let traffic = Traffic::default().with_days(8).generate(1)?;
    // Each half hour is compared with those of the last two days.
    let mut monitor = Monitor::new(&Params::default().with_window(WINDOW).with_reference(2880))?;

    let (mut alarms, mut right, mut was_anomaly) = (0, 0, false);
    for (row, &value) in traffic.values.iter().enumerate() {
        // The first day is all new to it.
        let Some(now) = monitor.push(value).filter(|_| row >= 1440) else { continue };
        if now.is_anomaly && !was_anomaly {
            println!("row {row}: a score of {:.3}, over the limit of {:.3}", now.score, now.limit);
            let is_planted = traffic.types[row - WINDOW..=row].iter().any(|&own| own > 0);
            (alarms, right) = (alarms + 1, right + usize::from(is_planted));
        }
        was_anomaly = now.is_anomaly;
    }
    println!("{right} of these {alarms} alarms were on a planted fault");
    assert!(right >= 3 && 4 * right >= 3 * alarms);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
