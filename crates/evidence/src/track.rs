//! One source on one channel: its latest distance, and its calibrator.

use anomalon_core::Span;
use serde::{Deserialize, Serialize};

use crate::calibrator::Calibrator;
use crate::finding::Context;
use crate::score::Scored;

/// However few rows a week has, nothing pages that plain noise would give: a statistic must be this many times its 99th
/// percentile. For one Gaussian row that is five standard deviations.
const LEAST_MULTIPLE: f64 = 2.0;

/// What one source has measured.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Track {
    pub calibrator: Calibrator,
    /// The rows that it speaks of, and those since it last measured. A long window is measured every few rows.
    pub window: usize,
    pub age: usize,
    #[serde(skip)]
    newest: (f64, f64),
}

impl Track {
    #[inline]
    pub(crate) fn take(
        &mut self,
        distance: Option<f64>,
        resolution: f64,
        window: usize,
        memory: f64,
    ) {
        // Another window gives another statistic.
        if std::mem::replace(&mut self.window, window) != window {
            self.calibrator = Calibrator::default();
        }
        self.age = self.age.saturating_add(1);
        self.newest = (distance.unwrap_or(f64::NAN), resolution);
        if !self.newest.0.is_nan() {
            self.calibrator.observe(self.newest.0, resolution, memory);
            self.age = 0;
        }
    }

    /// Its calibrator, unless the window that it last measured has passed.
    pub(crate) fn current(&self) -> Option<&Calibrator> {
        (self.age < self.window).then_some(&self.calibrator)
    }

    #[inline]
    pub(crate) fn stands_out(&self) -> bool {
        self.age == 0 && self.calibrator.stands_out()
    }

    #[inline]
    pub(crate) fn scored(&self) -> Scored {
        ((self.age == 0).then_some(self.newest.0), self.newest.1, self.window)
    }

    /// The logarithm of how many times rarer the latest statistic is than one false page in a week allows. Rows with no
    /// times count as minutes, and those more than an hour apart as hours. The channels share that one page.
    pub(crate) fn margin_alone(&self, context: Context) -> Option<f64> {
        let step =
            context.step.map_or(Span::from_seconds(60), |own| own.min(Span::from_seconds(3600)));
        let allowed = 7.0 * Span::DAY.ratio(step) * context.channels as f64
            / context.sensitivity
            / self.window as f64;
        let calibrator = Some(&self.calibrator).filter(|_| self.stands_out())?;
        Some(
            (calibrator.once_in(self.window)? / allowed)
                .min(calibrator.multiple()? / LEAST_MULTIPLE)
                .ln(),
        )
    }

    /// Whether its latest distance is one of the largest in ten, and so may speak for a row.
    pub(crate) fn is_high(&self) -> bool {
        let pair = self.current().and_then(|own| own.distance().zip(own.usual()));
        pair.is_some_and(|(distance, [_, often, _])| distance.abs() >= often && distance != 0.0)
    }
}
