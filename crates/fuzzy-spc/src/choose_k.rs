use std::ops::RangeInclusive;

use anomalon_core::ParamError;

use crate::{Error, Neighbours, Params, assess};

/// The K among `candidates` whose verdicts on labelled training `vectors` come nearest to the
/// perfect corner of the ROC plane (equation 4). Ties go to the smallest, and any K that there are
/// too few vectors for is passed over.
///
/// # Errors
///
/// If the labels are not one for each vector or are all alike, if no candidate is possible, or as
/// for [`Neighbours::of_vectors`].
pub fn choose_k(
    params: &Params,
    vectors: &[impl AsRef<[f64]>],
    is_abnormal: &[bool],
    candidates: RangeInclusive<usize>,
) -> Result<usize, Error> {
    if is_abnormal.len() != vectors.len()
        || !is_abnormal.contains(&true)
        || !is_abnormal.contains(&false)
    {
        return Err(Error::Labels);
    }
    let (least, most) = candidates.into_inner();
    ParamError::require(
        (1..=most).contains(&least),
        "the least K",
        least,
        "from 1 to the greatest",
    )?;
    let most = most.min(vectors.len() - 1).max(least);
    let neighbours = Neighbours::of_vectors(vectors, most)?;
    let mut best = (least, f64::INFINITY);
    for k in least..=most {
        let results = assess(params, &neighbours.nearest(k))?;
        let wrong = |label: bool| {
            let with_label = || results.iter().zip(is_abnormal).filter(|(_, own)| **own == label);
            let is_wrong = |(result, _): &(&Option<crate::Assessment>, _)| {
                result.is_some_and(|r| r.is_anomaly) != label
            };
            with_label().filter(is_wrong).count() as f64 / with_label().count() as f64
        };
        let distance = wrong(true).hypot(wrong(false));
        if distance < best.1 {
            best = (k, distance);
        }
    }
    Ok(best.0)
}
