//! The few settings that are about what an operator wants, and not about how a method works.

use anomalon_core::ParamError;
use serde::{Deserialize, Serialize};

use crate::time::{Calendar, Holidays};

/// The side of the forecast on which anomalies matter.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Direction {
    /// Either side.
    #[default]
    Both,
    /// Above it, as for errors or latency.
    Up,
    /// Below it, as for sales or free space.
    Down,
}

/// What to report, and what is known about the series. They apply to every method.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Controls {
    /// From 0.1 to 10. Under the automatic method it is the budget of false pages in a week. Under the
    /// others, at 2 an event needs half the evidence, and at 0.5 twice. Default: 1.
    pub sensitivity: f64,
    /// An event is raised only once its rows lie on this side of the forecast on average.
    pub direction: Direction,
    /// And only once a row is this far from it, in the series' unit. Default: 0.
    pub min_size: f64,
    /// The same, as a percentage of the forecast. Default: 0.
    pub min_percent: f64,
    /// Whether the values are running totals, whose rise per second is to be judged, or per row
    /// if they have no times. A fall is a restart. Default: false.
    pub counter: bool,
    /// If the values are angles or the like, the one that is the same as 0, such as 360. Default: none, as 0.
    pub wrap: f64,
    /// The zone whose clock the series keeps to, such as `Europe/Paris`. Default: none, as `""`.
    pub tz: String,
    /// Stretches that are neither learned from nor judged, each `FIRST..LAST` in dates, times or
    /// row numbers, with both ends included. Default: none.
    pub exclude: Vec<String>,
    /// Countries whose public holidays the series keeps, such as `US`, and other named dates, such as
    /// `2026-11-27 Black Friday`. Default: none.
    pub holidays: Vec<String>,
}

impl Default for Controls {
    fn default() -> Self {
        Self {
            sensitivity: 1.0,
            direction: Direction::Both,
            min_size: 0.0,
            min_percent: 0.0,
            counter: false,
            wrap: 0.0,
            tz: String::new(),
            exclude: Vec::new(),
            holidays: Vec::new(),
        }
    }
}

impl Controls {
    pub(super) fn check(&self) -> Result<(), ParamError> {
        ParamError::within("sensitivity", self.sensitivity, 0.1..=10.0)?;
        let sizes =
            [("min_size", self.min_size), ("min_percent", self.min_percent), ("wrap", self.wrap)];
        for (name, size) in sizes {
            ParamError::require((0.0..f64::INFINITY).contains(&size), name, size, "0 or more")?;
        }
        let holds = self.wrap == 0.0 || !self.counter;
        ParamError::require(
            holds,
            "wrap",
            self.wrap,
            "0 for a counter, whose restarts are found without it",
        )?;
        Holidays::parse(&self.holidays)?;
        Calendar::new(&self.tz, &self.exclude, anomalon_core::Clock::Utc).map(drop)
    }
}
