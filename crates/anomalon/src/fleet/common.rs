//! The load that a group's series share, judged as a series of its own.
//!
//! Each series is set against the load of its round, so that what they all do raises nothing. That would
//! hide a fault of them all. So once the load itself is worth a page, they are set against the load as it
//! was before.

use std::collections::VecDeque;
use std::sync::Arc;

use anomalon_core::{Event, Header, Mark, Reading, Span, Time};
use anomalon_support::robust;

use super::FEWEST_PEERS;
use super::member::{Load, Member, OPENING_ROWS};
use super::scatter::{MEMORY, Scatter, TIE};
use crate::config::{Controls, Direction};
use crate::decision::PAGE;
use crate::engine::{Stages, Stream};
use crate::error::Error;
use crate::events::lasting_change;

/// The load before a fault is the median of this many rounds, of which the last few may be in it.
const ROUNDS_BEFORE: usize = 7;
/// During its warm-up the load's stream knows no cycle, and may page for an evening's decline. A fault
/// must then be this many standard deviations from the load before.
const GROSS: f64 = 8.0;
/// A fault is over once the load is back within this share of its departure in those first rounds.
const RECOVERED: f64 = 0.5;
/// Or once its stream has had this many ordinary rows, and it is within this many standard deviations.
const CALM: (u64, f64) = (5, 3.0);
/// Or after this share of the rows that make a lasting change. The load's own stream takes it as normal
/// then, and the series' streams must not do so as well.
const LONGEST_FAULT: f64 = 0.75;
/// Deviations are shares of the load, or of this share of its typical size where it is smaller.
const LEAST_LEVEL: f64 = 0.5;

/// The loads of one round.
#[derive(Debug, Clone)]
pub(super) struct Loads {
    pub start: Time,
    pub channels: Vec<Load>,
    /// Whether they are those of the series themselves, and no forecast.
    pub has_peers: bool,
}

/// What is known of the load besides its stream.
#[derive(Debug, Clone)]
pub(super) struct Common {
    pub channels: Vec<Channel>,
    pub fault: Option<Fault>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Fault {
    /// The rows that it has lasted, and how many ordinary ones there have just been.
    pub rows: u64,
    pub calm_rows: u64,
    /// The furthest departure of any channel as it began, in standard deviations of one step.
    pub opening: f64,
}

impl Fault {
    /// How many times less sure the load before it has become. That was half its rounds old to begin with.
    fn doubt(self) -> f64 {
        (1.0 + 2.0 * self.rows as f64 / ROUNDS_BEFORE as f64).sqrt()
    }

