//! Groups the faults of three months of network traffic into kinds.
//!
//!     cargo run --release --example kinds_of_fault

use anomalon_fcm_ecdf::{Clusters, Description, Params};
use anomalon_simulate::Traffic;

const DAY: usize = 1440;
/// The standard deviation of the traffic's noise.
const NOISE: f64 = 0.02;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The simulation says where its faults are. With real data, a detector such as SCAPA would.
    let traffic = Traffic::default().with_gain(0.0).with_drift(0.0).generate(1)?;
    let faults: Vec<_> = traffic.anomalies.iter().filter(|own| own.last > own.first).collect();
    // The first five days have no fault, and their mean is the forecast.
    let expected =
        |row: usize| (0..5).map(|day| traffic.values[day * DAY + row % DAY]).sum::<f64>() / 5.0;
    let residual = |row: usize| (traffic.values[row] - expected(row)) / NOISE;
    let residuals: Vec<Vec<f64>> =
        faults.iter().map(|own| (own.first..=own.last).map(residual).collect()).collect();

    let params = Params::default().with_count(16);
    let clusters = Clusters::of_anomalies(&params, &Description::default(), &residuals)?;

    let mut pure = 0;
    for cluster in 0..clusters.count() {
        let members =
            faults.iter().zip(clusters.assignments()).filter(|own| own.1.cluster == cluster);
        let types: Vec<u8> = members.map(|(fault, _)| fault.number).collect();
        println!("cluster {cluster:>2} has faults of the planted types {types:?}");
        pure += usize::from(types.iter().all(|&own| own == types[0]));
    }
    assert!(pure >= 14);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
