//! What stands out about an anomaly: its level, its noise, and whether it fades.

use anomalon_core::Excerpt;
use anomalon_support::robust;

/// The level has moved when the mean residual is this share of their root mean square.
const MOVED: f64 = 0.45;
/// Noise is worth a mention when it is this many times the usual, or less than this share of it.
const NOISIER: f64 = 1.8;
const QUIETER: f64 = 0.4;
/// An anomaly fades when its first third is this many times the size of its last.
const FADES: f64 = 2.0;
/// Noise and fading are judged on no fewer rows than this.
pub(super) const ENOUGH_ROWS: usize = 8;

/// What stands out about one channel of an anomaly. Sizes are in the series' own unit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Features {
    pub(super) mean: f64,
    pub(super) lowest: f64,
    pub(super) highest: f64,
    /// The root mean square.
    size: f64,
    /// The usual noise, and the noise from row to row as a multiple of it.
    pub(super) scale: f64,
    pub(super) noise: Option<f64>,
    pub(super) fades: bool,
}

impl Features {
    pub(super) fn of(residuals: &[f64], scale: f64) -> Self {
        let present: Vec<f64> = residuals.iter().copied().filter(|r| r.is_finite()).collect();
        let size =
            |values: &[f64]| robust::mean(values.iter().map(|v| v * v)).unwrap_or(0.0).sqrt();
        let typical = |values: &[f64]| robust::mean(values.iter().map(|v| v.abs())).unwrap_or(0.0);
        let steps: Vec<f64> = present.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let (is_long, third) = (present.len() >= ENOUGH_ROWS, present.len() / 3);
        Self {
            mean: robust::mean(present.iter().copied()).unwrap_or(0.0),
            lowest: present.iter().copied().fold(0.0, f64::min),
            highest: present.iter().copied().fold(0.0, f64::max),
            size: size(&present),
            scale,
            // The mean absolute step of white Gaussian noise is 2/√π standard deviations.
            noise: is_long.then(|| typical(&steps) / std::f64::consts::FRAC_2_SQRT_PI / scale),
            fades: is_long
                && typical(&present[..third]) > FADES * typical(&present[present.len() - third..]),
        }
    }

    /// Those of the channel that is furthest from normal.
    pub(crate) fn of_main_channel(excerpt: &Excerpt) -> Self {
        let each =
            excerpt.residuals.iter().zip(&excerpt.scales).map(|(own, &scale)| Self::of(own, scale));
        each.max_by(|a, b| a.severity().total_cmp(&b.severity())).unwrap_or(Self::of(&[], 1.0))
    }

    /// The distance from normal, in standard deviations of the usual noise.
    pub(crate) fn severity(&self) -> f64 {
        self.size / self.scale
    }

    pub(super) fn has_moved(&self) -> bool {
        self.mean.abs() > MOVED * self.size && self.mean.abs() > self.scale / 2.0
    }

    pub(super) fn is_noisier(&self) -> bool {
        self.noise.is_some_and(|noise| noise >= NOISIER)
    }

    pub(super) fn is_quieter(&self) -> bool {
        self.noise.is_some_and(|noise| noise <= QUIETER)
    }

    /// The words that are true of most `members`.
    pub(crate) fn shared<'a>(members: impl Iterator<Item = &'a Self> + Clone) -> String {
        let most = |holds: &dyn Fn(&Self) -> bool| {
            2 * members.clone().filter(|features| holds(features)).count() > members.clone().count()
        };
        let words = [
            ("above expected", most(&|features| features.has_moved() && features.mean > 0.0)),
            ("below expected", most(&|features| features.has_moved() && features.mean < 0.0)),
            ("noisy", most(&Self::is_noisier)),
            ("steady", most(&Self::is_quieter)),
            ("fading", most(&|features| features.fades)),
        ];
        let words: Vec<&str> =
            words.into_iter().filter_map(|(word, holds)| holds.then_some(word)).collect();
        if words.is_empty() { "off the usual pattern".to_owned() } else { words.join(", ") }
    }
}
