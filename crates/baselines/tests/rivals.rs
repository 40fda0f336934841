//! Each rival against its reference implementation, or on input where the answer is plain.

use anomalon_baselines::{
    Distance, EpMeans, HdOutliers, Hierarchical, KMeans, SpectralMerger, Spectrum, TsOutliers,
    VectorOutliers,
};
use anomalon_core::{Clusterer, Describer, Detector, Excerpt, Input};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

fn noise(seed: u64, len: usize) -> Vec<f64> {
    ChaCha8Rng::seed_from_u64(seed).sample_iter(StandardNormal).take(len).collect()
}

fn flagged(detector: &dyn Detector, values: &[f64]) -> Vec<usize> {
    let verdicts = detector.judge(&Input::from_values(values), 0).unwrap();
    assert_eq!(verdicts.len(), values.len());
    (0..values.len()).filter(|&row| verdicts[row].anomaly).collect()
}

#[test]
fn tsoutliers_agrees_with_r_on_simulated_traffic() {
    let sample =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../datasets/sample.csv"))
            .unwrap();
    let values: Vec<f64> = sample
        .lines()
        .skip(1)
        .map(|line| line.split(',').nth(1).unwrap().parse().unwrap())
        .collect();
    let theirs: Vec<usize> =
        include_str!("reference/tsoutliers.txt").lines().map(|row| row.parse().unwrap()).collect();
    let ours = flagged(&TsOutliers::new(&[1440]), &values);
    let both = ours.iter().filter(|row| theirs.binary_search(row).is_ok()).count();
    let either = ours.len() + theirs.len() - both;
    println!("tsoutliers: {both} of the {either} rows that either flags");
    assert!(either > 500 && both as f64 >= 0.95 * either as f64);
}

#[test]
fn detectors_find_a_plain_outlier_and_survive_odd_input() {
    let detectors: [&dyn Detector; 3] =
        [&TsOutliers::new(&[]), &TsOutliers::new(&[24, 168]), &HdOutliers::new(0.05)];
    for detector in detectors {
        let mut values = noise(1, 12_000);
        (values[7], values[500]) = (f64::NAN, 12.0);
        let rows = flagged(detector, &values);
        assert!(rows.contains(&500) && !rows.contains(&7) && rows.len() < 120, "{}", rows.len());
        for odd in [&[][..], &[1.0], &[1.0, 2.0], &[f64::NAN; 60], &[3.3; 600]] {
            assert_eq!(flagged(detector, odd), [0; 0]);
        }
    }
    assert!(HdOutliers::new(0.0).judge(&Input::from_values(&[1.0]), 0).is_err());
}

/// Whether the clusters are those of items that take turns between three kinds.
fn finds_three(clusterer: &mut dyn Clusterer, descriptions: &[Vec<f64>]) -> bool {
    let labels: Vec<usize> =
        clusterer.cluster(descriptions).unwrap().iter().map(|a| a.cluster).collect();
    (0..labels.len()).all(|a| (0..a).all(|b| (labels[a] == labels[b]) == (a % 3 == b % 3)))
}

#[test]
fn clusterers_tell_three_distributions_apart() {
    let ecdf = |item: u64| {
        let values = noise(item, 400);
        let shift = 4.0 * (item % 3) as f64;
        (-3..13)
            .map(|edge| {
                values.iter().filter(|&&v| v + shift <= f64::from(edge)).count() as f64 / 400.0
            })
            .collect()
    };
    let descriptions: Vec<Vec<f64>> = (0..30).map(ecdf).collect();
    let clusterers: [&mut dyn Clusterer; 5] = [
        &mut KMeans::new(3, 1),
        &mut EpMeans::new(3, 1),
        &mut Hierarchical::new(3, Distance::Euclidean),
        &mut Hierarchical::new(3, Distance::JensenShannon),
        &mut SpectralMerger::new(3),
    ];
    for clusterer in clusterers {
        assert!(finds_three(clusterer, &descriptions));
        assert_eq!(clusterer.cluster(&[]).unwrap(), []);
        assert_eq!(clusterer.cluster(&vec![vec![1.0]; 2]).unwrap().len(), 2);
        assert!(clusterer.cluster(&[vec![1.0], vec![f64::NAN]]).is_err());
    }
}

#[test]
fn the_spectral_merger_tells_rhythms_apart_whatever_their_size() {
    let excerpt = |item: u64| {
        let wave = |(row, z): (usize, f64)| {
            (item + 1) as f64 * (3.0 * (row as f64 * (0.5 + (item % 3) as f64)).sin() + z)
        };
        Excerpt::new(vec![noise(item, 200).into_iter().enumerate().map(wave).collect()], vec![1.0])
    };
    let descriptions = Spectrum::default().describe(&(0..18).map(excerpt).collect::<Vec<_>>());
    assert!(finds_three(&mut SpectralMerger::new(3), &descriptions));
}

#[test]
fn the_local_outlier_factor_matches_scikit_learn() {
    let reference: serde_json::Value =
        serde_json::from_str(include_str!("reference/lof.json")).unwrap();
    let vectors: Vec<Vec<f64>> = serde_json::from_value(reference["vectors"].clone()).unwrap();
    let ours = VectorOutliers::LocalOutlierFactor(6).scores(&vectors).unwrap();
    let theirs = reference["factors"].as_array().unwrap();
    assert!(
        ours.len() == theirs.len()
            && ours.iter().zip(theirs).all(|(a, b)| (a - b.as_f64().unwrap()).abs() < 1e-9)
    );
}

#[test]
fn vector_scores_rank_an_odd_one_first_even_among_duplicates() {
    use VectorOutliers::{BruteForce, KDistance, LocalOutlierFactor, RandomWalk};
    let mut vectors = vec![vec![1.0, 0.1]; 12];
    vectors[5] = vec![0.1, 1.0];
    for method in
        [LocalOutlierFactor(1), LocalOutlierFactor(6), KDistance(3), BruteForce, RandomWalk]
    {
        let scores = method.scores(&vectors).unwrap();
        assert!(
            scores
                .iter()
                .enumerate()
                .all(|(item, score)| score.is_finite() && (item == 5 || *score < scores[5]))
        );
        assert!(method.scores(&[vec![1.0], vec![f64::NAN]]).is_err());
    }
    assert!(
        KDistance(12).scores(&vectors).is_err() && LocalOutlierFactor(0).scores(&vectors).is_err()
    );
}
