//! The single algorithms, and the simulator.

use anomalon::fcm_ecdf::Clusters;
use anomalon::fuzzy_spc::{Assessment, Neighbours, assess};
use anomalon::mpstream::{Distance, Profile};
use anomalon::scapa::Scapa;
use anomalon::simulate::{Curve, Traffic};
use anomalon::{SegmentKind, narx};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::error::refused;
use crate::settings::Settings;

type Values<'py> = PyReadonlyArray1<'py, f64>;
type Array<'py, T = f64> = Bound<'py, PyArray1<T>>;
/// Whether it is a point, its first and last rows, its channels and its strength.
type Found = (bool, u64, u64, Vec<usize>, f64);

fn slices<'a>(arrays: &'a [Values<'_>]) -> PyResult<Vec<&'a [f64]>> {
    Ok(arrays.iter().map(|array| array.as_slice()).collect::<Result<_, _>>()?)
}

fn matrix_rows<'a>(matrix: &'a PyReadonlyArray2<'_, f64>) -> PyResult<Vec<&'a [f64]>> {
    Ok(matrix.as_slice()?.chunks(matrix.shape()[1].max(1)).collect())
}

#[pyfunction]
pub(crate) fn scapa(
    py: Python<'_>,
    settings: &Settings,
    values: PyReadonlyArray2<'_, f64>,
    train: usize,
) -> PyResult<Vec<Found>> {
    let (rows, channels) = (matrix_rows(&values)?, values.shape()[1]);
    py.detach(|| {
        let training = |channel: usize| rows.iter().take(train).map(|row| row[channel]).collect();
        let training: Vec<Vec<f64>> = (0..channels).map(training).collect();
        let mut scapa = Scapa::fit(&settings.config.scapa, &training).map_err(refused)?;
        let mut found = Vec::new();
        for row in rows {
            found.extend_from_slice(&scapa.push(row).map_err(refused)?.closed);
        }
        found.extend_from_slice(&scapa.flush().closed);
        Ok(found
            .into_iter()
            .map(|s| (s.kind == SegmentKind::Point, s.first, s.last, s.channels, s.strength))
            .collect())
    })
}

#[pyfunction]
pub(crate) fn matrix_profile<'py>(
    py: Python<'py>,
    values: Values<'_>,
    reference: Option<Values<'_>>,
    window: usize,
    normalize: bool,
) -> PyResult<(Array<'py>, Array<'py, i64>)> {
    let (values, reference) =
        (values.as_slice()?, reference.as_ref().map(|own| own.as_slice()).transpose()?);
    let distance = if normalize { Distance::ZNormalized } else { Distance::Euclidean };
    let profile = py.detach(|| match reference {
        Some(reference) => Profile::ab_join(values, reference, window, distance),
        None => Profile::self_join(values, window, distance),
    });
    let (distances, starts): (Vec<f64>, Vec<i64>) = profile
        .map_err(refused)?
        .neighbours()
        .iter()
        .map(|own| own.map_or((f64::NAN, -1), |own| (own.distance, own.start as i64)))
        .unzip();
    Ok((distances.into_pyarray(py), starts.into_pyarray(py)))
}

/// The centres and the memberships, row after row, and the objective.
#[pyfunction]
pub(crate) fn fuzzy_cmeans<'py>(
    py: Python<'py>,
    settings: &Settings,
    points: PyReadonlyArray2<'_, f64>,
) -> PyResult<(Array<'py>, Array<'py>, f64, bool)> {
    let points = matrix_rows(&points)?;
    let (clusters, memberships) = py.detach(|| {
        let clusters = Clusters::fit(&settings.config.clusters, &points).map_err(refused)?;
        let memberships: Result<Vec<_>, _> =
            points.iter().map(|own| clusters.memberships(own)).collect();
        PyResult::Ok((clusters, memberships.map_err(refused)?.concat()))
    })?;
    let report = clusters.report();
    Ok((
        clusters.centres().concat().into_pyarray(py),
        memberships.into_pyarray(py),
        report.objective,
        report.converged,
    ))
}

