//! The values of a layer. A week of minutes would be half of a series' state in full.

/// More bins than this are kept in sixteen bits each, however little noise there is.
const MOST_EXACT: usize = 2048;
/// Fewer than this are not worth rounding.
const FEWEST_ROUNDED: usize = 512;
/// A step of this share of the noise's standard deviation adds under 1% to its variance.
const HARMLESS: f64 = 0.25;

#[derive(Debug, Clone)]
pub(crate) enum Bins {
    Exact(Box<[f64]>),
    Rounded {
        steps: Box<[i16]>,
        step: f64,
    },
    /// Their rounding is lost in the noise.
    Bytes {
        steps: Box<[i8]>,
        step: f64,
    },
}

impl Bins {
    /// The smallest form of `values` that suits a series with this much `noise`.
    pub(crate) fn new(values: Vec<f64>, noise: f64) -> Self {
        let largest = values.iter().map(|value| value.abs()).fold(0.0, f64::max);
        let [narrow, wide] = [i8::MAX.into(), i16::MAX].map(|most| largest / f64::from(most));
        let steps = |step: f64| values.iter().map(move |value| (value / step).round());
        let (is_long, harmless) = (values.len() > MOST_EXACT, HARMLESS * noise);
        if is_long && narrow < harmless {
            Self::Bytes { steps: steps(narrow).map(|own| own as i8).collect(), step: narrow }
        } else if is_long || (values.len() >= FEWEST_ROUNDED && wide < harmless / 16.0) {
            Self::Rounded { steps: steps(wide).map(|own| own as i16).collect(), step: wide }
        } else {
            Self::Exact(values.into())
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Exact(values) => values.len(),
            Self::Rounded { steps, .. } => steps.len(),
            Self::Bytes { steps, .. } => steps.len(),
        }
    }

    pub(crate) fn at(&self, bin: usize) -> f64 {
        match self {
            Self::Exact(values) => values[bin],
            Self::Rounded { steps, step } => f64::from(steps[bin]) * step,
            Self::Bytes { steps, step } => f64::from(steps[bin]) * step,
        }
    }

    /// How far the rounding of a value would show, on a series with no noise.
    pub(crate) fn rounding(&self) -> f64 {
        match self {
            Self::Rounded { steps, step } if steps.len() > MOST_EXACT => *step,
            _ => 0.0,
        }
    }
}
