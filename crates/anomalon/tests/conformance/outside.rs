//! One stage of each sort, written as someone outside the workspace would write it.

use anomalon::{
    Assignment, Clusterer, Describer, EvidenceSource, Excerpt, Findings, Fitted, Forecast,
    ForecastModel, Forecaster, ObservedRow, Sample, ScoreModel, Scorer, SegmentModel, Segmenter,
    Series, StageError,
};

use crate::series::DAY;

fn to_bytes(numbers: impl IntoIterator<Item = f64>) -> Result<Vec<u8>, StageError> {
    Ok(numbers.into_iter().flat_map(f64::to_le_bytes).collect())
}

fn from_bytes(state: &[u8]) -> Vec<f64> {
    state.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
}

/// The last ordinary value of each channel at each hour of the day. As a forecaster it expects that
/// value again, and as a scorer it gives the distance from it.
#[derive(Default)]
pub(crate) struct Yesterday(Vec<f64>);

impl Yesterday {
    fn blank(training: &Series) -> Self {
        Self(vec![f64::NAN; DAY * training.channels()])
    }

    fn at(&mut self, sample: Sample<'_>) -> &mut [f64] {
        let channels = sample.values.len();
        &mut self.0[sample.slot as usize % DAY * channels..][..channels]
    }
}

impl ForecastModel for Yesterday {
    fn rows_needed(&self) -> usize {
        DAY
    }

    fn fit(&self, training: &Series) -> Result<Fitted, StageError> {
        Ok(Fitted::replay(Self::blank(training), training))
    }

    fn restore(&self, state: &[u8]) -> Result<Box<dyn Forecaster>, StageError> {
        Ok(Box::new(Self(from_bytes(state))))
    }
}

impl Forecaster for Yesterday {
    fn predict(&mut self, sample: Sample<'_>, forecasts: &mut [Forecast]) {
        forecasts.iter_mut().zip(self.at(sample)).for_each(|(to, kept)| *to = Forecast::new(*kept));
    }

    fn learn(&mut self, sample: Sample<'_>, flagged: &[bool]) {
        for ((kept, &value), &flagged) in self.at(sample).iter_mut().zip(sample.values).zip(flagged)
        {
            if value.is_finite() && !flagged {
                *kept = value;
            }
        }
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        to_bytes(self.0.iter().copied())
    }
}

impl ScoreModel for Yesterday {
    fn fit(&self, training: &Series) -> Result<Box<dyn Scorer>, StageError> {
        Ok(Box::new(Self::blank(training)))
    }

    fn restore(&self, state: &[u8]) -> Result<Box<dyn Scorer>, StageError> {
        Ok(Box::new(Self(from_bytes(state))))
    }
}

impl Scorer for Yesterday {
    fn window(&self) -> usize {
        1
    }

    fn score(&mut self, sample: Sample<'_>, scores: &mut [f64]) {
        for ((score, kept), &value) in scores.iter_mut().zip(self.at(sample)).zip(sample.values) {
            *score = (value - std::mem::replace(kept, value)).abs();
        }
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        Forecaster::save(self)
    }
}

/// Flags each value that is over eight times the median size of its channel's training values.
#[derive(Default)]
pub(crate) struct Fence {
    limits: Vec<f64>,
    findings: Findings,
}

impl SegmentModel for Fence {
    fn rows_needed(&self) -> usize {
        DAY
    }

    fn fit(&self, training: &Series) -> Result<Box<dyn Segmenter>, StageError> {
        let limit = |channel| {
            let mut sizes: Vec<f64> = training.channel(channel).into_iter().map(f64::abs).collect();
            sizes.retain(|&size| size > 0.0);
            sizes.sort_by(f64::total_cmp);
            sizes.get(sizes.len() / 2).map_or(f64::NAN, |median| 8.0 * median)
        };
        Ok(Box::new(Self {
            limits: (0..training.channels()).map(limit).collect(),
            ..Self::default()
        }))
    }

    fn restore(&self, state: &[u8]) -> Result<Box<dyn Segmenter>, StageError> {
        let mut fence = Self { limits: from_bytes(state), ..Self::default() };
        fence.findings.settled = fence.limits.pop().ok_or("the state is empty")? as u64;
        Ok(Box::new(fence))
    }
}

impl Segmenter for Fence {
    fn push(&mut self, values: &[f64]) -> Result<&Findings, StageError> {
        let scores = || values.iter().zip(&self.limits).map(|(value, limit)| value.abs() / limit);
        let over =
            scores().enumerate().filter(|&(_, score)| score > 1.0).map(|(channel, _)| channel);
        self.findings.decide_row(over.collect(), scores().fold(f64::NAN, f64::max), 1.0);
        Ok(&self.findings)
    }

    fn flush(&mut self) -> &Findings {
        self.findings.clear();
        &self.findings
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        to_bytes(self.limits.iter().copied().chain([self.findings.settled as f64]))
    }
}

/// Measures how far each channel's error has moved since the row before.
#[derive(Clone, Default)]
pub(crate) struct Jump(Vec<f64>);

impl EvidenceSource for Jump {
    fn name(&self) -> &str {
        "jump"
    }

    fn window(&self) -> usize {
        2
    }

    fn measure(&mut self, row: ObservedRow<'_>, statistics: &mut [f64]) {
        self.0.resize(row.channels.len(), f64::NAN);
        for ((statistic, last), seen) in statistics.iter_mut().zip(&mut self.0).zip(row.channels) {
            let error = seen.value - seen.forecast.baseline;
            *statistic = (error - std::mem::replace(last, error)).abs();
        }
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        to_bytes(self.0.iter().copied())
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), StageError> {
        self.0 = from_bytes(state);
        Ok(())
    }
}

/// Describes an anomaly by how many more of its rows are high than low, and sorts it by the sign.
pub(crate) struct UpOrDown;

impl Describer for UpOrDown {
    fn describe(&self, excerpts: &[Excerpt]) -> Vec<Vec<f64>> {
        let sign = |&residual: &f64| f64::from(residual > 0.0) - f64::from(residual < 0.0);
        let balance = |excerpt: &Excerpt| vec![excerpt.residuals.iter().flatten().map(sign).sum()];
        excerpts.iter().map(balance).collect()
    }
}

impl Clusterer for UpOrDown {
    fn cluster(&mut self, descriptions: &[Vec<f64>]) -> Result<Vec<Assignment>, StageError> {
        Ok(descriptions.iter().map(|d| Assignment::new(usize::from(d[0] > 0.0), 1.0)).collect())
    }
}
