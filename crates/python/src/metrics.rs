//! Scoring results against labels. A figure that does not exist is `None`.

use anomalon_eval::{Agreement, Areas, Confusion, EventCounts, Nab, NabProfile, runs};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::error::refused;

type Flags<'py> = PyReadonlyArray1<'py, bool>;
type Scores<'py> = PyReadonlyArray1<'py, f64>;
type Figures = Vec<(&'static str, Option<f64>)>;

#[pyfunction]
pub(crate) fn confusion(labels: Flags<'_>, flags: Flags<'_>) -> PyResult<Figures> {
    let own = Confusion::of(labels.as_slice()?, flags.as_slice()?).map_err(refused)?;
    Ok(vec![
        ("recall", own.recall()),
        ("false_alarm_rate", own.false_alarm_rate()),
        ("precision", own.precision()),
        ("f1", own.f1()),
    ])
}

#[pyfunction]
pub(crate) fn events(labels: Flags<'_>, flags: Flags<'_>, alerts: Flags<'_>) -> PyResult<Figures> {
    let own = EventCounts::of(labels.as_slice()?, flags.as_slice()?, alerts.as_slice()?)
        .map_err(refused)?;
    Ok(vec![
        ("recall", own.recall()),
        ("precision", own.precision()),
        ("median_delay", own.median_delay()),
    ])
}

/// The volumes under the surface if there is a `window`, and otherwise the plain areas.
#[pyfunction]
pub(crate) fn areas(
    py: Python<'_>,
    labels: Flags<'_>,
    scores: Scores<'_>,
    window: Option<usize>,
) -> PyResult<Figures> {
    let (labels, scores) = (labels.as_slice()?, scores.as_slice()?);
    let areas = py.detach(|| {
        window.map_or_else(|| Areas::of(labels, scores), |own| Areas::vus(labels, scores, own))
    });
    let areas = areas.map_err(refused)?;
    Ok(vec![("roc", areas.map(|own| own.roc)), ("pr", areas.map(|own| own.pr))])
}

/// Each profile's score at `threshold`, or at its best.
#[pyfunction]
pub(crate) fn nab(
    series: Vec<(Flags<'_>, Scores<'_>)>,
    threshold: Option<f64>,
) -> PyResult<Figures> {
    let mut nab = Nab::default();
    for (labels, alerts) in &series {
        let (labels, alerts) = (labels.as_slice()?, alerts.as_slice()?);
        if labels.len() != alerts.len() {
            return Err(refused(format!(
                "there are {} labels for {} alerts",
                labels.len(),
                alerts.len()
            )));
        }
        nab.add(&runs(labels), alerts).map_err(refused)?;
    }
    let score = |profile| {
        threshold.map_or_else(|| nab.best(profile).map(|own| own.1), |own| nab.score(profile, own))
    };
    Ok(["standard", "low_fp", "low_fn"].into_iter().zip(NabProfile::ALL.map(score)).collect())
}

/// Of pairs of a type, or `None` for a normal row, and a cluster.
#[pyfunction]
pub(crate) fn agreement(pairs: Vec<(Option<i64>, usize)>) -> Figures {
    let own = Agreement::of(pairs);
    vec![("accuracy", own.accuracy()), ("rand", own.rand()), ("adjusted_rand", own.adjusted_rand())]
}
