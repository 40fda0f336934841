//! The live layer into records, and out of them.

use anomalon_core::{Span, Time};

use super::fits::Fits;
use super::groups::Groups;
use super::input_clock::{Arrivals, InputClock};
use super::members::Live;
use super::options::Options;
use super::record::{FleetRecord, GroupsRecord, Nanos};
use super::series::Series;
use super::timeline::GAP_STEPS;
use crate::error::Error;
use crate::pipeline::Pipeline;

impl Live {
    /// Goes on from these records, with the `series` that were stored at the same moment.
    ///
    /// # Errors
    ///
    /// If the groups are damaged, or cannot go on under `pipeline`.
    pub fn restore(
        pipeline: Pipeline,
        options: Options,
        (fleet, groups): (FleetRecord, &GroupsRecord),
        series: Vec<Series>,
    ) -> Result<Self, Error> {
        let mut live = Self {
            groups: Groups::from_record(groups, &pipeline)?,
            clock: InputClock::new(
                fleet.elapsed.time(),
                fleet.newest.map(|time| time.map(Nanos::time)),
            ),
            fits: Fits::from_record(fleet.fits),
            skipped_step: fleet.skipped_step.map(Nanos::time),
            ..Self::new(pipeline, options)
        };
        live.roll.absent =
            fleet.absent.into_iter().map(|(name, time)| (name, time.time())).collect();
        let mut times: Vec<Time> = series.iter().filter_map(Series::last_value_time).collect();
        times.sort_unstable();
        for mut series in series {
            // Where no arrivals were stored, it has waited for as long as it is behind most others.
            let behind = series.last_value_time().map(|last| last - times[times.len() / 2]);
            let behind = behind.unwrap_or(Span::from_nanos(0)).min(Span::from_nanos(0));
            let grace =
                live.step_of(&series).map_or(Span::from_nanos(0), |step| step.times(GAP_STEPS));
            let idle = live.idle_after(&series);
            let arrivals =
                series.life.arrivals.get_or_insert(Arrivals::at(live.clock.elapsed + behind));
            // It may have been scheduled under a longer wait for idle series, or under none.
            let due = idle
                .map_or(arrivals.due, |idle| arrivals.due.min(arrivals.last_value + idle + grace));
            live.clock.schedule(series.header.name.clone(), arrivals, due);
            live.roll.enrol(&series);
            live.series.insert(series.header.name.clone(), series);
        }
        Ok(live)
    }

    /// All that is to be stored besides the [`series`](Self::series).
    ///
    /// # Errors
    ///
    /// Only if a stage of your own cannot be saved.
    pub fn to_records(&self) -> Result<(FleetRecord, GroupsRecord), Error> {
        let absent = self.roll.absent.iter();
        let fleet = FleetRecord {
            absent: absent.map(|(name, &time)| (name.clone(), Nanos::of(time))).collect(),
            fits: self.fits.to_record(),
            elapsed: Nanos::of(self.clock.elapsed),
            newest: self.clock.newest.map(|time| time.map(Nanos::of)),
            skipped_step: self.skipped_step.map(Nanos::of),
        };
        Ok((fleet, self.groups.to_record()?))
    }
}
