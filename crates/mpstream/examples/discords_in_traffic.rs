//! Finds the strangest hours of a week of network traffic, at once and then as the rows arrive.
//!
//!     cargo run --release --example discords_in_traffic

use anomalon_mpstream::{DiscordDetector, Distance, Params, Profile};
use anomalon_simulate::Traffic;

const HOUR: usize = 60;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Eight days of minutes. The first five have no anomaly.
    let traffic = Traffic::default().with_days(8).generate(1)?;
    let has_fault = |first: usize| traffic.types[first..first + HOUR].iter().any(|&own| own > 0);

    let profile = Profile::self_join(&traffic.values, HOUR, Distance::Euclidean)?;
    for discord in profile.discords(3) {
        println!(
            "the hour from row {} is {:.2} from any other",
            discord.start, discord.neighbour.distance
        );
        assert!(has_fault(discord.start as usize));
    }

    let params = Params::default().with_window(HOUR);
    let mut detector = DiscordDetector::fit(&params, &[], None)?;
    let (mut alarms, mut right) = (0, 0);
    for (row, &value) in traffic.values.iter().enumerate() {
        // The first day is all new to it.
        if detector.push(value).is_some_and(|score| score >= params.threshold()) && row >= 24 * HOUR
        {
            (alarms, right) = (alarms + 1, right + usize::from(has_fault(row + 1 - HOUR)));
        }
    }
    println!(
        "as a stream: {alarms} rows in alarm, {right} of them within an hour of a planted fault"
    );
    assert!(right > 100 && 10 * right > 9 * alarms);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
