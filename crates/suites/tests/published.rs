//! Our metrics against published figures. Fetch the data with `cargo xtask datasets`, and run with
//! `-- --ignored`.

use std::collections::HashMap;
use std::io::{BufRead, BufReader};

use anomalon_eval::{Areas, Nab, NabProfile, runs};
use anomalon_suites::Suite;
use anomalon_support::robust;

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../datasets/public");

/// `vus.tsv` is what the `tsb-ad` 1.5 package gives for each value's distance from the median.
#[test]
#[ignore = "needs the public datasets"]
fn vus_matches_tsb_ad() {
    let cases = Suite::TsbAd.load(DATA).unwrap();
    let lines: Vec<Vec<&str>> =
        include_str!("vus.tsv").lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert_eq!((cases.len(), lines.len()), (42, 8));
    for line in lines {
        let case = cases.iter().find(|case| case.name == line[0]).unwrap();
        let values = || case.input.rows().map(|(_, values)| values[0]);
        let median = robust::median(values()).unwrap();
        let scores: Vec<f64> = values().map(|value| (value - median).abs()).collect();
        let areas = Areas::vus(&case.labels(), &scores, line[1].parse().unwrap()).unwrap().unwrap();
        let [roc, pr] = [2, 3].map(|cell| line[cell].parse::<f64>().unwrap());
        assert!(
            (areas.roc - roc).abs() < 1e-9 && (areas.pr - pr).abs() < 1e-9,
            "{line:?}: {areas:?}"
        );
    }
}

/// `NAB_RESULTS` names a folder with each detector's published alerts as `NAME.tsv.gz`: a line per
/// series, with its name, a tab, and its alerts between spaces.
#[test]
#[ignore = "needs the public datasets and two detectors' published alerts"]
fn nab_gives_the_leaderboards_scores() {
    let folder =
        std::env::var("NAB_RESULTS").expect("NAB_RESULTS names the folder of published alerts");
    let cases = Suite::Nab.load(DATA).unwrap();
    for (detector, published) in
        [("ARTime", ["74.85", "65.15", "80.36"]), ("numenta", ["70.10", "63.21", "74.32"])]
    {
        let file = std::fs::File::open(format!("{folder}/{detector}.tsv.gz")).unwrap();
        let lines: Vec<String> = BufReader::new(flate2::read::GzDecoder::new(file))
            .lines()
            .map(Result::unwrap)
            .collect();
        let alerts: HashMap<&str, &str> =
            lines.iter().map(|line| line.split_once('\t').unwrap()).collect();
        let mut nab = Nab::default();
        for case in &cases {
            let alerts: Vec<f64> =
                alerts[case.name.as_str()].split(' ').map(|alert| alert.parse().unwrap()).collect();
            assert_eq!(alerts.len(), case.types.len());
            nab.add(&runs(&case.labels()), &alerts).unwrap();
        }
        assert_eq!(
            NabProfile::ALL.map(|profile| format!("{:.2}", nab.best(profile).unwrap().1)),
            published
        );
    }
}