    /// The fault after a row with this `departure` that `is_anomaly` or not, unless it is then over.
    fn after(mut self, departure: f64, is_anomaly: bool, longest: f64) -> Option<Self> {
        self.calm_rows = if is_anomaly { 0 } else { self.calm_rows + 1 };
        if self.rows < ROUNDS_BEFORE as u64 {
            self.opening = self.opening.max(departure);
        }
        self.rows += 1;
        let is_calm = self.calm_rows >= CALM.0 && departure < CALM.1 * self.doubt();
        let is_over = departure < RECOVERED * self.opening || is_calm || self.rows as f64 > longest;
        (!is_over).then_some(self)
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Channel {
    pub last: Option<f64>,
    /// The latest loads that were not at fault, less their cycles.
    pub sound: VecDeque<f64>,
    /// The mean size of the series' implied loads, and the rounds that it stands for.
    pub typical: f64,
    pub rounds: f64,
    pub forecast_errors: Scatter,
}

/// The stages for the load of a group whose series have `stages`. It is a rate already, and a fault of it
/// matters whichever way it goes.
pub(super) fn stages(stages: &Stages) -> Arc<Stages> {
    let controls = Controls {
        direction: Direction::Both,
        min_size: 0.0,
        min_percent: 0.0,
        counter: false,
        ..stages.controls.clone()
    };
    Arc::new(Stages { controls, ..stages.clone() })
}

impl Common {
    pub(super) fn new(header: &Header) -> Self {
        Self { channels: vec![Channel::default(); header.channels.len()], fault: None }
    }

    /// The loads of the round of `rows`, which begins with that `row` at `start`. They go to `stream`.
    pub(super) fn observe(
        &mut self,
        stream: &mut Stream,
        (row, start): (u64, Time),
        step: Option<Span>,
        rows: &[(&[Member], &[f64])],
    ) -> Result<Loads, Error> {
        let column =
            |place: usize| rows.iter().map(move |(own, values)| (&own[place], values[place]));
        let estimates =
            self.channels.iter_mut().enumerate().map(|(place, own)| own.estimate(column(place)));
        let (observed, counts): (Vec<f64>, Vec<usize>) = estimates.unzip();
        let at = Mark::new(row, Some(start));
        stream.push(at, &observed, &mut Vec::<Event>::new())?;

        let latest = stream.latest();
        let Stages { events, max_len, .. } = &*stream.stages;
        let step = step.filter(|_| stream.header.clock.has_calendar());
        let longest = LONGEST_FAULT * lasting_change::rows(events, *max_len, step, None) as f64;
        let reading =
            |place: usize| latest.as_ref().map_or_else(Reading::default, |row| row.readings[place]);
        let (pages, is_anomaly) =
            latest.as_ref().map_or((false, false), |row| (row.alert >= PAGE, row.anomaly));
        let departure = || {
            let each = self
                .channels
                .iter()
                .enumerate()
                .map(|(place, own)| own.departure(observed[place], reading(place)));
            each.fold(f64::NAN, f64::max)
        };
        let begins = pages && (!stream.is_warming_up() || departure() >= GROSS);
        let fault = self.fault.or(begins.then(Fault::default));
        self.fault = fault.and_then(|fault| fault.after(departure(), is_anomaly, longest));

        let doubt = self.fault.map_or(1.0, Fault::doubt);
        let (is_sound, is_excluded) = (self.fault.is_none(), stream.calendar.excludes(at));
        let load = |(place, channel): (usize, &mut Channel)| {
            let has_peers = is_sound && counts[place] >= FEWEST_PEERS;
            let load = channel.load(observed[place], reading(place), has_peers, is_sound);
            Load { is_learned_from: has_peers && !is_excluded, error: doubt * load.error, ..load }
        };
        let channels = self.channels.iter_mut().enumerate().map(load).collect();
        let has_peers = is_sound && counts.iter().any(|&count| count >= FEWEST_PEERS);
        Ok(Loads { start, channels, has_peers })
    }
}

impl Channel {
    /// The load that the `values` of some members imply, and how many of them have one.
    fn estimate<'a>(
        &mut self,
        values: impl Iterator<Item = (&'a Member, f64)> + Clone,
    ) -> (f64, usize) {
        let implied = |rows: u32| -> Vec<f64> {
            let known = values.clone().filter(|(own, _)| own.rows >= rows);
            known.filter_map(|(own, value)| own.implied_load(value)).collect()
        };
        let count = values.clone().filter(|(_, value)| value.is_finite()).count();
        let mut loads = implied(OPENING_ROWS);
        if loads.len() < FEWEST_PEERS {
            loads = implied(1);
        }
        if loads.is_empty() {
            match self.last.filter(|_| count > 0) {
                // Every series is new, as after a deploy. They take up the load where the others left it.
                Some(last) => return (last, count),
                None => loads = implied(0),
            }
        }
        if let Some(size) = robust::mean(loads.iter().map(|own| own.abs())) {
            self.rounds = MEMORY.min(self.rounds + 1.0);
            // One wild value must not flatten every later deviation.
            let most = if self.typical > 0.0 { self.typical * self.rounds } else { f64::MAX };
            self.typical += (size.min(most) - self.typical) / self.rounds;
        }
        (robust::median(loads).unwrap_or(f64::NAN), count)
    }

    /// What the load would be at a row with this `reading`, had nothing happened. The stream's own forecast
    /// may follow a fault.
    fn undisturbed(&self, reading: Reading) -> Option<f64> {
        Some(robust::median(self.sound.iter().copied())? + reading.season.unwrap_or(0.0))
    }

    fn level(&self, load: f64) -> f64 {
        Some(load.abs().max(LEAST_LEVEL * self.typical))
            .filter(|own| own.is_normal())
            .unwrap_or(1.0)
    }

    /// How far the `observed` load is from that, in standard deviations of its forecast.
    fn departure(&self, observed: f64, reading: Reading) -> f64 {
        let expected = self.undisturbed(reading).unwrap_or(observed);
        (observed - expected).abs()
            / (self.level(expected) * self.forecast_errors.sigma(None).unwrap_or(TIE))
    }

    fn load(&mut self, observed: f64, reading: Reading, has_peers: bool, is_sound: bool) -> Load {
        let forecast = if is_sound { reading.expected } else { self.undisturbed(reading) };
        let forecast = forecast.or(self.last).unwrap_or(observed);
        self.last = Some(observed).filter(|own| own.is_finite()).or(self.last);
        let (expected, error) = match has_peers {
            true => (observed, 0.0),
            false => (forecast, self.forecast_errors.sigma(None).unwrap_or(0.0)),
        };
        let level = self.level(expected);
        if is_sound && observed.is_finite() {
            self.forecast_errors.observe((observed - forecast) / level, None);
            self.sound.push_back(observed - reading.season.unwrap_or(0.0));
            self.sound.drain(..self.sound.len().saturating_sub(ROUNDS_BEFORE));
        }
        Load { observed, expected, level, error, is_learned_from: false }
    }
}
