//! What the methods on vectors share.

use anomalon_core::{Assignment, ParamError};

use crate::Error;

/// How many clusters to make of `vectors`: `count`, or one each if there are fewer.
pub(crate) fn checked_count(vectors: &[Vec<f64>], count: usize) -> Result<usize, Error> {
    ParamError::require(count > 0, "the number of clusters", count, "at least 1")?;
    check(vectors)?;
    Ok(count.min(vectors.len()))
}

/// Fails on the first of `vectors` that differs in length or holds an unusable number.
pub(crate) fn check(vectors: &[Vec<f64>]) -> Result<(), Error> {
    let is_sound = |vector: &Vec<f64>| {
        vector.len() == vectors[0].len() && vector.iter().all(|x| x.abs() <= 1e100)
    };
    match vectors.iter().position(|vector| !is_sound(vector)) {
        Some(index) => Err(Error::Vector(index)),
        None => Ok(()),
    }
}

pub(crate) fn euclidean(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

pub(crate) fn manhattan(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}

/// Full membership of each of `labels`.
pub(crate) fn crisp(labels: impl IntoIterator<Item = usize>) -> Vec<Assignment> {
    labels.into_iter().map(|label| Assignment::new(label, 1.0)).collect()
}
