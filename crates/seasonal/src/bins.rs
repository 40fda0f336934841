//! The values of a layer. A week of minutes would be a third of a series' state in full.

/// More bins than this are kept in sixteen bits each.
const MOST_EXACT: usize = 2048;

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Bins {
    Exact(Box<[f64]>),
    Rounded { steps: Box<[i16]>, step: f64 },
}

impl Bins {
    pub(crate) fn new(values: Vec<f64>) -> Self {
        if values.len() <= MOST_EXACT {
            return Self::Exact(values.into());
        }
        let step = values.iter().map(|value| value.abs()).fold(0.0, f64::max) / f64::from(i16::MAX);
        Self::Rounded { steps: values.iter().map(|v| (v / step).round() as i16).collect(), step }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Exact(values) => values.len(),
            Self::Rounded { steps, .. } => steps.len(),
        }
    }

    pub(crate) fn at(&self, bin: usize) -> f64 {
        match self {
            Self::Exact(values) => values[bin],
            Self::Rounded { steps, step } => f64::from(steps[bin]) * step,
        }
    }

    /// A value is within this of the one given.
    pub(crate) fn rounding(&self) -> f64 {
        match self {
            Self::Exact(_) => 0.0,
            Self::Rounded { step, .. } => *step,
        }
    }
}
