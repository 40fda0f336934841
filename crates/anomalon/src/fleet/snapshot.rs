//! A group of peers and the recent incidents as bytes, and back.

use std::sync::Arc;

use anomalon_support::state::{decode, encode, seal, unseal};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::common::{self, Channel, Common, Fault, Loads};
use super::format;
use super::history::History;
use super::incidents::{Incidents, Recent};
use super::member::{Load, Member, Norms};
use super::peers::{Group, Peers, Series};
use super::rounds::{Queue, Rounds, Tally, Waiting};
use super::scatter::Scatter;
use crate::engine::Stages;
use crate::error::Error;
use crate::snapshot::{self, damaged};
use crate::time::{Counter, Doubts, LastTotal};

/// What each begins with, and its version.
type Format = (&'static [u8; 8], u32);
const PEERS: Format = (b"anopeers", 2);
const INCIDENTS: Format = (b"anoincid", 1);

fn write((magic, version): Format, state: &impl Serialize) -> Result<Vec<u8>, Error> {
    Ok(seal(magic, version, &encode(state).map_err(Error::of("snapshot"))?))
}

fn read<T: DeserializeOwned>((magic, newest): Format, bytes: &[u8]) -> Result<T, Error> {
    match unseal(magic, bytes).map_err(damaged)? {
        (found, body) if found == newest => decode(body).map_err(damaged),
        (found, _) => Err(Error::SnapshotVersion { found, newest }),
    }
}

impl Peers {
    /// All that the group knows, with the rows that are waiting, for
    /// [`Pipeline::restore_peers`](crate::Pipeline::restore_peers) in this release or any later one. Take
    /// the snapshots of its series' streams at the same moment.
    ///
    /// # Errors
    ///
    /// Only if a stage of your own cannot be saved.
    pub fn snapshot(&self) -> Result<Vec<u8>, Error> {
        let stored: format::PeersVersion2 = match &self.running {
            Some((stream, group)) => Some((stream.snapshot()?, group.save(), group.save_doubts())),
            None => None,
        };
        write(PEERS, &stored)
    }

    pub(crate) fn restore(stages: Arc<Stages>, bytes: &[u8]) -> Result<Self, Error> {
        let stored: format::PeersVersion2 = match read::<format::PeersVersion1>((PEERS.0, 1), bytes)
        {
            Err(Error::SnapshotVersion { .. }) => read(PEERS, bytes)?,
            first => first?.map(|(stream, group)| (stream, group, Vec::new())),
        };
        let Some((stream, group, doubts)) = stored else { return Ok(Self::new(stages)) };
        let mut group = Group::restore(group);
        group.restore_doubts(doubts);
        let (was, is) = (group.is_of_counters, stages.controls.counter);
        if was != is {
            let why = format!(
                "controls.counter was {was} and is now {is}, which peers cannot go on from"
            );
            return Err(Error::SettingsChanged(why));
        }
        let stream = snapshot::restore(&common::stages(&stages), &stream)?;
        Ok(Self { stages, running: Some((stream, group)) })
    }
}

impl Incidents {
    /// The recent incidents, for [`restore`](Self::restore) in this release or any later one.
    ///
    /// # Errors
    ///
    /// If they cannot be encoded.
    pub fn snapshot(&self) -> Result<Vec<u8>, Error> {
        let save = |Recent { id, group, is_of_gaps, start, seen, lone }| {
            (id, group, is_of_gaps, start, seen, lone)
        };
        let stored: format::Incidents = (each(self.recent.clone(), save), self.open.clone());
        write(INCIDENTS, &stored)
    }

    /// The incidents that gave `snapshot`.
    ///
    /// # Errors
    ///
    /// If it is damaged, or is from a later release.
    pub fn restore(snapshot: &[u8]) -> Result<Self, Error> {
        let (recent, open): format::Incidents = read(INCIDENTS, snapshot)?;
        let restore = |(id, group, is_of_gaps, start, seen, lone)| Recent {
            id,
            group,
            is_of_gaps,
            start,
            seen,
            lone,
        };
        Ok(Self { recent: each(recent, restore), open })
    }
}

impl Group {
    fn save(&self) -> format::Group {
        let Self { is_of_counters, series, rounds, common, norms, loads, history } = self;
        let series = each(series, |(name, series)| (name.clone(), series.save()));
        let norms = each(norms, |norms| (norms.scatter.save(), norms.resolution, norms.sizes));
        let history = (history.rows.clone().into(), history.series.clone(), history.run);
        let loads = each(loads, Loads::save);
        (*is_of_counters, series, rounds.save(), common.save(), norms, loads, history)
    }

    fn restore(stored: format::Group) -> Self {
        let (is_of_counters, series, rounds, common, norms, loads, (rows, turn, run)) = stored;
        Self {
            is_of_counters,
            series: each(series, |(name, series)| (name, Series::restore(series))),
            rounds: Rounds::restore(rounds),
            common: Common::restore(common),
            norms: each(norms, |(scatter, resolution, sizes)| Norms {
                scatter: Scatter::restore(scatter),
                resolution,
                sizes,
            }),
            loads: each(loads, Loads::restore),
            history: History { rows: rows.into(), series: turn, run },
        }
    }

    fn save_doubts(&self) -> Vec<Vec<format::Doubts>> {
        let save = |Doubts { before_fall, repeats, is_busy, most_stale, last_repeats }| {
            (before_fall, repeats, is_busy, most_stale, last_repeats)
        };
        let counters = self.series.values().filter_map(|series| series.counter.as_ref());
        each(counters, |counter| each(counter.doubts(), save))
    }

    fn restore_doubts(&mut self, stored: Vec<Vec<format::Doubts>>) {
        let restore = |(before_fall, repeats, is_busy, most_stale, last_repeats)| Doubts {
            before_fall,
            repeats,
            is_busy,
            most_stale,
            last_repeats,
        };
        let counters = self.series.values_mut().filter_map(|series| series.counter.as_mut());
        counters
            .zip(stored)
            .for_each(|(counter, doubts)| counter.set_doubts(each(doubts, restore)));
    }
}

impl Series {
    fn save(&self) -> format::Series {
        let counter = self.counter.as_ref().map(|Counter { channels, restarts }| {
            (each(channels, |last| (last.total, last.rate)), *restarts)
        });
        let save = |member| {
            let Member { rows, size, ratios, weight, is_newcomer, scatter, last, deviation } =
                member;
            (rows, size, ratios, weight, is_newcomer, scatter.save(), last, deviation)
        };
        (counter, each(self.members.clone(), save))
    }

    fn restore((counter, members): format::Series) -> Self {
        let total = |(total, rate)| LastTotal { total, rate, ..LastTotal::default() };
        let counter =
            counter.map(|(totals, restarts)| Counter { channels: each(totals, total), restarts });
        let member = |(rows, size, ratios, weight, is_newcomer, scatter, last, deviation)| {
            let scatter = Scatter::restore(scatter);
            Member { rows, size, ratios, weight, is_newcomer, scatter, last, deviation }
        };
        Self { counter, members: each(members, member) }
    }
}

impl Rounds {
    fn save(&self) -> format::Rounds {
        let queues = each(&self.queues, |(name, queue)| {
            let rows = each(&queue.rows, |row| (row.row, row.time, row.values.clone()));
            (name.clone(), (rows, queue.latest, queue.is_active))
        });
        let Tally { active, awaited, impatient } = self.tally;
        (queues, self.steps.clone().into(), self.step, self.end, (active, awaited, impatient))
    }

    fn restore((queues, steps, step, end, (active, awaited, impatient)): format::Rounds) -> Self {
        let queues = each(queues, |(name, (rows, latest, is_active))| {
            let rows = each(rows, |(row, time, values)| Waiting { row, time, values });
            (name, Queue { rows, latest, is_active })
        });
        Self { queues, steps: steps.into(), step, end, tally: Tally { active, awaited, impatient } }
    }
}

impl Common {
    fn save(&self) -> format::Common {
        let save = |Channel { last, sound, typical, rounds, forecast_errors }| {
            (last, sound.into(), typical, rounds, forecast_errors.save())
        };
        let fault = self.fault.map(|fault| (fault.rows, fault.calm_rows, fault.opening));
        (each(self.channels.clone(), save), fault)
    }

    fn restore((channels, fault): format::Common) -> Self {
        let channels = each(channels, |(last, sound, typical, rounds, errors)| {
            let (sound, forecast_errors) = (sound.into(), Scatter::restore(errors));
            Channel { last, sound, typical, rounds, forecast_errors }
        });
        let fault = fault.map(|(rows, calm_rows, opening)| Fault { rows, calm_rows, opening });
        Self { channels, fault }
    }
}

impl Loads {
    fn save(&self) -> format::Loads {
        let channels = each(&self.channels, |load| {
            (load.observed, load.expected, load.level, load.error, load.is_learned_from)
        });
        (self.start, channels, self.has_peers)
    }

    fn restore((start, channels, has_peers): format::Loads) -> Self {
        let load = |(observed, expected, level, error, is_learned_from)| Load {
            observed,
            expected,
            level,
            error,
            is_learned_from,
        };
        Self { start, channels: each(channels, load), has_peers }
    }
}

impl Scatter {
    fn save(self) -> format::Scatter {
        (self.sigma, self.count)
    }

    fn restore((sigma, count): format::Scatter) -> Self {
        Self { sigma, count }
    }
}

fn each<T, U, C: FromIterator<U>>(
    all: impl IntoIterator<Item = T>,
    convert: impl FnMut(T) -> U,
) -> C {
    all.into_iter().map(convert).collect()
}