/// The score, limit, degrees of normal and abnormal, and verdict of each window or vector.
#[pyfunction]
pub(crate) fn fuzzy_spc<'py>(
    py: Python<'py>,
    settings: &Settings,
    values: PyReadonlyArray2<'_, f64>,
    window: Option<usize>,
) -> PyResult<Vec<Array<'py>>> {
    let (params, flat) = (&settings.config.fuzzy_spc, values.as_slice()?);
    let vectors = if window.is_none() { matrix_rows(&values)? } else { Vec::new() };
    let results = py.detach(|| match window {
        Some(window) => assess(params, &Neighbours::of_windows(flat, window, params.k)?),
        None => assess(params, &Neighbours::of_vectors(&vectors, params.k)?),
    });
    let results = results.map_err(refused)?;
    let figures: [fn(Assessment) -> f64; 5] = [
        |a| a.score,
        |a| a.limit,
        |a| a.degrees.normal,
        |a| a.degrees.abnormal,
        |a| a.is_anomaly.into(),
    ];
    let column =
        |figure| PyArray1::from_iter(py, results.iter().map(|own| own.map_or(f64::NAN, figure)));
    Ok(figures.into_iter().map(column).collect())
}

#[pyclass(frozen, module = "anomalon._native")]
pub(crate) struct Narx(narx::Narx);

#[pymethods]
impl Narx {
    #[new]
    fn new(
        py: Python<'_>,
        settings: &Settings,
        target: Values<'_>,
        exogenous: Vec<Values<'_>>,
    ) -> PyResult<Self> {
        let (target, exogenous) = (target.as_slice()?, slices(&exogenous)?);
        py.detach(|| narx::Narx::fit(&settings.config.narx, target, &exogenous))
            .map(Self)
            .map_err(refused)
    }

    fn one_step<'py>(
        &self,
        py: Python<'py>,
        target: Values<'_>,
        exogenous: Vec<Values<'_>>,
    ) -> PyResult<Array<'py>> {
        let (target, exogenous) = (target.as_slice()?, slices(&exogenous)?);
        Ok(py.detach(|| self.0.one_step(target, &exogenous)).map_err(refused)?.into_pyarray(py))
    }

    fn free_run<'py>(
        &self,
        py: Python<'py>,
        history: Values<'_>,
        exogenous: Vec<Values<'_>>,
        steps: u32,
    ) -> PyResult<Array<'py>> {
        let (history, exogenous) = (history.as_slice()?, slices(&exogenous)?);
        Ok(py
            .detach(|| self.0.free_run(history, &exogenous, steps as usize))
            .map_err(refused)?
            .into_pyarray(py))
    }

    /// The iterations, and the errors on the rows trained on and on those held out.
    fn report(&self) -> (usize, f64, Option<f64>) {
        let report = self.0.report();
        (report.iterations, report.training_error, report.holdout_error)
    }
}

#[pyfunction]
pub(crate) fn simulate<'py>(
    py: Python<'py>,
    days: (usize, usize),
    seed: u64,
    curve: &str,
    noise: f64,
) -> PyResult<(Array<'py>, Array<'py, u8>)> {
    let mut traffic = Traffic::default();
    ((traffic.days, traffic.clean_days), traffic.noise) = (days, noise);
    traffic.curve = match curve {
        "residential" => Curve::Residential,
        "office" => Curve::Office,
        "commuter" => Curve::Commuter,
        "sine" => Curve::Sine,
        _ => {
            return Err(refused(format!(
                "curve is {curve:?}, and must be residential, office, commuter or sine"
            )));
        }
    };
    let simulation = py.detach(|| traffic.generate(seed)).map_err(refused)?;
    Ok((simulation.values.into_pyarray(py), simulation.types.into_pyarray(py)))
}
