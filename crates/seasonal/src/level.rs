use crate::Expectation;
use crate::history::Stretch;
use crate::profile::Profile;
use crate::tracker::Tracker;

/// The share of rows out of the tracker's reach is averaged over this many rows. Above this share,
/// which takes three in a row, the level is under strain.
const PRESSURE_ROWS: f64 = 8.0;
const STRAINED: f64 = 0.3;

/// The tracker, and what it takes to move it when the series has moved for good.
#[derive(Debug, Clone, Default)]
pub(crate) struct Level {
    pub tracker: Option<Tracker>,
    /// The first row of the present level.
    pub since: u64,
    pub pressure: f64,
    /// For how many rows the level has been under strain.
    pub strain: usize,
}

impl Level {
    pub(crate) fn anchored(stretch: Stretch<'_>, profile: &Profile, memory: usize) -> Option<Self> {
        let tracker = Tracker::anchored(stretch, profile, memory as f64)?;
        Some(Self { tracker: Some(tracker), since: stretch.first, pressure: 0.0, strain: 0 })
    }

    pub(crate) fn expect(&self, shape: f64) -> Expectation {
        let nothing = Expectation { value: f64::NAN, doubt: 0.0 };
        self.tracker.as_ref().map_or(nothing, |tracker| tracker.expect(shape))
    }

    pub(crate) fn step(&mut self, row: u64, value: f64, flagged: bool, profile: &Profile) {
        let Some(tracker) = &mut self.tracker else { return };
        if value.is_finite() {
            let within = tracker.update(value, profile.shape(row), flagged);
            self.pressure += (f64::from(!within) - self.pressure) / PRESSURE_ROWS;
            self.strain = if self.pressure > STRAINED { self.strain + 1 } else { 0 };
        }
        tracker.advance(1.0, profile.slope);
    }

    pub(crate) fn run(&mut self, stretch: Stretch<'_>, profile: &Profile) -> Vec<Expectation> {
        let each = |(row, value, flagged)| {
            let expectation = self.expect(profile.shape(row));
            self.step(row, value, flagged, profile);
            expectation
        };
        stretch.rows().map(each).collect()
    }
}
